"""The `scoreboard` directive and the `ledger` role, filled in once every notebook has run.

The directive's argument names a part. The role quotes a value of this build: see `quoted`.
"""

import re
from pathlib import Path
from typing import ClassVar

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective, SphinxRole

from vaxgames._sphinx import printed, scoreboard
from vaxgames._sphinx.gallery import gallery
from vaxgames._sphinx.repository import citation_html
from vaxgames._sphinx.results import Link, lines_of, link_from, write_csv
from vaxgames._sphinx.running import build_of
from vaxgames._sphinx.runs import digest
from vaxgames.pages._ledger import all_entries
from vaxgames.pages._papers import PAPERS

PARTS = (
    *("totals", "fates", "papers", "list", "filters", "download", "freshness"),
    *("citation", "pdfs"),
    *(f"{part} {paper}" for part in ("errata", "statements", "figures") for paper in PAPERS),
)
_QUOTE = re.compile(r"([\w-]+)(?:\.(reading|second))?(?::(.+))?")


class Placeholder(nodes.Inline, nodes.Element):
    """Stands in for a part until every notebook has run."""


class Scoreboard(SphinxDirective):
    required_arguments: ClassVar[int] = 1
    final_argument_whitespace: ClassVar[bool] = True

    def run(self) -> list[nodes.Node]:
        if self.arguments[0] not in PARTS:
            raise self.error(f"no part of the scoreboard is called {self.arguments[0]!r}")
        return [Placeholder(part=self.arguments[0])]


class Ledger(SphinxRole):
    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        if not (match := _QUOTE.fullmatch(self.text)) or match[1] not in all_entries():
            return [], [self.inliner.reporter.error(f"no entry {self.text}", line=self.lineno)]
        return [Placeholder(part=f"quote {self.text}")], []


def quoted(app: Sphinx, text: str, link: Link) -> str:
    """A link to the entry ``id``, which shows its value for ``id:.3f`` or ``id.reading:.3f``."""
    ((name, field, form),) = _QUOTE.findall(text)
    for line in lines_of(app):
        if line.entry.id == name:
            value = getattr(line.record, field or "computed")
            words = "(our check)" if not form else "none" if value is None else format(value, form)
            kind = "value" if form else "check"
            return f'<a class="{kind}" href="{line.address(link)}">{_typeset(words)}</a>'
    return "(not run)"


def _typeset(number: str) -> str:
    return re.sub(r"e\+?(-?)0*(\d+)$", r"·10<sup>\1\2</sup>", number).replace("-", "\N{MINUS SIGN}")


def plain_part(app: Sphinx, part: str, link: Link) -> str | None:
    """The HTML of a part that needs no script or other file, and so suits a notebook too."""
    lines = lines_of(app)
    match part.split():
        case ["totals"]:
            return scoreboard.totals(lines)
        case ["fates"]:
            return scoreboard.fates(lines)
        case ["freshness"]:
            return scoreboard.freshness(build_of(app).reused, len(build_of(app).skipped))
        case ["papers"]:
            return scoreboard.panels(lines, link)
        case ["list"]:
            return scoreboard.entry_list(lines, link)
        case ["statements", paper]:
            return scoreboard.statements(paper, lines, link)
        case ["errata", paper]:
            return scoreboard.errata_opening(paper, lines, app.config.repository)
        case ["quote", text]:
            return quoted(app, text, link)
        case ["citation"]:
            return citation_html(app)
    return None


def _fill(app: Sphinx, doctree: nodes.document, page: str) -> None:
    link, folder = link_from(app, page), Path(app.outdir, page).parent
    for node in list(doctree.findall(Placeholder)):
        match node["part"].split():
            case ["filters"]:
                html = scoreboard.filters(lines_of(app))
            case ["download"]:
                write_csv(folder / "scoreboard.csv", lines_of(app), link)
                html = '<p><a href="scoreboard.csv" download>Download the ledger as CSV</a></p>'
            case ["pdfs"]:
                sources = digest(build_of(app).folder.name, build_of(app).stamps())
                html = printed.paragraph(Path(app.outdir), sources[:16])
            case ["figures", paper]:
                html = gallery(app, paper, folder / "thumbnails", link)
            case _:
                html = plain_part(app, node["part"], link) or ""
        node.replace_self(nodes.raw("", html, format="html"))


def setup(app: Sphinx) -> None:
    app.add_directive("scoreboard", Scoreboard)
    app.add_role("ledger", Ledger())
    app.connect("doctree-resolved", _fill)
