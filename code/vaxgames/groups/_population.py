"""Head counts by age or by group, from a row for each band or a column for each."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from vaxgames._core.compiled import Array
from vaxgames._tables.cells import (
    TOTAL,
    decimal_marks,
    is_number,
    mostly,
    number,
    says,
    says_only,
)
from vaxgames._tables.messages import listed, quoted
from vaxgames.errors import InputError
from vaxgames.groups import _census
from vaxgames.groups._account import Account, Accounted, agree, extent, figure, sum_of_the_others
from vaxgames.groups._bands import Names, in_order_of_age, settled_by_neighbours
from vaxgames.groups._sheets import LayoutError, Sheet, Source, blaming

# A name with one of these words, and no other than the fillers, can mean nothing but head counts.
_PEOPLE = r"pop|popn|population|people|persons?|inhabitants|residents|headcount|sexes"
_FILLER = (
    r"total|all|both|number|no|n|of|count|size|estimate[ds]?|resident|usual|mid|year|by|ages?|in"
    r"|thousands?|millions?|0+|s|\d{4}"
)
_SEXES = (r"m|males?|men", r"f|females?|women")
_PROPORTION = r"%|\b(percent\w*|pct|share|prop|proportion|fraction|ratio|rate|density|cum\w*)\b"
# Columns that describe a row, and those that count something else than all who are alive.
_DESCRIPTION = (
    r"\b(id|code|index|order|year|time|period|date|age|start|end|span|lower|upper|moe|error|born"
    r"|cohort)\b"
)
_EVENTS = r"\b(cases?|deaths?|births?|doses|vaccinat\w+|infect\w+|hospital\w*|tests?|contacts)\b"


class Population(Accounted):
    """Each band's label and its head count."""

    @property
    def labels(self) -> list[str]:
        return [label for label, _ in self]

    def summed(self, places: Sequence[int], count: int) -> Array:
        """The head counts of `count` wider bands, given the place of each band among them."""
        members = np.arange(count)[:, None] == places
        return members @ np.array([people for _, people in self])

    def sizes(self, names: Names) -> Array:
        with blaming("population", self.account.files):
            try:
                return self.summed(names.places(self.labels), len(names.names))
            except InputError as error:
                # What is doubtful in the file is likely to be the true cause.
                doubts = (self.account + _census.check_ends(dict(self), names)).doubts
                causes = [doubt.removeprefix("population: ") for doubt in doubts]
                raise InputError("; also, ".join([str(error), *causes])) from None


class Cell(NamedTuple):
    """One number of the file. Its `part` tells it from the others that are added to its band."""

    label: str
    text: str
    part: tuple[str, ...]


def read_population(given: Any, names: Names) -> Population | None:
    if given is None or isinstance(given, Population):
        return given
    is_counts = isinstance(given, Mapping) and not given.keys() & Source.__dataclass_fields__
    source = Source.given_as("population", list(given.items()) if is_counts else given)
    account = Account(source.files)
    with blaming("population", source.files):
        sheet = Sheet(source, names, square=False)
        cells, origin = _across(sheet) if _runs_across(sheet) else _down(sheet)
        counts = _counts(sheet, cells)
        margins = {label: counts.pop(label) for label in list(counts) if sheet.is_margin(label)}
        if source.ages is None:
            bands = _by_labels(counts, margins, names)
            _census.check_gaps(bands, account)
        else:
            bands = _by_edges(counts, source.edges_of(list(counts)), names)
        for cell in cells:
            if cell.label not in margins and not _is_count(cell.text):
                written = quoted(cell.text) if cell.text else "an empty cell"
                raise InputError(
                    f"the count of {quoted(cell.label)} must be a number in [0, inf), not "
                    f"{written}; write 0 if there is nobody"
                )
        _census.check_margins(bands, margins, sheet, account)
    if sheet.passed_over:
        first = listed(filter(None, sheet.passed_over[0]), 3)
        account.notes.append(f"The table above the population's, from {first}, is passed over.")
    account.notes.insert(
        0,
        f"The population was read from {origin}: {extent(in_order_of_age(list(bands)))}, "
        f"{figure(sum(bands.values()))} in all.",
    )
    return Population.of(bands.items(), account)


def _is_count(text: str) -> bool:
    return any((value := number(text, mark)) is not None and value >= 0 for mark in ".,")


def _counts(sheet: Sheet, cells: list[Cell]) -> dict[str, float]:
    """The sum of each label's numbers, under the first of its spellings."""
    banded = [cell for cell in cells if _is_band(sheet, cell.label)]
    mark = _decimal_mark([cell.text for cell in banded])
    spelt: dict[Any, str] = {}
    counts = defaultdict[str, float](float)
    parts = defaultdict[tuple[str, ...], dict[str, float]](dict)
    for label, text, part in cells:
        label = spelt.setdefault(sheet.names.key(label), label)
        value = number(text, mark) or 0.0
        counts[label] += value
        if _is_band(sheet, label):
            parts[part][label] = value
    labels = dict.fromkeys(label for own in parts.values() for label in own)
    for part, own in parts.items():
        if lacking := [label for label in labels if label not in own]:
            raise InputError(
                f"the tables to add up do not have the same bands: {sheet.described(part)} lacks "
                f"{listed(lacking, 6)}; choose among them with where"
            )
    if total := sum_of_the_others({part: [own[x] for x in labels] for part, own in parts.items()}):
        alone = sum(parts[total].values())
        raise InputError(
            f"{sheet.described(total)} is the total of the others, {figure(alone)}, and adding it "
            f"would make {figure(2 * alone)}; choose with where or column"
        )
    return dict(counts)


def _is_band(sheet: Sheet, label: str) -> bool:
    is_known = sheet.names.is_label(label) or sheet.source.ages is not None
    return is_known and not sheet.is_margin(label)


def _decimal_mark(texts: list[str]) -> str:
    marks = decimal_marks(texts)
    pointed = [text for text in texts if "." in text]
    if len(marks) > 1 or (not marks and 0 < len(pointed) < len(texts)):
        raise InputError(
            f"it is not clear whether the point in {quoted((pointed or ['1.234'])[0])} marks "
            "decimals or thousands; write the counts with no mark for thousands"
        )
    return min(marks, default=".")


def _by_labels(
    counts: dict[str, float], margins: dict[str, float], names: Names
) -> dict[str, float]:
    """The bands among the `counts`. The other rows join the `margins`, if they can be no band."""
    if set(counts) == set(names.names):
        return counts
    settled = settled_by_neighbours(list(counts))
    bands = {settled.get(label, label): count for label, count in counts.items()}
    for label in _census.strays(bands, names):
        margins[label] = bands.pop(label)
    for label in _census.subtotals(bands):
        margins[label] = bands.pop(label)
    _census.refuse_coded_total(bands)
    return bands


def _by_edges(counts: dict[str, float], edges: list[int], names: Names) -> dict[str, float]:
    """The counts under labels that are made from their lower `edges`."""
    rising = sorted(edges)
    labels = {rising[-1]: f"{rising[-1]}{'+' * names.has_open_end}"}
    for lower, following in pairwise(rising):
        labels[lower] = f"{lower}-{following - 1}" if following > lower + 1 else str(lower)
    return {labels[edge]: count for edge, count in zip(edges, counts.values(), strict=True)}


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
        span = range(labelled[0], labelled[-1] + 2)
        columns = [k for k in columns if k in span or sheet.is_margin(header[k])]
    sheet.check_single([0] * len(sheet.rows), columns, "it has several rows of counts")
    keys = [sheet.names.key(header[k]) for k in columns if _is_band(sheet, header[k])]
    if len(set(keys)) < len(keys):
        raise LayoutError("a band stands twice in its header; keep one table in the file")
    cells = [
        Cell(header[k], row[k], part)
        for row, part in zip(sheet.rows, sheet.parts, strict=True)
        for k in columns
    ]
    return cells, "a column for each band"


def _down(sheet: Sheet) -> tuple[list[Cell], str]:
    down = _column_of_labels(sheet)
    rows, parts = sheet.rows, sheet.parts
    banded = [row for row in rows if _is_band(sheet, row[down])]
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
    sums = {k: sum(_size(cell) for cell in sheet.columns[k]) for k in numeric}
    named = [k for k in numeric if says_only(header[k], _PEOPLE, _FILLER)]
    totals = [k for k in numeric if says_only(header[k], f"{TOTAL}|both", _FILLER)]
    men, women = (
        [k for k in numeric if says_only(header[k], sex, f"{_PEOPLE}|{_FILLER}")] for sex in _SEXES
    )
    both = sum(sums[k] for k in men + women)
    if len(men) == len(women) == 1 and all(agree(sums[k], both) for k in named + totals):
        return men + women
    possible = [k for k in numeric if k in named or not _describes(sheet, k)] or numeric
    # A total shows what it is by being the sum of the columns beside it.
    whole = [k for k in totals if agree(2 * sums[k], sum(sums[j] for j in possible))]
    people = [k for k in possible if not says(header[k], _EVENTS)]
    if len(named) == 1:
        return named
    if len(people) == 1 and (len(possible) == 1 or says(header[people[0]], rf"\b({_PEOPLE})\b")):
        return people
    if len(whole) == 1 and not named and people == possible:
        return whole
    raise sheet.unclear(numeric, "head counts")


def _size(cell: str) -> float:
    return number(cell, ".") or number(cell, ",") or 0.0


def _describes(sheet: Sheet, column: int) -> bool:
    """Whether a column holds proportions, or says which row or which table this is."""
    name = sheet.header[column]
    if says(name, _PROPORTION):
        return True
    is_constant = len(set(sheet.columns[column])) == 1
    return (is_constant or says(name, _DESCRIPTION)) and not says(name, rf"\b({_PEOPLE})\b")
