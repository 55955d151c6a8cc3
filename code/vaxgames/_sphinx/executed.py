"""The pages as this build ran them."""

import ast
import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import jupytext
from nbformat import NotebookNode
from sphinx.application import Sphinx

from vaxgames._sphinx.running import build_of
from vaxgames.pages.executed import outputs


class Exhibit(NamedTuple):
    """A labelled figure or table, with its heading, and the cell and output that hold it."""

    label: str
    page: str
    heading: str
    cell: NotebookNode
    output: NotebookNode

    @property
    def title(self) -> str:
        """What its caption has in bold, after its number."""
        figure = self.cell.metadata.get("mystnb", {}).get("figure", {})
        caption = self.output.data.get("text/markdown") or figure.get("caption", "")
        found = re.search(r"\*\*(?:Figure|Table) \S+\. (.+?)\.?\*\*", caption, re.DOTALL)
        return found[1] if found else self.heading


@cache
def notebook_of(app: Sphinx, page: str) -> NotebookNode:
    """A page as a notebook, with its outputs if it has any code."""
    build = build_of(app)
    if page in build.runs:
        return build.runs[page]
    return jupytext.reads(build.sources[page], fmt="md:myst")


def glued_in(notebook: NotebookNode) -> dict[str, str]:
    """The texts that a run glued, by name."""
    glued = {}
    for output in outputs(notebook):
        if scrap := output.get("metadata", {}).get("scrapbook"):
            glued[scrap["name"]] = ast.literal_eval(
                output.data[scrap["mime_prefix"] + "text/plain"]
            )
    return glued


def headings_in(cell: NotebookNode) -> list[str]:
    prose = re.sub(r"^```.*?^```$", "", cell.source, flags=re.MULTILINE | re.DOTALL)
    return re.findall(r"^#+ (.*)", prose, re.MULTILINE) if cell.cell_type == "markdown" else []


@cache
def exhibits(app: Sphinx) -> dict[str, Exhibit]:
    """The book's labelled figures and tables, under their labels."""
    return {
        exhibit.label: exhibit
        for page in sorted(app.env.found_docs)
        for exhibit in _exhibits_of(app, page)
    }


def _exhibits_of(app: Sphinx, page: str) -> Iterator[Exhibit]:
    heading = ""
    for cell in notebook_of(app, page).cells:
        heading = [heading, *headings_in(cell)][-1]
        figure = cell.metadata.get("mystnb", {}).get("figure", {}).get("name")
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            if figure and "image/png" in data:
                yield Exhibit(figure, page, heading, cell, output)
            elif table := re.search(r"^:name: (.*)", data.get("text/markdown", ""), re.MULTILINE):
                yield Exhibit(table[1], page, heading, cell, output)
