"""Weekly counts of cases."""

import math
import statistics
from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

from vaxgames._files import PathLike
from vaxgames._parameters import Range
from vaxgames.errors import InputError
from vaxgames.surveillance._cells import is_missing, quoted, says
from vaxgames.surveillance._clock import read_clock
from vaxgames.surveillance._series import Entry, Series, Where, naming, read_series
from vaxgames.surveillance._table import read_table
from vaxgames.surveillance._times import CALENDARS, Label, first_day, given_week, spelt, week_of
from vaxgames.surveillance._values import CUMULATIVE, RATE

_WEEK = timedelta(7)


@dataclass(frozen=True, kw_only=True, repr=False)
class Counts:
    """Cases in consecutive weeks, as reported. `read_counts` makes them from a file.

    Attributes
    ----------
    start
        The first week, such as ``"2009-W52"``.
    values
        One number for each week; NaN (or None) where it is missing.
    calendar
        ``"iso"`` (weeks begin on Monday) or ``"mmwr"`` (on Sunday).
    column
        The name of the values.
    notes
        What was assumed or left out in reading them.

    Examples
    --------
    >>> counts = Counts(start="2009-W52", values=[10, None, 30])
    >>> counts.weeks, counts.total
    (('2009-W52', '2009-W53', '2010-W01'), 40.0)
    """

    start: str
    values: tuple[float, ...]
    calendar: str = "iso"
    column: str = "cases"
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.calendar not in CALENDARS:
            raise InputError(f"the calendar must be iso or mmwr, not {quoted(str(self.calendar))}")
        object.__setattr__(self, "start", spelt(given_week("start", self.start)))
        values = tuple(
            math.nan
            if value is None or value != value
            else Range(at_least=0).check(f"the count of {self._week(n)}", value)
            for n, value in enumerate(self.values)
        )
        if all(map(math.isnan, values)):
            raise InputError(f"no week from {self.start} has a value in {quoted(self.column)}")
        object.__setattr__(self, "values", values)

    def _week(self, index: int) -> str:
        return spelt(week_of(self.first_day + index * _WEEK, self.calendar))

    @property
    def first_day(self) -> date:
        """The day on which the first week begins."""
        return first_day(given_week("start", self.start), self.calendar)

    @property
    def weeks(self) -> tuple[str, ...]:
        """The name of each week, missing ones included."""
        return tuple(map(self._week, range(len(self.values))))

    @property
    def missing(self) -> tuple[str, ...]:
        """The weeks without a value."""
        return tuple(self._week(n) for n, value in enumerate(self.values) if math.isnan(value))

    @property
    def total(self) -> float:
        """The sum over the weeks that have a value."""
        return math.fsum(value for value in self.values if not math.isnan(value))

    @property
    def peak(self) -> float:
        """The highest value."""
        return max(value for value in self.values if not math.isnan(value))

    @property
    def peak_week(self) -> str:
        """The first week with the highest value."""
        return self._week(self.values.index(self.peak))

    def __repr__(self) -> str:
        return (
            f"Counts({self.column!r}, {self.start} to {self._week(len(self.values) - 1)} ({self.calendar.upper()}), "
            f"{len(self.missing)} missing, total {self.total:,.10g}, peak {self.peak:,.10g} in {self.peak_week})"
        )


def read_counts(
    path: PathLike,
    start: str | None = None,
    stop: str | None = None,
    *,
    column: str | None = None,
    where: Where | None = None,
    add: bool = False,
    cumulative: bool | None = None,
    time: str | None = None,
    calendar: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Counts:
    """Read weekly or daily counts from a CSV, TSV or .xlsx file, as its publisher wrote it.

    What could be read in two ways raises `InputError`, which names the command line's option that settles it.

    Parameters
    ----------
    path
        The file.
    start, stop
        The first and the last week, such as ``"2009-W27"``, in the file's own calendar. By default, the file's.
    column
        The column of counts, where there is more than one.
    where
        The rows to keep, as ``{column: value}`` or ``{column: [values]}``.
    add
        Add up the rows that share a week or a day, such as age groups (``--sum``).
    cumulative
        Whether the column is a running total. By default one that looks like it is refused.
    time
        The column of weeks or dates, where several disagree.
    calendar
        ``"iso"`` or ``"mmwr"``. By default it is inferred from names, dates and the years that have a week 53.
    date_order
        ``"day-first"`` or ``"month-first"``, where the dates do not show it.
    decimal
        The decimal mark, ``"."`` or ``","``, where the numbers do not show it.
    sheet
        The sheet of a workbook, where several hold a table.

    Examples
    --------
    >>> from vaxgames._resources import DATA
    >>> read_counts(DATA / "h1n1" / "bulletins.csv", "2009-W51", "2010-W04")
    Counts('per_100k', 2009-W51 to 2010-W04 (ISO), 0 missing, total 1,293, peak 440 in 2009-W51)
    """
    with naming(path):
        first = None if start is None else given_week("--from", start)
        last = None if stop is None else given_week("--to", stop)
        if first and last and first > last:
            raise InputError(f"--from {spelt(first)} comes after --to {spelt(last)}")
        table = read_table(path, sheet)
        clock = read_clock(table, time=time, calendar=calendar, date_order=date_order)
        series = read_series(table, clock, column=column, where=where, decimal=decimal)
        filled = [entry for entry in series.entries if not is_missing(entry.row.cells[series.column])]
        if not filled:
            raise InputError(f"column {quoted(series.name)} has no values in the chosen rows")
        _refuse_long_periods(filled)
        earliest, latest = min(entry.week for entry in filled), max(entry.week for entry in filled)
        first, last = first or earliest, last or latest
        if not any(first <= entry.week <= last for entry in filled):
            asked = " ".join(f"{option} {text}" for option, text in (("--from", start), ("--to", stop)) if text)
            span = f"{spelt(earliest)} to {spelt(latest)}"
            raise InputError(f"{quoted(series.name)} has no value within {asked}; its values run from {span}")
        values, notes = _weekly(series, filled, first, last, add, cumulative)
        if says(series.name, RATE) or "%" in filled[0].row.cells[series.column]:
            notes.append(f"{quoted(series.name)} looks like a rate; if it is per 100,000 people, give --per 100000.")
        return Counts(
            start=spelt(first),
            values=values,
            calendar=clock.calendar,
            column=series.name,
            notes=(*series.notes, *notes),
        )


def _refuse_long_periods(entries: list[Entry]) -> None:
    days = sorted({entry.day for entry in entries if entry.day})
    gaps = [(later - earlier).days for earlier, later in pairwise(days)]
    if len(gaps) > 2 and min(gaps) > 10:
        raise InputError(
            f"the dates are about {statistics.median(gaps):.0f} days apart; counts must be weekly or daily"
        )


def _weekly(
    series: Series, filled: list[Entry], first: Label, last: Label, add: bool, cumulative: bool | None
) -> tuple[tuple[float, ...], list[str]]:
    calendar, daily = series.clock.calendar, series.daily
    opening, closing = first_day(first, calendar), first_day(last, calendar)
    # A running total needs the week before, to tell how many cases the first week added.
    before = opening - _WEEK if cumulative else opening
    weeks = [week_of(before + n * _WEEK, calendar) for n in range((closing - before).days // 7 + 1)]
    for entry in filled:
        if entry.week[1] == 53 and weeks[0] <= entry.week <= last:
            with naming(f"line {entry.row.line}"):
                first_day(entry.week, calendar)
    inside = [entry for entry in series.entries if weeks[0] <= entry.week <= last]
    periods, notes = series.values(inside, by_day=daily, add=add)
    if cumulative is None:
        notes += _running_total_notes(
            series.name, [value for value in periods.values() if not math.isnan(value)], daily
        )

    by_week: dict[Label, dict[int, float]] = defaultdict(dict)
    for (week, day), value in periods.items():
        if not math.isnan(value):
            by_week[week][day.weekday() if day else 0] = value
    # An office that never reports at weekends puts those days' cases into other days.
    needed = {entry.day.weekday() for entry in filled if entry.day} if daily else {0}
    if daily:
        notes.append(
            "Daily rows are summed into weeks." if not cumulative else "Each week ends at its last daily total."
        )
        if len(needed) < 7:
            notes.append(
                f"The file has values on only {len(needed)} days of the week, which are taken as the whole week."
            )
    if cumulative:
        final = max(needed, key=lambda weekday: (weekday - opening.weekday()) % 7)
        totals = [by_week[week].get(final, math.nan) for week in weeks]
        values = [later - earlier for earlier, later in pairwise(totals)]
    else:
        values = [math.fsum(by_week[week].values()) if by_week[week].keys() >= needed else math.nan for week in weeks]
        if partial := [spelt(week) for week in weeks if by_week[week] and not by_week[week].keys() >= needed]:
            notes.append(f"A week that lacks some of its days counts as missing: {', '.join(partial)}.")
        if daily and (negative := [day for (_, day), value in periods.items() if value < 0]):
            notes.append(f"Negative counts are added in as corrections, the first on {negative[0]}.")
    return tuple(values), notes


def _running_total_notes(name: str, values: list[float], daily: bool) -> list[str]:
    """Refuse what is surely a running total, and remark on what may be one or may be an outbreak's first weeks."""
    advice = "give --cumulative if it is, or --no-cumulative"
    rises = sum(later > earlier for earlier, later in pairwise(values))
    steady = rises > 3 and all(later >= 0.99 * earlier for earlier, later in pairwise(values))
    if says(name, CUMULATIVE) or (steady and (len(values) >= (28 if daily else 16) or says(name, r"\btotal"))):
        raise InputError(f"column {quoted(name)} looks like a running total; {advice}")
    return [f"{quoted(name)} never falls, so it may be a running total; {advice}."] if steady else []
