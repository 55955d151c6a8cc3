"""Solving one game over a grid of one or two of its parameters."""

import itertools
import math
import numbers
import reprlib
import signal
import threading
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs
from tqdm import tqdm

from vaxgames._models import keys, nearest, solve, unknown_key
from vaxgames._parameters import Parameters, Range
from vaxgames.errors import InputError, NotCertified, ParameterError

if TYPE_CHECKING:
    import pandas as pd

MAX_POINTS = 1_000_000
MAX_JOBS = 1024
_TEXT_COLUMNS = ("status", "error", "notes")


def sweep(
    game: Any, values: Mapping[str, Iterable[float]], *, jobs: int | None = None, progress: bool = True
) -> "pd.DataFrame":
    """Solve a game at every combination of the values of one or two parameters.

    Parameters
    ----------
    game
        The ``Game`` of any model. It supplies the parameters that stay fixed.
    values
        The values of each parameter, by name. A dotted name such as ``"beta.harmonics.0.amplitude"`` reaches
        inside a table, counting from 0. There may be up to a million combinations.
    jobs
        The number of processes. By default, all cores, or all workers of the active joblib backend.
    progress
        Whether to show a progress bar on standard error.

    Returns
    -------
    pandas.DataFrame
        One row a point, in order: the parameters, every number of ``game.solve()``, and the texts ``status``
        (``"solved"``, ``"invalid"`` or ``"failed"``), ``error`` and ``notes``. After an interrupt it holds the
        finished rows, a warning says so, and ``attrs["interrupted"]`` is true.

    Examples
    --------
    >>> import vaxgames
    >>> game = vaxgames.sir.Game(beta=73, gamma=36.5, s0=0.75, i0=0.1, vaccine_cost=0.5)
    >>> rows = vaxgames.sweep(game, {"s0": [0.6, 0.8, 75]}, jobs=1, progress=False)
    >>> list(rows["status"])
    ['solved', 'solved', 'invalid']
    """
    grid = _grid(game, values)
    total = math.prod(map(len, grid.values()))
    if jobs is not None:
        jobs = int(Range(at_least=1, at_most=MAX_JOBS, whole=True).check("jobs", jobs))
    parallel = Parallel(min(jobs or effective_n_jobs(-1), total), return_as="generator_unordered")
    tasks = (
        delayed(_solve_point)(index, game, dict(zip(grid, point, strict=True)))
        for index, point in enumerate(itertools.product(*grid.values()))
    )
    rows = _Rows(grid)
    try:
        with _interrupts_ignored():
            results = parallel(tasks)
        with closing(results), tqdm(total=total, unit="point", disable=not progress) as bar:
            try:
                for index, row in results:
                    rows.add(index, row)
                    bar.update()
            except KeyboardInterrupt as interrupt:
                # Stop the workers as if joblib itself had been interrupted; it warns of any other early end.
                results.throw(interrupt)
    except KeyboardInterrupt:
        warnings.warn(f"interrupted; kept {rows.finished.sum():,} of {total:,} points", stacklevel=2)
    except BrokenExecutor:
        for index in np.flatnonzero(~rows.finished).tolist():
            rows.add(index, {"status": "failed", "error": "not run: a worker process died, perhaps short of memory"})
    return rows.frame()


def check_size(counts: Sequence[int]) -> None:
    """Refuse a grid with these numbers of values along its sides, if it is not one that a sweep takes."""
    if not 1 <= len(counts) <= 2:
        raise InputError(f"a sweep varies one or two parameters, not {len(counts)}")
    if math.prod(counts) > MAX_POINTS:
        raise InputError(f"the sweep is too large; the limit is {MAX_POINTS:,} points")


def _grid(game: Parameters, values: Mapping[str, Iterable[float]]) -> dict[str, list[float]]:
    if not isinstance(game, Parameters):
        raise InputError(f"a sweep takes the Game of a model, as vaxgames.load returns, not {reprlib.repr(game)}")
    if not isinstance(values, Mapping):
        raise InputError(f'a sweep takes values by name, like {{"gamma": [30, 40]}}, not {reprlib.repr(values)}')
    grid = {}
    for name, side in values.items():
        if str(name).partition(".")[0] not in (known := keys(type(game))):
            raise unknown_key(name, known)
        # Reading one past the limit is enough to refuse a range of any length, even an endless one.
        grid[name] = list(itertools.islice(side, MAX_POINTS + 1)) if np.iterable(side) else []
        check_size([len(side) for side in grid.values()])
        if not grid[name] or not all(isinstance(x, numbers.Real) and not isinstance(x, bool) for x in grid[name]):
            raise ParameterError(f"{name} must be given a list of one or more numbers, not {reprlib.repr(side)}")
    check_size([len(side) for side in grid.values()])
    _changes(game, {name: side[0] for name, side in grid.items()})
    for inner, outer in itertools.permutations(grid, 2):
        if inner.startswith(f"{outer}."):
            raise ParameterError(f"{inner} is part of {outer}; a sweep cannot vary both")
    return grid


def _changes(game: Parameters, point: Mapping[str, float]) -> dict[str, Any]:
    """Turn values under dotted names into arguments for `game.replace`."""
    changes: dict[str, Any] = {}
    for name, value in point.items():
        field, *path = name.split(".")
        changes[field] = _replaced(changes.get(field, getattr(game, field)), path, value, field)
    return changes


def _replaced(data: Any, path: list[str], value: float, place: str) -> Any:
    """Copy `data`, which stands at `place`, with `value` at the end of `path`."""
    if not path:
        return value
    if isinstance(data, Mapping):
        parts = dict(data)
    elif isinstance(data, list | tuple):
        parts = {str(position): item for position, item in enumerate(data)}
    else:
        raise ParameterError(f"unknown key {place}.{path[0]}; {place} has no parts")
    step = path[0]
    if step not in parts:
        guess = nearest(step, parts) if isinstance(data, Mapping) else None
        hint = f"did you mean {place}.{guess}?" if guess else f"{place} holds {reprlib.repr(list(parts))}"
        raise ParameterError(f"unknown key {place}.{step}; {hint}")
    parts[step] = _replaced(parts[step], path[1:], value, f"{place}.{step}")
    return parts if isinstance(data, Mapping) else list(parts.values())


def _solve_point(index: int, game: Parameters, point: Mapping[str, float]) -> tuple[int, dict[str, Any]]:
    try:
        report = solve(game.replace(**_changes(game, point)))
    except (InputError, NotCertified) as error:
        return index, {"status": "invalid" if isinstance(error, InputError) else "failed", "error": str(error)}
    row = {key: quantity.value for key, quantity in report.quantities.items()}
    return index, row | {"status": "solved", "notes": " ".join(report.notes)}


@contextmanager
def _interrupts_ignored() -> Iterator[None]:
    """Processes started in this block ignore Ctrl-C, and leave it to this one instead of each printing a traceback."""
    handler = signal.getsignal(signal.SIGINT)
    if handler is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


class _Rows:
    """The results so far. They are kept by column, since a million dictionaries would take a gigabyte."""

    def __init__(self, grid: Mapping[str, list[float]]) -> None:
        sides = np.meshgrid(*grid.values(), indexing="ij")
        self.parameters = {name: side.ravel() for name, side in zip(grid, sides, strict=True)}
        self.finished = np.zeros(sides[0].size, dtype=bool)
        self.numbers: dict[str, np.ndarray] = {}
        self.texts = {name: np.full(self.finished.size, "", dtype=object) for name in _TEXT_COLUMNS}

    def add(self, index: int, row: Mapping[str, Any]) -> None:
        for key, value in row.items():
            if key in self.texts:
                self.texts[key][index] = value
            elif key not in self.parameters:
                if key not in self.numbers:
                    self.numbers[key] = np.full(self.finished.size, np.nan)
                self.numbers[key][index] = np.nan if value is None else value
        self.finished[index] = True

    def frame(self) -> "pd.DataFrame":
        import pandas as pd

        frame = pd.DataFrame(self.parameters | self.numbers | self.texts)[self.finished].reset_index(drop=True)
        frame.attrs["interrupted"] = not self.finished.all()
        return frame
