"""The last digits of an equilibrium, by Newton steps that stay strictly inside the box.

Where people are indifferent for long, proximal steps crawl, since each changes which efforts are
on a bound. The primal-dual interior-point method (Wright 1997, Primal-Dual Interior-Point Methods,
SIAM) never decides that. It solves, for a barrier mu that falls towards 0::

    gain(x) + low - high = 0,    low x = mu,    high (1 - x) = mu

It needs a start near a solution, which the proximal steps provide.
"""

import numpy as np

from vaxgames._core.proximal import Problem
from vaxgames.compartments._expressions import Array

_ITERATIONS, _PATIENCE = 100, 8
# A step goes at most this share of the way to a bound. After a long one, mu shrinks.
_TO_THE_BOUND, _LONG, _SHORT, _SHRINKAGE = 0.95, 0.5, 0.1, 0.2
_FIRST_BARRIER, _LEAST_MARGIN, _MOST_MARGIN = 1e-3, 1e-14, 0.1


def polish(problem: Problem, start: Array, tolerance: float, enough: float) -> Array:
    """The first iterate whose regret meets `tolerance`, or else the best, which may be `start`.

    It also ends if it stalls, and sooner at a regret that is small `enough`.
    """
    assert problem.direction
    gain = problem.gain(start)
    best, least = start, problem.regret(start, gain)
    mu = min(least, _FIRST_BARRIER)
    margin = (mu / abs(gain)).clip(_LEAST_MARGIN, _MOST_MARGIN)
    x = start.clip(margin, 1 - margin)
    gain = problem.gain(x)
    mu = max(mu, min(problem.regret(x, gain), _FIRST_BARRIER) / 10)
    low, high, damping = mu / x, mu / (1 - x), 0.0
    so_far = []
    for _ in range(_ITERATIONS):
        pace = 1 / (low / x + high / (1 - x) + damping)
        pull = gain + mu / x - mu / (1 - x)
        step = problem.direction(x, pace, np.ones_like(x), -pace * pull)
        low_step = (mu - low * step) / x - low
        high_step = (mu + high * step) / (1 - x) - high
        length = _longest(step / x, -step / (1 - x))
        dual_length = _longest(low_step / low, high_step / high)
        x = (x + length * step).clip(_LEAST_MARGIN, 1 - _LEAST_MARGIN)
        low, high = low + dual_length * low_step, high + dual_length * high_step
        gain = problem.gain(x)
        regret = problem.regret(x, gain)
        if regret < least:
            best, least = x, regret
        so_far.append(least)
        patience = _PATIENCE if least <= enough else 4 * _PATIENCE
        stalled = len(so_far) > patience and 2 * least > so_far[-patience]
        if stalled or not regret > tolerance:
            break
        shorter = min(length, dual_length)
        if shorter < _SHORT:
            # This is a proximal term, which keeps the next step from a turning point of the path.
            mu, damping = min(2 * mu, regret), max(4 * damping, regret)
        elif shorter > _LONG:
            damping *= _SHRINKAGE
            mu *= _SHRINKAGE if regret < 10 * mu else 1
    return best


def _longest(*relative_changes: Array) -> float:
    """The longest step, up to 1, that keeps positive whatever changes at these relative rates."""
    steepest = -min(change.min() for change in relative_changes)
    return _TO_THE_BOUND / max(steepest, _TO_THE_BOUND)
