"""What this build computed for each ledger entry, and on which page."""

import csv
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from sphinx.application import Sphinx

from vaxgames._sphinx.executed import notebook_of
from vaxgames.pages._ledger import VERDICTS, WEIGHTS, Entry
from vaxgames.pages._papers import PAPERS, Paper, entries_of, read_paper
from vaxgames.pages.executed import records
from vaxgames.pages.verdicts import Record

# The address of a page, and of an anchor in it, from the page that is being written.
Link = Callable[[str, str], str]


def link_from(app: Sphinx, page: str) -> Link:
    def link(target: str, anchor: str) -> str:
        return app.builder.get_relative_uri(page, target) + (f"#{anchor}" if anchor else "")

    return link


class Line(NamedTuple):
    paper: Paper
    page: str
    entry: Entry
    record: Record

    def address(self, link: Link) -> str:
        return link(self.page, f"ledger-{self.entry.id}")


@cache
def lines_of(app: Sphinx) -> list[Line]:
    """Every check that ran, in the ledger's order."""
    ran = [
        (page, record)
        for page in sorted(app.env.found_docs)
        for record in records(notebook_of(app, page))
    ]
    return [
        Line(paper, page, entry, record)
        for paper in map(read_paper, PAPERS)
        for entry in entries_of(paper.name).values()
        for page, record in ran
        if record.id == entry.id
    ]


def gravest_first(lines: Iterable[Line]) -> list[Line]:
    return sorted(
        lines,
        key=lambda line: (
            VERDICTS.index(line.entry.verdict),
            ("", *WEIGHTS).index(line.entry.weight),
        ),
    )


def write_csv(path: Path, lines: list[Line], link: Link) -> None:
    printed = ("id", "place", "claim", "printed", "unit", "tolerance", "measure")
    computed = ("computed", "reading", "second")
    judged = ("weight", "cause", "tried", "identity", "own_inputs")
    path.parent.mkdir(parents=True, exist_ok=True)
    # The mark tells spreadsheets that this is UTF-8.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["paper", *printed, *computed, "verdict", "note", "link", *judged])
        for line in gravest_first(lines):
            entry, values = line.entry, [getattr(line.record, name) for name in computed]
            row = [line.paper.authors, *(getattr(entry, name) for name in printed)]
            row += [None if value is None else entry.rounded(value) for value in values]
            if ends := line.record.reading_range:
                row[-2] = " to ".join(str(entry.rounded(end)) for end in ends)
            row += [entry.verdict, entry.note, line.address(link)]
            writer.writerow([*row, *(getattr(entry, name) for name in judged)])
