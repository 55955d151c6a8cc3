"""Each page as an .ipynb that reads well in plain Jupyter, which knows none of MyST's roles and directives."""

import re
from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx

from vaxgames._sphinx.executed import glued_by, notebook_of

KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_DIRECTIVE = re.compile(r"^(`{3,}|:{3,})\{([\w:-]+)\} ?(.*?)\n(?::[\w-]+:.*?\n)*(.*?)^\1$", re.MULTILINE | re.DOTALL)
_GENERATED = ("scoreboard", "bibliography", "eval-rst", "tableofcontents")


def plain_markdown(text: str, glued: dict[str, str], citations: dict[str, str]) -> str:
    """Rewrite MyST as the Markdown that Jupyter shows."""

    def directive(match: re.Match[str]) -> str:
        _, name, title, body = match.groups()
        if name in _GENERATED:
            return "*This part is generated when the book is built.*"
        return f"$$\n{body}$$" if name == "math" else f"**{title or name.capitalize()}**\n\n{body}"

    def citation(match: re.Match[str]) -> str:
        names = "; ".join(citations[key.strip()] for key in match[2].split(","))
        return names if match[1] == "t" else f"[{names}]"

    text = _DIRECTIVE.sub(directive, text)
    text = re.sub(r"\{glue:text\}`([^`]+)`", lambda match: glued.get(match[1], match[0]), text)
    text = re.sub(r"\{cite:?(\w*)\}`([^`]+)`", citation, text)
    text = re.sub(r"^\([\w-]+\)=\n|(?<=\$\$) \([\w-]+\)$", "", text, flags=re.MULTILINE)
    # Links within the book lead nowhere from a lone notebook.
    return re.sub(r"\[([^\]]+)\]\((?:#|[\w./-]+\.md)[^)]*\)", r"\1", text)


def standalone(
    notebook: nbformat.NotebookNode, glued: dict[str, str], citations: dict[str, str]
) -> nbformat.NotebookNode:
    """The notebook with this build's numbers in its prose, and its captions under their figures."""
    cells = []
    for cell in notebook.cells:
        prose = cell.source
        if cell.cell_type == "code":
            for output in cell.outputs:
                if "text/html" in output.get("data", {}):
                    output.data.pop("text/markdown", None)
            if "remove-cell" in cell.metadata.get("tags", []):
                cell.metadata["jupyter"] = {"source_hidden": True}
            cells.append(cell)
            prose = cell.metadata.get("mystnb", {}).get("figure", {}).get("caption", "")
        if prose:
            cells.append(nbformat.v4.new_markdown_cell(plain_markdown(prose, glued, citations)))
    return nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL})


def _offer(app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: object) -> None:
    if page not in app.env.found_docs:
        return
    citations = {}
    for key, entry in app.env.domaindata["cite"]["bibdata"].data.entries.items():
        names = [" ".join(person.last_names) for person in entry.persons["author"]]
        authors = " and ".join(names) if len(names) < 3 else f"{names[0]} et al."
        citations[key] = f"{authors} ({entry.fields['year']})"
    path = Path(app.outdir, "_sources", f"{page}.ipynb")
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(standalone(notebook_of(app, page), glued_by(app, page), citations), path)
    # The theme adds this file to the page's download menu.
    context["ipynb_source"] = f"{page}.ipynb"


def setup(app: Sphinx) -> None:
    app.connect("html-page-context", _offer)
