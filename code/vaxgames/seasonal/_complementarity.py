"""Solving the equations of `_shooting` on one mesh: in every cell, mass or slack must be zero.

No one method is both quick and sure, so there are three. Each is Newton's method with a `Pairing`::

    by_active_set       slack = 0 in the cells where people vaccinate, and mass = 0 in the others
    by_interior_point   mass slack = barrier weights, with the barrier falling at each step
    by_homotopy         the same, but keeping to the path of `_homotopy`

The first is quickest from a close guess, and gives exact zeros. The second copes with a rough
guess. The third needs none, and is by far the slowest. For the first two see Nocedal and Wright,
Numerical Optimization (2006), chapters 16 and 19.
"""

import numpy as np
from scipy.ndimage import minimum_filter1d

from vaxgames._core.compiled import Array
from vaxgames.seasonal._homotopy import path
from vaxgames.seasonal._kernels import LOG_I, S
from vaxgames.seasonal._shooting import MASS, SLACK, Pairing, Shooting, barrier_pairing, size_of

# Barriers, as shares of the path's first: where to begin trying to finish, and where rounding
# leaves nothing more to gain.
_HIGHEST_BARRIER_TO_FINISH, _LOWEST_BARRIER = 1e-6, 1e-18
_MAX_ACTIVE_SET_STEPS, _MAX_INTERIOR_STEPS = 80, 70
# Of the last Newton step, relative to S and I.
_STEP_TOLERANCE = 1e-6


def by_homotopy(system: Shooting) -> Array:
    """Follow the path from extinction, and near its end try now and then to finish from there.

    If that always fails, the state at the lowest barrier is left to the certificate.
    """
    next_try = _HIGHEST_BARRIER_TO_FINISH
    for state, barrier in path(system):
        if barrier < next_try:
            finished = by_active_set(system, state)
            if finished is None:
                finished = _lower_the_barrier(system, state)
            if finished is not None:
                return finished
            if barrier < _LOWEST_BARRIER:
                break
            next_try = barrier / 100
    return state


def by_interior_point(system: Shooting, guess: Array) -> Array | None:
    """Make mass and slack both positive, and then shrink their product. None if that stalls."""
    scale = _slack_per_mass(system, guess)
    mass, slack = guess[MASS], guess[SLACK] / scale
    # Each cell moves inside in proportion to the mass that might shift into it.
    nearby = np.max([np.roll(mass[:-1], k) for k in range(-2, 3)], axis=0)
    nearby += mass[:-1].sum() * system.mesh.widths
    product = np.maximum(mass * slack, np.append(0.3 * nearby, 1e-3) ** 2)
    # The pair with that product, and the same difference as before.
    lead = mass - slack
    larger = np.abs(lead) / 2 + np.sqrt(lead**2 / 4 + product)
    mass, slack = np.where(lead > 0, [larger, product / larger], [product / larger, larger])
    return _lower_the_barrier(system, np.vstack([guess[:MASS], mass, scale * slack]))


def _lower_the_barrier(system: Shooting, state: Array) -> Array | None:
    weights, scale = state[MASS] * state[SLACK], _slack_per_mass(system, state)
    length = 0.0
    for _ in range(_MAX_INTERIOR_STEPS):
        mass, slack = state[MASS:]
        step = system.newton(state, barrier_pairing(state, 0.0, weights))
        # After a short step, aim to restore the balance between cells rather than to make progress.
        barrier = np.mean(mass * slack / weights) * max(1 - length, 0.1) ** 2
        change = step.change + barrier * step.slope
        size = size_of(change, state)
        to_the_boundary = 1 / max(-(change[MASS:] / state[MASS:]).min(), 1e-9)
        length = min(0.97 * to_the_boundary, 1 / max(size, 1))
        if not (size < np.inf and length > 1e-10):
            break
        state = state + length * change
        if np.minimum(mass, slack / scale).max() < 1e-8 and size < _STEP_TOLERANCE:
            exact = by_active_set(system, state)
            return state if exact is None else exact
    return None


def by_active_set(system: Shooting, state: Array) -> Array | None:
    """Newton's method, where each step first finds the cells in which people vaccinate.

    None if that goes round.
    """
    scale = _slack_per_mass(system, state)
    active, tried = state[MASS] * scale > state[SLACK], set()
    for _ in range(_MAX_ACTIVE_SET_STEPS):
        residual = np.where(active, state[SLACK], state[MASS])
        pairing = Pairing(residual, 1.0 - active, 1.0 * active, np.zeros_like(scale))
        change = system.newton(state, pairing).change
        size, trial = size_of(change, state), state + change
        # Of a stretch in which a dose would pay, take the best cell alone.
        # Taking them all tends to go round.
        loss = np.where(active, 0, trial[SLACK] * np.append(system.rest_after, 1))
        best = np.append(loss[:-1] == minimum_filter1d(loss[:-1], 3), True)
        wrong = np.where(active, trial[MASS] < -1e-9, best & (trial[SLACK] < -1e-7 * scale))
        if wrong.any():
            tried.add(active.tobytes())
            active = active ^ wrong
            if active.tobytes() in tried:
                break
            continue
        if not size < 10:
            break
        trial[MASS:] = np.maximum(trial[MASS:], 0) * [active, ~active]
        if max(size, np.abs(change[MASS]).max()) < _STEP_TOLERANCE:
            return trial
        state = state + (trial - state) / max(np.abs(change[LOG_I]).max(), 1)
        tried.clear()
    return None


def _slack_per_mass(system: Shooting, state: Array) -> Array:
    """The slack that a unit of mass causes within its own cell, which puts the two on one scale."""
    mesh = system.mesh
    return np.append(mesh.beta[:, 1] * state[S].mean() * mesh.widths**2 / system.rest[:-1], 1e-6)
