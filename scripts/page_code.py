"""Format and lint the code in the book's pages: python -m scripts.page_code [--check] [PAGE...]

Beyond ruff's rules, it holds a page to those of the guide's page on contributing.
"""

import argparse
import ast
import builtins
import re
import subprocess
import symtable
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import jupytext
import nbformat
from IPython.core.inputtransformer2 import TransformerManager
from nbformat import NotebookNode

from vaxgames._sphinx.cells import EXERCISES, QUOTED_NUMBER, by_section, caption_of, is_check, is_folded, tags_of

ROOT = Path(__file__).resolve().parents[1]
PAGE_WIDTH = 88
LONGEST_CELL = 60
# A page imports where its story needs to, labels with any character, and zips its data with spare colours.
RELAXED = ("B905", "C408", "E402", "E501", "RUF001", "RUF003")


def ruff(*arguments: str) -> int:
    command = [sys.executable, "-m", "ruff", *arguments, "--quiet", "--no-cache", f"--config={ROOT / 'pyproject.toml'}"]
    return subprocess.run(command, cwd=ROOT).returncode


def names_in(source: str) -> tuple[set[str], set[str]]:
    """The global names that a cell binds, and those that it reads."""
    top = symtable.symtable(TransformerManager().transform_cell(source), "cell", "exec")
    bound = {x.get_name() for x in top.get_symbols() if x.is_assigned() or x.is_imported()}
    read, scopes = set(), [top]
    while scopes:
        scope = scopes.pop()
        read |= {x.get_name() for x in scope.get_symbols() if x.is_referenced() and x.is_global()}
        scopes += scope.get_children()
    return bound, read


def glued_in(source: str) -> set[str] | None:
    """The names that a cell glues, or None if some are made up as it runs."""
    tree = ast.parse(TransformerManager().transform_cell(source))
    calls = [node for node in ast.walk(tree) if isinstance(node, ast.Call) and ast.unparse(node.func) == "pages.glue"]
    names = [keyword.arg for call in calls for keyword in call.keywords]
    return None if None in names else set(map(str, names))


def is_plain(statement: ast.stmt) -> bool:
    """Whether the build can copy a statement of a parameters cell."""
    if isinstance(statement, ast.Assign):
        return [type(target) for target in statement.targets] == [ast.Name]
    return isinstance(statement, ast.Import | ast.ImportFrom)


def faults_of_cell(cell: NotebookNode, in_exercises: bool) -> Iterator[str]:
    length = len(cell.source.splitlines())
    if length > LONGEST_CELL:
        yield f"has {length} lines, over {LONGEST_CELL}"
    if "parameters" in tags_of(cell) and not all(map(is_plain, ast.parse(cell.source).body)):
        yield "holds the parameters, and so may only import, and assign one name at a time"
    is_solution = in_exercises and "hide-cell" in tags_of(cell)
    if is_folded(cell) and not in_exercises and re.search(r"^(import|from) ", cell.source, re.MULTILINE):
        yield "is folded, but imports"
    if in_exercises and not (is_solution or "remove-cell" in tags_of(cell)):
        yield "is among the exercises, and so must be tagged hide-cell or remove-cell"
    if re.search(r"pages\.(in_force|is_rerun|quote)\(", cell.source):
        yield "makes a call that is kept only for older notebooks"
    if "pages.claim(" in cell.source and not is_check(cell):
        yield "has a claim, and so must be tagged remove-input or remove-cell"
    if "pages.glue(" in cell.source and (is_solution or not is_folded(cell)):
        yield "is code for the reader, but glues"
    if is_check(cell) and (caption_of(cell) or re.search(r"plt\.|pages\.(table|checks|show_parameters)", cell.source)):
        yield "checks the text, and so must show no figure or table"
    if cell.source.count("pages.glue(") > 1 and not in_exercises:
        yield "glues more than once"
    glued = glued_in(cell.source)
    if glued is not None and (late := set(QUOTED_NUMBER.findall(caption_of(cell))) - glued):
        yield f"has a caption that quotes {', '.join(sorted(late))}, which it does not glue"


def faults(notebook: NotebookNode) -> Iterator[str]:
    """What keeps a reader from following a page's code cells, or from changing them."""
    visible, of_checks = {*dir(builtins), "display", "get_ipython"}, set[str]()
    of_solutions, past_exercises = set[str](), False
    for section, cell in by_section(notebook):
        in_exercises = section == EXERCISES
        past_exercises |= in_exercises
        if cell.cell_type != "code":
            continue
        opening = cell.source.partition("\n")[0]
        where = f"the cell that opens with `{opening}`"
        yield from (f"{where} {fault}" for fault in faults_of_cell(cell, in_exercises))
        if past_exercises and not in_exercises:
            yield f"{where} comes after the exercises"
        bound, read = names_in(cell.source)
        if in_exercises and "hide-cell" in tags_of(cell):
            of_solutions |= bound
            if unseen := read - visible - of_solutions:
                yield f"{where} is a solution, but takes {', '.join(sorted(unseen))} from a folded cell"
        elif not is_folded(cell):
            visible |= bound
            if unseen := read - visible:
                yield f"{where} is visible, but takes {', '.join(sorted(unseen))} from a folded cell or a later one"
        else:
            visible -= bound
            if not (is_check(cell) or in_exercises) and (unsure := read & of_checks - bound):
                yield f"{where} takes {', '.join(sorted(unsure))} from a check, which may fail for a reader"
        of_checks = of_checks | bound if is_check(cell) else of_checks - bound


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
            formatted = nbformat.read(copy, as_version=4)
            cells = [cell for cell in formatted.cells if cell.cell_type == "code"]
            for fault in faults(formatted):
                print(f"{page}: {fault}")
                failed = 1
            if not args.check:
                lines = [sum(len(x.source.splitlines()) for x in cells if is_folded(x) == y) for y in (False, True)]
                print(f"{page}: {lines[0]} lines visible, {lines[1]} folded")
    return failed


if __name__ == "__main__":
    sys.exit(main())
