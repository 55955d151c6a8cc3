"""What the kinds of a page's code cells are, and how each stands in a reader's notebook."""

import ast
import json
import re
import textwrap
from collections.abc import Iterator, Mapping

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

FOLDED = {"hide-input", "hide-cell", "remove-input", "remove-cell"}
QUOTED_NUMBER = re.compile(r"\{glue:text\}`([\w-]+)`(?! ``)")
EXERCISES = "Exercises"

_INSTALL = """\
try:
    import vaxgames.pages
except ModuleNotFoundError as error:
    if not error.name.startswith("vaxgames"):
        raise
"""
_FROM_AN_ADDRESS = """\
    import importlib
    import subprocess
    import sys

    print("Installing the package vaxgames, which takes a minute or so.")
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", {address}], check=True)
    sys.modules.pop("vaxgames", None)
    importlib.invalidate_caches()"""
_BY_HAND = """\
    raise ModuleNotFoundError(
        "This notebook needs the package vaxgames. Get a copy of the book's repository, "
        "run `%pip install path/to/that/copy` in a new cell, and run this cell again."
    ) from None"""


def tags_of(cell: NotebookNode) -> set[str]:
    return set(cell.metadata.get("tags", []))


def is_folded(cell: NotebookNode) -> bool:
    return bool(FOLDED & tags_of(cell))


def is_check(cell: NotebookNode) -> bool:
    """Whether a cell is there only to check the text and to give it its numbers."""
    unseen = tags_of(cell) & {"remove-input", "remove-cell"}
    return bool(unseen and re.search(r"\bpages\.(claim|glue)\(", cell.source))


def caption_of(cell: NotebookNode) -> str:
    return str(cell.metadata.get("mystnb", {}).get("figure", {}).get("caption", "")).strip()


def by_section(notebook: NotebookNode) -> Iterator[tuple[str, NotebookNode]]:
    """Each cell, with the title of the section in which it ends."""
    title = ""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            title = [title, *re.findall(r"^## (.*)", cell.source, re.MULTILINE)][-1]
        yield title, cell


def folded(title: str, source: str, tags: list[str]) -> NotebookNode:
    """A cell that shows only `title`. Colab folds by `cellView`, and JupyterLab by its own key."""
    metadata = {"tags": tags, "jupyter": {"source_hidden": True}, "cellView": "form"}
    # A cell's magic must stay on its first line.
    opening = "" if source.startswith("%%") else f"# @title {title}\n"
    return new_code_cell(opening + source, metadata=metadata)


def installing(repository: str) -> NotebookNode:
    source = _INSTALL + _BY_HAND
    if repository:
        source = _INSTALL + _FROM_AN_ADDRESS.format(address=json.dumps(f"git+{repository}"))
    return folded("Find the package vaxgames", source, ["from-the-build"])


def comparing(parameters: str, numbers: Mapping[str, str]) -> NotebookNode:
    """The cell that holds the book's values: those of its `parameters` cell, and its `numbers`."""
    imports, defaults = [], []
    for statement in ast.parse(parameters).body:
        if isinstance(statement, ast.Assign):
            defaults.append(
                f'"{ast.unparse(statement.targets[0])}": {ast.unparse(statement.value)}'
            )
        else:
            imports.append(ast.unparse(statement))
    quoted = [f'"{name}": {json.dumps(x, ensure_ascii=False)}' for name, x in numbers.items()]

    def block(name: str, items: list[str]) -> list[str]:
        return [f"    {name}={{", *(f"        {item}," for item in items), "    },"]

    lines = [
        *imports,
        "from vaxgames import pages",
        "",
        "pages.compare_with_book(",
        "    globals(),",
        *block("parameters", defaults),
        *block("numbers", quoted),
        ")",
    ]
    return folded(
        "The book's own numbers, to set yours beside", "\n".join(lines), ["from-the-build"]
    )


def guarded(source: str) -> str:
    """The code of a check cell, such that nothing in it stops a reader's run."""
    return f"with pages.checking():\n{textwrap.indent(source, '    ')}"
