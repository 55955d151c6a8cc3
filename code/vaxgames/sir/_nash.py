"""The equilibrium window, from the conditions of Theorems 3 to 5 and of the capacity paper's Theorem 3.1."""

import math

import numpy as np

from vaxgames._compiled import Array
from vaxgames.sir._backward import BALANCE, sweep
from vaxgames.sir._flow import TIME, I, Model, urgent_level
from vaxgames.sir._paths import Campaign, Window, free_risk, path_of, root, schedule_of, state_at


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
    if _temptation(model, *state) <= 0:
        return []
    if urgent_from == 0 or math.isinf(model.capacity):
        return [Window(urgent_from, _closing_size(model, *state))]

    # People join the queue before I reaches I*, so as to be served in time. No window outlasts s / capacity.
    earliest = max(urgent_from - s / model.capacity, 0.0)
    start = earliest
    if balance(model, *state_at(free, earliest)) < 0:
        start = urgent_from
        if balance(model, *state) > 0:
            start = root(lambda time: balance(model, *state_at(free, time)), earliest, urgent_from)
    return [Window(start, _closing_size(model, *state_at(free, start)))]


def balance(model: Model, s: float, i: float) -> float:
    """The integral of exp(-D t) S (I - I*) over a window that opens at (s, i). Negative means that it is too early."""
    size = _closing_size(model, s, i)
    if size == 0:
        return -model.ratio * model.discount * s * s / model.capacity
    path = path_of(model, s, i, schedule_of(model, Window(0.0, size)), whole=False)
    return sweep(model, path, BALANCE, 0.0, 0.0)[0, 0]


def _temptation(model: Model, s: float, i: float) -> float:
    """Positive where a dose is worth its cost, if nobody vaccinates afterwards."""
    if model.discount == 0:
        return i + model.ratio * s + math.log1p(-model.ratio) / model.reproduction  # eq. 12
    return free_risk(model, s, i) - model.ratio


def _urgent_span(path: Array, level: float) -> tuple[float, float] | None:
    """The first and last time at which I >= I*. A path has a row at each crossing, to rounding."""
    if path[:, I].max() <= level:
        return None
    times = path[np.flatnonzero(path[:, I] >= level * (1 - 1e-14)), TIME]
    return times[0], times[-1]


def _closing_size(model: Model, s: float, i: float) -> float:
    """The size at which a window that opens at (s, i) closes, or 0 if a dose never becomes worth its cost.

    zeta_d / S is not monotone, but while I >= I* it can cross r_V / r_I only downward.
    """
    campaign = Campaign(model, s, i)
    span = (0.0, campaign.end) if campaign.path is None else _urgent_span(campaign.path, urgent_level(model))

    def temptation(size: float) -> float:
        return _temptation(model, *campaign.state(size))

    if span is None or temptation(span[0]) <= 0:
        return 0.0
    if temptation(span[1]) >= 0:
        return campaign.everyone if campaign.empties and span[1] == campaign.end else span[1]
    return root(temptation, *span)
