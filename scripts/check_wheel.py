"""Check the package as a user gets it: python scripts/check_wheel.py [--git] [--book] [--every]"""

import argparse
import csv
import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nbformat

from vaxgames._run.registry import MODELS
from vaxgames.pages.executed import failures

CHECKOUT = Path(__file__).resolve().parents[1]
PINS = CHECKOUT / "requirements.txt"
JUPYTER = ("jupyter", "ipython", "ipykernel", "nbformat", "nbclient", "notebook", "sphinx")


def require(holds: bool, claim: str) -> None:
    if not holds:
        sys.exit(f"FAILED: {claim}")
    print(f"ok: {claim}", flush=True)


class Installation:
    """A fresh virtual environment in `folder`, where its commands also run."""

    def __init__(self, folder: Path, from_git: bool) -> None:
        self.folder = folder
        self.scripts = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
        self.run(sys.executable, "-m", "venv", "venv")
        if from_git:
            # Older releases of pip take no URL with an empty host.
            self.url = CHECKOUT.as_uri().replace("file://", "git+file://localhost")
        else:
            self.run(sys.executable, "-m", "build", "--wheel", "--outdir", "dist", CHECKOUT)
            self.url = next((folder / "dist").glob("*.whl")).as_uri()
        self.install("vaxgames")
        self.package = Path(self.python("-B", "-c", "import vaxgames; print(vaxgames.__file__)").strip()).parent

    def run(self, *command: str | Path, status: int = 0) -> str:
        """Return standard output, or standard error from a command that is meant to fail."""
        environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        environment.pop("NUMBA_CACHE_DIR", None)
        environment["JUPYTER_PREFER_ENV_PATH"] = "1"
        environment["XDG_CACHE_HOME"] = str(self.folder / "cache")
        done = subprocess.run(command, cwd=self.folder, env=environment, capture_output=True, text=True)
        if done.returncode != status:
            sys.exit(f"FAILED with status {done.returncode}: {' '.join(map(str, command))}\n{done.stdout}{done.stderr}")
        return done.stderr if status else done.stdout

    def python(self, *words: str | Path) -> str:
        return self.run(self.scripts / "python", *words)

    def vaxgames(self, line: str, status: int = 0) -> str:
        return self.run(self.scripts / "vaxgames", *line.split(), status=status)

    def install(self, name: str) -> None:
        self.python("-m", "pip", "install", "--no-compile", "--constraint", PINS, f"{name} @ {self.url}")

    def files(self) -> list[Path]:
        return sorted(self.package.rglob("*"))

    def make_read_only(self) -> None:
        # Permissions do not stop root, so a file also takes the place of each folder that a cache would need.
        for folder in filter(Path.is_dir, [self.package, *self.files()]):
            if "_bundle" not in folder.parts:
                (folder / "__pycache__").touch()
        for path in [self.package, *self.files()]:
            path.chmod(0o555 if path.is_dir() else 0o444)


def check_contents(installed: Installation) -> None:
    require(installed.package.is_relative_to(installed.folder), "the package is imported from the new environment")
    names = [entry["name"].lower() for entry in json.loads(installed.python("-m", "pip", "list", "--format=json"))]
    require(not any(name.startswith(JUPYTER) for name in names), f"no Jupyter among the {len(names)} packages")
    tracked = installed.run("git", "-C", CHECKOUT, "ls-files", "book", "data", "_config.yml", "_toc.yml").splitlines()
    absent = [name for name in tracked if not (installed.package / "_bundle" / name).is_file()]
    require(bool(tracked) and not absent, f"the book's {len(tracked)} files are bundled; absent: {absent or 'none'}")
    require("book extra" in installed.vaxgames("build", status=2), "build asks for the book extra")


def check_commands(installed: Installation) -> None:
    start = time.perf_counter()
    require("solve" in installed.vaxgames("--help"), f"--help answers, in {time.perf_counter() - start:.2f} s")
    models = {line.split()[0] for line in installed.vaxgames("scenarios").splitlines()}
    require(models == set(MODELS), f"all {len(MODELS)} models load")

    installed.vaxgames("scenarios sir fig5 --output flu.toml")
    cost = json.loads(installed.vaxgames("solve flu.toml --json --plot flu.png"))["nash"]["cost"]
    require(math.isclose(cost, 0.563016512, abs_tol=1e-9), f"solve finds the known cost, {cost:.9f}")
    require((installed.folder / "flu.png").read_bytes().startswith(b"\x89PNG"), "solve draws its plot")
    rows = csv.DictReader(installed.vaxgames("sweep flu.toml --vary vaccine_cost=0.2,0.5 --jobs 2").splitlines())
    require([row["status"] for row in rows] == ["solved"] * 2, "sweep solves in other processes")

    counts = {week: round(20_000 / math.cosh((week - 42) / 3) ** 2) for week in range(32, 53)}
    lines = ["week,cases", *(f"2009-W{week},{count}" for week, count in counts.items())]
    (installed.folder / "cases.csv").write_text("\n".join(lines), encoding="utf-8")
    season = json.loads(
        installed.vaxgames("season cases.csv --from 2009-W32 --to 2009-W52 --population 1000000 --json")
    )
    require(season["data"]["total"] == sum(counts.values()), "season reads weekly counts and fits them")


def check_notebooks(installed: Installation, every: bool) -> None:
    """Run downloaded notebooks beside the plain package and the least of a Jupyter."""
    installed.python("-m", "pip", "install", "--no-compile", "--constraint", PINS, "ipykernel", "nbclient")
    downloads = CHECKOUT / "_build" / "html" / "_sources" / "book"
    for path in sorted(downloads.rglob("*.ipynb")) if every else [downloads / "sir" / "equilibrium.ipynb"]:
        shutil.copy(path, installed.folder / "downloaded.ipynb")
        installed.run(installed.scripts / "jupyter-execute", "--inplace", "downloaded.ipynb")
        # A reader is only told of a check that fails.
        problems = failures(nbformat.read(installed.folder / "downloaded.ipynb", as_version=4))
        require(not problems, f"{path.relative_to(downloads)} runs in a plain Jupyter; failed: {problems or 'nothing'}")


def check_book(installed: Installation) -> None:
    installed.vaxgames("build out")
    bundle = installed.package / "_bundle"
    pages = [page.relative_to(bundle).with_suffix(".html") for page in bundle.glob("book/**/*.md")]
    absent = [str(page) for page in pages if not (installed.folder / "out/html" / page).is_file()]
    require(bool(pages) and not absent, f"build writes the book's {len(pages)} pages; absent: {absent or 'none'}")
    installed.vaxgames("notebooks mine")
    copies = list((installed.folder / "mine").rglob("*.ipynb"))
    require(len(copies) == len(pages) + 1, "notebooks writes each page, and the contents")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--git", action="store_true", help="install the last commit from its git URL, not a wheel")
    parser.add_argument("--book", action="store_true", help="also install the book extra and build the book")
    parser.add_argument("--every", action="store_true", help="run every downloaded notebook, and not just one")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="vaxgames-wheel-") as folder:
        installed = Installation(Path(folder).resolve(), args.git)
        installed.make_read_only()
        before = installed.files()
        check_contents(installed)
        check_commands(installed)
        check_notebooks(installed, args.every)
        require(installed.files() == before, "all of this ran from a read-only package")
        if args.book:
            # Installing over the package needs it writable again.
            for path in [installed.package, *before]:
                path.chmod(0o755)
            installed.install("vaxgames[book]")
            installed.make_read_only()
            check_book(installed)


if __name__ == "__main__":
    main()
