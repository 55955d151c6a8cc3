"""Solving on finer and finer meshes, each from the answer on the last.

The first mesh is as coarse as a stable step allows, and the second is even and fine enough for the
epidemic. That leaves one error of first order: a campaign can start or stop only at a node. So the
steps around each such switch are then split, until a cell there holds next to no doses.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vaxgames._core.budget import Budget
from vaxgames._core.compiled import Array
from vaxgames.groups._mesh import Mesh, Model, cell_edges, cell_means, mesh_on
from vaxgames.groups._sweeps import full_supply, run

# A step of the first mesh is 1 over the fastest rate, and is split into this many for the second.
FINE_STEPS = 4
_FEWEST_STEPS = 40
# Steps in the mean time that it takes to return to S.
_STEPS_PER_RETURN = 50
# A graded mesh halves its step so many times.
_GRADED_HALVINGS = 10
# The doses, per head of a group, that a cell at a switch may hold.
_MOST_DOSES_AT_A_SWITCH = 2e-4
NO_DOSES = 1e-10
# In each round a step at a switch is split into parts, unless it has been split so often.
_MOST_ROUNDS, _PARTS_OF_A_SPLIT, _MOST_SPLITS = 10, 4, 4
# Among so many nodes, three clean switches make at most this many changes: two each.
_NODES_NEARBY, _MOST_CHANGES = 41, 6
_MOST_WORK = 1.5e8


class Plan(NamedTuple):
    """The shares who queue, ``queue[node, group]``, on a mesh."""

    mesh: Mesh
    queue: Array


def budget_for(sought: str) -> Budget:
    return Budget(_MOST_WORK, f"no certified {sought}: the search did not settle")


def work_of_a_sweep(mesh: Mesh, groups: int) -> float:
    """Its nodes and groups, the contacts between them, and a fixed part."""
    return len(mesh.times) * groups * (1 + groups / 30) + 1000


def coarse_steps(model: Model) -> int:
    return max(math.ceil(model.horizon * model.fastest_rate), _FEWEST_STEPS)


def even_times(model: Model, steps: int | None) -> Array:
    """Where people return to S, a campaign's ends are sensitive, and take up to twice the steps."""
    coarse = coarse_steps(model)
    for_returns = math.ceil(
        _STEPS_PER_RETURN * model.horizon * (model.waning + model.immunity_loss)
    )
    usual = FINE_STEPS * min(max(coarse, for_returns), 2 * coarse)
    return np.linspace(0, model.horizon, (steps or usual) + 1)


def graded(even: Array, centres: Array) -> Array:
    """`even` times, with steps that shrink by halves towards each of the `centres`."""
    near = (
        centres[:, None]
        + even[1] * np.outer([-1, 1], 0.5 ** np.arange(_GRADED_HALVINGS + 1)).ravel()
    )
    times = np.union1d(even, near[(near > 0) & (near < even[-1])])
    return times[np.diff(times, append=np.inf) > 1e-9 * even[-1] / len(times)]


def first_mesh(model: Model, steps: int | None) -> Mesh:
    coarse = coarse_steps(model)
    return mesh_on(model, even_times(model, min(coarse, steps or coarse)))


def carried_to(plan: Plan, mesh: Mesh) -> Plan:
    """The same shares, averaged over the cells of another mesh."""
    means = cell_means(cell_edges(plan.mesh.times), plan.queue, mesh.times)
    # Rounding puts back on its bound a share that the averaging left beside it.
    return Plan(mesh, means.round(7).clip(0, 1))


def refined(model: Model, steps: int | None, rough: Plan, solve: Callable[[Plan], Plan]) -> Plan:
    """Improve a `rough` answer. If the user chose the `steps`, it ends on that even mesh."""
    plan = solve(carried_to(rough, mesh_on(model, even_times(model, steps))))
    if steps:
        return plan
    shortest = 1.5 * plan.mesh.times[1] / _PARTS_OF_A_SPLIT**_MOST_SPLITS
    for _ in range(_MOST_ROUNDS):
        times = plan.mesh.times
        split = _switches(model, plan) & (np.diff(times) > shortest)
        if not split.any():
            break
        starts, lengths = times[:-1][split, None], np.diff(times)[split, None]
        times = np.union1d(
            times, starts + lengths * np.arange(1, _PARTS_OF_A_SPLIT) / _PARTS_OF_A_SPLIT
        )
        plan = solve(carried_to(plan, mesh_on(model, times)))
    return plan


def _switches(model: Model, plan: Plan) -> Array:
    """The steps in which a group's campaign starts, stops or runs out of people, if it matters."""
    supply = full_supply(model, plan.mesh)
    path = run(model, plan.mesh, plan.queue, supply)
    possible = np.minimum(supply, path.waiting)
    idle, full = path.doses <= NO_DOSES, path.doses >= supply * (1 - 1e-9)
    changes = (idle[1:] != idle[:-1]) | (full[1:] != full[:-1])
    coarse = np.maximum(possible[1:], possible[:-1]) > _MOST_DOSES_AT_A_SWITCH
    # Where people are indifferent for a while, the doses adapt, and no switch's time matters.
    torn = (plan.queue > 0) & (plan.queue < 1) & ~idle
    crowded = (_nearby(changes) > _MOST_CHANGES) | (_nearby(torn[1:]) > _NODES_NEARBY / 4)
    return (changes & coarse & ~crowded).any(axis=1)


def _nearby(marks: NDArray[np.bool_]) -> Array:
    reach = _NODES_NEARBY // 2
    so_far = np.pad(marks, ((reach + 1, reach), (0, 0))).cumsum(axis=0, dtype=float)
    return so_far[_NODES_NEARBY:] - so_far[:-_NODES_NEARBY]
