"""The equilibrium, the optimum and the paper's iteration. Pinned values come from a separate implementation."""

import json
import math
import os
import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import differential_evolution

from scripts.stress.imperfect import FAMILIES
from vaxgames import NotCertified
from vaxgames.imperfect import SCENARIOS, _budget

SHORT, LONG, TABLE = SCENARIOS["short"], SCENARIOS["long"], SCENARIOS["table1"]
# Failure rate: the coverage in per cent as printed, after the paper's iteration, and converged.
TABLE_1 = {
    0.00: (5.04, 5.044, 5.0218),
    0.25: (5.94, 5.941, 5.9077),
    0.50: (7.02, 7.018, 6.9845),
    0.55: (7.20, 7.190, 7.1664),
    0.60: (7.29, 7.285, 7.2557),
    0.65: (7.23, 7.221, 7.1939),
    0.75: (5.74, 5.725, 5.7134),
    0.80: (2.93, 2.909, 2.9067),
    0.85: (0.00, 0.000, 0.0000),
}


@pytest.mark.parametrize("failure_rate", TABLE_1)
def test_table_1(failure_rate):
    printed, iterated, converged = TABLE_1[failure_rate]
    game = TABLE.replace(failure_rate=failure_rate)
    coverage = 100 * game.paper_iteration().coverage
    assert coverage == pytest.approx(printed, abs=0.03)
    assert coverage == pytest.approx(iterated, abs=5e-4)
    assert 100 * game.nash().coverage == pytest.approx(converged, abs=5e-5)


@pytest.mark.parametrize(
    ("game", "coverage", "cost"),
    [
        (LONG, 0.075840, 0.0052096),
        (SCENARIOS["failing"], 0.131658, 0.0103029),
        (LONG.replace(vaccine_cost=0.01), 0.065829, 0.0103029),
    ],
)
def test_long_persistence_collapses_to_one_date_or_two(game, coverage, cost):
    nash = game.nash()
    assert nash.coverage == pytest.approx(coverage, abs=5e-7)
    assert nash.cost == pytest.approx(cost, abs=5e-8)
    assert np.ptp(nash.dates) < 1.5 / game.steps


def test_short_persistence_gives_the_same_answer_on_every_run():
    nash = SHORT.replace().nash()
    assert nash.exploitability <= 1e-12
    assert nash.coverage == pytest.approx(0.327, abs=0.002)
    assert nash.cost == pytest.approx(0.0224, abs=1e-4)
    np.testing.assert_array_equal(SHORT.replace().nash().strategy, nash.strategy)


def test_changing_a_result_does_not_change_the_next():
    game = LONG.replace()
    game.nash().strategy[:] = 0
    assert game.nash().coverage == pytest.approx(0.07584, abs=1e-6)


def test_the_sir_game_converges_to_its_closed_form():
    # Laguzet and Turinici, Theorem 4: the pulse leaves those who wait a risk of exactly r_V / r_I.
    exact = 1 - (math.log(2) / 2 - 0.1) / 0.5 / 0.75
    games = [SCENARIOS["sir"].replace(steps=steps, infectious_steps=steps + 1) for steps in (1000, 10_000)]
    coarse, fine = (game.nash().coverage - exact for game in games)
    assert 0 < fine < 3e-4
    order = math.log10(coarse / fine)
    assert round(order, 1) == 1


@pytest.mark.parametrize(
    ("name", "coverage", "cost"), [("short", 0.545, 0.00302), ("long", 0.127, 0.00077), ("failing", 0.230, 0.00137)]
)
def test_the_optimum(name, coverage, cost):
    optimum = SCENARIOS[name].optimum()
    assert optimum.coverage == pytest.approx(coverage, abs=5e-4)
    assert optimum.cost == pytest.approx(cost, abs=5e-6)
    assert SCENARIOS[name].price_of_anarchy() > 6.7


def test_a_global_search_does_not_beat_the_optimum():
    game = SHORT.replace(steps=12, gamma=3, r0=3, r0_off_season=2, i0=0.01, protection_start=0, protection_end=0.2)
    found = differential_evolution(lambda x: game.follow(x**6 / sum(x**6)).cost, [(0, 1)] * 13, rng=0, maxiter=60)
    assert found.fun * 0.98 < game.optimum().cost <= found.fun * (1 + 1e-9)


@pytest.mark.parametrize(
    "change",
    [
        {"i0": 0},
        {"i0": 0, "vaccine_cost": 0},
        {"r0": 0, "r0_off_season": 0},
        {"vaccine_cost": 1e6},
        {"leak": 1},
        {"failure_rate": 1},
        {"failure_rate": 0.9999},
        {"protection_start": 2, "protection_end": 3},
        {"infectious_steps": 1},
        {"steps": 1, "horizon": 1e-3},
    ],
    ids=str,
)
def test_nobody_takes_a_pointless_vaccine(change):
    report = LONG.replace(**change).solve()
    assert report["nash.coverage"] == report["optimum.coverage"] == 0
    assert report["price_of_anarchy"] == 1


@pytest.mark.parametrize(
    "change",
    [
        {"vaccine_cost": 0},
        {"vaccine_cost": 0, "protection_start": 0, "protection_end": math.inf},
        {"vaccine_cost": 1e-9},
        {"vaccine_cost": 1e-6, "failure_rate": 0.999},
        {"leak": 0.6, "failure_rate": 0.3},
        {"steps": 154},
        {"steps": 10_950, "infectious_steps": 200},
        {"r0": 9, "season_end": math.inf},
        {"s0": 0.5, "i0": 0.5, "protection_start": 0},
    ],
    ids=str,
)
def test_edges_are_certified(change):
    report = LONG.replace(**change).solve()
    assert report["nash.coverage"] > 0
    assert report["nash.exploitability"] <= 1e-12
    assert report["optimum.cost"] <= report["nash.cost"] < report["none.cost"]


@pytest.mark.parametrize("r0", [2, 3, 6])
def test_the_optimum_on_the_brink_of_eradication(r0):
    game = SHORT.replace(r0=r0, vaccine_cost=0.05)
    campaigns = [np.r_[1 - spared, np.zeros(1094), spared] for spared in np.logspace(-16, 0, 161)]
    assert game.optimum().cost <= min(game.follow(campaign).cost for campaign in campaigns) * (1 + 1e-7)


@pytest.mark.parametrize("index", [pytest.param(156, marks=pytest.mark.slow), 296, 412, 786, 854, 1050, 1244])
def test_hard_games_of_the_stress_run(index):
    """Eradication by a perfect vaccine, and equilibria that the first attempt misses."""
    report = FAMILIES[0].draw(np.random.default_rng([0, index])).solve()
    assert report["optimum.cost"] <= report["nash.cost"]


@pytest.mark.parametrize(("family", "index"), [(1, 88), (1, 520), (1, 820), (0, 870), (0, 1119)])
def test_equilibria_that_repel_damped_steps(family, index):
    nash = FAMILIES[family].draw(np.random.default_rng([0, index])).nash()
    assert nash.strategy[nash.strategy > 0].min() > 1e-8
    assert np.ptp(nash.costs[nash.strategy > 0]) < 1e-11 * nash.game.infection_cost


@pytest.mark.parametrize(
    ("family", "index"),
    [(1, 820), (0, 317), (0, 947), (1, 520)],
    ids=["dates beside a dip", "remembered dates, undamped steps", "a small nudge", "a limit on the model's error"],
)
def test_each_device_keeps_a_search_short(monkeypatch, family, index):
    """Without what its id names, each game needs more than this sixtieth of the budget."""
    monkeypatch.setattr(_budget, "_MAX_WORK_PER_STEP", 0)
    monkeypatch.setattr(_budget, "_MAX_WORK", 8e8)
    game = FAMILIES[family].draw(np.random.default_rng([0, index]))
    assert game.nash().exploitability <= 1e-12 * game.infection_cost


@pytest.mark.slow
def test_an_equilibrium_on_two_hundred_dates_needs_a_wide_nudge():
    assert len(FAMILIES[1].draw(np.random.default_rng([1, 16])).nash().dates) > 150


def test_a_start_that_uses_every_date():
    game = LONG.replace(steps=5475, infectious_steps=100)
    assert game.nash(start=np.full(5476, 1 / 5476)).cost == pytest.approx(game.nash().cost, rel=1e-9)


def test_a_tiny_weight_that_is_real_is_kept():
    free = TABLE.replace(vaccine_cost=0).follow().costs
    dearest = ((free[-1] - free[:-1]) / (TABLE.follow().costs - free)[:-1]).max() * TABLE.vaccine_cost
    assert 0 < TABLE.replace(vaccine_cost=dearest * (1 - 1e-8)).nash().coverage < 1e-8


def test_the_iteration_lists_no_date_by_rounding():
    start = np.r_[np.zeros(1090), 0.3, 0.2, 0.1, 0.1, 0.2, 0.1]
    assert len(SHORT.replace(i0=0, vaccine_cost=0).paper_iteration(3, start=start).dates) == 5


@pytest.mark.slow
def test_another_processor_and_plain_python_find_the_same_equilibrium():
    changes = {"steps": 160, "infectious_steps": 4, "leak": 0.1}
    game = f"imperfect.SCENARIOS['short'].replace(**{changes})"
    script = f"from vaxgames import imperfect; print({game}.nash().strategy.tolist())"
    settings = os.environ | {"NUMBA_DISABLE_JIT": "1", "OPENBLAS_CORETYPE": "Nehalem"}
    printed = subprocess.run(
        [sys.executable, "-Werror::RuntimeWarning", "-c", script], env=settings, capture_output=True, check=True
    ).stdout
    nash = SHORT.replace(**changes).nash()
    assert len(nash.dates) > 3
    assert json.loads(printed) == nash.strategy.tolist()


def test_a_search_that_falls_short_is_refused(monkeypatch):
    monkeypatch.setattr(_budget, "_MAX_WORK_PER_STEP", 0)
    monkeypatch.setattr(_budget, "_MAX_WORK", 1e7)
    with pytest.raises(NotCertified, match="no equilibrium found"):
        SHORT.replace().nash()
    monkeypatch.setattr(_budget, "_MAX_WORK", 0)
    with pytest.raises(NotCertified, match="no local optimum found"):
        SHORT.replace().optimum()


def test_one_iteration_solves_equation_3_2():
    start = np.full(1096, 1 / 1096)
    moved = SHORT.paper_iteration(1, step=100, start=start).strategy
    slope = (moved - start) / 100 + SHORT.follow(start).costs
    assert 1 < np.count_nonzero(moved) < 1096
    assert moved @ slope - slope.min() < 1e-15


def test_the_iteration_keeps_its_history_and_stops_at_a_tolerance():
    run = SHORT.paper_iteration(tolerance=1e-3)
    assert run.history[0] == pytest.approx(SHORT.follow().exploitability)
    assert run.history[-1] == pytest.approx(run.exploitability)
    assert run.history[-1] < 1e-3 <= run.history[:-1].min()


def test_the_lower_limit_as_printed_and_a_lagging_season():
    run = SHORT.paper_iteration(as_printed=True, season_lag=1)
    assert run.coverage == pytest.approx(0.31857, abs=5e-6)
    assert run.perceived_cost == pytest.approx(0.023540, abs=5e-7)


@pytest.mark.slow
def test_a_search_whose_damped_steps_stall():
    game = SCENARIOS["short"].replace(
        vaccine_cost=0.001105850885887377,
        r0=1.5762711025302618,
        protection_end=0.12781300440707213,
        leak=0.0,
        failure_rate=0.0,
        season_end=0.7328883666836592,
    )
    nash = game.nash()
    assert nash.strategy @ nash.costs - nash.costs.min() <= 1e-12


def test_a_planner_who_waits_lists_no_earlier_date():
    plan = SHORT.replace(r0=2, vaccine_cost=0.2, leak=0.3).optimum()
    assert list(np.flatnonzero(plan.strategy)) == [113, 147]
