"""The paper's equations under a given uptake: 14 compartments forwards, then values backwards.

Nothing here knows how the uptake was found, so it serves as the certificate of the reduced solver.
"""

import math

import numpy as np

from vaxgames._core.compiled import Array, compiled, subroutine
from vaxgames.measles._model import Model, growth_ceiling, loss_ceiling
from vaxgames.measles._series import ORDER, TERMS, accurate_step, change, shift
from vaxgames.measles._steady import I_OLD, I_YOUNG, R_OLD, R_YOUNG, S_OLD, S_YOUNG, VACCINATED

# What a run records, as shares of the population; the last two are uptakes.
COLUMNS = (
    "susceptible",
    "infected",
    "recovered",
    "vaccinated",
    "cases",
    "eager_uptake",
    "reluctant_uptake",
)
SUSCEPTIBLE, INFECTED, RECOVERED, PROTECTED, CASES, UPTAKE = range(6)

# A state has the seven compartments of the eager,
# then those of the reluctant, then the cases so far.
_KINDS, _CASES = (0, 7), 14
_COLUMN_OF = (SUSCEPTIBLE, SUSCEPTIBLE, INFECTED, INFECTED, RECOVERED, RECOVERED, PROTECTED)
# A prevalence that has not turned after so many lifetimes under the mandate never will.
# It fades that slowly where the vaccine is only just good enough.
_MAX_LIFETIMES = 10.0
# A prevalence that would move by less than this share in a lifetime is at rest:
# its peaks are rounding noise.
_REST_TOLERANCE = 1e-8


@compiled
def run_forwards(
    model: Model,
    start: Array,
    uptake_breaks: Array,
    uptake_series: Array,
    least_horizon: float,
    final_loss: float,
    tolerance: float,
    step_scale: float,
    breaks: Array,
    record: Array,
) -> tuple[int, int]:
    """Fill `breaks` and `record`.

    Return the steps to the horizon and all steps, or zeros if they do not fit.

    The horizon lies beyond `least_horizon` and beyond the highest peak. The run then goes on until
    what is left of the future can move a loss at the horizon by no more than `tolerance`.
    """
    series, uptake = np.zeros((_CASES + 1, TERMS)), np.zeros((2, TERMS))
    force, sizes = np.zeros(TERMS), np.ones(_CASES + 1)
    for row in range(_CASES):
        series[row, 0] = start[row]
    day, piece, log_unit = 0.0, 0, 0.0
    peaked, rising, shown, log_weight = False, False, 0, 0.0
    for n in range(len(record)):
        # The infected are counted in units of their total,
        # which can be far below the smallest float.
        total = 0.0
        for first in _KINDS:
            total += series[first + I_YOUNG, 0] + series[first + I_OLD, 0]
        if not total > 0:
            break
        for first in _KINDS:
            series[first + I_YOUNG, 0] /= total
            series[first + I_OLD, 0] /= total
        log_unit += math.log(total)
        unit = math.exp(log_unit)

        voluntary = day < model.mandate_day
        while voluntary and uptake_breaks[piece + 1] <= day:
            piece += 1
        for kind in range(2):
            for k in range(TERMS):
                uptake[kind, k] = uptake_series[piece, kind, k] if voluntary else 0.0
            if not voluntary:
                uptake[kind, 0] = 1.0
        if voluntary:
            shift(uptake, day - uptake_breaks[piece])
        _expand(model, series, uptake, force, unit)

        if not voluntary:
            # Under the mandate the swings only shrink, so its first peak is its highest.
            peaked, rising = peaked or (rising and force[1] <= 0), force[1] > 0
            growth = growth_ceiling(model, series[S_OLD, 0] + series[_KINDS[1] + S_OLD, 0], 1.0)
            at_rest = (
                abs(force[1]) + abs(force[2]) / model.mu < _REST_TOLERANCE * model.mu * force[0]
            )
            too_late = (day - model.mandate_day) * model.mu > _MAX_LIFETIMES
            if not shown and day >= least_horizon and (peaked or growth < 0 or at_rest or too_late):
                shown = n
            # The values will start back from `final_loss`, which is too high in a deep trough.
            unknown = max(loss_ceiling(model, unit * model.beta, growth), final_loss)
            if shown and math.exp(log_weight) * unknown <= tolerance:
                return shown, n

        # The values are run back over the same steps, and change at up to this rate.
        rate = model.discount + model.mu + model.ageing + unit * model.beta
        end = day + step_scale * accurate_step(series, sizes, 1 / rate)
        if voluntary:
            end = min(end, uptake_breaks[piece + 1])
        step = end - day
        if not step > 0:
            break
        breaks[n], breaks[n + 1], day = day, end, end
        _record(series, uptake, unit, record[n])
        if shown:
            log_weight -= (model.discount + min(model.mu + unit * model.beta, model.ageing)) * step
        for row in range(_CASES + 1):
            series[row, 0] += change(series, row, step)
    return 0, 0


@subroutine
def _expand(model: Model, x: Array, uptake: Array, force: Array, unit: float) -> None:
    """Fill in the Taylor series of Equations (1) to (7).

    The infected and `force` count in `unit`.
    """
    for k in range(ORDER):
        next_term = 1 / (k + 1)
        infected = adults = cases = 0.0
        for first in _KINDS:
            infected += x[first + I_YOUNG, k] + x[first + I_OLD, k]
            adults += (
                x[first + S_OLD, k]
                + unit * x[first + I_OLD, k]
                + x[first + R_OLD, k]
                + x[first + VACCINATED, k]
            )
        force[k] = model.beta * infected
        for kind in range(2):
            first = _KINDS[kind]
            s_young = first + S_YOUNG
            s_old = first + S_OLD
            i_young = first + I_YOUNG
            i_old = first + I_OLD
            r_young, r_old, vaccinated = first + R_YOUNG, first + R_OLD, first + VACCINATED
            young_cases = old_cases = takers = 0.0
            for j in range(k + 1):
                young_cases += force[k - j] * x[s_young, j]
                old_cases += force[k - j] * x[s_old, j]
                takers += uptake[kind, k - j] * x[s_young, j]
            born, of_age = model.shares[kind] * model.mu * adults, model.ageing * x[s_young, k]
            protected = model.ageing * model.efficacy * takers
            recoveries = unit * model.gamma
            x[s_young, k + 1] = born - of_age - unit * young_cases
            x[s_old, k + 1] = of_age - protected - model.mu * x[s_old, k] - unit * old_cases
            x[i_young, k + 1] = young_cases - (model.ageing + model.gamma) * x[i_young, k]
            x[i_old, k + 1] = (
                old_cases + model.ageing * x[i_young, k] - (model.mu + model.gamma) * x[i_old, k]
            )
            x[r_young, k + 1] = recoveries * x[i_young, k] - model.ageing * x[r_young, k]
            x[r_old, k + 1] = (
                model.ageing * x[r_young, k] + recoveries * x[i_old, k] - model.mu * x[r_old, k]
            )
            x[vaccinated, k + 1] = protected - model.mu * x[vaccinated, k]
            cases += unit * (young_cases + old_cases)
        x[_CASES, k + 1] = cases
        for row in range(_CASES + 1):
            x[row, k + 1] *= next_term


@subroutine
def _record(series: Array, uptake: Array, unit: float, record: Array) -> None:
    for k in range(TERMS):
        for column in range(CASES):
            record[column, k] = 0.0
        for row in range(_CASES):
            record[_COLUMN_OF[row % 7], k] += series[row, k]
        record[INFECTED, k] *= unit
        record[CASES, k] = series[_CASES, k]
        record[UPTAKE, k], record[UPTAKE + 1, k] = uptake[0, k], uptake[1, k]


@compiled
def run_backwards(breaks: Array, force: Array, decay: float, flow: Array, final: float) -> Array:
    """The series of the loss L that obeys ``-L' = flow - (decay + force) L`` and ends at `final`.

    The equation is linear: on each step L is the solution that starts at 0, plus a multiple of the
    one without flow.
    """
    losses, parts = np.empty((len(flow), TERMS)), np.zeros((2, TERMS))
    parts[1, 0] = 1.0
    for n in range(len(flow) - 1, -1, -1):
        for k in range(ORDER):
            driven, free = decay * parts[0, k] - flow[n, k], decay * parts[1, k]
            for j in range(k + 1):
                driven += force[n, k - j] * parts[0, j]
                free += force[n, k - j] * parts[1, j]
            parts[0, k + 1], parts[1, k + 1] = driven / (k + 1), free / (k + 1)
        step = breaks[n + 1] - breaks[n]
        final = (final - change(parts, 0, step)) / (1 + change(parts, 1, step))
        for k in range(TERMS):
            losses[n, k] = parts[0, k] + final * parts[1, k]
    return losses


@compiled
def multiply(left: Array, right: Array) -> Array:
    """The product of two series, step by step."""
    product = np.zeros((len(left), TERMS))
    for n in range(len(left)):
        for k in range(TERMS):
            for j in range(k + 1):
                product[n, k] += left[n, j] * right[n, k - j]
    return product
