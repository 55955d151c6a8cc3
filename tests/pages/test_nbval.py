"""The project's own pytest settings make nbval fail when it should."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.slow


def outcomes(folder, *arguments):
    for name in ("conftest.py", "pyproject.toml"):
        shutil.copy(ROOT / name, folder)
    command = [sys.executable, "-m", "pytest", "-v", "--color=no", *arguments]
    output = subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout
    return re.findall(r"Cell \d+ (PASSED|FAILED|SKIPPED)", output)


def test_a_changed_output_fails(tmp_path):
    cells = [
        new_code_cell("print(6 * 7)", execution_count=1, outputs=[new_output("stream", text=f"{stored}\n")])
        for stored in (42, 43)
    ]
    nbformat.write(new_notebook(cells=cells), tmp_path / "page.ipynb")
    assert outcomes(tmp_path, "page.ipynb") == ["PASSED", "FAILED"]


def test_a_myst_page_fails_as_a_build_does_and_honours_nbvals_marks(tmp_path):
    check = 'with pages.checks("sir") as check:\n    check("fig3-stop", {})'
    cells = {
        "from vaxgames import pages": "PASSED",
        check.format(0.060257226): "PASSED",
        check.format(0.0603): "FAILED",
        "import warnings\nwarnings.warn('x')": "FAILED",
        "# NBVAL_SKIP\n1 / 0": "SKIPPED",
        ":tags: [nbval-skip]\n\n1 / 0": "SKIPPED",
        ":tags: [raises-exception]\n\n1 / 0": "PASSED",
        'pages.compare("The cost", 1.03, 1, within=1e-6)': "FAILED",
        "pages.compare_with_book(globals(), parameters={}, numbers={'peak': '15%'})": "PASSED",
        "pages.glue(peak='16%')": "FAILED",
        check.format(0.0604): "FAILED",
        "pages.claim('It falls', 1, below=0)": "FAILED",
        "with pages.checking():\n    1 / 0": "FAILED",
        "rate = 2\npages.in_force(globals(), rate=1)": "FAILED",
    }
    front = (ROOT / "book/sir/index.md").read_text(encoding="utf-8").split("\n# ")[0]
    (tmp_path / "page.md").write_text(front + "".join(f"\n```{{code-cell}} ipython3\n{cell}\n```\n" for cell in cells))
    assert outcomes(tmp_path, "page.md") == list(cells.values())
