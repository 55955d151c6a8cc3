"""One series out of a table: the chosen rows and column, with one value for each week or day."""

import math
import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from vaxgames._files import PathLike
from vaxgames.errors import InputError
from vaxgames.surveillance._cells import TOTAL, clean, fold, is_missing, is_number, listed, number, quoted, says
from vaxgames.surveillance._clock import Clock
from vaxgames.surveillance._grid import Row
from vaxgames.surveillance._table import Table
from vaxgames.surveillance._times import Label, spelt, year
from vaxgames.surveillance._values import decimal_mark, value_column

Period = tuple[Label, date | None]
Where = Mapping[str, str | int | Sequence[str | int]]


class Entry(NamedTuple):
    week: Label
    day: date | None
    row: Row


@contextmanager
def naming(place: PathLike, prefix: str = "--") -> Iterator[None]:
    """Start the message of any refusal with the file's name, and give the options that it names this file's prefix."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {with_prefix(str(error).removeprefix(f'{place}: '), prefix)}") from None


def with_prefix(message: str, prefix: str) -> str:
    return re.sub(r"(?<=[ (])--(no-)?(?=[a-z])", rf"--\1{prefix[2:]}", message)


@dataclass(frozen=True)
class Series:
    """The chosen rows in the order of the file."""

    table: Table
    clock: Clock
    column: int
    decimal: str
    entries: list[Entry]
    notes: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.table.names[self.column]

    @property
    def daily(self) -> bool:
        """Whether most weeks have rows for most of their days."""
        days = Counter(week for week, _ in {entry[:2] for entry in self.entries if entry.day})
        return bool(days) and statistics.median_high(days.values()) >= 4

    def value(self, row: Row) -> float:
        """The row's number, or NaN if it is missing."""
        cell = row.cells[self.column]
        if is_missing(cell):
            return math.nan
        if row.line in self.table.misfits:
            raise InputError(
                f"line {row.line} has more or fewer cells than the header; "
                f"look for a stray {self.table.separator!r}, a number that needs quotes, or a line cut short"
            )
        value = number(cell, self.decimal)
        if value is None:
            raise InputError(f"{quoted(cell)} on line {row.line}, column {quoted(self.name)}, is not a number")
        return value

    def values(self, entries: list[Entry], *, by_day: bool, add: bool) -> tuple[dict[Period, float], list[str]]:
        """One value for each week, or for each day, in order of time; and notes on how they were added up."""
        periods = defaultdict(list)
        for week, day, row in entries:
            periods[week, day if by_day else None].append(row)
        crowded = [(period, rows) for period, rows in periods.items() if len(rows) > 1]
        if crowded and not add:
            raise self._crowded(*max(crowded, key=lambda pair: len(pair[1])))
        parts = {period: [self.value(row) for row in rows] for period, rows in periods.items()}
        totals = {period: sum(parts[period]) for period in sorted(parts, key=lambda key: (key[0], key[1] or date.min))}
        if not crowded:
            return totals, []
        self._refuse_double_counting([rows for _, rows in crowded], list(parts.values()))
        most = max(map(len, parts.values()))
        short = [period for period, values in parts.items() if len(values) < most]
        # Where most dates lack some group, the file lists only the groups that had cases.
        if len(short) > len(parts) / 2:
            return totals, [f"Up to {most} rows are added for each date; a group without a row adds nothing."]
        gaps = " A date that lacks some of them counts as missing." if short else ""
        return totals | dict.fromkeys(short, math.nan), [f"{most} rows are added for each date.{gaps}"]

    def _groups(self, rows: list[Row]) -> dict[int, list[str]]:
        """The columns that tell these rows apart, with their values; labels rather than measurements if possible."""
        columns = [n for n in range(len(self.table.names)) if n != self.column]
        varying = {n: cells for n in columns if len(cells := list(dict.fromkeys(row.cells[n] for row in rows))) > 1}
        labels = {n: cells for n, cells in varying.items() if not all(is_number(c) or is_missing(c) for c in cells)}
        return labels or varying

    def _crowded(self, period: Period, rows: list[Row]) -> InputError:
        lines = list(dict.fromkeys(row.line for row in rows))
        place = f"lines {lines[0]} and {lines[1]}" if len(lines) > 1 else f"line {lines[0]}"
        start = f"{len(rows):,} rows hold {period[1] or spelt(period[0])} (as on {place})"
        groups = list(self._groups(rows).items())[:6]
        if not groups:
            return InputError(f"{start}, and no column tells them apart; remove the repeats")
        choices = "; ".join(f"{self.table.names[n]}: {listed(sorted(cells), 60)}" for n, cells in groups)
        return InputError(f"{start}; choose with --where COLUMN=VALUE, or add them up with --sum. {choices}")

    def _refuse_double_counting(self, crowded: list[list[Row]], parts: list[list[float]]) -> None:
        advice = "--sum would count some twice; choose with --where"
        for rows in crowded:
            if len({tuple(row.cells) for row in rows}) < len(rows):
                raise InputError(f"line {rows[0].line} or one of the same date is repeated, so {advice}")
        for column, cells in self._groups(max(crowded, key=len)).items():
            if total := next((cell for cell in cells if says(cell, TOTAL) or cell in ("0+", "00+")), None):
                raise InputError(f"column {quoted(self.table.names[column])} has a total, {quoted(total)}, so {advice}")
        busy = [values for values in parts if sum(value > 0 for value in values) > 2]
        if sum(math.isclose(2 * max(values), sum(values), rel_tol=0.01) for values in busy) > 0.8 * len(busy):
            raise InputError(f"one row of each date is the total of the others, so {advice}")


def read_series(table: Table, clock: Clock, *, column: str | None, where: Where | None, decimal: str | None) -> Series:
    filters = [(table.find(name), wanted) for name, wanted in (where or {}).items()]
    if column is not None and table.wide:
        # What looks like a column of a wide table, or names one of its rows, has become a label.
        holders = [n for n in range(len(table.names) - 1) if _matching(set(table.cells(n)), column)]
        if holders:
            filters, column = [*filters, (holders[-1], column)], None
    chosen = list(zip(clock.weeks, clock.days, table.rows, strict=True))
    for place, wanted in filters:
        cells, kept = {row.cells[place] for week, _, row in chosen if week}, set()
        for value in wanted if isinstance(wanted, list | tuple) else [wanted]:
            if not (matches := _matching(cells, str(value))):
                name = quoted(table.names[place])
                raise InputError(
                    f"no row has {quoted(str(value))} in {name}; the choices are {listed(sorted(cells), 60)}"
                )
            kept |= matches
        chosen = [item for item in chosen if item[2].cells[place] in kept]
    entries = [Entry(week, day, row) for week, day, row in chosen if week]
    if not entries:
        raise InputError("no row has a week or a date")

    taken = clock.related | {place for place, _ in filters}
    if column is None:
        place = value_column(table, [entry.row for entry in entries], taken)
    elif (place := table.find(column)) in clock.columns:
        raise InputError(f"column {quoted(table.names[place])} tells the time; --column names the values")
    undated = [row for week, _, row in chosen if not week and is_number(row.cells[place])]
    notes = clock.notes + _undated_notes(undated, clock, entries)
    _refuse_season_years(entries, table, clock)
    return Series(table, clock, place, decimal_mark(table, place, clock.related, decimal), entries, notes)


def _matching(cells: set[str], wanted: str) -> set[str]:
    """The cells that spell `wanted`, in any letter case, or else as the same number: a spreadsheet turns 01 into 1."""
    text = clean(wanted)
    value = number(text, ".")
    same = {cell for cell in cells if clean(cell).casefold() == text.casefold()}
    same = same or {cell for cell in cells if fold(cell) == fold(text)}
    return same or {cell for cell in cells if value is not None and number(cell, ".") == value}


def _undated_notes(rows: list[Row], clock: Clock, entries: list[Entry]) -> tuple[str, ...]:
    """Totals and rows of unknown date are left out. A time that is there but cannot be read is an error."""
    for row in rows:
        cells = [row.cells[column] for column in clock.columns]
        below = row.line > entries[-1].row.line
        garbled = cells[-1][:1].isdigit() if below else any(map(str.isdigit, cells[-1]))
        if garbled and not says(" ".join(row.cells[:1] + cells if below else cells), TOTAL):
            raise InputError(f"{quoted(' '.join(cells))} on line {row.line} is not a week or a date")
    lines = sorted({row.line for row in rows})
    if len(lines) > 1:
        return (f"{len(lines):,} rows have no week or date and are left out, the first on line {lines[0]}.",)
    return tuple(f"Line {line} has no week or date and is left out." for line in lines)


def _refuse_season_years(entries: list[Entry], table: Table, clock: Clock) -> None:
    """One year for a whole winter could be its first or its last. Its name gives it away, or the order of the rows."""
    if len({entry.week for entry in entries}) < len(entries):
        return
    column, steps = clock.columns[0], list(pairwise(entries))
    in_order = sum(abs(one.week[1] - two.week[1]) == 1 for one, two in steps) > 0.9 * len(steps) - 1
    restarts = any(one.week[0] == two.week[0] and abs(one.week[1] - two.week[1]) >= 51 for one, two in steps)
    plain = {week for week, day, row in entries if not day and year(row.cells[column])}
    named = says(table.names[column], "season|saison") and any((y, 1) in plain for y, week in plain if week == 52)
    if named or (in_order and restarts):
        raise InputError(
            f"column {quoted(table.names[column])} gives one year to a whole winter; "
            "it must hold the year of each week, or a season such as 2009/10"
        )
