"""Plant the errors: python -m scripts.planted [MODEL...]"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
CHAPTERS = {"sir": ["sir", "capacity"], "imperfect": ["imperfect"], "seasonal": ["seasonal"], "measles": ["measles"]}


def first_failure(copy: Path, model: str) -> str | None:
    """Run the model's notebooks on the copy's library. Return the first failing cell and its error, if any."""
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-xq", "--color=no", *(f"book/{chapter}" for chapter in CHAPTERS[model])],
        cwd=copy,
        env=os.environ | {"PYTHONPATH": str(copy / "code")},
        capture_output=True,
        text=True,
    )
    if run.returncode == 0:
        return None
    output = re.sub(r"\x1b\[[\d;]*m", "", run.stdout)
    cell = re.search(r"^FAILED (\S+ \d+)", output, re.MULTILINE)
    if cell is None:
        raise SystemExit(f"the notebooks did not run:\n{output}{run.stderr}")
    errors = re.findall(r"^\w*(?:Error|Failed|Certified)\b.*", output, re.MULTILINE)
    return f"{cell[1]}: {errors[-1][:140] if errors else 'failed'}"


def missed_faults(model: str) -> int:
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder)
        for name in ("book", "code", "data"):
            shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
        for name in ("conftest.py", "pyproject.toml"):
            shutil.copy(ROOT / name, copy)
        if failure := first_failure(copy, model):
            raise SystemExit(f"{model} fails with nothing planted: {failure}")
        missed = 0
        for fault in tomllib.loads((HERE / f"{model}.toml").read_text(encoding="utf-8"))["fault"]:
            path = copy / "code" / "vaxgames" / fault["file"]
            source = path.read_text(encoding="utf-8")
            if source.count(fault["old"]) != 1:
                raise SystemExit(f"{fault['file']} must hold {fault['old']!r} exactly once")
            path.write_text(source.replace(fault["old"], fault["new"]), encoding="utf-8")
            failure = first_failure(copy, model)
            path.write_text(source, encoding="utf-8")
            print(f"{model}: {fault['what']}\n  {f'caught by {failure}' if failure else 'MISSED'}", flush=True)
            missed += failure is None
        return missed


if __name__ == "__main__":
    sys.exit(bool(sum(missed_faults(model) for model in sys.argv[1:] or CHAPTERS)))
