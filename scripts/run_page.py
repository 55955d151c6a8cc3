"""Run pages outside a build, and look at what they draw: python -m scripts.run_page PAGE... [--set CODE] [--seed N]"""

import argparse
import base64
import html
import io
import os
import re
import sys
from collections.abc import Mapping
from pathlib import Path

import jupytext
import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode
from PIL import Image

from vaxgames._sphinx import cells
from vaxgames.pages.executed import failures, outputs

ROOT = Path(__file__).resolve().parents[1]
SHEET_COLUMNS, SHEET_COLUMN_WIDTH = 2, 900
# What a page shows if it formats a number that does not exist, or one that is rounding noise.
NONSENSE = r"\(none\)|\bNone\b|\bnan\b|(?<![\w.])-0\.0+(?!\d)"


def notebook_pages() -> list[Path]:
    """Every page that has code."""
    return [page for page in sorted(ROOT.glob("book/**/*.md")) if "kernelspec:" in page.read_text("utf-8")[:300]]


def chapter_pages() -> list[Path]:
    """The pages that a reader may rerun with other parameters: all but the guide and the checks."""
    return [page for page in notebook_pages() if page.parent.name not in ("book", "guide") and page.stem != "checks"]


def name_of(page: Path) -> str:
    return page.resolve().relative_to(ROOT / "book").with_suffix("").as_posix()


def parameters_cell(notebook: NotebookNode) -> NotebookNode:
    (cell,) = (cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", []))
    return cell


def as_a_readers(notebook: NotebookNode) -> None:
    """Give a page what a build gives to its notebook, but for the text's numbers, which only a build knows."""
    parameters = parameters_cell(notebook)
    notebook.cells = [cell for section, cell in cells.by_section(notebook) if section != cells.EXERCISES]
    for cell in filter(cells.is_check, notebook.cells):
        cell.source = cells.guarded(cell.source)
    notebook.cells.insert(notebook.cells.index(parameters) + 1, cells.comparing(parameters.source, {}))


def run(page: Path, *, change: str = "", before: str = "", environment: Mapping[str, str] = {}) -> NotebookNode:
    """Run all of a page's cells, past any error.

    `before` runs ahead of all. `change` runs after the parameters cell, and makes the run a reader's.
    """
    notebook = jupytext.read(page)
    if change:
        as_a_readers(notebook)
        parameters_cell(notebook).source += f"\n{change}"
    if before:
        notebook.cells.insert(0, nbformat.v4.new_code_cell(before))
    client = NotebookClient(notebook, timeout=1800, allow_errors=True, resources={"metadata": {"path": page.parent}})
    settings = {"OPENBLAS_NUM_THREADS": "1", "JUPYTER_PREFER_ENV_PATH": "1", **os.environ, **environment}
    # The kernel's own log warns that its local connection is not encrypted.
    client.extra_arguments = ["--IPKernelApp.log_level=ERROR"]
    return client.execute(env=settings)


def seeded_change(page: Path, seed: int) -> str:
    """Code that moves the page's parameters at random, to be run after its parameters cell."""
    source = parameters_cell(jupytext.read(page)).source
    return (
        f"__import__('runpy').run_path({str(ROOT / 'scripts' / 'moves.py')!r})"
        f"['move_parameters'](globals(), {source!r}, {seed})"
    )


def texts(notebook: NotebookNode, *, glued: bool = True) -> list[str]:
    """All that a run printed, tabled or glued, a line at a time. Pictures and cells that print a time are left out."""
    lines = []
    for cell in notebook.cells:
        if "nbval-ignore-output" in cell.metadata.get("tags", []):
            continue
        lines += "".join(output.get("text", "") for output in cell.get("outputs", [])).splitlines()
        for output in cell.get("outputs", []):
            data = {kind: value for kind, value in output.get("data", {}).items() if "text/" in kind}
            if scrap := output.get("metadata", {}).get("scrapbook"):
                lines += [f"{scrap['name']} = {value}" for value in data.values() if glued]
            elif "text/html" in data:
                markup = re.sub(r'<img [^>]*data-readout="([^"]*)"[^>]*>', r"</p>\1", data["text/html"])
                rows = re.split("</tr>|</li>|</p>", markup)
                lines += [" ".join(html.unescape(re.sub("<[^>]*>", " ", row)).split()) for row in rows]
            else:
                lines += "\n".join(data.values()).splitlines()
    return [line for line in lines if line]


def write_sheet(notebook: NotebookNode, path: Path) -> None:
    """Put all of a run's figures in one picture."""
    encoded = [output.data["image/png"] for output in outputs(notebook) if "image/png" in output.get("data", {})]
    figures = [Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB") for png in encoded]
    if not figures:
        return
    heights, places = [0] * SHEET_COLUMNS, []
    for figure in figures:
        figure.thumbnail((SHEET_COLUMN_WIDTH, 2 * SHEET_COLUMN_WIDTH))
        column = heights.index(min(heights))
        places.append((column * (SHEET_COLUMN_WIDTH + 8), heights[column]))
        heights[column] += figure.height + 8
    sheet = Image.new("RGB", (SHEET_COLUMNS * (SHEET_COLUMN_WIDTH + 8), max(heights)), "grey")
    for figure, place in zip(figures, places, strict=True):
        sheet.paste(figure, place)
    path.parent.mkdir(parents=True, exist_ok=True)
    sheet.save(path)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="+", type=Path, metavar="PAGE")
    parser.add_argument("--set", default="", metavar="CODE", help="Python to run after the parameters cell")
    parser.add_argument("--seed", type=int, help="move the parameters at random, by up to 20%%")
    parser.add_argument("--show", action="store_true", help="print all of the text that the page shows")
    parser.add_argument("--out", type=Path, default=ROOT / "_build" / "sheets", help="the folder for the figures")
    args = parser.parse_args()
    failed = False
    for page in args.pages:
        change = args.set if args.seed is None else f"{seeded_change(page, args.seed)}\n{args.set}"
        notebook = run(page.resolve(), change=change)
        sheet = args.out / f"{name_of(page).replace('/', '-')}{'' if args.seed is None else f'-{args.seed}'}.png"
        write_sheet(notebook, sheet)
        shown = [
            line
            for line in texts(notebook)
            if args.show or re.search("^With |^The text here|in place of|now differs", line)
        ]
        problems = [f"FAILED {line}" for line in failures(notebook)]
        print(*shown, *problems, f"{page}: {len(problems)} failures; figures in {sheet}", sep="\n", flush=True)
        failed |= bool(problems)
    return failed


if __name__ == "__main__":
    sys.exit(main())
