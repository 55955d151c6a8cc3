"""Paths, and the risks, costs and costates that are read off them, for the searches in Python.

`_flow` describes paths and schedules, and `_backward` the equations. Work is counted here.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from vaxgames._core.compiled import Array
from vaxgames.errors import NotCertified
from vaxgames.sir._backward import PRICES, RISK, SOCIETY, sweep
from vaxgames.sir._effort import TOO_MANY_STEPS, spend
from vaxgames.sir._flow import LENGTH, TIME, I, Model, S, flow, remaining_risk, value_at

NO_SCHEDULE = np.zeros((0, 5))
# A dose that gains less than this share of its cost gains nothing that rounding could not undo, and
# is not taken.
INDIFFERENCE_TOLERANCE = 1e-12
AT_THRESHOLD = (
    "vaccination ends nearer to the threshold S = gamma / beta than double precision can tell"
)


class Window(NamedTuple):
    """Wait for `delay`, then vaccinate for the time `size`; with no limit, give `size` doses."""

    delay: float
    size: float


def schedule_of(model: Model, *windows: Window) -> Array:
    """Lay windows end to end: each delay counts from the close of the window before."""
    schedule = np.zeros((2 * len(windows), 5))
    for n, (delay, size) in enumerate(windows):
        schedule[2 * n, 0] = delay
        if math.isinf(model.capacity):
            schedule[2 * n + 1, 1] = size
        else:
            schedule[2 * n + 1, :3] = size, 0.0, model.capacity
    return schedule


def path_of(
    model: Model,
    s: float,
    i: float,
    schedule: Array = NO_SCHEDULE,
    cuts: ArrayLike = (),
    *,
    whole: bool = True,
) -> Array:
    path = flow(model, s, i, schedule, np.asarray(cuts, dtype=float), whole)
    if not len(path):
        raise NotCertified(TOO_MANY_STEPS)
    spend(len(path))
    return path


def window_path(model: Model, s: float, i: float, size: float, *, whole: bool = False) -> Array:
    """The path of a window that opens at (s, i): until it closes, or `whole`."""
    return path_of(model, s, i, schedule_of(model, Window(0.0, size)), whole=whole)


def carried_back(
    model: Model, path: Array, kind: np.int64, last: float, last_second: float = 0.0
) -> Array:
    """A value that looks ahead at each row of a path, from that at its last row.

    Column 1 is the second price.
    """
    values, effort = sweep(model, path, kind, last, last_second)
    spend(effort)
    return values


def state_at(path: Array, time: float) -> tuple[float, float]:
    """S and I at any time of a path."""
    row = path[path[1:, TIME].searchsorted(time, "right")]
    elapsed = min(time - row[TIME], row[LENGTH])
    return max(value_at(row, S, elapsed), 0.0), value_at(row, I, elapsed)


class Campaign:
    """The states reached by vaccinating flat out from (s, i), as a function of a window's size."""

    def __init__(self, model: Model, s: float, i: float) -> None:
        if math.isinf(model.capacity):
            self.everyone = s
            self.path = None
            self.start = s, i
            self.end, self.empties = s, True
            self.peak = max(s - 1 / model.reproduction, 0.0)
        else:
            self.everyone = 2 * s / model.capacity
            self.path = window_path(model, s, i, self.everyone)
            self.end, self.empties = self.path[-1, TIME], self.path[-1, S] == 0
            self.peak = self.path[self.path[:, I].argmax(), TIME]

    def state(self, size: float) -> tuple[float, float]:
        if self.path is None:
            s, i = self.start
            return max(s - size, 0.0), i
        return state_at(self.path, size)


def root(function: Callable[[float], float], low: float, high: float) -> float:
    """A root in a bracket, to the last digits."""
    floor = 1e-17 * high + 1e-300
    return brentq(function, low, high, xtol=floor, rtol=9e-16, maxiter=300, disp=False)


def risks(model: Model, path: Array) -> Array:
    """The discounted chance of an infection to come, with no dose, at each row (eq. 17)."""
    return carried_back(model, path, RISK, remaining_risk(model, path[-1, S], path[-1, I]))[:, 0]


def social_cost(model: Model, path: Array) -> float:
    """The discounted cost of a whole path, per head of population (eq. 10)."""
    s = path[-1, S]
    return carried_back(model, path, SOCIETY, s * remaining_risk(model, s, path[-1, I]))[0, 0]


def prices(model: Model, path: Array) -> Array:
    """At each row, what one more dose gains the planner, and what one more infected costs."""
    s, i = path[-1, S], path[-1, I]
    decay = model.discount + 1 - model.reproduction * s
    if decay <= 0:
        raise NotCertified(f"no certified optimum: {AT_THRESHOLD}")
    per_infected = model.reproduction * s / decay
    per_dose = remaining_risk(model, s, i) * (1 + per_infected) - model.ratio
    return carried_back(model, path, PRICES, per_dose, per_infected)


def final_risk(reproduction: float, s: float, i: float) -> float:
    """Solve eq. 11 for zeta/S, by Newton's method on the total hazard.

    It is convex, so the iterates only fall.

    Lambert's W would lose its digits for tiny I near S = 1/R.
    """
    if i == 0:
        return 0.0
    hazard = reproduction * (i + s)
    for _ in range(1000):  # At the threshold an iterate only halves, and the root can be 1e-162.
        risk = -math.expm1(-hazard)
        excess = hazard - risk
        if hazard <= 1e-4:  # The difference cancels, and three terms of its series are exact.
            excess = hazard**2 / 2 * (1 - hazard / 3 * (1 - hazard / 4))
        slope = 1 - reproduction * s + reproduction * s * risk
        gap = (1 - reproduction * s) * risk + excess - reproduction * i
        if slope <= 0 or abs(gap) <= 1e-9 * slope * hazard:
            return -math.expm1(gap / slope - hazard) if slope > 0 else risk
        # The next iterate, written so that a root far below the present one keeps its digits.
        hazard = reproduction * (i + s * (hazard * risk - excess)) / slope
    raise NotCertified(TOO_MANY_STEPS)


def free_risk(model: Model, s: float, i: float) -> float:
    """zeta_d / S: a susceptible's discounted risk if nobody vaccinates from (s, i) on."""
    if model.discount == 0:
        return final_risk(model.reproduction, s, i)
    return risks(model, path_of(model, s, i))[0]
