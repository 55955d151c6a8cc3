"""From a file, a workbook or a DataFrame to a header and the rows that the user asks for."""

import os
import reprlib
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise, zip_longest
from typing import Any, Self

from vaxgames._core.parameters import Range, Table, structured
from vaxgames._tables.cells import (
    TOTAL,
    clean,
    fold,
    is_comment,
    is_missing,
    is_number,
    number,
    says,
)
from vaxgames._tables.grid import read_grids
from vaxgames._tables.messages import joined, listed, quoted
from vaxgames.errors import InputError, ParameterError
from vaxgames.groups._bands import OLDEST, Names, band
from vaxgames.groups._headers import LayoutError, Parts, Rows

_UNKNOWN = r"\b(unk|unknown|missing|unspecified|not (stated|known|specified|reported))\b"
_PLAIN_FORMS = {
    "population": "two plain columns always work: age,people and then rows like 0-19,2000",
    "contacts": "a plain grid always works: ,0-19,20+ and then rows like 0-19,8,4",
}


@dataclass(frozen=True, kw_only=True)
class Source(Table):
    """Where some numbers stand."""

    file: Any = structured("a text file or a workbook")
    sheet: Any = structured("the name of a workbook's sheet", default=None)
    where: Any = structured("a table of the value to keep in each of some columns", default=None)
    add: Any = structured("a list of the columns to add over", default=None)
    column: Any = structured("the column of numbers, or a list of them to add up", default=None)
    omit: Any = structured("a list of the labels to leave out", default=None)
    ages: Any = structured("a list of the lower edges of the file's bands", default=None)

    def __post_init__(self) -> None:
        if not isinstance(self.where, Mapping | None):
            raise ParameterError('where must be a table, like { country = "Kenya" }')

    def edges_of(self, labels: Sequence[str]) -> list[int]:
        """The `ages`, one for each of these labels."""
        is_list = isinstance(self.ages, Iterable) and not isinstance(self.ages, str | Mapping)
        given = list(self.ages) if is_list else []
        if len(given) != len(labels):
            raise InputError(
                f"ages must list the lower edges of its {len(labels)} bands, "
                f"{listed(labels, 8)}; leave out any that is no band with omit"
            )
        edges = [Range(at_least=0, at_most=OLDEST, whole=True).check("ages", x) for x in given]
        if len(set(edges)) < len(edges):
            raise InputError(f"ages must all differ, not {reprlib.repr(given)}")
        for label, edge in zip(labels, edges, strict=True):
            # A bare number may be a code, but a range says what it is.
            ages = band(label)
            if ages and ages.upper and edge not in (ages.lower, ages.lower + 1):
                raise InputError(
                    f"ages differs from its labels, and gives {edge} for {quoted(label)}; "
                    f"list them in the file's order, {listed(labels, 6)}"
                )
        return list(map(int, edges))

    @classmethod
    def given_as(cls, key: str, given: Any) -> Self:
        return cls._of(given if isinstance(given, Mapping) else {"file": given}, key)

    @property
    def files(self) -> tuple[str, ...]:
        return (os.fspath(self.file),) if isinstance(self.file, str | os.PathLike) else ()


@contextmanager
def blaming(key: str, files: Sequence[str]) -> Iterator[None]:
    """Start any refusal with the scenario's key and the file's name."""
    try:
        yield
    except InputError as error:
        place = "".join(f"{file}: " for file in files)
        cause = str(error).removeprefix(place)
        if isinstance(error, LayoutError):
            cause += f". Failing that, {_PLAIN_FORMS[key]}"
        raise ParameterError(f"{key}: {place}{cause}") from None


class Sheet:
    """The `rows` that `where` keeps, under a `header` that may be blank, and under `titles`.

    `parts` holds each row's values in the columns to add over.
    """

    def __init__(self, source: Source, names: Names, *, square: bool) -> None:
        self.source, self.names = source, names
        rows, separator = _rows_of(source)
        rows = [row for row in rows if not is_comment(row[0]) or any(map(names.is_label, row))]
        parts = Parts(rows, separator, names, square=square)
        self.titles, self.header, self.passed_over = parts.titles, parts.header, parts.passed_over
        self._other_names = parts.stacked_names()
        self._omitted = list(map(_text, _as_list(source.omit)))
        if not square:
            self._complete_header()
        for name in (*(source.where or ()), *_as_list(source.add)):
            _fill_merged_cells(parts.body, self.place(name))
        body = list(filter(parts.is_data, self._kept(parts.body)))
        if not body:
            raise LayoutError("it holds no numbers below its header; keep one table in the file")
        for row in body if self.header else ():
            if any(map(is_number, row[len(self.header) :])):
                raise LayoutError(
                    f"the row {listed(row, 4)} has more numbers than the header; keep one table "
                    "in the file, and write its numbers with no mark for thousands"
                )
        width = max(map(len, [self.header, *body]))
        self.header += [""] * (width - len(self.header))
        self.keep([row + [""] * (width - len(row)) for row in body])
        for label in self._omitted:
            cells = (cell for column in (self.header, *self.columns) for cell in set(column))
            if not any(_same(cell, label) for cell in cells):
                raise InputError(f"omit has {quoted(label)}, which is no label in the chosen rows")

    def _complete_header(self) -> None:
        """Where one row of the header leaves a name blank or repeats it, join all of its rows."""
        own = self.header + [""] * (len(self._other_names) - len(self.header))
        repeats = Counter(own)
        # Beside a blank, a name may be that of a merged cell.
        for k, stacked in enumerate(self._other_names if self.header else ()):
            is_merged = own[k + 1 : k + 2] == [""] and k > 0
            if stacked and (not own[k] or repeats[own[k]] > 1 or is_merged):
                own[k] = " ".join(stacked)
        self.header = own if self.header else []

    def keep(self, rows: Rows) -> None:
        self.rows, self.columns = rows, list(zip(*rows, strict=True))
        self.added = list(map(self.place, _as_list(self.source.add)))
        self.parts = [tuple(row[k] for k in self.added) for row in rows]
        for k in self.added:
            values = set(self.columns[k])
            if len(values) > 1 and (totals := [x for x in values if says(x, f"{TOTAL}|^both")]):
                raise InputError(
                    f"adding over {quoted(self.header[k])} would count its total, "
                    f"{quoted(min(totals))}, as well; choose its values with where"
                )

    def drop_margins(self, labels: Collection[int]) -> Rows:
        """Leave out the rows that are no band, as the columns of `labels` show, and return them."""
        margins = {x for k in labels for x in set(self.columns[k]) if self.is_margin(x)}
        kept = [row for row in self.rows if margins.isdisjoint(row[k] for k in labels)]
        if not kept:
            raise LayoutError(f"no row is left without {listed(sorted(margins), 4)}")
        dropped = [row for row in self.rows if not margins.isdisjoint(row[k] for k in labels)]
        self.keep(kept)
        return dropped

    def is_band(self, label: str) -> bool:
        """Whether a label is understood, or has its edge given by `ages`, and is no margin."""
        is_known = self.names.is_label(label) or self.source.ages is not None
        return is_known and not self.is_margin(label)

    def is_margin(self, label: str) -> bool:
        """Whether a label is that of a total, of an unknown age, or one to `omit`."""
        if self.is_omitted(label) or self.is_unknown(label):
            return True
        return says(label, f"{TOTAL}|^(size|pop|population)$") and not self.names.is_label(label)

    def is_omitted(self, label: str) -> bool:
        return any(_same(label, text) for text in self._omitted)

    def is_unknown(self, label: str) -> bool:
        is_gap = bool(label) and is_missing(label)
        return (is_gap or says(label, _UNKNOWN)) and not self.names.is_label(label)

    def place(self, name: object) -> int:
        """The column of that name: in the header, or else in any of its rows, or in all of them."""
        text = _text(name)
        places = [k for k, head in enumerate(self.header) if _same(head, text)]
        places = places or [
            k
            for k, stacked in enumerate(self._other_names[: len(self.header)])
            if any(_same(own, text) for own in (*stacked, " ".join(stacked)))
        ]
        if len(places) != 1:
            raise LayoutError(
                f"there is {'more than one' if places else 'no'} column {quoted(str(name))}; "
                f"choose among the columns, {listed(filter(None, self.header)) or 'once named'}"
            )
        return places[0]

    def chosen_columns(self) -> list[int]:
        """The columns that the key `column` names."""
        places = list(map(self.place, _as_list(self.source.column)))
        if len(set(places)) < len(places):
            raise InputError("column names one column twice")
        return places

    def described(self, part: Sequence[str]) -> str:
        """One of the parts to add up: its values in the columns of `add`, and its own column."""
        under = [f" under {quoted(self.header[k])}" for k in self.added]
        return ", ".join(quoted(x) + head for x, head in zip_longest(part, under, fillvalue=""))

    def heads(self, columns: Sequence[int]) -> str:
        """These columns, as the account of a reading names them."""
        names = [quoted(self.header[k]) for k in columns if self.header[k]]
        if not names:
            return "its numbers"
        return f"the column {names[0]}" if len(names) == 1 else f"the sum of {joined(names, 6)}"

    def numeric(self, besides: Collection[int]) -> list[int]:
        """The columns of numbers, less the rows' own numbers, which stand under no name."""
        nameless = ("", "Unnamed: 0", "...1") if any(self.header) else ()
        return [
            k
            for k, column in enumerate(self.columns)
            if k not in (*besides, *self.added) and self.header[k] not in nameless
            if any(map(is_number, column))
        ]

    def unclear(self, columns: Sequence[int], what: str) -> InputError:
        """The question to ask where no column, or more than one, could hold the numbers."""
        choices = listed(filter(None, (self.header[k] for k in columns)))
        if not choices:
            return LayoutError("it needs labels, and one column of numbers beside them")
        return InputError(
            f"say with column which column holds the {what}, or give a list to add up: {choices}"
        )

    def check_single(self, keys: Sequence[Hashable], used: Collection[int], fault: str) -> None:
        """Refuse rows that share a key, and name the columns that tell the stacked tables apart."""
        stacked = max(Counter(zip(self.parts, keys, strict=True)).values())
        if stacked == 1:
            return
        choices = [
            f"{quoted(self.header[k])} ({listed(filter(None, column), 6)})"
            for k, column in enumerate(self.columns)
            if k not in (*used, *self.added) and self.header[k]
            if len(set(column)) > 1 and len(set(column) - {""}) <= stacked
        ]
        if not choices:
            raise LayoutError(f"{fault}; remove the repeats")
        raise InputError(
            f"it stacks {stacked:,} tables, by {joined(choices, 4)}; keep one value of a column "
            'with where = { COLUMN = "VALUE" }, or add them up with add = ["COLUMN"]'
        )

    def _kept(self, rows: Rows) -> Rows:
        for name, wanted in (self.source.where or {}).items():
            k, kept = self.place(name), set()
            values = dict.fromkeys(row[k] for row in rows if k < len(row))
            for text in map(_text, _as_list(wanted)):
                if not (found := {value for value in values if _same(value, text)}):
                    raise InputError(
                        f"no row has {quoted(text)} under {quoted(str(name))}, "
                        f"which holds {listed(values)}"
                    )
                kept |= found
            rows = [row for row in rows if k < len(row) and row[k] in kept]
        return rows


def _fill_merged_cells(rows: Rows, column: int) -> None:
    """A value that stands once, above a run of blanks, is that of all those rows."""
    long_enough = [row for row in rows if len(row) > column + 1]
    values = [row[column] for row in long_enough if row[column]]
    if len(set(values)) == len(values) < len(long_enough) / 2:
        for above, row in pairwise(long_enough):
            row[column] = row[column] or above[column]


def _rows_of(source: Source) -> tuple[Rows, str]:
    """The rows that are not empty, up to their last filled cell, and a text file's separator."""
    if source.files:
        sheet = None if source.sheet is None else str(source.sheet)
        grids = [grid for grid in read_grids(source.file, sheet) if grid.rows]
        if len(grids) > 1:
            raise InputError(f"choose a sheet with sheet: {listed(x.sheet for x in grids)}")
        if sheet is not None and grids and not grids[0].sheet:
            raise InputError(f"it is a text file, and has no sheet {quoted(sheet)}")
        rows = [row.cells for grid in grids for row in grid.rows]
        separator = "".join(grid.separator for grid in grids)
    else:
        cells = _cells_of(source.file) if hasattr(source.file, "iloc") else source.file
        try:
            rows, separator = list(filter(any, (list(map(_text, row)) for row in cells))), ""
        except TypeError:
            raise InputError(
                f"it must be a file's name, or a list of rows, not {reprlib.repr(source.file)}"
            ) from None
    for row in rows:
        while not row[-1]:
            row.pop()
    return rows, separator


def _cells_of(frame: Any) -> list[list[Any]]:
    """A DataFrame or a Series as a file would hold it, less the numbering that pandas gives it."""
    if frame.ndim == 1:
        frame = frame.to_frame("number")
    index, heads = frame.index, list(frame.columns)
    rows = frame.to_numpy(dtype=object).tolist()
    numbered = index.name is None and index.dtype.kind == "i" and set(index) != set(heads)
    if numbered and len(heads) > 1:
        return rows if heads == list(range(len(heads))) else [heads, *rows]
    labels = index.to_frame().to_numpy(dtype=object).tolist()
    title = [""] * index.nlevels + [frame.columns.name]
    return [title, [*index.names, *heads], *(x + y for x, y in zip(labels, rows, strict=True))]


def _text(value: Any) -> str:
    text = "" if value is None or str(value) == "nan" else clean(str(value))
    # A fourth decimal shows that the point in 1.234 does not separate thousands.
    return f"{text}0" if isinstance(value, float) and text[-4:-3] == "." else text


def _same(cell: str, text: str) -> bool:
    value = number(cell, ".")
    return fold(cell) == fold(text) or (value is not None and value == number(text, "."))


def _as_list(given: Any) -> list[Any]:
    return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]
