import shlex
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

from vaxgames.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command line in a fresh folder that holds one scenario a model, such as sir.toml."""
    shutil.copytree(Path(__file__).parent / "format-1", tmp_path, dirs_exist_ok=True, ignore=lambda *_: ["README.md"])
    monkeypatch.chdir(tmp_path)

    def run(line):
        try:
            status = main(shlex.split(line))
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run
