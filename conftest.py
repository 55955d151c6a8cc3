"""Runs the book's MyST notebooks under nbval, which by itself collects only .ipynb files."""

import os

import jupytext
import pytest
from hypothesis import settings
from nbval.plugin import IPyNbCell, IPyNbFile

# Tests run side by side; threaded linear algebra would only make them wait for each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")


class MystNotebook(IPyNbFile):
    def collect(self):
        self.nb = jupytext.read(self.path)
        code_cells = [cell for cell in self.nb.cells if cell.cell_type == "code"]
        for number, cell in enumerate(code_cells):
            options = {"check": False, "skip": False, "check_exception": False}
            yield IPyNbCell.from_parent(self, name=f"Cell {number}", cell_num=number, cell=cell, options=options)


def pytest_collect_file(file_path, parent):
    if file_path.suffix == ".md" and "kernelspec:" in file_path.read_text(encoding="utf-8")[:300]:
        return MystNotebook.from_parent(parent, path=file_path)
    return None


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """Fail a cell that writes to standard error, as the book's build does: a warning would land there."""
    result = yield
    if isinstance(item, IPyNbCell):
        errors = "".join(output["text"] for output in item.test_outputs or [] if output.get("name") == "stderr")
        assert not errors, errors
    return result
