"""The last digits of an equilibrium, by Newton steps that stay strictly inside the box.

Where people are indifferent for long, proximal steps crawl, since each changes which efforts are
on a bound. The primal-dual interior-point method (Wright 1997, Primal-Dual Interior-Point Methods,
SIAM) never decides that. It solves, for a barrier mu that falls towards 0::

    gain(x) + low - high = 0,    low x = mu,    high (1 - x) = mu

`polish` starts near a solution, which the proximal steps provide, and lowers mu quickly. Where that
loses its way, `follow_path` starts again from a high barrier, and keeps close to the solutions.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from vaxgames._core.proximal import Problem
from vaxgames.compartments._expressions import Array

_ITERATIONS, _PATIENCE = 100, 8
# A step goes at most this share of the way to a bound.
_TO_THE_BOUND, _LONG, _SHORT = 0.95, 0.5, 0.1
_FIRST_BARRIER, _LEAST_MARGIN, _MOST_MARGIN = 1e-3, 1e-14, 0.1


class _Haste(NamedTuple):
    """Mu falls by `shrinkage` after a step of this `length`, if the regret is `near` it."""

    shrinkage: float
    length: float
    near: float


def polish(problem: Problem, start: Array, tolerance: float, enough: float) -> Array:
    """The first iterate whose regret meets `tolerance`, or else the best, which may be `start`.

    It also ends if it stalls, and sooner at a regret that is small `enough`.
    """
    gain = problem.gain(start)
    best, least = start, problem.regret(start, gain)
    mu = min(least, _FIRST_BARRIER)
    margin = (mu / abs(gain)).clip(_LEAST_MARGIN, _MOST_MARGIN)
    inside = start.clip(margin, 1 - margin)
    mu = max(mu, min(problem.regret(inside, problem.gain(inside)), _FIRST_BARRIER) / 10)
    so_far = []
    for x, regret in islice(_iterates(problem, inside, mu, _Haste(0.2, _LONG, 10)), _ITERATIONS):
        if regret < least:
            best, least = x, regret
        so_far.append(least)
        patience = _PATIENCE if least <= enough else 4 * _PATIENCE
        stalled = len(so_far) > patience and 2 * least > so_far[-patience]
        if stalled or not regret > tolerance:
            break
    return best


def follow_path(problem: Problem, start: Array, tolerance: float, choices: int) -> Array:
    """As `polish`, but slowly. On the path itself, each of the `choices` adds mu to the regret."""
    best, least = start, np.inf
    inside = start.clip(_FIRST_BARRIER, 1 - _FIRST_BARRIER)
    slowly = _Haste(shrinkage=0.5, length=0.9, near=3 * choices)
    for x, regret in islice(_iterates(problem, inside, _FIRST_BARRIER, slowly), _ITERATIONS):
        if regret < least:
            best, least = x, regret
        if not regret > tolerance:
            break
    return best


def _iterates(
    problem: Problem, x: Array, mu: float, haste: _Haste
) -> Iterator[tuple[Array, float]]:
    """The end of each Newton step, with its regret."""
    assert problem.direction
    gain = problem.gain(x)
    low, high, damping = mu / x, mu / (1 - x), 0.0
    while True:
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
        yield x, regret
        shorter = min(length, dual_length)
        if shorter < _SHORT:
            # This is a proximal term, which keeps the next step from a turning point of the path.
            mu, damping = min(2 * mu, regret), max(4 * damping, regret)
        elif shorter > _LONG:
            damping *= haste.shrinkage
            if shorter > haste.length and regret < haste.near * mu:
                mu *= haste.shrinkage


def _longest(*relative_changes: Array) -> float:
    """The longest step, up to 1, that keeps positive whatever changes at these relative rates."""
    steepest = -min(change.min() for change in relative_changes)
    return _TO_THE_BOUND / max(steepest, _TO_THE_BOUND)
