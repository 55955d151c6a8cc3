"""Counts of cases in consecutive weeks or days."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date

from vaxgames._core.parameters import Range
from vaxgames._tables.messages import quoted
from vaxgames.errors import InputError
from vaxgames.surveillance._times import CALENDARS, DAY, WEEK, first_day, given_week, spelt, week_of


def _checked(values: Iterable[float | None], name: Callable[[int], str]) -> tuple[float, ...]:
    return tuple(
        math.nan
        if value is None or value != value
        else Range(at_least=0).check(f"the count of {name(n)}", value)
        for n, value in enumerate(values)
    )


def _known(values: Iterable[float]) -> list[float]:
    return [value for value in values if not math.isnan(value)]


@dataclass(frozen=True, kw_only=True, repr=False)
class Daily:
    """Cases on consecutive days, as reported. `read_counts` gives them as `Counts.daily`.

    Attributes
    ----------
    start
        The first day.
    values
        One number for each day; NaN (or None) where it is missing.
    dated
        False if the file only numbers its days. The dates, and the weeks of the `Counts`, are then
        stand-ins.
    first_number
        The number of the first day, if the days are not dated.

    Examples
    --------
    >>> daily = Daily(start=date(2024, 1, 21), values=[3, None, 9, 4])
    >>> daily.total, daily.peak_day
    (16.0, datetime.date(2024, 1, 23))
    """

    start: date
    values: tuple[float, ...]
    dated: bool = True
    first_number: int = 1

    def __post_init__(self) -> None:
        if not isinstance(self.start, date):
            raise InputError(f"start must be a date, not {quoted(self.start)}")
        object.__setattr__(self, "start", date(self.start.year, self.start.month, self.start.day))
        object.__setattr__(self, "values", _checked(self.values, self._day))
        if not _known(self.values):
            raise InputError(f"no day from {self._day(0)} has a value")

    def _day(self, index: int) -> str:
        return str(self.start + index * DAY) if self.dated else f"day {self.first_number + index}"

    @property
    def days(self) -> tuple[date, ...]:
        """The date of each value, missing ones included."""
        return tuple(self.start + n * DAY for n in range(len(self.values)))

    @property
    def total(self) -> float:
        """The sum over the days that have a value."""
        return math.fsum(_known(self.values))

    @property
    def peak(self) -> float:
        """The highest value."""
        return max(_known(self.values))

    @property
    def peak_day(self) -> date:
        """The first day with the highest value."""
        return self.start + self.values.index(self.peak) * DAY

    def __repr__(self) -> str:
        span = f"{self._day(0)} to {self._day(len(self.values) - 1)}"
        return f"Daily({span}, peak {self.peak:,.10g} on {self._day(self.values.index(self.peak))})"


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
    daily
        The same counts day by day, where they are known. There may then be no complete week.
    prevalence
        Whether the values are people ill at the time, not new cases. A week's value is then the
        mean of its days.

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
    daily: Daily | None = None
    prevalence: bool = False

    def __post_init__(self) -> None:
        if self.calendar not in CALENDARS:
            raise InputError(f"the calendar must be iso or mmwr, not {quoted(self.calendar)}")
        object.__setattr__(self, "start", spelt(given_week("start", self.start)))
        values = _checked(self.values, self._week)
        if not values or not (self.daily or _known(values)):
            raise InputError(f"no week from {self.start} has a value in {quoted(self.column)}")
        object.__setattr__(self, "values", values)

    def _week(self, index: int) -> str:
        return spelt(week_of(self.first_day + index * WEEK, self.calendar))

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
        return math.fsum(_known(self.values))

    @property
    def peak(self) -> float:
        """The highest value; NaN if no week is complete."""
        return max(_known(self.values), default=math.nan)

    @property
    def peak_week(self) -> str:
        """The first week with the highest value, or that of the highest day if none is whole."""
        if self.daily and math.isnan(self.peak):
            return spelt(week_of(self.daily.peak_day, self.calendar))
        return self._week(self.values.index(self.peak))

    def __repr__(self) -> str:
        if self.daily and (math.isnan(self.peak) or not self.daily.dated):
            total = "" if self.prevalence else f", total {self.daily.total:,.10g}"
            return f"Counts({self.column!r}, {self.daily}{total})"
        total = "" if self.prevalence else f"total {self.total:,.10g}, "
        return (
            f"Counts({self.column!r}, {self.start} to {self._week(len(self.values) - 1)} "
            f"({self.calendar.upper()}), "
            f"{len(self.missing)} missing, {total}peak {self.peak:,.10g} in {self.peak_week})"
        )
