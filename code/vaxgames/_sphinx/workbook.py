"""An executed page as an ordinary notebook, which a reader can step through, clear and edit.

Paragraphs are Markdown with the book's numbers. Captions are outputs, with the reader's. An
exercise has an empty cell and a folded solution, whose code is text and so can neither show in a
preview nor be disturbed by the reader's own.
"""

import ast
import json
import re
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy

from nbformat import NotebookNode, from_dict
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output

from vaxgames._sphinx import cells
from vaxgames._sphinx.executed import glued_in
from vaxgames.pages.executed import code_cells
from vaxgames.pages.numbers import caption_output
from vaxgames.pages.quotes import GAP, filled

_END_OF_FOLD = "</details>"
_SOLUTION = re.compile(rf"(<details><summary><b>Solution.*?{_END_OF_FOLD})", re.DOTALL)
# The lines on which a cell of text begins, unless they are in a block of code.
_BEGINS_A_CELL = re.compile(r"^```.*?^```$|^(?=#{2,3} |\*\*\d+\. )", re.MULTILINE | re.DOTALL)


def cells_for_a_reader(
    page: NotebookNode, prose: Callable[[str], str], repository: str
) -> list[NotebookNode]:
    """`prose` turns MyST into Markdown, with gaps for the glued numbers."""
    numbers, quoted = glued_in(page), set()
    result: list[NotebookNode] = []
    for section, cell in cells.by_section(deepcopy(page)):
        if cell.cell_type != "code":
            text = prose(cell.source)
            quoted |= set(GAP.findall(text))
            result += _text_cells(filled(text, numbers))
        elif section != cells.EXERCISES:
            result.append(_code_cell(cell, prose(cells.caption_of(cell)), numbers))
        elif "hide-cell" in cells.tags_of(cell):
            _add_to_last_solution(result, cell)
    if code_cells(page):
        book_numbers = {name: text for name, text in numbers.items() if name in quoted}
        _add_opening_cells(result, book_numbers, repository)
    return result


def _add_opening_cells(
    notebook: list[NotebookNode], numbers: Mapping[str, str], repository: str
) -> None:
    first = next(n for n, cell in enumerate(notebook) if cell.cell_type == "code")
    place, parameters = first, ""
    for number, cell in enumerate(notebook):
        if "parameters" in cells.tags_of(cell):
            place, parameters = number + 1, cell.source
    notebook.insert(place, cells.comparing(parameters, numbers))
    notebook.insert(first, cells.installing(repository))


def _text_cells(text: str) -> Iterator[NotebookNode]:
    for number, part in enumerate(_SOLUTION.split(text)):
        if number % 2:
            yield new_code_cell(metadata={"tags": ["answer"]})
            yield new_markdown_cell(part)
            continue
        starts = [match.start() for match in _BEGINS_A_CELL.finditer(part) if not match[0]]
        for start, end in zip([0, *starts], [*starts, None], strict=True):
            if passage := part[start:end].strip():
                yield new_markdown_cell(passage)


def _add_to_last_solution(notebook: list[NotebookNode], cell: NotebookNode) -> None:
    blocks = [f"```python\n{cell.source}\n```"]
    printed = "".join(output.get("text", "") for output in cell.outputs)
    if printed:
        blocks.append(f"```text\n{printed.rstrip()}\n```")
    for data in (output.data for output in cell.outputs if "data" in output):
        if "image/png" in data:
            picture = f"data:image/png;base64,{data['image/png'].strip()}"
            blocks.append(f"![The figure that this code draws]({picture})")
        elif "text/html" in data:
            blocks.append(data["text/html"])
        elif "text/plain" in data:
            blocks.append(f"```text\n{data['text/plain']}\n```")
    solution = next(x for x in reversed(notebook) if x.source.endswith(_END_OF_FOLD))
    opening = solution.source.removesuffix(_END_OF_FOLD).rstrip()
    solution.source = "\n\n".join([opening, *blocks, _END_OF_FOLD])


def _code_cell(cell: NotebookNode, caption: str, numbers: Mapping[str, str]) -> NotebookNode:
    source, outputs, tags = cell.source, cell.outputs, cell.metadata.get("tags", [])
    for output in outputs:
        # The version for phones, and the numbers behind the figure, are the site's.
        output.get("metadata", {}).pop("image/png", None)
    title = "Show the results"
    if any("image/png" in output.get("data", {}) for output in outputs):
        title = "Draw the figure"
    if cells.is_check(cell):
        title, source = "Check the text against this run", cells.guarded(source)
        outputs = [output for output in outputs if output.output_type != "execute_result"]
    elif caption:
        source, outputs = _with_value_displayed(source, outputs)
        source += f"\npages.caption({json.dumps(caption, ensure_ascii=False)})"
        outputs.append(new_output("display_data", caption_output(caption, numbers)))
    result = new_code_cell(source, metadata=from_dict({"tags": tags}))
    if cells.is_folded(cell):
        result = cells.folded(title, source, tags)
    result.outputs = outputs
    return result


def _with_value_displayed(
    source: str, outputs: list[NotebookNode]
) -> tuple[str, list[NotebookNode]]:
    """A cell's last value is shown only while it is the last, and a caption is to follow it."""
    for number, output in enumerate(outputs):
        if output.output_type == "execute_result":
            outputs[number] = new_output("display_data", output.data, metadata=output.metadata)
            value = ast.get_source_segment(source, ast.parse(source).body[-1]) or ""
            source = f"{source.rpartition(value)[0]}display({value})"
    return source, outputs
