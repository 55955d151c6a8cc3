"""Finding the table in a file, whichever way its times run.

Times run *down* a column, or *across* the header. A table of the second kind is wide, and is made
long, so that every later stage sees one time in each row::

    area  2024-W01  2024-W02        area  week      value
    A     12        30        ->    A     2024-W01  12
                                    A     2024-W02  30

Titles, comments and footnotes are dropped. A row with a number but no time is kept, so that a later
stage can tell the user that it was left out.
"""

from collections import Counter
from itertools import compress, pairwise

from vaxgames._core.files import PathLike
from vaxgames._tables.cells import is_comment, is_missing, is_number, says
from vaxgames._tables.grid import LEADING_COLUMNS, SAMPLE_ROWS, Content, Grid, Row, read_grids
from vaxgames._tables.messages import listed
from vaxgames.errors import InputError
from vaxgames.surveillance import _header, _times
from vaxgames.surveillance._header import SURE, TIME_NAME, timeliness
from vaxgames.surveillance._table import Table, lengthened, refuse_uncalculated, squared
from vaxgames.surveillance._times import NO_TIME, NOT_READ, PLAIN_FORM


def read_table(path: PathLike, sheet: str | None) -> Table:
    """The one table in a file, or in the named `sheet` of a workbook."""
    sheets = read_grids(path, sheet, Content(_weight, _times.is_day))
    tables = {grid.sheet: table for grid in sheets if (table := _across(grid) or _down(grid))}
    if not tables:
        refuse_uncalculated(row for grid in sheets for row in grid.rows)
        if all(len(grid.rows) < 2 for grid in sheets):
            raise InputError(f"there are no rows of data; {NO_TIME}; {PLAIN_FORM}")
        raise InputError(f"{NO_TIME} with numbers beside it; {NOT_READ}; {PLAIN_FORM}")
    # A cover sheet may hold a date or two.
    tables = {name: table for name, table in tables.items() if len(table.rows) > 4} or tables
    if len(tables) > 1:
        raise InputError(f"several sheets hold a table; choose one with --sheet: {listed(tables)}")
    return next(iter(tables.values()))


def _weight(cell: str) -> int:
    """Times weigh most in the choice of a separator: a decimal comma splits off numbers too."""
    return 5 if timeliness(cell) == SURE else is_number(cell) or _times.is_yearless_day(cell)


def _is_dated(cell: str) -> bool:
    return timeliness(cell) == SURE and not _times.season(cell)


def _times_across(header: Row) -> list[int]:
    """The columns that this row names by weeks or dates, if it is the header of a wide table."""
    cells = header.cells
    if len(set(filter(_is_dated, cells))) >= max(5, sum(map(is_number, cells)) / 2):
        return [n for n, cell in enumerate(cells) if timeliness(cell) == SURE]
    if len(yearless := [n for n, cell in enumerate(cells) if _times.is_yearless_day(cell)]) >= 8:
        return yearless
    numbered = {n: week for n, cell in enumerate(cells) if (week := _times.week_number(cell))}
    steps = sum(later - earlier == 1 for earlier, later in pairwise(numbered.values()))
    least = 12 if all(is_number(cells[n]) for n in numbered) else 4
    return list(numbered) if steps >= max(least, len(numbered) - 3) else []


def _has_times_down(rows: list[Row]) -> bool:
    """Whether some column holds many different weeks or dates."""
    distinct = {pair for row in rows for pair in enumerate(row.cells[:LEADING_COLUMNS])}
    times = Counter(column for column, cell in distinct if _is_dated(cell))
    return max(times.values(), default=0) > max(4, len(rows) / 20)


def _across(grid: Grid) -> Table | None:
    """The table, if its weeks or dates run across the top."""
    for place, header in enumerate(grid.rows[:30]):
        if not (times := _times_across(header)):
            continue
        columns = set(times)
        body = [
            row
            for row in grid.rows[place + 1 :]
            if any(n in columns and is_number(cell) for n, cell in enumerate(row.cells))
        ]
        # A long table may have many dates in a row too, or numbered regions in its header.
        if not body or _has_times_down(body[:SAMPLE_ROWS]):
            return None
        names = _header.names_across(header, grid.rows[:place], times)
        kind = "date" if _times.is_yearless_day(header.cells[times[0]]) else "week"
        return lengthened(squared(grid, names, body, place), times, kind)
    return None


def _down(grid: Grid) -> Table | None:
    """The table, if its times run down a column: the anchor."""
    sample = grid.rows[:SAMPLE_ROWS]
    anchor = _header.find_anchor(sample)
    if not any(is_data := _header.data_rows(sample, anchor)):
        return None
    first = _header.first_row(sample, anchor, is_data)
    data = list(compress(sample[first:], is_data[first:]))
    above = sample[max(first - 3, 0) : first]
    names = _header.names_down(above, data, anchor)

    table = squared(grid, names, _body(grid.rows[first:], anchor, above, len(names)), first)

    # Weeks that have no year may find it across the top.
    years = [
        column
        for column, name in enumerate(table.names)
        if column != anchor and (_times.year(name) or _times.season(name))
    ]
    if years and _times.is_week_number(data[0].cells[anchor]):
        return lengthened(table, years, "year")
    return table


def _body(rows: list[Row], anchor: int, header: list[Row], width: int) -> list[Row]:
    """The rows that hold data. The header may come again, but a different one is refused."""
    body, other_header = [], None
    for row in rows:
        time = row.at(anchor)
        if timeliness(time):
            if other_header:
                raise InputError(
                    f"line {other_header} starts a second table; keep one table in the file"
                )
            body.append(row)
        elif is_comment(row.cells[0]):
            continue
        elif any(map(is_number, row.cells)):
            body.append(row)
        elif is_missing(time) and not all(map(is_missing, row.cells[1:])):
            body.append(row)  # a case of unknown date
        elif says(time, TIME_NAME) and sum(map(bool, row.cells)) >= max(width, 2):
            other_header = None if any(row.cells == known.cells for known in header) else row.line
    return body
