"""A path from the edge of extinction to a Nash strategy, which needs no first guess.

On a mesh, a strategy is the *mass* of P in each cell. A cell's *slack* is what a dose there loses,
so in an equilibrium one of the two is zero. A *state* has the rows S, LOG_I, MASS and SLACK, a
column for each cell, and a last one for bound (3): see `_shooting`. Here neither gets to zero::

    mass[k] slack[k] = barrier weights[k]

This is the central path of an interior-point method. With a high barrier people vaccinate even
where it does not pay, and the disease dies out. At one value R0 is exactly 1, and a branch of
endemic orbits leaves the disease-free one there. Bound (3) is relaxed in proportion to the barrier,
so that it never binds without the disease. Then no other value gives R0 = 1, so the branch cannot
come back, and leads to a barrier of zero, which is an equilibrium.

The branch may fold, so it is followed by arc length: a step along the tangent, then Newton's method
at right angles to it (Allgower and Georg, Numerical Continuation Methods, 1990).
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vaxgames._core.compiled import Array
from vaxgames.errors import NotCertified
from vaxgames.seasonal._disease_free import DiseaseFree
from vaxgames.seasonal._kernels import LOG_I, S
from vaxgames.seasonal._mesh import even_schedule
from vaxgames.seasonal._shooting import (
    MASS,
    PULSE_CELL_WIDTH,
    SLACK,
    Shooting,
    barrier_pairing,
    size_of,
)

# Next to nothing, for the infected and for bound (3)'s multiplier at the path's start.
_STARTING_TRACE = 0.01
_FIRST_STEP, _SHORTEST_STEP = 0.5, 1e-7
# After an easy correction the step doubles; after one that takes too many Newton steps it shrinks.
_MAX_EASY_ROUNDS, _MAX_ROUNDS = 4, 10


class _Point(NamedTuple):
    """A point of the path, or a direction along it."""

    state: Array
    log_barrier: float


class _Correction(NamedTuple):
    """A point of the path, the tangent there and its orientation, and the Newton steps taken."""

    point: _Point
    tangent: _Point
    orientation: int
    rounds: int


def path(system: Shooting) -> Iterator[tuple[Array, float]]:
    """The states along the path, each with its barrier as a share of the first.

    Raises `NotCertified` if it is lost.
    """
    point = start = _edge_of_extinction(system)
    # The branch sets out with more infected, and nothing else changed.
    tangent = _Point(np.zeros_like(start.state), 0.0)
    tangent.state[LOG_I] = 1
    length, orientation = 0.0, 0
    while True:
        found = _corrected(system, start, _ahead(point, tangent, length), tangent)
        # The orientation is the same all along a path: a change is a jump to another stretch.
        if found is None or found.orientation == -orientation:
            length /= 2.5
            if length < _SHORTEST_STEP:
                raise NotCertified("no endemic orbit was found: the path from extinction was lost")
            continue
        point, tangent, orientation, rounds = found
        yield point.state, math.exp(point.log_barrier - start.log_barrier)
        if length == 0:
            length = _FIRST_STEP
        elif rounds <= _MAX_EASY_ROUNDS:
            length *= 2


def _edge_of_extinction(system: Shooting) -> _Point:
    """The path's start: the barrier that gives R0 = 1, and a trace of infection."""
    # Loading this takes longer than a game with a closed form does to solve.
    from scipy.optimize import brentq

    mesh, rates = system.mesh, system.rates
    # 1. Without the disease a dose is all loss, so the slack is 1. Bound (3)'s multiplier, which
    # must be positive too, adds to that: most where little of the season is left to spread it over.
    # Where a game has several equilibria, the multiplier's size can decide which one is reached.
    multiplier = _STARTING_TRACE * min(rates.removal / mesh.model.peak, 1)
    slack = 1 + multiplier * np.exp(-rates.mu * (1 - mesh.nodes[1:])) / system.rest_after
    # 2. Take the cells' widths as their weights. The mass is then in proportion to the barrier.
    mass_per_barrier = np.maximum(mesh.widths, PULSE_CELL_WIDTH) / slack

    def orbit(barrier: float) -> DiseaseFree:
        return DiseaseFree(even_schedule(mesh, system.imposed + barrier * mass_per_barrier))

    # 3. R0 falls as the barrier rises, and is below 1 by the time that bound (3) is used up.
    highest = mesh.model.most_mass / mass_per_barrier.sum()
    if not orbit(highest).r0 < 1 < orbit(0).r0:
        raise NotCertified("no endemic orbit was found: R0 is too close to 1")
    barrier = brentq(lambda z: orbit(z).r0 - 1, 0, highest, xtol=1e-300, rtol=1e-10, disp=False)
    edge, mass = orbit(barrier), barrier * mass_per_barrier

    # 4. At R0 = 1 a trace of infection is periodic. Scale it so that beta I is far below r, and
    # far below the rate of vaccination: it then sways neither the choice nor the susceptibles.
    s, log_i = edge.susceptible[:, 0], edge.log_growth[:-1]
    log_force = log_i + np.log(mesh.beta[:, 0])
    log_i = log_i - log_force.max() + math.log(_STARTING_TRACE * min(rates.risk_ratio, barrier))

    # 5. The last column holds what is unused of bound (3), doubled here, and its multiplier.
    after_the_season = [s[0], log_i[0], 2 * mesh.model.most_mass - mass.sum(), multiplier]
    return _Point(np.column_stack([[s, log_i, mass, slack], after_the_season]), math.log(barrier))


def _ahead(point: _Point, tangent: _Point, length: float) -> _Point:
    state = point.state + length * tangent.state
    # Mass or slack falls in proportion to the barrier, and so along a straight line in logarithms.
    growth = length * tangent.state[MASS:] / point.state[MASS:]
    state[MASS:] = np.where(growth < 0, point.state[MASS:] * np.exp(growth), state[MASS:])
    return _Point(state, point.log_barrier + length * tangent.log_barrier)


def _corrected(
    system: Shooting, start: _Point, guess: _Point, tangent: _Point
) -> _Correction | None:
    """Return to the path at right angles to `tangent`. None if Newton's method fails."""
    state, log_barrier = guess
    # Length counts the shifting of mass as well as the epidemic, or the path would have cusps where
    # a pulse moves.
    metric = np.zeros_like(state)
    metric[:MASS, :-1] = system.mesh.widths / state[S].mean() ** 2, system.mesh.widths
    metric[MASS, :-1] = 1 / (state[MASS, :-1] * state[MASS, :-1].sum())
    metric[MASS, -1] = 1 / state[MASS, -1] ** 2
    normal = metric * tangent.state
    for rounds in range(1, _MAX_ROUNDS + 1):
        # Each product, and the relaxation of bound (3), falls from the start as the barrier does.
        share = np.exp(log_barrier - start.log_barrier)
        product = share * start.state[MASS] * start.state[SLACK]
        pairing = barrier_pairing(state, product, product)
        relaxation = share * system.mesh.model.most_mass
        change, slope, sign = system.newton(state, pairing, relaxation)
        # Shift the barrier by as much as keeps the whole step at right angles.
        along = np.vdot(normal, slope) + tangent.log_barrier
        shift = -np.vdot(normal, change) / along
        change += shift * slope
        size = max(size_of(change, state), abs(shift))
        # A step that would change I more than a hundredfold has left the path.
        if not size < 5:
            return None
        # No mass or slack loses more than nine tenths at once.
        relative = change[MASS:] / state[MASS:]
        damping = 0.9 / max(-relative.min(), 0.9)
        state, log_barrier = state + damping * change, log_barrier + damping * shift
        if size < 1e-3 and np.abs(relative).max() < 0.1:
            scale = np.sign(along) / math.sqrt(np.vdot(metric, slope**2) + 1)
            return _Correction(
                point=_Point(state, log_barrier),
                tangent=_Point(scale * slope, scale),
                orientation=int(sign * np.sign(along)),
                rounds=rounds,
            )
    return None
