"""The planner's best strategy that a multi-start search finds: a local minimum of the average cost.

The average cost is M(xi) = xi . g(xi) (eq. 2.16), over strategies xi as in `_chain`. Its gradient
is each date's cost with the infections that it passes on. A descent shares people out over a few
dates by SciPy's SLSQP, and then adds dates where the gradient dips.
"""

import numpy as np
from scipy.optimize import minimize, minimize_scalar
from scipy.special import expit

from vaxgames._core.compiled import Array
from vaxgames.imperfect._budget import Budget
from vaxgames.imperfect._chain import (
    Chain,
    Dates,
    date_costs,
    hazards,
    private_costs,
    social_prices,
)
from vaxgames.imperfect._strategies import best_gain, dips, mixture, moved, never, without_noise

# Of the average cost. Near a minimum the cost is flat,
# so its own error is far smaller than this slope.
MAX_RESIDUAL = 1e-4
_NEW_DATES = 8  # added in each round of a descent
_FIRST_ROUNDS, _LAST_ROUNDS = 6, 100  # of the descent from each start, and from the best
_CAMPAIGN_SIZES = (0.1, 0.25, 0.45, 0.65, 0.85, 1.0)


def _average_cost(chain: Chain, strategy: Array) -> float:
    dates = np.flatnonzero(strategy)
    return float(strategy[dates] @ private_costs(chain, strategy, dates))


def social_costs(chain: Chain, strategy: Array, dates: Dates) -> tuple[float, Array]:
    """The average cost, and its gradient: each date's cost, with the infections passed on."""
    hazard, used = hazards(chain, strategy), np.flatnonzero(strategy)
    average = float(strategy[used] @ date_costs(chain, hazard, np.ones(len(hazard)), used))
    return average, date_costs(chain, hazard, social_prices(chain, strategy, hazard), dates)


def _share_out_by_slsqp(chain: Chain, strategy: Array, dates: Dates, budget: Budget) -> Array:
    """Minimise the average cost over `dates` alone.

    It can span many powers of ten, hence the logarithm.
    """

    def objective(weights: Array) -> tuple[float, Array]:
        # Under slopes of 1e100, SLSQP can lose its constraint.
        work = budget.of_costs(len(dates)) + len(dates) ** 3
        if not (weights.max() > 0 and budget.affords(work)):
            return np.inf, np.zeros(len(dates))
        trial = mixture(chain, dates, np.maximum(weights, 0))
        average, slopes = social_costs(chain, trial, dates)
        average = max(average, 1e-100)
        return np.log(average) / scale, (slopes - trial[dates] @ slopes) / (average * scale)

    # SLSQP's first step assumes slopes of about 1, and would stop at once where they are tiny.
    scale = 1.0
    scale = min(max(float(np.ptp(objective(strategy[dates])[1])), 1e-12), 1.0)
    whole = {"type": "eq", "fun": lambda weights: weights.sum() - 1, "jac": np.ones_like}
    weights = minimize(
        objective,
        strategy[dates],
        jac=True,
        method="SLSQP",
        bounds=[(0, None)] * len(dates),
        constraints=whole,
        options={"ftol": 1e-14 / scale, "maxiter": 100},
    ).x
    used = weights > 1e-14
    return mixture(chain, dates[used], weights[used]) if used.any() else strategy


def _line_search(chain: Chain, strategy: Array, date: int) -> Array:
    """Move the best share of people to `date`.

    Near eradication it can be a billionth, which SLSQP cannot resolve.
    """

    def average(log_odds: float) -> float:
        return _average_cost(chain, moved(strategy, date, expit(log_odds)))

    rough = min(range(-30, 31, 2), key=average)
    best = minimize_scalar(average, bounds=(rough - 2, rough + 2), method="bounded").x
    return moved(strategy, date, expit(best))


def _descend(
    chain: Chain, strategy: Array, tolerance: float, rounds: int, budget: Budget
) -> tuple[float, Array]:
    """Add the dates of least social cost and share the population out again, until none gains."""
    everywhere = np.arange(len(strategy))
    average, slopes = social_costs(chain, strategy, everywhere)
    for _ in range(rounds):
        settled = best_gain(strategy, slopes) <= tolerance * average
        if settled or not budget.affords(budget.of_costs()):
            break
        added = dips(slopes, float(strategy @ slopes), _NEW_DATES)
        dates = np.union1d(np.flatnonzero(strategy), [*added, everywhere[-1]])
        trial = _share_out_by_slsqp(chain, strategy, dates, budget)
        if not _average_cost(chain, trial) < average * (1 - 1e-12):
            trial = _line_search(chain, strategy, int(slopes.argmin()))
        trial_average, trial_slopes = social_costs(chain, trial, everywhere)
        if not trial_average < average * (1 - 1e-14):
            break
        strategy, average, slopes = trial, trial_average, trial_slopes
    return average, strategy


def _campaigns(chain: Chain) -> list[Array]:
    """Rank one-day campaigns on a grid of dates and sizes.

    Return the best of each size and of each period.
    """
    last = len(chain.contact) - 1
    hazard = hazards(chain, never(chain))
    # The epidemic may be over in a small part of the horizon,
    # so half of the dates follow its course.
    course = np.searchsorted(
        np.cumsum(hazard), hazard.sum() * np.array([1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3, 0.5, 0.7])
    )
    dates = np.unique(np.clip([*(course - chain.delay), *np.arange(8) * last // 8], 0, last - 1))
    grid = [[moved(never(chain), date, size) for size in _CAMPAIGN_SIZES] for date in dates]
    costs = np.array([[_average_cost(chain, campaign) for campaign in row] for row in grid])
    chosen = {(int(costs[:, column].argmin()), column) for column in (1, 3, 5)}
    for rows in np.array_split(np.arange(len(dates)), min(3, len(dates))):
        row, column = divmod(int(costs[rows].argmin()), len(_CAMPAIGN_SIZES))
        chosen.add((int(rows[row]), column))
    return [grid[row][column] for row, column in sorted(chosen)]


def residual(chain: Chain, strategy: Array) -> float:
    """The steepest rate at which the average cost falls as people move to one date.

    Near eradication the gradient holds only for a vanishing share of people. So where it shows a
    fall, a share of 1e-7 is really moved, to each such date or to a thousand of them.
    """
    average, slopes = social_costs(chain, strategy, np.arange(len(strategy)))
    falls, share = strategy @ slopes - slopes, 1e-7
    steep = falls > MAX_RESIDUAL * average
    dates = np.argsort(slopes)[: steep.sum() : steep.sum() // 1000 + 1]
    tried = [
        (average - _average_cost(chain, moved(strategy, date, share))) / share for date in dates
    ]
    return float(np.max([0, *falls[~steep], *tried]))


def _rescheduled(chain: Chain, strategy: Array) -> Array:
    """Move all the people of a date together, while that pays.

    No gradient sees such gains: the cost is not convex.
    """
    last = len(strategy) - 1
    jumps = np.unique(np.geomspace(1, last, 14).astype(int))
    average = _average_cost(chain, strategy)
    for _ in range(12):
        best = strategy
        for date in np.argsort(-strategy[:-1])[: min(3, np.count_nonzero(strategy[:-1]))]:
            for target in np.unique(np.clip([date - jumps, date + jumps], 0, last - 1)):
                trial = strategy.copy()
                trial[date] = 0
                trial[target] += strategy[date]
                cost = _average_cost(chain, trial)
                if cost < average * (1 - 1e-12):
                    best, average = trial, cost
        if best is strategy:
            break
        strategy = best
    return strategy


def by_multistart_descent(chain: Chain, equilibrium: Array) -> Array:
    """Descend a little from each of several starts, and then all the way from the best."""
    starts = [
        never(chain),
        equilibrium,
        *(_rescheduled(chain, campaign) for campaign in _campaigns(chain)),
    ]
    exploring, finishing = Budget(chain), Budget(chain)
    descents = [
        _descend(chain, start, 10 * MAX_RESIDUAL, _FIRST_ROUNDS, exploring) for start in starts
    ]
    _, best = min(descents, key=lambda descent: descent[0])
    for _ in range(2):
        best = _rescheduled(chain, best)
        average, best = _descend(chain, best, 1e-3 * MAX_RESIDUAL, _LAST_ROUNDS, finishing)
    return without_noise(
        best, lambda cleaned: _average_cost(chain, cleaned) <= average * (1 + 1e-12)
    )
