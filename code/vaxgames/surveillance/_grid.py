"""From a file to rows of text, whatever its encoding, separator or format."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

from vaxgames._files import decode
from vaxgames.errors import InputError
from vaxgames.surveillance._cells import clean, is_number
from vaxgames.surveillance._times import is_day, label

MAX_BYTES = 200_000_000
MAX_CELLS = 50_000_000
MAX_ROWS = 3_000_000
SAMPLE_ROWS = 500

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a gzip archive",
    b"PAR1": "a Parquet file",
}


class Row(NamedTuple):
    line: int
    cells: list[str]


class Grid(NamedTuple):
    """The rows that are not empty. A sheet of a workbook has a name and no separator."""

    rows: list[Row]
    separator: str = ""
    sheet: str = ""


def grids(raw: bytes) -> list[Grid]:
    """One grid for a text file, and one for each visible sheet of a workbook."""
    if raw.startswith(b"PK\x03\x04"):
        return [_unpacked(grid) for grid in _sheets(raw)]
    for mark, kind in _OTHER_FORMATS.items():
        if raw.startswith(mark):
            raise InputError(f"this is {kind}; save the table as CSV or .xlsx")
    text = decode(raw)
    if not text.strip():
        raise InputError("the file is empty")
    if re.match(r'\s*(<[!?a-zA-Z]|\[?\s*\{\s*")', text):
        raise InputError("this is a web page, XML or JSON; save the table as CSV or .xlsx")
    return [_unpacked(_text_grid(text))]


def _unpacked(grid: Grid) -> Grid:
    """A spreadsheet that opens CSV with the wrong separator keeps each whole line in its first column."""
    if sum(not any(row.cells[1:]) for row in grid.rows[:SAMPLE_ROWS]) < 0.95 * len(grid.rows[:SAMPLE_ROWS]):
        return grid
    lines = {row.line: " ".join(filter(None, row.cells)) for row in grid.rows}
    text = "\n".join(lines.get(line, "") for line in range(1, max(lines, default=0) + 1))
    return _text_grid(text)._replace(sheet=grid.sheet) if "," in text or ";" in text else grid


def _text_grid(text: str) -> Grid:
    head = text[:1_000_000]
    scores = {separator: _score(head, separator) for separator in "\t;|,"}
    separator = max(scores, key=scores.__getitem__) if any(scores.values()) or not _score(head, " ") else " "
    return Grid(_collect(_split(text, separator)), separator)


def _score(text: str, separator: str) -> int:
    """How much a separator lays bare. Times weigh most, as a decimal comma also splits numbers off."""
    lines = islice(io.StringIO(text, newline=None), SAMPLE_ROWS)
    rows = (line.split(separator) for line in lines if separator in line.strip())
    cells = (clean(cell).strip('"') for row in rows for cell in row)
    return sum(5 if label(cell) or is_day(cell) else is_number(cell) for cell in cells)


def _split(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    # A comment is not CSV, and a quote in it must not swallow the lines below.
    lines = (line.replace('"', "") if line[0] == "#" else line for line in io.StringIO(text, newline=None))
    if separator == " ":
        lines = (line.strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and any(_holds_rows(cell, separator) for cell in cells):
                raise csv.Error
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"line {line} opens a quotation mark that it does not close, or is far too long") from None


def _holds_rows(cell: str, separator: str) -> bool:
    later = (line.split(separator) for line in cell.split("\n")[1:] if separator in line)
    return any(all(is_number(part) for part in row[-2:]) or label(row[0]) or is_day(row[0]) for row in later)


def _collect(rows: Iterable[tuple[int, list[str]]]) -> list[Row]:
    tidy = cache(clean)  # equal cells then share one string, which is most of a large file's memory
    kept, size = [], 0
    for line, cells in rows:
        size += len(cells)
        if size > MAX_CELLS or line > MAX_ROWS:
            raise InputError(f"the table is too large; the limits are {MAX_ROWS:,} rows and {MAX_CELLS:,} cells")
        if any(cells := list(map(tidy, cells))):
            kept.append(Row(line, cells))
    return kept


def _sheets(raw: bytes) -> list[Grid]:
    import openpyxl

    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(raw)).infolist()) > MAX_BYTES:
            raise InputError(f"the workbook is too large; the limit is {MAX_BYTES:,} bytes once unpacked")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            return [_sheet(sheet) for sheet in book.worksheets if sheet.sheet_state == "visible"]
    except InputError:
        raise
    except Exception:  # a damaged workbook can raise nearly anything
        raise InputError("this is an archive or a damaged workbook; save the table as CSV or .xlsx") from None


def _sheet(sheet: Any) -> Grid:
    sheet.reset_dimensions()  # some writers declare a wrong size, which would cut the table short
    rows = _collect((line, list(map(_text, row))) for line, row in enumerate(sheet.iter_rows(), 1))
    return Grid(rows, sheet=sheet.title)


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, date):
        return value.isoformat()[:10]
    if isinstance(value, int | float) and not isinstance(value, bool):
        percent = "%" in cell.number_format and '"' not in cell.number_format and "\\%" not in cell.number_format
        text = f"{value * 100 if percent else value:.15g}"
        # A fourth decimal shows that the point in 1.234 does not separate thousands.
        return text + ("0" if re.search(r"\.\d{3}$", text) else "") + ("%" if percent else "")
    return "" if value is None else str(value)
