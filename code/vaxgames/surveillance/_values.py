"""Which column holds the values, if any does, and how its numbers are written."""

import math
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from vaxgames._tables.cells import (
    TOTAL,
    decimal_marks,
    is_missing,
    is_number,
    number,
    says,
    says_only,
    words,
)
from vaxgames._tables.grid import SAMPLE_ROWS, Row
from vaxgames._tables.messages import listed
from vaxgames.errors import InputError
from vaxgames.surveillance._reading import Reading
from vaxgames.surveillance._table import Table
from vaxgames.surveillance._times import PLAIN_FORM

RATE = (
    r"%|\b(rates?|taux|tasa|tasso|per(?! (day|week))|pct|percent\w*|100 ?k?|100000|inzidenz"
    r"|incidenza)\b|rate$"
)
CUMULATIVE = r"\b(cum|cumul\w*|kumul\w*|acumul\w*|accumul\w*|running total|to ?date|ytd)\b"
NEW = r"\b(new|neue?|nouve\w+|nuev\w+|nuov\w+|nieuwe?|incident)\b"
IDENTIFIER = (
    r"\b(u?id|identifier)\b|^(case|patient|record|person|subject) ?(id|no|nr|num|number)?$|^(no"
    r"|nr)$"
)
# What a list tells of one person. "Age 65" and "age 0-4" are counts in a group.
PERSONAL = (
    r"^(patient |case )?(age|alter|edad|idade|eta|leeftijd)( (in |at )?(years?|yrs?|y|months?"
    r"|onset|group))?$"
    r"|\b(sex|gender|weight|wt|height|ht|bmi|temp|temperature|birth|born|duration|delay|stay)\b"
)
COUNT = (
    r"\b(cases|counts?|casi|casos|falle|fallzahl|anzahl|aantal|nombre|vaccinated|doses"
    r"|coverage)\b|^(n|cas|inc|value)$"
)
_VALUE = rf"{COUNT}|\b(case|value|inc|cas|n)\b"
_CASES = r"\b(cases?|cas|casi|casos|falle|fallzahl|vaccinated|doses|coverage)\b"
_FILLER = "new|daily|weekly|number|no|of|total|reported|confirmed|obs|observed|estimated"
_POPULATION = "pop|population|popolazione|denominator"
_LABEL = (
    r"\b(code|codice|insee|fips|zip|zipcode|postcode|unnamed|latitude|longitude)\b"
    rf"|^({_POPULATION})$"
)
# These name a label on their own, but not in "flu index" or "Long Island".
_LABEL_WORDS = "index|row|month|monat|mois|indicator|lat|long?|lng"
_AUXILIARY = rf"\b(low|lower|up|upper|ci|lcl|ucl|threshold|baseline|{_POPULATION})\b"


def filled_columns(table: Table, rows: list[Row], taken: Collection[int]) -> dict[int, list[str]]:
    """A sample of the cells that are not missing, for each column that is not yet taken."""
    sample = rows[:: len(rows) // (4 * SAMPLE_ROWS) + 1]
    columns = (n for n in range(len(table.names)) if n not in taken)
    return {n: [row.cells[n] for row in sample if not is_missing(row.cells[n])] for n in columns}


def is_numeric(cells: list[str]) -> bool:
    return sum(map(is_number, cells)) > len(cells) / 2


def may_count(name: str, cells: list[str]) -> bool:
    """Whether a column could be counts: numbers that describe no row, place or person."""
    if not is_numeric(cells):
        return False
    if says(name, r"^case( (no|nr|num|number))?$"):  # their own numbers, or the number of them
        return cells != sorted(set(cells), key=lambda cell: number(cell, ".") or 0)
    if says(name, COUNT) or (says(name, RATE) and not says(name, IDENTIFIER)):
        return True
    label = says(name, f"{IDENTIFIER}|{_LABEL}|{PERSONAL}|^({_LABEL_WORDS})$")
    return not (label or numbers_rows(cells))


def value_column(table: Table, rows: list[Row], taken: Collection[int]) -> int:
    """The one column that can be meant. Rates, bounds and denominators give way to a count."""
    if table.wide:
        return len(table.names) - 1
    filled = filled_columns(table, rows, taken)
    choices = [n for n in filled if may_count(table.names[n], filled[n])]
    choices = [n for n in choices if not says(table.names[n], rf"\b({_LABEL_WORDS})\b")] or choices
    known = set(choices)
    # A column that is named as the count stays a choice though it is empty or constant, lest
    # another stand in for it.
    named = [n for n in filled if says(table.names[n], _VALUE) and (not filled[n] or n in known)]
    choices = sorted({*([n for n in choices if len(set(filled[n])) > 1] or choices), *named})
    if not choices:
        cause = f"found no column of numbers that could be counts among {listed(table.names)}"
        if any(map(is_numeric, filled.values())):
            raise InputError(f"{cause}; if one holds them after all, name it with --column")
        raise InputError(f"{cause}; {PLAIN_FORM}")
    if len(choices) == 1:
        return choices[0]
    names = {n: table.names[n] for n in choices}
    plain = [n for n in choices if not says(names[n], f"{RATE}|{_AUXILIARY}|{CUMULATIVE}")]
    plain = [n for n in plain if not (decimal_marks(filled[n]) and says(names[n], "incidence"))]
    if len(plain) == 1 and plain[0] in named:
        others = [name for n, name in names.items() if n != plain[0]]
        if _counts_the_same(names[plain[0]], others):
            return plain[0]
    raise InputError(
        f"the value column is unclear; choose one with --column: {listed(names.values(), 60)}. "
        "To add several, repeat that option"
    )


def _counts_the_same(name: str, others: list[str]) -> bool:
    """Whether a count's name speaks of cases, or of nothing but what the `others` measure too.

    So "ILI count" does beside "ILI rate", but not "death count" or "n labs".
    """
    subjects = [word for other in others for word in words(other).split()]
    filler = "|".join([_FILLER, *map(re.escape, subjects)])
    return says(name, _CASES) or says_only(name, _VALUE, filler)


def with_sum(table: Table, columns: list[int], times: Collection[int], reading: Reading) -> Table:
    """The table with the sum of these columns as its last. A gap in one is a gap in the sum."""
    names = [table.names[n] for n in columns]
    if len(set(columns)) < len(columns):
        raise InputError(f"--column names one column twice, among {listed(names)}")
    marks = [decimal_mark(table, n, times, reading.decimal) for n in columns]
    rows, totalled = [], Counter[int]()
    for row in table.rows:
        cells = [row.cells[n] for n in columns]
        if reading.absent == "zero" and any(map(is_number, cells)):
            cells = ["0" if cell in ("", "-") else cell for cell in cells]
        values = [number(cell, mark) for cell, mark in zip(cells, marks, strict=True)]
        if None in values:
            # What is no number at all goes on, to be refused with its line.
            unread = [cell for cell, value in zip(cells, values, strict=True) if value is None]
            total = min(unread, key=is_missing)
        else:
            parts = list(filter(None, values))
            total = f"{math.fsum(parts):.6f}"
            if len(parts) > 2:
                totalled[math.isclose(2 * max(parts), sum(parts), rel_tol=0.01)] += 1
        rows.append(Row(row.line, [*row.cells, total]))
    named_totals = [name for name in names if says_only(name, TOTAL, "cases|ages|types")]
    if named_totals or totalled[True] > 4 * totalled[False]:
        raise InputError(
            f"one of {listed(names)} is the total of the others, so their sum would count some "
            "twice; give --column for the total alone, or for its parts"
        )
    return replace(table, names=[*table.names, " + ".join(names)], rows=rows)


def numbers_rows(cells: list[str]) -> bool:
    return any(cells == [str(n) for n in range(first, first + len(cells))] for first in (0, 1))


def decimal_mark(table: Table, column: int, times: Collection[int], given: str | None) -> str:
    """The decimal mark of a column, which decides whether 1,234 is about one or over a thousand."""
    cells = set(table.cells(column))
    proven = decimal_marks(cells)
    readings = {cell: {number(cell, "."), number(cell, ",")} - {None} for cell in cells}
    doubtful = {cell for cell in cells if len(readings[cell]) > 1}
    if len(proven) == 1 or not doubtful:
        return min(proven, key=".,".index, default=given or ".")
    if given:
        return given

    hints = set()
    seen = {mark for mark in ".," for cell in doubtful if mark in cell}
    plain = [int(cell) for cell in cells if cell.isascii() and cell.isdigit() and len(cell) < 20]
    # Whole numbers up to 999, beside others that always have three digits after the mark, are
    # counts with separators.
    if len(seen) == 1 and 10 <= max(plain, default=0) < 1000:
        hints = set(".,") - seen
    others = (n for n in range(len(table.names)) if n != column and n not in times)
    hints |= decimal_marks({row.cells[n] for n in others for row in table.rows[:SAMPLE_ROWS]})
    # Nobody counts people to three decimals after a comma, though a model's output may have them
    # after a point.
    people = seen == {","} and says(table.names[column], r"\b(cases|counts?|vaccinated|doses)$")
    if not hints and (table.separator == "," or (people and table.separator != ";")):
        hints = {"."}
    if len(hints) == 1 and not proven:
        return hints.pop()
    row = next(row for row in table.rows if row.cells[column] in doubtful)
    raise InputError(
        f"{row.cited(column)} could have a decimal mark or a thousands separator; "
        "name the file's decimal mark with --decimal . or --decimal ,"
    )
