"""Extreme games, ties, and plain Python: a right answer or a true refusal, with bounded effort."""

import json
import math
import os
import subprocess
import sys

import numpy as np
import pytest

from vaxgames import NotCertified, ParameterError, sir
from vaxgames.sir import _effort

FIG5, UNLIMITED, FIG6 = (sir.SCENARIOS[name] for name in ("fig5", "unlimited", "fig6"))

SOLVE_EACH = """
import json, sys
from vaxgames import NotCertified, sir
from vaxgames.sir import _paths

steps, spend = [], _paths.spend
_paths.spend = lambda count: (steps.append(count), spend(count))
{cap}
for name, changes in json.loads(sys.argv[1]):
    steps.clear()
    try:
        found = dict(sir.SCENARIOS[name].replace(**changes).solve())
    except NotCertified as refusal:
        found = str(refusal)
    print(json.dumps([found, sum(steps)]))
"""
# 300 MB beyond the loaded library. Only Linux can say how much that is, and hold a process to it.
MEMORY_CAP = """
import resource
sir.SCENARIOS["capacity-fig2"].solve()
with open("/proc/self/statm", encoding="ascii") as sizes:
    memory = int(sizes.read().split()[0]) * resource.getpagesize() + 300_000_000
resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
"""


def solved_elsewhere(games, cap="", **environment):
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", SOLVE_EACH.format(cap=cap), json.dumps(games)]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", env=os.environ | environment, check=False)
    assert run.returncode == 0, run.stderr
    return [json.loads(line) for line in run.stdout.splitlines()]


@pytest.mark.slow
def test_extreme_games_end_with_bounded_work_and_little_memory():
    # What comes of each: the equilibrium's cost, or words of the refusal.
    cases = [
        ("fig6", {"beta": 36.5e6}, 0.4),  # everybody vaccinates at once
        ("fig5", {"beta": 36.5e12}, 1.0),  # everybody is infected before the queue moves
        ("fig5", {"capacity": 1e-10}, FIG5.follow().cost),
        ("fig5", {"capacity": 3e16}, 0.5),
        ("fig6", {"discount": 3e16}, 73 * 0.04 / 3e16),
        ("fig6", {"vaccine_cost": 1e15}, FIG6.follow().cost),
        ("fig6", {"vaccine_cost": 1e-20}, 1e-20),
        ("fig5", {"i0": 1e-40}, "threshold"),
        ("fig5", {"i0": 5e-324}, "threshold"),
        ("capacity-fig2", {"i0": 1e-300}, "limit of steps"),
    ]
    results = solved_elsewhere([case[:2] for case in cases], MEMORY_CAP if sys.platform == "linux" else "")
    for (*_, expected), (found, steps) in zip(cases, results, strict=True):
        assert 0 < steps < 1_100_000
        if isinstance(expected, str):
            assert expected in found
        else:
            assert found["nash.cost"] == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.slow
def test_plain_python_gives_the_same_answers():
    games = [("fig5", {}), ("fig5", {"vaccine_cost": 0}), ("unlimited", {"beta": 36.5e6}), ("fig6", {"beta": 30})]
    for (name, changes), (found, _) in zip(games, solved_elsewhere(games, NUMBA_DISABLE_JIT="1"), strict=True):
        assert found == pytest.approx(dict(sir.SCENARIOS[name].replace(**changes).solve()), abs=1e-11)


@pytest.mark.parametrize("reproduction", [1e3, 1e6, 1e14])
def test_a_vast_r0_infects_at_once_so_discounting_takes_off_little(reproduction):
    """Without recovery I is logistic, and the mean wait for infection is ln(1 + S/I) / (beta S)."""
    game = FIG6.replace(beta=reproduction * FIG6.gamma)
    wait = math.log1p(game.s0 / game.i0) / (game.beta * game.s0)
    assert 1 - game.follow().cost == pytest.approx(game.discount * wait, rel=0.01, abs=1e-14)


def test_a_search_gives_up_by_counting_its_steps(monkeypatch):
    monkeypatch.setattr(_effort, "MAX_EFFORT", 300)
    for search in (FIG6.nash, FIG6.optimum):
        with pytest.raises(NotCertified, match="limit of steps"):
            search()
    assert FIG6.follow().cost > 0


def test_a_share_that_has_lost_its_digits_is_refused():
    with pytest.raises(ParameterError, match="s0"):
        FIG5.replace(s0=5e-324)


@pytest.mark.parametrize("base", [FIG5, UNLIMITED, FIG5.replace(discount=1), UNLIMITED.replace(discount=1)])
def test_people_who_are_indifferent_up_to_rounding_take_no_dose(base):
    risk = base.follow().cost
    for ulps in range(-8, 9):
        game = base.replace(vaccine_cost=risk + ulps * np.spacing(risk))
        assert (game.nash().stop, game.nash().vaccinated, game.follow().best_response().probability) == (0, 0, 0)
    assert base.replace(vaccine_cost=risk - 1e-9).nash().vaccinated > 0


@pytest.mark.parametrize("base", [FIG5, UNLIMITED])
def test_a_planner_who_is_indifferent_up_to_rounding_gives_no_dose(base):
    risk = base.follow().cost
    worth = risk / (1 - 2 * base.s0 * (1 - risk))  # d zeta / dS, from the proof of Proposition 1
    for ulps in range(-8, 9):
        assert base.replace(vaccine_cost=worth + ulps * np.spacing(worth)).optimum().vaccinated == 0
    assert base.replace(vaccine_cost=worth - 1e-9).optimum().vaccinated > 0


@pytest.mark.parametrize("base", [UNLIMITED, FIG6])
def test_the_best_response_to_a_partial_pulse_does_not_hang_on_rounding(base):
    for cost in np.linspace(0.3, 0.45, 16):
        nash = base.replace(vaccine_cost=cost).nash()
        assert (nash.best_response().probability, nash.best_response().cost) == pytest.approx((0, nash.cost), abs=1e-12)


def test_a_search_leaves_no_limit_behind_for_later_calls():
    """The caller's own count is never set, so an interrupt at any moment has nothing to undo."""
    inside = []
    _effort.with_bounded_effort(lambda: inside.append(_effort._budget.get().left))
    assert (inside, _effort._budget.get()) == ([_effort.MAX_EFFORT], None)


def test_the_best_response_to_a_very_fast_queue_joins_it_at_the_last_moment():
    game = sir.Game(r0=11.23, gamma=4.518, s0=0.6277, i0=3.4e-8, vaccine_cost=0.3032, capacity=34763, discount=0.00126)
    free = game.follow()
    best = free.best_response()
    assert free.trajectory([best.start]).infected[0] == pytest.approx(game.urgent_prevalence, rel=1e-3)
    assert free.cost_of_queuing(best.start, best.stop) == pytest.approx(best.cost, abs=1e-12)
