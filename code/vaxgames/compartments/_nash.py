"""The equilibrium on one mesh: an effort is 1 if it pays, 0 if it does not, and any if it ties.

That is a complementarity problem, which `proximal` solves. Its unknowns are the efforts alone:
shares and values are always exact for them. Its Newton direction comes from one banded system in
all three together.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from vaxgames._core import proximal
from vaxgames.compartments._equations import (
    LARGEST_LOGIT,
    LEAST_STAKES,
    STEP,
    TINY,
    Equations,
    Rates,
    effort_of,
    efforts_from,
    own,
    positions_from,
    value_of,
)
from vaxgames.compartments._expressions import Array, Expression, Program, apply, substitute, symbol
from vaxgames.compartments._mesh import Solution, as_it_is, carried, first_run, first_times, refined
from vaxgames.compartments._runs import BACKWARD, FORWARD, LOCAL, Run, Solver, Stuck
from vaxgames.errors import NotCertified

CERTIFICATE = 1e-6
_LEAST_STAKES = 1e-3
# A search that ends with less regret than this is near enough to an equilibrium to be refined.
_NEAR = 1e-4
_POLICY_ITERATIONS, _BISECTIONS = 50, 34


class Search(NamedTuple):
    """A search's first tau, the regret at which it ends, and its most runs."""

    tau: float
    tolerance: float
    runs: int


# The regret grows with the square of an error in the shares, so a search aims far below what the
# certificate asks.
FROM_AFAR, FROM_NEAR = Search(0.5, 1e-7, 600), Search(10.0, 1e-10, 300)


def equilibrium(solver: Solver, steps: int | None) -> Solution:
    """A certified equilibrium, on so many `steps` or on a mesh that is fine enough."""
    searches = Equilibrium(solver)

    def solve(run: Run, times: Array) -> Run:
        return searches.search(carried(solver, run, times))

    def certified(run: Run) -> Run:
        solver.check(run)
        while exploitability(solver, run) > CERTIFICATE * abs(run.values).max():
            run = searches.search(run, FROM_AFAR._replace(tolerance=searches.regret / 100))
        return run

    rough = searches.from_afar(first_times(solver))
    if steps:
        return as_it_is(solver, certified(solve(rough, first_times(solver, steps))), solve)
    return refined(solver, rough, solve, certified)


def _position_of(choice: str) -> str:
    return f"position {choice}"


class Equilibrium:
    """Searches for the equilibrium of one game, on any mesh."""

    def __init__(self, solver: Solver) -> None:
        self.solver, self.equations, self.model = solver, solver.equations, solver.model
        sides = _whole_system(self.equations)
        positions = list(map(_position_of, self.model.choices))
        self.gains = Program(sides[name] for name in positions)
        self.system = Rates({name: sides[name] for name in _in_the_loop(sides, positions)})
        ways = dict.fromkeys(positions, LOCAL) | dict.fromkeys(self.model.start, FORWARD)
        self.ways = [ways.get(name, BACKWARD) for name in self.system.names]
        self.rows = [self.system.names.index(name) for name in positions]
        self.regret = np.inf

    def from_afar(self, times: Array) -> Run:
        """Search from "nobody acts", and if need be from "everybody does" and from halfway."""
        ends, failure = [], NotCertified()
        for effort in (0.0, 1.0, 0.5):
            try:
                run = first_run(self.solver, times, partial(self.solver.campaign, effort, 1.0))
            except Stuck as stuck:
                failure = stuck
                continue
            run = self.search(run, FROM_AFAR)
            self.solver.check(run)
            ends.append((self.regret, run))
            if self.regret <= _NEAR:
                break
        if not ends:
            raise failure
        return min(ends, key=lambda end: end[0])[1]

    def search(self, start: Run, search: Search = FROM_NEAR) -> Run:
        """The best run that the proximal steps reach from `start`.

        Its regret is left in `regret`.
        """
        solver, steep, shape = self.solver, self.equations.steep, start.efforts.shape
        widths = np.diff(start.times)
        least_stakes = _LEAST_STAKES * (abs(start.values).max() or 1.0)
        base = last = start

        def run_at(x: Array) -> Run:
            nonlocal last
            efforts = efforts_from(x.reshape(shape), steep)
            if not np.array_equal(efforts, last.efforts):
                last = solver.run(start.times, efforts, base.shares)
            return last

        def crowd_at(x: Array) -> dict[str, Any]:
            positions = zip(map(_position_of, self.model.choices), x.reshape(shape), strict=True)
            return run_at(x).crowd | dict(positions) | {LEAST_STAKES.value: least_stakes}

        def gain(x: Array) -> Array:
            try:
                return solver.evaluate(self.gains, crowd_at(x)).ravel()
            except Stuck:
                return np.full(x.size, np.nan)

        def regret(x: Array, gain: Array) -> float:
            return float(
                (np.maximum(gain, 0) - x * gain).reshape(shape).sum(axis=0) @ widths / widths.sum()
            )

        def direction(x: Array, pace: Array, free: Array, error: Array) -> Array:
            nonlocal base
            base = run_at(x)
            return self._newton_direction(
                crowd_at(x), *(each.reshape(shape) for each in (pace, free, error))
            ).ravel()

        # A logit has further to go than the effort that it stands for.
        pace = np.where(steep, 2 / LARGEST_LOGIT, 1.0).repeat(len(widths))
        problem = proximal.Problem(gain, regret, np.ones(pace.size), pace, direction)
        found = proximal.solve(problem, positions_from(start.efforts, steep).ravel(), *search)
        self.regret = regret(found, gain(found))
        return run_at(found)

    def _newton_direction(
        self, crowd: dict[str, Array], pace: Array, free: Array, error: Array
    ) -> Array:
        size = len(self.ways)
        weights, moving, right = np.zeros((3, size, error.shape[1]))
        weights[:], moving[:] = crowd[STEP.value], 1.0
        weights[self.rows], moving[self.rows], right[self.rows] = pace, free, -error
        rows, columns = np.array(self.system.entries, dtype=int).reshape(-1, 2).T
        slopes = self.solver.evaluate(self.system.program, crowd)[size:] * weights[rows]
        slopes = np.where(moving[columns] > 0, slopes, 0.0)
        return np.nan_to_num(
            self.solver.solve_banded(self.ways, self.system.entries, slopes, right)[self.rows]
        )


def _whole_system(equations: Equations) -> dict[str, Expression]:
    """Values, gains and shares, if each does as the crowd does. This order narrows the band."""
    model = equations.model
    efforts, gains = {}, {}
    for (name, choice), steep in zip(model.choices.items(), equations.steep, strict=True):
        position, ceiling = symbol(_position_of(name)), equations.ceilings[name]
        odds = apply("exp", LARGEST_LOGIT * (2 * position - 1))
        efforts[effort_of(name)] = 1 / (1 + 1 / odds) if steep else position
        # The slope of the noise is the logit of the choice, written so that it keeps its digits
        # near 1.
        noise = choice.noise * apply("log", ceiling * odds / (1 + (1 - ceiling) * odds))
        gains[_position_of(name)] = -(equations.marginal_costs[name] + noise) / (
            equations.stakes(name) + TINY
        )
    values = {
        value_of(i): h - model.discount * symbol(value_of(i))
        for i, h in equations.hamiltonians.items()
    }
    as_the_crowd = {own(name): choice for name, choice in equations.choices.items()}
    sides = values | gains | equations.drift(equations.choices)
    return {
        name: substitute(substitute(side, as_the_crowd), efforts) for name, side in sides.items()
    }


def _in_the_loop(sides: dict[str, Expression], positions: list[str]) -> list[str]:
    """The unknowns that both answer to the choices and bear on them.

    No other has a part in the Newton direction.
    """
    causes, effects = set(positions), set(positions)
    for _ in sides:
        causes |= {name for each in causes for name in sides[each].names if name in sides}
        effects |= {name for name, side in sides.items() if side.names & effects}
    return [name for name in sides if name in causes & effects]


def best_response(solver: Solver, run: Run, crowd: dict[str, Array]) -> dict[str, Array]:
    """`crowd`, with each of one person's own choices in turn made the best for the values in it."""
    crowd = dict(crowd)
    for (name, choice), steep, ceiling in zip(
        solver.model.choices.items(), solver.equations.steep, run.ceilings, strict=True
    ):
        slope = solver.equations.marginal_costs[name]
        program = Program([slope])
        if own(name) in slope.names:
            low, high = np.zeros((1, len(ceiling))), np.ones((1, len(ceiling)))
            for _ in range(_BISECTIONS):
                middle = (low + high) / 2
                tried = crowd[own(name)] = ceiling * efforts_from(middle, steep[None])[0]
                too_much = (
                    solver.evaluate(program, crowd) + choice.noise * np.log(tried / (1 - tried)) > 0
                )
                low, high = np.where(too_much, low, middle), np.where(too_much, middle, high)
        elif choice.noise:
            crowd[own(name)] = np.minimum(
                ceiling, expit(-solver.evaluate(program, crowd)[0] / choice.noise)
            )
        else:
            crowd[own(name)] = ceiling * (solver.evaluate(program, crowd)[0] < 0)
    return crowd


def exploitability(solver: Solver, run: Run) -> float:
    """The most that anyone, in any state at any node, saves by the best response.

    Howard's policy iteration finds it.
    """
    crowd, values = run.crowd, run.values
    for _ in range(_POLICY_ITERATIONS):
        crowd = best_response(solver, run, crowd)
        before, values = values, solver.backward(solver.equations.values, crowd, run.values[:, -1:])
        crowd = solver.with_values(crowd, values)
        if abs(before - values).max() <= 1e-10 * abs(values).max():
            break
    return float(np.maximum(run.values - values, 0).max())
