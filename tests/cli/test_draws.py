"""Sweeps over a table of draws, from Python and from a file."""

import io
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure

import vaxgames
from vaxgames._run.draws import read_draws

FLU = vaxgames.sir.SCENARIOS["fig5"]
SWEEP = "sweep sir fig5 --jobs 1 --no-progress --draws draws.csv"


def sweep(game, table):
    return vaxgames.sweep(game, table, jobs=1, progress=False)


def test_each_draw_is_one_game_under_its_own_label():
    draws = pd.DataFrame({"r0": [1.8, 2.4, 3], "s0": [0.7, 0.8, 0.9], "capacity": [5, 20, np.inf]}, index=[7, 7, "c"])
    rows = sweep(FLU, draws)
    pd.testing.assert_frame_equal(rows[list(draws)], draws)
    assert list(rows["nash.cost"]) == [FLU.replace(**draw).nash().cost for draw in draws.to_dict("records")]


def test_draws_reach_the_parameters_of_a_users_own_game():
    game = vaxgames.compartments.SCENARIOS["distancing"].replace(horizon=30)
    rows = sweep(game, pd.DataFrame({"parameters.beta": [0.5, 0.5], "parameters.gamma": [0.2, -1]}))
    assert list(rows["status"]) == ["solved", "invalid"]
    assert rows["nash.cost"][0] == game.replace(beta=0.5, gamma=0.2).nash().cost


@pytest.mark.parametrize("bad", [None, np.nan, pd.NA, "many", -1, True, [1, 2]])
def test_a_bad_draw_costs_no_other(bad):
    rows = sweep(FLU, pd.DataFrame({"capacity": pd.Series([bad, 10], dtype=object)}))
    assert list(rows["status"]) == ["invalid", "solved"]
    assert rows["error"][0].startswith("capacity")


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (pd.DataFrame({"beta": []}), "is empty"),
        (pd.DataFrame([[1, 2]], columns=["beta", "beta"]), "'beta' twice"),
        (pd.DataFrame({"gama": [1]}), "did you mean gamma"),
        (pd.DataFrame([[1, 2]]), "unknown key 0"),
        (pd.DataFrame({"beta": [70], "r0": [2]}), "beta and r0"),
    ],
)
def test_a_mistaken_table_is_refused_before_it_starts(table, words):
    with pytest.raises(vaxgames.InputError, match=words):
        sweep(FLU, table)


@pytest.mark.parametrize(
    "text",
    [
        "s0,capacity\n0.75,1200\n0.5,inf\n",
        "My draws\n\nS0;Capacity\r\n0,75;1.200\r\n0,5;Inf\r\n# seed 1\n",
        '"","s0","capacity"\n"1",7.5e-1,"1,200"\n"2",.5,Inf\n',
        "draw\ts0\tcapacity\t\na\t75%\t1200\t\ndraw\ts0\tcapacity\t\nb\t50%\t∞\t\n",
    ],
)
def test_a_file_is_read_as_people_save_it(tmp_path, text):
    (tmp_path / "draws.csv").write_text(text, encoding="utf-16")
    table = read_draws(tmp_path / "draws.csv", ["s0", "capacity"])
    assert table.to_dict("list") == {"s0": [0.75, 0.5], "capacity": [1200, np.inf]}


def test_a_workbook_keeps_its_digits(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    for row in (["beta", "s0"], [73.125, 0.123456789012345]):
        sheet.append(row)
    book.save(tmp_path / "draws.xlsx")
    assert read_draws(tmp_path / "draws.xlsx", ["beta", "s0"]).to_numpy().tolist() == [[73.125, 0.123456789012345]]


def test_the_command_keeps_labels_marks_bad_rows_and_draws_histograms(run):
    Path("draws.csv").write_text("id,beta,s0,i0,notes\n=a,70,0.7,0.1,low\nb,,0.7,0.1\nc,x,0.7,0.1\nd,90,0.8,0.01\n")
    result = run(f"{SWEEP} --plot out.svg")
    rows = pd.read_csv(io.StringIO(result.out))
    assert (result.status, "2 of 4 points have no result" in result.err) == (0, True)
    assert rows["draw_notes"][0] == "low"
    assert list(rows["id"]) == ["'=a", "b", "c", "d"]
    assert list(rows["status"]) == ["solved", "invalid", "invalid", "solved"]
    assert rows["nash.cost"][3] == pytest.approx(FLU.replace(beta=90, s0=0.8, i0=0.01).nash().cost, rel=1e-12)
    assert ">2 of 4 draws were solved<" in Path("out.svg").read_text(encoding="utf-8")


def test_scattered_draws_are_drawn_as_histograms():
    rows = sweep(FLU, pd.DataFrame({"beta": [70, 75, 80, 85], "s0": [0.7, 0.6, 0.8, 75]}))
    counts, edges, _ = vaxgames.plot(rows, Figure()).axes[1].patches[0].get_data()
    assert counts.sum() == 3
    assert edges[[0, -1]] == pytest.approx([rows["nash.cost"].min(), rows["nash.cost"].max()])


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("70,0.7\n", "", "draws.csv: no row names a key"),
        ("beta\n", "", "no draw under the heading"),
        ("beta,gama\n70,30\n", "", "did you mean gamma"),
        ("beta,Beta\n70,30\n", "", "'beta' twice"),
        ("beta,s0\n70,0,7\n", "", "'7' on line 2 has no key above it"),
        ("beta;gamma\n1,250;30\n", "", "'1,250' on line 2 may hold a decimal mark"),
        ("beta\n70\n", "--set beta=2", "--set and --draws both name 'beta'"),
        ("beta\n70\n", "--vary s0=0.7", "not allowed with"),
        ("beta\n70\n", "--csv draws.csv", "over the input"),
    ],
)
def test_a_mistaken_file_is_refused_in_one_line(run, text, options, words):
    Path("draws.csv").write_text(text)
    result = run(f"{SWEEP} {options}")
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert words in result.err
