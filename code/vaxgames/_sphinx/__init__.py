"""The book's Sphinx extension: a fresh run of every notebook, the scoreboard, and notebooks to download."""

import os
import re
from typing import Any

from joblib import cpu_count
from jupyter_client.manager import KernelManager
from sphinx.application import Sphinx

from vaxgames._sphinx import downloads, scoreboard

# Each notebook that runs at the same time holds a kernel of about 300 MB.
MOST_NOTEBOOKS_AT_ONCE = 2


def _every_page(app: Sphinx, env: Any, *_: object) -> list[str]:
    """Sphinx cannot see that a page depends on the library, so no page is ever taken to be up to date."""
    return sorted(env.found_docs)


def _prepare_kernels(app: Sphinx) -> None:
    # jupyter-book has no option for this, and Sphinx ignores it where it cannot fork.
    app.parallel = min(MOST_NOTEBOOKS_AT_ONCE, cpu_count())
    # This one only numbers sections once all pages are read, but fails to say that it is safe.
    if numbering := app.extensions.get("sphinx_multitoc_numbering"):
        numbering.parallel_read_safe = True
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Nor has it one for encrypting a kernel's local connection, without which each kernel prints a warning.
    if trait := getattr(KernelManager, "transport_encryption", None):
        trait.default_value = "auto"


def _hide_private_constructor(
    app: Sphinx, what: str, name: str, thing: object, options: object, signature: str | None, returns: object
) -> tuple[str, None] | None:
    """A result is made by a solver, so the reference leaves out the private fields that it is made from."""
    return ("", None) if what == "class" and re.search(r"[( ]_\w", signature or "") else None


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("builder-inited", _prepare_kernels)
    app.connect("env-get-outdated", _every_page)
    app.connect("autodoc-process-signature", _hide_private_constructor)
    scoreboard.setup(app)
    downloads.setup(app)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
