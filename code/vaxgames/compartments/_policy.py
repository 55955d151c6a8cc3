"""Choices that the reader prescribes, and the epidemic that follows."""

import reprlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vaxgames.compartments._equations import Rates
from vaxgames.compartments._expressions import Array, Expression, Program, apply, evaluate, symbol
from vaxgames.compartments._mesh import (
    TOLERANCE,
    Solution,
    as_it_is,
    error_between,
    first_run,
    first_times,
    refined,
    sampled,
    split,
    with_nodes,
)
from vaxgames.compartments._runs import Run, Solver
from vaxgames.errors import ParameterError

Strategy = Expression | Callable[[float], float]
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class Schedule:
    """A solver's choice as a function of time. It is constant between its `times`."""

    times: Array
    levels: Array

    def __call__(self, time: ArrayLike) -> Any:
        return self.levels[self.times[1:-1].searchsorted(np.asarray(time), side="right")]

    def __repr__(self) -> str:
        return f"<a function of time, in {len(self.levels):,} steps>"


def schedules(solver: Solver, run: Run) -> dict[str, Schedule]:
    levels = zip(solver.model.choices, solver.choices(run), strict=True)
    return {name: Schedule(run.times, row) for name, row in levels}


def followed(solver: Solver, steps: int | None, policy: Mapping[str, Strategy]) -> Solution:
    """The run under a strategy for every choice.

    A `Schedule` keeps its own mesh, if that is fine enough.
    """
    equations, model = solver.equations, solver.model
    formulas = {name: x for name, x in policy.items() if isinstance(x, Expression)}
    curves = {
        name: partial(_levels, name, x)
        for name, x in policy.items()
        if not isinstance(x, Expression)
    }
    wanted = {
        name: equations.smoothed(formulas[name]) if name in formulas else symbol(name)
        for name in model.choices
    }
    ceilings = equations.ceilings
    flows = Rates(
        equations.drift({name: apply("min", wanted[name], ceilings[name]) for name in wanted})
    )
    program = Program([*wanted.values(), *ceilings.values()])

    def run_on(times: Array, guess: Array | None = None) -> Run:
        given = solver.steps_of(times, np.zeros((len(wanted), len(times) - 1)))
        given |= {name: curve(given["t"]) for name, curve in curves.items()}
        shares = solver.forward(flows, given, guess)
        crowd = solver.with_shares(given, shares)
        levels, most = np.split(solver.evaluate(program, crowd), 2)
        for name, row in zip(wanted, levels, strict=True):
            _check_range(name, row, crowd["t"])
        run = solver.run(times, (levels / most).clip(0, 1), shares)
        solver.check(run)
        return run

    def solve(run: Run, times: Array) -> Run:
        return run_on(times, sampled(run.shares, run.times, times))

    for name, formula in formulas.items():
        _check_range(name, evaluate(formula, {**model.start, "t": np.zeros(1)}), np.zeros(1))
    times = first_times(solver, steps, formulas.values(), curves.values())
    meshes = [each.times for each in list[object](policy.values()) if isinstance(each, Schedule)]
    alike = [
        mesh for mesh in meshes if mesh[-1] == model.horizon and np.array_equal(mesh, meshes[0])
    ]
    if len(alike) == len(policy) > 0 and not steps:
        run = first_run(solver, meshes[0], run_on)
        in_shares, in_all = error_between(solver, run, solve(run, split(run.times, 2)))
        if in_all <= TOLERANCE:
            return Solution(run, in_shares)
    for mesh in meshes:
        times = with_nodes(times, mesh)
    return (as_it_is if steps else refined)(solver, first_run(solver, times, run_on), solve)


def _levels(name: str, function: Callable[[Any], Any], times: Array) -> Array:
    answers = (
        function(times) if isinstance(function, Schedule) else [function(t) for t in times.tolist()]
    )
    try:
        levels = np.array(answers, dtype=float).reshape(len(times))
    except (TypeError, ValueError):
        raise ParameterError(
            f"policy.{name} must return one number, not {reprlib.repr(answers[0])}"
        ) from None
    _check_range(name, levels, times)
    return levels


def _check_range(name: str, levels: Array, times: Array) -> None:
    outside = ~((levels >= -_ROUNDING) & (levels <= 1 + _ROUNDING))
    if outside.any():
        first = outside.argmax()
        raise ParameterError(
            f"policy.{name} must be in [0, 1], not {levels[first]:.6g} at time {times[first]:.4g}"
        )
