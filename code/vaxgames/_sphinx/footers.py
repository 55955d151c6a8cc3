"""The line under each of the papers' figures and tables: its verdicts, and its numbers as CSV.

Each check of such an entry gets a link back to the figure.
"""

import re
import shutil
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from vaxgames._sphinx.executed import Exhibit, exhibits
from vaxgames._sphinx.labels import Label, labels_of, lines_on, parsed
from vaxgames._sphinx.results import Link, lines_of, link_from
from vaxgames._sphinx.running import build_of
from vaxgames._sphinx.scoreboard import entries_on, tally
from vaxgames.pages.figures import DATA_KEY

DATA_FOLDER = "figure-data"
_PLACE_IN_A_ROW = re.compile(r'<tr id="ledger-([\w-]+)".*?</strong>')


def of_the_papers(app: Sphinx) -> dict[Label, Exhibit]:
    labelled = ((parsed(name), exhibit) for name, exhibit in exhibits(app).items())
    return {label: exhibit for label, exhibit in labelled if label}


def _csv(exhibit: Exhibit) -> str:
    """Empty for a diagram or a table."""
    return str(exhibit.output.metadata.get("image/png", {}).get(DATA_KEY, ""))


def why_no_verdict(app: Sphinx, label: Label, exhibit: Exhibit) -> str:
    if label.kind == "fig" and not _csv(exhibit):
        return "A diagram, with no result to check."
    if build_of(app).skipped:
        return "This build skipped some checks."
    return "No entry of the ledger is about it."


def _footer(app: Sphinx, label: Label, exhibit: Exhibit, link: Link) -> str:
    if lines := lines_on(label, lines_of(app)):
        parts = [f"<span>Verdicts on what the paper says of it: {tally(lines, link)}</span>"]
        if any(line.record.failure for line in lines):
            parts.append("<strong>A check failed in this build.</strong>")
        if len(lines) > 1:
            parts.append(f'<a class="site-only" href="{entries_on(label, link)}">List them</a>')
    else:
        reason = why_no_verdict(app, label, exhibit)
        checks = f"book/{label.paper}/checks"
        parts = [
            f"<span>{reason}</span>",
            f'<a href="{link(checks, "")}">The chapter\'s checks</a>',
        ]
    if _csv(exhibit):
        address = f"{'../' * exhibit.page.count('/')}{DATA_FOLDER}/{label}.csv"
        parts.append(f'<a href="{address}" download>Its numbers (CSV)</a>')
    return f'<p class="verdict-line">{" ".join(parts)}</p>'


def _add_footers(app: Sphinx, doctree: nodes.document, page: str) -> None:
    for label, exhibit in of_the_papers(app).items():
        if exhibit.page != page:
            continue
        footer = nodes.raw("", _footer(app, label, exhibit, link_from(app, page)), format="html")
        for figure in list(doctree.findall(nodes.figure)):
            if str(label) in figure["ids"]:
                figure += nodes.legend("", footer)
        for table in list(doctree.findall(nodes.table)):
            if str(label) in table["ids"]:
                table.parent.insert(table.parent.index(table) + 1, footer)


def _link_back(app: Sphinx, page: str, template: str, context: dict[str, Any], _: object) -> None:
    shown, link = of_the_papers(app), link_from(app, page)
    labels = {line.entry.id: labels_of(line) for line in lines_of(app)}

    def with_links(row: re.Match[str]) -> str:
        return row[0] + "".join(
            f' <a class="to-figure" href="{link(shown[x].page, str(x))}">See {x.name}</a>'
            for x in labels.get(row[1], [])
            if x in shown
        )

    if "body" in context:
        context["body"] = _PLACE_IN_A_ROW.sub(with_links, context["body"])


def _pages_to_write_again(app: Sphinx, env: object) -> list[str]:
    """A figure or its check may have moved, by an edit to another page."""
    with_figures = {exhibit.page for exhibit in of_the_papers(app).values()}
    return sorted(with_figures | {line.page for line in lines_of(app)})


def _write_data(app: Sphinx, error: Exception | None) -> None:
    if error:
        return
    folder = Path(app.outdir, DATA_FOLDER)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for label, exhibit in of_the_papers(app).items():
        if text := _csv(exhibit):
            # The mark tells spreadsheets that this is UTF-8.
            (folder / f"{label}.csv").write_bytes(text.encode("utf-8-sig"))


def setup(app: Sphinx) -> None:
    app.connect("env-updated", _pages_to_write_again)
    app.connect("doctree-resolved", _add_footers)
    app.connect("html-page-context", _link_back)
    app.connect("build-finished", _write_data)
