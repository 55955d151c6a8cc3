"""Solving one game over a grid of one or two of its parameters, or over a table of draws."""

import itertools
import math
import numbers
import reprlib
import warnings
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from tqdm import tqdm

from vaxgames._core.parameters import Parameters, Range
from vaxgames._run.interrupts import noting_interrupts
from vaxgames._run.provenance import LONGEST_CELL, as_text, scenario_of, stamped
from vaxgames._run.registry import solve
from vaxgames._run.settings import arguments, with_settings
from vaxgames._run.workers import results
from vaxgames.errors import InputError, NotCertified, ParameterError

if TYPE_CHECKING:
    import pandas as pd

MAX_POINTS = 1_000_000
MAX_JOBS = 1024
_TEXT_COLUMNS = ("status", "error", "notes", "scenario", "warning")
_UNITS = "units"
_WORKER_DIED = {
    "status": "failed",
    "error": "a worker process died on this point twice, perhaps short of memory",
}


def sweep(
    game: Any,
    values: "Mapping[str, Iterable[float]] | pd.DataFrame",
    *,
    jobs: int | None = None,
    progress: bool = True,
) -> "pd.DataFrame":
    """Solve a game over a grid of one or two parameters, or once for each row of a table.

    Parameters
    ----------
    game
        The ``Game`` of any model. It supplies the parameters that stay fixed.
    values
        A dict of the values of one or two parameters, of which every combination is solved. Or a
        DataFrame of draws, with a column for each of any number of parameters and one game a row.
        A dotted name such as ``"beta.harmonics.0.amplitude"`` reaches inside a table, counting
        from 0, and ``"groups.old.capacity"`` inside a group. There may be a million points.
    jobs
        The number of processes. By default, the ``n_jobs`` of ``joblib.parallel_config``, or else
        all cores, or all workers of its backend.
    progress
        Whether to show a progress bar on standard error.

    Returns
    -------
    pandas.DataFrame
        One row a point, in order, and under the index of a table of draws: the parameters, every
        number of ``game.solve()``, the texts ``status`` (``"solved"``, ``"invalid"`` or
        ``"failed"``), ``error`` and ``notes``, and the ``version`` and ``scenario`` (in JSON) that
        repeat the row. A point without a result costs no other, and one whose worker dies is tried
        once more. ``attrs["units"]`` holds the unit of each number, and ``attrs["notes"]`` the
        notes that all solved rows share. After Ctrl-C or SIGTERM the table holds the finished
        rows, a warning says so, and ``attrs["interrupted"]`` is true.

    Examples
    --------
    >>> import vaxgames
    >>> game = vaxgames.sir.Game(beta=73, gamma=36.5, s0=0.75, i0=0.1, vaccine_cost=0.5)
    >>> rows = vaxgames.sweep(game, {"s0": [0.6, 0.8, 75]}, jobs=1, progress=False)
    >>> list(rows["status"])
    ['solved', 'solved', 'invalid']
    >>> import pandas as pd
    >>> draws = pd.DataFrame({"beta": [70, 80], "gamma": [35, 38], "vaccine_cost": [0.4, 0.6]})
    >>> len(vaxgames.sweep(game, draws, jobs=1, progress=False))
    2
    """
    table = _points(game, values)
    total = len(table)
    if jobs is not None:
        jobs = int(Range(at_least=1, at_most=MAX_JOBS, whole=True).check("jobs", jobs))
    points = enumerate(table.itertuples(index=False, name=None))
    rows = _Rows(table)
    with noting_interrupts() as interrupts:
        task = partial(_row, type(game), arguments(game), list(table))
        solved = results(task, points, total, jobs, interrupts)
        try:
            with closing(solved), tqdm(total=total, unit="point", disable=not progress) as bar:
                for (index, _), row in solved:
                    rows.add(index, row or _WORKER_DIED)
                    bar.update()
        except KeyboardInterrupt:
            interrupts.received = True
        except BrokenExecutor as error:
            if not interrupts.received:
                for index in np.flatnonzero(~rows.finished).tolist():
                    rows.add(index, {"status": "failed", "error": f"not run: {error}"})
        frame = rows.frame()
    # Those of other points are in their notes.
    for warning in itertools.islice(filter(None, rows.texts["warning"]), 1):
        warnings.warn(warning, stacklevel=2)
    if isinstance(values, Mapping):
        frame = frame.reset_index(drop=True)
    frame.attrs["interrupted"] = interrupts.received
    if interrupts.received:
        warnings.warn(f"interrupted; kept {len(frame):,} of {total:,} points", stacklevel=2)
    return frame


def check_size(counts: Sequence[int]) -> None:
    """Refuse a grid with so many values along its sides, unless a sweep can take it."""
    if not 1 <= len(counts) <= 2:
        raise InputError(
            f"a grid varies one or two parameters, not {len(counts)}; a table of draws varies more"
        )
    if math.prod(counts) > MAX_POINTS:
        raise InputError(f"the sweep is too large; the limit is {MAX_POINTS:,} points")


def _points(game: Parameters, values: Any) -> "pd.DataFrame":
    """One row for each game to solve. Whatever would spoil them all is refused here."""
    import pandas as pd

    if not isinstance(game, Parameters):
        raise InputError(
            f"a sweep takes the Game of a model, as vaxgames.load returns, not {reprlib.repr(game)}"
        )
    if isinstance(values, pd.DataFrame):
        table = _draws(values)
    elif isinstance(values, Mapping):
        table = _grid(values)
    else:
        raise InputError(
            'a sweep takes values by name, like {"gamma": [30, 40]}, or a DataFrame of draws, '
            f"not {reprlib.repr(values)}"
        )
    for inner, outer in itertools.permutations(table, 2):
        if str(inner).startswith(f"{outer}."):
            raise ParameterError(f"{inner} is part of {outer}; a sweep cannot vary both")
    rivals = [name for name in game._alternatives if name in table]
    if len(rivals) > 1:
        raise ParameterError(f"{' and '.join(rivals)} stand for each other; vary one of them")
    with_settings(type(game), arguments(game), dict.fromkeys(table, 0.0))
    return table


def _draws(table: "pd.DataFrame") -> "pd.DataFrame":
    if table.empty:
        raise InputError("the table of draws is empty; it needs a column for each key, and rows")
    if table.columns.has_duplicates:
        twice = table.columns[table.columns.duplicated()][0]
        raise InputError(f"the table of draws has the column {reprlib.repr(twice)} twice")
    check_size([len(table)])
    return table


def _grid(values: Mapping[str, Iterable[float]]) -> "pd.DataFrame":
    import pandas as pd

    grid = {}
    for name, side in values.items():
        # Reading one past the limit is enough to refuse a range of any length, even an endless one.
        grid[name] = list(itertools.islice(side, MAX_POINTS + 1)) if np.iterable(side) else []
        check_size([len(side) for side in grid.values()])
        real = all(isinstance(x, numbers.Real) and not isinstance(x, bool) for x in grid[name])
        if not (grid[name] and real):
            wanted = "a list of one or more numbers"
            raise ParameterError(f"{name} must be given {wanted}, not {reprlib.repr(side)}")
    check_size([len(side) for side in grid.values()])
    sides = np.meshgrid(*grid.values(), indexing="ij")
    return pd.DataFrame({name: side.ravel() for name, side in zip(grid, sides, strict=True)})


def _row(
    game_class: type[Parameters],
    given: dict[str, Any],
    names: list[str],
    point: tuple[int, tuple[Any, ...]],
) -> dict[str, Any]:
    row: dict[str, Any] = {}
    try:
        game, doubts = _game(game_class, given, dict(zip(names, point[1], strict=True)))
        row["scenario"] = as_text(scenario_of(game))
        report = solve(game)
    except InputError as error:
        return row | {"status": "invalid", "error": str(error)}
    except NotCertified as error:
        return row | {"status": "failed", "error": str(error)}
    return row | {
        **report,
        "status": "solved",
        "notes": list(dict.fromkeys([*report.notes, *doubts])),
        "warning": next(iter(doubts), ""),
        _UNITS: {key: quantity.unit for key, quantity in report.quantities.items()},
    }


def _game(
    game_class: type[Parameters], given: dict[str, Any], settings: dict[str, Any]
) -> tuple[Parameters, list[str]]:
    """The game at one point, and its warnings, which each worker would otherwise print."""
    for name, value in settings.items():
        # None would take the key out, and so solve a game that nobody drew.
        if value is None or str(value) in ("nan", "<NA>"):
            raise ParameterError(f"{name} has no value")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            game = game_class(**with_settings(game_class, given, settings))
        except InputError:
            raise
        except Exception as error:
            raise ParameterError(f"these values make no game: {error!r}") from error
    return game, [str(warning.message) for warning in caught]


class _Rows:
    """The results so far, by column: a million dictionaries would take a gigabyte."""

    def __init__(self, points: "pd.DataFrame") -> None:
        self.points = points
        self.finished = np.zeros(len(points), dtype=bool)
        self.numbers: dict[str, np.ndarray] = {}
        self.units: dict[str, str] = {}
        self.texts = {name: np.full(len(points), "", dtype=object) for name in _TEXT_COLUMNS}
        self.shared_notes: list[str] | None = None
        self.long_scenario_at: int | None = None

    def add(self, index: int, row: Mapping[str, Any]) -> None:
        for key, value in row.items():
            if key == _UNITS:
                self.units |= value
            elif key == "notes":
                self.texts[key][index] = " ".join(value)
                earlier = value if self.shared_notes is None else self.shared_notes
                self.shared_notes = [note for note in earlier if note in value]
            elif key in self.texts:
                self.texts[key][index] = value
            elif key not in self.points:
                if key not in self.numbers:
                    self.numbers[key] = np.full(self.finished.size, np.nan)
                self.numbers[key][index] = np.nan if value is None else value
        if len(row.get("scenario", "")) > LONGEST_CELL:
            self._keep_first_long_scenario(index)
        self.finished[index] = True

    def _keep_first_long_scenario(self, index: int) -> None:
        """The others differ from it only in the keys that their rows show."""
        if self.long_scenario_at is not None:
            index, later = sorted([index, self.long_scenario_at])
            self.texts["scenario"][later] = ""
        self.long_scenario_at = index

    def frame(self) -> "pd.DataFrame":
        import pandas as pd

        columns = self.numbers | {name: self.texts[name] for name in ("status", "error", "notes")}
        results = pd.DataFrame(columns, index=self.points.index)
        frame = pd.concat([self.points, results], axis="columns")[self.finished]
        frame = stamped(frame, self.texts["scenario"][self.finished].tolist())
        frame.attrs[_UNITS] = self.units
        frame.attrs["notes"] = self.shared_notes or []
        return frame
