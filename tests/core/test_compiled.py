"""The disk cache of machine code, on a small package of its own, and the line that announces compiling."""

import importlib
import io
import os
import subprocess
import sys
import time
from pathlib import Path

import numba
import pytest
from numba.core import caching

from vaxgames._core import cache as _cache
from vaxgames._core import notice as _notice

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

HEADER = "from vaxgames._core.compiled import compiled\n"
SOURCES = {
    "__init__": "",
    "constants": "RATE = 1\n",
    "inner": f"{HEADER}from . import constants\n@compiled\ndef rate(): return constants.RATE\n",
    "outer": f"{HEADER}from typing import TYPE_CHECKING\nfrom toy.inner import rate\n"
    "if TYPE_CHECKING: import toy.unrelated\n@compiled\ndef times(x): return x * rate()\n",
    "unrelated": "",
}


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """The folder of the package `toy`."""
    (tmp_path / "toy").mkdir()
    for name, source in SOURCES.items():
        (tmp_path / "toy" / f"{name}.py").write_text(source, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(_cache, "_STARTED", _cache._STARTED)
    yield tmp_path / "toy"
    forget()


def forget():
    for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
        del sys.modules[name]
    _cache._imports.cache_clear()
    _cache._STARTED = time.time()


def run(x=2):
    """Import the package as a new process would; return its answer, and whether that came from the cache."""
    forget()
    times = importlib.import_module("toy.outer").times
    return times(x), bool(times.stats.cache_hits)


def test_only_an_edit_to_an_imported_file_recompiles(toy):
    assert [run(), run()] == [(2, False), (2, True)]
    (toy / "unrelated.py").write_text("RATE = 5\n", encoding="utf-8")
    assert run() == (2, True)
    (toy / "constants.py").write_text("RATE = 5\n", encoding="utf-8")
    assert [run(), run()] == [(10, False), (10, True)]


def test_an_edit_after_an_import_is_not_stored_under_the_new_text(toy):
    forget()
    importlib.import_module("toy.constants")
    time.sleep(0.05)  # A file's clock is coarse.
    (toy / "constants.py").write_text("RATE = 5\n", encoding="utf-8")
    assert importlib.import_module("toy.outer").times(2) == 2
    assert run() == (10, False)


def test_a_read_only_install_caches_elsewhere_and_follows_an_upgrade(toy, monkeypatch):
    (toy / "__pycache__").touch()  # No folder can be made there, even by root.
    monkeypatch.setattr(caching.AppDirs, "user_cache_dir", str(toy.with_name("home")))
    assert [run(), run()] == [(2, False), (2, True)]
    (toy / "constants.py").write_text("RATE = 5\n", encoding="utf-8")
    assert run() == (10, False)
    monkeypatch.setattr(caching.AppDirs, "user_cache_dir", str(toy / "__pycache__"))
    assert run() == (10, False)


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda raw: raw[:-9], lambda raw: raw[: len(raw) // 2] + b"?" * 8 + raw[len(raw) // 2 + 8 :]],
    ids=["emptied", "cut", "overwritten"],
)
def test_a_damaged_file_is_replaced(toy, damage):
    run()
    (file,) = toy.glob("__pycache__/toy.outer.*.nbc")
    file.write_bytes(damage(file.read_bytes()))
    assert [run(), run()] == [(2, False), (2, True)]


def test_code_that_cannot_be_stored_still_runs_and_leaves_nothing_stale(toy, monkeypatch):
    def disk_full(*_):
        raise OSError(28, "No space left on device")

    run()
    (toy / "constants.py").write_text("RATE = 5\n", encoding="utf-8")
    monkeypatch.setattr(Path, "write_bytes", disk_full)
    assert [run(), run()] == [(10, False), (10, False)]


@pytest.mark.parametrize(
    "name",
    [
        "caching.CompileResultCacheImpl.__init__",
        "caching.CompileResultCacheImpl.rebuild",
        "caching.CompileResultCacheImpl.reduce",
        "caching.CompileResultCacheImpl.check_cachable",
        "caching.CompileResultCacheImpl.locator",
        "codegen.JITCPUCodegen.magic_tuple",
    ],
)
def test_a_private_name_of_numba_that_changes_costs_only_a_compilation(toy, monkeypatch, name):
    if name.endswith("rebuild"):
        run()
    monkeypatch.setattr(f"numba.core.{name}", lambda renamed_keyword, *, required: None)
    assert [run(), run()] == [(2, False), (2, False)]


def test_a_new_process_finds_the_stored_code(toy):
    run()
    program = "import toy.outer as own; print(own.times(2), len(own.times.stats.cache_hits))"
    environment = os.environ | {"NUMBA_CACHE_DIR": ""}
    assert subprocess.check_output([sys.executable, "-c", program], cwd=toy.parent, env=environment).split() == [
        b"2",
        b"1",
    ]


@pytest.mark.slow
def test_so_does_one_that_is_gone_before_the_import(toy):
    gone = "import numba; del numba.core.caching.CompileResultCacheImpl"
    program = f"{gone}; import toy.outer; print(toy.outer.times(2))"
    done = subprocess.run([sys.executable, "-c", program], cwd=toy.parent, capture_output=True, text=True)
    assert (done.stdout, done.stderr, list(toy.glob("__pycache__/*.nbc"))) == ("2\n", "", [])


def test_two_processes_that_race_cannot_swap_their_code(toy):
    run(2)
    (integers,) = toy.glob("__pycache__/toy.outer.*.nbc")
    written_late = integers.read_bytes()
    run(2.5)
    integers.write_bytes(written_late)
    assert run(2.5) == (2.5, True)


def test_the_fields_of_an_argument_are_part_of_its_signature(toy):
    (toy / "outer.py").write_text(f"{HEADER}@compiled\ndef times(rates): return rates.beta\n", encoding="utf-8")
    for fields, beta in [("beta gamma", 1), ("gamma beta", 2)]:
        source = f"import collections\nRates = collections.namedtuple('Rates', '{fields}')\n"
        (toy / "unrelated.py").write_text(source, encoding="utf-8")
        forget()
        rates = importlib.import_module("toy.unrelated").Rates(1, 2)
        assert importlib.import_module("toy.outer").times(rates) == beta


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("output", "is_worker", "lines"), [(Terminal, False, 1), (io.StringIO, False, 0), (Terminal, True, 0)]
)
def test_a_terminal_is_told_once_and_only_of_real_compiling(toy, monkeypatch, output, is_worker, lines):
    monkeypatch.setattr(sys, "stdout", output())
    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr(_notice.multiprocessing, "parent_process", lambda: is_worker or None)
    for _ in range(2):
        monkeypatch.setattr(_notice._LISTENER, "announced", set())
        run()
    assert sys.stderr.getvalue().count("Compiling the toy solver") == lines


@pytest.mark.slow
def test_a_notebook_is_told_only_if_a_person_runs_it_and_keeps_nothing(toy):
    manager = pytest.importorskip("jupyter_client.manager", reason="needs the book extra")
    code = "import toy.outer, vaxgames._core.notice as n; n._LISTENER.announced.clear(); _ = toy.outer.times({})"
    path = os.pathsep.join([str(toy.parent), str(Path(_cache.__file__).parents[2])])
    with manager.run_kernel(env=os.environ | {"PYTHONPATH": path}, startup_timeout=300) as kernel:

        def outputs(value, allow_stdin):
            seen = []
            kernel.execute_interactive(code.format(value), allow_stdin=allow_stdin, output_hook=seen.append)
            return [message["content"] for message in seen if message["msg_type"] not in ("status", "execute_input")]

        assert outputs(2, allow_stdin=False) == []  # as nbval and nbclient ask
        shown, erased = outputs(2.5, allow_stdin=True)
    assert shown["data"]["text/plain"].startswith("Compiling the toy solver")
    assert (erased["data"], erased["transient"]) == ({}, shown["transient"])
