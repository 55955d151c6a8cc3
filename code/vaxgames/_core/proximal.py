"""A complementarity problem on a box, by the proximal point method.

The problem is to find x between 0 and `upper` with gain(x) <= 0 where x = 0, gain(x) >= 0 where
x = upper, and gain(x) = 0 in between. Each proximal step (Rockafellar 1976, SIAM J. Control Optim.
14:877) solves ``x = clip(x_old + tau gain(x))``, which is an implicit step of people drifting
towards what pays. It is easy for a small tau, and is the problem itself for a large one, so tau
grows after an easy step and shrinks after a failed one.

A step is solved for z, with x = clip(z), by damped Newton iterations on the normal map
``z - x_old - tau gain(clip(z)) = 0`` (Robinson 1992, Math. Oper. Res. 17:691). Only the unknowns
strictly inside the box couple with each other. Unless the problem has a way of its own, GMRES
solves for those, with each product of the Jacobian taken by a finite difference, so that no matrix
is formed.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# A step fails after so many iterations, or so many halvings of one, and tau shrinks.
_NEWTON_ITERATIONS, _HALVINGS, _SHRINKAGE = 12, 10, 4
# After a step of at most so many iterations, tau grows by this factor.
_GROWTH = ((2, 4), (5, 2))
_SMALLEST_TAU, _LARGEST_TAU = 1e-6, 1e9
# A step need only shrink its own equation's error by this much: the next one starts from it anyway.
_STEP_TOLERANCE = 0.3
_KRYLOV_VECTORS, _KRYLOV_TOLERANCE = 120, 1e-3
_DIFFERENCE = 1e-7
# Less than this share of an error is no progress.
_NEGLIGIBLE = 1e-3


@dataclass(frozen=True)
class Problem:
    """A problem in flat arrays.

    Attributes
    ----------
    gain
        The gain at x. It may raise, to end a search that has used up its effort.
    regret
        How far x is from a solution, given its gain. It is called right after `gain`, at that x.
    upper, pace
        Each unknown's upper bound, and its own multiple of tau.
    direction
        Optionally, ``direction(x, pace, free, error)`` solves ``d - pace J (free d) = -error``,
        where J is the Jacobian of the gain at x.
    """

    gain: Callable[[Array], Array]
    regret: Callable[[Array, Array], float]
    upper: Array
    pace: Array
    direction: Callable[[Array, Array, Array, Array], Array] | None = None


def iterates(problem: Problem, start: Array, tau: float) -> Iterator[tuple[Array, float]]:
    """Yield `start` and the end of each step, with its regret. The first step has `tau`."""
    x, gain = start, problem.gain(start)
    yield x, problem.regret(x, gain)
    while True:
        pace = tau * problem.pace
        # Only an unknown at a bound is known to start beyond it.
        held = ((x == 0) & (gain < 0)) | ((x == problem.upper) & (gain > 0))
        z = x + np.where(held, pace * gain, 0.0)
        if found := _step(problem, x, pace, z, gain):
            x, gain, iterations = found
            yield x, problem.regret(x, gain)
            growth = next((factor for most, factor in _GROWTH if iterations <= most), 1)
            tau = min(tau * growth, _LARGEST_TAU)
        else:
            tau = max(tau / _SHRINKAGE, _SMALLEST_TAU)


def solve(problem: Problem, start: Array, tau: float, tolerance: float, evaluations: int) -> Array:
    """The first iterate whose regret meets `tolerance`, or the best after so many `evaluations`."""

    def counted(x: Array) -> Array:
        nonlocal evaluations
        if (evaluations := evaluations - 1) < 0:
            raise _Spent
        return problem.gain(x)

    best, least = start, np.inf
    with suppress(_Spent):
        for x, regret in iterates(replace(problem, gain=counted), start, tau):
            if regret < least:
                best, least = x, regret
            if regret <= tolerance:
                break
    return best


class _Spent(Exception):
    """Ends a search in the middle of a step, or of a run of steps that fail."""


def _step(
    problem: Problem, old: Array, pace: Array, z: Array, gain: Array
) -> tuple[Array, Array, int] | None:
    """One proximal step from `old`: the new x, its gain and the iterations taken, or None."""
    x, error = old, z - old - pace * gain
    size = first_size = np.linalg.norm(error)
    for iteration in range(1, _NEWTON_ITERATIONS + 1):
        direction = _newton_direction(problem, z, x, pace, gain, error)
        for length in 0.5 ** np.arange(_HALVINGS):
            trial = z + length * direction
            x = np.clip(trial, 0, problem.upper)
            gain = problem.gain(x)
            # Beyond a bound z has no effect on x, and so can meet its equation exactly.
            target = old + pace * gain
            trial = np.where(trial <= 0, np.minimum(target, 0), trial)
            trial = np.where(trial >= problem.upper, np.maximum(target, problem.upper), trial)
            error = trial - target
            if np.linalg.norm(error) < (1 - _NEGLIGIBLE * length) * size:
                break
        else:
            return None
        z, size = trial, np.linalg.norm(error)
        moved = np.linalg.norm(x - old) + _NEGLIGIBLE * first_size
        if size <= _STEP_TOLERANCE * min(first_size, moved):
            return x, gain, iteration
    return None


def _newton_direction(
    problem: Problem, z: Array, x: Array, pace: Array, gain: Array, error: Array
) -> Array:
    # An unknown on a bound is free if its equation pulls it inside.
    free = ((z > 0) | ((z == 0) & (error < 0))) & (
        (z < problem.upper) | ((z == problem.upper) & (error > 0))
    )
    if problem.direction:
        return problem.direction(x, pace, free, error)
    # Loading this takes longer than a plain game does to solve.
    from scipy.sparse.linalg import LinearOperator, gmres

    count, direction = int(free.sum()), np.zeros_like(z)

    def product(vector: Array) -> Array:
        scale = _DIFFERENCE / max(np.abs(vector).max(), 1e-300)
        moved = x.copy()
        moved[free] += scale * vector
        return vector - pace[free] * (problem.gain(moved) - gain)[free] / scale

    if count:
        jacobian = LinearOperator((count, count), product, dtype=float)
        vectors = min(count, _KRYLOV_VECTORS)
        direction[free], _ = gmres(
            jacobian, -error[free], rtol=_KRYLOV_TOLERANCE, restart=vectors, maxiter=1
        )
    return direction
