"""Where the head counts stand in a table: which columns hold them, and which their labels."""

from typing import NamedTuple

import numpy as np

from vaxgames._tables.cells import (
    TOTAL,
    is_number,
    mostly,
    number,
    says,
    says_only,
    whole_number,
)
from vaxgames._tables.messages import listed, quoted
from vaxgames.errors import InputError
from vaxgames.groups import _census
from vaxgames.groups._account import agree
from vaxgames.groups._bands import settled_by_neighbours
from vaxgames.groups._headers import YEARS, LayoutError
from vaxgames.groups._sheets import Sheet

# A name with one of these words, and no other than the fillers, can mean nothing but head counts.
_PEOPLE = r"pop|popn|population|people|persons?|inhabitants|residents|headcount|denominator|sexes"
_FILLER = (
    r"total|all|both|number|no|n|of|count|size|estimate[ds]?|resident|usual|mid|year|by|ages?|in"
    r"|thousands?|millions?|0+|s|\d{4}"
)
_COUNT = r"value|counts?|n|number|total|anzahl|aantal|nombre"
_SEXES = (r"m|males?|men", r"f|females?|women")
_PROPORTION = r"%|\b(percent\w*|pct|share|prop|proportion|fraction|ratio|rate|density|cum\w*)\b"
# Columns that describe a row, and those that count something else than all who are alive.
_DESCRIPTION = (
    r"\b(id|code|index|order|year|time|period|date|age|start|end|span|lower|upper|moe|error|born"
    r"|cohort|(foot)?notes?|flags?|status|decimals)\b"
)
_EVENTS = r"\b(cases?|deaths?|births?|doses|vaccinat\w+|infect\w+|hospital\w*|tests?|contacts)\b"


class Cell(NamedTuple):
    """One number of the file. Its `part` tells it from the others that are added to its band."""

    label: str
    text: str
    part: tuple[str, ...]


def cells_of(sheet: Sheet) -> tuple[list[Cell], str]:
    """Every count under its label, totals included, and in words where they stood."""
    is_one_line = len(sheet.header) == 1 or (len(sheet.rows) == 1 and not any(sheet.header))
    texts = [text for row in sheet.rows for text in row]
    if sheet.source.ages is not None and is_one_line and all(map(is_number, texts)):
        return [Cell(f"number {k}", text, ()) for k, text in enumerate(texts, 1)], "its numbers"
    return _across(sheet) if _runs_across(sheet) else _down(sheet)


def _labels_in_words(sheet: Sheet) -> list[int]:
    """For each column, how many labels it holds that are more than a bare number."""
    is_label = sheet.names.is_label
    return [sum(is_label(x) and not is_number(x) for x in set(own)) for own in sheet.columns]


def _runs_across(sheet: Sheet) -> bool:
    """Whether the header holds the bands: by its labels, or as each table has but one row."""
    numeric = sheet.numeric(())
    if any(_labels_in_words(sheet)):
        return False
    if sum(sheet.names.is_label(sheet.header[k]) for k in numeric) > 1:
        return True
    has_one_row = len(sheet.rows) == len(set(sheet.parts)) and any(sheet.header)
    return has_one_row and len(numeric) > 1 and not says(" ".join(sheet.header), r"^ages?\b")


def _across(sheet: Sheet) -> tuple[list[Cell], str]:
    header = sheet.header
    fixed = list(map(sheet.place, sheet.source.where or ()))
    labelled = [k for k, head in enumerate(header) if sheet.names.is_label(head)]
    counted = [
        k
        for k in sheet.numeric(fixed)
        if not says(header[k], f"{_PROPORTION}|^(year|time|date|period)$|\\b(id|code)\\b")
    ]
    columns = sorted({*labelled, *counted})
    if len(labelled) > 1 and sheet.source.ages is None:
        # Beside bands that are understood, other figures about the place are no concern of ours.
        span = range(labelled[0], labelled[-1] + 1)
        beyond = settled_by_neighbours(header)
        columns = [
            k for k in columns if k in span or header[k] in beyond or sheet.is_margin(header[k])
        ]
    sheet.check_single([0] * len(sheet.rows), columns, "it has several rows of counts")
    keys = [sheet.names.key(header[k]) for k in columns if sheet.is_band(header[k])]
    if len(set(keys)) < len(keys):
        raise LayoutError("a band stands twice in its header; keep one table in the file")
    cells = [
        Cell(header[k], row[k], part)
        for row, part in zip(sheet.rows, sheet.parts, strict=True)
        for k in columns
    ]
    others = [header[k] for k in counted if k not in columns]
    return cells, "a column for each band" + f", less {listed(others, 6)}" * bool(others)


def _down(sheet: Sheet) -> tuple[list[Cell], str]:
    down = _column_of_labels(sheet)
    if sheet.header[down] and sheet.header.count(sheet.header[down]) > 1:
        raise LayoutError(
            f"the column {quoted(sheet.header[down])} stands twice; put the tables that stand "
            "side by side under each other"
        )
    rows, parts = sheet.rows, sheet.parts
    banded = [row for row in rows if sheet.is_band(row[down])]
    if not banded:
        raise _census.not_understood([row[down] for row in rows])
    sheet.keep(banded)
    values = sheet.chosen_columns() or _columns_of_counts(sheet, down)
    if down in values:
        raise InputError(f"column names the counts, but {sheet.heads([down])} holds the labels")
    keys = list(map(sheet.names.key, sheet.columns[down]))
    twice = max(sheet.columns[down][:1000], key=sheet.columns[down][:1000].count)
    sheet.check_single(keys, [down, *values], f"the label {quoted(twice)} stands twice")
    cells = [
        Cell(row[down], row[k], (*part, sheet.header[k]) if values[1:] else part)
        for row, part in zip(rows, parts, strict=True)
        for k in values
    ]
    return cells, sheet.heads(values)


def _column_of_labels(sheet: Sheet) -> int:
    header, in_words = sheet.header, _labels_in_words(sheet)
    if any(in_words):
        return int(np.argmax(in_words))
    fixed = [*sheet.added, *sheet.chosen_columns()]
    free = [k for k in range(len(header)) if k not in fixed] or [0]
    for k in free:
        if says(header[k], r"\bage|\blower\b|\bband") and len(set(sheet.columns[k])) > 1:
            return k
    bare = [k for k in free if mostly(sheet.columns[k], sheet.names.is_label)]
    bare = [k for k in bare if sheet.numeric([k]) and len(set(sheet.columns[k])) > 1]
    texts = {k: {x for x in sheet.columns[k] if x and not is_number(x)} for k in free}
    wordiest = max(free, key=lambda k: len(texts[k]))
    # Ages begin at 0, as small counts seldom do. The rows' own numbers stand under no name.
    from_birth = [k for k in bare if "0" in sheet.columns[k] and header[k]]
    if from_birth:
        return from_birth[0]
    if len(texts[wordiest]) > max((len(set(sheet.columns[k])) / 2 for k in bare), default=1):
        return wordiest
    named = [k for k in bare if header[k] and len(header) > 2]
    return next(iter([*named, *bare]), free[0])


def _columns_of_counts(sheet: Sheet, down: int) -> list[int]:
    """The only column that could hold them, or the only one whose name can mean nothing else.

    Men and women are added up, unless another column says otherwise of their sum.
    """
    header, numeric = sheet.header, sheet.numeric([down])
    named = [k for k in numeric if says_only(header[k], f"{_PEOPLE}|size", _FILLER)]
    totals = [k for k in numeric if says_only(header[k], f"{TOTAL}|both", _FILLER)]
    men, women = (
        [k for k in numeric if says_only(header[k], sex, f"{_PEOPLE}|{_FILLER}")] for sex in _SEXES
    )
    if len(men) == len(women) == 1 and all(_is_sum(sheet, k, men + women) for k in named + totals):
        return men + women
    possible = [k for k in numeric if k in named or not _describes(sheet, k, numeric)] or numeric
    # A total shows what it is by being the sum of the columns beside it.
    whole = [k for k in totals if _is_sum(sheet, k, [j for j in possible if j != k])]
    people = [k for k in possible if not says(header[k], _EVENTS)]
    if len(named) == 1:
        return named
    if len(people) == 1 and (len(possible) == 1 or says(header[people[0]], rf"\b({_PEOPLE})\b")):
        return people
    if len(whole) == 1 and not named and people == possible:
        return whole
    raise sheet.unclear(numeric, "head counts")


def _is_sum(sheet: Sheet, whole: int, parts: list[int]) -> bool:
    """Whether one column adds up to what these others do, under either decimal mark."""

    def total(columns: list[int], mark: str) -> float:
        return sum(number(cell, mark) or 0 for k in columns for cell in sheet.columns[k])

    sums = [(total([whole], mark), total(parts, mark)) for mark in ".,"]
    return any(one > 0 and agree(one, other) for one, other in sums)


def _describes(sheet: Sheet, column: int, numeric: list[int]) -> bool:
    """Whether a column holds proportions, or says which row or which table this is."""
    name, values = sheet.header[column], set(sheet.columns[column])
    if says(name, _PROPORTION):
        return True
    if says(name, rf"\b({_PEOPLE})\b") or says_only(name, _COUNT, "obs"):
        return False
    if says(name, _DESCRIPTION) or column in map(sheet.place, sheet.source.where or ()):
        return True
    # The same number in every row is a year, or a code beside a column that is named as a count.
    has_count = any(says_only(sheet.header[k], _COUNT, "obs") for k in numeric)
    return len(values) == 1 and (has_count or whole_number(min(values)) in YEARS)
