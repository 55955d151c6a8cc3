"""The SIR flow with vaccination (eq. 1), forward in time, by Taylor series.

Time is in units of 1/gamma and cost in units of r_I, here and in the other solvers::

    S' = -R0 S I - u(t),    I' = (R0 S - 1) I

The equations are polynomial, so their series come from a short recurrence (Cauchy products), and
keep I's relative accuracy however small it is.

A *schedule* has one row per stretch of time: its length, a pulse at its start, and the three
coefficients of its quadratic rate u. Lengths, unlike dates, stay exact for a very short window
that opens late.

A *path* has one row per step. A pulse is a step of no length; the last row is the final state::

    TIME, LENGTH    when the step begins, and how long it lasts
    SCALE           the unit of time of its series
    PULSE           the doses of a pulse
    HAZARD, DOSES   the integral of R0 I, and the share vaccinated, before the step
    RATE            three coefficients of u
    S, I            ORDER + 1 Taylor coefficients each, of which the first is the value
"""

import math
from typing import NamedTuple

import numpy as np

from vaxgames._core.compiled import Array, compiled, subroutine

# Steps grow with the order, and their work with its square. The total is least near -ln(1e-16) / 2.
ORDER = 20
ROUNDING = 1e-16
# Below this a float has lost digits. It also keeps denominators off 0.
TINY = 1e-300
TIME, LENGTH, SCALE, PULSE, HAZARD, DOSES, RATE = range(7)
S = RATE + 3
I = S + ORDER + 1  # noqa: E741
WIDTH = I + ORDER + 1
# A step changes S or I about fourfold,
# so 1,100 of them cross all of double precision, up and down again.
MAX_STEPS = 1 << 13
# An epidemic this faint is taken as a pure exponential, whose error is the square of it.
MAX_LINEAR_FORCE = 1e-9
# Susceptibles below this share of the first change no digit of I or of a cost, yet following them
# would take about R0 steps.
SMALLEST_SUSCEPTIBLE_SHARE = 1e-30


class Model(NamedTuple):
    """The four numbers that matter: beta/gamma, r_V/r_I, D/gamma and u_max/gamma."""

    reproduction: float
    ratio: float
    discount: float
    capacity: float


@compiled
def urgent_level(model: Model) -> float:
    """I*: above this prevalence, putting off a dose adds more risk than discounting saves."""
    if model.ratio >= 1:
        return math.inf
    return model.ratio * model.discount / ((1 - model.ratio) * model.reproduction)


@compiled
def value_at(row: Array, column: int, elapsed: float) -> float:
    """S or I, some time into a step."""
    x = elapsed / row[SCALE]
    total = 0.0
    for n in range(ORDER, -1, -1):
        total = total * x + row[column + n]
    return total


@subroutine
def _expand(row: Array, reproduction: float, s: float, i: float, longest: float) -> float:
    """Write the series of S and I into `row`. Return the step for which they hold to rounding."""
    pace = 0.0
    if i > 0:
        outflow = reproduction * s * i + abs(row[RATE])
        force = reproduction * i if s > 0 else 0.0
        pace = abs(reproduction * s - 1) + force + math.sqrt(reproduction * outflow)
    scale = min(longest, 1 / pace) if pace > 0 else longest
    row[SCALE], row[S], row[I] = scale, s, 1.0
    for n in range(ORDER):
        product = 0.0
        for k in range(1, n + 1):
            product += row[S + k] * row[I + n - k]
        dosing = 0.0
        if n < 3 and row[RATE + n] != 0:
            dosing = row[RATE + n] * scale**n
        factor = scale / (n + 1)
        row[S + n + 1] = -factor * (reproduction * i * (product + s * row[I + n]) + dosing)
        growth = reproduction * product + (reproduction * s - 1) * row[I + n]
        row[I + n + 1] = factor * growth if i > 0 else 0.0
    reach, size = 2.0, s + abs(row[S + 1]) + TINY
    for n in (ORDER - 1, ORDER):
        reach = min(
            reach, (ROUNDING / (abs(row[I + n]) + abs(row[S + n]) / size + TINY)) ** (1 / n)
        )
    for n in range(ORDER + 1):
        row[I + n] *= i
    return min(longest, reach * scale)


@subroutine
def _crossing(row: Array, column: int, level: float, length: float) -> float:
    """When a series that is monotone over the step reaches `level`."""
    low, high = 0.0, length
    above = row[column] > level
    while high - low > 2 * ROUNDING * high > TINY:
        middle = (low + high) / 2
        if middle in (low, high):
            break
        if (value_at(row, column, middle) > level) == above:
            low = middle
        else:
            high = middle
    return high


@compiled
def remaining_risk(model: Model, s: float, i: float) -> float:
    """The discounted risk left in a dying epidemic, where I falls as a pure exponential."""
    if i > 0:
        return model.reproduction * i / (model.discount + 1 - model.reproduction * s)
    return 0.0


@subroutine
def _is_over(model: Model, s: float, i: float) -> bool:
    """Whether `remaining_risk` is exact to rounding here, and too small for anyone to act on."""
    decay = 1 - model.reproduction * s
    linear = decay > 0 and model.reproduction * i < MAX_LINEAR_FORCE * decay**2
    harmless = model.ratio if model.ratio > 0 else ROUNDING / 10
    return i == 0 or (linear and remaining_risk(model, s, i) < harmless)


@compiled
def flow(model: Model, s: float, i: float, schedule: Array, cuts: Array, whole: bool) -> Array:
    """Follow a schedule, with a row at each of the sorted times `cuts`.

    An empty path means too many steps.

    A `whole` path goes on until the epidemic is over. Otherwise it ends with the schedule, or
    sooner if S reaches 0 or the epidemic is over. Steps also end at I's peak and at I*, so that I -
    I* keeps one sign in each.
    """
    reproduction, level = model.reproduction, urgent_level(model)
    path = np.zeros((96 + len(cuts) + 2 * len(schedule), WIDTH))
    count = stretch = cut = 0
    time = hazard = doses = elapsed = 0.0
    rising, urgent, pulsed = reproduction * s > 1, i > level, False
    negligible = SMALLEST_SUSCEPTIBLE_SHARE * s / max(reproduction, 1.0)
    while count < MAX_STEPS + len(cuts) + 2 * len(schedule):
        if count == len(path):
            path = np.concatenate((path, np.zeros(path.shape)))
        row = path[count]
        row[TIME] = time
        row[HAZARD] = hazard
        row[DOSES] = doses
        row[S] = s
        row[I] = i
        row[SCALE] = 1.0
        while cut < len(cuts) and cuts[cut] <= time:
            cut += 1
        scheduled = stretch < len(schedule) and s > 0
        if scheduled and not pulsed:
            pulsed = True
            if schedule[stretch, 1] > 0:
                row[PULSE] = min(s, schedule[stretch, 1])
                s, doses, count = s - row[PULSE], doses + row[PULSE], count + 1
                rising = rising and reproduction * s > 1
                continue
        left = schedule[stretch, 0] - elapsed if scheduled else math.inf
        if left <= 0:
            stretch, elapsed, pulsed = stretch + 1, 0.0, False
            continue
        over = _is_over(model, s, i)
        if whole and over and not scheduled and cut == len(cuts):
            return path[: count + 1]
        if not whole and (over or not scheduled):
            return path[: count + 1]

        if scheduled:
            u0, u1, u2 = schedule[stretch, 2], schedule[stretch, 3], schedule[stretch, 4]
            row[RATE] = u0 + elapsed * (u1 + elapsed * u2)
            row[RATE + 1] = u1 + 2 * elapsed * u2
            row[RATE + 2] = u2
        to_cut = cuts[cut] - time if cut < len(cuts) else math.inf
        length = _expand(row, reproduction, s, i, min(left, to_cut))
        peaks = rising and reproduction * value_at(row, S, length) <= 1
        if peaks:
            length = _crossing(row, S, 1 / reproduction, length)
        empties = not peaks and s > 0 and value_at(row, S, length) <= 0
        if empties:
            length = _crossing(row, S, 0.0, length)
        if urgent != rising and (value_at(row, I, length) > level) == rising:
            length, urgent, peaks, empties = _crossing(row, I, level, length), rising, False, False
        rising = rising and not peaks

        x, area = length / row[SCALE], 0.0
        for n in range(ORDER, -1, -1):
            area = area * x + row[I + n] / (n + 1)
        hazard += reproduction * area * length
        doses += length * (row[RATE] + length * (row[RATE + 1] / 2 + length * row[RATE + 2] / 3))
        s, i = value_at(row, S, length), value_at(row, I, length)
        if empties or s < negligible:
            s = 0.0
        if i < TINY and not rising:
            i = 0.0
        row[LENGTH] = length
        time = cuts[cut] if length == to_cut else time + length
        elapsed = math.inf if length == left else elapsed + length
        count += 1
    return path[:0]
