"""Efforts on one mesh that are 1 where they pay, 0 where they do not, and anything where they tie.

That is a complementarity problem, which `proximal` solves and `_interior` finishes. Its unknowns
are the efforts alone: shares and values are always exact for them. The Newton direction comes from
one banded system in all three together.
"""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from vaxgames._core import proximal
from vaxgames.compartments._equations import LEAST_STAKES, Backward, Equations, Rates, effort_of
from vaxgames.compartments._expressions import Array, Expression, Program, symbol
from vaxgames.compartments._interior import follow_path, polish
from vaxgames.compartments._runs import BACKWARD, FORWARD, LOCAL, Run, Solver, Stuck

# The regrets at which the proximal steps hand over, each if the last polish has failed.
HANDOVERS = (2e-3, 1e-4, 1e-6, 1e-9)
# Where the last digits come slowly, a search settles for this many times its aim.
SLACK = 100
_QUICK_RUNS = 25
_LEAST_STAKES = 1e-3
_AT_THE_END = symbol("at the end")


class System:
    """Backward equations and `gains`, which with the crowd's forward equations close the loop."""

    def __init__(
        self,
        equations: Equations,
        backward: Backward,
        gains: list[Expression],
        sides: Mapping[str, Expression],
    ) -> None:
        efforts = list(map(effort_of, equations.model.choices))
        # For the Newton direction, a final cost is as good as a running cost in the last step.
        finals = zip(sides.items(), backward.finals, strict=True)
        sides = {name: side + _AT_THE_END * final for (name, side), final in finals}
        # This order narrows the band.
        sides = sides | dict(zip(efforts, gains, strict=True)) | equations.flows.sides
        self.backward, self.gains = backward, Program(gains)
        self.stakes = Program(map(equations.stakes, equations.model.choices))
        self.rates = Rates({name: sides[name] for name in _in_the_loop(sides, efforts)})
        ways = dict.fromkeys(efforts, LOCAL) | dict.fromkeys(equations.states, FORWARD)
        self.ways = [ways.get(name, BACKWARD) for name in self.rates.names]
        self.rows = [self.rates.names.index(name) for name in efforts]
        # Once proximal steps have failed to finish on one mesh, they will on the next.
        self.needs_polish = False


class Search:
    """The complementarity problem on the mesh of one run, in flat arrays."""

    def __init__(self, solver: Solver, system: System, start: Run) -> None:
        self.solver, self.system, self.shape = solver, system, start.efforts.shape
        self.last, self.guess, self.widths = start, start.shares, np.diff(start.times)
        self.extras = {
            LEAST_STAKES.value: _LEAST_STAKES * (abs(start.values).max() or 1.0),
            _AT_THE_END.value: np.append(0 * self.widths[1:], 1 / self.widths[-1]),
        }

    def towards(
        self,
        aim: float,
        tau: float,
        runs: int,
        handovers: tuple[float, ...] = HANDOVERS,
        *,
        thorough: bool = True,
    ) -> tuple[Run, float]:
        """The best run that is found, and its regret. A `thorough` search ends on the slow path."""
        x, ones = self.last.efforts.ravel(), np.ones(self.last.efforts.size)
        whole = proximal.Problem(self.gain, self.regret, ones, ones, self.direction)

        def regret_at(x: Array) -> float:
            return float(np.nan_to_num(self.regret(x, self.gain(x)), nan=np.inf))

        best, least = x, regret_at(x)
        for near in handovers:
            if least <= aim:
                break
            margin = near / 2 * self.solver.equations.steep.repeat(len(self.widths))
            x = end = self.proximal_steps(x, tau, near, runs, margin)
            if not self.system.needs_polish:
                end = self.proximal_steps(x, 10 * tau, aim, _QUICK_RUNS, margin)
            if regret_at(end) > aim:
                end, self.system.needs_polish = polish(whole, end, aim, SLACK * aim), True
            if regret_at(end) < least:
                best, least = end, regret_at(end)
            if least <= SLACK * aim:
                break
        if thorough and least > SLACK * aim:
            end = follow_path(whole, best, aim, choices=self.shape[0])
            if regret_at(end) < least:
                best, least = end, regret_at(end)
        # A choice that has no effect, such as a dose before any has arrived, is reported as 0.
        stakes = self.solver.evaluate(self.system.stakes, self.run_at(best).crowd | self.extras)
        idle = (stakes.ravel() == 0) & (self.gain(best) == 0)
        return self.run_at(np.where(idle, 0.0, best)), least

    def proximal_steps(self, x: Array, tau: float, aim: float, runs: int, margin: Array) -> Array:
        """They keep a steep choice a `margin` away from its infinite cost."""
        narrowed = proximal.Problem(
            gain=lambda y: self.gain(y + margin),
            regret=lambda y, gain: self.regret(y / (1 - 2 * margin), gain),
            upper=1 - 2 * margin,
            pace=np.ones_like(x),
            direction=lambda y, *rest: self.direction(y + margin, *rest),
        )
        return margin + proximal.solve(
            narrowed, (x - margin).clip(0, narrowed.upper), tau, aim, runs
        )

    def run_at(self, x: Array) -> Run:
        efforts = x.reshape(self.shape)
        if not np.array_equal(efforts, self.last.efforts):
            self.last = self.solver.run(self.last.times, efforts, self.guess, self.system.backward)
        return self.last

    def gain(self, x: Array) -> Array:
        with suppress(Stuck):
            crowd = self.run_at(x).crowd | self.extras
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
        slopes = self.solver.evaluate(system.rates.program, run.crowd | self.extras)
        slopes = np.where(moving[columns] > 0, slopes[len(weights) :] * weights[rows], 0.0)
        changes = self.solver.solve_banded(system.ways, system.rates.entries, slopes, right)
        return np.nan_to_num(changes[system.rows]).ravel()


def _in_the_loop(sides: dict[str, Expression], efforts: list[str]) -> list[str]:
    """The unknowns that both answer to the choices and bear on them.

    No other has a part in the Newton direction.
    """
    causes, effects = set(efforts), set(efforts)
    for _ in sides:
        causes |= {name for each in causes for name in sides[each].names if name in sides}
        effects |= {name for name, side in sides.items() if side.names & effects}
    return [name for name in sides if name in causes & effects]
