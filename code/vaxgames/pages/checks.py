"""Checking ledger entries in a notebook."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from html import escape
from typing import Any

from vaxgames.pages import reader
from vaxgames.pages._ledger import LEDGER, Entry, PinMoved, Reading, VerdictFailed, read_chapter
from vaxgames.pages.output import show
from vaxgames.pages.verdicts import RECORD_KEY, Record, row_html, table_html

_WHOSE_VERDICTS = "These are your own numbers. The verdicts belong to the paper's."
_REVISED = "Version {} revised a verdict here. If your copy is older, download the page again."


@contextmanager
def checks(chapter: str) -> Iterator[Callable[..., None]]:
    """Check entries of a chapter's ledger, and show them as a table.

    A verdict that stops holding fails the cell. In a reader's notebook the table says so instead,
    and with other parameters it sets the reader's values beside the paper's.

    Parameters
    ----------
    chapter
        The name of a file in ``data/ledger``.

    Yields
    ------
    callable
        ``check(key, computed, holds=..., reading=..., second=...)``, in the entry's unit:

        - `computed`: our value, or for a sentence that of its measure. None if it does not exist.
        - `holds`: for a sentence only, whether this run bears it out.
        - `reading`: for an explained entry, the value (or the sentence's truth) under the reading.
          A pair is the range over which the reading's value wanders.
        - `second`: for an entry that differs, the right value by an independent route.

    Examples
    --------
    >>> from vaxgames import sir
    >>> best = sir.SCENARIOS["fig5"].follow().best_response()
    >>> with checks("sir") as check:  # doctest: +ELLIPSIS
    ...     check("fig3-stop", best.stop)
    {...0.06 years...0.0602572 years...reproduced...}
    """
    entries = read_chapter(LEDGER / f"{chapter}.toml")
    rows: list[tuple[Entry, Record]] = []

    def check(
        key: str,
        computed: float | None = None,
        *,
        holds: bool | None = None,
        reading: Reading | None = None,
        second: float | None = None,
    ) -> None:
        entry, failure = entries[key], None
        try:
            entry.verify(computed, holds=holds, reading=reading, second=second)
        except VerdictFailed as error:
            failure = error
        wanders = reading if isinstance(reading, tuple) else ()
        record = Record(
            id=entry.id,
            computed=_finite(computed),
            reading=None if wanders or not entry.printed else _finite(reading),
            reading_range=[_finite(end) for end in wanders] or None,
            second=_finite(second),
            holds=None if holds is None else bool(holds),
            failure=str(failure or ""),
            overturned=failure is not None and not isinstance(failure, PinMoved),
        )
        rows.append((entry, record))

    rerun = reader.is_rerun()
    try:
        yield check
    finally:
        body = [row_html(entry, record, escape(entry.place), rerun=rerun) for entry, record in rows]
        opening = f"<p><strong>{_WHOSE_VERDICTS}</strong></p>" if rerun else ""
        revisions = {entry.revised for entry, record in rows if record.failure}
        # A page that was saved from an earlier release checks a revised verdict in the old way.
        is_outdated = bool(revisions) and all(revisions)
        if is_outdated:
            opening += f"<p><strong>{_REVISED.format(max(revisions))}</strong></p>"
        raises = bool(revisions) and reader.is_strict() and not is_outdated
        facts = {RECORD_KEY: [asdict(record) for _, record in rows]}
        failures = "\n".join(record.failure for _, record in rows if record.failure)
        if rerun or (failures and not raises):
            facts |= reader.marks(failures)
        show({"text/html": opening + table_html(body, rerun=rerun)}, facts)
    if raises:
        raise VerdictFailed(failures)


def _finite(value: Any) -> float | None:
    """A notebook is JSON, which has no NaN."""
    return float(value) if value is not None and math.isfinite(value) else None
