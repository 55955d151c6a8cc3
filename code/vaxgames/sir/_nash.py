"""The equilibrium window, from Theorems 3 to 5 and the capacity paper's Theorem 3.1.

The unknowns are when the window opens, and its size. Each is a root, found by Brent's method.

It closes when a dose stops paying, zeta_d(S, I) / S = r, or when nobody is left. Without
discounting that is the line I + r S + ln(1 - r) / R0 = 0 (eq. 12).

It opens at once if I >= I*. Otherwise a pulse waits until I = I*, and a queue forms at the time
that makes the *balance* zero: the integral of exp(-D t) S (I - I*) over the window.
"""

import math
from itertools import pairwise

import numpy as np

from vaxgames._core.compiled import Array
from vaxgames.sir._backward import BALANCE
from vaxgames.sir._flow import TIME, I, Model, urgent_level
from vaxgames.sir._paths import (
    INDIFFERENCE_TOLERANCE,
    Campaign,
    Window,
    carried_back,
    free_risk,
    path_of,
    root,
    state_at,
    window_path,
)


def equilibrium(model: Model, s: float, i: float) -> list[Window]:
    """One window, or none."""
    if model.ratio == 0:
        return [Window(0.0, Campaign(model, s, i).everyone)]
    level = urgent_level(model)
    urgent_from, state = 0.0, (s, i)
    if i < level:
        free = path_of(model, s, i)
        span = _urgent_span(free, level)
        if span is None:
            return []
        urgent_from, state = span[0], state_at(free, span[0])
    if not _dose_pays(model, *state):
        return []
    if urgent_from == 0 or math.isinf(model.capacity):
        return [Window(urgent_from, _closing_size(model, *state))]

    # People join the queue before I reaches I*, so as to be served in time.
    # No window outlasts s / capacity.
    earliest = max(urgent_from - s / model.capacity, 0.0)
    start = earliest
    if _balance(model, *state_at(free, earliest)) < 0:
        start = urgent_from
        if _balance(model, *state) > 0:
            start = root(lambda time: _balance(model, *state_at(free, time)), earliest, urgent_from)
    return [Window(start, _closing_size(model, *state_at(free, start)))]


def candidates(model: Model, s: float, i: float, points: int) -> list[list[Window]]:
    """All that could be an equilibrium: no window, one at once, and each zero of the balance."""
    free = path_of(model, s, i)
    span = _urgent_span(free, urgent_level(model))
    if span is None:
        return [[]]

    def balance_at(time: float) -> float:
        return _balance(model, *state_at(free, time))

    # A window that opens once I is above I* has a positive balance,
    # so only earlier openings can be zeros.
    earliest = max(span[0] - s / model.capacity, 0.0)
    times = np.unique(np.linspace(earliest, span[0], points))
    scan = pairwise((time, balance_at(time) < 0) for time in times)
    starts = [root(balance_at, a, b) for (a, before), (b, after) in scan if before != after]
    if earliest == 0 and balance_at(0.0) >= 0:
        starts.append(0.0)
    windows = [Window(start, _closing_size(model, *state_at(free, start))) for start in starts]
    return [[], *([window] for window in windows)]


def _balance(model: Model, s: float, i: float) -> float:
    """The integral of exp(-D t) S (I - I*) over a window that opens at (s, i).

    Negative means that it is too early.
    """
    size = _closing_size(model, s, i)
    if size == 0:
        return -model.ratio * model.discount * s * s / model.capacity
    return carried_back(model, window_path(model, s, i, size), BALANCE, 0.0)[0, 0]


def _dose_gain(model: Model, s: float, i: float) -> float:
    """Positive where a dose is worth its cost, if nobody vaccinates afterwards."""
    if model.discount == 0:
        return i + model.ratio * s + math.log1p(-model.ratio) / model.reproduction  # eq. 12
    return free_risk(model, s, i) - model.ratio


def _dose_pays(model: Model, s: float, i: float) -> bool:
    """Whether the gain is positive by more than the rounding of its terms."""
    terms = model.ratio if model.discount else i + model.ratio * s
    return _dose_gain(model, s, i) > INDIFFERENCE_TOLERANCE * terms


def _urgent_span(path: Array, level: float) -> tuple[float, float] | None:
    """The first and last time at which I >= I*. A path has a row at each crossing, to rounding."""
    if path[:, I].max() <= level:
        return None
    times = path[np.flatnonzero(path[:, I] >= level * (1 - 1e-14)), TIME]
    return times[0], times[-1]


def _closing_size(model: Model, s: float, i: float) -> float:
    """The size at which a window that opens at (s, i) closes, or 0 if a dose never pays.

    zeta_d / S is not monotone, but while I >= I* it can cross r_V / r_I only downward.
    """
    campaign = Campaign(model, s, i)
    span: tuple[float, float] | None = (0.0, campaign.end)
    if campaign.path is not None:
        span = _urgent_span(campaign.path, urgent_level(model))

    def gain(size: float) -> float:
        return _dose_gain(model, *campaign.state(size))

    if span is None or not _dose_pays(model, *campaign.state(span[0])):
        return 0.0
    first, last = span
    if gain(last) < 0:
        return root(gain, first, last)
    if campaign.empties and last == campaign.end:
        return campaign.everyone
    return last
