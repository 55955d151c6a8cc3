"""The seasonal model: the running maximum against a linear program, and each solver on a finer grid."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from benchmarks.timing import Row, finer_grid, seconds
from vaxgames import seasonal
from vaxgames.seasonal import _nash, _planner
from vaxgames.seasonal._mesh import Mesh

GAME = seasonal.SCENARIOS["strong"]


def preventive_by_linear_program(mesh: Mesh) -> float:
    """The least effort on `mesh`: U = 1 - S is at least 1 - (gamma + mu)/beta, and falls no faster than it wanes."""
    rates, count = mesh.model.rates, len(mesh.widths)
    earlier = sparse.eye_array(count, k=-1) + sparse.eye_array(count, k=count - 1)
    waning = sparse.diags_array(np.exp(-rates.renewal * mesh.widths)) @ earlier - sparse.eye_array(count)
    bounds = np.column_stack([np.maximum(1 - rates.removal / mesh.beta[:, 2], 0), np.ones(count)])
    # Weights near 1 keep the costs clear of the solver's tolerances.
    weights = count * (mesh.widths + np.roll(mesh.widths, -1)) / 2
    program = linprog(weights, A_ub=waning, b_ub=np.zeros(count), bounds=bounds, method="highs")
    return float(rates.renewal * program.fun / count / mesh.model.profile.period)


def against_highs() -> Row:
    optimum = GAME.preventive()
    mesh = optimum._free.schedule.mesh
    gap = abs(preventive_by_linear_program(mesh) - optimum.effort)

    def on_that_grid() -> None:
        _planner.preventive_residual(_planner.least_immunity(Mesh(mesh.model, mesh.nodes)))

    ours, whole = seconds(on_that_grid, 30), seconds(GAME.preventive, 30)
    theirs = seconds(lambda: preventive_by_linear_program(Mesh(mesh.model, mesh.nodes)))
    return Row(
        job="Seasonal preventive optimum, against the same grid as a linear program in HiGHS",
        ratio=theirs / ours,
        target=50,
        detail=f"{ours * 1e3:.2f} ms with the certificate, against {theirs * 1e3:.0f} ms, on {len(mesh.widths):,} "
        f"cells; efforts differ by {gap:.0e}; the whole call, which also finds that grid, takes {whole * 1e3:.1f} ms",
    )


def _finer(name: str, solve: Callable[[int], object], cells: int, repeats: int) -> Iterator[Row]:
    grids = f"{cells:,} and {10 * cells:,} cells"
    return finer_grid(f"Seasonal {name} strategy", lambda: solve(cells), lambda: solve(10 * cells), grids, repeats)


def rows(full: bool) -> Iterator[Row]:
    model = GAME._model
    yield against_highs()
    # No tolerance, or the coarse grid would be refined and the two would not differ tenfold.
    yield from _finer("preventive", lambda n: _planner.preventive(model, n, np.inf), 16 * model.fewest_cells, 30)
    yield from _finer("threshold", lambda n: _planner.threshold(model, n), 16_384, 5)
    yield from _finer("Nash", lambda n: _nash.solve_on(model, n), model.fewest_cells, 3 if full else 1)
