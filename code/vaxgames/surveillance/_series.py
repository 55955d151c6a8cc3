"""One series out of a table: the chosen rows, each with its time, and the chosen column."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from vaxgames._tables.cells import TOTAL, clean, fold, is_missing, is_number, number, says, words
from vaxgames._tables.grid import Row
from vaxgames._tables.messages import listed, quoted
from vaxgames.errors import InputError
from vaxgames.surveillance._axis import Axis
from vaxgames.surveillance._line_lists import refuse_counted
from vaxgames.surveillance._reading import Reading
from vaxgames.surveillance._table import Table, refuse_uncalculated
from vaxgames.surveillance._times import (
    DAY_ZERO,
    PLAIN_FORM,
    Label,
    first_day,
    spelt,
    week_of,
    weeks_in,
    year,
)
from vaxgames.surveillance._values import decimal_mark, value_column, with_sum

# Counts that come down to this may well come down to 0.
_SMALL_COUNT = 10


class Entry(NamedTuple):
    week: Label
    day: date | None
    written: Label
    row: Row


@dataclass(frozen=True)
class Series:
    """The chosen rows in the file's order. A line list has no `column`: each row is one case.

    The `undated` rows have a number but no time, and are left out.
    """

    reading: Reading
    table: Table
    axis: Axis
    column: int | None
    decimal: str
    entries: list[Entry]
    undated: list[Row]
    dash_is_zero: bool = False

    @property
    def name(self) -> str:
        return "cases" if self.column is None else self.table.names[self.column]

    def cell(self, row: Row) -> str:
        if self.column is None:
            return "1"
        cell = row.cells[self.column]
        return "0" if self.dash_is_zero and cell == "-" else cell

    @cached_property
    def filled(self) -> list[Entry]:
        return [entry for entry in self.entries if not is_missing(self.cell(entry.row))]

    @cached_property
    def daily(self) -> bool:
        """Whether the rows are days.

        A weekly report keeps to its weekday or near it, and cases in a list do not.
        """
        if sum(not entry.day for entry in self.entries) > len(self.entries) / 10:
            return False
        days = sorted({entry.day for entry in self.entries if entry.day})
        gaps = [(later - earlier).days for earlier, later in pairwise(days)]
        if self.column is None:
            return any(gap % 7 for gap in gaps)
        if len({day.weekday() for day in days}) <= 2:
            return False
        # A running total holds on its own date, however far the next one is.
        skips = self.reading.cumulative and not (self.axis.opens_week or min(gaps) >= 5)
        return bool(skips) or statistics.median_low(gaps) <= 5

    def period(self, when: date) -> str:
        """A day or its week, as the rows go."""
        if not self.axis.dated:
            return f"day {(when - DAY_ZERO).days}"
        return str(when) if self.daily else self.week(when)

    def week(self, when: date) -> str:
        return spelt(week_of(when, self.axis.calendar))

    def date_of(self, entry: Entry, by_day: bool = False) -> date:
        """The row's day if it is daily or that is asked for, and else the first day of its week."""
        if entry.day and (by_day or self.daily):
            return entry.day
        try:
            return first_day(entry.week, self.axis.calendar)
        except InputError as error:
            raise InputError(f"line {entry.row.line}: {error}") from None

    def value(self, row: Row) -> float:
        """The row's number, or NaN if it is missing."""
        cell = self.cell(row)
        if is_missing(cell):
            return math.nan
        if row.line in self.table.misfits and self.column is not None:
            raise InputError(
                f"line {row.line} has more or fewer cells than the header; look for a stray "
                f"{self.table.separator!r}, a number that needs quotes, or a line cut short"
            )
        value = number(cell, self.decimal)
        if value is None:
            refuse_uncalculated([Row(row.line, [cell])])
            place = f"line {row.line}, column {quoted(self.name)}"
            raise InputError(
                f"{quoted(cell)} on {place}, is not a number; mend it, or empty the cell if the "
                "count is unknown"
            )
        return value


def read_series(table: Table, axis: Axis, reading: Reading) -> Series:
    table, places, filters = _as_named(table, axis, reading)
    chosen = _chosen(table, axis, filters, reading)
    times = ((axis.weeks[n], axis.days[n], axis.written[n], table.rows[n]) for n in chosen)
    entries = [Entry(week, day, written or week, row) for week, day, written, row in times if week]
    if not entries:
        raise InputError(f"no row has a week or a date; {PLAIN_FORM}")

    rows, taken = [entry.row for entry in entries], axis.related | {place for place, _ in filters}
    place = None
    if reading.line_list:
        refuse_counted(table, rows, axis.columns, taken, reading)
    else:
        place = places[0] if places else value_column(table, rows, taken)
    undated = [table.rows[n] for n in chosen if not axis.weeks[n]]
    counted = [row for row in undated if place is None or is_number(row.cells[place])]
    reading.notes += _undated_notes(counted, axis, entries)
    _refuse_season_years(entries, table, axis)
    decimal = "." if place is None else decimal_mark(table, place, axis.related, reading.decimal)
    series = Series(reading, table, axis, place, decimal, entries, counted)
    series = replace(series, entries=[entry for entry in entries if _is_real(series, entry)])
    series = _with_dashes(series)
    dayless = [entry.row.line for entry in entries if not entry.day]
    if series.daily and dayless:
        reading.note(
            f"Rows with a week but no day are left out ({len(dayless):,}), the first on line "
            f"{dayless[0]}."
        )
    if not series.filled:
        raise InputError(
            f"column {quoted(series.name)} has no values in the chosen rows; choose others with "
            "--column or --where"
        )
    return series


def _as_named(
    table: Table, axis: Axis, reading: Reading
) -> tuple[Table, list[int], list[tuple[int, object]]]:
    """The table, the place of any column of values that is named, and the filters on the rows."""
    filters: list[tuple[int, object]] = [
        (table.find(name), wanted) for name, wanted in (reading.where or {}).items()
    ]
    columns = reading.columns
    if columns and table.wide:
        # What looks like a column of a wide table, or names one of its rows, has become a label.
        labels = range(len(table.names) - 1)
        if holders := [n for n in labels if _matching(set(table.cells(n)), columns[0])]:
            reading.add = reading.add or len(columns) > 1
            filters, columns = [*filters, (holders[-1], columns)], []
    places = list(map(table.find, columns))
    if times_named := [quoted(table.names[n]) for n in places if n in axis.columns]:
        raise InputError(f"column {times_named[0]} tells the time; --column names the values")
    if len(places) > 1:
        table = with_sum(table, places, axis.related, reading)
        places = [len(table.names) - 1]
    return table, places, filters


def _with_dashes(series: Series) -> Series:
    """A dash may stand for no case, where no count is 0 though some are small."""
    reading = series.reading
    cells = [series.cell(entry.row) for entry in series.entries]
    if "-" not in cells or not reading.adds_up:
        return series
    values = (number(cell, series.decimal) for cell in set(cells))
    least = min((value for value in values if value is not None and value >= 0), default=0)
    if least == 0 or (least > _SMALL_COUNT and not series.table.wide):
        return series
    dashes = f"A dash stands for {cells.count('-'):,} of the values, and none is 0"
    if reading.absent == "zero":
        reading.note(f"{dashes}, so it is taken as no case.")
        return replace(series, dash_is_zero=True)
    if reading.absent is None:
        reading.note(f"{dashes}; if it means no case, give --absent zero.")
    return series


def _is_real(series: Series, entry: Entry) -> bool:
    """Some files have a week 53 for every year, and leave it empty where there is none."""
    if series.daily:
        return entry.day is not None
    exists = entry.week.number <= weeks_in(entry.week.year, series.axis.calendar)
    return exists or not is_missing(series.cell(entry.row))


def _chosen(
    table: Table, axis: Axis, filters: Sequence[tuple[int, object]], reading: Reading
) -> Sequence[int]:
    """The places of the rows that have one of the wanted values in each of these columns."""
    chosen: Sequence[int] = range(len(table.rows))
    for column, wanted in filters:
        cells, kept = {table.rows[n].cells[column] for n in chosen if axis.weeks[n]}, set()
        for value in wanted if isinstance(wanted, list | tuple) else [wanted]:
            matches = _matching(cells, str(value))
            if not matches:
                raise InputError(
                    f"no row has {quoted(value)} in {quoted(table.names[column])}; "
                    f"the choices are {listed(sorted(cells), 60)}"
                )
            kept |= matches
        spellings = {words(cell) for cell in kept if not any(map(str.isdigit, cell))}
        if alike := sorted(cell for cell in cells - kept if cell and words(cell) in spellings):
            reading.note(f"Rows with {listed(alike, 5)} are left out; if wanted, add a --where.")
        chosen = [n for n in chosen if table.rows[n].cells[column] in kept]
    return chosen


def _matching(cells: set[str], wanted: str) -> set[str]:
    """The cells that spell `wanted` in any case, or else its number: spreadsheets turn 01 to 1."""
    text = clean(wanted)
    value = number(text, ".")
    same = {cell for cell in cells if clean(cell).casefold() == text.casefold()}
    same = same or {cell for cell in cells if fold(cell) == fold(text)}
    return same or {cell for cell in cells if value is not None and number(cell, ".") == value}


def _undated_notes(rows: list[Row], axis: Axis, entries: list[Entry]) -> list[str]:
    """Totals and rows of unknown date are left out, but a time that cannot be read is an error."""
    for row in rows:
        cells = [row.cells[column] for column in axis.columns]
        refuse_uncalculated([Row(row.line, cells)])
        time, below = " ".join(cells), row.line > entries[-1].row.line
        if below:  # footnotes stand there, and may have digits in them
            garbled = cells[-1][:1].isdigit() and not says(f"{row.cells[0]} {time}", TOTAL)
        else:
            garbled = any(map(str.isdigit, cells[-1])) and not says(time, TOTAL)
        if garbled:
            raise InputError(
                f"{quoted(time)} on line {row.line} is not a week or a date; write it like "
                "2024-W05 or 2024-01-29, or remove the line"
            )
    lines = sorted({row.line for row in rows})
    if len(lines) > 1:
        return [
            f"{len(lines):,} rows have no week or date and are left out, the first on line "
            f"{lines[0]}."
        ]
    return [f"Line {line} has no week or date and is left out." for line in lines]


def _refuse_season_years(entries: list[Entry], table: Table, axis: Axis) -> None:
    """One year for a whole winter could be its first or its last.

    Its name gives it away, or the order of the rows.
    """
    if len({entry.week for entry in entries}) < len(entries):
        return
    column = axis.columns[0]
    steps = [(abs(one.week.number - two.week.number), one, two) for one, two in pairwise(entries)]
    in_order = sum(size == 1 for size, _, _ in steps) > 0.9 * len(steps) - 1
    restarts = [two for size, one, two in steps if size >= 51 and one.week.year == two.week.year]
    plain = {week for week, day, _, row in entries if not day and year(row.cells[column])}
    spans_new_year = any((own, 1) in plain for own, number in plain if number == 52)
    if (spans_new_year and says(table.names[column], "season|saison")) or (in_order and restarts):
        place = f", as on line {restarts[0].row.line}" if restarts else ""
        raise InputError(
            f"column {quoted(table.names[column])} gives one year to a whole winter{place}; "
            "it must hold the year of each week, or a season such as 2009/10"
        )
