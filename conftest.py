"""Lets nbval run a MyST page without a build, as in `pytest book/sir`. Such a page has no outputs to compare."""

import os
import sys
import time
from collections import defaultdict

import jupytext
import pytest
from hypothesis import settings
from nbval.plugin import IPyNbCell, IPyNbFile, find_comment_markers, find_metadata_tags

# Tests run side by side; threaded linear algebra would only make them wait for each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")


def pytest_configure():
    import matplotlib

    # Examples that draw must open no window.
    matplotlib.use("agg")


@pytest.fixture(scope="session")
def dask_starts():
    """Dask waits for five equal readings of Windows' coarse clock, and Wine's is too fine to give them."""
    return os.name != "nt" or sys.version_info >= (3, 13) or len({time.time() for _ in range(10_000)}) <= 100


class MystNotebook(IPyNbFile):
    def collect(self):
        self.nb = jupytext.read(self.path)
        code_cells = [cell for cell in self.nb.cells if cell.cell_type == "code"]
        for number, cell in enumerate(code_cells):
            options = defaultdict(bool, [*find_metadata_tags(cell.metadata), *find_comment_markers(cell.source)])
            yield IPyNbCell.from_parent(self, name=f"Cell {number}", cell_num=number, cell=cell, options=options)


def pytest_collect_file(file_path, parent):
    if file_path.suffix == ".md" and "kernelspec:" in file_path.read_text(encoding="utf-8")[:300]:
        return MystNotebook.from_parent(parent, path=file_path)
    return None


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """Fail as a build does: on standard error, on what a reader would only be told, and on other parameters."""
    result = yield
    if isinstance(item, IPyNbCell):
        # This loads NumPy, which must not happen before the number of threads is set.
        from vaxgames.pages.reader import FAILURE_KEY, RERUN_KEY

        outputs = item.test_outputs or []
        errors = "".join(output["text"] for output in outputs if output.get("name") == "stderr")
        errors += "".join(output.get("metadata", {}).get(FAILURE_KEY, "") for output in outputs)
        assert not errors, errors
        changed = [name for output in outputs for name in output.get("metadata", {}).get(RERUN_KEY, [])]
        assert not (changed and isinstance(item.parent, MystNotebook)), f"these are not the paper's: {changed}"
    return result
