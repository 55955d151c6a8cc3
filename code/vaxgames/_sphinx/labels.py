"""The papers' figures and tables by label, such as ``measles-fig-c4``, and the entries on each."""

import re
from typing import NamedTuple

from vaxgames._sphinx.results import Line
from vaxgames.pages._papers import PAPERS

_LABEL = re.compile(rf"({'|'.join(PAPERS)})-(fig|table)-([a-z]?)(\d+)")
# A number may have an appendix before it and a panel after it, as in "C.6a".
_NUMBER = r"(?:([A-Z])\.)?(\d+)[a-z]?\b"
_MENTION = re.compile(rf"\b(Fig|Table)(?:ure)?s?\.? ({_NUMBER}(?:(?:, | and | to ){_NUMBER})*)")


class Label(NamedTuple):
    """Those of one paper sort in the order of its index: figures, their appendices, tables."""

    paper: str
    kind: str
    appendix: str
    number: int

    def __str__(self) -> str:
        return f"{self.paper}-{self.kind}-{self.appendix}{self.number}"

    @property
    def name(self) -> str:
        """Such as "Figure C.4"."""
        kind = "Figure" if self.kind == "fig" else "Table"
        if self.appendix:
            return f"{kind} {self.appendix.upper()}.{self.number}"
        return f"{kind} {self.number}"


def parsed(label: str) -> Label | None:
    """None for a figure that is ours."""
    match = _LABEL.fullmatch(label)
    return Label(match[1], match[2], match[3], int(match[4])) if match else None


def named_in(paper: str, place: str) -> list[Label]:
    """The figures and tables that an entry's place names."""
    labels = set()
    for mention in _MENTION.finditer(place):
        last = 0
        for is_range, appendix, number in re.findall(f"( to )?{_NUMBER}", mention[2]):
            first, last = last if is_range else int(number), int(number)
            kind = mention[1].lower()
            labels |= {Label(paper, kind, appendix.lower(), n) for n in range(first, last + 1)}
    return sorted(labels)


def labels_of(line: Line) -> list[Label]:
    return named_in(line.paper.name, line.entry.place)


def lines_on(label: Label, lines: list[Line]) -> list[Line]:
    return [line for line in lines if label in labels_of(line)]
