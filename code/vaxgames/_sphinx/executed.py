"""The notebooks as this build ran them."""

import ast
import json
from pathlib import Path

import jupytext
import nbformat
from sphinx.application import Sphinx


def notebook_of(app: Sphinx, page: str) -> nbformat.NotebookNode:
    """A page as a notebook, with its outputs if it has any code."""
    if "kernelspec" in app.env.metadata[page]:
        return nbformat.read(_output(app, f"{page}.ipynb"), as_version=4)
    return jupytext.reads(Path(app.env.doc2path(page)).read_text(encoding="utf-8"), fmt="md:myst")


def glued_by(app: Sphinx, page: str) -> dict[str, str]:
    """The texts that a page glued, by name."""
    path = _output(app, f"{page}.glue.json")
    outputs = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    return {name: ast.literal_eval(output["data"]["text/plain"]) for name, output in outputs.items()}


def _output(app: Sphinx, name: str) -> Path:
    return Path(app.outdir).parent / "jupyter_execute" / name
