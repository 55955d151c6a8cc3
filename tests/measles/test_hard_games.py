"""Games on which a simpler integrator would lose digits. `test_limits.py` has the budgets."""

import numpy as np
import pytest

from vaxgames.measles import SCENARIOS, Game, _shooting

TABLE_1 = SCENARIOS["table1"]
YEAR = 365
KEYS = ("beta", "gamma", "efficacy", "infection_cost", "eager_cost", "reluctant_cost", "reluctant_share")
KEYS += ("discount", "sharpness", "mu", "vaccination_age", "mandate_day")


def game_of(*values):
    return Game(population=1e6, **dict(zip(KEYS, values, strict=True)))


HARD = {
    "a step stops short of a change of mind": game_of(
        0.1926, 0.1146, 0.8219, 21.16, 0.9802, 0.2359, 0.3049, 2.287e-4, 2.573e4, 2.938e-5, 468.5, 12_000
    ),
    "the error in the loss is small beside the sigmoid's width": TABLE_1.replace(
        sharpness=1e7, eager_cost=0.5, reluctant_cost=1, mandate_day=YEAR
    ),
    "a run does not end in a deep trough": game_of(
        0.2995, 0.1517, 0.5295, 3.317, 0, 0.00282, 0.8924, 2.543e-4, 17.33, 8.752e-5, 856.5, 2392
    ),
    "only close paths are blended": TABLE_1.replace(mandate_day=30 * YEAR),
}


@pytest.mark.parametrize("game", HARD.values(), ids=HARD)
def test_the_game_is_solved_as_with_shorter_steps(game):
    nash, finer = game.nash(), game._nash(step_scale=0.5)
    assert nash.peak_prevalence == pytest.approx(finer.peak_prevalence, rel=1e-7)
    assert nash.old_gain == pytest.approx(finer.old_gain, abs=1e-8 * game.steady_state().old_loss)


def test_with_soft_choices_the_error_in_the_loss_is_small_beside_the_loss():
    """Nobody vaccinates by choice in either game, but the wide sigmoid alone would allow any error."""
    game = TABLE_1.replace(efficacy=0.5, eager_cost=1e12, reluctant_cost=1e12, mandate_day=0)
    soft, sharp = (game.replace(sharpness=x).nash().old_gain for x in (1e-9, 1e5))
    assert soft == pytest.approx(sharp, rel=1e-8)


def test_a_run_ends_where_the_vaccine_is_only_just_good_enough():
    """Prevalence fades too slowly to be seen to fall for good, and never comes to rest."""
    game = TABLE_1.replace(efficacy=0.941904, reluctant_cost=1, mandate_day=0)
    assert game.steady_state(mandatory=True).prevalence == 0
    assert game.nash().horizon < 11 / game.mu


@pytest.mark.parametrize("efficacy", [0.5, 0.6, 0.9])
def test_rounding_noise_is_neither_a_swing_nor_a_peak(efficacy):
    nash = TABLE_1.replace(efficacy=efficacy, vaccination_age=30).nash()
    assert nash.peak_day == 0
    assert nash.horizon < 16 * YEAR


def test_an_ordinary_game_takes_few_steps(monkeypatch):
    shoot, steps = _shooting.shoot, []

    def counted(*arguments):
        result = shoot(*arguments)
        steps.append(result[2])
        return result

    monkeypatch.setattr(_shooting, "shoot", counted)
    SCENARIOS["five-years"].nash()
    assert sum(steps) < 2700


def test_the_papers_scheme_keeps_clear_of_subnormal_numbers():
    infected = TABLE_1.replace(population=1).paper_iteration(max_iterations=1).trajectory().infected
    assert infected.iloc[-1] == 0
    assert infected[infected > 0].min() > np.finfo(float).tiny


@pytest.mark.slow
def test_steps_are_short_enough_for_an_infants_value():
    game = game_of(0.1118, 0.06254, 0.518, 10.73, 0.0346, 4.535, 0.634, 4.721e-4, 25_700, 5.721e-5, 46.59, 154.3)
    gain, finer = (game._nash(step_scale=scale).reluctant_gain for scale in (1, 0.1))
    assert gain == pytest.approx(finer, abs=1e-8 * game.steady_state().old_loss)
