"""What must hold in every seasonal game."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from vaxgames.seasonal import Game, Strategy

LEVELS = st.lists(st.floats(0.7, 1.3), min_size=2, max_size=5)


@st.composite
def games(draw):
    """A function that builds one game with its period set to any length."""
    gamma, alpha, mean = draw(st.floats(20, 80)), draw(st.floats(0.5, 4)), draw(st.floats(1.5, 5))
    form, levels = draw(st.sampled_from(["harmonics", "steps", "samples"])), np.array(draw(LEVELS))
    risk, start = draw(st.floats(0.05, 0.8)) * alpha * (mean - 1), draw(st.floats(0, 1))

    def build(period=1.0):
        values = levels * mean * gamma / period
        terms = [{"order": k, "amplitude": level - 1, "phase": k} for k, level in enumerate(levels[:2], 1)]
        beta = {
            "harmonics": {"mean": mean * gamma / period, "harmonics": terms},
            "steps": {"steps": [[period * k / len(values), value] for k, value in enumerate(values)]},
            "samples": {"samples": values},
        }[form]
        rates = {"gamma": gamma, "mu": 0.02, "alpha": alpha, "risk_ratio": risk}
        return Game(period=period, beta=beta, season_start=start * period, **{k: v / period for k, v in rates.items()})

    return build


@given(games())
def test_prevention_stops_all_growth_and_costs_no_less_than_the_threshold(build):
    game = build()
    preventive, threshold = game.preventive(), game.threshold()
    assert preventive.log10_growth < 1e-6
    assert threshold.effort <= preventive.effort + 1e-7
    assert max(preventive.r0, threshold.r0) <= 1 + 1e-7


@given(games(), st.floats(0, 5), st.floats(0, 1), st.floats(0, 3))
def test_no_given_strategy_beats_the_planner(build, rate, time, size):
    game = build()
    other = game.follow(Strategy(rate=rate * game.alpha, pulses=[(time, size)]), disease_free=True)
    assert other.r0 > 1 or other.effort >= game.threshold().effort - 1e-7
    assert other.log10_growth > 0 or other.effort >= game.preventive().effort - 1e-7


@settings(max_examples=2)
@given(games(), st.sampled_from([0.01, 52, 365]))
def test_results_do_not_depend_on_the_unit_of_time(build, period):
    yearly, other = build().solve(), build(period).solve()
    for name in ("preventive", "threshold", "nash"):
        assert other[f"{name}.effort"] * period == pytest.approx(yearly[f"{name}.effort"], rel=1e-6)


@settings(max_examples=4)
@given(games(), st.floats(0, 1), st.floats(0, 5))
def test_an_equilibrium_is_a_population_and_no_deviation_beats_it(build, time, size):
    game = build()
    report = game.solve()
    rows, nash = report.trajectory(), report.outcomes["nash"]
    assert rows[["susceptible", "infected", "recovered"]].min().min() >= -1e-12
    doses = rows.groupby("strategy").vaccinated.last()
    assert dict(doses) == pytest.approx({name: report[f"{name}.effort"] for name in doses.index}, abs=1e-6)
    for deviation in (Strategy(), Strategy(rate=size), Strategy(pulses=[(time, size)])):
        assert nash.risk(deviation) >= nash.risk() - 1e-5 * game.risk_ratio


@settings(max_examples=3)
@given(games(), st.sampled_from([0.9, 1.1]))
def test_the_equilibrium_of_another_risk_fails_the_certificate(build, factor):
    game = build()
    other = game.replace(risk_ratio=factor * game.risk_ratio).nash()
    assume(other.effort > 0)
    assert game.follow(other.strategy).exploitability > 1e-4
