"""From an equilibrium on a mesh to a strategy with true pulses.

A mesh spreads a pulse over a cell or two. If people also vaccinate just after it, or just before,
the spread is made up for by a pulse that is too large and a short pause that does not exist. That
error falls only as the width to the power 2/3, so no mesh removes it. But while people vaccinate,
beta I = r, and Theorem 3 gives S and the rate. So the theorem fills the false pause, and gives S on
that side of the pulse.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vaxgames._core.compiled import Array
from vaxgames.seasonal._formulas import NashRate
from vaxgames.seasonal._mesh import JUMP_OFFSET, Mesh, Model, Schedule, even_schedule
from vaxgames.seasonal._shooting import MASS

# The widest cell, as a share of the season, that may be taken for a pulse.
_MAX_PULSE_WIDTH = 1e-4
# A false pause disturbs the mesh's solution for about this many times its length.
_FALSE_PAUSE_REACH = 4


class _Pulse(NamedTuple):
    """A pulse, and the mass `beside` it in the `cells` that Theorem 3 fills."""

    phase: float
    size: float
    cells: slice
    beside: Array


def with_pulses(mesh: Mesh, state: Array) -> Schedule:
    """Close up the cells of each pulse to one instant.

    That is a jump of beta, the season's start, or else the mean time of its doses.
    """
    nodes, mass, done = mesh.nodes.copy(), state[MASS, :-1].copy(), 0
    for first, after in _pulse_cells(mesh, state[MASS, :-1]):
        if first < done:
            continue
        doses = -np.diff(np.exp(-np.cumsum([0, *mass[first:after]])))
        middles = mesh.nodes[first:after] + mesh.widths[first:after] / 2
        phase = float(np.average(middles, weights=doses))
        size, place, exact = float(mass[first:after].sum()), mesh.corners.searchsorted(first), None
        corner = mesh.corners[place]
        if corner > after:
            exact = _before_a_window(mesh, state, first, after, corner)
        elif corner == after < len(mass):
            phase = mesh.nodes[corner]
            exact = _after_a_window(mesh, state, first, after, max(mesh.corners[place - 1], done))
        elif after == 1:
            phase = 0.0
        done = after
        # A true pause shows as a negative rate, or as a total that is not the mesh's.
        if exact and exact.size > 0 and exact.beside.min() >= 0:
            moved = exact.size + exact.beside.sum() - size - mass[exact.cells].sum()
            if abs(moved) < 0.05 * exact.beside.sum():
                phase, size, mass[exact.cells] = exact.phase, exact.size, exact.beside
                done = max(after, exact.cells.stop)
        nodes[first : after + 1] = phase
        mass[first:after] = size, *[0] * (after - first - 1)
    # The season's two ends stay where they are, even if a pulse has taken their nodes.
    return even_schedule(Mesh(mesh.model, np.concatenate([[0], nodes, [1]])), np.pad(mass, 1))


def _pulse_cells(mesh: Mesh, mass: Array) -> Iterator[tuple[int, int]]:
    """Each run of narrow cells that is very full, or that stands alone."""
    pulse = (mesh.widths < _MAX_PULSE_WIDTH / 10) & (mass > 1e3 * mass.sum() * mesh.widths)
    for first, after in _runs(mass > 0):
        if after - first <= 3 and mesh.widths[first:after].max() < _MAX_PULSE_WIDTH:
            pulse[first:after] = True
    return _runs(pulse)


def _runs(flags: np.ndarray) -> Iterator[tuple[int, int]]:
    """The first cell of each run of flagged cells, and the one after its last."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return zip(edges[::2], edges[1::2], strict=True)


def _before_a_window(
    mesh: Mesh, state: Array, first: int, after: int, corner: int
) -> _Pulse | None:
    """The pulse comes when beta I reaches r, and takes S down to the theorem's."""
    (s, log_i, mass, _), rates, nodes = state, mesh.model.rates, mesh.nodes
    busy = after + np.flatnonzero(mass[after:corner])
    if not len(busy):
        return None
    since = nodes[busy + 1] - nodes[first]
    end = busy[since <= _FALSE_PAUSE_REACH * since[0]][-1] + 1
    beta, infected = mesh.beta[first, 0], np.exp(log_i[first])
    on_theorem, _, _ = _indifferent(mesh.model, nodes[first : first + 2])
    surplus = s[first] - on_theorem
    delay = np.log(rates.risk_ratio / (beta * infected)) / (beta * surplus)
    if not nodes[first - 1] < nodes[first] + delay < nodes[after + 1]:
        return None
    before = s[first] + delay * (
        rates.renewal * (1 - s[first]) - (rates.alpha + beta * s[first]) * infected
    )
    at_start, at_end, beside = _indifferent(
        mesh.model, np.append(nodes[first] + delay, nodes[after + 1 : end + 1])
    )
    beside[-1] += np.log(at_end / s[end])
    return _Pulse(nodes[first] + delay, np.log(before / at_start), slice(after, end), beside)


def _after_a_window(
    mesh: Mesh, state: Array, first: int, after: int, earliest: int
) -> _Pulse | None:
    """The pulse falls on a jump of beta, and takes S down from the theorem's."""
    (s, _, mass, _), nodes = state, mesh.nodes
    busy = earliest + np.flatnonzero(mass[earliest:first])
    if not len(busy):
        return None
    begin = busy[
        nodes[after] - nodes[busy] <= _FALSE_PAUSE_REACH * (nodes[after] - nodes[busy[-1]])
    ][0]
    at_start, at_end, beside = _indifferent(mesh.model, np.append(nodes[begin:first], nodes[after]))
    beside[0] += np.log(s[begin] / at_start)
    return _Pulse(nodes[after], np.log(at_end / s[after]), slice(begin, first), beside)


def _indifferent(model: Model, nodes: Array) -> tuple[float, float, Array]:
    """By Theorem 3: S at the first and the last of `nodes`, and the mass in each cell between."""
    formula = NashRate(model)
    at_start, at_end = formula.susceptible(
        model.times(nodes[[0, -1]] + [JUMP_OFFSET, -JUMP_OFFSET])
    )
    rates = formula(model.times((nodes[1:] + nodes[:-1]) / 2))
    return at_start, at_end, rates * model.profile.period * np.diff(nodes)
