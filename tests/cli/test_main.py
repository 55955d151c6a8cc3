"""What all commands share: help, version, one-line errors and strict JSON."""

import io
import json
import os
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest

import vaxgames
from vaxgames._run.registry import MODELS
from vaxgames.cli.output import print_json


def test_help_loads_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "vaxgames", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "vaxgames.cli" in loaded
    assert not loaded & {"numpy", "numba", "scipy", "pandas", "matplotlib", "joblib"}
    assert all(name in done.stdout for name in ("scenarios", "solve", "sweep", "season", "build"))


@pytest.mark.parametrize("command", ["scenarios", "solve", "sweep", "season", "build"])
def test_each_command_has_its_help(run, command):
    result = run(f"{command} --help")
    assert (result.status, result.out.startswith(f"usage: vaxgames {command}")) == (0, True)


def test_version(run):
    assert run("--version").out == f"vaxgames {version('vaxgames')}\n"


def test_every_public_name_resolves_and_no_other():
    assert all(getattr(vaxgames, name).__name__.endswith(name) for name in vaxgames.__all__)
    assert not hasattr(vaxgames, "seir")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("", "choose a command"),
        ("slove sir.toml", "invalid choice"),
        ("solve", "FILE"),
        ("solve sir.toml --jason", "--jason"),
        ("solve 'two\nlines\x1b[2J.toml'", r"two\nlines\x1b[2J.toml: "),
        ("solve sir", "name a scenario after it: fig5"),
        ("solve sir figure5", "sir figure5: sir has no scenario 'figure5'; did you mean fig5"),
        ("solve sir fig5 --set gama=3", "did you mean gamma"),
        ("solve sir fig5 --set s0=75", "s0 must be a number in (0, 1], not 75"),
        ("solve sir fig5 --set s0=none", "s0 is missing"),
        *[(f"solve sir fig5 --set {bad}", "KEY=VALUE") for bad in ("s0", "s0=", "=1")],
        *[(f"solve sir fig5 --set 's0={bad}'", "write one value") for bad in ("0,5", "half", "0.5\ni0=0.2", "#")],
        ("scenarios seir", 'did you mean "sir"'),
        ("scenarios sir figure5", "did you mean fig5"),
        ("scenarios sir -o new.toml", "needs a model and the name"),
    ],
)
def test_a_mistake_is_one_line_and_status_2(run, line, words):
    result = run(line)
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert words in result.err


def test_an_error_of_season_is_also_a_json_line(run):
    result = run("season none.csv --from 2009-W27 --to 2010-W26 --population 1000 --json")
    assert (result.status, result.err) == (2, "vaxgames: none.csv: no such file\n")
    assert json.loads(result.out) == {"file": "none.csv", "error": "none.csv: no such file"}


def test_json_is_nested_and_strict(capsys):
    print_json({"a.b": np.float64("nan"), "a.c.d": np.int64(3), "e": np.array([1.5, np.inf]), "f": [{"g": -np.inf}]})
    assert capsys.readouterr().out == '{"a": {"b": null, "c": {"d": 3}}, "e": [1.5, null], "f": [{"g": null}]}\n'


def test_a_reader_that_leaves_early_causes_no_traceback():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([sys.executable, "-m", "vaxgames", "--version"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize(("chosen", "written"), [("", "Дети"), ("cp1252", r"\u0414\u0435\u0442\u0438")])
def test_redirected_output_is_utf8_unless_the_user_chose_otherwise(run, monkeypatch, chosen, written):
    monkeypatch.setenv("PYTHONIOENCODING", chosen)
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), encoding="cp1252"))
    Path("sir.toml").rename("Дети.toml")
    run("solve Дети.toml Дети-2.toml")
    assert all(written.encode() in stream.buffer.getvalue() for stream in (sys.stdout, sys.stderr))


@pytest.mark.parametrize(
    ("line", "locked"),
    [
        ("solve sir.toml --csv a.csv --plot a.png", ["a.csv"]),
        ("solve sir.toml --csv a.csv --plot a.png", ["a.png"]),
        ("solve sir.toml --csv a.csv --plot a.png", ["a.csv", "a.png"]),
        ("sweep sir.toml --vary s0=0.6,0.7 --jobs 1 --no-progress --csv a.csv", ["a.csv"]),
        ("scenarios sir fig5 -o a.toml", ["a.toml"]),
    ],
)
def test_what_cannot_take_its_place_is_kept_and_named(run, lock, line, locked):
    assert run(line).status == 0
    expected = {path.name: path.read_bytes() for path in Path().glob("a.*")}
    for name in expected:
        Path(name).unlink()
    lock(*locked)
    result = run(line)
    kept = [Path(name) for name in re.findall(r"kept as (.*?a-\w+\.\w+)", result.err)]
    assert (result.status, result.err.count("\n"), len(kept)) == (2, 1, len(locked))
    assert {f"a{path.suffix}": path.read_bytes() for path in [*kept, *Path().glob("a.*")]} == expected


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_is_one_line():
    with open("/dev/full", "w") as full:
        done = subprocess.run([sys.executable, "-m", "vaxgames", "--version"], stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr.count(b"\n"), b"no space" in done.stderr) == (2, 1, True)


def test_every_listed_scenario_can_be_written_out(run):
    listed = [line.split()[:2] for line in run("scenarios").out.splitlines()]
    assert {model for model, _ in listed} == set(MODELS)
    for model, name in listed:
        assert run(f"scenarios {model} {name} -o {model}-{name}.toml").status == 0
        assert vaxgames.load(f"{model}-{name}.toml").__class__ is getattr(vaxgames, model).Game
    assert run("scenarios sir fig5").out == Path("sir-fig5.toml").read_text(encoding="utf-8")


def test_a_readers_scenario_is_not_written_over(run):
    mine = Path("measles.toml").read_bytes()
    assert run("scenarios sir fig5 -o measles.toml").status == 2
    assert Path("measles.toml").read_bytes() == mine
