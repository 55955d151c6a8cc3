"""One task over many items, on the Dask cluster of a joblib backend."""

import itertools
import queue
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from vaxgames._run.interrupts import POLL_SECONDS, Interrupts

Task = Callable[[Any], Any]
Results = Generator[tuple[Any, Any], None, None]

_IDLE_CLUSTER_SECONDS = 30
_BATCH_SECONDS = 0.3


def on_cluster(
    task: Task, items: Iterator[Any], jobs: int, backend: Any, interrupts: Interrupts
) -> Results:
    """Send Dask up to `jobs` batches, or any number if 0. It reruns a dead worker's a few times."""
    client, options = backend.client, getattr(backend, "submit_kwargs", {})
    patience = max(_IDLE_CLUSTER_SECONDS, getattr(backend, "wait_for_workers_timeout", 0) or 0)
    running: dict[Any, tuple[list[Any], float]] = {}
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    lost: deque[Any] = deque()
    size, threads, counted, staffed, retry = 1, 0, -float("inf"), time.monotonic(), None

    def submit(batch: list[Any]) -> Any:
        future = client.submit(partial(_each, task, batch), pure=False, **options)
        running[future] = batch, time.monotonic()
        future.add_done_callback(finished.put)
        return future

    try:
        while not interrupts.received:
            with _cluster_errors():
                now = time.monotonic()
                if now > counted + 1:
                    threads, counted = sum(client.nthreads().values()), now
                    if threads:
                        staffed = now
                room = jobs or max(1, 2 * threads)
                while len(running) < room:
                    batch = list(itertools.islice(items, size))
                    if not batch:
                        break
                    submit(batch)
                # Dask blames a death on all that a worker held,
                # so a lost item waits until it can run alone.
                if lost and not running:
                    retry = submit([lost.popleft()])
            if not running:
                return
            if counted > staffed + patience:
                raise BrokenExecutor(f"the cluster has had no workers for {patience:g} seconds")
            try:
                future = finished.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            batch, sent = running.pop(future)
            try:
                answers = future.result(timeout=patience)
            except Exception:
                if future is not retry:
                    lost += batch
                    continue
                answers = [None]
            quick = time.monotonic() - sent < _BATCH_SECONDS
            size = 2 * len(batch) if quick else max(1, len(batch) // 2)
            yield from zip(batch, answers, strict=True)
    finally:
        with suppress(BrokenExecutor), _cluster_errors():
            client.cancel(list(running))


def _each(task: Task, batch: list[Any]) -> list[Any]:
    return list(map(task, batch))


@contextmanager
def _cluster_errors() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # Dask raises even a plain Exception when its scheduler has gone.
        raise BrokenExecutor(f"the cluster takes no work: {error!r}") from error
