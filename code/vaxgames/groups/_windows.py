"""A short cut to the equilibrium, where each group queues during one window of time.

If nothing is discounted and nobody becomes susceptible again, the windows start at 0 (as in Theorem
3 of Laguzet and Turinici 2015). Otherwise people may wait. The unknowns x are each window's length
and its start. Each has a margin m(x), from the logarithm of a dose's benefit over its price: for a
length, that at the window's stop, and for a start, that at the stop less that at the start::

    x >= 0,    m(x) <= 0,    and one of the two is 0

A few rounds of fictitious play place the windows. Broyden's method then solves for x, on the first
mesh and on fine ones that are graded around the windows' ends. Its steps are damped by a
pseudo-time tau (Kelley and Keyes 1998, SIAM J. Numer. Anal. 35:508). An equilibrium may have
another shape, so the result is only a candidate.
"""

import numpy as np

from vaxgames._core.compiled import Array
from vaxgames.groups._mesh import Mesh, Model, cell_edges, mesh_on
from vaxgames.groups._refinement import Plan, even_times, first_mesh, graded
from vaxgames.groups._sweeps import backward, empty_path, forward, full_supply

# Rounds of fictitious play, and the share that must then queue for a window to be open.
_ROUNDS_OF_PLAY, _LEAST_QUEUING = 12, 0.3
# A window's unit of length is the time that it takes to vaccinate this share of its group.
_SHARE_SERVED_IN_A_UNIT = 0.3
# The margins' error at which a search ends, and its most steps: on the first mesh, and a fine one.
_ROUGH_LIMITS, _FINE_LIMITS = (1e-3, 60), (1e-6, 10)
# A mesh is graded anew, so many times, while an end moves by more than this share of a step.
_MOST_MESHES, _SHIFT_TOLERANCE = 4, 1 / 30
_DIFFERENCE_STEP = 1e-6
# A step fails if the margins' change that was not foreseen is this share of their error.
_MOST_UNFORESEEN = 0.7
_TAU_GROWTH, _TAU_SHRINKAGE = 4, 4
# Per head of a group. The certificate alone would let pass windows that lack a short campaign.
_MOST_MISPLACED_DOSES = 5e-4


class _Margins:
    """m(x) on one mesh. `path` holds the last call's epidemic."""

    def __init__(self, model: Model, mesh: Mesh) -> None:
        self.model, self.mesh, self.edges = model, mesh, cell_edges(mesh.times)
        self.supply, self.path = full_supply(model, mesh), empty_path(model, mesh)
        self.may_wait = bool(model.discount or model.waning or model.immunity_loss)
        self.step = np.diff(mesh.times).max()
        self.units = np.minimum(_SHARE_SERVED_IN_A_UNIT / model.capacity, model.horizon / 4)

    def queue(self, x: Array) -> Array:
        lengths, starts = x.reshape(2, -1)
        ends = np.array([starts, starts + lengths])[:, None]
        before, until = ((ends - self.edges[:-1, None]) / self.mesh.widths[:, None]).clip(0, 1)
        return until - before

    def gains(self, queue: Array) -> Array:
        """The gain of a dose to one who queues so, in the last epidemic."""
        return backward(self.model, self.mesh, queue, self.supply, self.path, False)

    def __call__(self, x: Array) -> Array:
        lengths, starts = x.reshape(2, -1)
        queue = self.queue(x)
        forward(self.model, self.mesh, queue, self.supply, self.path)
        # At the stop the choice is between now and never, so the values are those of not queuing.
        or_never = self.gains(0 * queue)
        at_stops = self._at(starts + lengths, or_never)
        if not self.may_wait:
            return np.append(at_stops, np.full(len(starts), -1.0))
        # Across less than a step, the slope of the gain cannot be told.
        spans = np.maximum(lengths, self.step)
        first = starts - (spans - lengths) / 2
        slopes = self._at(first + spans, or_never) - self._at(first, self.gains(queue))
        return np.append(at_stops, slopes * np.maximum(self.units / spans, 1))

    def _at(self, times: Array, gains: Array) -> Array:
        found = [np.interp(t, self.mesh.times, x) for t, x in zip(times, gains.T, strict=True)]
        return np.log(np.maximum(1 + found / self.model.price, 1e-12))

    def ends(self, x: Array) -> Array:
        """When each open window starts and stops, and when its group runs out of susceptibles."""
        lengths, starts = x.reshape(2, -1)
        served = np.minimum(lengths, self.path.doses.sum(axis=0) / self.model.capacity)
        return (np.array([starts, starts + lengths, starts + served]) * (lengths > 0)).ravel()


def by_broyden(model: Model, steps: int | None) -> Plan | None:
    """A candidate of one window for each group, or None if that shape does not fit."""
    # A free dose has no margin.
    if not all(model.price > 0):
        return None
    margins = _Margins(model, first_mesh(model, steps))
    start = np.zeros(2 * len(model.size))
    if margins.may_wait:
        start = _fictitious_play(margins)
    search = _Broyden(start, np.tile(margins.units, 2), model.horizon)
    if not search.advance(margins, *_ROUGH_LIMITS):
        return None
    even, centres = even_times(model, steps), np.full(3 * len(model.size), np.inf)
    for _ in range(_MOST_MESHES):
        ends = margins.ends(search.x)
        if np.abs(ends - centres).max() < _SHIFT_TOLERANCE * even[1]:
            break
        centres = ends
        times = even if steps else graded(even, ends[ends > 0])
        margins = _Margins(model, mesh_on(model, times))
        search.advance(margins, *_FINE_LIMITS)
    queue = margins.queue(search.x)
    forward(model, margins.mesh, queue, margins.supply, margins.path)
    possible = np.minimum(margins.supply, margins.path.waiting)
    misplaced = (possible * abs((margins.gains(queue) > 0) - queue)).sum(axis=0)
    if not steps and misplaced.max() > _MOST_MISPLACED_DOSES:
        return None
    return Plan(margins.mesh, queue)


def _fictitious_play(margins: _Margins) -> Array:
    """Windows after fictitious play, with the usual weights 2 / (n + 2) on the best responses."""
    mesh, queue = margins.mesh, np.zeros_like(margins.supply)
    for n in range(_ROUNDS_OF_PLAY):
        forward(margins.model, margins.mesh, queue, margins.supply, margins.path)
        gains = margins.gains(queue)
        queue += 2 / (n + 2) * ((gains > 0) - queue)
    most = queue.max(axis=0)
    is_open = most > _LEAST_QUEUING
    # A window that is not open is placed where it comes nearest to paying.
    starts = np.where(is_open, (queue >= most / 2).argmax(axis=0), gains.argmax(axis=0))
    return np.append(mesh.widths @ queue * is_open, mesh.times[starts])


class _Broyden:
    """x so far, with the Jacobian and the tau that it carries from mesh to mesh."""

    def __init__(self, x: Array, units: Array, horizon: float) -> None:
        self.x, self.units, self.horizon = x, units, horizon
        self.tau = 1.0
        self.jacobian = np.zeros((len(x), len(x)))
        # The Jacobian's columns that can be trusted.
        self.known = np.zeros(len(x), dtype=bool)

    def advance(self, margins: _Margins, tolerance: float, most_steps: int) -> bool:
        values = margins(self.x)
        for _ in range(most_steps):
            error = self._error(self.x, values)
            if error <= tolerance:
                return True
            # An unknown that is held at 0 needs no column.
            live = (self.x > 0) | (values > 0)
            is_fresh = not self.known.any()
            for k in np.flatnonzero(live & ~self.known):
                nudge = _DIFFERENCE_STEP * self.units * (np.arange(len(live)) == k)
                self.jacobian[:, k] = (margins(self.x + nudge) - values) / nudge[k]
            self.known |= live
            damped = np.diag(1 / (self.tau * self.units)) - self.jacobian
            x = self.x.copy()
            x[live] += _murty_pivoting(damped[np.ix_(live, live)], values[live], -x[live])
            x = np.minimum(x, self.horizon)
            found = margins(x)
            step = x - self.x
            unforeseen = found - values - self.jacobian @ step
            miss = np.linalg.norm(unforeseen[(x > 0) | (found > 0)]) / error
            if miss > _MOST_UNFORESEEN and self._error(x, found) > _MOST_UNFORESEEN * error:
                self.tau /= _TAU_SHRINKAGE
                self.known &= is_fresh
                continue
            self.x, values = x, found
            self.tau *= _TAU_GROWTH
            weights = step / self.units**2
            self.jacobian += np.outer(unforeseen, weights) / max(float(weights @ step), 1e-300)
            self.known &= miss < _MOST_UNFORESEEN
        return False

    def _error(self, x: Array, values: Array) -> float:
        return float(np.linalg.norm(np.maximum(values, -x / self.units)))


def _murty_pivoting(matrix: Array, target: Array, least: Array) -> Array:
    """The x >= `least` with ``matrix @ x >= target``, each row tight in one: Murty's pivoting."""
    free = (least < 0) | (target > 0)
    for _ in range(3 * len(least) + 3):
        system = np.where(free[:, None], matrix, np.eye(len(least)))
        x = np.linalg.lstsq(system, np.where(free, target, least), rcond=None)[0]
        wrong = np.where(free, x < least, matrix @ x < target)
        if not wrong.any():
            break
        free[wrong.argmax()] ^= True
    return np.where(free, np.maximum(x, least), least)
