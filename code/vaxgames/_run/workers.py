"""One task over many items, on joblib's active backend, that ends even if workers die.

joblib's own loop cannot promise that: one dead process takes its whole pool down, or leaves it
waiting for ever.
"""

import itertools
import os
import pickle
import queue
import subprocess
import sys
from collections.abc import Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import cloudpickle
import joblib

from vaxgames._run.cluster import Results, Task, on_cluster
from vaxgames._run.interrupts import POLL_SECONDS, Interrupts

_LOCAL_BACKENDS = ("LokyBackend", "MultiprocessingBackend")
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA")}
# Unlike multiprocessing's start, this does not run the user's script again.
_WORKER = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as own; own.serve()"


def results(
    task: Task, items: Iterable[Any], count: int, jobs: int | None, interrupts: Interrupts
) -> Results:
    """Yield each of the `count` items with its result, in any order, unless interrupted.

    An item whose worker dies is tried once more, and after that its result is None. If no work can
    be done at all, BrokenExecutor says why. A backend that is not known here is left to joblib.
    """
    backend, configured = joblib.parallel.get_active_backend()
    items, jobs = iter(items), jobs or configured or -1
    if hasattr(getattr(backend, "client", None), "nthreads"):  # Dask's
        with backend.retrieval_context():
            yield from on_cluster(task, items, max(jobs, 0), backend, interrupts)
        return
    jobs = min(joblib.effective_n_jobs(jobs), count)
    if jobs == 1 or getattr(backend, "uses_threads", False):  # the solvers hold the GIL
        yield from ((item, interrupts.abandonable(task, item)) for item in items)
    elif type(backend).__name__ in _LOCAL_BACKENDS:
        yield from _in_processes(task, items, jobs, interrupts)
    else:
        with joblib.Parallel(jobs) as parallel:
            while not interrupts.received:
                batch = list(itertools.islice(items, 8 * jobs))
                if not batch:
                    break
                yield from zip(batch, parallel(map(joblib.delayed(task), batch)), strict=True)


class _Worker:
    """A process with pipes of its own, so that its death costs only the item that it holds."""

    def __init__(self, task: Task) -> None:
        try:
            self._unsent = [pickle.dumps(cloudpickle.dumps(task))]
            self.process: Any = subprocess.Popen(
                [sys.executable, "-c", _WORKER, *sys.path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=_ONE_THREAD | os.environ | {"VAXGAMES_WORKER": "1"},
                # Ctrl-C is for the parent alone. Each system ignores the other's way to say so.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except (OSError, pickle.PicklingError, TypeError) as error:
            raise BrokenExecutor(f"a worker could not be started: {error}") from None

    def answer(self, item: Any) -> Any:
        """The item's result, or None if the process has died."""
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            self.process.stdin.write(b"".join([*self._unsent, pickle.dumps(item)]))
            self.process.stdin.flush()
            self._unsent.clear()
            return pickle.load(self.process.stdout)
        return None

    def end(self) -> None:
        with suppress(OSError), self.process:  # closes the pipes, and waits
            self.process.kill()


def _in_processes(task: Task, items: Iterator[Any], jobs: int, interrupts: Interrupts) -> Results:
    running: dict[Future[Any], tuple[_Worker, Any, bool]] = {}
    finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
    listeners = ThreadPoolExecutor(jobs)

    def give(worker: _Worker, item: Any, is_retry: bool = False) -> None:
        future = listeners.submit(worker.answer, item)
        running[future] = worker, item, is_retry
        future.add_done_callback(finished.put)

    try:
        for item in itertools.islice(items, jobs):
            give(_Worker(task), item)
        while running and not interrupts.received:
            try:
                future = finished.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            result = future.result()
            if isinstance(result, BrokenExecutor):
                raise result
            worker, item, was_retry = running.pop(future)
            retry = result is None and not was_retry
            following = item if retry else next(items, None)
            if result is None or following is None:
                worker.end()
            if following is not None:
                give(_Worker(task) if result is None else worker, following, retry)
            if not retry:
                yield item, result
    finally:
        for worker, _, _ in running.values():
            worker.process.kill()  # which frees its listener
        listeners.shutdown()
        for worker, _, _ in running.values():
            worker.end()


def serve() -> None:
    """Be a worker: read a task and then its items, until the parent has gone."""
    with suppress(EOFError, OSError), open(os.dup(1), "wb") as answers:
        # Whatever the task prints must not get among the answers.
        os.dup2(2 if sys.stderr else os.open(os.devnull, os.O_WRONLY), 1)
        pickled = pickle.load(sys.stdin.buffer)
        try:
            task = pickle.loads(pickled)
        except Exception as error:
            pickle.dump(BrokenExecutor(f"a worker could not load the game: {error!r}"), answers)
            return
        while True:
            pickle.dump(task(pickle.load(sys.stdin.buffer)), answers)
            answers.flush()
