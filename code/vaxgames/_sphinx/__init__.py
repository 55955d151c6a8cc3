"""The book's Sphinx extension: it runs the pages, and adds scoreboard, explorers and notebooks."""

from importlib import import_module
from typing import Any

# Imported late, since the pages' kernels load some modules of this package, and need no Sphinx.
_PARTS = (
    "running",
    "directive",
    "explorer",
    "pictures",
    "footers",
    "reference",
    "notebooks",
    "downloads",
    "repository",
    "theme",
    "failures",
)


def setup(app: Any) -> dict[str, Any]:
    for part in _PARTS:
        import_module(f"{__name__}.{part}").setup(app)
    # The maths of a ledger's row reaches Sphinx as HTML, in which it sees no need for MathJax.
    app.set_html_assets_policy("always")
    # The pages run side by side already, and only this process has their runs.
    return {"parallel_read_safe": False, "parallel_write_safe": True}
