"""Which column holds the values, and how its numbers are written."""

from collections.abc import Collection

from vaxgames.errors import InputError
from vaxgames.surveillance._cells import decimal_marks, is_missing, is_number, listed, number, quoted, says
from vaxgames.surveillance._grid import SAMPLE_ROWS, Row
from vaxgames.surveillance._table import Table

RATE = r"%|\b(rates?|taux|tasa|tasso|per(?! (day|week))|pct|percent\w*|100 ?k?|100000|inzidenz|incidenza)\b|rate$"
CUMULATIVE = r"\b(cum|cumul\w*|kumul\w*|acumul\w*|accumul\w*|running total|to date)\b"
_LABEL = r"\b(id|code|codice|insee|fips|index|row|unnamed|month|monat|mois|indicator|lat|long?|latitude|longitude)\b"
_AUXILIARY = r"\b(low|lower|up|upper|ci|lcl|ucl|threshold|baseline|pop|population|popolazione|denominator)\b"
_VALUE = (
    r"\b(cases?|counts?|value|inc|cas|casi|casos|falle|fallzahl|anzahl|aantal|nombre|n|vaccinated|doses|coverage)\b"
)


def value_column(table: Table, rows: list[Row], taken: Collection[int]) -> int:
    """The one column that can be meant. Rates, bounds and denominators give way to a column named as a count."""
    if table.wide:
        return len(table.names) - 1
    sample = rows[:: len(rows) // (4 * SAMPLE_ROWS) + 1]
    filled = {
        column: [cell for row in sample if not is_missing(cell := row.cells[column])]
        for column in range(len(table.names))
        if column not in taken
    }
    numeric = [column for column, cells in filled.items() if sum(map(is_number, cells)) > len(cells) / 2]
    if not numeric:
        raise InputError(f"found no column of numbers among {listed(table.names)}; a row must hold a count, not a case")
    choices = [n for n in numeric if not says(table.names[n], _LABEL) and not _numbers_rows(filled[n])] or numeric
    # A column that is named as the count stays a choice though it is empty or constant, lest another stand in for it.
    named = [n for n in filled if says(table.names[n], _VALUE) and (n in choices or not filled[n])]
    choices = sorted({*([n for n in choices if len(set(filled[n])) > 1] or choices), *named})
    plain = [n for n in choices if not says(table.names[n], f"{RATE}|{_AUXILIARY}|{CUMULATIVE}")]
    if len(choices) == 1:
        return choices[0]
    fractional = {n for n in plain if decimal_marks(filled[n]) and says(table.names[n], "incidence")}
    plain = [n for n in plain if n not in fractional]
    if len(plain) == 1 and plain[0] in named:
        return plain[0]
    raise InputError(
        f"the value column is unclear; choose one with --column: {listed((table.names[n] for n in choices), 60)}"
    )


def _numbers_rows(cells: list[str]) -> bool:
    return any(cells == [str(n) for n in range(first, first + len(cells))] for first in (0, 1))


def decimal_mark(table: Table, column: int, times: Collection[int], given: str | None) -> str:
    """The decimal mark of a column, which decides whether 1,234 is about one or over a thousand."""
    if given not in (None, ".", ","):
        raise InputError(f"the decimal mark must be '.' or ',', not {quoted(str(given))}")
    cells = set(table.cells(column))
    proven = decimal_marks(cells)
    doubtful = {
        cell for cell in cells if None not in (both := {number(cell, "."), number(cell, ",")}) and len(both) > 1
    }
    if len(proven) == 1 or not doubtful:
        return min(proven, key=".,".index, default=given or ".")
    if given:
        return given

    hints = set()
    seen = {mark for mark in ".," for cell in doubtful if mark in cell}
    plain = [int(cell) for cell in cells if cell.isascii() and cell.isdigit() and len(cell) < 20]
    # Whole numbers up to 999, beside others that always have three digits after the mark, are counts with separators.
    if len(seen) == 1 and 10 <= max(plain, default=0) < 1000:
        hints = set(".,") - seen
    others = (n for n in range(len(table.names)) if n != column and n not in times)
    hints |= decimal_marks({row.cells[n] for n in others for row in table.rows[:SAMPLE_ROWS]})
    if not hints and table.separator == ",":
        hints = {"."}
    if len(hints) == 1 and not proven:
        return hints.pop()
    row = next(row for row in table.rows if row.cells[column] in doubtful)
    raise InputError(
        f"{quoted(row.cells[column])} on line {row.line} could have a decimal mark or a thousands separator; "
        "name the file's decimal mark with --decimal . or --decimal ,"
    )
