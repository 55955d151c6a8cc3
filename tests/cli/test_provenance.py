"""A result says how to repeat it, and its files suit a spreadsheet and a journal."""

import io
import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import vaxgames
from vaxgames._run.provenance import LONGEST_CELL, scenario_of
from vaxgames._run.registry import MODELS, model

SWEEP = "sweep sir fig5 --jobs 1 --no-progress"
GROUPS = """model = "groups"
horizon = 40
gamma = 0.25
r0 = 1.6
contacts = [[6, 1], [3, 2]]
each_group = { s0 = 0.999, i0 = 0.001, vaccine_cost = 0.4, capacity = 0.01 }
groups = [{ name = "=1+1", size = 3 }, { name = "old", size = 1 }]
"""


@pytest.mark.parametrize("name", MODELS)
def test_every_scenario_survives_strict_json(name, tmp_path):
    for game in model(name).SCENARIOS.values():
        scenario = scenario_of(game)
        (tmp_path / "a.json").write_text(json.dumps(scenario, allow_nan=False))
        for again in (vaxgames.load(tmp_path / "a.json"), vaxgames.load(scenario)):
            assert scenario_of(again) == scenario
            assert again == game or getattr(game, "each_group", None)


@pytest.mark.parametrize("source", ["sir fig5 --set r0=2.5 --set capacity=inf", "seasonal fig5", "mine.toml"])
def test_a_result_solves_again_to_itself(run, source):
    Path("mine.toml").write_text(GROUPS)
    first = run(f"solve {source} --json --csv out.csv").out
    Path("result.json").write_text(first, encoding="utf-16")
    result = json.loads(first)
    assert json.loads(run("solve result.json --json").out) == result | {"file": "result.json"}
    top = pd.read_csv("out.csv").iloc[0]
    assert (top["version"], json.loads(top["scenario"])) == (vaxgames.__version__, result["scenario"])
    assert result["version"] == vaxgames.__version__


def test_a_result_needs_none_of_the_files_that_its_game_was_read_from(run):
    Path("people.csv").write_text("age,people\n0-19,30\n20-59,50\n60+,20\n")
    Path("contacts.csv").write_text(",0-19,20-59,60+\n0-19,8,5,1\n20-59,3,7,1\n60+,1.5,2.5,2\n")
    lines = [line for line in GROUPS.splitlines() if not line.startswith(("contacts", "groups"))]
    lines += ['population = "people.csv"', 'contacts = "contacts.csv"', 'groups = [{name = "0-19"}, {name = "20+"}]']
    Path("mine.toml").write_text("\n".join(lines))
    result = json.loads(run("solve mine.toml --set each_group.failure_rate=0.1 --json").out)
    for name in ("people.csv", "contacts.csv"):
        Path(name).unlink()
    assert vaxgames.load(result).nash().cost == result["nash"]["cost"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"model": "sir"}\n{"model": "sir"}', "more than one result"),
        ('{"model": "sir"', "not valid JSON"),
        ('{"file": "a.toml", "model": "sir"}', "holds no scenario"),
        ('{"model": "seasonal", "beta": {"of_scenario": "fig9"}}', "no scenario 'fig9'"),
        ('{"a": ' * 100 + "1" + "}" * 100, "nested too deeply"),
    ],
)
def test_other_json_is_refused_in_one_line(run, text, words):
    Path("a.json").write_text(text)
    result = run("solve a.json")
    assert (result.status, result.err.count("\n"), words in result.err) == (2, 1, True)


def test_each_row_of_a_sweep_repeats_by_itself(run):
    rows = pd.read_csv(io.StringIO(run(f"{SWEEP} --set i0=0.02 --vary r0=2,3").out), dtype=str)
    assert [vaxgames.load(json.loads(text)).nash().cost for text in rows["scenario"]] == list(
        map(float, rows["nash.cost"])
    )


def test_a_scenario_too_long_for_a_cell_is_written_once_in_several():
    steps = [[k / 400, 26 + k / 7000] for k in range(1500)]
    game = vaxgames.seasonal.SCENARIOS["fig3"].replace(beta={"steps": steps}, risk_ratio=None)
    rows = vaxgames.sweep(game, {"gamma": [-1, 9, 10]}, jobs=1, progress=False)
    cells = rows.filter(like="scenario")
    assert cells.map(len).max(axis=None) == LONGEST_CELL
    assert vaxgames.load(json.loads("".join(cells.iloc[1]))) == game.replace(gamma=9)
    assert "".join(cells.iloc[2]) == ""


def test_a_name_is_no_formula_in_a_spreadsheet(run):
    Path("mine.toml").write_text(GROUPS)
    run("solve mine.toml --csv out.csv")
    assert set(pd.read_csv("out.csv")["group"]) == {"'=1+1", "old"}


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_warning_about_many_points_is_one_line(run, jobs):
    Path("mine.toml").write_text(GROUPS)
    result = run(f"sweep mine.toml --vary groups.old.size=1,5,10 --jobs {jobs} --no-progress")
    assert (result.err.startswith("vaxgames: warning: "), result.err.count("\n")) == (True, 1)


@pytest.mark.parametrize("command", ["solve sir fig5", f"{SWEEP} --vary s0=0.6,0.7"])
def test_plots_keep_their_text(run, command):
    for name in ("out.pdf", "out.svg"):
        run(f"{command} --plot {name}")
    assert b"/Type3" not in Path("out.pdf").read_bytes()
    assert b"/FontFile2" in Path("out.pdf").read_bytes()
    assert "vaccinated" in "".join(line for line in Path("out.svg").read_text("utf-8").splitlines() if "<text" in line)


def test_rows_that_cannot_be_written_are_printed_and_still_drawn(run, monkeypatch):
    def fail(path, content, write=Path.write_bytes):
        if path.suffix == ".csv":
            raise OSError(27, "File too large")
        write(path, content)

    monkeypatch.setattr(Path, "write_bytes", fail)
    result = run(f"{SWEEP} --vary s0=0.6,0.7 --csv out.csv --plot out.svg")
    assert (result.status, result.err.count("\n"), Path("out.svg").exists()) == (2, 1, True)
    assert list(pd.read_csv(io.StringIO(result.out))["s0"]) == [0.6, 0.7]


@pytest.mark.parametrize("words", ["-m vaxgames --version", "-u -m vaxgames scenarios sir fig5"])
def test_a_limit_on_redirected_output_is_one_line(tmp_path, words):
    resource = pytest.importorskip("resource")
    with open(tmp_path / "out.txt", "w") as out:
        done = subprocess.run(
            [sys.executable, "-B", *words.split()],
            stdout=out,
            stderr=subprocess.PIPE,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4, 4)),
        )
    assert (done.returncode, done.stderr) == (2, b"vaxgames: the output is incomplete: file too large\n")
