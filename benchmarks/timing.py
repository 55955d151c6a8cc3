"""How a benchmark is timed and what it reports."""

import time
from collections.abc import Callable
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
