"""Checking ledger entries in a notebook, and the printed-against-computed table that results."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from html import escape

from vaxgames._ledger import LEDGER, Entry, read_chapter, scientific
from vaxgames.pages.output import show

RECORD_KEY = "vaxgames_ledger"


@dataclass(frozen=True)
class Record:
    """What one run computed for one entry."""

    id: str
    computed: float | None
    reading: float | None
    second: float | None


@contextmanager
def checks(chapter: str) -> Iterator[Callable[..., None]]:
    """Check entries of a chapter's ledger, and show them as a table. A verdict that stops holding fails the cell.

    Yields ``check(key, computed, holds=..., reading=..., second=...)``, in the entry's unit:

    - `computed`: our value; for a sentence, the value of the entry's measure.
    - `holds`: for a sentence only, whether this run bears it out.
    - `reading`: for an explained entry, the value (or the sentence's truth) under the reading that explains it.
    - `second`: for an entry that differs, the right value by an independent route.
    """
    entries = read_chapter(LEDGER / f"{chapter}.toml")
    rows: list[tuple[Entry, Record]] = []

    def check(
        key: str,
        computed: float | None = None,
        *,
        holds: bool | None = None,
        reading: float | bool | None = None,
        second: float | None = None,
    ) -> None:
        entry = entries[key]
        entry.verify(computed, holds=holds, reading=reading, second=second)
        values = (computed, reading if entry.printed else None, second)
        rows.append((entry, Record(entry.id, *(None if value is None else float(value) for value in values))))

    yield check
    body = [row_html(entry, record, escape(entry.place)) for entry, record in rows]
    show({"text/html": table_html(body)}, {RECORD_KEY: [asdict(record) for _, record in rows]})


def table_html(rows: Iterable[str]) -> str:
    head = "".join(f'<th scope="col">{title}</th>' for title in ("Result", "Printed", "Computed", "Verdict"))
    return f'<table class="ledger"><thead><tr>{head}</tr></thead><tbody>{"".join(rows)}</tbody></table>'


def row_html(entry: Entry, record: Record, place_html: str) -> str:
    def with_unit(text: str) -> str:
        return escape(text + ("" if entry.unit in ("", "%") else " ") + entry.unit)

    def number(value: float) -> str:
        if value == 0 or 1e-3 <= abs(value) < 1e6:
            return with_unit(f"{value:.6g}")
        return with_unit(scientific(value, 2 if abs(value) < 1e-8 else 4))

    def aside(text: str) -> str:
        return f"<br><small>{text}</small>" if text else ""

    printed = with_unit(entry.printed) if entry.printed else "in words"
    if entry.tolerance_basis:
        printed += aside(f"± {entry.tolerance:g}: {escape(entry.tolerance_basis)}")
    computed = "none" if record.computed is None else number(record.computed) + aside(escape(entry.measure))
    for name, value in (("under the reading", record.reading), ("second route", record.second)):
        computed += aside("" if value is None else f"{name}: {number(value)}")
    return (
        f'<tr id="ledger-{escape(entry.id)}">'
        f"<td><strong>{place_html}</strong><br>{escape(entry.claim)}{aside(escape(entry.note))}</td>"
        f'<td data-label="Printed">{printed}</td><td data-label="Computed">{computed}</td>'
        f"<td>{verdict_html(entry.verdict)}</td></tr>"
    )


def verdict_html(verdict: str) -> str:
    return f'<span class="verdict {verdict.replace(" ", "-")}">{verdict}</span>'
