"""The Makefile and tasks.py, in a small checkout of their own, whose installer and builder only take notes."""

import os
import runpy
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
needs_make = pytest.mark.skipif(os.name != "posix" or not shutil.which("make"), reason="needs make")


@pytest.fixture
def checkout(tmp_path):
    for name in ("Makefile", "tasks.py", "requirements.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    # `python -m pip` finds this one first.
    (tmp_path / "pip.py").write_text("import sys; print('pip', *sys.argv[1:])")
    (tmp_path / "data").mkdir()
    return tmp_path


@pytest.fixture
def installed(checkout):
    venv.create(checkout / ".venv", symlinks=True)
    (checkout / ".venv/.installed").write_text(str(checkout.resolve() / ".venv"))
    builder = checkout / ".venv/bin/jupyter-book"
    builder.write_text("#!/bin/sh\nmkdir -p _build\ntest ! -e data/broken\n")
    builder.chmod(0o755)
    return checkout


def make(folder, *words, status=0):
    environment = {name: value for name, value in os.environ.items() if name not in ("PYTHON", "MAKEFLAGS")}
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{environment['PATH']}"
    done = subprocess.run(["make", *words], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return done.stdout


@needs_make
def test_the_book_is_built_when_any_source_changes_whatever_its_name(installed):
    counts = installed / "data/week 12: counts #2.csv"
    for change in (lambda: counts.write_text("1"), lambda: counts.write_text("2"), counts.unlink):
        change()
        assert "jupyter-book build" in make(installed, "notebooks")
        assert "jupyter-book build" not in make(installed, "notebooks")


@needs_make
def test_a_build_that_failed_is_not_taken_for_built(installed):
    (installed / "data/broken").touch()
    make(installed, "notebooks", status=2)
    make(installed, "notebooks", status=2)


@needs_make
@pytest.mark.slow
@pytest.mark.parametrize("fault", ["no Python", "unfinished", "copied"])
def test_a_broken_venv_is_repaired(installed, fault):
    assert "pip install" not in make(installed, "set-up")
    if fault == "no Python":
        (installed / ".venv/bin/python").unlink()
        (installed / ".venv/bin/python").symlink_to("/gone/python")
    elif fault == "unfinished":
        (installed / ".venv/.installed").unlink()
    else:
        (installed / ".venv/.installed").write_text("/another/checkout")
    assert "pip install -q -r requirements.txt" in make(installed, "set-up")
    assert "pip install" not in make(installed, "set-up")


@needs_make
@pytest.mark.slow
def test_a_python_that_is_asked_for_is_used(installed):
    assert "Making .venv" not in make(installed, "set-up", f"PYTHON={sys.executable}")
    other = installed / ".venv/bin/python"
    other.unlink()
    other.write_text("#!/bin/sh\necho 3.12.0 /elsewhere\n")
    other.chmod(0o755)
    assert "Making .venv" not in make(installed, "set-up")
    assert "another Python made it" in make(installed, "set-up", f"PYTHON={sys.executable}")
    assert other.resolve() == Path(sys.executable).resolve()


def test_an_intel_mac_is_told_at_once(checkout, monkeypatch):
    set_up = runpy.run_path(str(checkout / "tasks.py"))["set_up"]
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr("platform.machine", lambda: "x86_64")
    with pytest.raises(SystemExit, match="Intel Macs"):
        set_up()
    assert not (checkout / ".venv").exists()


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_checkout_on_windows_leaves_scripts_and_samples_as_they_are(tmp_path):
    files = {"binder/postBuild": b"set -e\n", "tests/surveillance/saved.csv": b"week,cases\r\n1,2\n"}
    shutil.copy(ROOT / ".gitattributes", tmp_path)
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_bytes(content)
    for words in (["init"], ["add", "."], ["checkout-index", "--all", "--prefix=copy/"]):
        subprocess.run(["git", "-c", "core.autocrlf=true", *words], cwd=tmp_path, check=True, capture_output=True)
    assert {name: (tmp_path / "copy" / name).read_bytes() for name in files} == files
