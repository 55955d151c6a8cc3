"""Reading what a page's run left in its notebook."""

import re
from collections.abc import Iterator

from nbformat import NotebookNode

from vaxgames.pages.reader import FAILURE_KEY, RERUN_KEY
from vaxgames.pages.verdicts import RECORD_KEY, Record


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def outputs(notebook: NotebookNode) -> Iterator[NotebookNode]:
    return (output for cell in notebook.cells for output in cell.get("outputs", []))


def records(notebook: NotebookNode) -> list[Record]:
    """The ledger entries that it checked."""
    return [
        Record(**fields)
        for out in outputs(notebook)
        for fields in out.get("metadata", {}).get(RECORD_KEY, [])
    ]


def changed_parameters(notebook: NotebookNode) -> list[str]:
    """The parameters that were not the paper's when a check ran, or when they were shown."""
    names = (
        name for out in outputs(notebook) for name in out.get("metadata", {}).get(RERUN_KEY, [])
    )
    return list(dict.fromkeys(names))


def failures(notebook: NotebookNode) -> list[str]:
    """A line for each failed check and warning, and for the first error: the rest follow it."""
    lines, stopped = [], False
    for number, cell in enumerate(code_cells(notebook)):
        for output in cell.outputs:
            if output.output_type == "error" and "raises-exception" not in cell.metadata.get(
                "tags", []
            ):
                if output.ename in ("VerdictFailed", "PinMoved"):
                    lines += output.evalue.splitlines()
                elif not stopped:
                    lines.append(
                        f"cell {number}{_failing_line(output)}: {output.ename}: {output.evalue}"
                    )
                stopped = True
            elif output.get("name") == "stderr":
                lines.append(f"cell {number} wrote to stderr: {output.text.strip()[:300]}")
            else:
                lines += output.get("metadata", {}).get(FAILURE_KEY, "").splitlines()
    return lines


def _failing_line(error: NotebookNode) -> str:
    traceback = re.sub(r"\x1b\[[\d;]*m", "", "\n".join(error.traceback))
    marked = re.search(r"^-+> *\d+ +(.*)", traceback, re.MULTILINE)
    return f", at `{marked[1]}`" if marked else ""
