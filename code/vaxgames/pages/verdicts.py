"""The printed-against-computed table, of a page and of the scoreboard."""

from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from typing import Any

from vaxgames.pages._ledger import Entry
from vaxgames.pages.output import inline_html

RECORD_KEY = "vaxgames_ledger"

# Colours and alignment are written into the table,
# since Jupyter does not load the book's stylesheet.
_LEFT = 'style="text-align:left"'
_COLOURS = {
    "reproduced": "#b5e6d5",
    "explained": "#fbe3a4",
    "differs": "#f2bdd8",
    "not checkable": "#dcdcdc",
}


@dataclass(frozen=True, kw_only=True)
class Record:
    """What one run computed for one entry.

    `failure` says why the entry's check failed, if it did. `overturned` is whether the paper's
    result itself then fares otherwise than listed; if not, only our pinned value moved.
    """

    id: str
    computed: float | None
    reading: float | None
    reading_range: list[Any] | None
    second: float | None
    holds: bool | None
    failure: str
    overturned: bool


def table_html(rows: Iterable[str], *, rerun: bool = False) -> str:
    titles = (
        "Result",
        "Printed",
        *(("With your numbers", "Verdict on the paper") if rerun else ("Computed", "Verdict")),
    )
    head = "".join(f'<th scope="col" {_LEFT}>{title}</th>' for title in titles)
    return (
        f'<table class="ledger"><thead><tr>{head}</tr></thead><tbody>'
        f"{''.join(rows)}</tbody></table>"
    )


def row_html(
    entry: Entry, record: Record, place_html: str, *, rerun: bool = False, attributes: str = ""
) -> str:
    printed = (
        escape(entry.with_unit(entry.printed)) if entry.printed else "a statement, not a number"
    )
    if entry.tolerance_basis:
        printed += _aside(f"± {entry.tolerance:g}: {entry.tolerance_basis}")
    verdict = verdict_html(entry.verdict) + _aside(weight_in_words(entry))
    if entry.identity:
        verdict += _aside(f"true by construction: {entry.identity}")
    if record.failure and not rerun:
        verdict += "<br><strong>This check failed in this run.</strong>"
    return (
        f'<tr id="ledger-{escape(entry.id)}"{attributes}>'
        f"<td {_LEFT}><strong>{place_html}</strong><br>"
        f"{inline_html(entry.claim)}{_aside(entry.explanation)}</td>"
        f'<td {_LEFT} data-label="Printed">{printed}</td>'
        f'<td {_LEFT} data-label="Computed">{_computed_html(entry, record, rerun)}</td>'
        f"<td {_LEFT}>{verdict}</td></tr>"
    )


def verdict_html(verdict: str, words: str = "") -> str:
    """A badge in the colour of `verdict`, which shows `words` or else the verdict."""
    return (
        f'<span class="verdict" style="background-color:{_COLOURS[verdict]};color:#111">'
        f"{words or verdict}</span>"
    )


def weight_in_words(entry: Entry) -> str:
    fate = "is at stake" if entry.verdict == "not checkable" else "changes"
    fixed = {
        "": "",
        "proof": "a step of the proof fails, and the theorem stands",
        "misprint": "a misprint",
        "rounding": "a matter of rounding",
    }
    return fixed.get(entry.weight, f"a {entry.weight} {fate}")


def _computed_html(entry: Entry, record: Record, rerun: bool) -> str:
    if record.computed is None:
        return "none" if entry.verdict == "not checkable" else "does not occur"
    asides = []
    if rerun:
        if record.holds is not None:
            asides.append(f"the sentence {'holds' if record.holds else 'does not hold'}")
        if entry.right is not None:
            asides.append(f"with the paper's numbers: {entry.written(entry.right)}")
    else:
        others = {"under the reading": record.reading, "by a second method": record.second}
        asides += [
            f"{name}: {entry.written(value)}" for name, value in others.items() if value is not None
        ]
        if record.reading_range:
            asides.append(
                f"under the reading: {' to '.join(map(entry.written, record.reading_range))}"
            )
    # What was measured comes first, so that no number stands bare.
    measure = f"<small>{inline_html(entry.measure.rstrip('.'))}:</small> " if entry.measure else ""
    return measure + escape(entry.written(record.computed)) + "".join(map(_aside, asides))


def _aside(text: str) -> str:
    return f"<br><small>{inline_html(text)}</small>" if text else ""
