"""The seasonal model: the running maximum against a linear program, and each solver on a finer grid."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from benchmarks.timing import Row, finer_grid, seconds
from vaxgames import seasonal
from vaxgames.seasonal import _nash, _planner
from vaxgames.seasonal._mesh import Mesh

GAME = seasonal.SCENARIOS["strong"]
# The quickest of these is found in each run.
SETTINGS: list[dict[str, Any]] = [
    {"method": "highs-ipm"},
    *(
        {"method": "highs-ds", "presolve": presolve, "simplex_dual_edge_weight_strategy": pricing}
        for presolve in (True, False)
        for pricing in ("dantzig", "devex", "steepest")
    ),
]


def preventive_by_linear_program(mesh: Mesh, method: str, **options: Any) -> float:
    """The least effort on `mesh`: U = 1 - S is at least 1 - (gamma + mu)/beta, and falls no faster than it wanes."""
    rates, count = mesh.model.rates, len(mesh.widths)
    earlier = sparse.eye_array(count, k=-1) + sparse.eye_array(count, k=count - 1)
    waning = sparse.diags_array(np.exp(-rates.renewal * mesh.widths)) @ earlier - sparse.eye_array(count)
    bounds = np.column_stack([np.maximum(1 - rates.removal / mesh.beta[:, 2], 0), np.ones(count)])
    # Weights near 1 keep the costs clear of the solver's tolerances.
    weights = count * (mesh.widths + np.roll(mesh.widths, -1)) / 2
    program = linprog(weights, A_ub=waning, b_ub=np.zeros(count), bounds=bounds, method=method, options=options)
    return float(rates.renewal * program.fun / count / mesh.model.profile.period)


def against_highs() -> Iterator[Row]:
    """Ours is the user's whole call, which finds the grid and the certificate too. HiGHS is given that grid."""
    optimum = GAME.preventive()
    mesh, ours = optimum._free.schedule.mesh, seconds(lambda: GAME.replace().preventive(), 30)

    def row(name: str, settings: list[dict[str, Any]]) -> Row:
        solvers = [partial(preventive_by_linear_program, mesh, **setting) for setting in settings]
        theirs, best = min((seconds(solver, 3), place) for place, solver in enumerate(solvers))
        gap = abs(solvers[best]() - optimum.effort)
        return Row(
            job=f"Seasonal preventive optimum, against a linear program in HiGHS at its {name} settings",
            ratio=theirs / ours,
            target=50,
            detail=f"{ours * 1e3:.1f} ms for the whole call, against {theirs * 1e3:.0f} ms with {settings[best]}, on "
            f"the {len(mesh.widths):,} cells that it finds; efforts differ by {gap:.0e}",
        )

    yield row("default", [{"method": "highs"}])
    yield row("best", SETTINGS)


def _finer(name: str, solve: Callable[[int], object], cells: int, repeats: int) -> Iterator[Row]:
    grids = f"{cells:,} and {10 * cells:,} cells"
    return finer_grid(f"Seasonal {name} strategy", lambda: solve(cells), lambda: solve(10 * cells), grids, repeats)


def ordinary_game(index: int) -> seasonal.Game:
    """A yearly disease, in days, for which Theorem 3 fails."""
    rng = np.random.default_rng([7, index])

    def log_uniform(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    while True:
        gamma, mu = 1 / log_uniform(2, 14), 1 / (365 * rng.uniform(50, 90))
        alpha, r0 = 1 / (365 * log_uniform(0.5, 10)), log_uniform(1.3, 6)
        beta = {"mean": r0 * gamma, "harmonics": [{"order": 1, "amplitude": rng.uniform(0.05, 0.5)}]}
        risk_ratio = (mu + alpha) * (r0 - 1) * log_uniform(0.01, 1)
        game = seasonal.Game(period=365, gamma=gamma, mu=mu, alpha=alpha, beta=beta, risk_ratio=risk_ratio)
        if not game.conditions().theorem3:
            return game


def ordinary_games(count: int) -> Iterator[Row]:
    """One game can stay quick while its neighbours slow down, so time many against it."""
    unit = seconds(GAME.nash, 3)
    times = [seconds(ordinary_game(index).nash, 1) for index in range(1, count + 1)]
    detail = (
        f"median {np.median(times):.2g} s and longest {max(times):.2g} s, against {unit:.2g} s; illness of 2 to 14 "
        "days, immunity of 0.5 to 10 years, R0 1.3 to 6, a swing of 5 to 50%"
    )
    job = f"Seasonal Nash strategy: the slowest of {count} ordinary games, against the scenario strong"
    yield Row(job=job, ratio=max(times) / unit, target=20, at_most=True, detail=detail)


def rows(full: bool) -> Iterator[Row]:
    model = GAME._model
    yield from against_highs()
    # No tolerance, or the coarse grid would be refined and the two would not differ tenfold.
    yield from _finer("preventive", lambda n: _planner.preventive(model, n, np.inf), 16 * model.fewest_cells, 30)
    yield from _finer("threshold", lambda n: _planner.threshold(model, n), 16_384, 5)
    yield from _finer("Nash", lambda n: _nash.solve_on(model, n), model.fewest_cells, 3 if full else 1)
    yield from ordinary_games(130 if full else 40)
