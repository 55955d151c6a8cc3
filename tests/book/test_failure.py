"""A build with the book's own settings writes every page, and then says in a few lines what failed."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
JUPYTER_BOOK = "from jupyter_book.cli.main import main; main()"
CELLS = {
    "error": ["raise ValueError(6 * 'ab')", "undefined_since_then"],
    "warning": ["import warnings\nwarnings.warn(6 * 'cd')"],
    "verdict": ['from vaxgames import pages\nwith pages.checks("sir") as check:\n    check("fig3-stop", 0.0789)'],
    "claim": ['from vaxgames import pages\npages.claim("The risk falls", 0.25, below=0.125)'],
    "rerun": ["from vaxgames import pages\nrate = 2\npages.in_force(globals(), rate=1)"],
    "solver": ['from vaxgames import pages\npages.compare("The cost", 1.03, 1, within=1e-6)'],
    "dead": ["import os\nos._exit(1)"],
    "unglued": ["pass"],
    "sound": ["print(1111**2)"],
}


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    folder = tmp_path_factory.mktemp("failing")
    shutil.copy(ROOT / "_config.yml", folder)
    shutil.copytree(ROOT / "book/_static", folder / "book/_static")
    shutil.copy(ROOT / "book/references.bib", folder / "book")
    front = (ROOT / "book/sir/index.md").read_text(encoding="utf-8").split("\n# ")[0]
    for name, cells in CELLS.items():
        prose = "It is {glue:text}`absent`." if name in ("error", "unglued") else ""
        code = "".join(f"\n```{{code-cell}} ipython3\n{cell}\n```\n" for cell in cells)
        (folder / f"{name}.md").write_text(f"{front}\n# A page\n\n{prose}\n{code}", encoding="utf-8")
    chapters = "".join(f"- file: {name}\n" for name in CELLS if name != "sound")
    (folder / "_toc.yml").write_text(f"format: jb-book\nroot: sound\nchapters:\n{chapters}")
    command = [sys.executable, "-c", JUPYTER_BOOK, "build", folder, "-W", "-n", "--all", "--keep-going"]
    return folder, subprocess.run(command, capture_output=True, text=True)


def test_the_build_fails_and_every_page_is_written(build):
    folder, done = build
    assert done.returncode == 1
    assert all((folder / f"_build/html/{name}.html").exists() for name in CELLS)
    assert "1234321" in (folder / "_build/html/sound.html").read_text(encoding="utf-8")
    assert len(done.stderr.splitlines()) < 15, done.stderr


@pytest.mark.parametrize(
    ("page", "words"),
    [
        ("error", ["abababababab"]),
        ("warning", ["stderr", "cdcdcdcdcdcd"]),
        ("verdict", ["sir-fig3-stop", "When the best response stops", "0.0789", "0.06"]),
        ("claim", ["The risk falls", "0.25", "0.125"]),
        ("rerun", ["paper's numbers", "rate"]),
        ("solver", ["The cost", "3%"]),
        ("dead", ["kernel died"]),
        ("unglued", ["absent"]),
    ],
)
def test_one_line_names_the_page_and_the_cause(build, page, words):
    (line,) = [line for line in build[1].stderr.splitlines() if line.startswith(f"{page}.md: ")]
    assert all(word in line for word in words), line
