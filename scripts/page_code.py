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


def ruff(*arguments: str) -> int:
    command = [sys.executable, "-m", "ruff", *arguments, "--quiet", "--no-cache", f"--config={ROOT / 'pyproject.toml'}"]
    return subprocess.run(command, cwd=ROOT).returncode


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path, default=sorted(ROOT.glob("book/**/*.md")))
    parser.add_argument("--check", action="store_true", help="change nothing, and fail if a page would change")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        copies = {page: Path(folder, f"{page.parent.name}-{page.stem}.ipynb") for page in args.pages}
        for page, copy in copies.items():
            nbformat.write(jupytext.read(page), copy)
        failed = ruff("format", f"--line-length={PAGE_WIDTH}", folder)
        # Labels and captions may hold any character, and a page's imports sit where its story needs them.
        failed |= ruff("check", "--ignore=E402,E501,RUF001,RUF003", folder)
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
