"""The equilibrium uptake, by shooting (Keller, 1968) on the one unknown initial value, W(0).

The five equations of `_reduced` run forwards from the voluntary steady state, and W must end at its
value under the mandate. A shot's *mismatch* is by how much it misses. Paths are `Piecewise` series,
with the rows of `_reduced`.

Too low a guess ends below zero and too high a guess runs away, so a root is always bracketed.
Feedback magnifies an error in W exponentially, and over a long notice even two neighbouring
floating-point guesses part. The search then starts again on the last day on which their paths were
close, along the line between them.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from vaxgames._core.budget import Budget
from vaxgames._core.compiled import Array
from vaxgames.errors import NotCertified
from vaxgames.measles._model import Model
from vaxgames.measles._reduced import EAGER, LOSS, ROWS, STATES, shoot
from vaxgames.measles._series import MAX_RUN_STEPS, TERMS, TOO_MANY_STEPS, Piecewise
from vaxgames.measles._steady import I_OLD, I_YOUNG, S_OLD, S_YOUNG, SteadyState

# The steps of all shots together: some ten seconds' work.
_MAX_STEPS = 10_000_000
_STEPS_TO_START = 100  # what it costs to start a shot
_BUDGET_SPENT = (
    f"no equilibrium within {_MAX_STEPS:,} steps: shorten the notice, or lower the sharpness"
)
# Two paths may be blended while their sigmoids' arguments are this close: the error is its square.
_MAX_BLENDING_GAP = 1e-4
# The first two guesses of W(0), as multiples of its steady value, to which long notice keeps it.
_FIRST_GUESSES = (0.99, 1.01)
_NO_BREAKS, _NO_RECORD = np.empty(0), np.empty((0, ROWS, TERMS))


def loss_tolerance(model: Model, voluntary: SteadyState) -> float:
    """An error in W too small to matter, either to an uptake or to a gain."""
    return min(1e-8 / model.sharpness, 1e-10 * voluntary.old_loss)


@dataclass
class _Shooter:
    model: Model
    typical_loss: float
    final_loss: float
    tolerance: float
    step_scale: float
    budget: Budget

    def _run(self, state: Array, day: float, breaks: Array, record: Array) -> tuple[float, int]:
        settings = (
            self.typical_loss,
            self.final_loss,
            self.tolerance,
            self.step_scale,
            MAX_RUN_STEPS,
        )
        mismatch, voluntary_steps, steps = shoot(self.model, state, day, *settings, breaks, record)
        self.budget.spend(steps + _STEPS_TO_START)
        return mismatch, voluntary_steps

    def mismatch(self, state: Array, day: float) -> tuple[float, int]:
        """One shot's mismatch (0 if negligible), and its number of steps before the mandate."""
        mismatch, voluntary_steps = self._run(state, day, _NO_BREAKS, _NO_RECORD)
        if not math.isfinite(mismatch):
            raise NotCertified(TOO_MANY_STEPS)
        if abs(mismatch) <= self.tolerance:
            mismatch = 0.0
        return mismatch, voluntary_steps

    def path(self, state: Array, day: float, steps: int) -> Piecewise:
        path = Piecewise(np.full(steps + 1, day), np.empty((steps, ROWS, TERMS)))
        if steps:
            self._run(state, day, *path)
        return path

    def straddle(self, low: Array, high: Array, day: float) -> tuple[float, list[Piecewise]]:
        """Find the root on the line through two states.

        Return its place, and its path or the two paths on either side of it.
        """
        mismatches: dict[float, float] = {}
        steps: dict[float, int] = {}

        def mismatch(place: float) -> float:
            if place not in steps:
                mismatches[place], steps[place] = self.mismatch(low + place * (high - low), day)
            return mismatches[place]

        left, right = 0.0, 1.0
        while mismatch(left) > 0:
            left, right = left - 3 * (right - left), left
        while mismatch(right) < 0:
            left, right = right, right + 3 * (right - left)
        # Places closer than this give the same state, to rounding.
        resolution = 1e-15 / np.max(np.abs(high - low) / (np.abs(high) + np.abs(low) + 1e-300))
        root = brentq(mismatch, left, right, xtol=resolution, maxiter=1000)
        places = [root]
        if mismatch(root):
            others = (place for place in steps if (mismatch(place) > 0) != (mismatch(root) > 0))
            places = sorted([root, min(others, key=lambda place: abs(place - root))], key=mismatch)
        return root, [self.path(low + place * (high - low), day, steps[place]) for place in places]


def equilibrium_uptake(
    model: Model, voluntary: SteadyState, mandatory: SteadyState, step_scale: float
) -> Piecewise:
    """The uptake of both types from day 0 to the mandate."""
    if model.mandate_day == 0:
        return Piecewise(np.zeros(1), np.empty((0, 2, TERMS)))
    tolerance, budget = loss_tolerance(model, voluntary), Budget(_MAX_STEPS, _BUDGET_SPENT)
    shooter = _Shooter(model, voluntary.old_loss, mandatory.old_loss, tolerance, step_scale, budget)
    totals = voluntary._compartments.sum(axis=0)
    infected = totals[I_YOUNG] + totals[I_OLD]
    start = [totals[S_YOUNG], totals[S_OLD], math.log(infected), totals[I_YOUNG] / infected]
    low, high = (np.array([*start, factor * voluntary.old_loss]) for factor in _FIRST_GUESSES)
    day, parts = 0.0, []
    _, paths = shooter.straddle(low, high, day)
    while len(paths) == 2 and day < model.mandate_day:
        breaks = _while_close(model, *paths)
        day, (below, above) = breaks[-1], (path.about(breaks) for path in paths)
        place, paths = shooter.straddle(below[-1, :STATES, 0], above[-1, :STATES, 0], day)
        parts.append(Piecewise(breaks, (below + place * (above - below))[:-1, EAGER:].copy()))
    parts.append(Piecewise(paths[0].breaks, paths[0].series[:, EAGER:]))
    breaks = np.concatenate([*(part.breaks[:-1] for part in parts), [model.mandate_day]])
    return Piecewise(breaks, np.concatenate([part.series for part in parts]))


def _while_close(model: Model, below: Piecewise, above: Piecewise) -> Array:
    """The breaks of both paths, for as long as they stay close."""
    breaks = np.union1d(below.breaks, above.breaks)
    breaks = breaks[breaks <= min(below.breaks[-1], above.breaks[-1])]
    if len(breaks) > 1:
        close = (
            model.sharpness * np.abs(above(breaks) - below(breaks))[:, LOSS] <= _MAX_BLENDING_GAP
        )
        breaks = breaks[np.logical_and.accumulate(close)]
    if len(breaks) < 2:
        raise NotCertified(
            "no equilibrium found: choices turn on differences below rounding; lower the sharpness"
        )
    return breaks
