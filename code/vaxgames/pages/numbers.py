"""Numbers that a page's text and captions quote."""

import re
from collections.abc import Mapping

import matplotlib.pyplot as plt

from vaxgames.pages import quotes, reader
from vaxgames.pages.output import kernel, notice, show

GLUE_PREFIX = "application/papermill.record/"


def glue(**texts: str) -> None:
    """Offer numbers to the page's prose, which quotes them with the ``glue:text`` role.

    In a reader's notebook, one line gives those that differ from the text's.

    Parameters
    ----------
    **texts
        Each number, already formatted, under a name that reads as words.

    Examples
    --------
    >>> glue(coverage=f"{0.193:.0%}")
    """
    for name, text in texts.items():
        if not isinstance(text, str):
            raise TypeError(f"format {name} as a string before gluing it")
    quotes.remember(texts)
    if not kernel():
        return
    for name, text in texts.items():
        scrap = {"name": name, "mime_prefix": GLUE_PREFIX}
        show({GLUE_PREFIX + "text/plain": repr(str(text))}, {"scrapbook": scrap})
    book = reader.run.book_numbers
    differences = [
        f"{name.replace('_', ' ')} {_in_words(text)} (the text has {book[name]})"
        for name, text in texts.items()
        if book.get(name, text) != text
    ]
    if differences:
        line = f"Your run: {'; '.join(differences)}."
        notice(line, reader.marks(line))


def caption(text: str) -> None:
    """Show a figure's caption below it. The build adds this call to the figure's cell.

    Parameters
    ----------
    text
        Markdown, with ``<<name>>`` for each number that the cell has glued.

    Examples
    --------
    >>> glue(peak="15%")
    >>> caption("The epidemic peaks at <<peak>>.")
    {'text/markdown': 'The epidemic peaks at 15%.'}
    """
    if kernel() and plt.get_fignums():
        plt.show()
    show(caption_output(text, quotes.glued))


def caption_output(text: str, glued: Mapping[str, str]) -> dict[str, str]:
    numbers = {name: _without_minus_zero(number) for name, number in glued.items()}
    return {"text/markdown": quotes.filled(text, numbers)}


def _in_words(text: str) -> str:
    if re.search(r"\b(nan|None)\b", text):
        return "does not exist"
    return _without_minus_zero(text)


def _without_minus_zero(text: str) -> str:
    return re.sub(r"^[-\N{MINUS SIGN}](?=0(\.0*)?(?![\d.]))", "", text)
