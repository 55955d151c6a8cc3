"""Head counts by age or by group, from a row for each band or a column for each."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from vaxgames._core.compiled import Array
from vaxgames._tables.cells import (
    decimal_marks,
    number,
)
from vaxgames._tables.messages import listed, quoted
from vaxgames.errors import InputError
from vaxgames.groups import _census
from vaxgames.groups._account import Account, Accounted, extent, figure, sum_of_the_others
from vaxgames.groups._bands import Names, in_order_of_age, settled_by_neighbours
from vaxgames.groups._head_counts import Cell, cells_of
from vaxgames.groups._sheets import Sheet, Source, blaming

# Counts that come down to this may well come down to 0.
_SMALL_COUNT = 10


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
                # What is doubtful in the file, or was left out of it, may be the true cause.
                doubts = (self.account + _census.check_ends(dict(self), names)).doubts
                causes = [f"Also, {x.removeprefix('population: ')}." for x in doubts]
                raise InputError(" ".join([f"{error}.", *causes, *self.account.notes])) from None


def read_population(given: Any, names: Names) -> Population | None:
    if given is None or isinstance(given, Population):
        return given
    is_counts = isinstance(given, Mapping) and not given.keys() & Source.__dataclass_fields__
    source = Source.given_as("population", list(given.items()) if is_counts else given)
    account = Account(source.files)
    with blaming("population", source.files):
        sheet = Sheet(source, names, square=False)
        cells, origin = cells_of(sheet)
        cells = _with_dashes(cells, account)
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


def _with_dashes(cells: list[Cell], account: Account) -> list[Cell]:
    """A dash stands for nobody where no count is 0 though some are small, as among the very old."""
    dashed = [cell.label for cell in cells if cell.text == "-"]
    counts = [int(cell.text) for cell in cells if cell.text.isdecimal() and len(cell.text) < 10]
    if not dashed or not 0 < min(counts, default=0) <= _SMALL_COUNT:
        return cells
    account.notes.append(f"A dash is taken as nobody, for {listed(dashed, 6)}.")
    return [cell._replace(text="0") if cell.text == "-" else cell for cell in cells]


def _is_count(text: str) -> bool:
    return any((value := number(text, mark)) is not None and value >= 0 for mark in ".,")


def _counts(sheet: Sheet, cells: list[Cell]) -> dict[str, float]:
    """The sum of each label's numbers, under the first of its spellings."""
    banded = [cell for cell in cells if sheet.is_band(cell.label)]
    mark = _decimal_mark([cell.text for cell in banded])
    spelt: dict[Any, str] = {}
    counts = defaultdict[str, float](float)
    parts = defaultdict[tuple[str, ...], dict[str, float]](dict)
    for label, text, part in cells:
        label = spelt.setdefault(sheet.names.key(label), label)
        value = number(text, mark) or 0.0
        counts[label] += value
        if sheet.is_band(label):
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
