"""The counts held against the totals that their own file states."""

import math
import re
from datetime import date
from itertools import pairwise

from vaxgames._tables.cells import TOTAL, number, says, says_only, words
from vaxgames._tables.grid import Row
from vaxgames._tables.messages import quoted
from vaxgames.surveillance._series import Series
from vaxgames.surveillance._values import CUMULATIVE, NEW, RATE

# Estimates are rounded one by one, and so may miss their total by this share of it.
_ROUNDING_TOLERANCE = 0.005


def check_stated_totals(series: Series) -> None:
    """Remark where the chosen rows, of all dates, do not add up to what the file says."""
    if series.column is None or not series.reading.adds_up or says(series.name, RATE):
        return
    rows = [entry.row for entry in series.entries]
    counted = math.fsum(_value(series, row, series.column) for row in rows)
    start = f"The file's values of {quoted(series.name)} add up to {counted:,.10g}"
    stated = _total_beside(series, rows) if series.table.wide else _total_below(series)
    if stated and not math.isclose(stated, counted, rel_tol=_ROUNDING_TOLERANCE):
        series.reading.note(
            f"{start}, but its own total is {stated:,.10g}; look for rows that are absent or "
            "stand twice."
        )
    if len({(entry.week, entry.day) for entry in series.entries}) < len(rows):
        return
    for column in _running_columns(series):
        totals = [_value(series, row, column) for row in rows]
        # One that starts again each season ends below the sum, and rightly.
        is_one_run = all(a <= 2 * b for a, b in _steps_in_time(series, totals))
        if is_one_run and 0 < max(totals) * (1 + _ROUNDING_TOLERANCE) < counted:
            series.reading.note(
                f"{start}, but {quoted(series.table.names[column])} reaches only "
                f"{max(totals):,.10g}; to go by that, name it with --column and give --cumulative."
            )


def _value(series: Series, row: Row, column: int) -> float:
    return number(row.cells[column], series.decimal) or 0.0


def _total_beside(series: Series, rows: list[Row]) -> float:
    """The sum of a column of totals, where the dates run across."""
    lines = {row.line: row for row in rows}.values()
    for column, name in enumerate(series.table.names[:-2]):
        if says_only(name, TOTAL, "cases|grand"):
            return math.fsum(_value(series, row, column) for row in lines)
    return 0.0


def _total_below(series: Series) -> float:
    """The number in the one row that has no date and is called the total."""
    totals = [
        row for row in series.undated if any(says_only(x, TOTAL, "cases|grand") for x in row.cells)
    ]
    if len(totals) != 1 or series.column is None:
        return 0.0
    return _value(series, totals[0], series.column)


def _running_columns(series: Series) -> list[int]:
    """The columns that are named as the running total of the chosen one."""

    def subject(name: str) -> list[str]:
        return re.sub(rf"{CUMULATIVE}|{NEW}|\b(total|daily|weekly)\b", "", words(name)).split()

    return [
        column
        for column, name in enumerate(series.table.names)
        if column != series.column and says(name, CUMULATIVE)
        if subject(name) in ([], subject(series.name))
    ]


def _steps_in_time(series: Series, totals: list[float]) -> list[tuple[float, float]]:
    times = [(entry.week, entry.day or date.min) for entry in series.entries]
    return list(pairwise(total for _, total in sorted(zip(times, totals, strict=True)) if total))
