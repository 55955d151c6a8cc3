"""Checks and claims raise in the book's own run, and report in a reader's."""

import gc
from unittest.mock import Mock

import matplotlib as mpl
import numpy as np
import pytest
from IPython import display

from vaxgames import ParameterError, groups, pages, sir
from vaxgames.pages import claims, numbers, quotes, reader
from vaxgames.pages._ledger import VerdictFailed

PAPER = sir.SCENARIOS["fig5"]


@pytest.fixture
def marks():
    return []


@pytest.fixture
def in_a_kernel(monkeypatch):
    for module in (claims, numbers):
        monkeypatch.setattr(module, "kernel", lambda: True)


@pytest.fixture(autouse=True)
def shown(monkeypatch, marks):
    """The HTML that a page would show, in a kernel of its own. Each output's metadata goes to `marks`."""
    outputs = []

    def note(bundle, metadata=None, **_):
        outputs.append(next(iter(bundle.values())))
        marks.append(metadata or {})

    monkeypatch.setattr(display, "display", note)
    monkeypatch.setattr(claims, "_said", set())
    monkeypatch.setattr(quotes, "_quoted", set())
    monkeypatch.setattr(quotes, "glued", {})
    monkeypatch.setattr(reader, "run", reader.Run())
    return outputs


def check_stop(value):
    with pages.checks("sir") as check:
        check("fig3-stop", value)


def test_a_reader_who_changed_no_parameter_is_told_and_the_build_would_fail(shown, marks):
    pages.compare_with_book({"rate": 1}, parameters={"rate": 1}, numbers={})
    assert pages.claim("It falls", 0.5, below=0) is False
    assert "In your run, this does not hold: It falls." in shown[-1]
    check_stop(0.08)
    with pages.checking():
        raise IndexError("no dose")
    assert "could not be compared" in shown[-1]
    for words, mark in zip(("It falls", "sir-fig3-stop", "no dose"), marks, strict=True):
        assert words in mark[reader.FAILURE_KEY]


def test_a_saved_page_runs_on_past_a_revised_verdict_but_a_build_would_fail(shown, marks):
    with pages.checks("imperfect") as check:
        check("table1-f00", 0.5, second=0.5)
    assert "Version 1.2 revised a verdict" in shown[-1]
    assert "imperfect-table1-f00" in marks[-1][reader.FAILURE_KEY]


def test_one_line_sets_a_readers_numbers_beside_the_texts(shown, marks, in_a_kernel):
    book = {"coverage": "36%", "peak": "15%", "first_day": "12", "gain": "2.5"}
    pages.compare_with_book({"rate": 2}, parameters={"rate": 1}, numbers=book)
    pages.glue(coverage="63%", peak="15%", unquoted="1")
    assert shown[-1].endswith(">Your run: coverage 63% (the text has 36%).</p>")
    assert marks[-1] == {reader.RERUN_KEY: ["rate"]}
    pages.glue(first_day=f"{np.nan:.0f}", gain=f"{-1e-9:.1f}")
    assert "first day does not exist (the text has 12); gain 0.0 (the text has 2.5)" in shown[-1]
    pages.caption("It reaches <<coverage>>.")
    assert shown[-1] == "It reaches 63%."


def test_the_table_says_once_whose_numbers_the_text_has(shown):
    for page in ({"game": PAPER}, {"game": {"beta": 88}}):
        pages.compare_with_book(page, parameters={"game": PAPER}, numbers={})
        pages.show_parameters(page, r"game.beta | $\beta$ | transmission rate | per year")
    assert [table.count("the text describes the book's") for table in shown] == [0, 1]
    assert "<strong>88</strong> (in place of 73)" in shown[1]


@pytest.mark.parametrize(
    ("ours", "library", "words"),
    [
        (1.03, 1, "differs from the library's by 3%"),
        (0.02, 0, "differs from the library's by 0.02"),
        ([1, 2, 3], [1, 2], "another shape"),
        (np.nan, 1, "no finite number"),
        (None, 1, "no finite number"),
        ([], [], "no finite number"),
    ],
)
def test_an_edited_solver_never_raises_but_leaves_a_mark(ours, library, words, shown, marks, in_a_kernel):
    pages.compare("The cost", ours, library, within=1e-6)
    assert words in shown[-1] and words in marks[-1][reader.FAILURE_KEY]


@pytest.mark.parametrize("page", [{"game": PAPER, "rates": (1, 2.0)}, {"game": {}, "rates": [1.0, 2]}])
def test_the_papers_numbers_are_strict(page, shown):
    pages.in_force(page, game=PAPER, rates=(1, 2))
    assert "<td>73</td><td><code>game.beta</code>" in shown[0]
    assert not pages.is_rerun()
    with pytest.raises(VerdictFailed, match=r"sir-fig3-stop.*0\.08.*0\.06"):
        check_stop(0.08)
    assert "failed in this run" in shown[-1]
    with pytest.raises(VerdictFailed, match=r"It falls.*0\.5 is not below 0 \(value 2 of 3\)"):
        pages.claim("It falls", [-1, 0.5, -2], below=0)


@pytest.mark.parametrize("game", [PAPER.replace(beta=88), {"beta": 88}])
def test_other_numbers_are_set_beside_the_papers(game, shown):
    page = {"game": game}
    pages.in_force(page, game=PAPER)
    assert page["game"] == PAPER.replace(beta=88)
    assert "<strong>88</strong> (in place of 73)" in shown[0]
    check_stop(0.0812)
    assert all(words in shown[-1] for words in ("belong to the paper", "0.0812 years", "0.06 years", "0.0602572"))
    check_stop(None)
    assert "does not occur" in shown[-1]
    assert pages.claim("It <falls>", 0.5, below=0) is False
    assert shown[-1].endswith(">With your numbers, this does not hold: It &lt;falls&gt;.</p>")
    said = len(shown)
    assert pages.claim("It <falls>", 0.7, below=0) is False
    assert len(shown) == said


def test_a_changed_value_gets_a_row_of_its_own(shown):
    paper = groups.SCENARIOS["two-groups"]
    rows = "game.gamma | $g$ | recovery | a week | 7"
    pages.in_force({"game": paper.replace_group("old", capacity=0.02)}, "", rows, game=paper)
    _, recovery, capacity = shown[0].split("<tr><td>")
    assert "1.4 a week</td><td><code>game.gamma</code> = 0.2" in recovery
    assert "<strong>0.02</strong> (in place of 0.008)</td><td><code>game.groups[1].capacity" in capacity


def test_the_defaults_are_those_of_the_books_own_page():
    page = {"game": {"beta": 88}}
    pages.in_force(page, "sir/equilibrium")
    assert page["game"] == PAPER.replace(beta=88)
    assert reader.changes() == ["game"]


def test_a_quoted_number_is_redrawn_and_never_left_over_from_the_run_before(shown):
    pages.quote("It is <<price>>.")
    pages.glue(price="1.079")
    assert shown[-1] == "It is 1.079."
    pages.in_force({"rate": 2}, rate=1)
    assert shown[-2] == "It is …."


def test_the_style_leaves_a_readers_kernel_alone(monkeypatch):
    shell, frozen = Mock(), gc.get_freeze_count()
    monkeypatch.setattr("IPython.get_ipython", lambda: shell)
    with mpl.rc_context():
        pages.use_style()
    assert (shell.mock_calls, gc.get_freeze_count()) == ([], frozen)


def test_a_change_after_the_values_were_shown_is_a_rerun_too():
    page = {"rate": 1.0}
    pages.in_force(page, rate=1.0)
    page["rate"] = np.nextafter(1, 2)
    assert pages.is_rerun()


def test_a_mistyped_override_names_the_key():
    with pytest.raises(ParameterError, match="beta"):
        pages.in_force({"game": {"bta": 88}}, game=PAPER)


@pytest.mark.parametrize(
    ("condition", "good", "bad"),
    [
        ({"equals": 1, "within": 0.1}, 1.05, 1.2),
        ({"equals": np.inf}, np.inf, 1e300),
        ({"equals": [1, 2]}, [1, 2], [1, 2, 3]),
        ({"below": 1}, 0.9, 1),
        ({"above": 0, "at_most": 1}, [0.5, 1], [0, 1]),
        ({"at_least": 0}, 0, np.nan),
        ({"at_least": 0}, 0, None),
        ({"at_least": 0}, [0], []),
        ({}, np.array([True, True]), np.array([True, False])),
    ],
)
def test_a_claim_holds_only_on_its_condition(condition, good, bad):
    assert pages.claim("Words", good, **condition)
    with pytest.raises(VerdictFailed, match="Words"):
        pages.claim("Words", bad, **condition)


def test_a_number_is_no_truth_value():
    with pytest.raises(TypeError):
        pages.claim("Words", 0.3)
