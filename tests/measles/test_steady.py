"""Steady states, calibration and the parameters' rules."""

import dataclasses
import pickle

import pytest

from vaxgames import NotCertified, ParameterError
from vaxgames.measles import SCENARIOS, Game

TABLE_1, APPENDIX_C = SCENARIOS["table1"], SCENARIOS["appendix-c"]


def test_table_1():
    steady = TABLE_1.steady_state()
    assert steady.cases_per_year == pytest.approx(249.85, abs=0.005)
    assert steady.prevalence == pytest.approx(3.422, abs=0.0005)
    assert (steady.eager_uptake, steady.reluctant_uptake) == pytest.approx((1, 0.2686), abs=5e-5)
    assert steady.residual < 1e-12


def test_the_mandate_eradicates_and_leaves_only_the_cost_of_the_vaccine():
    final = TABLE_1.steady_state(mandatory=True)
    assert final.prevalence == final.cases_per_year == final.old_loss == 0
    assert final.reproduction_number == pytest.approx(0.612, abs=5e-4)
    assert final.cost == pytest.approx((0.96 * 1.02e-3 + 0.04 * 9.41e-3) / (1 + 8.1e-5 * 420))


def test_a_useless_vaccine_leaves_the_textbook_endemic_state():
    """With vaccination at birth and no efficacy this is the SIR model, whose force of infection is mu (R0 - 1)."""
    game = TABLE_1.replace(efficacy=0, vaccination_age=0.01, eager_cost=1, reluctant_cost=1, discount=0)
    r0 = game.beta / (game.gamma + game.mu)
    steady = game.steady_state()
    assert steady.prevalence == pytest.approx(game.population * game.mu * (r0 - 1) / game.beta, rel=1e-5)
    assert steady.cost == pytest.approx(game.infection_cost * (1 - 1 / r0), rel=1e-5)


def test_the_cost_averages_the_types():
    steady = TABLE_1.steady_state()
    assert steady.eager_loss < steady.reluctant_loss
    assert steady.cost == pytest.approx(0.96 * steady.eager_loss + 0.04 * steady.reluctant_loss)


@pytest.mark.parametrize("cases", [5, 250, 5000])
@pytest.mark.parametrize(
    ("game", "cost"),
    [(TABLE_1.replace(eager_cost=0), "reluctant_cost"), (TABLE_1.replace(reluctant_share=0), "eager_cost")],
)
def test_calibration_hits_its_target(game, cost, cases):
    assert game.calibrate(cost, cases_per_year=cases).steady_state().cases_per_year == pytest.approx(cases, rel=1e-9)


def test_appendix_c_needs_a_higher_cost_than_it_prints():
    assert APPENDIX_C.steady_state().cases_per_year == pytest.approx(215.8, abs=0.05)
    assert APPENDIX_C.calibrate("eager_cost", cases_per_year=250).eager_cost == pytest.approx(9.366e-3, abs=5e-7)


@pytest.mark.parametrize(
    ("game", "cost", "cases", "message"),
    [
        (TABLE_1, "eager_cost", 100, "some eager_cost can bring about"),
        (TABLE_1, "reluctant_cost", 1e9, "can bring about"),
        (TABLE_1.replace(reluctant_share=0), "reluctant_cost", 250, "can bring about"),
        (TABLE_1.replace(efficacy=0), "reluctant_cost", 250, "can bring about"),
        (TABLE_1, "reluctant_cost", 0, "cases_per_year must be a number in"),
        (TABLE_1, "beta", 250, "cost must be 'eager_cost' or 'reluctant_cost'"),
    ],
)
def test_calibration_refuses_what_cannot_be_reached(game, cost, cases, message):
    with pytest.raises(ParameterError, match=message):
        game.calibrate(cost, cases_per_year=cases)


@pytest.mark.parametrize(
    "changes", [{"beta": 0.1}, {"beta": 0.3, "eager_cost": 0, "reluctant_cost": 0}, {"beta": 0.3, "sharpness": 1e-3}]
)
def test_no_endemic_state_is_said(changes):
    with pytest.raises(ParameterError, match=r"beta must be above .* no endemic state"):
        TABLE_1.replace(**changes)


@pytest.mark.parametrize(
    ("key", "value"),
    [("mandate_day", -1), ("mandate_day", 1e9), ("efficacy", 1.1), ("sharpness", 0), ("mu", 0), ("beta", "2.8")],
)
def test_a_bad_parameter_is_named(key, value):
    with pytest.raises(ParameterError, match=f"^{key} must be"):
        TABLE_1.replace(**{key: value})


def test_choice_sharper_than_rounding_is_refused():
    with pytest.raises(NotCertified, match="lower the sharpness"):
        TABLE_1.replace(sharpness=1e15).nash()


def test_a_result_prints_briefly():
    assert repr(TABLE_1.steady_state()).startswith("SteadyState(cases_per_year=249.855, prevalence=3.42219, ")


def test_games_and_results_travel():
    assert Game(**dataclasses.asdict(TABLE_1)) == pickle.loads(pickle.dumps(TABLE_1)) == TABLE_1
    nash = TABLE_1.nash()
    assert pickle.loads(pickle.dumps(nash)).trajectory().equals(nash.trajectory())
