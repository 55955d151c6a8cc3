"""vaxgames sweep."""

import io
import os
import re
import signal
import subprocess
import sys

import pandas as pd
import pytest

import vaxgames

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
    ],
)
def test_a_mistake_is_refused_in_one_line(run, options, words):
    result = run(f"{SWEEP} {options}")
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert words in result.err


@pytest.mark.parametrize(("stop", "jobs"), [(signal.SIGINT, 2), (signal.SIGTERM, 1)])
def test_a_signal_keeps_the_finished_rows(run, stop, jobs):
    words = f"-m vaxgames sweep sir.toml --vary beta=50:90:1000 --vary s0=0.5:0.9:1000 --csv out.csv --jobs {jobs}"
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
