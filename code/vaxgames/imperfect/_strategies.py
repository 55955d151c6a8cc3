"""Strategies as vectors: the probabilities of the dates 0..N-1 and, last, of never vaccinating."""

from collections.abc import Callable

import numpy as np

from vaxgames._core.compiled import Array
from vaxgames.imperfect._chain import Chain, Dates


def mixture(chain: Chain, dates: Dates | list[int], weights: Array | list[float]) -> Array:
    """The strategy that gives `dates` probabilities in proportion to `weights`."""
    strategy = np.zeros(len(chain.contact))
    strategy[dates] = np.divide(weights, np.sum(weights))
    return strategy


def never(chain: Chain) -> Array:
    return mixture(chain, [-1], [1.0])


def averaged(costs: Array, shares: Array) -> Array:
    """``costs @ shares``, added up in a fixed order.

    BLAS picks its order by the processor, and in a game with many equilibria the last digit decides
    which is found.
    """
    return np.sum(costs * shares, axis=-1)


def without_noise(strategy: Array, as_good: Callable[[Array], bool]) -> Array:
    """Drop the tiny weights that rounding leaves behind.

    Those without which the strategy is not `as_good` are real.
    """
    for floor in (1e-8, 1e-10, 1e-12, 1e-14):
        kept = np.where(strategy < floor, 0, strategy)
        if np.array_equal(kept, strategy):
            break
        cleaned = kept / kept.sum()
        if as_good(cleaned):
            return cleaned
    return strategy


def best_gain(strategy: Array, costs: Array) -> float:
    """What the cheapest date saves over `strategy`: eq. 3.1, summed so that nothing cancels."""
    return float(averaged(costs - costs.min(), strategy))


def dips(costs: Array, ceiling: float, count: int) -> Dates:
    """The `count` lowest local minima of the cost over the dates, of those not above `ceiling`."""
    dated = costs[:-1]
    low = dated <= ceiling
    low[1:] &= dated[1:] < dated[:-1]
    low[:-1] &= dated[:-1] <= dated[1:]
    found = np.flatnonzero(low)
    return found[np.argsort(dated[found], kind="stable")[:count]]


def moved(strategy: Array, date: int, share: float) -> Array:
    """The strategy after `share` of the people, drawn evenly from all dates, move to `date`."""
    after = (1 - share) * strategy
    after[date] += share
    return after
