"""The notebooks that a build writes for Jupyter, as they stand. nbval compares their outputs."""

import json
import re
import subprocess
import sys
from urllib.parse import unquote

import jupytext
import nbformat
import pytest

from scripts.run_page import ROOT
from vaxgames._sphinx import cells
from vaxgames._sphinx.notebooks import download_name
from vaxgames.pages.executed import code_cells, outputs

MYST = r"\{[a-z][\w:-]*\}`[^` ]|^(```|:::|~~~)\{|^\([\w-]+\)=$|^: |\.md[)#]|<<[\w-]+>>"
ADDRESS = r'(?:\]\(|href=")(?!https?:|data:)([^)"\s]+)'


@pytest.fixture
def path(site, name):
    return site.parent / "notebooks" / f"{name.removeprefix('book/')}.ipynb"


def read(path):
    return nbformat.read(path, as_version=4)


def prose(notebook):
    """Its paragraphs and captions, without their blocks of code."""
    paragraphs = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
    shown = [output.get("data", {}) for output in outputs(notebook)]
    captions = [data["text/markdown"] for data in shown if list(data) == ["text/markdown"]]
    return re.sub(r"^```\w+\n.*?^```$", "", "\n".join(paragraphs + captions), flags=re.S | re.M)


def test_a_notebook_is_its_page_executed_and_in_plain_markdown(name, path):
    notebook, page = read(path), jupytext.read(ROOT / f"{name}.md", fmt="md:myst")
    nbformat.validate(notebook)
    assert not re.search(MYST, prose(notebook), re.MULTILINE)
    ours = [cell for cell in code_cells(notebook) if not cells.tags_of(cell) & {"from-the-build", "answer"}]
    sources = [cell for section, cell in cells.by_section(page) if cell.cell_type == "code" and section != "Exercises"]
    for cell, source in zip(ours, sources, strict=True):
        assert cell.execution_count
        folds = cell.metadata.get("jupyter", {}).get("source_hidden"), cell.metadata.get("cellView")
        assert folds == ((True, "form") if cells.is_folded(source) else (None, None))
        if cells.caption_of(source):
            opening = re.split(r"[{\[]", cells.caption_of(source))[0]
            assert cell.outputs[-1].data["text/markdown"].startswith(opening)
        elif not cells.is_folded(source):
            assert cell.source == source.source


def test_no_paragraph_is_an_output_and_no_output_needs_mathjax(path):
    """Clearing the outputs must leave the text, and Colab typesets nothing in HTML."""
    for cell in code_cells(read(path)):
        assert "pages.quote(" not in cell.source
        for output in cell.outputs:
            assert not re.search(r"\\\(|\\\[|\$\$", output.get("data", {}).get("text/html", ""))


def test_an_exercise_has_room_for_an_answer_and_nothing_runs_after_it(path):
    exercises = [cell for section, cell in cells.by_section(read(path)) if section == "Exercises"]
    questions = [cell for cell in exercises if re.match(r"\*\*\d+\. ", cell.source)]
    code = [number for number, cell in enumerate(exercises) if cell.cell_type == "code"]
    assert len(code) == len(questions)
    for number in code:
        assert (exercises[number].source, exercises[number].outputs) == ("", [])
        assert re.fullmatch(r"<details><summary><b>Solution.*</details>", exercises[number + 1].source, re.S)


def assert_links_resolve(path):
    for address in re.findall(ADDRESS, prose(read(path))):
        file, _, fragment = unquote(address).partition("#")
        headings = re.findall(r"^#+ (.*)", prose(read(path.parent / file if file else path)), re.MULTILINE)
        assert not fragment or fragment in [heading.replace(" ", "-") for heading in headings], address


def test_a_notebooks_links_lead_to_headings_of_notebooks(path):
    assert_links_resolve(path)


def test_a_downloaded_notebook_links_to_no_file_beside_it(site, name, path):
    downloaded = read(site / "_sources" / f"{name}.ipynb")
    assert all(address.startswith("#") for address in re.findall(ADDRESS, prose(downloaded)))
    assert [len(cell.outputs) for cell in code_cells(downloaded)] == [len(x.outputs) for x in code_cells(read(path))]


def test_each_download_has_a_name_of_its_own():
    pages = [page.relative_to(ROOT).with_suffix("").as_posix() for page in ROOT.glob("book/**/*.md")]
    assert len(set(map(download_name, pages))) == len(pages)


def test_the_contents_list_every_page(site):
    folder = site.parent / "notebooks"
    assert_links_resolve(folder / "contents.ipynb")
    listed = re.findall(r"\]\((.*)\)", prose(read(folder / "contents.ipynb")))
    assert {folder / name for name in [*listed, "contents.ipynb"]} == set(folder.rglob("*.ipynb"))


def without_the_package(folder, repository):
    """Run a notebook's first cell where pip only notes what it was asked for."""
    (folder / "pip.py").write_text("import json, sys; print(json.dumps(sys.argv[1:]))")
    command = [sys.executable, "-E", "-S", "-c", cells.installing(repository).source]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_the_first_cell_installs_the_package_from_the_repository(tmp_path):
    done = without_the_package(tmp_path, "https://example.org/a/book")
    assert json.dumps(["install", "-q", "git+https://example.org/a/book"]) in done.stdout


def test_with_no_repository_the_first_cell_says_how_to_install(tmp_path):
    done = without_the_package(tmp_path, "")
    assert (done.returncode, done.stdout) == (1, "")
    assert "%pip install" in done.stderr.splitlines()[-1]
