"""Format and lint the code in the book's pages with ruff: python -m scripts.page_code [--check] [PAGE...]"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import jupytext
import nbformat

ROOT = Path(__file__).resolve().parents[1]
PAGE_WIDTH = 88
# A page imports where its story needs to, labels with any character, and zips its data with spare colours.
RELAXED = ("B905", "C408", "E402", "E501", "RUF001", "RUF003")


def ruff(*arguments: str) -> int:
    command = [sys.executable, "-m", "ruff", *arguments, "--quiet", "--no-cache", f"--config={ROOT / 'pyproject.toml'}"]
    return subprocess.run(command, cwd=ROOT).returncode


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path, default=sorted(ROOT.glob("book/**/*.md")))
    parser.add_argument("--check", action="store_true", help="change nothing, and fail if a page would change")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        notebooks = [page for page in args.pages if "kernelspec" in jupytext.read(page).metadata]
        copies = {page: Path(folder, f"{page.parent.name}-{page.stem}.ipynb") for page in notebooks}
        for page, copy in copies.items():
            nbformat.write(jupytext.read(page), copy)
        failed = ruff("format", f"--line-length={PAGE_WIDTH}", folder)
        failed |= ruff("check", f"--ignore={','.join(RELAXED)}", "--output-format=concise", folder)
        for page, copy in copies.items():
            text = original = page.read_text(encoding="utf-8")
            for old, new in zip(jupytext.read(page).cells, nbformat.read(copy, as_version=4).cells, strict=True):
                text = text.replace(f"\n{old.source}\n```", f"\n{new.source}\n```")
            if text != original and args.check:
                print(f"{page}: not formatted; run `make format`")
                failed = 1
            elif text != original:
                page.write_text(text, encoding="utf-8")
    return failed


if __name__ == "__main__":
    sys.exit(main())
