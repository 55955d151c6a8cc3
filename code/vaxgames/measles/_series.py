"""Piecewise Taylor series: how both integrators take their steps, and how their answers are kept.

The equations hold only products, an exponential and a sigmoid, so a recurrence gives the series to
any order (Barrio, 2005). One step then covers weeks at nearly machine precision, and the series is
its own interpolant.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vaxgames._core.compiled import Array, compiled, subroutine

ORDER = 12
TERMS = ORDER + 1
# The size of the last terms kept, as a share of the size of their row.
_TRUNCATION_TOLERANCE = 1e-14
# The samples of each step among which a largest value is sought.
_SAMPLES_PER_STEP = 4
# The most steps in one run. Recorded, they take 200 MB.
MAX_RUN_STEPS = 200_000
TOO_MANY_STEPS = (
    "the rates are too far apart in size: the epidemic takes too many steps to follow to its end"
)


class Piecewise(NamedTuple):
    """Some functions of time.

    ``series[n, row, k]`` multiplies ``(day - breaks[n]) ** k`` up to the next break.
    """

    breaks: Array
    series: Array

    def __call__(self, days: Array) -> Array:
        """The values, with a column for each function."""
        pieces = self._pieces(days)
        return _values(self.series, pieces, days - self.breaks[pieces])

    def about(self, days: Array) -> Array:
        """The series about each of `days`."""
        pieces = self._pieces(days)
        expanded = self.series[pieces]
        _shift_each(expanded, days - self.breaks[pieces])
        return expanded

    def samples(self) -> Array:
        """Days spread evenly within every piece, from the first break to the last."""
        fractions = np.arange(_SAMPLES_PER_STEP) / _SAMPLES_PER_STEP
        days = self.breaks[:-1, None] + np.diff(self.breaks)[:, None] * fractions
        return np.append(days, self.breaks[-1])

    def _pieces(self, days: Array) -> NDArray[np.intp]:
        return np.clip(
            np.searchsorted(self.breaks, days, side="right") - 1, 0, len(self.series) - 1
        )


@compiled
def _values(series: Array, pieces: NDArray[np.intp], offsets: Array) -> Array:
    values = np.empty((len(pieces), series.shape[1]))
    for n in range(len(pieces)):
        piece = series[pieces[n]]
        for row in range(len(piece)):
            values[n, row] = piece[row, 0] + change(piece, row, offsets[n])
    return values


@compiled
def _shift_each(series: Array, offsets: Array) -> None:
    for n in range(len(offsets)):
        shift(series[n], offsets[n])


@subroutine
def shift(series: Array, offset: float) -> None:
    """Move the origin of each row's series by `offset`, in place."""
    if offset != 0:
        # Given the constant, the compiler would take seconds to unroll these loops.
        order = series.shape[1] - 1
        for first in range(order):
            for k in range(order - 1, first - 1, -1):
                for row in range(len(series)):
                    series[row, k] += offset * series[row, k + 1]


@subroutine
def change(series: Array, row: int, step: float) -> float:
    """How much one row moves over a step."""
    total = 0.0
    for k in range(ORDER, 0, -1):
        total = (total + series[row, k]) * step
    return total


@subroutine
def accurate_step(series: Array, sizes: Array, longest: float) -> float:
    """The step that keeps each row's last two terms small beside its size; at rest, `longest`."""
    last, before = 0.0, 0.0
    for row in range(len(sizes)):
        last = max(last, abs(series[row, ORDER]) / (_TRUNCATION_TOLERANCE * sizes[row]))
        before = max(before, abs(series[row, ORDER - 1]) / (_TRUNCATION_TOLERANCE * sizes[row]))
    return 1 / max(last ** (1 / ORDER), before ** (1 / (ORDER - 1)), 1 / longest)
