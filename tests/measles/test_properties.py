"""What must hold in every game."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit

from vaxgames.measles import SCENARIOS

COMPARTMENTS = ["susceptible", "infected", "recovered", "vaccinated"]
UPTAKES = ["eager_uptake", "reluctant_uptake"]


def powers_of_ten(low, high):
    return st.floats(low, high).map(lambda exponent: 10**exponent)


games = st.builds(
    SCENARIOS["table1"].replace,
    beta=st.floats(0.5, 4),
    efficacy=st.floats(0.7, 1),
    eager_cost=powers_of_ten(-4, -1),
    reluctant_cost=powers_of_ten(-3, 0.5),
    reluctant_share=st.floats(0, 1),
    discount=st.floats(5e-5, 5e-4),
    sharpness=powers_of_ten(1, 6),
    mandate_day=st.just(0) | st.floats(1, 3650),
)


def summary(nash):
    return np.array([nash.old_gain, nash.eager_gain, nash.reluctant_gain])


@given(games)
def test_the_population_is_conserved_and_never_negative(game):
    path = game.nash().trajectory()
    np.testing.assert_allclose(path[COMPARTMENTS].sum(axis=1), game.population, rtol=1e-11)
    assert (path[COMPARTMENTS] >= 0).all(axis=None)


@given(games, st.sampled_from([1 / 3, 7.0]))
def test_the_unit_of_time_does_not_matter(game, unit):
    rates = {name: getattr(game, name) * unit for name in ("beta", "gamma", "mu", "discount")}
    times = {name: getattr(game, name) / unit for name in ("vaccination_age", "mandate_day")}
    nash, rescaled = game.nash(), game.replace(**rates, **times).nash()
    assert rescaled.peak_prevalence == pytest.approx(nash.peak_prevalence, rel=1e-6)
    np.testing.assert_allclose(summary(rescaled), summary(nash), atol=1e-7 * game.steady_state().old_loss)


@given(games, powers_of_ten(-3, 3))
def test_the_unit_of_cost_does_not_matter(game, unit):
    costs = {name: getattr(game, name) * unit for name in ("infection_cost", "eager_cost", "reluctant_cost")}
    nash, rescaled = game.nash(), game.replace(**costs, sharpness=game.sharpness / unit).nash()
    assert rescaled.peak_prevalence == pytest.approx(nash.peak_prevalence, rel=1e-6)
    np.testing.assert_allclose(summary(rescaled) / unit, summary(nash), atol=1e-7 * game.steady_state().old_loss)


@given(games)
def test_no_deviation_beats_the_equilibrium_by_more_than_the_smoothing(game):
    """A sigmoid gives up at most 0.2785 / sharpness against the better of its two options."""
    path = game.nash().trajectory(np.linspace(0, game.mandate_day, 200)).query(f"time < {game.mandate_day}")
    loss = game.steady_state().old_loss - path[["old_gain"]].to_numpy()
    advantage = game.efficacy * loss - [game.eager_cost, game.reluctant_cost]
    regret = np.maximum(advantage, 0) - path[UPTAKES].to_numpy() * advantage
    assert (regret <= 0.2785 / game.sharpness).all()
    np.testing.assert_allclose(path[UPTAKES], expit(game.sharpness * advantage), atol=1e-6)


@given(games.filter(lambda game: game.mandate_day > 0), st.floats(0.01, 0.4))
def test_a_perturbed_strategy_fails_its_certificate(game, shift):
    path = game.nash().trajectory(np.linspace(0, game.mandate_day * (1 - 1e-9), 500))
    days, moved = path.time.to_numpy(), (path[UPTAKES] + np.where(path[UPTAKES] > 0.5, -shift, shift)).to_numpy()
    assert game.follow(lambda day: [np.interp(day, days, uptake) for uptake in moved.T]).residual > 1e-3


@given(games)
def test_a_mandate_never_leaves_more_cases_than_free_choice(game):
    assert game.steady_state(mandatory=True).cases_per_year <= game.steady_state().cases_per_year * (1 + 1e-12)
