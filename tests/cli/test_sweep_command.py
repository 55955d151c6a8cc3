"""vaxgames sweep."""

import io
import os
import re
import signal
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import vaxgames
from vaxgames._run.registry import MODELS

SWEEP = "sweep sir.toml --jobs 1 --no-progress"


def test_the_csv_holds_the_rows_of_the_python_sweep(run):
    result = run(f"{SWEEP} --vary vaccine_cost=0.1:0.4:4 --vary capacity=1:100:3:log --csv out.csv")
    values = {"vaccine_cost": [0.1, 0.2, 0.3, 0.4], "capacity": [1.0, 10.0, 100.0]}
    expected = vaxgames.sweep(vaxgames.load("sir.toml"), values, jobs=1, progress=False)
    written = pd.read_csv("out.csv", keep_default_na=False)
    assert (result.status, result.out, result.err) == (0, "", "")
    pd.testing.assert_frame_equal(written, expected, rtol=1e-12, atol=0)


def test_the_status_says_whether_every_valid_point_was_solved(run, monkeypatch):
    result = run(f"{SWEEP} --vary s0=0.5,0.95")
    assert list(pd.read_csv(io.StringIO(result.out))["status"]) == ["solved", "invalid"]
    assert (result.status, "1 of 2 points have no result" in result.err) == (0, True)
    assert run(f"{SWEEP} --vary s0=50,95").status == 2
    monkeypatch.setattr(vaxgames.sir.Game, "solve", lambda game: 1 / 0)
    assert run(f"{SWEEP} --vary s0=0.5,0.95").status == 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        *[(f"--vary {bad}", "KEY=FIRST:LAST:COUNT") for bad in ("beta", "beta=", "beta=a", "beta=1:2", "beta=1:2:0.1")],
        *[(f"--vary {bad}", "at least 2") for bad in ("beta=1:2:1", "beta=1:inf:3", "beta=nan:1:3")],
        ("--vary beta=0:1:3:log", "above 0"),
        ("--vary beta=1:2:999999999999999999999", "the limit is"),
        ("--vary beta=1:2:1001 --vary gamma=1:2:1000", "the limit is"),
        ("--vary beta=1 --vary beta=2", "twice"),
        ("--vary betta=1", "did you mean beta"),
        ("--vary beta=1 --jobs 0", "jobs must be"),
        ("--vary beta=1 --csv sir.toml", "over the input"),
        ("--vary beta=1 --set beta=2", "both name 'beta'"),
        ("--vary beta=1 --plot out.doc", "--plot must end in"),
        ("--vary beta=1 --show nash.cost", "give --plot too"),
        ("--vary beta=70,80 --plot out.png --show nash.cots", "did you mean nash.cost"),
    ],
)
def test_a_mistake_is_refused_in_one_line(run, options, words):
    result = run(f"{SWEEP} {options}")
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert words in result.err


def test_a_named_scenario_is_swept_with_its_settings(run):
    rows = pd.read_csv(io.StringIO(run("sweep sir fig5 --set beta=88 --vary s0=0.7 --no-progress").out))
    expected = vaxgames.sir.SCENARIOS["fig5"].replace(beta=88, s0=0.7).solve()
    assert rows["nash.cost"][0] == pytest.approx(expected["nash.cost"], rel=1e-12)
    assert "one scenario" in run("sweep sir fig5 sir.toml --vary s0=0.7").err


@pytest.fixture
def figures(monkeypatch):
    """The figures that the command saves, undrawn."""
    saved = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: saved.append(figure))
    return saved


def test_one_key_gives_lines_in_rising_order(run, figures):
    run(f"{SWEEP} --vary capacity=10,inf,2,2,nan --csv out.csv --plot out.png")
    rows = pd.read_csv("out.csv").iloc[[2, 0, 1]]
    curves = {curve.get_label(): curve for ax in figures[0].axes for curve in ax.lines}
    assert list(curves) == list(MODELS["sir"])
    for name, curve in curves.items():
        np.testing.assert_allclose(curve.get_ydata(), rows[name])
    ax = figures[0].axes[-1]
    names = {tick.get_position()[0]: tick.get_text() for tick in ax.get_xticklabels()}
    assert [names[place] for place in ax.lines[0].get_xdata()] == ["2", "10", "inf"]


def test_two_keys_give_a_heat_map_with_gaps(run, figures):
    run(f"{SWEEP} --vary s0=1:0.6:3 --vary capacity=1:100:2:log --show nash.cost --csv out.csv --plot out.png")
    ax = figures[0].axes[0]
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_yscale()) == ("s0", "capacity", "log")
    cells, corners = ax.collections[0].get_array().filled(np.nan), ax.collections[0].get_coordinates()
    np.testing.assert_allclose(cells, pd.read_csv("out.csv")["nash.cost"].to_numpy().reshape(3, 2)[::-1].T)
    np.testing.assert_allclose(corners[0, :, 0], [0.5, 0.7, 0.9, 1.1])
    np.testing.assert_allclose(corners[:, 0, 1], [0.1, 10, 1000])


@pytest.mark.parametrize("options", ["beta=73", "beta=73:73:2 --vary capacity=inf,1e300"])
def test_the_smallest_sweeps_can_be_drawn(run, options):
    assert run(f"{SWEEP} --vary {options} --show nash.cost --plot out.svg").status == 0
    assert ElementTree.parse("out.svg").getroot().tag.endswith("svg")


def test_with_nothing_to_draw_there_is_no_plot(run):
    result = run(f"{SWEEP} --vary s0=50,95 --plot out.png")
    assert (result.status, "no point has a value" in result.err, Path("out.png").exists()) == (2, True, False)


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.slow
def test_a_signal_keeps_the_finished_rows(run, stop):
    words = "-m vaxgames sweep sir.toml --vary beta=50:90:1000 --vary s0=0.5:0.9:1000 --csv out.csv --jobs 2"
    with subprocess.Popen(
        [sys.executable, *words.split()],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A test run that was started in the background would pass on its own deafness to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            next(line for line in process.stderr if re.search(r" [1-9]\d*/1000000", line))
            os.killpg(process.pid, stop)  # the whole group, as a terminal does
            err = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    rows = pd.read_csv("out.csv")
    assert (process.returncode, set(rows["status"])) == (130, {"solved"})
    assert err.endswith(f"interrupted; kept {len(rows):,} of 1,000,000 points\n")
    assert "Traceback" not in err
    assert "Warning" not in err
