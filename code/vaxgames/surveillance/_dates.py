"""The columns of a table that hold dates."""

from collections import Counter
from collections.abc import Callable, Iterable
from datetime import date
from itertools import pairwise

from vaxgames.errors import InputError
from vaxgames.surveillance import _times
from vaxgames.surveillance._cells import is_missing, quoted, says
from vaxgames.surveillance._table import Table

Days = list[date | None]

DATE_ORDERS = ("day-first", "month-first")
_DATE_NAME = (
    r"\b(date|datum|data|fecha|dato|day|dag|tag|jour|time|ending|starting|beginning|commencing)\b|(date|datum)$"
)


def mostly(cells: Iterable[str], parse: Callable[[str], object]) -> bool:
    """Whether `parse` reads the cells, gaps and the odd total or slip aside."""
    counts = [(bool(parse(cell)), n) for cell, n in Counter(cells).items() if not is_missing(cell)]
    return sum(n for read, n in counts if read) > 0.7 * sum(n for _, n in counts)


def is_serial(name: str, sample: list[str]) -> bool:
    """Whether these are a spreadsheet's day numbers. Counts can be as large, but do not step by a day or a week."""
    if not mostly(sample, _times.serial_day):
        return False
    days = sorted({when for cell in sample if (when := _times.serial_day(cell))})
    steps = [(later - earlier).days for earlier, later in pairwise(days)]
    regular = len(steps) > 2 and sum(step in (1, 7) for step in steps) > 0.8 * len(steps)
    return regular or (says(name, _DATE_NAME) and not says(name, r"\bper\b|case|dose|count"))


def readings(table: Table, column: int, order: str | None) -> list[Days]:
    """The column's dates: one reading, or two if they could be day-first or month-first."""
    cells = table.cells(column)
    if not mostly(cells, _times.is_day):
        return [[_times.serial_day(cell) for cell in cells]]
    both = [[_times.day(cell, day_first) for cell in cells] for day_first in (True, False)]
    only = [
        next((row for row, own, other in zip(table.rows, *pair, strict=True) if own and not other), None)
        for pair in (both, both[::-1])
    ]
    if only[0] and only[1]:
        examples = " and ".join(f"{quoted(row.cells[column])} on line {row.line}" for row in only if row)
        raise InputError(f"column {quoted(table.names[column])} mixes day-first and month-first dates: {examples}")
    if any(only) or both[0] == both[1]:
        return [both[1 if only[1] else 0]]
    return [both[DATE_ORDERS.index(order)]] if order else both


def from_parts(table: Table, years: list[int]) -> dict[int, list[Days]]:
    """Dates from columns of years, months and days, under the column of days; empty if there are none."""
    months, days = (
        [n for n, name in enumerate(table.names) if says(name, f"^({pattern})$")]
        for pattern in ("month|mois|monat|mese?|maand", "day|jour|tag|dia|giorno|dag")
    )
    if not (years and months and days):
        return {}
    dates = [_times.day("-".join(row.cells[n[0]] for n in (days, months, years))) for row in table.rows]
    return {days[0]: [dates]} if any(dates) else {}


def settled(table: Table, column: int, options: list[Days]) -> Days:
    if len(options) > 1:
        row = next(row for row, one, other in zip(table.rows, *options, strict=True) if one != other)
        raise InputError(
            f"the dates in column {quoted(table.names[column])} could be day-first or month-first, as "
            f"{quoted(row.cells[column])} on line {row.line}; give --date-order day-first or --date-order month-first"
        )
    return options[0]
