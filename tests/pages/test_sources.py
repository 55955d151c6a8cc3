"""The conventions that let a page be rerun, read from its source."""

import ast
import re

import jupytext
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from scripts.moves import assigned_names
from scripts.page_code import faults
from scripts.run_page import chapter_pages, name_of, notebook_pages, parameters_cell
from vaxgames._sphinx.cells import is_check, is_folded

MEAN_FOLDED_LINES = 123
RELEASED_NAMES = {
    "beyond/forecast": "population symptomatic shares spreads",
    "beyond/index": "early_infected late_infected game discounted flu seasons children",
    "beyond/subsidy": "game discounted flu seasons children",
    "beyond/town": "game sizes runs seed",
    "capacity/by-hand": "game",
    "capacity/index": "game emptying",
    "capacity/open-questions": "game emptying searched seed",
    "groups/index": "game",
    "groups/subsidy": "game coverage budget",
    "imperfect/by-hand": "game tolerance",
    "imperfect/failure": "long failure_rate table_price",
    "imperfect/index": "flu classic failure_rate",
    "imperfect/persistence": "short long_protection failure_rate step",
    "measles/by-hand": "game months_after",
    "measles/index": "game other_notices long_notice longest_notice target_cases few_share few_costs many_share",
    "measles/method": "game hard_game relaxations step longest_notice lapse",
    "measles/welfare": "game long_notice longest_notice target_cases few_share few_costs",
    "seasonal/by-hand": "gamma alpha mu r mean_beta amplitudes season_start cells",
    "seasonal/index": "game high_risk",
    "seasonal/open-problems": "game mild school",
    "seasonal/outbreaks": "game first_cases k",
    "sir/discounting": "game",
    "sir/equilibrium": "game horizon",
    "sir/france": "r0 infectious_days reporting_rate coverage efficacy population s0 i0",
    "sir/index": "game pulse_time pulse_share",
    "start/index": "beta gamma i0 vaccine_cost days",
}


def code_cells(page):
    return [cell for cell in jupytext.read(page).cells if cell.cell_type == "code"]


@pytest.mark.parametrize("page", chapter_pages(), ids=name_of)
def test_the_first_visible_cell_holds_the_parameters(page):
    cells, cell = code_cells(page), parameters_cell(jupytext.read(page))
    first = next(number for number, x in enumerate(cells) if not is_folded(x))
    assert cells[first].source == cell.source
    assert any(line.startswith("# ") and " = " in line for line in cell.source.splitlines()), "no example of a change"

    tree, names = ast.parse(cell.source), set(assigned_names(cell.source))
    called = {ast.unparse(node.func).rpartition(".")[2] for node in ast.walk(tree) if isinstance(node, ast.Call)}
    assert called <= {"Game", "replace"}, "it must solve nothing"
    read = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)}
    assert not names & read, "an override would not reach what is derived here"

    assert any("pages.show_parameters(" in later.source for later in cells[first + 1 : first + 4])
    assert names == set(re.findall(r"^(\w+) = ", cell.source, re.MULTILINE)), "one name a line"
    assert names >= set(RELEASED_NAMES.get(name_of(page), "").split())
    assert not any("pages.checks" in x.source for x in cells), "the ledger is checked in checks.md"
    # An exercise may fix its own numbers.
    lesson = jupytext.reads(page.read_text(encoding="utf-8").partition("\n## Exercises")[0], fmt="md:myst")
    later = [x for x in lesson.cells if x.cell_type == "code"][2:]
    assert not any("SCENARIOS" in x.source for x in later if not is_check(x))


@pytest.mark.parametrize("page", notebook_pages(), ids=name_of)
def test_no_claim_is_a_bare_assert(page):
    assert not any(isinstance(node, ast.Assert) for x in code_cells(page) for node in ast.walk(ast.parse(x.source)))


def test_little_of_the_lessons_is_folded():
    folded = [cell for page in chapter_pages() for cell in code_cells(page) if is_folded(cell)]
    assert sum(len(cell.source.splitlines()) for cell in folded) < MEAN_FOLDED_LINES * len(chapter_pages())


@pytest.mark.parametrize("page", [x for x in chapter_pages() if x.stem == "by-hand"], ids=name_of)
def test_a_page_by_hand_shows_its_solver(page):
    visible = "\n".join(cell.source for cell in code_cells(page) if not is_folded(cell))
    assert "def " in visible.partition(".nash(")[0]


def test_every_released_lesson_is_still_a_lesson():
    assert set(RELEASED_NAMES) <= set(map(name_of, chapter_pages()))


@pytest.mark.parametrize(
    ("cells", "fault"),
    [
        ([("x = 1", "hide-input"), ("def f():\n    return x", "")], "takes x from a folded cell"),
        ([("x = 1", ""), ("x = 2", "hide-input"), ("print(x)", "")], "takes x from a folded cell"),
        ([("x = 1\n" * 61, "hide-input")], "61 lines"),
        ([("a, b = 1, 2", "parameters")], "one name at a time"),
        ([("import math", "hide-input")], "is folded, but imports"),
        ([("pages.claim('It falls', True)", "hide-input")], "has a claim"),
        ([("x = pages.claim('It falls', True)", "remove-input"), ("print(x)", "hide-input")], "from a check"),
        ([("## Exercises", None), ("print(1)", "")], "is among the exercises"),
        ([("## Exercises", None), ("## More", None), ("print(1)", "")], "comes after the exercises"),
        ([("import math", ""), ("x = math.pi", "hide-input"), ("[math.sin(t) for t in (1, 2)]", "")], ""),
    ],
)
def test_the_linter_finds_what_a_reader_cannot_follow(cells, fault):
    page = new_notebook()
    for source, tags in cells:
        is_text = tags is None
        page.cells.append(
            new_markdown_cell(source) if is_text else new_code_cell(source, metadata={"tags": tags.split()})
        )
    assert [fault in line for line in faults(page)] == [True] * bool(fault)
