"""The Nash strategy for any transmission rate: an equilibrium on a coarse mesh, sharpened by refining the mesh."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby
from typing import cast

import numpy as np

from vaxgames._compiled import Array
from vaxgames.errors import NotCertified
from vaxgames.seasonal._complementarity import afresh, from_guess
from vaxgames.seasonal._mesh import Mesh, Model, even_schedule, split
from vaxgames.seasonal._results import ENDEMIC_ABOVE, Outcome, outcome_of
from vaxgames.seasonal._shooting import MASS, MAX_WORK, Shooting
from vaxgames.seasonal._strategy import Strategy, strategy_of

MAX_EXPLOITABILITY = 1e-5
_GOOD_ENOUGH = 1e-6
_NARROWEST = 1e-8


def certified(outcome: Outcome) -> Outcome:
    if not (gain := _exploitability(outcome)) <= MAX_EXPLOITABILITY:
        raise NotCertified(f"no certified Nash strategy: the exploitability is {gain:.2g}, not 1e-05 or less")
    return outcome


def equilibrium(model: Model) -> Outcome:
    """Solve, and solve again from a finer first mesh unless the definition confirms the result with room to spare."""
    nobody = outcome_of(model, Strategy(), "numerical", disease_free=True)
    if nobody.r0 <= ENDEMIC_ABOVE:
        return nobody
    found, reason = [], None
    for factor in (1, 3):
        try:
            found.append(solve_on(model, factor * min(model.fewest_cells, 2000)))
        except NotCertified as error:
            reason = error
        if found and _exploitability(found[-1]) <= _GOOD_ENOUGH:
            break
    if not found:
        raise NotCertified(f"no certified Nash strategy: {reason}")
    return certified(min(found, key=_exploitability))


def _exploitability(outcome: Outcome) -> float:
    return cast(float, outcome.exploitability)


def solve_on(model: Model, cells: int) -> Outcome:
    """Solve from a first mesh of `cells` cells, then run the strategy afresh on meshes of its own."""
    # A trial step may overflow; every one is checked, and none that does is kept.
    with np.errstate(all="ignore"):
        mesh, state = _refined(Shooting(Mesh(model, model.nodes(cells)), model.rates))

    def followed(stretch: float) -> Outcome:
        return outcome_of(model, _with_pulses(mesh, (1 + stretch) * state[MASS, :-1]), "numerical", start=state[:2, 0])

    outcome = followed(0)
    if _exploitability(outcome) > _GOOD_ENOUGH:
        # With few infected, the least error in the doses moves the whole level of I. One secant step restores it.
        with suppress(NotCertified):
            probe = 1e-4 * min(outcome.r0 - 1, 1)
            level = outcome._orbit.log_i[0]
            if abs(miss := state[1, 0] - level) < 100 * abs(moved := followed(probe)._orbit.log_i[0] - level):
                return min(outcome, followed(probe * miss / moved), key=_exploitability)
    return outcome


def _refined(system: Shooting) -> tuple[Mesh, Array]:
    """Refine until the strategy is sharp, or no more can be had. The certificate then judges what there is."""
    mesh, rates, state, work = system.mesh, system.rates, afresh(system), 0
    with suppress(NotCertified):
        while work < MAX_WORK and _pieces(mesh, state).max() > 1:
            finer, guess = _finer(mesh, state)
            found = from_guess(system := Shooting(finer, rates), guess)
            work += system.work
            if found is None:
                # Starting again is slow, but needs no close guess, so it may as well gain three levels.
                finer = _finer(*_finer(finer, guess))[0]
                found = afresh(system := Shooting(finer, rates))
                work += system.work
            mesh, state = finer, found
    return mesh, state


def _pieces(mesh: Mesh, state: Array) -> np.ndarray:
    """Halve the cells across which the rate changes much, and their neighbours, so that a pulse has room to move."""
    widths, mass = mesh.widths, state[MASS, :-1]
    rate = mass / widths
    jump = np.maximum(*(np.abs(rate - np.roll(rate, k)) * np.minimum(widths, np.roll(widths, k)) for k in (-1, 1)))
    rough = (jump * np.sqrt(widths) > 1e-5 * min(mass.sum(), 1)) & (widths > _NARROWEST)
    target = np.where(rough, widths, np.inf)
    nearby = np.min([np.roll(target, shift) for shift in range(-2, 3)], axis=0)
    return np.where(widths > 0.75 * nearby, 2, 1)


def _finer(mesh: Mesh, state: Array) -> tuple[Mesh, Array]:
    """The next mesh, and a guess at the state on it."""
    pieces = _pieces(mesh, state)
    nodes = split(mesh.nodes, pieces)
    s, log_i, mass, reluctance = state
    finer = np.array(
        [
            np.interp(nodes, mesh.nodes, s),
            np.interp(nodes, mesh.nodes, log_i),
            np.append(np.repeat(mass[:-1] / pieces, pieces), mass[-1]),
            np.append(np.interp(nodes[1:], mesh.nodes[1:], reluctance[:-1]), reluctance[-1]),
        ]
    )
    # Mass behind a pulse that has emptied S has no effect, so Newton's method could not tell where it belongs.
    firsts = (np.cumsum(pieces) - 2)[pieces == 2]
    finer[MASS, [firsts, firsts + 1]] += np.outer([-1, 1], np.maximum(finer[MASS, firsts] - 1, 0))
    if pieces[0] == 2 and mass[0] > 0 == mass[1]:
        # A pulse at the season's start stays there.
        finer[MASS:, :2] = [mass[0], 0], [0, reluctance[1] / 2]
    return Mesh(mesh.model, nodes), finer


def _with_pulses(mesh: Mesh, mass: Array) -> Strategy:
    """Gather each run of very narrow, very full cells into one pulse, at the mean time of its doses.

    The first cell alone stands for the season's start.
    """
    mass, pulses = mass.copy(), []
    for cells in _runs((mesh.widths < 1e-6) & (mass > 1e3 * mass.sum() * mesh.widths)):
        doses = -np.diff(np.exp(-np.cumsum([0, *mass[cells]])))
        phase = np.average(mesh.nodes[cells] + mesh.widths[cells] / 2, weights=doses)
        pulses.append((float(mesh.model.times(np.where(cells == [0], 0, phase))), mass[cells].sum()))
        mass[cells] = 0
    return Strategy(rate=strategy_of(even_schedule(mesh, mass)).rate, pulses=pulses)


def _runs(flags: np.ndarray) -> Iterator[list[int]]:
    return (list(cells) for flagged, cells in groupby(range(len(flags)), flags.__getitem__) if flagged)
