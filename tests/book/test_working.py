"""What a student does to a built notebook, beyond changing one number and running all cells."""

import os
import re
import subprocess
import sys

import nbformat
import papermill
import pytest

from scripts.run_page import NONSENSE, ROOT, name_of, notebook_pages, parameters_cell, texts
from vaxgames import sir
from vaxgames._sphinx import cells
from vaxgames._sphinx.kernels import execute
from vaxgames.pages.executed import changed_parameters, code_cells, failures, outputs

pytestmark = pytest.mark.slow

PATIENCE = 120
BY_HAND = ["start/index", "sir/equilibrium", *(name_of(x) for x in notebook_pages() if x.stem == "by-hand")]
# One line of each solver, and what a reader makes of it.
EDITS = {
    "start/index": ("(i0 + unprotected * pi)", "(i0 + 0.9 * unprotected * pi)"),
    "sir/equilibrium": ("-1 - game.beta * s * i * time", "-1 - 0.9 * game.beta * s * i * time"),
    "capacity/by-hand": ("force = beta * i\n", "force = 1.1 * beta * i\n"),
    "imperfect/by-hand": ("price = game.vaccine_cost /", "price = 1.2 * game.vaccine_cost /"),
    "seasonal/by-hand": ("a, g = mu + alpha,", "a, g = mu + 1.1 * alpha,"),
    "measles/by-hand": ("illness = force * g.infection_cost", "illness = 0.9 * force * g.infection_cost"),
}


@pytest.fixture
def built(site):
    return lambda page: nbformat.read(site.parent / "notebooks" / f"{page}.ipynb", as_version=4)


@pytest.fixture
def run_all(tmp_path):
    def run(notebook):
        execute(notebook, tmp_path, PATIENCE, {"JUPYTER_PREFER_ENV_PATH": "1"})
        return notebook

    return run


def visible(notebook):
    return [cell for cell in code_cells(notebook) if not cells.is_folded(cell)]


def errors(notebook):
    return [f"{output.ename}: {output.evalue}" for output in outputs(notebook) if output.output_type == "error"]


def as_a_script(source, folder):
    (folder / "copied.py").write_text(source, encoding="utf-8")
    environment = os.environ | {"MPLBACKEND": "agg", "PYTHONUTF8": "1"}
    settings = {"cwd": folder, "env": environment, "timeout": PATIENCE}
    return subprocess.run([sys.executable, "copied.py"], capture_output=True, encoding="utf-8", **settings)


@pytest.mark.parametrize("page", BY_HAND)
def test_an_edited_solver_ends_in_a_line_and_not_in_an_error(page, built, run_all):
    notebook, (old, new) = built(page), EDITS[page]
    (cell,) = (cell for cell in visible(notebook) if old in cell.source)
    cell.source = cell.source.replace(old, new)
    run_all(notebook)
    assert errors(notebook) == []
    assert any("yours now differs from the library's by" in line for line in texts(notebook))
    assert failures(notebook), "the build and nbval must fail on it"


@pytest.mark.parametrize("page", BY_HAND)
def test_the_visible_cells_are_a_script_that_prints_the_results(page, built, tmp_path):
    shown = visible(built(page))
    done = as_a_script("\n".join(cell.source for cell in shown), tmp_path)
    assert done.returncode == 0, done.stderr
    assert done.stdout == "".join(output.get("text", "") for cell in shown for output in cell.outputs)
    assert "agrees with the library's" in done.stdout


@pytest.mark.parametrize(
    ("page", "key"), [*((page, "gamma") for page in BY_HAND), ("start/index", "i0"), ("sir/equilibrium", "i0")]
)
def test_a_page_by_hand_refuses_nonsense_in_words(page, key, built, tmp_path):
    notebook = built(page)
    parameters = parameters_cell(notebook)
    has_a_game = re.search("^game = ", parameters.source, re.MULTILINE)
    parameters.source += f"\ngame = game.replace({key}=0)" if has_a_game else f"\n{key} = 0"
    done = as_a_script("\n".join(cell.source for cell in visible(notebook)), tmp_path)
    assert re.search(rf"(Value|Parameter)Error: .*\b{key}\b.* must", done.stderr.splitlines()[-1])


def test_an_answer_changes_nothing_else_on_the_page(built, run_all):
    notebook = built("start/index")
    for cell in code_cells(notebook):
        if "answer" in cells.tags_of(cell):
            cell.source = "beta = 2 * beta\nvaccine_cost = game = risk = None"
    # The second time round, the kernel still holds what the answers did.
    once = built("start/index").cells
    notebook.cells += built("start/index").cells
    assert texts(run_all(notebook)) == texts(nbformat.v4.new_notebook(cells=once)) * 2


def test_an_output_is_complete_as_soon_as_its_cell_has_run(built, run_all):
    notebook = built("sir/equilibrium")
    last = next(number for number, cell in enumerate(notebook.cells) if "pages.caption(" in cell.source)
    del notebook.cells[last + 1 :]
    expected = texts(notebook)
    assert texts(run_all(notebook)) == expected


@pytest.mark.parametrize(
    ("page", "change"),
    [
        ("start/index", "vaccine_cost = 0.99"),
        ("sir/discounting", "game = game.replace(vaccine_cost=2)"),
        ("capacity/index", "game = game.replace(vaccine_cost=2)"),
    ],
)
def test_a_large_change_is_set_beside_the_text(page, change, built, run_all):
    notebook = built(page)
    parameters_cell(notebook).source += f"\n{change}"
    run_all(notebook)
    lines = texts(notebook, glued=False)
    assert failures(notebook) == []
    assert [line for line in lines if re.search(NONSENSE, line)] == []
    assert sum("the text describes the book's" in line for line in lines) == 1
    assert any(re.fullmatch(r"Your run: .+ \(the text has .+\)\.", line) for line in lines)


def test_papermill_reruns_a_page_that_needs_data_from_any_folder(site, tmp_path):
    path = site.parent / "notebooks/sir/france.ipynb"
    notebook = papermill.execute_notebook(path, None, {"r0": 1.4}, cwd=tmp_path, progress_bar=False)
    assert (changed_parameters(notebook), failures(notebook)) == (["r0"], [])
    assert any("1.4 (in place of 1.35)" in line for line in texts(notebook))
    assert sum("image/png" in output.get("data", {}) for output in outputs(notebook)) >= 3


def test_papermill_takes_the_changes_to_a_game(site, tmp_path):
    path, changes = site.parent / "notebooks/sir/equilibrium.ipynb", {"beta": 120, "vaccine_cost": 0.2}
    notebook = papermill.execute_notebook(path, None, {"game": changes}, cwd=tmp_path, progress_bar=False)
    assert failures(notebook) == []
    paper = sir.SCENARIOS["fig5"]
    line = f"{paper.replace(**changes).price_of_anarchy():.3f} (the text has {paper.price_of_anarchy():.3f})"
    assert line in "\n".join(texts(notebook))


def test_a_lesson_saved_from_version_1_1_still_follows_a_rerun(run_all):
    notebook = nbformat.read(ROOT / "tests/book/saved/sir-equilibrium-1.1.ipynb", as_version=4)
    parameters_cell(notebook).source += "\ngame = game.replace(beta=88)"
    run_all(notebook)
    assert failures(notebook) == []
    price = sir.SCENARIOS["fig5"].replace(beta=88).price_of_anarchy()
    paragraphs = [output.get("data", {}).get("text/markdown", "") for output in outputs(notebook)]
    assert f"Here it is {price:.3f}." in "\n".join(paragraphs)
