"""Notebook output that reads well both in the built book and in JupyterLab."""

import os
import sys
from functools import cache
from html import escape
from typing import Any

import matplotlib as mpl
import pandas as pd
from markdown_it import MarkdownIt
from matplotlib.figure import Figure
from mdit_py_plugins.dollarmath import dollarmath_plugin

from vaxgames._core.style import STYLE
from vaxgames.pages.figures import FOR_PHONES_TOO, pictures
from vaxgames.pages.maths import without_tex

_PLAINEST_FIRST = ("text/plain", "text/markdown", "text/html")
_NOTICE = "border-left:4px solid #E69F00;padding-left:0.6em"


def kernel() -> Any:
    """IPython's running shell, or None in a script. The plain install has no IPython."""
    return sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None


def show(bundle: dict[str, str], metadata: dict[str, Any] | None = None) -> None:
    if "text/html" in bundle:
        bundle = bundle | {"text/html": without_tex(bundle["text/html"])}
    try:
        from IPython.display import display
    except ModuleNotFoundError:
        print(next(bundle[kind] for kind in _PLAINEST_FIRST if kind in bundle))
    else:
        display(bundle, raw=True, metadata=metadata)


def notice(sentence: str, metadata: dict[str, Any]) -> None:
    """Show a line that tells a reader where their run leaves the book's."""
    html = f'<p style="{_NOTICE}">{inline_html(sentence)}</p>'
    show({"text/html": html, "text/plain": sentence}, metadata)


def use_style() -> None:
    """Draw every later figure in the book's style. The backend stays as the reader set it.

    Examples
    --------
    >>> with mpl.rc_context():
    ...     use_style()
    ...     mpl.rcParams["legend.frameon"]
    False
    """
    shell = kernel()
    if shell and os.environ.get(FOR_PHONES_TOO):
        # Only in a build. Switching the backend on resets the formatters, so it comes first.
        shell.run_line_magic("matplotlib", "inline")
        shell.display_formatter.formatters["image/png"].for_type(Figure, pictures)
    mpl.rcParams.update(STYLE)


def say(sentence: str) -> None:
    """Show a sentence, such as why a figure has nothing to draw.

    Parameters
    ----------
    sentence
        Plain text.

    Examples
    --------
    >>> say("Nobody waits.")
    {'text/html': '<p>Nobody waits.</p>', 'text/plain': 'Nobody waits.'}
    """
    show({"text/html": f"<p>{escape(sentence)}</p>", "text/plain": sentence})


def table(frame: pd.DataFrame, caption: str, *, label: str | None = None) -> None:
    """Show a table.

    Parameters
    ----------
    frame
        Its cells, in Markdown. Floats get six digits, and the index is left out.
    caption
        In Markdown.
    label
        The name by which links lead to it.

    Examples
    --------
    >>> table(pd.DataFrame({"Cost": [0.563]}), "The equilibrium.")  # doctest: +ELLIPSIS
    {...| Cost |...| 0.563 |...}
    """

    def text(value: object) -> str:
        return f"{value:.6g}" if isinstance(value, float) else str(value)

    def row(cells: Any) -> str:
        return "| " + " | ".join(text(cell).replace("|", r"\|") for cell in cells) + " |"

    lines = [
        row(frame.columns),
        "|" + "---|" * frame.shape[1],
        *map(row, frame.itertuples(index=False)),
    ]
    anchor = f' id="{label}"' if label else ""
    html = _parser().render("\n".join(lines)).replace("<table>", f"<table{anchor}>")
    name = f":name: {label}\n" if label else ""
    show(
        {
            "text/markdown": f"~~~{{table}} {caption}\n{name}\n" + "\n".join(lines) + "\n~~~",
            "text/html": html + _parser().render(caption),
        }
    )


def inline_html(markdown: str) -> str:
    """Render a phrase of Markdown, with its maths as TeX."""
    return str(_parser().renderInline(markdown))


@cache
def _parser() -> MarkdownIt:
    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    return parser.use(dollarmath_plugin, renderer=lambda maths, _: rf"\({escape(maths)}\)")
