"""The day of each row, from the columns that hold dates or the numbers of days."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from itertools import pairwise

from vaxgames._tables.cells import mostly
from vaxgames._tables.messages import quoted
from vaxgames.errors import InputError
from vaxgames.surveillance import _times
from vaxgames.surveillance._reading import Reading
from vaxgames.surveillance._table import Table
from vaxgames.surveillance._times import DAY, DAY_ZERO

Days = list[date | None]
Parser = Callable[[str, bool], date | None]

# Midnight in Europe or Africa, as it is written in UTC.
_BEFORE_MIDNIGHT = re.compile(r"[T ](2[123]:00)(:00(\.0+)?)? ?(Z|UTC|GMT|\+00(:?00)?)?$", re.I)


def readings(
    table: Table, column: int, order: str | None, parse: Parser | None = None
) -> list[Days]:
    """The column's dates: one reading, or two if they could be day-first or month-first."""
    cells = table.cells(column)
    # Where most dates are written out, a stray number is none.
    if not (parse or mostly(table.sample(column), _times.is_day)):
        return [list(map(_times.serial_day, cells))]
    parse = parse or _times.day
    day_first, month_first = ([parse(cell, way) for cell in cells] for way in (True, False))
    rows = list(zip(table.rows, day_first, month_first, strict=True))
    only_day_first = next((row for row, own, other in rows if own and not other), None)
    only_month_first = next((row for row, other, own in rows if own and not other), None)
    if only_day_first and only_month_first:
        raise InputError(
            f"column {quoted(table.names[column])} mixes day-first and month-first dates: "
            f"{only_day_first.cited(column)} and {only_month_first.cited(column)}; "
            "write them all like 2024-01-29"
        )
    if only_month_first or (order == "month-first" and not only_day_first):
        return [month_first]
    if only_day_first or order or day_first == month_first:
        return [day_first]
    return [day_first, month_first]


def settled(table: Table, column: int, options: list[Days]) -> Days:
    for row, *dates in zip(table.rows, *options, strict=True):
        if len(set(dates)) > 1:
            raise InputError(
                f"the dates in column {quoted(table.names[column])} could be day-first or "
                f"month-first, as {row.cited(column)}; "
                "give --date-order day-first or --date-order month-first"
            )
    return options[0]


def at_local_midnight(
    table: Table, column: int, days: Days, reading: Reading, *, closing: bool
) -> Days:
    """Weeks that all start late on one evening start the next day, and were written in UTC."""
    dated = (cell for cell, when in zip(table.cells(column), days, strict=True) if when)
    hours = set()
    for cell in dated:
        if not (stamp := _BEFORE_MIDNIGHT.search(cell)):
            return days
        hours.add(stamp[1])
    name, at = quoted(table.names[column]), " or ".join(sorted(hours))
    if closing or len({when.weekday() for when in days if when}) > 1:
        reading.note(
            f"The times in {name} are at {at}, and their dates are taken as written. If they are "
            "midnights written in UTC, each is a day early."
        )
        return days
    reading.note(
        f"The weeks in {name} start at {at}, which is taken as the next day's midnight, written in "
        "UTC. If the dates are right as written, remove the hours."
    )
    return [when and when + DAY for when in days]


def in_years(days: Days, years: list[int | None]) -> Days:
    """Put dates in their years.

    Around New Year a row's year may be its week's, so the next row over decides.
    """
    placed = [_in_year(when, year) for when, year in zip(days, years, strict=True)]
    known = [(n, when) for n, when in enumerate(placed) if when]
    for place, (n, when) in enumerate(known):
        if (when.month, when.day) > (12, 25) or (when.month, when.day) < (1, 7):
            beside = [other for _, other in known[max(place - 1, 0) : place + 2] if other != when]
            options = (when, when.replace(year=when.year + (-1 if when.month == 12 else 1)))
            near = (own for own in options if any(abs(own - other).days < 15 for other in beside))
            placed[n] = next(near, when)
    return placed


def _in_year(when: date | None, year: int | None) -> date | None:
    with suppress(ValueError):  # 29 February
        return when.replace(year=year) if when and year else None
    return None


def numbered(table: Table, column: int) -> Days:
    """Stand-in dates for days that have only a number."""
    numbers = [_times.day_number(cell) for cell in table.cells(column)]
    known = [number for number in numbers if number is not None]
    falls = [(earlier, later) for earlier, later in pairwise(known) if later < earlier]
    restarts = any(earlier >= 28 and later == 1 for earlier, later in falls)
    if restarts and max(known) <= 31 and known[0] > 1 and len(falls) < len(known) / 10 + 1:
        advice = "add a column of months, or write whole dates"
        raise InputError(f"column {quoted(table.names[column])} holds days of the month; {advice}")
    return [None if number is None else DAY_ZERO + number * DAY for number in numbers]
