"""How a benchmark is timed and what it reports."""

import time
import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Row:
    """One ratio and its target. `detail` gives the two measurements, their accuracy, and any part left untimed."""

    job: str
    ratio: float
    target: float
    at_most: bool = False
    detail: str

    @property
    def met(self) -> bool:
        return self.ratio <= self.target if self.at_most else self.ratio >= self.target


def seconds(job: Callable[[], object], repeats: int = 5) -> float:
    """The least processor time of several runs, which other work on the machine disturbs least."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return min(times)


def _peak_megabytes(job: Callable[[], object]) -> float:
    """Numba's arrays are counted too: it takes them from Python's allocator."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def finer_grid(
    job: str, coarse: Callable[[], object], fine: Callable[[], object], grids: str, repeats: int = 5
) -> Iterator[Row]:
    """How time and memory grow from one grid to another ten times finer. `grids` says what the two are."""
    coarse()
    measures = {
        "time": (1e3 * seconds(coarse, repeats), 1e3 * seconds(fine, repeats), "ms"),
        "memory": (_peak_megabytes(coarse), _peak_megabytes(fine), "MB"),
    }
    for measure, (before, after, unit) in measures.items():
        detail = f"{before:.3g} and {after:.3g} {unit}, for {grids}"
        yield Row(
            job=f"{job}, ten times finer: {measure}", ratio=after / before, target=12, at_most=True, detail=detail
        )
