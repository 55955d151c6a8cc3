"""The crowd forwards and one person backwards, by the implicit midpoint rule.

Shares and values stand at the nodes, and choices are constant on each step. Nothing loops over
time: every formula is evaluated on all steps at once, and each linear system is banded.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg.lapack import dgbsv

from vaxgames._core.budget import Budget
from vaxgames.compartments._equations import (
    BLUR,
    STEP,
    Backward,
    Equations,
    Rates,
    effort_of,
    own,
    value_of,
)
from vaxgames.compartments._expressions import Array, Program
from vaxgames.compartments._model import check_along
from vaxgames.errors import NotCertified, ParameterError

# The node from which an unknown of a step is reached: shares from the last, and values from the
# next.
FORWARD, LOCAL, BACKWARD = -1, 0, 1
_NEWTON_ITERATIONS, _RELATIVE_TOLERANCE, _ABSOLUTE_TOLERANCE = 8, 1e-7, 1e-15
_ITERATIONS_OF_ONE_STEP = 50
_MOST_NUMBERS = 6e7
_EMPTIED = 1e-3


class Stuck(NotCertified):
    """A forward run found no next shares. `crowd` is the step at which it stood."""

    def __init__(self, crowd: Mapping[str, Any]) -> None:
        super().__init__(
            f"the shares could not be followed past time {crowd['t'][0]:.4g}; "
            "look for a rate that is far faster than the others there, or that grows without bound"
        )
        self.crowd = crowd


def middles(nodes: Array) -> Array:
    return (nodes[..., 1:] + nodes[..., :-1]) / 2


@dataclass(frozen=True)
class Run:
    """An epidemic on a mesh, with a row for each state or choice.

    `crowd` holds all that a formula needs in the middle of each step, for a person who does as the
    crowd does.
    """

    times: Array
    efforts: Array
    ceilings: Array
    shares: Array
    values: Array
    crowd: dict[str, Any]


class Solver:
    """Runs of one game, within one budget of work.

    A unit of work is about one arithmetic operation on one number.
    """

    def __init__(self, equations: Equations, budget: Budget) -> None:
        self.equations, self.model, self.budget = equations, equations.model, budget
        self.blur_rate = 0.0

    def evaluate(self, program: Program, crowd: Mapping[str, Any]) -> Array:
        self._charge(program.size * (len(crowd["t"]) + 1000), program.size * len(crowd["t"]))
        return program(crowd)

    def _charge(self, work: float, numbers: float) -> None:
        if numbers > _MOST_NUMBERS:
            raise NotCertified(
                "the mesh needs too much memory; try fewer states or steps, or a shorter horizon"
            )
        self.budget.spend(work)

    def steps_of(self, times: Array, efforts: Array) -> dict[str, Any]:
        widths = np.diff(times)
        named = dict(zip(map(effort_of, self.model.choices), efforts, strict=True))
        return {
            "t": middles(times),
            STEP.value: widths,
            BLUR.value: self.blur_rate * widths,
            **named,
        }

    def with_shares(self, steps: Mapping[str, Any], shares: Array) -> dict[str, Any]:
        return {**steps, **dict(zip(self.model.start, middles(shares), strict=True))}

    def with_values(self, crowd: Mapping[str, Any], values: Array) -> dict[str, Any]:
        return {**crowd, **dict(zip(map(value_of, self.model.start), middles(values), strict=True))}

    def at_horizon(self, shares: Array) -> dict[str, Any]:
        last = dict(zip(self.model.start, shares[:, -1:], strict=True))
        return {"t": np.array([self.model.horizon]), BLUR.value: 0.0, **last}

    def run(
        self,
        times: Array,
        efforts: Array,
        guess: Array | None = None,
        backward: Backward | None = None,
    ) -> Run:
        """Its values are one person's, unless other `backward` equations are given."""
        backward = backward or self.equations.values
        steps = self.steps_of(times, efforts)
        shares = self.forward(self.equations.flows, steps, guess)
        crowd = self.with_shares(steps, shares)
        ceilings = self.evaluate(self.equations.ceiling_program, crowd)
        crowd |= zip(map(own, self.model.choices), ceilings * efforts, strict=True)
        values = self.backward(backward, crowd, backward.at_horizon(self.at_horizon(shares)))
        return Run(times, efforts, ceilings, shares, values, self.with_values(crowd, values))

    def campaign(self, effort: float, length: float, times: Array) -> Run:
        """A run to start from, with one `effort` during the first share `length` of the horizon."""
        efforts = effort * (middles(times) < length * times[-1])
        # A steep choice starts well away from its infinite cost.
        return self.run(times, np.where(self.equations.steep[:, None], 0.25 + efforts / 2, efforts))

    def choices(self, run: Run) -> Array:
        """The crowd's choices.

        In a state that has run empty, a choice at its ceiling stands for 1.
        """
        emptied = np.array(
            [run.crowd[state] < _EMPTIED for state, _ in self.model.choices.values()], dtype=bool
        )
        return np.where(
            emptied.reshape(run.efforts.shape) & (run.efforts > 1 - _EMPTIED),
            1.0,
            run.efforts * run.ceilings,
        )

    def check(self, run: Run) -> None:
        finals = self.equations.values.at_horizon(self.at_horizon(run.shares))[:, 0]
        for state in np.array(self.equations.states)[~np.isfinite(finals)]:
            raise ParameterError(f"final_costs.{state} is undefined for the shares at the horizon")
        check_along(
            self.model, run.crowd | dict(zip(self.model.choices, self.choices(run), strict=True))
        )

    def total_cost(self, crowd: Mapping[str, Any], shares: Array) -> float:
        along = self.evaluate(self.equations.social_cost_program, crowd)[0] @ crowd[STEP.value]
        at_end = self.equations.values.at_horizon(self.at_horizon(shares))[:, 0] @ shares[:, -1]
        return float(along + np.exp(-self.model.discount * self.model.horizon) * at_end)

    def forward(self, flows: Rates, steps: Mapping[str, Array], guess: Array | None) -> Array:
        """The shares, by Newton's method on the whole path.

        Where that fails, it advances by shorter stretches.
        """
        count = len(steps["t"])
        start = np.array([[share] for share in self.model.start.values()])
        shares = np.repeat(start, count + 1, axis=1) if guess is None else guess.copy()
        done, stretch = 0, count
        while done < count:
            stretch = min(stretch, count - done)
            part = {name: row[done : done + stretch] for name, row in steps.items()}
            solved = self._newton(flows, part, shares[:, done : done + stretch + 1])
            done += solved
            shares[:, done + 1 :] = shares[:, [done]]
            if not solved and stretch == 1:
                raise Stuck(self.with_shares(part, shares[:, done : done + 2]))
            stretch = 2 * stretch if solved == stretch else max(1, solved, stretch // 4)
        return shares

    def _newton(self, flows: Rates, steps: Mapping[str, Array], shares: Array) -> int:
        """Improve `shares` in place, and count the steps, from the first, that are then solved."""
        widths, states = steps[STEP.value], len(shares)
        length, last_size, alone = 1.0, np.inf, len(widths) == 1
        for _ in range(_ITERATIONS_OF_ONE_STEP if alone else _NEWTON_ITERATIONS):
            rows = widths * self.evaluate(flows.program, self.with_shares(steps, shares))
            change = self.solve_banded(
                [FORWARD] * states, flows.entries, rows[states:], rows[:states] - np.diff(shares)
            )
            if alone:  # the last resort is damped, or it could cycle around a threshold
                size = abs(change).max()
                length, last_size = min(1, 1.5 * length) if size < last_size else length / 3, size
            shares[:, 1:] = np.maximum(shares[:, 1:] + length * change, 0)
            settled = (abs(change) < _RELATIVE_TOLERANCE * shares[:, 1:] + _ABSOLUTE_TOLERANCE).all(
                axis=0
            )
            if settled.all():
                return len(widths)
            if not np.isfinite(change).all():
                break
        return int(settled.argmin())

    def backward(self, rates: Rates, crowd: Mapping[str, Any], final: Array) -> Array:
        """The values. Their equations are linear, so one Newton step from any guess solves them."""
        values = np.zeros((len(final), len(crowd["t"]) + 1))
        values[:, -1:] = final
        rows, states = (
            crowd[STEP.value] * self.evaluate(rates.program, self.with_values(crowd, values)),
            len(values),
        )
        values[:, :-1] = self.solve_banded(
            [BACKWARD] * states, rates.entries, rows[states:], rows[:states] + np.diff(values)
        )
        return values

    def solve_banded(
        self, ways: Sequence[int], entries: Sequence[tuple[int, int]], slopes: Array, right: Array
    ) -> Array:
        """Solve ``u - neighbour - slopes (u + neighbour) / 2 = right`` on every step at once.

        Each unknown's neighbour is itself on the step that its `ways` names, or 0 beyond the mesh.
        A `LOCAL` unknown has none, and stands for its own mean. `slopes` has a row for each of the
        matrix's `entries`.
        """
        size, count = right.shape
        terms: list[tuple[int, int, int, Any]] = [(i, i, 0, 1.0) for i in range(size)]
        terms += [(i, i, way, -1.0) for i, way in enumerate(ways) if way]
        for (row, column), half in zip(entries, -slopes / 2, strict=True):
            terms += [(row, column, 0, half), (row, column, ways[column], half)]
        offsets = [row - column - way * size for row, column, way, _ in terms]
        below, above = max(offsets), -min(offsets)
        height = 2 * below + above + 1
        self._charge(
            size * count * (100 + 3 * height + below * (below + above) / 5) + 5e3 * len(terms),
            size * count * height,
        )
        # LAPACK's band storage, with a spare step at each end for the neighbours that are beyond
        # the mesh.
        band = np.zeros((count + 2, size, height))
        for (_, column, way, slope), offset in zip(terms, offsets, strict=True):
            band[1 + way : count + 1 + way, column, below + above + offset] += slope
        matrix = band[1:-1].reshape(-1, height).T
        *_, solution, singular = dgbsv(below, above, matrix, right.T.ravel(), overwrite_ab=True)
        return solution.reshape(count, size).T * (np.nan if singular else 1.0)
