"""The equations of a Nash strategy on a mesh, by multiple shooting, and their Newton steps.

Definition 6 asks that G(t), the gain from a dose at t, is nowhere positive, and is zero wherever
people vaccinate. With W(t) the integral of survival from t to the season's end, the slack is::

    slack(t) = -G(t) / (r W(t)) = the mean of 1 - beta I / r over the rest of the season

At the very end it becomes 1 - beta I / r itself, so that a last-moment dose is not free.

A *state* has the rows S, LOG_I, MASS and SLACK, and a column for each cell k: S and log I at the
cell's start, the mass of P in it, and the slack at its end. Each cell has four equations::

    S[k + 1], log I[k + 1] = eq. (1) across cell k            (two; periodic in k)
    slack[k - 1] = own[k] - hazard[k] + carried[k] slack[k]   (the mean above, one cell longer)
    mass[k] >= 0,  slack[k] >= 0,  mass[k] slack[k] = 0       (complementarity)

Pairing a mass with the slack at the cell's end, not its middle, damps a mode that would alternate
from cell to cell. Each caller puts a smooth equation in place of the last: see `Pairing`.

One more column stands for the time after the season. It repeats the first S and log I. Its mass is
what people leave unused of bound (3), and its slack is that bound's multiplier: the gain from a
dose at the best time, which is added to the integral behind every other slack.

For multiple shooting see Ascher, Mattheij and Russell, Numerical Solution of Boundary Value
Problems for Ordinary Differential Equations (1995), chapter 4.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgbsv
from scipy.special import exprel

from vaxgames._core.budget import Budget
from vaxgames._core.compiled import Array
from vaxgames.seasonal._kernels import HAZARD, LOG_I, S, cells_apart
from vaxgames.seasonal._mesh import Mesh, Rates

MASS, SLACK = 2, 3
# Cells times Newton steps: a limit on time that does not depend on the machine.
MAX_WORK = 10_000_000
# The length that stands in for a cell of none, which holds a pulse, wherever zero will not do.
PULSE_CELL_WIDTH = 1e-9
_BAND = 6
_RESIDUAL, _PARAMETER, _MULTIPLIER = range(3)


def new_budget() -> Budget:
    return Budget(MAX_WORK, "the search for an endemic orbit reached its limit on work")


class Pairing(NamedTuple):
    """Each column's fourth equation, scaled so that `by_mass` and `by_slack` sum to 1."""

    residual: Array
    by_mass: Array
    by_slack: Array
    by_parameter: Array


class NewtonStep(NamedTuple):
    """The change of state, its slope along the parameter, and the sign of the Jacobian."""

    change: Array
    slope: Array
    sign: int


class Shooting:
    """The equations on one mesh.

    `imposed` mass comes on top of the chosen; `rest` is W at each node, and `rest_after` at each
    cell's end, where the last cell, which has none left, takes its own.
    """

    def __init__(
        self, mesh: Mesh, rates: Rates, budget: Budget, imposed: Array | float = 0.0
    ) -> None:
        self.mesh, self.rates, self.imposed = mesh, rates, imposed
        self.budget = budget
        left = 1 - mesh.nodes
        self.rest = left * exprel(-rates.mu * left)
        self.rest_after = np.maximum(np.append(self.rest[1:-1], self.rest[-2]), PULSE_CELL_WIDTH)
        self._carried = np.exp(-rates.mu * mesh.widths) * self.rest[1:] / self.rest[:-1]
        self._own = mesh.widths * exprel(-rates.mu * mesh.widths) / self.rest[:-1]
        # No mass is paired with the season's start,
        # so the first cell's equation serves the season's end.
        self._own[0], self._carried[0] = 1, 0
        # Taking cells from the two ends in turn makes the periodic system a banded one.
        count = len(mesh.widths)
        cell = np.arange(count)
        here = 3 * np.minimum(2 * cell, 2 * (count - cell) - 1)
        after, before = np.roll(here, -1), np.roll(here, 1)
        pairs = [(here + row, here + column) for row in range(3) for column in range(3)]
        pairs += [(here, after), (here + 1, after + 1), (here + 2, before + 2)]
        # Where LAPACK's band storage keeps each entry of the Jacobian.
        slots = np.array(
            [(3 * _BAND + 1) * column + 2 * _BAND + row - column for row, column in pairs]
        )
        self._within_cell, self._to_next, self._to_previous = slots[:9], slots[9:11], slots[11]
        self._order = here + np.arange(3)[:, None]

    def newton(self, state: Array, pairing: Pairing, relaxation: float = 0.0) -> NewtonStep:
        """Linearise about `state`. `relaxation` is added to bound (3), and is its own slope.

        The cells form a banded system, with the last column as its border. So the band is solved
        for three right sides: the residual, the parameter, and the multiplier of bound (3).
        """
        mesh, count = self.mesh, len(self.mesh.widths)
        self.budget.spend(count)
        steps, flips = self._solve_cells(state, pairing)
        steps[:, :MASS, -1] = steps[:, :MASS, 0]
        unplaced = mesh.model.most_mass + relaxation - state[MASS, :-1].sum() - state[MASS, -1]
        # Rounding in the total must not swamp an unused mass that is tending to zero.
        unplaced *= abs(unplaced) > 1e-12 * mesh.model.most_mass
        steps[:, MASS, -1] = [unplaced, relaxation, 0] - steps[:, MASS, :-1].sum(axis=1)
        steps[:, SLACK, -1] = 0, 0, 1
        # The last column's own pairing settles how much of the multiplier's solution goes in.
        residual, by_mass, by_slack, by_parameter = (row[-1] for row in pairing)
        misses = steps[:, MASS:, -1] @ [by_mass, by_slack] + [residual, by_parameter, 0]
        shares = misses[:_MULTIPLIER] / misses[_MULTIPLIER]
        change, slope = steps[:_MULTIPLIER] - shares[:, None, None] * steps[_MULTIPLIER]
        flips += int(misses[_MULTIPLIER] < 0)
        return NewtonStep(change, slope, sign=(-1) ** flips)

    def _solve_cells(self, state: Array, pairing: Pairing) -> tuple[Array, int]:
        """A change of state for each right side, and the changes of sign in the determinant."""
        (s, log_i, mass, slack), multiplier = state[:, :-1], state[SLACK, -1]
        mesh, rates, count = self.mesh, self.rates, len(s)
        # By result (S, LOG_I, HAZARD); then its value and slopes by S, log I and mass; then cell.
        crossed = cells_apart(rates, mesh.widths, mesh.beta, mass + self.imposed, s, log_i)
        crossed[HAZARD] /= rates.risk_ratio * self.rest[:-1]
        last = mesh.beta[-1, 2] * np.exp(log_i[0]) / rates.risk_ratio
        crossed[HAZARD, :, 0] = last, 0, last, 0
        values, per_mass = crossed[:, 0], crossed[:, 3]

        # The pairing is met at once, which leaves one unknown u for a cell's mass and slack:
        # they change by shift + by_slack u and by shift - by_mass u.
        by_mass, by_slack = pairing.by_mass[:-1], pairing.by_slack[:-1]
        shifts = -np.array([pairing.residual[:-1], pairing.by_parameter[:-1]])
        # By right side, then equation (S, LOG_I, HAZARD), then cell.
        right = np.zeros((3, 3, count))
        right[:_MULTIPLIER] = -per_mass * shifts[:, None]
        right[:_MULTIPLIER, HAZARD] += self._carried * shifts - np.roll(shifts, 1, axis=1)
        right[_MULTIPLIER, HAZARD, [0, -1]] = np.exp(-rates.mu * mesh.widths[-1]) / self.rest[-2]
        residual = right[_RESIDUAL]
        residual[:HAZARD] += state[:MASS, 1:] - values[:HAZARD]
        residual[HAZARD] += self._own - values[HAZARD] + (self._carried * slack - np.roll(slack, 1))
        residual[HAZARD] += multiplier * right[_MULTIPLIER, HAZARD]
        per_mass *= by_slack
        per_mass[HAZARD] += self._carried * by_mass

        sides, band = np.empty((3, 3 * count)), np.zeros(3 * count * (3 * _BAND + 1))
        sides[:, self._order] = right
        band[self._within_cell] = crossed[:, 1:].reshape(9, count)
        band[self._to_next] = -1
        band[self._to_previous] = -np.roll(by_mass, 1)
        factors, pivots, solved, singular = dgbsv(
            _BAND,
            _BAND,
            band.reshape(3 * count, -1).T,
            sides.T,
            overwrite_ab=True,
            overwrite_b=True,
        )
        steps = np.empty((3, 4, count + 1))
        steps[:, :SLACK, :-1] = np.nan if singular else solved.T[:, self._order]
        steps[:, SLACK, :-1] = -by_mass * steps[:, MASS, :-1]
        steps[:, MASS, :-1] *= by_slack
        steps[:_MULTIPLIER, MASS:, :-1] += shifts[:, None]
        swaps = np.count_nonzero(pivots != np.arange(3 * count))
        return steps, int(np.count_nonzero(factors[2 * _BAND] < 0) + swaps)


def barrier_pairing(state: Array, product: Array | float, by_parameter: Array) -> Pairing:
    """mass slack = `product`, which grows by `by_parameter` along the parameter."""
    mass, slack = state[MASS:]
    return Pairing(*np.array([mass * slack - product, slack, mass, -by_parameter]) / (mass + slack))


def size_of(change: Array, state: Array) -> float:
    """How far a step moves the epidemic: the largest relative change in S or I."""
    return float(np.abs([change[S] / state[S].mean(), change[LOG_I]]).max())
