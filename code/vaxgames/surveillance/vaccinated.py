"""The course of a vaccination campaign."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import accumulate, pairwise
from pathlib import Path

from vaxgames._core.files import PathLike
from vaxgames._core.parameters import Range
from vaxgames._tables.cells import says
from vaxgames._tables.messages import naming, quoted, with_prefix
from vaxgames.errors import InputError
from vaxgames.surveillance._axis import read_axis
from vaxgames.surveillance._columns import time_columns
from vaxgames.surveillance._layout import read_table
from vaxgames.surveillance._periods import Values
from vaxgames.surveillance._reading import Reading, Where
from vaxgames.surveillance._rolling import AVERAGE, named_window
from vaxgames.surveillance._series import Series, read_series
from vaxgames.surveillance._sums import one_value_each
from vaxgames.surveillance._times import DAY, steps
from vaxgames.surveillance._values import CUMULATIVE, RATE

UNITS = ("people", "percent", "share")
_PREFIX = "--vaccinated-"
_NEW = r"\b(new|daily|weekly|neue?|nouve\w+|nuev\w+|nuov\w+|per (day|week))\b"
_PERCENT = r"%|\b(percent\w*|pct|prozent|pourcent\w*|per (cent|hundred|100$))"
_COVERAGE = r"coverage|couverture|cobertura|copertura|quote|uptake|share|proportion|fraction"


@dataclass(frozen=True, kw_only=True, repr=False)
class Vaccinated:
    """How many had been vaccinated by the end of each of some days.

    `read_vaccinated` makes it from a file.

    Attributes
    ----------
    days
        The days, in order.
    totals
        The running totals, which never fall.
    unit
        ``"people"``, or a ``"percent"`` or ``"share"`` of the population.
    notes
        What was assumed or left out in reading them.

    Examples
    --------
    >>> Vaccinated(days=[date(2009, 11, 1), date(2009, 12, 31)], totals=[0, 7.9], unit="percent")
    Vaccinated(2 days from 2009-11-01 to 2009-12-31, reaching 7.9 percent)
    """

    days: tuple[date, ...]
    totals: tuple[float, ...]
    unit: str = "people"
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.unit not in UNITS:
            raise InputError(f"the unit must be one of {', '.join(UNITS)}, not {quoted(self.unit)}")
        if not all(isinstance(day, date) for day in self.days):
            raise InputError("days must be dates")
        days = tuple(date(day.year, day.month, day.day) for day in self.days)
        totals = tuple(Range(at_least=0).check("a total vaccinated", x) for x in self.totals)
        if len(days) < 2 or len(totals) != len(days) or list(days) != sorted(set(days)):
            needs = "two or more days, in order, and one total for each"
            raise InputError(f"a vaccination curve needs {needs}")
        if any(later < earlier for earlier, later in pairwise(totals)) or totals[-1] == totals[0]:
            raise InputError("the totals vaccinated must rise, and never fall")
        object.__setattr__(self, "days", days)
        object.__setattr__(self, "totals", totals)

    def __repr__(self) -> str:
        span = f"{len(self.days)} days from {self.days[0]} to {self.days[-1]}"
        return f"Vaccinated({span}, reaching {self.totals[-1]:,.10g} {self.unit})"


def read_vaccinated(
    path: PathLike,
    *,
    column: str | Sequence[str] | None = None,
    where: Where | None = None,
    add: bool = False,
    cumulative: bool | None = None,
    unit: str | None = None,
    time: str | None = None,
    calendar: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    absent: str | None = None,
    year: int | None = None,
) -> Vaccinated:
    """Read a vaccination curve: running totals, or the numbers vaccinated each day or week.

    The file may take any form that `read_counts` accepts, but for line lists, rolling totals and
    days without a date.

    Parameters
    ----------
    path
        The file.
    column, where, add, time, calendar, date_order, decimal, sheet, absent, year
        As for `read_counts`.
    cumulative
        Whether the column is a running total. By default it is taken as one if it never falls by
        much.
    unit
        ``"people"``, ``"percent"`` or ``"share"``. By default it is inferred from the column's
        name and size.

    Returns
    -------
    Vaccinated
        The running total at the end of each day or week.

    Examples
    --------
    >>> from vaxgames._core.resources import DATA
    >>> read_vaccinated(DATA / "h1n1" / "vaccinated.csv")
    Vaccinated(8 days from 2009-11-29 to 2010-03-28, reaching 5,700,000 people)
    """
    with naming(path, _PREFIX):
        reading = Reading.of(locals())
        table = read_table(path, sheet)
        axis = read_axis(table, time_columns(table, reading), reading)
        if not axis.dated:
            needs = "a vaccination curve needs dates or weeks"
            raise InputError(f"the file only numbers its days; {needs}")
        on_calendar = len(reading.notes)
        series = read_series(table, axis, reading)
        by_day = series.daily or not axis.opens_week
        if by_day and not year:  # a total that stands at its own date needs no calendar
            del reading.notes[:on_calendar]
        if cumulative is None:
            trial = replace(series, reading=replace(reading, cumulative=False, notes=[]))
            reading.cumulative = _is_cumulative(series.name, _known(trial, _values(trial, by_day)))
        values = _values(series, by_day)
        points = (_rising if reading.cumulative else _accumulated)(series, values)
        totals = tuple(points.values())
        unit = unit or _unit(series, totals, binary=Path(path).suffix.lower() in (".xls", ".xlsb"))
        kind = "a running total" if reading.cumulative else "those newly vaccinated in each period"
        reading.note(
            f"{quoted(series.name)} is read as {kind}, with the unit '{unit}'. From {min(points)} "
            f"to {max(points)} it reaches {totals[-1]:,.10g}."
        )
        notes = tuple(f"Vaccination: {with_prefix(note, _PREFIX)}" for note in reading.notes)
        return Vaccinated(days=tuple(points), totals=totals, unit=unit, notes=notes)


def _values(series: Series, by_day: bool) -> Values:
    """Each value on the day when it stands, which for a week is its last."""
    values = one_value_each(series, series.entries, by_day=by_day)
    return {day + (0 if by_day else 6) * DAY: value for day, value in values.items()}


def _known(series: Series, values: Values) -> Values:
    points = {day: value for day, value in values.items() if not math.isnan(value)}
    if len(points) < 2:
        raise InputError(f"column {quoted(series.name)} needs values at two or more dates")
    if negative := [day for day, value in points.items() if value < 0]:
        raise InputError(f"the number vaccinated is negative on {negative[0]}")
    return points


def _falls_far(points: Values) -> bool:
    """Whether the values ever fall by more than revisions would: a twentieth of the highest."""
    values = list(points.values())
    falls = (top - value for top, value in zip(accumulate(values, max), values, strict=True))
    return max(falls) > 0.05 * max(values)


def _is_cumulative(name: str, points: Values) -> bool:
    if says(name, CUMULATIVE) or says(name, _NEW):
        return says(name, CUMULATIVE)
    return not _falls_far(points) or says(name, _COVERAGE)


def _rising(series: Series, values: Values) -> Values:
    """A running total without the small falls that revisions leave."""
    points = _known(series, values)
    fall = next((two for one, two in pairwise(points) if points[two] < points[one]), None)
    if _falls_far(points):
        raise InputError(
            f"the running total falls on {fall}; keep one campaign with --where, "
            "or give --no-cumulative if these are the newly vaccinated"
        )
    if fall:
        series.reading.note(
            f"The total falls a little on {fall}; it is held at its highest so far."
        )
    return dict(zip(points, accumulate(points.values(), max), strict=True))


def _accumulated(series: Series, values: Values) -> Values:
    if series.daily and named_window(series.name) and not says(series.name, AVERAGE):
        advice = "give the daily numbers or a running total"
        raise InputError(f"{quoted(series.name)} is named as a rolling total; {advice}")
    points, absent = _known(series, values), series.reading.absent
    step = min(later - earlier for earlier, later in pairwise(points))
    totals = dict(zip(points, accumulate(points.values()), strict=True))
    for earlier, later in pairwise(points):
        if later - earlier <= 1.2 * step:  # months differ in length by up to three days
            continue
        unknown = any(day in values for day in steps(earlier + DAY, later - DAY, DAY))
        if unknown or absent != "zero":
            remedy = (
                "fill the gap" if unknown or absent else "give --absent zero if there were none"
            )
            raise InputError(
                f"the newly vaccinated between {earlier} and {later} are missing, so their total "
                f"is unknown; {remedy}, or give --cumulative if the column is a running total"
            )
        # The total stands still through a gap, up to the period before the next row.
        totals[later - step] = totals[earlier]
    return dict(sorted((totals | {min(points) - step: 0.0}).items()))


def _unit(series: Series, totals: tuple[float, ...], *, binary: bool) -> str:
    top, name = max(totals), series.name
    if any("%" in series.cell(entry.row) for entry in series.entries):
        return "percent"
    if says(name, _PERCENT):
        # A spreadsheet stores 8% as 0.08,
        # and its binary formats do not tell us that it was shown as 8%.
        if top > 1 or not binary:
            return "percent"
    elif not says(name, r"\bper (?!day|week)|\b100 ?k?\b|100000"):
        if top <= 1:
            return "share"
        if top > 100:
            return "people"
        if says(name, f"{_COVERAGE}|{RATE}") or not all(total.is_integer() for total in totals):
            return "percent"
    raise InputError(f"the unit of {quoted(name)} is unclear; give --unit people, percent or share")
