"""The planner's optimum: a global search over windows, certified by Pontryagin's conditions.

The planner minimises eq. 10. The switching function is the *worth* of one more dose: the costate
of S less r (PRICES in `_backward`). An optimum vaccinates at capacity where the worth is positive,
and not at all where it is negative.

The unknowns are the start and the size of one window. For a given start, `_best_opening` compares
the sizes at which the worth falls through 0. With discounting, `_promising_starts` seeks the
starts at which the worth of the first dose, here called the *lateness*, rises through 0. For a
pulse the lateness is the rate at which that worth falls.
"""

import math
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from vaxgames._core.compiled import Array
from vaxgames.sir._backward import PRICES
from vaxgames.sir._flow import DOSES, LENGTH, PULSE, RATE, TIME, I, Model, S
from vaxgames.sir._paths import (
    INDIFFERENCE_TOLERANCE,
    Campaign,
    Window,
    carried_back,
    final_risk,
    path_of,
    prices,
    root,
    social_cost,
    state_at,
    window_path,
)

# Where to look, as shares of the way to I's peak. Doses can pay over a very short stretch at either
# end: at the start of a slow campaign, or where they tip the epidemic over. So looks crowd there.
TRIAL_SHARES_OF_PEAK = (0.0, 0.5, 1.0, *(x for n in range(1, 5) for x in (4.0**-n, 1 - 4.0**-n)))
# The worth of a dose can peak within a step of a path, so it is read at this many points of each.
SAMPLES_PER_STEP = 8
# Descents on a grid. One alone can stall on doses that find nobody left.
GRID_DESCENTS = 3


class Opening(NamedTuple):
    """The best window from a given state: what it saves, and whether it should open sooner."""

    size: float
    saving: float
    lateness: float


def optimum(model: Model, s: float, i: float) -> list[Window]:
    """The best single window, or none."""
    if model.ratio == 0:
        return [Window(0.0, Campaign(model, s, i).everyone)]
    free = path_of(model, s, i)
    # Without discounting an earlier dose costs the same and prevents more.
    starts = _promising_starts(model, free) if model.discount else [0.0]
    openings = {start: _best_opening(model, *state_at(free, start)) for start in starts}
    best = {start: opening for start, opening in openings.items() if opening}
    if not best:
        return []
    # Savings are compared in logarithms: discounted to time 0 they may underflow.
    start = max(best, key=lambda time: math.log(best[time].saving) - model.discount * time)
    return [Window(start, best[start].size)]


def _promising_starts(model: Model, free: Array) -> list[float]:
    """Time 0, and each start at which the discounted saving has a local maximum."""
    # A dose that barely pays does so only for a moment, around the time of its greatest worth.
    fine = path_of(model, free[0, S], free[0, I], cuts=_subdivided(free))
    worth = prices(model, fine)[:, 0]
    # After I's peak a dose only loses value, so the search ends one step past it.
    rising = free[: free[:, I].argmax() + 2, TIME]
    times = np.unique([*rising, fine[worth.argmax(), TIME]])

    def lateness(time: float, otherwise: float) -> float:
        opening = _best_opening(model, *state_at(free, time))
        return opening.lateness if opening else otherwise

    starts = [0.0]
    scan = [(time, lateness(time, math.nan)) for time in times]
    for (early, before), (late, after) in pairwise(scan):
        if (before < 0 and not after < 0) or (math.isnan(before) and after >= 0):
            # Where no window pays, the maximum lies on the side where one does.
            barren = -1.0 if math.isnan(before) else 1.0
            starts.append(root(partial(lateness, otherwise=barren), early, late))
    return starts


def _dose_worth(model: Model, s: float, i: float) -> float:
    """What a last dose at (s, i) gains society, less its cost: d zeta_d / dS - r_V / r_I."""
    if model.discount:
        return prices(model, path_of(model, s, i))[0, 0]
    risk = final_risk(model.reproduction, s, i)
    if risk == 0:
        return -model.ratio
    contacts = model.reproduction * s
    return risk / (1 - contacts + contacts * risk) - model.ratio


def _best_opening(model: Model, s: float, i: float) -> Opening | None:
    """Compare the cost at every size where doses stop paying.

    With r_V > r_I they can start to pay only midway.
    """
    campaign = Campaign(model, s, i)

    def worth(size: float) -> float:
        return _dose_worth(model, *campaign.state(size))

    tried = sorted({campaign.end, *(campaign.peak * x for x in TRIAL_SHARES_OF_PEAK)})
    worths = [worth(size) for size in tried]
    if abs(worths[0]) <= INDIFFERENCE_TOLERANCE * model.ratio:
        worths[0] = 0.0
    scan = pairwise(zip(tried, worths, strict=True))
    sizes = [root(worth, low, high) for (low, before), (high, after) in scan if before > 0 >= after]
    if worths[-1] > 0:
        sizes.append(campaign.everyone)
    if not sizes:
        return None
    costs = [social_cost(model, window_path(model, s, i, size, whole=True)) for size in sizes]
    size = sizes[int(np.argmin(costs))]
    saving = social_cost(model, path_of(model, s, i)) - min(costs)
    if worths[0] > 0:
        # The first doses do pay, even if by less than rounding shows.
        saving = max(saving, 1e-300)
    if saving <= 0:
        return None
    per_infected = prices(model, path_of(model, *campaign.state(size)))[0, 1]
    if campaign.path is None:
        prevented = model.reproduction * i * (1 - model.ratio + per_infected)
        lateness = prevented - model.ratio * model.discount
    else:
        inside = window_path(model, s, i, size)
        lateness = carried_back(model, inside, PRICES, 0.0, per_infected)[0, 0]
    return Opening(size, saving, lateness)


def _subdivided(path: Array) -> Array:
    looks = (
        path[:-1, TIME, None]
        + path[:-1, LENGTH, None] * np.arange(1, SAMPLES_PER_STEP) / SAMPLES_PER_STEP
    )
    return np.sort(looks.ravel())


def pontryagin_residual(model: Model, s: float, i: float, schedule: Array) -> float:
    """The most that one dose added, or one withheld, at any time would gain the planner then."""
    path = path_of(model, s, i, schedule, _subdivided(path_of(model, s, i, schedule)))
    worth = prices(model, path)[:, 0]
    dosing = path[:, PULSE] + path[:, RATE] > 0
    # A row's value holds at the end of the step before it, too.
    could_withhold = dosing | np.append(False, dosing[:-1])
    spare = (path[:, S] > 0) & (path[:, RATE] < model.capacity)
    could_add = spare | (np.append(False, spare[:-1]) & (path[:, S] > 0))
    return max(worth[could_add].max(initial=0.0), -worth[could_withhold].min(initial=0.0))


def descend_on_grid(model: Model, s: float, i: float, end: float, cells: int, seed: int) -> Array:
    """The schedule that minimises the cost over the doses of each cell of a grid, by L-BFGS-B.

    During the descent a cell's doses are one pulse, so that the prices there are the exact
    gradient.
    """
    step, unlimited = end / cells, math.isinf(model.capacity)
    times = (np.arange(cells) + (0.0 if unlimited else 0.5)) * step
    schedule = np.zeros((cells + 1, 5))
    schedule[:-1, 0] = np.diff(times, prepend=0.0)
    # Measured against doing nothing,
    # so that the stopping rule does not depend on the epidemic's size.
    unit = social_cost(model, path_of(model, s, i))

    def cost_and_gradient(doses: Array) -> tuple[float, Array]:
        schedule[1:, 1] = doses
        path = path_of(model, s, i, schedule)
        rows = path[:, TIME].searchsorted(times - 1e-9 * step).clip(max=len(path) - 1)
        worth = prices(model, path)[rows, 0] * (path[rows, S] > 0)
        gradient = -np.exp(-model.discount * times) * worth
        return social_cost(model, path) / unit, gradient / unit

    most = min(model.capacity * step, s)
    best = np.random.default_rng(seed).uniform(0, min(most, s / cells), cells)
    options = {"ftol": 1e-15, "gtol": 1e-10, "maxiter": 500}
    for _ in range(GRID_DESCENTS):
        # The cost is flat in doses that find nobody left.
        # Each restart drops them, and a little more.
        schedule[1:, 1] = best
        delivered = 0.999 * path_of(model, s, i, schedule)[-1, DOSES]
        guess = np.diff(np.minimum(best.cumsum(), delivered), prepend=0.0)
        best = minimize(
            cost_and_gradient, guess, jac=True, bounds=[(0, most)] * cells, options=options
        ).x
    spread = np.zeros((cells, 5))
    spread[:, 0] = step
    if unlimited:
        spread[:, 1] = best  # as pulses
    else:
        spread[:, 2] = best / step  # as rates
    return spread
