"""Filling a sentence's gaps with glued numbers."""

import hashlib
import re
from collections.abc import Mapping

GAP = re.compile(r"<<([\w-]+)>>")

glued: dict[str, str] = {}
_quoted: set[str] = set()


def filled(text: str, numbers: Mapping[str, str]) -> str:
    return GAP.sub(lambda gap: numbers.get(gap[1], "…"), text)


def quote(text: str) -> None:
    """Show a paragraph, and show it anew whenever one of its numbers is glued.

    Notebooks saved from version 1.1 call this. In today's, paragraphs are plain Markdown.

    Parameters
    ----------
    text
        Markdown, with ``<<name>>`` for each number. One that is yet to come shows as "…".

    Examples
    --------
    >>> quote("It reaches <<share>>.")
    {'text/markdown': 'It reaches ….'}
    """
    _quoted.add(text)
    _draw(text, update=False)


def remember(numbers: Mapping[str, str]) -> None:
    glued.update(numbers)
    _redraw(set(numbers))


def forget() -> None:
    """Begin a run, so that no sentence keeps a number of the one before."""
    names = set(glued)
    glued.clear()
    _redraw(names)


def _redraw(names: set[str]) -> None:
    for text in _quoted:
        if names & set(GAP.findall(text)):
            _draw(text, update=True)


def _draw(text: str, *, update: bool) -> None:
    from IPython.display import display

    name = hashlib.sha256(text.encode()).hexdigest()
    display({"text/markdown": filled(text, glued)}, raw=True, display_id=name, update=update)
