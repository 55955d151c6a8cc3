"""A Nash strategy (Definition 6) for any transmission rate, where eq. (8) need not hold.

1. Solve the equations of `_shooting` on an even mesh. A *state* is laid out as it is there.
2. Halve the cells around pulses and the ends of pauses, solve again, and repeat.
3. Turn the narrowest, fullest cells into true pulses (`_pulses`).
4. Follow that strategy afresh, on meshes of its own, and measure its exploitability.

Only step 4 decides whether a result is returned.
"""

from collections.abc import Iterator
from contextlib import suppress
from operator import attrgetter

import numpy as np

from vaxgames._core.compiled import Array
from vaxgames.errors import NotCertified
from vaxgames.seasonal._complementarity import by_active_set, by_homotopy, by_interior_point
from vaxgames.seasonal._kernels import LOG_I
from vaxgames.seasonal._mesh import Mesh, Model, Schedule, even_schedule, split
from vaxgames.seasonal._pulses import with_pulses
from vaxgames.seasonal._results import MAX_DISEASE_FREE_R0, MAX_EXPLOITABILITY, Outcome, outcome_of
from vaxgames.seasonal._shooting import MASS, Shooting, new_budget
from vaxgames.seasonal._strategy import Strategy, strategy_of

# The search goes on while it can get a tenth of the exploitability that is promised.
_TARGET_EXPLOITABILITY = MAX_EXPLOITABILITY / 10
# A cell this narrow, as a share of the season, is not halved again.
_MIN_CELL_WIDTH = 1e-6
# A beta with very many features takes so many cells that the promise itself has to be enough.
_LARGE_MESH_CELLS = 1000


def certified(outcome: Outcome) -> Outcome:
    gain = outcome.certificate
    if not gain <= MAX_EXPLOITABILITY:
        raise NotCertified(
            f"no certified Nash strategy: the exploitability is {gain:.2g}, not 1e-05 or less"
        )
    return outcome


def equilibrium(model: Model) -> Outcome:
    """The first candidate that is certified with room to spare, or else the best certified."""
    nobody = outcome_of(model, Strategy(), "numerical", disease_free=True)
    if nobody.r0 <= MAX_DISEASE_FREE_R0:
        return nobody
    cells = min(model.fewest_cells, 2000)
    return solve_on(model, cells, 3 * cells)


def solve_on(model: Model, *first_meshes: int) -> Outcome:
    """Solve from a first mesh of so many cells, and if need be again from the next."""
    enough = _TARGET_EXPLOITABILITY
    if len(model.nodes(first_meshes[0])) >= _LARGE_MESH_CELLS:
        enough = MAX_EXPLOITABILITY
    best, reason = None, "no endemic orbit could be followed"
    # A trial step may overflow; every one is checked, and none that does is kept.
    with np.errstate(all="ignore"):
        for cells in first_meshes:
            try:
                for outcome in _candidates(Mesh(model, model.nodes(cells))):
                    if outcome.certificate <= enough:
                        return outcome
                    best = min(best or outcome, outcome, key=attrgetter("certificate"))
            except NotCertified as error:
                reason = str(error)
    if best is None:
        raise NotCertified(f"no certified Nash strategy: {reason}")
    return certified(best)


def _candidates(first_mesh: Mesh) -> Iterator[Outcome]:
    """Run each strategy afresh: with true pulses, or failing that with its narrow windows."""
    for mesh, state in _refined(first_mesh):
        sharp, plain = with_pulses(mesh, state), even_schedule(mesh, state[MASS, :-1])
        has_pulses = sharp.mass[sharp.mesh.widths == 0].any()
        for schedule in (sharp, plain) if has_pulses else (plain,):
            with suppress(NotCertified):
                yield _followed(schedule, state[:MASS, 0])


def _followed(schedule: Schedule, start: Array) -> Outcome:
    """The outcome of `schedule`, on the orbit near `start`."""

    def stretched(stretch: float) -> Outcome:
        strategy = strategy_of(even_schedule(schedule.mesh, (1 + stretch) * schedule.mass))
        return outcome_of(schedule.mesh.model, strategy, "numerical", start=start)

    outcome = stretched(0)
    if outcome.certificate > _TARGET_EXPLOITABILITY:
        # With few infected, the least error in the doses moves the whole level of I. One secant
        # step restores it.
        with suppress(NotCertified):
            probe = 1e-4 * min(outcome.r0 - 1, 1)
            miss = start[LOG_I] - outcome._orbit.log_i[0]
            moved = stretched(probe)._orbit.log_i[0] - outcome._orbit.log_i[0]
            if abs(miss) < 100 * abs(moved):
                return min(outcome, stretched(probe * miss / moved), key=attrgetter("certificate"))
    return outcome


def _refined(mesh: Mesh) -> Iterator[tuple[Mesh, Array]]:
    """Refine until the strategy is sharp, or no more can be had.

    Offer it then, and before a new homotopy among narrow or many cells, which is slow.
    """
    rates, budget = mesh.model.rates, new_budget()
    state = by_homotopy(Shooting(mesh, rates, budget))
    with suppress(NotCertified):
        while True:
            rough = _rough(mesh, state)
            if not rough.any():
                break
            finer, guess = _finer(mesh, state, 1 + rough)
            system = Shooting(finer, rates, budget)
            found = by_active_set(system, guess)
            if found is None and len(rough) < _LARGE_MESH_CELLS:
                found = by_interior_point(system, guess)
            if found is None:
                if mesh.widths.min() < 10 * _MIN_CELL_WIDTH or len(rough) >= _LARGE_MESH_CELLS:
                    yield mesh, state
                # Starting again needs no close guess, so it may as well gain three levels.
                finer = Mesh(mesh.model, split(mesh.nodes, np.where(rough, 8, 1)))
                found = by_homotopy(Shooting(finer, rates, budget))
            mesh, state = finer, found
    yield mesh, state


def _rough(mesh: Mesh, state: Array) -> np.ndarray:
    """The cells in which the rate changes much, and their neighbours, where a pulse may move."""
    widths, mass = mesh.widths, state[MASS, :-1]
    rate = mass / widths
    jump = np.maximum(
        *(np.abs(rate - np.roll(rate, k)) * np.minimum(widths, np.roll(widths, k)) for k in (-1, 1))
    )
    # A pulse on the season's start or a jump is moved there from the middle of its cell, which must
    # be narrower still.
    wide, pinned = widths > _MIN_CELL_WIDTH, np.append(0, mesh.corners[1:-1] - 1)
    wide[pinned] = widths[pinned] > _MIN_CELL_WIDTH / 100
    rough = wide & (jump * np.sqrt(widths) > 1e-5 * min(mass.sum(), 1))
    target = np.where(rough, widths, np.inf)
    return widths > 0.75 * np.min([np.roll(target, shift) for shift in range(-2, 3)], axis=0)


def _finer(mesh: Mesh, state: Array, pieces: np.ndarray) -> tuple[Mesh, Array]:
    """The mesh with each cell cut into one or two `pieces`, and a guess at the state on it."""
    nodes = split(mesh.nodes, pieces)
    s, log_i, mass, slack = state
    finer = np.array(
        [
            np.interp(nodes, mesh.nodes, s),
            np.interp(nodes, mesh.nodes, log_i),
            np.append(np.repeat(mass[:-1] / pieces, pieces), mass[-1]),
            np.append(np.interp(nodes[1:], mesh.nodes[1:], slack[:-1]), slack[-1]),
        ]
    )
    # Mass behind a pulse that has emptied S has no effect,
    # so Newton's method could not tell where it belongs.
    firsts = (np.cumsum(pieces) - 2)[pieces == 2]
    finer[MASS, [firsts, firsts + 1]] += np.outer([-1, 1], np.maximum(finer[MASS, firsts] - 1, 0))
    if pieces[0] == 2 and mass[0] > 0 == mass[1]:
        # A pulse at the season's start stays there.
        finer[MASS:, :2] = [mass[0], 0], [0, slack[1] / 2]
    return Mesh(mesh.model, nodes), finer
