"""The measles equilibrium against the paper's Picard scheme, and against itself with shorter steps."""

import time
from collections.abc import Iterator
from functools import cache

from benchmarks.timing import Row, finer_grid, seconds
from vaxgames import measles

GAME = measles.SCENARIOS["five-years"]
TIMED_ITERATIONS = 500
# Twenty years. Measles is extinct by then, so the scheme takes as many iterations as on the paper's 164 years.
SHORT_GRID = 14_600


@cache
def _picard(full: bool) -> tuple[float, measles.Iteration]:
    GAME.paper_iteration(max_iterations=1)
    if full:
        start = time.process_time()
        result = GAME.paper_iteration()
        return time.process_time() - start, result
    result = GAME.paper_iteration(steps=SHORT_GRID)
    part = seconds(lambda: GAME.paper_iteration(max_iterations=TIMED_ITERATIONS), repeats=3)
    return part * len(result.history) / TIMED_ITERATIONS, result


def picard_seconds(full: bool) -> float:
    """One whole solve at the paper's settings; unless `full`, scaled up from its first iterations."""
    return _picard(full)[0]


def rows(full: bool) -> Iterator[Row]:
    nash = GAME.nash()
    theirs, picard = _picard(full)
    ours = seconds(GAME.nash, repeats=50)
    if not picard.converged:
        raise RuntimeError("the paper's scheme did not converge")
    part = "timed whole" if full else f"{TIMED_ITERATIONS} of them timed, and all counted on a 20-year horizon"
    yield Row(
        job="Measles, five years' notice, against the paper's Picard scheme",
        ratio=theirs / ours,
        target=1000,
        detail=(
            f"{ours * 1e3:.2f} ms to residual {nash.residual:.0e}, against {theirs:.1f} s to {picard.residual:.0e} "
            f"({len(picard.history):,} iterations on 120,000 steps; {part}); "
            f"the peaks differ by {abs(picard.peak_prevalence / nash.peak_prevalence - 1):.0e} of their size"
        ),
    )

    yield from finer_grid("Measles", GAME.nash, lambda: GAME._nash(step_scale=0.1), "its own steps and a tenth", 10)
