"""vaxgames solve."""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import vaxgames
from vaxgames._core.keys import keys
from vaxgames._run.registry import MODELS
from vaxgames.cli.source import Source, parse_setting

# Scripts rely on these, so none may ever be renamed.
OUTPUTS = {
    "sir": "nash.start nash.stop nash.vaccinated nash.cost nash.exploitability "
    "optimum.start optimum.stop optimum.vaccinated optimum.cost price_of_anarchy",
    "imperfect": "nash.coverage nash.cost nash.exploitability optimum.coverage optimum.cost price_of_anarchy",
    "seasonal": "preventive.effort threshold.effort nash.effort nash.exploitability",
    "measles": "steady.cases_per_year steady.eager_uptake steady.reluctant_uptake peak_prevalence peak_day "
    "gain.old gain.eager gain.reluctant residual",
}


@pytest.mark.parametrize("model", OUTPUTS)
def test_json_table_and_plot_hold_the_librarys_result(run, model):
    result = run(f"solve {model}.toml --json --csv out.csv")
    game = vaxgames.load(f"{model}.toml")
    report = game.solve()
    assert (result.status, result.err) == (0, "")
    printed = pd.json_normalize(json.loads(result.out)).iloc[0]
    assert (printed["file"], printed["model"]) == (f"{model}.toml", model)
    for key in OUTPUTS[model].split():
        assert printed[key] == report[key]
    assert set(MODELS[model]) <= set(report)
    assert not report.quantities.keys() & {*keys(type(game)), "file", "model", "status", "error", "notes"}

    table = pd.read_csv("out.csv").drop(columns=["version", "scenario"])
    pd.testing.assert_frame_equal(table, report.trajectory(), check_dtype=False, rtol=1e-12, atol=0)

    panels = {ax.get_ylabel().replace("\n", " "): ax for ax in vaxgames.plot(report, Figure()).axes}
    for column in report.axes.keys() - {"time"}:
        drawn = np.concatenate([curve.get_ydata() for curve in panels[report.axes[column]].lines])
        np.testing.assert_allclose(drawn[~np.isnan(drawn)], table[column].dropna(), rtol=1e-12)


def test_the_summary_gives_values_units_and_the_certificate(run):
    out = run("solve sir.toml").out
    assert out.startswith("sir.toml (sir)\n")
    assert all(words in out for words in ("0.563017", "(share of the population)", "certificate"))


@pytest.mark.parametrize(("name", "start"), [("$a$.PNG", b"\x89PNG"), ("a.pdf", b"%PDF"), ("a.svg", b"<?xml")])
def test_the_plot_takes_the_format_of_its_name(run, name, start):
    assert run(f"solve sir.toml --plot '{name}'").status == 0
    assert Path(name).read_bytes().startswith(start)


def test_a_scenario_is_solved_by_name_unless_a_file_has_the_models_name(run):
    named, filed = map(json.loads, run("solve sir fig5 sir.toml --json").out.splitlines())
    assert named == filed | {"file": "sir fig5"}
    Path("sir").mkdir()
    assert run("solve sir fig5").out.startswith("sir fig5\n")
    Path("sir.toml").rename("measles")
    result = run("solve measles table1")
    assert (result.out.startswith("measles (sir)"), result.err) == (True, "vaxgames: table1: no such file\n")


@pytest.mark.parametrize("source", ["sir fig5", "sir.toml", "broken.toml"])
def test_settings_apply_together_and_can_mend_a_file(run, source):
    Path("broken.toml").write_text('model = "sir"\ngamma = 36.5\ns0 = 75\ni0 = 0.1\nvaccine_cost = 0.5', "utf-8")
    result = run(f"solve {source} --json --set s0=.95 --set 'i0 = 1e-2' --set beta=88 --set capacity=none")
    game = vaxgames.sir.Game(beta=88, gamma=36.5, s0=0.95, i0=0.01, vaccine_cost=0.5)
    assert json.loads(result.out)["nash"]["cost"] == game.solve()["nash.cost"]


def test_a_setting_may_be_a_table_or_reach_into_one():
    options = ["beta={ steps = [[0, 30], [3, 20]] }", "beta.steps.1.1=25", "risk_ratio=None"]
    game = Source("seasonal", "fig3").game(dict(map(parse_setting, options)))
    assert game == vaxgames.seasonal.SCENARIOS["fig3"].replace(beta={"steps": [[0, 30], [3, 25]]}, risk_ratio=None)


def test_one_bad_file_does_not_stop_the_others(run):
    Path("bad.toml").write_text(Path("sir.toml").read_text().replace("s0 = 0.75", "s0 = 75"))
    result = run("solve bad.toml sir.toml gone.toml --json")
    bad, good, gone = map(json.loads, result.out.splitlines())
    assert bad == {"file": "bad.toml", "error": "bad.toml: s0 must be a number in (0, 1], not 75"}
    assert (good["file"], gone["file"], result.status) == ("sir.toml", "gone.toml", 2)
    assert result.err == f"vaxgames: {bad['error']}\nvaxgames: {gone['error']}\n"


@pytest.mark.parametrize("error", [vaxgames.NotCertified("too hard"), MemoryError("too\nhard")])
def test_no_certified_solution_is_status_1(run, monkeypatch, error):
    def fail(game):
        raise error

    monkeypatch.setattr(vaxgames.sir.Game, "solve", fail)
    result = run("solve sir.toml --csv out.csv")
    assert (result.status, result.out, result.err.count("\n")) == (1, "", 1)
    assert result.err.startswith("vaxgames: sir.toml: ")
    assert not Path("out.csv").exists()
    assert run("solve gone.toml sir.toml").status == 2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--csv ./sir.toml", "over the input"),
        ("--csv out.csv --plot out.doc", "--plot must end in"),
        ("--csv out.csv --plot no/out.png", "does not exist"),
        ("--csv out.png --plot out.png", "both name"),
        ("--csv ''", "not a file"),
        ("measles.toml --csv out.csv", "one scenario file"),
    ],
)
def test_a_bad_output_is_refused_and_nothing_changes(run, options, words):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = run(f"solve sir.toml {options}")
    assert (result.status, result.out, words in result.err) == (2, "", True)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_plot_that_cannot_be_written_leaves_no_half_and_does_not_cost_the_table(run, monkeypatch):
    def fail(path, content, write=Path.write_bytes):
        write(path, content[:4] if path.suffix == ".png" else content)
        if path.suffix == ".png":
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fail)
    before = set(os.listdir())
    result = run("solve sir.toml --csv out.csv --plot out.png")
    assert (result.status, set(os.listdir()) - before) == (2, {"out.csv"})
    assert "out.png: cannot be written: no space left" in result.err
