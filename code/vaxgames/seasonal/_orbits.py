"""Periodic orbits of a given strategy, and one person's risk on them (Definition 6)."""

from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from vaxgames._core.compiled import Array
from vaxgames.errors import NotCertified
from vaxgames.seasonal._disease_free import DiseaseFree
from vaxgames.seasonal._homotopy import path
from vaxgames.seasonal._kernels import EMPTYING_MASS, HAZARD, I_TIME, LOG_I, S_TIME, S, season
from vaxgames.seasonal._mesh import Mesh, Schedule
from vaxgames.seasonal._shooting import Shooting, new_budget

_CELLS_FOR_A_START = 20_000


class Orbit(NamedTuple):
    """S and log I at the nodes; the integrals of `step` in the cells; the Floquet multipliers."""

    schedule: Schedule
    s: Array
    log_i: Array
    hazard: Array
    s_time: Array
    i_time: Array
    multipliers: np.ndarray

    @property
    def doses(self) -> Array:
        """Doses per head up to each node: what eq. (1) leaves unexplained in S + I."""
        mesh, mass, _ = self.schedule
        rates = mesh.model.rates
        balance = (
            rates.renewal * (mesh.widths - self.s_time)
            - (rates.alpha + rates.removal) * self.i_time
        )
        doses = np.where(mass > 0, np.maximum(balance - np.diff(self.s + np.exp(self.log_i)), 0), 0)
        return np.concatenate([[0], np.cumsum(doses)])

    @property
    def gain(self) -> Array:
        """G / (r T) at each node: what a dose then saves, against never having one."""
        mesh = self.schedule.mesh
        rates = mesh.model.rates
        excess = self.hazard / rates.risk_ratio - mesh.widths * exprel(-rates.mu * mesh.widths)
        return np.append(np.cumsum((np.exp(-rates.mu * mesh.nodes[:-1]) * excess)[::-1])[::-1], 0)

    def saving(self, own: Schedule) -> float:
        """What one person saves by following `own` over never vaccinating, per r_v T.

        Definition 6, integrated by parts: the mean of `gain` over the time of that person's dose.
        """
        chances = -np.diff(np.exp(-np.concatenate([[0], np.cumsum(own.mass)])))
        gain = np.interp(own.mesh.nodes, self.schedule.mesh.nodes, self.gain)
        return float(chances @ (gain[1:] + gain[:-1]) / 2)

    @property
    def best_gain(self) -> float:
        """The highest `gain`, which may lie between two nodes."""
        mesh, gain = self.schedule.mesh, self.gain
        rates = mesh.model.rates
        slope = np.exp(-rates.mu * mesh.nodes[:-1]) * (
            1 - mesh.beta[:, ::2].T * np.exp([self.log_i[:-1], self.log_i[1:]]) / rates.risk_ratio
        )
        tops = (slope[0] > 0) & (slope[1] < 0)
        rising, falling = slope[:, tops]
        between = gain[:-1][tops] + mesh.widths[tops] * rising**2 / (2 * (rising - falling))
        return float(max(gain.max(), between.max(initial=0)))


def disease_free_orbit(free: DiseaseFree) -> Orbit:
    mesh, mass, _ = free.schedule
    rates, nobody = mesh.model.rates, np.zeros(len(mass))
    with np.errstate(over="ignore"):
        multipliers = np.exp([rates.removal * (free.r0 - 1), -rates.renewal - mass.sum()])
    s = np.append(free.susceptible[:, 0], free.susceptible[0, 0])
    s_time = mesh.integrals(free.susceptible)
    return Orbit(free.schedule, s, np.full(len(s), -np.inf), nobody, s_time, nobody, multipliers)


def run(schedule: Schedule, s: float, log_i: float) -> tuple[Array, Array]:
    """One season from a given state: the path and the monodromy matrix."""
    mesh, mass, first_half = schedule
    with np.errstate(all="ignore"):
        return season(mesh.model.rates, mesh.widths, mesh.beta, mass, first_half, s, log_i)


def endemic_start(schedule: Schedule) -> Array:
    """About where (S, log I) starts on the endemic orbit that is joined to the disease-free one."""
    mesh, mass, _ = schedule
    if len(mass) > 2 * _CELLS_FOR_A_START:
        totals = np.cumsum(np.append(0, np.minimum(mass, EMPTYING_MASS)))
        nodes = mesh.model.nodes(_CELLS_FOR_A_START)
        mass = np.diff(np.interp(nodes[1:], mesh.nodes, totals), prepend=0)
        mesh = Mesh(mesh.model, nodes)
    rates = mesh.model.rates._replace(risk_ratio=np.inf)
    system = Shooting(mesh, rates, new_budget(), imposed=mass)
    with np.errstate(all="ignore"):
        state = next(state for state, barrier in path(system) if barrier < 1e-6)
    return state[[S, LOG_I], 0]


def endemic_orbit(schedule: Schedule, start: Array) -> Orbit:
    """The periodic orbit near `start`, by Newton's method on the map over one period."""
    last_size = np.inf
    for _ in range(30):
        course, monodromy = run(schedule, *start)
        if not (np.isfinite(monodromy).all() and np.isfinite(course).all()):
            break
        miss = course[-1, [S, LOG_I]] - start
        change = np.linalg.lstsq(np.eye(2) - monodromy, miss, rcond=0)[0]
        size = np.abs(change).max()
        # Near extinction the map is so close to the identity that
        # rounding sets a floor under the steps.
        if np.abs(miss).max() < 1e-9 and (size < 1e-11 or last_size / 4 < size < 1e-6):
            s, log_i = np.append(start[S], course[:, S]), np.append(start[LOG_I], course[:, LOG_I])
            hazard, s_time, i_time = course[:, [HAZARD, S_TIME, I_TIME]].T
            return Orbit(schedule, s, log_i, hazard, s_time, i_time, np.linalg.eigvals(monodromy))
        start, last_size = start + change / max(size, 1), size
    raise NotCertified(
        "no endemic orbit was found: it does not close after one period, "
        "or is too unstable to follow"
    )
