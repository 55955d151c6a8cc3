"""The game in discrete time: its numbers as arrays, and the nodes at which people choose.

Infection and recovery run between the nodes t_0 = 0 < ... < t_N = horizon. All else happens at a
node, on behalf of its *cell*, the stretch from the midpoint before it to the midpoint after it:

1. Protection wanes and immunity is lost, for the width of the cell.
2. Those who queue are served, up to capacity times that width.
3. The new doses wane, for half of the width.

This is Strang splitting (Strang 1968, SIAM J. Numer. Anal. 5:506), and of second order. People
return to S just before the doses, so that a group whose capacity keeps S at 0 is not exposed.
"""

from typing import NamedTuple

import numpy as np

from vaxgames._core.compiled import Array

# When the four stages of a Runge-Kutta step are evaluated,
# as shares of the step, and their weights.
STAGE_TIMES = (0.0, 0.5, 0.5, 1.0)
STAGE_WEIGHTS = (1 / 6, 1 / 3, 1 / 3, 1 / 6)


class Model(NamedTuple):
    """A game's numbers. Arrays have one value for each group, and `size` adds up to 1.

    `transmission` is the mean of beta times the contacts, each row times its group's
    susceptibility. `latent_rate` is 0 with no latent stage.
    """

    transmission: Array
    size: Array
    s0: Array
    i0: Array
    infection_cost: Array
    vaccine_cost: Array
    subsidy: Array
    failure_rate: Array
    capacity: Array
    horizon: float
    gamma: float
    latent_rate: float
    leak: float
    waning: float
    immunity_loss: float
    discount: float
    amplitude: float
    period: float
    peak: float

    @property
    def price(self) -> Array:
        """What a dose costs its taker. It is negative where the subsidy exceeds the cost."""
        return self.vaccine_cost - self.subsidy

    @property
    def fastest_rate(self) -> float:
        """The rate that sets the step. Latency needs a stable step, but not an accurate one."""
        force = (1 + self.amplitude) * self.transmission.sum(axis=1).max()
        seasons = 4 * np.pi / self.period if self.amplitude else 0.0
        returns = 4 * max(self.waning, self.immunity_loss, self.discount)
        return float(max(force, self.gamma, self.latent_rate / 2, seasons, returns))


class Mesh(NamedTuple):
    """The nodes, and what can be computed for them once.

    Attributes
    ----------
    times, widths
        Each node and the width of its cell.
    season, stage_discount
        beta over its mean, and the discount factor: a row for each step, a column for each stage.
    discount, waned, newly_waned, lost
        At each node: the discount factor, and the chances of an old dose's waning, of a new
        dose's, and of losing immunity.
    """

    times: Array
    widths: Array
    season: Array
    stage_discount: Array
    discount: Array
    waned: Array
    newly_waned: Array
    lost: Array


def cell_edges(times: Array) -> Array:
    return np.concatenate([times[:1], (times[1:] + times[:-1]) / 2, times[-1:]])


def mesh_on(model: Model, times: Array) -> Mesh:
    widths = np.diff(cell_edges(times))
    stages = times[:-1, None] + np.diff(times)[:, None] * np.array(STAGE_TIMES)
    return Mesh(
        times=times,
        widths=widths,
        season=1 + model.amplitude * np.cos(2 * np.pi * (stages - model.peak) / model.period),
        stage_discount=np.exp(-model.discount * stages),
        discount=np.exp(-model.discount * times),
        waned=-np.expm1(-model.waning * widths),
        newly_waned=-np.expm1(-model.waning * widths / 2),
        lost=-np.expm1(-model.immunity_loss * widths),
    )


def cell_means(edges: Array, values: Array, times: Array) -> Array:
    """The mean, over the cell of each of `times`, of `values` that are constant between `edges`."""
    totals = np.cumsum(np.vstack([0 * values[:1], np.diff(edges)[:, None] * values]), axis=0)
    new_edges = cell_edges(times)
    at_edges = np.column_stack([np.interp(new_edges, edges, total) for total in totals.T])
    return np.diff(at_edges, axis=0) / np.diff(new_edges)[:, None]
