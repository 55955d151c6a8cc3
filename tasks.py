"""Set up .venv, build the book and test it. The Makefile calls this, and without make you may call it yourself.

    python tasks.py book         set up .venv, and build the book into _build/html
    python tasks.py fresh        the same, but run every page again
    python tasks.py built        build only if a source has changed since the last build
    python tasks.py lint         the linters and the type checker
    python tasks.py test         build, lint, and run the quick tests; further arguments go to pytest
    python tasks.py test-slow    build, and run the other tests
    python tasks.py set-up       only set up .venv; with --this-python, remake it if another Python made it

It needs only the standard library of Python 3.11 or later.
"""

import hashlib
import os
import platform
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")
READY = VENV / ".installed"
BUILT = ROOT / "_build" / ".built"
PINS = ("requirements.txt", "pyproject.toml")
SOURCES = ("_config.yml", "_toc.yml", "CITATION.cff", "book", "code", "data", *PINS)
WHICH_PYTHON = "import sys; print(sys.version, sys.base_prefix)"


def run(program: str, *arguments: str) -> None:
    """Run a program of .venv, and stop if it fails."""
    print(program, *arguments, flush=True)
    status = subprocess.run([BIN / program, *arguments], cwd=ROOT).returncode
    if status:
        sys.exit(status)


def answer(python: Path, *arguments: str) -> str:
    """What a Python prints, or nothing if it fails."""
    try:
        return subprocess.run([python, *arguments], capture_output=True, text=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return ""


def why_remake(this_python: bool) -> str:
    """Why .venv cannot be used as it is, or nothing if it can."""
    made_by = answer(BIN / "python", "-c", WHICH_PYTHON)
    if not made_by:
        return "it has no Python that runs" if VENV.exists() else "there is none"
    if this_python and made_by != answer(Path(sys.executable), "-c", WHICH_PYTHON):
        return "another Python made it"
    # Its programs would still run the code of the folder in which it was made.
    if READY.exists() and READY.read_text(encoding="utf-8") not in ("", str(VENV.resolve())):
        return "it was made in another folder"
    return ""


def set_up(*flags: str) -> None:
    if sys.platform == "darwin" and platform.machine() == "x86_64":
        sys.exit(
            "vaxgames does not support Intel Macs, or an Intel Python on a newer Mac: Numba has no wheels for them"
        )
    reason = why_remake("--this-python" in flags)
    if reason:
        if sys.version_info < (3, 11):  # noqa: UP036
            sys.exit("vaxgames needs Python 3.11 or later; choose one as in `make book PYTHON=python3.13`")
        print(f"Making .venv, since {reason}.", flush=True)
        if subprocess.run([sys.executable, "-m", "venv", "--clear", VENV]).returncode:
            sys.exit("could not make .venv; the cause is printed above")
    changed = max((ROOT / name).stat().st_mtime for name in PINS)
    if READY.exists() and READY.stat().st_mtime >= changed:
        return
    if not answer(BIN / "python", "-m", "pip", "--version"):
        run("python", "-m", "ensurepip")
    run("python", "-m", "pip", "install", "-q", "-r", "requirements.txt")
    run("python", "-m", "pip", "install", "-q", "--no-deps", "-e", ".")
    READY.write_text(str(VENV.resolve()), encoding="utf-8")


def digest_of_sources() -> str:
    digest = hashlib.sha256()
    for name in SOURCES:
        for file in sorted(filter(Path.is_file, [ROOT / name, *(ROOT / name).rglob("*")])):
            place = file.relative_to(ROOT)
            if not any(part.startswith((".", "__pycache__")) for part in place.parts):
                digest.update(os.fsencode(place) + hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()


def book(*flags: str) -> None:
    set_up()
    sources = digest_of_sources()
    BUILT.unlink(missing_ok=True)
    run("jupyter-book", "build", ".", "-W", "-n", "--keep-going", *flags)
    BUILT.write_text(sources, encoding="utf-8")


def fresh() -> None:
    book("--all")


def built() -> None:
    set_up()
    if not BUILT.exists() or BUILT.read_text(encoding="utf-8") != digest_of_sources():
        book()


def lint() -> None:
    set_up()
    run("ruff", "check", ".")
    run("ruff", "format", "--check", ".")
    run("python", "-m", "scripts.page_code", "--check")
    run("lint-imports", "--no-cache")
    run("mypy")


def pytest(marked: str, *arguments: str) -> None:
    built()
    run("pytest", "-q", "-n", "2", "--dist", "loadfile", "-m", marked, *arguments)


def test(*arguments: str) -> None:
    lint()
    pytest("not slow", *arguments)


def test_slow(*arguments: str) -> None:
    pytest("slow", *arguments)


if __name__ == "__main__":
    tasks = {task.__name__.replace("_", "-"): task for task in (book, fresh, built, lint, test, test_slow, set_up)}
    name, *arguments = sys.argv[1:] or [""]
    if name not in tasks or (arguments and tasks[name] in (fresh, built, lint)):
        sys.exit(__doc__)
    tasks[name](*arguments)
