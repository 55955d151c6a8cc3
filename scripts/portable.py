"""Run the pages and the numerical tests as other machines would: python -m scripts.portable [--settings NAME...]

Every line that a page prints, tables or quotes in its prose must be that of this machine's own run, and so must
every number that an explorer shows.
"""

import argparse
import difflib
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

from joblib import Parallel, delayed
from jupyter_cache import get_cache
from myst_nb.core.read import read_myst_markdown_notebook

from scripts.run_page import ROOT, name_of, notebook_pages, run, texts
from vaxgames._run.registry import MODELS
from vaxgames._sphinx.runs import CACHES
from vaxgames._sphinx.views import names
from vaxgames.pages.executed import failures

NUMERICAL_TESTS = [f"tests/{name}" for name in (*MODELS, "outbreak")]
NEWEST_PYTHON = "newest-python"
SETTINGS = {
    **{
        f"{kernel}-{threads}": {"OPENBLAS_CORETYPE": kernel, "OPENBLAS_NUM_THREADS": str(threads)}
        for kernel in ("Nehalem", "Sandybridge", "Haswell")
        for threads in (1, 2)
    },
    # NumPy has its own routines for each kind of processor, too.
    "generic": {"NUMBA_CPU_NAME": "generic", "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4 AVX512_ICL AVX512_SPR"},
}


def newer_python() -> tuple[str, str] | None:
    """The name and path of the newest interpreter on the path or in pyenv, if it is newer than this one."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    for name in (f"python3.{minor}" for minor in range(20, sys.version_info.minor, -1)):
        # On the path, pyenv leaves a stand-in for each version, which fails unless that version is chosen.
        for python in filter(None, [shutil.which(name), *map(str, pyenv.glob(f"versions/*/bin/{name}"))]):
            if subprocess.run([python, "-c", ""], capture_output=True).returncode == 0:
                return name, python
    return None


def passes_on(name: str, python: str) -> bool:
    """Install the project beside another interpreter, and run this script there."""
    folder = ROOT / "_build" / name
    subprocess.run([python, "-m", "venv", folder], check=True)
    own = str(folder / "bin" / "python")
    subprocess.run([own, "-m", "pip", "install", "-q", "-r", "requirements.txt", "-e", "."], cwd=ROOT, check=True)
    print(f"{NEWEST_PYTHON} is {name}:", flush=True)
    again = [own, "-m", "scripts.portable", *sys.argv[1:], "--settings", "own"]
    return subprocess.run([*again, "--built"], cwd=ROOT).returncode == 0


def own_texts(page: Path, built: bool) -> list[str]:
    if not built:
        return texts(run(page))
    # The notebooks that a build writes lack the solutions' cells, but its cache has each whole run.
    (folder,) = (ROOT / "_build" / CACHES).iterdir()
    notebook = read_myst_markdown_notebook(page.read_text(encoding="utf-8"))
    _, executed = get_cache(str(folder)).merge_match_into_notebook(notebook)
    return texts(executed)


def page_problems(page: Path, expected: list[str], environment: dict[str, str]) -> list[str]:
    notebook = run(page, environment=environment)
    changes = list(difflib.unified_diff(expected, texts(notebook), n=0, lineterm=""))[2:]
    return [f"{name_of(page)}: {line}" for line in failures(notebook) + changes if not line.startswith("@@")]


def explorer_numbers(name: str, environment: dict[str, str] | None) -> list[object]:
    """What the explorer's table shows at each point. With no `environment`, in the last build."""
    if environment is None:
        text = (ROOT / "_build" / "html" / "_static" / "explorers" / f"{name}.js").read_text(encoding="utf-8")
    else:
        command = [sys.executable, "-c", f"from vaxgames._sphinx.grid import show_grid; show_grid({name!r})"]
        text = subprocess.check_output(command, env=os.environ | environment, text=True)
    points = json.loads(text[text.index("{") : text.rindex("}") + 1])["points"]
    return [point.get("refusal") or (point["rows"], point["totals"]) for point in points]


def explorer_problems(name: str, expected: list[object], environment: dict[str, str]) -> list[str]:
    pairs = enumerate(zip(expected, explorer_numbers(name, environment), strict=True))
    return [f"explorer {name}, point {n}: {own} became {other}" for n, (own, other) in pairs if own != other]


def test_problems(folder: str, environment: dict[str, str]) -> list[str]:
    command = [sys.executable, "-m", "pytest", "-q", "--color=no", "--tb=line", "-p", "no:cacheprovider", folder]
    done = subprocess.run(command, cwd=ROOT, env=os.environ | environment, capture_output=True, text=True)
    return (done.stdout + done.stderr).splitlines()[-20:] if done.returncode else []


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    everything = [*SETTINGS, NEWEST_PYTHON]
    parser.add_argument("--settings", nargs="+", choices=[*everything, "own"], default=everything)
    parser.add_argument("--pages", nargs="*", type=Path, help="run no tests, and these pages or else all")
    parser.add_argument("--built", action="store_true", help="compare with the last build, not with a new run")
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()
    pages = [page.resolve() for page in args.pages or notebook_pages()]
    expected = {page: own_texts(page, args.built) for page in pages}
    shown = {view: explorer_numbers(view, None if args.built else {}) for view in names() if not args.pages}
    failed = 0
    for name in args.settings:
        if name == NEWEST_PYTHON:
            if newer := newer_python():
                failed += not passes_on(*newer)
                continue
            print(f"{name}: none newer than this one is installed, so this one is tried")
        start, environment = time.monotonic(), SETTINGS.get(name, {})
        jobs = [delayed(test_problems)(folder, environment) for folder in NUMERICAL_TESTS if args.pages is None]
        jobs += [delayed(page_problems)(page, expected[page], environment) for page in pages]
        jobs += [delayed(explorer_problems)(view, numbers, environment) for view, numbers in shown.items()]
        problems = [line for lines in Parallel(args.jobs, prefer="threads")(jobs) for line in lines]
        ending = f"{name}: {'FAILED' if problems else 'the same'} ({time.monotonic() - start:.0f} s)"
        print(*problems, ending, sep="\n", flush=True)
        failed += bool(problems)
    print(f"portable: {len(args.settings) - failed} passed, {failed} failed")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
