"""Each tuning constant has a game that, without it, takes much more work or comes out otherwise.

A search that is robbed of a constant can wander by rounding. Choose a game that still needs it if its horizon
is changed in the last digits.
"""

from functools import cache

import numpy as np
import pytest

from benchmarks.groups import GENERAL
from scripts.stress.groups import draw
from vaxgames import NotCertified, groups
from vaxgames._core import descent, proximal
from vaxgames.groups import _calibration, _nash, _planner, _refinement, _sweeps, _windows

TWO = groups.SCENARIOS["two-groups"]


def dear(r0, horizon, capacity, young, old):
    """A dose costs more than an infection, and pays only if enough of them hold the epidemic off."""
    game = TWO.replace(r0=r0, horizon=horizon)
    for name, cost in {"young": young, "old": old}.items():
        game = game.replace_group(name, vaccine_cost=cost, capacity=capacity, i0=1e-6)
    return game


NAMED = {
    "young alone": dear(2.9, 200, 0.05, young=1.3, old=2.4),
    "all early": dear(2.4, 120, 0.02, young=1.5, old=2.2),
    "short": TWO.replace(horizon=2, r0=1.2).replace_group("young", s0=0.7, i0=0.3),
    "benchmark": GENERAL,
    "free": TWO.replace_group("old", vaccine_cost=0),
    "late": GENERAL.replace(r0=1.3414, discount=1.829e-4, waning=2.119e-4)
    .replace_group("0-19", vaccine_cost=0.2879)
    .replace_group("20-39", vaccine_cost=0.2579)
    .replace_group("40+", vaccine_cost=0.4351),
}


def equilibrium(game):
    return [group.vaccinated for group in game.nash().groups.values()]


def general(game):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_windows, "candidate", lambda model, steps: None)
        return equilibrium(game)


def curve(game):
    return game.follow().trajectory([game.horizon / 8]).infected * 10


def planner(game):
    mesh = _refinement.first_mesh(game._model, None)
    nobody = _refinement.Plan(mesh, np.zeros((len(mesh.times), len(game.groups))))
    return np.log(_planner.total_cost(game._model, _planner.optimum(game._model, None, nobody)))


def descent_from_all(game):
    mesh = _refinement.first_mesh(game._model, None)
    everybody = _refinement.Plan(mesh, np.ones((len(mesh.times), len(game.groups))))
    return np.log(_planner.total_cost(game._model, _planner._improved(game._model, everybody)))


def calibration(game):
    return _calibration.vaccine_costs(game._model, None, [0], np.array([0.1])) / game.groups[0].infection_cost


def measured(job, seed, most=np.inf):
    """The job's result, and its work in nodes swept. Past the `most` work, the result is infinite."""
    work = 0

    def forward(model, mesh, *rest):
        nonlocal work
        if (work := work + len(mesh.times)) > most:
            raise NotCertified
        _sweeps.forward(model, mesh, *rest)

    game = NAMED[seed].replace() if seed in NAMED else draw(np.random.default_rng([5, seed]))
    with pytest.MonkeyPatch.context() as patch:
        for module in (_nash, _planner, _windows):
            patch.setattr(module, "forward", forward)
        try:
            return job(game), work
        except (NotCertified, RuntimeWarning):
            return np.inf, work


as_tuned = cache(measured)
CASES = [
    (_windows, "_ROUNDS_OF_PLAY", 1, equilibrium, 7),
    (_windows, "_OPEN", 0, equilibrium, "late"),
    (_windows, "_GOOD_PART", np.inf, equilibrium, 35),
    (_windows, "_ROUGH", (1e-3, 5), equilibrium, 61),
    (_windows, "_FINE", (np.inf, 1), equilibrium, 82),
    (_windows, "_MOST_MESHES", 1, equilibrium, 59),
    (_windows, "_AT_REST", 0, equilibrium, 7),
    (_windows, "_BAD_MISS", np.inf, equilibrium, 78),
    (_windows, "_GROWTH", 1, equilibrium, 35),
    (_windows, "_SHRINKAGE", 1, equilibrium, 61),
    (_windows, "_MISPLACED_DOSES", np.inf, equilibrium, 25),
    (_refinement, "_FEWEST_STEPS", 1, curve, "short"),
    (_refinement, "FINE_STEPS", 1, equilibrium, 59),
    (_refinement, "_STEPS_PER_RETURN", 0, equilibrium, 59),
    (_refinement, "_HALVINGS", 0, equilibrium, 26),
    (_refinement, "_ROUNDS", 1, general, 0),
    (_refinement, "_PARTS", 2, general, 40),
    (_refinement, "_MOST_SPLITS", 1, general, 0),
    (_refinement, "_MOST_CHANGES", np.inf, general, 40),
    (_refinement, "DOSES_AT_A_SWITCH", 0, general, 18),
    (_nash, "FROM_AFAR", _nash.FROM_NEAR, general, 15),
    (_nash, "FROM_NEAR", _nash.FROM_AFAR, general, 68),
    (_nash, "_LEAST_STAKES", 0, general, "free"),
    (proximal, "_NEWTON_ITERATIONS", 1, general, 38),
    (proximal, "_HALVINGS", 1, general, 40),
    (proximal, "_SHRINKAGE", 1, general, 4),
    (proximal, "_GROWTH", (), general, 38),
    (proximal, "_STEP_TOLERANCE", 1e-6, general, 26),
    (proximal, "_KRYLOV_VECTORS", 1, general, 4),
    (proximal, "_KRYLOV_TOLERANCE", 0, general, 26),
    (_planner, "_RESTARTS", 1, descent_from_all, 82),
    (_planner, "_GROUPS_TRIED_ALONE", 0, planner, "young alone"),
    (_planner, "_EARLY", 0, planner, "all early"),
    (descent, "_TOLERANCE", 0, planner, 16),
    (descent, "_EVALUATIONS", 10, planner, 31),
    (descent, "_MEMORY", 1, planner, 44),
    (descent, "_GROWTH", 1, planner, 77),
    (_calibration, "_FIRST_RATIO", 0, calibration, 61),
    (_calibration, "_REGRET_PER_COVERAGE", 1, calibration, 67),
]


@pytest.mark.parametrize(("module", "name", "without", "job", "seed"), CASES, ids=[case[1] for case in CASES])
def test_a_game_needs_each_constant(monkeypatch, module, name, without, job, seed):
    result, work = as_tuned(job, seed)
    monkeypatch.setattr(module, name, without)
    assert np.isfinite(result).all()
    assert np.abs(measured(job, seed, most=1.25 * work)[0] - np.array(result)).max() > 3e-4


def test_the_benchmarks_game_takes_a_fifth_of_the_sweeps_of_tuned_fictitious_play():
    """That needs 341 sweeps of 717 nodes, to a larger exploitability."""
    assert measured(equilibrium, "benchmark")[1] < 341 * 717 / 5
