"""A clean build of the book, compilation included, against one solve by the measles paper's own scheme."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.measles import picard_seconds
from benchmarks.timing import Row

ROOT = Path(__file__).resolve().parents[1]


def _memory(process: psutil.Process) -> int:
    """The memory of a process and its descendants, with shared pages counted once where the system can tell."""
    total = 0
    with suppress(psutil.Error):
        for member in (process, *process.children(recursive=True)):
            with suppress(psutil.Error):
                usage = member.memory_full_info()
                total += getattr(usage, "pss", usage.rss)
    return total


def _build(folder: str) -> tuple[float, int]:
    """Wall-clock time and peak memory of what `make book` runs, with output and compiled code under `folder`."""
    command = [Path(sys.executable).with_name("jupyter-book"), "build", ROOT, "-W", "-n", "--all", "--keep-going"]
    start, peak = time.perf_counter(), 0
    build = psutil.Popen(
        [*command, "--path-output", tempfile.mkdtemp(dir=folder)],
        env=os.environ | {"NUMBA_CACHE_DIR": folder},
        stdout=subprocess.DEVNULL,
    )
    while build.poll() is None:
        peak = max(peak, _memory(build))
        time.sleep(1)
    if build.returncode:
        raise SystemExit("the book did not build")
    return time.perf_counter() - start, peak


def rows(full: bool) -> Iterator[Row]:
    picard = picard_seconds(full)
    with tempfile.TemporaryDirectory() as folder:
        (cold, cold_peak), (warm, _) = _build(folder), _build(folder)
    for job, seconds in (("compiling all solvers", cold), ("solvers already compiled", warm)):
        detail = f"{seconds:.0f} s on the clock against {picard:.0f} s for one Picard solve"
        yield Row(job=f"Clean build, {job}", ratio=seconds / picard, target=4, at_most=True, detail=detail)
    detail = f"{cold_peak / 1e6:.0f} MB at the peak, over all of its processes, while compiling"
    yield Row(job="Clean build, memory over 1 GB", ratio=cold_peak / 1e9, target=1, at_most=True, detail=detail)
