"""A user's table of draws: a heading that names keys, and under it one game a row."""

import math
import re
from collections.abc import Collection
from typing import TYPE_CHECKING

from vaxgames._core.files import PathLike
from vaxgames._tables.cells import decimal_marks, is_comment, is_missing, is_number, number
from vaxgames._tables.grid import Content, Grid, Row, read_grids
from vaxgames._tables.messages import joined, listed, naming, quoted
from vaxgames.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

# Columns that say which draw a row is, as samplers and spreadsheets head them.
_LABELS = re.compile(r"(?i)\.?(draw|sample|iteration|chain|run|row|index|id|label|name)")
_INFINITY = re.compile(r"(?i)\+?(inf|infinity|\u221e)")


def read_draws(path: PathLike, keys: Collection[str]) -> "pd.DataFrame":
    """Read the draws for a model with these `keys`. Columns of labels become the index.

    An empty cell is NaN and any other that is no number stays text, so it costs only its row.
    """
    import pandas as pd

    with naming(path):
        grid, heading = _heading(read_grids(path, content=Content(_weight)), keys)
        rows = [
            row
            for row in grid.rows
            if row.line > heading.line and row.cells != heading.cells and not _is_remark(row)
        ]
        if not rows:
            raise InputError(f"there is no draw under the heading on line {heading.line}")
        places = _places(heading, rows, keys)
        labels = [name for name in places if _is_label(name, places[name], rows, keys)]
        varied = [name for name in places if name not in labels]
        mark = _decimal_mark(grid, [row.at(places[name]) for name in varied for row in rows])
        columns = {name: [_value(row, places[name], mark) for row in rows] for name in varied}
    table = pd.DataFrame(
        columns | {name: [row.at(places[name]) for row in rows] for name in labels}
    )
    return table.set_index(labels) if labels else table


def _weight(cell: str) -> int:
    """Keys count, so that the heading shows the separator where decimal commas would hide it."""
    return is_number(cell) or bool(re.fullmatch(r"[A-Za-z_][\w.+-]*", cell))


def _is_remark(row: Row) -> bool:
    return is_comment(row.cells[0]) or row.cells[0].startswith("```")


def _is_label(name: str, place: int, rows: list[Row], keys: Collection[str]) -> bool:
    """A column of numbers under any other name is more likely a key that is misspelt."""
    if _names_a_key(name, keys):
        return False
    return bool(_LABELS.fullmatch(name)) or not any(_is_value(row.at(place)) for row in rows)


def _is_value(cell: str) -> bool:
    return is_number(cell) or bool(_INFINITY.fullmatch(cell))


def _key(cell: str) -> str:
    """Read S0 as s0, as a scenario file does. After a dot, names keep their spelling."""
    field, dot, rest = cell.partition(".")
    return re.sub("[- ]", "_", field.lower()) + dot + rest


def _names_a_key(cell: str, keys: Collection[str]) -> bool:
    return _key(cell).partition(".")[0] in keys


def _heading(grids: list[Grid], keys: Collection[str]) -> tuple[Grid, Row]:
    """The first row that names a key. Whatever stands above it is a title."""
    found = []
    for grid in grids:
        for row in grid.rows:
            if not _is_remark(row) and any(_names_a_key(cell, keys) for cell in row.cells):
                found.append((grid, row))
                break
    if not found:
        raise InputError(f"no row names a key; head each column with one of {joined(keys, 30)}")
    if len(found) > 1:
        sheets = listed(grid.sheet for grid, _ in found)
        raise InputError(f"the sheets {sheets} all hold draws; save one of them as CSV")
    return found[0]


def _places(heading: Row, rows: list[Row], keys: Collection[str]) -> dict[str, int]:
    """Where each column stands, by its name."""
    places: dict[str, int] = {}
    for place in range(max(len(row.cells) for row in [heading, *rows])):
        name = heading.at(place)
        if _names_a_key(name, keys):
            name = _key(name)
        if not name:
            filled = next((row for row in rows if row.at(place)), None)
            if filled is None:
                continue
            if places:
                raise InputError(
                    f"{filled.cited(place)} has no key above it; "
                    "is a heading missing, or is a decimal comma taken for the separator?"
                )
            name = "row"  # R and pandas write their rows' names first, under no heading.
        if name in places:
            raise InputError(f"the heading on line {heading.line} has {quoted(name)} twice")
        places[name] = place
    return places


def _decimal_mark(grid: Grid, cells: list[str]) -> str | None:
    """The mark by which to read a cell like 1,250, if the file shows one."""
    proven = decimal_marks(cells)
    if len(proven) == 1:
        return proven.pop()
    if proven or grid.separator == ";" or any("," in cell for cell in cells):
        return None
    return "."


def _value(row: Row, place: int, mark: str | None) -> float | str:
    cell = row.at(place)
    if _INFINITY.fullmatch(cell):
        return math.inf
    readings = {number(cell, each) for each in mark or ".,"} - {None}
    if len(readings) > 1:
        raise InputError(
            f"{row.cited(place)} may hold a decimal mark or a mark of thousands; "
            "write it with another digit, or with no mark"
        )
    value = next(iter(readings), None)
    if value is None:
        return math.nan if is_missing(cell) else cell
    return value / 100 if "%" in cell else value
