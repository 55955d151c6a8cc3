"""The call with which a notebook saved from version 1.1 begins. No page of the book uses it."""

import re
from typing import Any

from vaxgames._core.resources import ROOT
from vaxgames.pages import quotes, reader
from vaxgames.pages.parameters import show_table

_OWN_NUMBERS = "These are your own numbers. The figures, and the numbers in the text, follow them."
_PARAMETERS_CELL = re.compile(r"^:tags: \[parameters\]\n(.*?)^```", re.MULTILINE | re.DOTALL)


def in_force(page: dict[str, Any], source: str = "", rows: str = "", /, **paper: Any) -> None:
    """Show a page's parameters, and take the page for a rerun if any is not the book's.

    In a rerun, `checks` and `claim` report instead of raising. This is kept for notebooks saved
    from version 1.1; a new page calls `show_parameters`.

    Parameters
    ----------
    page
        The notebook's ``globals()``, as for `compare_with_book`.
    source
        The page of the book whose parameters cell has the defaults, such as ``"sir/index"``.
    rows
        As for `show_parameters`.
    **paper
        The defaults, for a notebook that is no page of the book.

    Examples
    --------
    >>> in_force({"f": 0.3}, "", "f | $f$ | failed doses | % | 100", f=0.3)  # doctest: +ELLIPSIS
    {...failed doses...30 %...}
    """
    paper = (_defaults(source) if source else {}) | paper
    for name, value in paper.items():
        # A copy that was saved from an earlier release may lack a name.
        page.setdefault(name, value)
    reader.begin(reader.Run(page, paper), page)
    quotes.forget()
    show_table(page, rows, _OWN_NUMBERS)


def _defaults(source: str) -> dict[str, Any]:
    """Run the parameters cell as the book has it, whatever the reader has made of their copy."""
    (cell,) = _PARAMETERS_CELL.findall((ROOT / "book" / f"{source}.md").read_text(encoding="utf-8"))
    values: dict[str, Any] = {}
    exec(cell, values)
    return {name: values[name] for name in re.findall(r"^(\w+) = ", cell, re.MULTILINE)}
