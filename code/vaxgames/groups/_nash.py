"""The equilibrium: at each node all queue if a dose pays, none if it does not, and any if it ties.

That is a complementarity problem in ``queue[node, group]`` and the gain of `_sweeps.backward`.
`proximal` solves it, on the meshes of `_refinement`. `_windows` goes first.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vaxgames._core import proximal
from vaxgames._core.budget import Budget
from vaxgames._core.compiled import Array
from vaxgames.groups import _windows
from vaxgames.groups._mesh import Mesh, Model
from vaxgames.groups._refinement import Plan, budget_for, first_mesh, refined, work_of_a_sweep
from vaxgames.groups._sweeps import backward, empty_path, forward, full_supply


class Search(NamedTuple):
    """A search's first tau, the regret at which it ends, and its most sweeps."""

    tau: float
    tolerance: float
    sweeps: int


# Where a campaign stops, the regret grows with the square of the error in coverage, so a search
# aims far below what the certificate asks. Where people are indifferent for long, that is out of
# reach and not needed, so it has a limit on its sweeps.
FROM_AFAR = Search(tau=0.5, tolerance=1e-6, sweeps=1200)
FROM_NEAR = Search(tau=10.0, tolerance=1e-9, sweeps=600)
# The least stakes, as a share of an infection's cost.
_LEAST_STAKES = 1e-3
_SWEEPS_OF_A_CERTIFICATE = 20


class Choices:
    """What people gain by a dose on one mesh, as a function of how they all queue.

    Gains are in units of a group's `stakes`: a dose's price, unless that is next to none.
    """

    def __init__(self, model: Model, mesh: Mesh, budget: Budget) -> None:
        self.model, self.mesh, self.budget = model, mesh, budget
        self.supply, self.path = full_supply(model, mesh), empty_path(model, mesh)
        self.stakes = np.maximum(abs(model.price), _LEAST_STAKES * model.infection_cost)
        # A narrow cell holds few doses, so its share must move further to the same effect.
        self.pace = np.repeat(mesh.widths.max() / mesh.widths, len(model.size))

    def gain(self, queue: Array) -> Array:
        queue = queue.reshape(self.supply.shape)
        self.budget.spend(work_of_a_sweep(self.mesh, len(self.stakes)))
        forward(self.model, self.mesh, queue, self.supply, self.path)
        gain = backward(self.model, self.mesh, queue, self.supply, self.path, False)
        return (gain / self.stakes).ravel()

    def regret(self, queue: Array, gain: Array) -> float:
        """The most that a member of any group forgoes, added up over the nodes."""
        served = self.supply / np.maximum(self.path.waiting, self.supply)
        forgone = (np.maximum(gain, 0) - queue * gain).reshape(served.shape)
        return float((served * forgone).sum(axis=0).max())


def candidates(model: Model, steps: int | None) -> Iterator[Plan]:
    """Plans for the certificate, for as long as they are asked for. In the end, `NotCertified`."""
    budget = budget_for("equilibrium")

    def problem_on(mesh: Mesh) -> proximal.Problem:
        choices = Choices(model, mesh, budget)
        upper = np.ones(choices.supply.size)
        return proximal.Problem(choices.gain, choices.regret, upper, choices.pace)

    def solve(start: Plan, search: Search = FROM_NEAR) -> Plan:
        queue = proximal.solve(problem_on(start.mesh), start.queue.ravel(), *search)
        return Plan(start.mesh, queue.reshape(start.queue.shape))

    windows = _windows.by_broyden(model, steps)
    if windows and steps:
        # On an even mesh a window ends within a cell, whose share is still to be found.
        yield solve(windows)
    elif windows:
        yield windows
    mesh = first_mesh(model, steps)
    # A free dose pays however small the risk, which a search from 0 would stop noticing.
    eager = (model.price < 0) | ((model.price == 0) & (model.leak < 1))
    start = np.outer(np.ones(len(mesh.times)), eager)
    mesh, queue = refined(model, steps, solve(Plan(mesh, start), FROM_AFAR), solve)
    further = proximal.iterates(problem_on(mesh), queue.ravel(), FROM_NEAR.tau)
    for x, _ in further:
        budget.spend(_SWEEPS_OF_A_CERTIFICATE * work_of_a_sweep(mesh, len(model.size)))
        yield Plan(mesh, x.reshape(queue.shape))
