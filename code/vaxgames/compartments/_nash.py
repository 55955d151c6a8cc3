"""The equilibrium: an effort is 1 if it pays, 0 if it does not, and any if it ties.

That is a complementarity problem, which `proximal` solves and `_interior` finishes. Its unknowns
are the efforts alone: shares and values are always exact for them. The Newton direction comes from
one banded system in all three together.
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from vaxgames._core import proximal
from vaxgames.compartments._equations import (
    LEAST_STAKES,
    STEP,
    TINY,
    Equations,
    Rates,
    effort_of,
    own,
    value_of,
)
from vaxgames.compartments._certificate import exploitability
from vaxgames.compartments._expressions import Array, Expression, Program, apply, substitute
from vaxgames.compartments._interior import polish
from vaxgames.compartments._mesh import Solution, as_it_is, carried, first_run, first_times, refined
from vaxgames.compartments._runs import BACKWARD, FORWARD, LOCAL, Run, Solver, Stuck
from vaxgames.errors import NotCertified

CERTIFICATE = 1e-6
# The regret grows with the square of an error in the shares, so a search aims far below what the certificate asks.
_AIM, _NEAR_ENOUGH = 1e-9, 1e-6
# The regrets at which the proximal steps hand over, each if the last polish has failed.
_HANDOVERS = (2e-3, 1e-4, 1e-6)
# Where the last digits come slowly, a search settles for this many times its aim.
_SLACK = 100
# The first tau and the most runs of the proximal steps.
_FROM_AFAR, _FROM_NEAR, _QUICK_RUNS = (0.5, 400), (10.0, 200), 25
# They keep a steep choice this far from its ends.
_MARGIN = 1e-3
_LEAST_STAKES = 1e-3


def equilibrium(solver: Solver, steps: int | None) -> Solution:
    """A certified equilibrium, on so many `steps` or on a mesh that is fine enough."""
    system = System(solver.equations)

    def solve(run: Run, times: Array) -> Run:
        return Search(solver, system, carried(solver, run, times)).towards(_AIM, *_FROM_NEAR)[0]

    def certified(run: Run) -> Run:
        solver.check(run)
        aim = _AIM
        while not exploitability(solver, run) <= CERTIFICATE * abs(run.values).max():
            aim /= 10
            run, _ = Search(solver, system, run).towards(aim, *_FROM_AFAR)
        return run

    rough = _from_afar(solver, system, first_times(solver))
    if steps:
        return as_it_is(solver, certified(solve(rough, first_times(solver, steps))), solve)
    return refined(solver, rough, solve, certified)


def _from_afar(solver: Solver, system: "System", times: Array) -> Run:
    """Search from "nobody acts", and if need be from "everybody does" and from halfway."""
    ends, failure = [], NotCertified()
    for effort in (0.0, 1.0, 0.5):
        try:
            start = first_run(solver, times, partial(solver.campaign, effort, 1.0))
        except Stuck as stuck:
            failure = stuck
            continue
        run, regret = Search(solver, system, start).towards(_AIM, *_FROM_AFAR)
        solver.check(run)
        if regret <= _NEAR_ENOUGH:
            return run
        ends.append((regret, run))
    if not ends:
        raise failure
    return min(ends, key=lambda end: end[0])[1]


class System:
    """The gain from each choice, and all the equations that its Newton direction needs."""

    def __init__(self, equations: Equations) -> None:
        model = equations.model
        sides, efforts = _whole_system(equations), list(map(effort_of, model.choices))
        self.gains = Program(sides[name] for name in efforts)
        self.stakes = Program(map(equations.stakes, model.choices))
        self.rates = Rates({name: sides[name] for name in _in_the_loop(sides, efforts)})
        ways = dict.fromkeys(efforts, LOCAL) | dict.fromkeys(model.start, FORWARD)
        self.ways = [ways.get(name, BACKWARD) for name in self.rates.names]
        # Once proximal steps have failed to finish on one mesh, they will on the next.
        self.needs_polish = False
        self.rows = [self.rates.names.index(name) for name in efforts]


class Search:
    """The complementarity problem on the mesh of one run, in flat arrays."""

    def __init__(self, solver: Solver, system: System, start: Run) -> None:
        self.solver, self.system, self.shape = solver, system, start.efforts.shape
        self.last, self.guess, self.widths = start, start.shares, np.diff(start.times)
        self.least_stakes = {LEAST_STAKES.value: _LEAST_STAKES * (abs(start.values).max() or 1.0)}

    def towards(self, aim: float, tau: float, runs: int) -> tuple[Run, float]:
        """The best run that is found, and its regret."""
        x, ones = self.last.efforts.ravel(), np.ones(self.last.efforts.size)
        whole = proximal.Problem(self.gain, self.regret, ones, ones, self.direction)
        margin = _MARGIN * self.solver.equations.steep.repeat(len(self.widths))
        narrowed = proximal.Problem(
            lambda y: self.gain(y + margin),
            lambda y, gain: self.regret(y / (1 - 2 * margin), gain),
            1 - 2 * margin,
            ones,
            lambda y, *rest: self.direction(y + margin, *rest),
        )

        def proximal_steps(x: Array, tau: float, tolerance: float, runs: int) -> Array:
            start = (x - margin).clip(0, narrowed.upper)
            return margin + proximal.solve(narrowed, start, tau, tolerance, runs)

        def regret_at(x: Array) -> float:
            return float(np.nan_to_num(self.regret(x, self.gain(x)), nan=np.inf))

        best, least = x, regret_at(x)
        for near in _HANDOVERS:
            if least <= aim:
                break
            x = end = proximal_steps(x, tau, near, runs)
            if not self.system.needs_polish:
                end = proximal_steps(x, 10 * tau, aim, _QUICK_RUNS)
            if regret_at(end) > aim:
                end, self.system.needs_polish = polish(whole, end, aim, _SLACK * aim), True
            if regret_at(end) < least:
                best, least = end, regret_at(end)
            if least <= _SLACK * aim:
                break
        # A choice that has no effect, such as a dose before any has arrived, is reported as 0.
        idle = (self.gain(best) == 0) & (self.solver.evaluate(self.system.stakes, self.last.crowd | self.least_stakes).ravel() == 0)
        return self.run_at(np.where(idle, 0.0, best)), least

    def run_at(self, x: Array) -> Run:
        efforts = x.reshape(self.shape)
        if not np.array_equal(efforts, self.last.efforts):
            self.last = self.solver.run(self.last.times, efforts, self.guess)
        return self.last

    def gain(self, x: Array) -> Array:
        with suppress(Stuck):
            crowd = self.run_at(x).crowd | self.least_stakes
            return self.solver.evaluate(self.system.gains, crowd).ravel()
        return np.full(x.size, np.nan)

    def regret(self, x: Array, gain: Array) -> float:
        """What is forgone, in units of the stakes, on average over time."""
        forgone = (np.maximum(gain, 0) - x * gain).reshape(self.shape)
        return float(forgone.sum(axis=0) @ self.widths / self.widths.sum())

    def direction(self, x: Array, pace: Array, free: Array, error: Array) -> Array:
        system, run = self.system, self.run_at(x)
        self.guess = run.shares
        weights, moving, right = np.zeros((3, len(system.ways), len(self.widths)))
        weights[:], moving[:] = self.widths, 1.0
        for rows, given in ((weights, pace), (moving, free), (right, -error)):
            rows[system.rows] = given.reshape(self.shape)
        rows, columns = np.array(system.rates.entries, dtype=int).reshape(-1, 2).T
        slopes = self.solver.evaluate(system.rates.program, run.crowd | self.least_stakes)
        slopes = np.where(moving[columns] > 0, slopes[len(weights) :] * weights[rows], 0.0)
        changes = self.solver.solve_banded(system.ways, system.rates.entries, slopes, right)
        return np.nan_to_num(changes[system.rows]).ravel()


def _whole_system(equations: Equations) -> dict[str, Expression]:
    """Values, gains and shares, if each does as the crowd does. This order narrows the band."""
    model, gains = equations.model, {}
    for name, choice in equations.choices.items():
        of_noise = model.choices[name].noise * apply("log", choice / (1 - choice))
        marginal_cost = equations.marginal_costs[name] + of_noise
        gains[effort_of(name)] = -marginal_cost / (equations.stakes(name) + TINY)
    as_the_crowd = {own(name): choice for name, choice in equations.choices.items()}
    sides = equations.values.sides | gains | equations.flows.sides
    return {name: substitute(side, as_the_crowd) for name, side in sides.items()}


def _in_the_loop(sides: dict[str, Expression], efforts: list[str]) -> list[str]:
    """The unknowns that both answer to the choices and bear on them.

    No other has a part in the Newton direction.
    """
    causes, effects = set(efforts), set(efforts)
    for _ in sides:
        causes |= {name for each in causes for name in sides[each].names if name in sides}
        effects |= {name for name, side in sides.items() if side.names & effects}
    return [name for name in sides if name in causes & effects]
