"""Reading counts of cases: the stages in their order."""

import math
from collections.abc import Sequence
from datetime import date

from vaxgames._core.files import PathLike
from vaxgames._tables.messages import naming, quoted
from vaxgames.errors import InputError
from vaxgames.surveillance._axis import read_axis
from vaxgames.surveillance._columns import time_columns
from vaxgames.surveillance._counts import Counts, Daily
from vaxgames.surveillance._layout import read_table
from vaxgames.surveillance._line_lists import refuse_line_list
from vaxgames.surveillance._measures import check_measure
from vaxgames.surveillance._periods import by_week_and_day
from vaxgames.surveillance._reading import Reading, Where
from vaxgames.surveillance._series import read_series
from vaxgames.surveillance._span import read_span
from vaxgames.surveillance._stated import check_stated_totals
from vaxgames.surveillance._sums import of_all_dates, one_value_each
from vaxgames.surveillance._times import DAY_ZERO, spelt, week_of


def read_counts(
    path: PathLike,
    start: str | date | None = None,
    stop: str | date | None = None,
    *,
    column: str | Sequence[str] | None = None,
    where: Where | None = None,
    add: bool = False,
    cumulative: bool | None = None,
    time: str | None = None,
    calendar: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    absent: str | None = None,
    year: int | None = None,
    rolling: int | None = None,
    line_list: bool = False,
    prevalence: bool = False,
) -> Counts:
    """Read weekly or daily counts from a text file or a workbook, as its publisher wrote it.

    What could be read in two ways raises `InputError`, which names the command line's option that
    settles it.

    Parameters
    ----------
    path
        The file.
    start, stop
        The first and the last week, such as ``"2009-W27"``, in the file's own calendar; or dates,
        such as ``"2009-07-01"``; or the numbers of days that have no date. By default, the file's.
    column
        The column of counts, where there is more than one; or a list of columns to add up.
    where
        The rows to keep, as ``{column: value}`` or ``{column: [values]}``.
    add
        Add up the rows that share a week or a day, such as age groups (``--sum``).
    cumulative
        Whether the column is a running total. By default any that could be one is refused.
    time
        The column of weeks or dates, where several disagree.
    calendar
        ``"iso"`` or ``"mmwr"``. By default it is inferred from names, dates and the years that have
        a week 53.
    date_order
        ``"day-first"`` or ``"month-first"``, where the dates do not show it.
    decimal
        The decimal mark, ``"."`` or ``","``, where the numbers do not show it.
    sheet
        The sheet of a workbook, where several hold a table.
    absent
        What a day, a week or a group without a row stands for: ``"zero"`` or ``"missing"``. By
        default it is missing, but a file that seems to leave out many zeros is refused.
    year
        The year of the first row, for weeks or dates that have none.
    rolling
        Each daily value is the total of this many days, ending on its date. By default a column
        that looks like such totals is refused; 1 says that it is not.
    line_list
        Each row is one case.
    prevalence
        The values are people ill at the time, not new cases, and so are never summed over time.

    Returns
    -------
    Counts
        By week, and by day too where the file tells each day's count.

    Examples
    --------
    >>> from vaxgames._core.resources import DATA
    >>> read_counts(DATA / "h1n1" / "bulletins.csv", "2009-W51", "2010-W04")
    Counts('per_100k', 2009-W51 to 2010-W04 (ISO), 0 missing, total 1,293, peak 440 in 2009-W51)
    """
    with naming(path):
        reading = Reading.of(locals())
        table = read_table(path, sheet)
        times = time_columns(table, reading)
        if not line_list:
            refuse_line_list(table, times, reading.columns)
        series = read_series(table, read_axis(table, times, reading), reading)
        span = read_span(series)
        values = one_value_each(series, span.entries, by_day=series.daily)
        check_measure(series, values, lambda: of_all_dates(series) or values)
        check_stated_totals(series)
        weeks, days = by_week_and_day(series, values, span)

        axis, daily = series.axis, None
        if not all(map(math.isnan, days)):
            number = 1 if axis.dated else (span.first - DAY_ZERO).days
            daily = Daily(start=span.first, values=days, dated=axis.dated, first_number=number)
        elif all(map(math.isnan, weeks)):
            cause = f"no week has a usable value in {quoted(series.name)}."
            raise InputError(" ".join([cause, *reading.notes]))
        return Counts(
            start=spelt(week_of(span.first, axis.calendar)),
            values=weeks,
            calendar=axis.calendar,
            column=series.name,
            notes=tuple(reading.notes),
            daily=daily,
            prevalence=prevalence,
        )
