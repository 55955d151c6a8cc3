"""The runs of notebooks that a build keeps for the next, in a stock jupyter-cache.

That cache knows a notebook by its code alone. All else that a run can rest on goes into one digest,
which names the cache's folder. Contents are compared, never dates.
"""

import hashlib
import json
import os
import sys
from importlib.metadata import distributions
from pathlib import Path

from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from nbformat import NotebookNode

from vaxgames._core.resources import DATA
from vaxgames.pages.executed import code_cells, failures

CACHES = ".jupyter_cache"
_SETTINGS = ("VAXGAMES_", "NUMBA_", "OPENBLAS_", "NPY_", "OMP_", "MKL_")
_SETTINGS_OF_TESTS = ("VAXGAMES_REQUIRE_BROWSER", "VAXGAMES_CHROMIUM", "VAXGAMES_WHOLE_PAGES")


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def digest_of_inputs(book: Path) -> str:
    """Of the library, the data, the files beside the pages, the versions and the settings.

    An `explorer.py` is left out: it is the code of one notebook, and no page may read it.
    """
    beside_pages = {
        name: content
        for name, content in _contents(book).items()
        if not name.startswith("_static/") and not name.endswith((".md", ".bib", "/explorer.py"))
    }
    versions = sorted(f"{package.name} {package.version}" for package in distributions())
    settings = {
        name: [value, _content(Path(value)) if os.path.isfile(value) else None]
        for name, value in os.environ.items()
        if name.startswith(_SETTINGS) and name not in _SETTINGS_OF_TESTS
    }
    library = _contents(Path(__file__).parents[1])
    return digest(library, _contents(DATA), beside_pages, sys.version, versions, settings)[:16]


def _content(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()


def _contents(folder: Path) -> dict[str, str]:
    files = (file.relative_to(folder) for file in folder.rglob("*") if file.is_file())
    return {
        file.as_posix(): _content(folder / file)
        for file in files
        if not any(part.startswith((".", "__pycache__")) for part in file.parts)
    }


class Runs:
    def __init__(self, folder: Path) -> None:
        self.cache = get_cache(str(folder))

    def fill(self, notebook: NotebookNode) -> bool:
        """Give `notebook` the outputs of a kept run of its code, if there is one that passed."""
        try:
            _, kept = self.cache.merge_match_into_notebook(notebook)
        except (KeyError, OSError, ValueError):
            return False
        cells, kept_cells = code_cells(notebook), code_cells(kept)
        pairs = list(zip(cells, kept_cells, strict=True))
        # A tag may say that a cell is to be skipped, or may raise.
        if failures(kept) or any(
            x.metadata.get("tags") != y.metadata.get("tags") for x, y in pairs
        ):
            return False
        for cell, kept_cell in pairs:
            cell.outputs, cell.execution_count = kept_cell.outputs, kept_cell.execution_count
        notebook.metadata = kept.metadata
        # MyST-NB takes each cell's metadata from the cache too, and with it the captions.
        if any(cell.metadata != kept_cell.metadata for cell, kept_cell in pairs):
            self.keep(notebook)
        return True

    def keep(self, notebook: NotebookNode) -> None:
        """A run that failed is kept too, so that its page can be written."""
        bundle = CacheBundleIn(notebook, uri="")
        self.cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
