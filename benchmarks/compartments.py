"""The solver of compartments against the usual iterations, against MFGLib, and on a finer mesh.

Damped best responses and fictitious play use the library's own runs, on the same mesh, and are not charged for
measuring their exploitability. Each is tried at several weights, and the quickest counts.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

import numpy as np

from benchmarks import general_solver
from benchmarks.timing import Row, finer_grid, seconds
from vaxgames import compartments
from vaxgames.compartments._certificate import best_response, exploitability
from vaxgames.compartments._equations import own
from vaxgames.compartments._mesh import first_times
from vaxgames.compartments._nash import CERTIFICATE, system_of
from vaxgames.compartments._runs import Run, Solver
from vaxgames.compartments._search import Search

STEPS = 400
Weights = Callable[[int], float]
DAMPED: dict[str, Weights] = {
    f"weight {weight}": partial(lambda weight, _: weight, weight) for weight in (0.7, 1, 0.5, 0.3, 0.1, 0.03)
}
FICTITIOUS: dict[str, Weights] = {f"weight {c} / (n + {c})": partial(lambda c, n: c / (n + c), c) for c in (1, 2, 4)}


def _start(game: compartments.Game) -> tuple[Solver, Run]:
    solver = game._solver("equilibrium")
    return solver, solver.campaign(0.0, 1.0, first_times(solver, STEPS))


def _rounds(game: compartments.Game, weights: Weights) -> Iterator[tuple[Solver, Run]]:
    solver, run = _start(game)
    for n in range(10**9):
        yield solver, run
        answer = best_response(solver, run, run.crowd)
        efforts = np.array([answer[own(name)] for name in game.choices]) / run.ceilings
        run = solver.run(run.times, run.efforts + weights(n) * (efforts - run.efforts), run.shares)


def _gap(solver: Solver, run: Run) -> float:
    return exploitability(solver, run) / abs(run.values).max()


def _rounds_needed(game: compartments.Game, weights: Weights, most: int) -> tuple[int, float]:
    """The rounds to the certificate, or else the `most`; and the least gap. It is measured at rounds 10% apart."""
    checked, least = set(np.geomspace(1, most, 10 * int(np.log(most)) + 2).round().tolist()), np.inf
    for n, (solver, run) in enumerate(islice(_rounds(game, weights), most + 1)):
        least = min(least, _gap(solver, run)) if n in checked else least
        if least <= CERTIFICATE:
            return n, CERTIFICATE
    return most, least


def _search(game: compartments.Game, aim: float) -> tuple[Solver, Run]:
    solver, start = _start(game)
    return solver, Search(solver, system_of(solver.equations), start).towards(aim, 0.5, 400)[0]


def _against(name: str, method: str, settings: dict[str, Weights], most: int) -> Row:
    game, tried = compartments.SCENARIOS[name], {}
    for label, weights in settings.items():
        tried[label] = _rounds_needed(game, weights, most)
        most = tried[label][0]
    best = min(tried, key=lambda label: tried[label][::-1])
    rounds, gap = tried[best]
    aim = next(aim for aim in 10.0 ** -np.arange(2, 12) if _gap(*_search(game, aim)) <= gap)
    theirs = seconds(lambda: next(islice(_rounds(game, settings[best]), rounds, None)), 2)
    ours = seconds(lambda: _search(game, aim), 2)
    return Row(
        job=f"Compartments, {name}, against {method}",
        ratio=theirs / ours,
        target=1,
        detail=f"{best}: {theirs:.3g} s for {rounds} rounds; ours: {ours:.3g} s; "
        f"both to an exploitability of {gap:.1g} of the largest value, on {STEPS} steps",
    )


def _against_mfglib(full: bool) -> Row:
    """MFGLib plays the game in discrete time, where a dose takes one step. Here it takes one step on average."""
    chain = general_solver.GAME
    theirs = general_solver.run(chain, general_solver.BEST, 1500 if full else 250)
    game = compartments.Game(
        horizon=chain.horizon,
        start={"S": chain.s0, "I": chain.i0},
        choices={"dose": "S"},
        moves=[
            {"source": "S", "target": "I", "rate": f"{chain.r0 * chain.gamma} * I", "cost": chain.infection_cost},
            {"source": "I", "rate": chain.gamma},
            {"source": "S", "rate": f"{chain.steps / chain.horizon} * dose", "cost": chain.vaccine_cost},
        ],
    )
    nash, ours = game.nash(), seconds(lambda: game.replace().nash(), 2)
    return Row(
        job="Compartments, one vaccination game, against MFGLib at its best settings",
        ratio=theirs.seconds / ours,
        target=100,
        detail=f"{theirs.seconds:.3g} s, exploitability {theirs.exploitability:.1e}, cost {theirs.cost:.4f}; "
        f"ours, with its mesh refined: {ours:.3g} s, exploitability {nash.exploitability:.0e}, "
        f"cost {nash.cost / chain.s0:.4f}",
    )


def rows(full: bool) -> Iterator[Row]:
    with np.errstate(all="ignore"):
        for name in ("distancing", "late-vaccine", "winters"):
            yield _against(name, "damped best responses", DAMPED, 3000 if full else 300)
            yield _against(name, "fictitious play", FICTITIOUS, 3000 if full else 300)
    game = compartments.SCENARIOS["late-vaccine"]
    coarse, fine = (partial(lambda steps: game.replace(steps=steps).nash(), steps) for steps in (1000, 10_000))
    yield from finer_grid("Compartments, late-vaccine", coarse, fine, "1,000 and 10,000 steps", 2)
    yield _against_mfglib(full)
