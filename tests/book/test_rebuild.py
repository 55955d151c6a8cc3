"""A second build runs only what changed, and leaves no stale number. It works on a copy of the library."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from vaxgames._sphinx import runs

ROOT = Path(__file__).parents[2]
JUPYTER_BOOK = "from jupyter_book.cli.main import main; main()"
FRONT = (ROOT / "book/sir/index.md").read_text(encoding="utf-8").split("\n# ")[0]
CODE = {"plain": "print('plain', 6 * 7)", "loads": "from vaxgames.toy import RATE\nprint('rate', RATE)"}


@pytest.mark.slow
def test_a_build_reruns_what_changed_and_nothing_else(tmp_path):
    for name in ("code", "data", "book/_static"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("*.nb[ic]"))
    for name in ("_config.yml", "CITATION.cff", "book/references.bib"):
        shutil.copy(ROOT / name, tmp_path / name)
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: plain\nchapters:\n- file: loads\n- file: board\n")
    (tmp_path / "board.md").write_text("# Board\n\n```{scoreboard} freshness\n```\n")
    for name, code in CODE.items():
        (tmp_path / f"{name}.md").write_text(f"{FRONT}\n# A page\n\nSome prose.\n\n```{{code-cell}}\n{code}\n```\n")
    toy = tmp_path / "code/vaxgames/toy/__init__.py"
    toy.parent.mkdir()
    toy.write_text("RATE = 11\n")

    def build(*flags, status=0):
        command = [sys.executable, "-c", JUPYTER_BOOK, "build", ".", "-W", "-n", "--keep-going", *flags]
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "code")}
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        return set(re.findall(r"(plain|loads)\.md: Executed", done.stdout))

    def shown(page):
        return (tmp_path / f"_build/html/{page}.html").read_text(encoding="utf-8")

    def edit(path, old, new):
        """Keep the file's date, as a copy or an archive may."""
        before = path.stat()
        path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))

    assert build() == {"plain", "loads"}
    assert "from a full build" in shown("board")

    edit(toy, "11", "222")
    assert build() == {"plain", "loads"}
    assert "rate 222" in shown("loads")

    edit(tmp_path / "plain.md", "6 * 7", "6 * 9")
    edit(tmp_path / "loads.md", "Some prose.", "A [broken](#nowhere) link.")
    assert build(status=1) == {"plain"}
    assert "plain 54" in shown("plain")
    assert "broken" in shown("loads") and "rate 222" in shown("loads")
    assert "reuses earlier runs" in shown("board")
    # Sphinx itself would forget the warning, since the page has not changed.
    assert build(status=1) == set()

    # A link may lead to a figure, which a page that is not run does not have.
    edit(tmp_path / "loads.md", "#nowhere", "#a-figure")
    edit(tmp_path / "_config.yml", "  timeout: 600", "  timeout: 600\n  exclude_patterns: [loads.md]")
    assert build("--all") == {"plain"}
    assert "rate 222" not in shown("loads") and "told to skip" in shown("board")

    edit(tmp_path / "_config.yml", "execute_notebooks: cache", 'execute_notebooks: "off"')
    assert build() == set()
    assert "plain 54" not in shown("plain")


@pytest.mark.parametrize(
    ("file", "stale"),
    [
        ("data/ledger/measles.toml", True),
        ("book/sir/counts.csv", True),
        ("book/sir/index.md", False),
        ("book/sir/.ipynb_checkpoints/index.ipynb", False),
        ("book/_static/book.css", False),
    ],
)
def test_what_every_run_rests_on(tmp_path, monkeypatch, file, stale):
    monkeypatch.setattr(runs, "DATA", tmp_path / "data")
    before = runs.digest_of_inputs(tmp_path / "book")
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text("new")
    assert (runs.digest_of_inputs(tmp_path / "book") != before) == stale


def test_a_run_rests_on_a_file_that_a_variable_names(tmp_path, monkeypatch):
    book, file = tmp_path / "book", tmp_path / "counts.csv"
    digests = {runs.digest_of_inputs(book)}
    monkeypatch.setenv("VAXGAMES_SENTINELLES", str(file))
    for content in ("1", "2", "2"):
        file.write_text(content)
        digests.add(runs.digest_of_inputs(book))
    assert len(digests) == 3


@pytest.mark.parametrize(("output", "reused"), [("stdout", True), ("stderr", False)])
def test_a_run_that_failed_is_not_used_again(tmp_path, output, reused):
    kept, source = runs.Runs(tmp_path), "print(6 * 7)"
    outputs = [nbformat.v4.new_output("stream", name=output, text="42")]
    kept.keep(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source, outputs=outputs)]))
    assert kept.fill(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])) == reused
