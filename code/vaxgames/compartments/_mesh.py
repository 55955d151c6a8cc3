"""Choosing the time steps, and estimating the error that they leave.

The midpoint rule is of second order, but a choice can switch only within a step, which is an error
of first order. So steps are split where the shares or values bend, and then all are halved until
the answer stays put.
"""

import math
from collections.abc import Callable, Iterable
from itertools import chain
from typing import NamedTuple

import numpy as np

from vaxgames.compartments._equations import STEP
from vaxgames.compartments._expressions import (
    COMPARISONS,
    Array,
    Expression,
    Program,
    evaluate,
    terms_of,
)
from vaxgames.compartments._model import INSIDE, check_along
from vaxgames.compartments._parameters import MAX_STEPS
from vaxgames.compartments._runs import Run, Solver, Stuck, middles
from vaxgames.errors import NotCertified

# The promise is 1e-3. An error is measured in shares, or against the largest value.
TOLERANCE = 6e-4
# A state that drives others, as a rare infection does, is also held to a share of its own peak:
# 0.6%.
_PEAKS_TO_A_UNIT, _NOBODY, _EMPTIED = 10, 1e-12, 1e-4
_FEWEST_STEPS, _MOST_BEND, _MOST_PARTS, _MOST_ROUNDS, _DOUBLINGS = 100, 1e-3, 4, 12, 4
_SAMPLES, _BISECTIONS, _NODES_PER_SWING, _SHORTEST = 2**15, 45, 4, 1e-10
# A comparison of shares turns within this part of the change that the fastest rate makes in a step.
_BLUR = 0.25

# Answers on a new mesh, from the answer on the last.
Solve = Callable[[Run, Array], Run]


class Solution(NamedTuple):
    run: Run
    mesh_error: float


def first_times(
    solver: Solver,
    steps: int | None = None,
    formulas: Iterable[Expression] = (),
    curves: Iterable[Callable[[Array], Array]] = (),
) -> Array:
    """So many `steps`, or enough for the fastest rate; and a node at each jump in time."""
    horizon = solver.model.horizon
    needed = max(_FEWEST_STEPS, horizon * _fastest_rate(solver))
    if not needed <= MAX_STEPS:
        raise NotCertified(
            f"the fastest rate needs more than {MAX_STEPS:,} steps; shorten the horizon, "
            "or leave out a state that people pass through at once"
        )
    solver.blur_rate = _BLUR * needed / horizon
    terms = [term for term in terms_of(*solver.model.formulas(), *formulas) if term.names == {"t"}]
    grid = np.linspace(0, horizon, _SAMPLES + 1)
    times = np.linspace(0, horizon, (steps or math.ceil(needed)) + 1)
    if not steps:
        smooth = [
            term for term in terms if not any(part.op in COMPARISONS for part in terms_of(term))
        ]
        samples = chain(
            (evaluate(term, {"t": grid}) for term in smooth), (curve(grid) for curve in curves)
        )
        times = with_nodes(times, _swings(samples, grid, times[1]))
    for term in terms:
        if term.op in COMPARISONS:
            times = with_nodes(times, _jumps(term, grid))
    return times


def _fastest_rate(solver: Solver) -> float:
    """At the starting shares and any time: of leaving a state, of growth, and of discounting."""
    model, flows = solver.model, solver.equations.flows
    times, size = np.linspace(0, model.horizon, _FEWEST_STEPS + 1), len(model.start)
    rates = [model.discount]
    for effort in (0.0, 1.0):
        crowd = (
            solver.steps_of(times, np.full((len(model.choices), _FEWEST_STEPS), effort))
            | model.start
        )
        jacobians = np.zeros((_FEWEST_STEPS, size, size))
        for (row, column), slope in zip(flows.entries, flows.program(crowd)[size:], strict=True):
            jacobians[:, row, column] = np.nan_to_num(slope, posinf=0, neginf=0)
        rates += [
            np.linalg.eigvals(jacobians).real.max() * 2,
            np.nan_to_num(solver.equations.exits(crowd)).max(),
        ]
    return float(max(rates))


def _swings(curves: Iterable[Array], grid: Array, step: float) -> Array:
    """Nodes within any rise or fall that is too quick for the `step`, as in a short campaign."""
    swing = np.zeros(_SAMPLES)
    for samples in curves:
        curve = np.nan_to_num(samples, posinf=0, neginf=0)
        swing = np.maximum(swing, abs(np.diff(curve)) / (np.ptp(curve) or 1.0))
    due = np.cumsum(_NODES_PER_SWING * swing * (_NODES_PER_SWING * swing * step > grid[1]))
    return grid[1:][np.diff(np.floor(due), prepend=0) > 0]


def _jumps(comparison: Expression, grid: Array) -> Array:
    program = Program([comparison])
    sides = program({"t": grid})[0]
    changes = np.flatnonzero(np.diff(sides))
    early, late = grid[changes], grid[changes + 1]
    for _ in range(_BISECTIONS):
        middle = (early + late) / 2
        same = program({"t": middle})[0] == sides[changes]
        early, late = np.where(same, middle, early), np.where(same, late, middle)
    return late


def with_nodes(times: Array, nodes: Array) -> Array:
    inner = np.union1d(times[1:-1], nodes[(nodes > 0) & (nodes < times[-1] * (1 - _SHORTEST))])
    return np.concatenate(
        [[0.0], inner[np.diff(inner, prepend=0.0) > _SHORTEST * times[-1]], times[-1:]]
    )


def split(times: Array, parts: Array | int) -> Array:
    counts = np.concatenate([[0], np.cumsum(np.broadcast_to(parts, len(times) - 1))])
    if counts[-1] > 2 * MAX_STEPS + _SAMPLES:
        raise NotCertified(
            "the answer still moved on the finest mesh; shorten the horizon, or set steps"
        )
    return np.interp(np.arange(counts[-1] + 1), counts, times)


def first_run(solver: Solver, times: Array, run_on: Callable[[Array], Run]) -> Run:
    """A run without a guess, on these `times` or on as much finer a mesh as it takes."""
    for doublings in range(_DOUBLINGS + 1):
        try:
            return run_on(split(times, 2**doublings))
        except Stuck as stuck:
            failure = stuck
    # The likeliest cause is a rate that turns negative or undefined there, or just ahead.
    crowd = {**failure.crowd, **dict.fromkeys(solver.model.choices, 0.5)}
    check_along(solver.model, crowd)
    drift = solver.equations.flows.program(crowd)
    ahead = {
        name: np.maximum(crowd[name] + 2 * crowd[STEP.value] * drift[i], 0)
        for i, name in enumerate(solver.model.start)
    }
    check_along(solver.model, crowd | ahead)
    raise failure


def sampled(rows: Array, times: Array, at: Array) -> Array:
    return np.array([np.interp(at, times, row) for row in rows]).reshape(len(rows), len(at))


def carried(solver: Solver, run: Run, times: Array) -> Run:
    """The run in which the crowd makes the same choices on another mesh."""
    steps = (run.times.searchsorted(middles(times)) - 1).clip(0, len(run.times) - 2)
    guess = sampled(run.shares, run.times, times)
    crowd = solver.with_shares(solver.steps_of(times, run.efforts[:, steps]), guess)
    efforts = np.minimum(solver.choices(run)[:, steps] / solver.equations.ceiling_program(crowd), 1)
    margin = INSIDE * solver.equations.steep[:, None]
    return solver.run(times, efforts.clip(margin, 1 - margin), guess)


def _units(solver: Solver, run: Run) -> Array:
    """The unit of an error in each share and then each value, at each node.

    It is infinite where none counts.
    """
    named = frozenset[str]().union(*(formula.names for formula in solver.model.formulas()))
    drives = np.array([[state in named] for state in solver.model.start])
    peaks = run.shares.max(axis=1, keepdims=True)
    of_shares = np.where(drives & (peaks > _NOBODY), np.minimum(1, _PEAKS_TO_A_UNIT * peaks), 1.0)
    # The value of a state that has run empty can jump, and bears on nobody.
    emptied = run.shares < _EMPTIED * np.maximum.accumulate(run.shares, axis=1)
    of_values = np.where(emptied, np.inf, abs(run.values).max() or 1.0)
    return np.vstack([np.broadcast_to(of_shares, run.shares.shape), of_values])


def _bends(times: Array, rows: Array, units: Array | float = 1.0) -> Array:
    """How far each step's change differs from what a neighbouring step's slope would give."""
    widths = np.diff(times)
    turns = np.pad((abs(np.diff(np.diff(rows) / widths)) / units).max(axis=0), 1)
    return widths * np.maximum(turns[1:], turns[:-1])


def sharpened(solver: Solver, run: Run, solve: Solve) -> Run:
    """Split the steps that bend, or are too long for their rates, and `solve` again."""
    for _ in range(_MOST_ROUNDS):
        widths = np.diff(run.times)
        excess = (
            _bends(run.times, np.vstack([run.shares, run.values]), _units(solver, run)[:, 1:-1])
            / _MOST_BEND
        )
        speed = widths * solver.evaluate(solver.equations.exits, run.crowd).max(axis=0) / 1.5
        parts = np.ceil(np.maximum(np.sqrt(excess), speed).clip(1, _MOST_PARTS)).astype(int)
        parts[widths < 100 * _SHORTEST * run.times[-1]] = 1
        if max(excess[parts > 1].max(initial=0) / 2, speed.max()) <= 1:
            break
        run = solve(run, split(run.times, parts))
    return run


def error_between(solver: Solver, coarse: Run, fine: Run) -> tuple[float, float]:
    """The largest error in a share, and in anything that counts, from a run on halved steps."""
    moved = abs(
        np.vstack([fine.shares, fine.values])[:, ::2] - np.vstack([coarse.shares, coarse.values])
    )
    in_shares = max(moved[: len(fine.shares)].max(), _bends(fine.times, fine.shares).max() / 4)
    in_all = (moved / _units(solver, fine)[:, ::2]).max()
    costs = [solver.total_cost(run.crowd, run.shares) for run in (coarse, fine)]
    in_cost = abs(costs[1] - costs[0]) / (max(abs(fine.values).max(), abs(costs[1])) or 1.0)
    return float(in_shares), float(max(in_shares, in_all, in_cost))


def refined(solver: Solver, run: Run, solve: Solve, sketch: Solve | None = None) -> Solution:
    """Refine until the answer is within `TOLERANCE`. A `sketch` will do for placing the nodes."""
    while True:
        coarse = sharpened(solver, run, sketch or solve)
        if sketch and coarse is not run:
            coarse = solve(coarse, coarse.times)
        run = solve(coarse, split(coarse.times, 2))
        in_shares, in_all = error_between(solver, coarse, run)
        if in_all <= TOLERANCE:
            return Solution(run, in_shares)


def as_it_is(solver: Solver, run: Run, solve: Solve) -> Solution:
    """Keep the mesh. Where the error is of first order, halving the steps shows half of it."""
    return Solution(run, 2 * error_between(solver, run, solve(run, split(run.times, 2)))[0])
