"""Strategies as vectors: the probabilities of the dates 0..N-1 and, last, of never vaccinating."""

import numpy as np

from vaxgames._compiled import Array
from vaxgames.imperfect._chain import Chain, Dates


def mixture(chain: Chain, dates: Dates | list[int], weights: Array | list[float]) -> Array:
    """The strategy that gives `dates` probabilities in proportion to `weights`."""
    strategy = np.zeros(len(chain.contact))
    strategy[dates] = np.divide(weights, np.sum(weights))
    return strategy


def never(chain: Chain) -> Array:
    return mixture(chain, [-1], [1.0])


def best_gain(strategy: Array, costs: Array) -> float:
    """What the cheapest date saves over `strategy`: equation 3.1, summed so that nothing cancels."""
    return float(strategy @ (costs - costs.min()))


def dips(costs: Array, ceiling: float, count: int) -> Dates:
    """The `count` lowest local minima of the cost over the dates, of those not above `ceiling`."""
    dated = costs[:-1]
    low = dated <= ceiling
    low[1:] &= dated[1:] < dated[:-1]
    low[:-1] &= dated[:-1] <= dated[1:]
    found = np.flatnonzero(low)
    return found[np.argsort(dated[found], kind="stable")[:count]]
