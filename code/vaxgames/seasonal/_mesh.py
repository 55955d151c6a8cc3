"""One season, cut into cells.

Inside the solvers the period is the unit of time, and the season runs from 0 to 1.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vaxgames._core.compiled import Array
from vaxgames.seasonal._profiles import Profile, least

# Instants closer than this are one instant;
# the two sides of a jump are read further away than this.
INSTANT_TOLERANCE = 2e-13
JUMP_OFFSET = 1e-12


class Rates(NamedTuple):
    """The rates, per period.

    `renewal` is mu + alpha, `removal` is gamma + mu, and `risk_ratio` is infinite if there is none.
    """

    renewal: float
    removal: float
    alpha: float
    mu: float
    risk_ratio: float


@dataclass(frozen=True)
class Model:
    rates: Rates
    profile: Profile
    start: float

    def times(self, phases: Array) -> Array:
        return self.start + phases * self.profile.period

    def phases(self, times: ArrayLike) -> Array:
        phases = np.mod((np.asarray(times, dtype=float) - self.start) / self.profile.period, 1)
        return np.where(phases > 1 - INSTANT_TOLERANCE, 0.0, phases)

    def beta(self, phases: Array) -> Array:
        return self.profile.period * self.profile(self.times(phases))

    @cached_property
    def peak(self) -> float:
        return -self.profile.period * least(lambda times: -self.profile(times), self.profile)

    @property
    def most_mass(self) -> float:
        """Bound (3) on the total of P over a season."""
        return self.rates.renewal * self.peak / self.rates.removal

    @cached_property
    def fewest_cells(self) -> int:
        """Enough to show the shape of beta and the course of an epidemic."""
        speed = max(
            self.rates.renewal, math.sqrt(self.rates.removal * max(self.peak, self.rates.removal))
        )
        return math.ceil(max(128, 16 * self.profile.waves, min(1.5 * speed, 8192)))

    def nodes(self, cells: int, cuts: ArrayLike = ()) -> Array:
        """About `cells` even cells, with nodes at beta's breaks and at the phases `cuts`."""
        edges = np.unique(
            np.concatenate([[0.0, 1.0], self.phases(self.profile.breaks), np.asarray(cuts)])
        )
        edges = edges[np.diff(edges, prepend=-1) > INSTANT_TOLERANCE]
        edges[-1] = 1.0
        return split(edges, np.ceil(np.diff(edges) * cells))


class Mesh:
    """Cells between `nodes`, with `beta` at the start, middle and end of each.

    A cell of no length holds a pulse.
    """

    def __init__(self, model: Model, nodes: Array) -> None:
        self.model, self.nodes, self.widths = model, nodes, np.diff(nodes)
        self.beta = np.empty((len(self.widths), 3))
        self.beta[:, 1] = model.beta(nodes[:-1] + self.widths / 2)
        if model.profile.continuous:
            at_nodes = model.beta(nodes)
            self.beta[:, 0], self.beta[:, 2] = at_nodes[:-1], at_nodes[1:]
        else:
            self.beta[:, 0] = model.beta(nodes[:-1] + JUMP_OFFSET)
            self.beta[:, 2] = model.beta(nodes[1:] - JUMP_OFFSET)
            self.beta[self.widths == 0] = self.beta[self.widths == 0, :1]

    @cached_property
    def corners(self) -> np.ndarray:
        """The nodes that can hold a pulse, by number: the season's ends and beta's jumps."""
        jumps = self.model.phases(
            [] if self.model.profile.continuous else self.model.profile.breaks
        )
        return np.unique(
            [0, *self.nodes.searchsorted(jumps - 2 * INSTANT_TOLERANCE), len(self.widths)]
        )

    def integrals(self, values: Array) -> Array:
        """Simpson's rule in each cell, from the values at its start, middle and end."""
        return self.widths * (values @ np.array([1 / 6, 4 / 6, 1 / 6]))


class Schedule(NamedTuple):
    """A strategy on a mesh: the `mass` of P in each cell, and its part in the `first_half`."""

    mesh: Mesh
    mass: Array
    first_half: Array


def even_schedule(mesh: Mesh, mass: Array) -> Schedule:
    """A rate that is constant within each cell."""
    return Schedule(mesh, mass, mass / 2)


def split(nodes: Array, pieces: ArrayLike) -> Array:
    """Cut each cell into its number of even `pieces`. A cell of no length stays whole."""
    counts = np.where(np.diff(nodes) > 0, np.maximum(pieces, 1), 1).astype(int)
    places = np.concatenate([[0], np.cumsum(counts)])
    return np.interp(np.arange(places[-1] + 1), places, nodes)


def with_pulse_cells(nodes: Array, phases: Array) -> tuple[Array, np.ndarray]:
    """Double the nodes at `phases`. Also return the cell that each phase falls on."""
    doubled, which = np.unique(
        nodes.searchsorted(phases - 2 * INSTANT_TOLERANCE), return_inverse=True
    )
    return np.insert(nodes, doubled, nodes[doubled]), doubled[which] + which
