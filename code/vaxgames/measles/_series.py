"""Piecewise Taylor series: how both integrators take their steps, and how their answers are kept.

The equations hold only products, an exponential and a sigmoid, so a recurrence gives the series to any order.
One step then covers weeks at nearly machine precision, and the series is its own interpolant.
"""

from typing import NamedTuple

import numpy as np

from vaxgames._compiled import Array, compiled
from vaxgames.measles._model import Model

ORDER = 12
TERMS = ORDER + 1
# The relative size of the last term kept.
PRECISION = 1e-14
# A step of this order damps a decaying mode while rate * step stays below about 5.8.
STABLE = 5.2


class Piecewise(NamedTuple):
    """Some functions of time. ``series[n, row, k]`` multiplies ``(day - breaks[n]) ** k`` up to the next break."""

    breaks: Array
    series: Array

    def __call__(self, days: Array) -> Array:
        """The values, with a column for each function."""
        return self.about(days, 1)[:, :, 0]

    def about(self, days: Array, terms: int = TERMS) -> Array:
        """The first terms of the series about each of `days`."""
        pieces = np.clip(np.searchsorted(self.breaks, days, side="right") - 1, 0, len(self.series) - 1)
        expanded = self.series[pieces]
        _shift_each(expanded, days - self.breaks[pieces], terms)
        return expanded[:, :, :terms]

    def samples(self, per_piece: int) -> Array:
        """Days spread evenly within every piece, from its start."""
        fractions = np.arange(per_piece) / per_piece
        return (self.breaks[:-1, None] + np.diff(self.breaks)[:, None] * fractions).ravel()


@compiled
def _shift_each(series: Array, offsets: Array, terms: int) -> None:
    for n in range(len(offsets)):
        shift(series[n], offsets[n], terms)


@compiled
def shift(series: Array, offset: float, terms: int) -> None:
    """Move the origin of each row's series by `offset`, in place. Only the first `terms` come out right."""
    if offset != 0:
        for first in range(terms):
            for k in range(ORDER - 1, first - 1, -1):
                for row in range(len(series)):
                    series[row, k] += offset * series[row, k + 1]


@compiled
def change(series: Array, row: int, step: float) -> float:
    """How much one row moves over a step."""
    total = 0.0
    for k in range(ORDER, 0, -1):
        total = (total + series[row, k]) * step
    return total


@compiled
def accurate_step(series: Array, allowed: Array, longest: float) -> float:
    """The step, up to `longest`, at which the last two terms of each row stay within what it is `allowed`."""
    last, before = 0.0, 0.0
    for row in range(len(allowed)):
        last = max(last, abs(series[row, ORDER]) / allowed[row])
        before = max(before, abs(series[row, ORDER - 1]) / allowed[row])
    if max(last * longest, before) * longest ** (ORDER - 1) <= 1:
        return longest
    return min(last ** (-1 / ORDER), before ** (-1 / (ORDER - 1)))


@compiled
def growth_ceiling(model: Model, old: float, uptake: float) -> float:
    """A bound on the growth rate of prevalence from now on, if the mean uptake never falls below `uptake`."""
    most_old = max(old, (1 - model.efficacy * uptake) * model.births / model.mu)
    return model.beta * (model.births / model.ageing + most_old) - model.gamma


@compiled
def loss_ceiling(model: Model, force: float, growth: float) -> float:
    """A bound on the loss W, if the force of infection never grows faster than `growth`."""
    decay = model.discount + model.mu - growth
    return model.infection_cost * (force / decay if decay > force else 1.0)
