"""The paper's own scheme (Section 3): a projected gradient step of fixed length, repeated."""

import numpy as np

from vaxgames._compiled import Array, compiled
from vaxgames.imperfect._chain import Chain, private_costs


@compiled
def _project(point: Array) -> None:
    """Move `point` to the nearest probability vector, by Michelot's method. This solves equation 3.2 exactly."""
    kept, count, level = point.copy(), len(point), -np.inf
    while True:
        total, remaining = 0.0, 0
        for index in range(count):
            if kept[index] > level:
                kept[remaining] = kept[index]
                total += kept[index]
                remaining += 1
        if remaining == count and level > -np.inf:
            break
        count, level = remaining, (total - 1) / remaining
    for index in range(len(point)):
        point[index] = max(point[index] - level, 0.0)


@compiled
def iterate(chain: Chain, strategy: Array, step: float, iterations: int, tolerance: float) -> Array:
    """Update `strategy` in place. Return its exploitability at the start and after each iteration."""
    dates, history = np.arange(len(strategy)), np.empty(iterations + 1)
    for iteration in range(iterations + 1):
        costs = private_costs(chain, strategy, dates)
        least, gain = np.inf, 0.0
        for date in dates:
            least = min(least, costs[date])
        for date in dates:
            gain += strategy[date] * (costs[date] - least)
        history[iteration] = gain
        if iteration == iterations or gain < tolerance:
            break
        for date in dates:
            strategy[date] -= step * (costs[date] - least)
        _project(strategy)
    return history[: iteration + 1]
