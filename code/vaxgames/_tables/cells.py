"""What one cell holds: text, a gap or a number."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import accumulate

from vaxgames._tables._calamine import UNCALCULATED

# Footnote marks would become digits under NFKC, and turn 123¹ into 1231.
_TIDY = str.maketrans(
    dict.fromkeys("⁰¹²³⁴⁵⁶⁷⁸⁹†‡", "*")
    | dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-")
    | dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff", "")
    | {"\u2019": "'"}
)
_MISSING = re.compile(
    r"[-.:?*/_x ]*|n[./ ]?[acdrs]\.?|nan|<na>|null|none|nil|\\n|k\.? ?a\.?|s/?d|missing|unknown"
    r"|suppressed"
    r"|no data|not (available|reported|applicable)|#.+|\[[a-z]\]|(<=?|≤) ?\d+"
)
# The whole part, the decimals and the exponent, under each decimal mark.
# Groups of two are the Indian lakh.
_NUMBERS = {
    mark: re.compile(
        rf"([-+]?(?:\d+|[1-9]\d{{0,2}}(?:(?:[ ']\d{{3}})+|(?:[{group}]\d{{3}})+)"
        rf"|[1-9]\d?(?:,\d\d)+,\d{{3}}|(?=[{mark}]\d)))"
        rf"(?:[{mark}](\d*))?([eE][-+]?\d{{1,3}})? ?%? ?(?:\**|[(\[][a-z][)\]])",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}
TOTAL = (
    r"\b(totale?s?|totaal|totalt|subtotal|sum|summe|somme|gesamt|insgesamt|overall|all|alle|tous"
    r"|ensemble)\b"
)


def clean(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell.translate(_TIDY))
    if cell.startswith('="') and cell.endswith('"'):  # keeps Excel from reformatting a code
        cell = cell[2:-1]
    return " ".join(cell.split())


def fold(text: str) -> str:
    """Drop letter case and accents."""
    if text.isascii():
        return text.lower()
    return "".join(
        c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c)
    )


@lru_cache(maxsize=1 << 12)
def words(name: str) -> str:
    """A name as lower-case words: ``ISOWeek_start`` gives ``iso week start``.

    Only its beginning is looked at.
    """
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|(?<=[A-Za-z])(?=\d)", " ", name[:1000]
    )
    return " ".join(re.findall(r"[^\W_]+|%", fold(spaced)))


def says(name: str, pattern: str) -> bool:
    return re.search(pattern, words(name)) is not None


def says_only(name: str, meaning: str, filler: str) -> bool:
    """Whether a name has a word of this `meaning`, and no other words than those of `filler`."""
    own = words(name).split()
    telling = [word for word in own if re.fullmatch(meaning, word)]
    return bool(telling) and all(word in telling or re.fullmatch(filler, word) for word in own)


def is_comment(cell: str) -> bool:
    """Whether a row that opens with this cell is a comment. A spreadsheet's error is not one."""
    return cell.startswith("#") and not re.fullmatch(r"#(N/A|NV|[A-Z/0]+[!?]|##+)", cell)


@lru_cache(maxsize=1 << 16)
def is_missing(cell: str) -> bool:
    """Whether the cell stands for no value. A count withheld as ``<5`` is missing too."""
    return _MISSING.fullmatch(cell.lower()) is not None


def number(cell: str, decimal: str) -> float | None:
    """The cell's value if `decimal` is its decimal mark."""
    match = _NUMBERS[decimal].fullmatch(cell) if len(cell) < 60 else None
    if not match:
        return None
    whole, decimals, exponent = match.groups("")
    value = float(re.sub(r"[ ',.]", "", whole) + f".{decimals}0{exponent}")
    return value if abs(value) < 1e100 else None


@lru_cache(maxsize=1 << 16)
def is_number(cell: str) -> bool:
    """Whether the cell stands for a number.

    So does a formula with no stored value, lest another column stand in.
    """
    return number(cell, ".") is not None or number(cell, ",") is not None or cell == UNCALCULATED


@lru_cache(maxsize=1 << 16)
def whole_number(cell: str) -> int | None:
    """A year or a week that a spreadsheet may have dressed up, as ``2,009`` or ``49.0``."""
    values = [
        value for mark in ".," if (value := number(cell, mark)) is not None and value.is_integer()
    ]
    return int(max(values)) if values and "%" not in cell else None


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that the cells prove.

    ``1,5`` and ``1.234.567`` prove the comma, and ``1,234`` nothing.
    """
    readable = ([mark for mark in ".," if number(cell, mark) is not None] for cell in cells)
    return {marks[0] for marks in readable if len(marks) == 1}


def mostly(cells: Iterable[str], parse: Callable[[str], object]) -> bool:
    """Whether `parse` reads the cells, gaps and the odd total or slip aside."""
    counts = {cell: n for cell, n in Counter(cells).items() if not is_missing(cell)}
    allowance = 0.3 * sum(counts.values())
    unread = accumulate(n for cell, n in counts.items() if not parse(cell))
    return bool(counts) and all(n < allowance for n in unread)
