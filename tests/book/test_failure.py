"""A build with the book's own settings must fail, and say why, when a page does."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("cell", "reported"),
    [("raise ValueError(6 * 'ab')", "abababababab"), ("import warnings\nwarnings.warn(6 * 'cd')", "stderr")],
)
def test_a_failing_cell_or_a_warning_fails_the_build(tmp_path, cell, reported):
    shutil.copy(ROOT / "_config.yml", tmp_path)
    shutil.copytree(ROOT / "book/_static", tmp_path / "book/_static")
    shutil.copy(ROOT / "book/references.bib", tmp_path / "book")
    # Sphinx reads side by side only from six pages on.
    pages = [f"page{number}" for number in range(6)]
    for page in pages:
        (tmp_path / f"{page}.md").write_text("# A page\n")
    front = (ROOT / "book/index.md").read_text().split("\n# ")[0]
    (tmp_path / "page0.md").write_text(f"{front}\n# A page\n\n```{{code-cell}} ipython3\n{cell}\n```\n")
    chapters = "".join(f"- file: {page}\n" for page in pages[1:])
    (tmp_path / "_toc.yml").write_text(f"format: jb-book\nroot: page0\nchapters:\n{chapters}")
    command = [Path(sys.executable).with_name("jupyter-book"), "build", tmp_path, "-W", "-n", "--all", "--keep-going"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode != 0
    assert reported in done.stderr
