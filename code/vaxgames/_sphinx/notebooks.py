"""Each page as an executed notebook: in `notebooks/`, and behind the page's download button."""

import json
import shutil
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_notebook
from sphinx.application import Sphinx

from vaxgames._sphinx import downloads
from vaxgames._sphinx.executed import notebook_of
from vaxgames._sphinx.prose import Prose
from vaxgames._sphinx.workbook import cells_for_a_reader
from vaxgames.pages.maths import with_tex

KERNEL = {"name": "python3", "display_name": "Python 3 (ipykernel)", "language": "python"}
CONTENTS_OPENING = """# Contents

Open a page, and work in it as in any notebook. Its text has the book's numbers, and its outputs
have yours. To rerun it with other parameters, change its first open cell, and choose *Run*, then
*Run All Cells*. Click on a folded cell to see its code.
"""


def for_jupyter(app: Sphinx, page: str, *, alone: bool = False) -> NotebookNode:
    prose = Prose(app, page, alone=alone)
    return _notebook(app, cells_for_a_reader(notebook_of(app, page), prose, app.config.repository))


def _notebook(app: Sphinx, cells: list[NotebookNode]) -> NotebookNode:
    for count, cell in enumerate((x for x in cells if x.cell_type == "code" and x.source), 1):
        for part in (cell, *cell.outputs):
            if "execution_count" in part:
                part.execution_count = count
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    # With anything but what the kernel reports,
    # JupyterLab would save a notebook that was only opened.
    reported = (notebook_of(app, x).metadata.get("language_info") for x in app.env.found_docs)
    language = next(filter(None, reported), {"name": "python"})
    return new_notebook(cells=cells, metadata={"kernelspec": KERNEL, "language_info": language})


def _contents(app: Sphinx) -> NotebookNode:
    site, root = app.env.external_site_map, app.config.root_doc  # type: ignore[attr-defined]
    link = Prose(app, root).link

    def listed(page: str, depth: int) -> str:
        line = (
            f"{'  ' * depth}- [{site[page].title or app.env.titles[page].astext()}]({link(page)})\n"
        )
        children = (
            []
            if page == root
            else [child for tree in site[page].subtrees for child in tree.files()]
        )
        return line + "".join(listed(child, depth + 1) for child in children)

    parts = "".join(
        f"\n## {part.caption or 'Pages'}\n\n" + "".join(listed(page, 0) for page in part.files())
        for part in site[root].subtrees
    )
    return _notebook(app, [new_markdown_cell(f"{CONTENTS_OPENING}\n{listed(root, 0)}{parts}")])


def download_name(page: str) -> str:
    """A name that no other page has, such as ``vaxgames-sir-index.ipynb``."""
    return f"vaxgames-{page.removeprefix('book/').replace('/', '-')}.ipynb"


def _write(app: Sphinx, error: Exception | None) -> None:
    if error:
        return
    folder = Path(app.outdir).parent / "notebooks"
    shutil.rmtree(folder, ignore_errors=True)
    for page in app.env.found_docs:
        path = folder / f"{page.removeprefix('book/')}.ipynb"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(f"{nbformat.writes(for_jupyter(app, page))}\n".encode())
        # Jupyter's own indentation would add a third of a megabyte to the site.
        alone = json.dumps(for_jupyter(app, page, alone=True), ensure_ascii=False)
        downloads.offer(app, page, download_name(page), f"{alone}\n")
    nbformat.write(_contents(app), folder / "contents.ipynb")


def _typeset(app: Sphinx, page: str, template: str, context: dict[str, Any], _: object) -> None:
    """The site has MathJax, and needs no formula written out."""
    if "body" in context:
        context["body"] = with_tex(context["body"])


def setup(app: Sphinx) -> None:
    app.connect("html-page-context", _typeset)
    app.connect("build-finished", _write)
