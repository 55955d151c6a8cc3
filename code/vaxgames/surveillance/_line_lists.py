"""Telling a line list, which has a row for each case, from a table of counts."""

from collections import Counter
from collections.abc import Collection

from vaxgames._tables.cells import is_missing, says
from vaxgames._tables.grid import SAMPLE_ROWS, Row
from vaxgames._tables.messages import quoted
from vaxgames.errors import InputError
from vaxgames.surveillance._columns import TimeColumns
from vaxgames.surveillance._reading import Reading
from vaxgames.surveillance._table import Table
from vaxgames.surveillance._values import (
    COUNT,
    IDENTIFIER,
    PERSONAL,
    filled_columns,
    is_numeric,
    may_count,
)

_OF_A_PERSON = f"{IDENTIFIER}|{PERSONAL}"


def refuse_line_list(table: Table, times: TimeColumns, columns: list[str]) -> None:
    """Refuse a line list, lest its ages or the like be added up. Named `columns` are trusted."""
    time = times.dates + times.weeks + times.yearless_dates + times.week_numbers + times.day_numbers
    if table.wide or not time or (columns and not says(columns[0], _OF_A_PERSON)):
        return
    rows = [row for row in table.rows[: 4 * SAMPLE_ROWS] if not is_missing(row.cells[time[0]])]
    if not rows:
        return
    filled = filled_columns(table, rows, times.related)
    counts = _counts(table, filled)
    named = any(says(table.names[n], COUNT) for n in filled if n in counts or not filled[n])
    dates = _sizes(rows, [time[0], *times.years, *times.months])
    if not (counts or named):
        # One row for each date, with nothing of a person in it, is a table that lost its counts.
        personal = any(says(table.names[n], _OF_A_PERSON) for n in filled)
        if len(dates) < len(rows) or (not columns and personal):
            advice = "give --line-list if each row is one case"
            raise InputError(f"no column of numbers could be counts; {advice}")
        return

    # Groups have about as many rows on every date, and their labels tell them apart.
    # Persons have neither.
    uneven = max(Counter(dates).values()) < 0.8 * len(dates) and len(rows) > 1.2 * len(dates)
    alike = len(_sizes(rows, set(range(len(table.names))) - counts)) < 0.9 * len(rows)
    identified = any(len(set(cells)) == len(rows) for n, cells in filled.items() if n not in counts)
    measured = any(says(table.names[n], PERSONAL) and is_numeric(filled[n]) for n in filled)
    if uneven and (identified and measured if named else alike or identified or measured):
        advice = "give --line-list, or --column if the rows do hold counts"
        raise InputError(f"each row looks like one case; {advice}")


def refuse_counted(
    table: Table, rows: list[Row], time: Collection[int], taken: Collection[int], reading: Reading
) -> None:
    """Refuse to count the rows of a table of counts, and remark on a column named like one."""
    advice = "leave out --line-list"
    if reading.columns:
        cause = "--line-list counts the rows, and --column names a column of counts"
        raise InputError(f"{cause}; give one of them")
    counts = sorted(_counts(table, filled_columns(table, rows, taken)))
    if table.wide or (counts and len(set(_sizes(rows, time))) == 1 and len(rows) > 4):
        raise InputError(f"every date has the same number of rows, so they hold counts; {advice}")
    if named := [quoted(table.names[n]) for n in counts if says(table.names[n], COUNT)]:
        reading.note(f"Column {named[0]} is not used; if it holds the counts, {advice}.")


def _sizes(rows: list[Row], columns: Collection[int]) -> list[int]:
    """The size of each set of rows that are alike in these columns."""
    return list(Counter(tuple(row.cells[n] for n in columns) for row in rows).values())


def _counts(table: Table, filled: dict[int, list[str]]) -> set[int]:
    """The columns that could be counts. One that is always 1 only marks each case."""
    varied = (n for n in filled if set(filled[n]) != {"1"})
    return {n for n in varied if may_count(table.names[n], filled[n])}
