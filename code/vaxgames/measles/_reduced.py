"""Equations (1) to (8), reduced exactly to five states and run forwards from a guess of W.

Nobody chooses before coming of age, so the young of both types are in fixed proportion; the old
matter only in total; and the immune feed nothing back. Prevalence is kept as a logarithm, because
it underflows. W, the value of being immune less that of being susceptible, replaces values of about
8,700 whose fifth decimal decides.

With the force of infection L = beta I, the mean uptake u, and q the infants' share of the
infected::

    young' = births - (1/l + L) young
    old' = (1 - theta u) young / l - (mu + L) old
    (ln I)' = beta (young + old) - gamma - mu (1 - q)
    q' = beta young - ((ln I)' + gamma + 1/l) q
    W' = (delta + mu) W - L (C - W)

Each step is a Taylor series (`_series`), kept as ``series[row, power]``.
"""

import math

import numpy as np

from vaxgames._core.compiled import Array, compiled, subroutine
from vaxgames.measles._model import Model, growth_ceiling, loss_ceiling, sigmoid
from vaxgames.measles._series import ORDER, TERMS, accurate_step, change

# The rows of a series: five states, then the two uptakes.
YOUNG, OLD, LOG_INFECTED, YOUNG_SHARE, LOSS, EAGER, RELUCTANT = range(7)
STATES, ROWS = 5, 7
# Scratch rows; each type has a spread.
_FORCE, _TURNOVER, _SPREAD = range(3)

# Beyond this argument a sigmoid is constant to rounding.
# A step that starts there must stay beyond the second.
_SATURATED_LEAD, _MIN_FLAT_LEAD = 36.0, 28.0
# A root finder needs only the first digits of a mismatch, so a wide shot ends early.
_MISMATCH_TOLERANCE = 1e-2


@compiled
def shoot(
    model: Model,
    start: Array,
    day: float,
    typical_loss: float,
    final_loss: float,
    tolerance: float,
    step_scale: float,
    most_steps: int,
    breaks: Array,
    record: Array,
) -> tuple[float, int, int]:
    """Run from `start` on `day`, and find by how much its W exceeds the loss that comes.

    Returns that mismatch as of the mandate (or a number of the right sign, where that is certain
    earlier; NaN if the steps run out), the steps taken before the mandate, and all steps. Given a
    `record`, it stops when that and `breaks` are full.
    """
    series, scratch, sizes = np.zeros((ROWS, TERMS)), np.zeros((4, TERMS)), np.ones(ROWS)
    sizes[LOSS] = typical_loss
    for row in range(STATES):
        series[row, 0] = start[row]
    voluntary_steps, log_weight = 0, 0.0
    for steps in range(most_steps):
        voluntary = day < model.mandate_day
        _expand(model, series, scratch, voluntary)
        loss, force = series[LOSS, 0], scratch[_FORCE, 0]
        uptake = model.shares[0] * series[EAGER, 0] + model.shares[1] * series[RELUCTANT, 0]
        growth = growth_ceiling(model, series[OLD, 0], uptake)
        if voluntary:
            # A W that outruns a falling risk keeps rising, and so keeps the risk falling.
            ceiling = loss_ceiling(model, force, 0.0) if growth <= 0 else model.infection_cost
            if loss < 0 or loss > ceiling:
                return math.copysign(typical_loss, loss), voluntary_steps, steps
        else:
            ceiling, weight = loss_ceiling(model, force, growth), math.exp(log_weight)
            mismatch = weight * (loss - min(final_loss, ceiling))
            if weight * ceiling <= max(tolerance, _MISMATCH_TOLERANCE * abs(mismatch)):
                return mismatch, voluntary_steps, steps

        step = step_scale * accurate_step(series, sizes, 1 / (model.discount + model.mu))
        if voluntary:
            step = min(_stay_flat(model, series, step), model.mandate_day - day)
            end = model.mandate_day if step == model.mandate_day - day else day + step
            step = end - day
            if steps < len(record):
                breaks[steps], breaks[steps + 1] = day, end
                for row in range(ROWS):
                    for k in range(TERMS):
                        record[steps, row, k] = series[row, k]
            day, voluntary_steps = end, steps + 1
            if voluntary_steps == len(record):
                return math.nan, voluntary_steps, steps
        else:
            exposure = 0.0
            for k in range(ORDER, 0, -1):
                exposure = (exposure + scratch[_FORCE, k - 1] / k) * step
            log_weight -= (model.discount + model.mu) * step + exposure
        if not step > 0:
            break
        for row in range(STATES):
            series[row, 0] += change(series, row, step)
    return math.nan, voluntary_steps, most_steps


@subroutine
def _expand(model: Model, series: Array, scratch: Array, voluntary: bool) -> None:
    """Fill in the Taylor series of the states and uptakes from the states' values."""
    for kind in range(2):
        for k in range(TERMS):
            series[EAGER + kind, k] = 0.0
    leads = (_lead(model, series, 0), _lead(model, series, 1))
    for kind in range(2):
        series[EAGER + kind, 0] = sigmoid(leads[kind]) if voluntary else 1.0
    scratch[_FORCE, 0] = model.beta * math.exp(series[LOG_INFECTED, 0])
    for k in range(ORDER):
        constant = 1.0 if k == 0 else 0.0
        susceptible = series[YOUNG, k] + series[OLD, k]
        growth = (
            model.beta * susceptible
            - model.gamma * constant
            - model.mu * (constant - series[YOUNG_SHARE, k])
        )
        scratch[_TURNOVER, k] = growth + (model.gamma + model.ageing) * constant
        next_term = 1 / (k + 1)
        series[LOG_INFECTED, k + 1] = growth * next_term
        young_cases = old_cases = settled = diluted = vaccinated = force_rise = 0.0
        for j in range(k + 1):
            force = scratch[_FORCE, k - j]
            young_cases += force * series[YOUNG, j]
            old_cases += force * series[OLD, j]
            settled += force * series[LOSS, j]
            force_rise += force * (j + 1) * series[LOG_INFECTED, j + 1]
            diluted += scratch[_TURNOVER, k - j] * series[YOUNG_SHARE, j]
            uptake = model.shares[0] * series[EAGER, j] + model.shares[1] * series[RELUCTANT, j]
            vaccinated += uptake * series[YOUNG, k - j]
        unprotected = model.ageing * (series[YOUNG, k] - model.efficacy * vaccinated)
        at_risk = model.infection_cost * scratch[_FORCE, k] - settled
        series[YOUNG, k + 1] = (
            model.births * constant - model.ageing * series[YOUNG, k] - young_cases
        ) * next_term
        series[OLD, k + 1] = (unprotected - model.mu * series[OLD, k] - old_cases) * next_term
        series[YOUNG_SHARE, k + 1] = (model.beta * series[YOUNG, k] - diluted) * next_term
        series[LOSS, k + 1] = ((model.discount + model.mu) * series[LOSS, k] - at_risk) * next_term
        scratch[_FORCE, k + 1] = force_rise * next_term

        # An uptake u obeys u' = u (1 - u) lead'.
        # The last term stays 0, as the states never felt it.
        for kind in range(2):
            if voluntary and abs(leads[kind]) < _SATURATED_LEAD and k < ORDER - 1:
                row, spread = EAGER + kind, _SPREAD + kind
                square = rise = 0.0
                for j in range(1, k):
                    square += series[row, j] * series[row, k - j]
                if k == 0:
                    scratch[spread, 0] = series[row, 0] * sigmoid(-leads[kind])
                else:
                    scratch[spread, k] = series[row, k] * (1 - 2 * series[row, 0]) - square
                for j in range(k + 1):
                    rise += scratch[spread, k - j] * (j + 1) * series[LOSS, j + 1]
                series[row, k + 1] = model.sharpness * model.efficacy * rise * next_term


@subroutine
def _lead(model: Model, series: Array, kind: int) -> float:
    """The argument of one type's sigmoid."""
    return model.sharpness * (model.efficacy * series[LOSS, 0] - model.costs[kind])


@subroutine
def _stay_flat(model: Model, series: Array, step: float) -> float:
    """Shorten a step that could jump a change of mind: a saturated sigmoid gives no warning."""
    for kind in range(2):
        lead = abs(_lead(model, series, kind))
        while lead >= _SATURATED_LEAD:
            reach = 0.0
            for k in range(ORDER, 0, -1):
                reach = (reach + abs(series[LOSS, k])) * step
            if not model.sharpness * model.efficacy * reach > lead - _MIN_FLAT_LEAD:
                break
            step /= 2
    return step
