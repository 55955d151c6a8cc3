"""The compiled loops over the cells of a season."""

import math

import numpy as np

from vaxgames._core.compiled import Array, compiled
from vaxgames.seasonal._mesh import Rates

# What `step` gives for a cell: S and log I at its end; the integrals over it of beta I exp(-mu t),
# of S and of I.
S, LOG_I, HAZARD, S_TIME, I_TIME = range(5)
# A mass above this leaves nobody susceptible, to rounding.
EMPTYING_MASS = 50.0
MAX_STEP_MASS = 0.4


@compiled
def running_maximum(floor: Array, decay: Array) -> Array:
    """The least periodic x with x[k] >= floor[k], x[k] >= decay[k] x[k - 1] and x >= 0."""
    x = np.empty(len(floor))
    level = 0.0
    for k in range(len(floor)):
        level = max(level * decay[k], floor[k])
        x[k] = level
    for k in range(len(floor)):
        level *= decay[k]
        if level <= x[k]:
            break
        x[k] = level
    return x


@compiled
def periodic_recurrence(factor: Array, source: Array) -> Array:
    """The periodic x with x[k] = factor[k] x[k - 1] + source[k]."""
    x = np.empty(len(factor))
    level, product = 0.0, 1.0
    for k in range(len(x)):
        level = factor[k] * level + source[k]
        product *= factor[k]
    level /= 1 - product
    for k in range(len(x)):
        level = factor[k] * level + source[k]
        x[k] = level
    return x


@compiled
def mass_between(before: Array, after: Array, inflow: Array) -> Array:
    """The mass, spread evenly over each cell, that takes S from `before` to `after`.

    `inflow` is (mu + alpha) dt.
    """
    mass = np.empty(len(before))
    for k in range(len(mass)):
        if after[k] <= 0:
            mass[k] = math.inf
        elif inflow[k] == 0:
            mass[k] = math.log(before[k] / after[k])
        else:
            loss = max(2 * (before[k] - after[k] + inflow[k]) / (before[k] + after[k]), inflow[k])
            for _ in range(60):
                kept = math.expm1(-loss)
                gap = before[k] * (1 + kept) - inflow[k] * kept / loss - after[k]
                change = gap / (
                    before[k] * (1 + kept) - inflow[k] * (kept / loss + 1 + kept) / loss
                )
                loss = max(loss + change, inflow[k])
                if abs(change) < 1e-8 * max(loss, 1.0):
                    break
            mass[k] = max(loss - inflow[k], 0.0)
    return mass


@compiled
def step(
    rates: Rates,
    width: float,
    beta: Array,
    mass: float,
    first_half: float,
    s: float,
    log_i: float,
    out: Array,
) -> None:
    """Cross one cell of eq. (1) by the classical Runge-Kutta rule.

    It is applied to z = S exp(P) and log I, so that a pulse is exact and a deep trough keeps its
    digits. `out[:5]` gets the five results in column 0; the first three have their derivatives by
    S, log I and the mass beside them. The last two rows are work space.
    """
    for row in range(7):
        for column in range(4):
            out[row, column] = 0.0
    if mass > EMPTYING_MASS:
        mass, first_half = EMPTYING_MASS, EMPTYING_MASS / 2
    # A trial step may overflow. Without compilation, math.exp would then raise.
    middle_boost, end_boost = np.exp(first_half), np.exp(mass)
    survival = np.exp(-rates.mu * width / 2)
    for stage in range(4):
        place = (stage + 1) // 2
        ahead, weight = width * place / 2, width / (3 if place == 1 else 6)
        if place == 0:
            boost, alive = 1.0, 1.0
        elif place == 1:
            boost, alive = middle_boost, survival
        else:
            boost, alive = end_boost, survival * survival
        z, i = s + ahead * out[5, 0], np.exp(log_i + ahead * out[6, 0])
        b, inflow = beta[place], boost * (rates.renewal - rates.alpha * i)
        outflow = rates.renewal + b * i
        out[5, 0], out[6, 0] = inflow - outflow * z, b * z / boost - rates.removal
        out[HAZARD, 0] += weight * alive * b * i
        out[S_TIME, 0] += weight * z / boost
        out[I_TIME, 0] += weight * i
        for by in range(1, 4):
            dz, di = (by == 1) + ahead * out[5, by], i * ((by == 2) + ahead * out[6, by])
            dp = (by == 3) * place / 2
            out[5, by] = dp * inflow - (boost * rates.alpha + b * z) * di - outflow * dz
            out[6, by] = b * (dz - z * dp) / boost
            out[HAZARD, by] += weight * alive * b * di
        for column in range(4):
            out[S, column] += weight * out[5, column] / end_boost
            out[LOG_I, column] += weight * out[6, column]
    out[S, 0] += s / end_boost
    out[S, 1] += 1 / end_boost
    out[S, 3] -= out[S, 0]
    out[LOG_I, 0] += log_i
    out[LOG_I, 2] += 1


@compiled
def season(
    rates: Rates, widths: Array, beta: Array, mass: Array, first_half: Array, s: float, log_i: float
) -> tuple[Array, Array]:
    """Run one season from (S, log I).

    Return `step`'s results, a row a cell, and the monodromy matrix.
    """
    path, monodromy, out = np.empty((len(widths), 5)), np.empty((2, 2)), np.empty((7, 4))
    a, b, c, d = 1.0, 0.0, 0.0, 1.0
    for k in range(len(widths)):
        step(rates, widths[k], beta[k], mass[k], first_half[k], s, log_i, out)
        for column in range(5):
            path[k, column] = out[column, 0]
        s, log_i = out[S, 0], out[LOG_I, 0]
        a, c = out[S, 1] * a + out[S, 2] * c, out[LOG_I, 1] * a + out[LOG_I, 2] * c
        b, d = out[S, 1] * b + out[S, 2] * d, out[LOG_I, 1] * b + out[LOG_I, 2] * d
    monodromy[0, 0], monodromy[0, 1], monodromy[1, 0], monodromy[1, 1] = a, b, c, d
    return path, monodromy


@compiled
def cells_apart(
    rates: Rates, widths: Array, beta: Array, mass: Array, s: Array, log_i: Array
) -> Array:
    """Cross every cell from a start of its own, at an even rate.

    Return `step`'s first three rows for each.
    """
    results, out, part_beta = np.zeros((3, 4, len(widths))), np.empty((7, 4)), np.empty(3)
    for k in range(len(widths)):
        # The rule is accurate only while S falls by little, so a full cell is crossed in parts.
        parts = int(min(mass[k], EMPTYING_MASS) / MAX_STEP_MASS) + 1 if mass[k] > 0 else 1
        width, part, so_far = widths[k] / parts, mass[k] / parts, results[:, :, k]
        so_far[S, 0], so_far[LOG_I, 0], so_far[S, 1], so_far[LOG_I, 2] = s[k], log_i[k], 1, 1
        rise, bend = beta[k, 2] - beta[k, 0], 2 * (beta[k, 0] - 2 * beta[k, 1] + beta[k, 2])
        for done in range(parts):
            for place in range(3):
                x = (done + place / 2) / parts
                part_beta[place] = beta[k, 0] + x * (rise + (x - 1) * bend)
            step(rates, width, part_beta, part, part / 2, so_far[S, 0], so_far[LOG_I, 0], out)
            alive = np.exp(-rates.mu * width * done) if done else 1.0
            so_far[S, 0], so_far[LOG_I, 0] = out[S, 0], out[LOG_I, 0]
            so_far[HAZARD, 0] += alive * out[HAZARD, 0]
            for by in range(1, 4):
                ds, dlog_i, dmass = so_far[S, by], so_far[LOG_I, by], (by == 3) / parts
                for row in range(3):
                    chained = out[row, 1] * ds + out[row, 2] * dlog_i + out[row, 3] * dmass
                    if row == HAZARD:
                        so_far[row, by] += alive * chained
                    else:
                        so_far[row, by] = chained
    return results
