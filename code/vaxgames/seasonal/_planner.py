"""The cheapest strategies that prevent outbreaks, or that hold R0 at 1, for any transmission rate.

Without the disease the immune share U = 1 - S may rise at will, but falls no faster than at the
rate a = mu + alpha, and the effort is a <U>. Both problems are linear in U. With g = gamma + mu::

    preventive (Definition 4)   U(t) = max(0, sup over s <= t of (1 - g / beta(s)) exp(-a (t - s)))
    threshold (R0 <= 1, eq. 2)  the least <U> with <beta U> >= <beta> - g

The second is solved by Lagrangian duality. A dose is worth w(t), the mean of beta over its life.
At a price per dose, the best use of one susceptible has the surplus::

    V(t) = max(0, sup over s >= t of (w(s) - price) exp(-a (s - t)))

and everybody is vaccinated wherever V = w - price. Both suprema are running maxima over arrays with
one entry for each cell of the mesh.
"""

from typing import NamedTuple

import numpy as np

from vaxgames._core.compiled import Array
from vaxgames.seasonal._disease_free import DiseaseFree
from vaxgames.seasonal._kernels import mass_between, periodic_recurrence, running_maximum
from vaxgames.seasonal._mesh import Mesh, Model, even_schedule, split, with_pulse_cells

_MAX_CELLS = 2_000_000


def preventive(model: Model, cells: int, tolerance: float) -> tuple[DiseaseFree, float]:
    """Refine the mesh until the residual is within `tolerance`. Return orbit and residual."""
    nodes = model.nodes(cells)
    if not model.profile.continuous:
        nodes = with_pulse_cells(nodes, model.phases(model.profile.breaks))[0]
    for _ in range(12):
        orbit = least_immunity(Mesh(model, nodes))
        residual, local = preventive_residual(orbit)
        if residual <= tolerance:
            break
        pieces = np.clip(np.ceil(np.sqrt(1.3 * local / tolerance)), 1, 32)
        if pieces.sum() > _MAX_CELLS:
            break
        nodes = split(nodes, pieces)
    return orbit, residual


def least_immunity(mesh: Mesh) -> DiseaseFree:
    """At each node, the least U that keeps beta S <= gamma + mu, or is left from doing so."""
    rates = mesh.model.rates
    inflow = rates.renewal * mesh.widths
    ceiling = rates.removal / mesh.beta[:, 2]
    immune = running_maximum(1 - ceiling, np.exp(-inflow))
    binding = immune == 1 - ceiling
    s, mass = np.where(binding, ceiling, 1 - immune), np.zeros(len(immune))
    mass[binding] = mass_between(np.roll(s, 1)[binding], s[binding], inflow[binding])
    return DiseaseFree(even_schedule(mesh, mass))


def preventive_residual(orbit: DiseaseFree) -> tuple[float, Array]:
    """How far a strategy is from the optimum, overall and in each cell.

    It is optimal if and only if beta S / (gamma + mu) never exceeds 1, and equals 1 wherever a dose
    is given.
    """
    mesh, mass, _ = orbit.schedule
    middle, end = mesh.beta.T[1:] * orbit.susceptible.T[1:] / mesh.model.rates.removal - 1
    # Half-way through a pulse is no instant of time.
    middle = np.where(mesh.widths > 0, middle, end)
    above = np.maximum(np.maximum(middle, end), 0)
    below = np.maximum(-np.minimum(middle, end), 0) * (mass > 0)
    waste = (mass * below).sum() / max(mass.sum(), 1)
    return float(np.maximum(above.max(), waste)), np.maximum(above, below)


def threshold(model: Model, cells: int) -> tuple[DiseaseFree, float]:
    """The least <U> with <beta U> >= <beta> - (gamma + mu). Return the orbit and its residual.

    Put a price on immunity. Then it is best to vaccinate everyone, or nobody, at each instant.
    Bisect on the price, and mix the answers on its two sides. Any price gives a lower bound on the
    effort, which is the certificate.
    """
    dual = _Dual(Mesh(model, model.nodes(cells)))
    needed = dual.exposure.sum() - model.rates.removal
    if needed <= 0:
        return DiseaseFree(even_schedule(dual.mesh, np.zeros(len(dual.decay)))), 0.0
    # Not a round multiple, or with a constant beta the bisection hits the price where dates tie.
    low, high = 0.0, 1.37 * dual.worth.max()
    plenty, scant = dual.demand(low), dual.demand(high)
    while high - low > 1e-10 * high:
        price = (low + high) / 2
        demand = dual.demand(price)
        if dual.blocked(demand) >= needed:
            low, plenty = price, demand
        else:
            high, scant = price, demand
    share = (needed - dual.blocked(scant)) / (dual.blocked(plenty) - dual.blocked(scant))
    orbit = dual.mixture(share, plenty, scant)
    surplus = dual.surplus(high)
    bound = (needed - dual.mesh.widths @ (surplus + np.roll(surplus, -1)) / 2) / high
    return orbit, max(orbit.r0 - 1, float(abs(orbit.effort / model.rates.renewal - bound)))


class _Demand(NamedTuple):
    """U at the start of each cell, and whether S is held at zero throughout it."""

    immune: Array
    held: np.ndarray


class _Dual:
    """Immunity at a price. `worth` is beta's mean over the life of each cell's first dose."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh, renewal = mesh, mesh.model.rates.renewal
        self.inflow = renewal * mesh.widths
        self.decay = np.exp(-self.inflow)
        self.exposure = mesh.integrals(mesh.beta)
        self.fading_exposure = mesh.integrals(
            mesh.beta * np.exp(-self.inflow[:, None] * [0, 0.5, 1])
        )
        self._backward_decay, self._decay_before = self.decay[::-1].copy(), np.roll(self.decay, 1)
        self.worth = periodic_recurrence(
            self._backward_decay, renewal * self.fading_exposure[::-1]
        )[::-1]

    def surplus(self, price: float) -> Array:
        """What a dose gains if it is given at the best time from now on."""
        return running_maximum(self.worth[::-1] - price, self._backward_decay)[::-1]

    def demand(self, price: float) -> _Demand:
        """Vaccinate everybody wherever no later dose gains more."""
        now = self.surplus(price) == self.worth - price
        immune = running_maximum(now.astype(float), self._decay_before)
        return _Demand(immune, held=now & np.roll(now, -1))

    def blocked(self, demand: _Demand) -> float:
        """The mean of beta U."""
        fading = demand.immune * self.fading_exposure
        return float(np.where(demand.held, self.exposure, fading).sum())

    def mixture(self, share: float, first: _Demand, second: _Demand) -> DiseaseFree:
        """The orbit whose U is `share` of the first demand's, and the rest of the second's."""
        starts, ends = np.zeros((2, len(self.decay)))
        for weight, demand in ((share, first), (1 - share, second)):
            starts += weight * (1 - demand.immune)
            ends += weight * np.where(demand.held, 0, 1 - demand.immune * self.decay)
        ever_held = first.held | second.held
        mass = np.where(ever_held, mass_between(starts, ends, self.inflow), 0)
        before = np.roll(ends, 1)
        pulsed = np.flatnonzero(starts < before - 1e-14)
        pulses = mass_between(before[pulsed], starts[pulsed], np.zeros(len(pulsed)))
        mesh = Mesh(self.mesh.model, np.insert(self.mesh.nodes, pulsed, self.mesh.nodes[pulsed]))
        return DiseaseFree(even_schedule(mesh, np.insert(mass, pulsed, pulses)))
