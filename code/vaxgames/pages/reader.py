"""Whose run this is. The book's own is strict; a reader's is compared with it, and told so.

A page's source knows nothing of this. The build writes one call of `compare_with_book` into each
notebook, with the parameters and the numbers that its text was written from.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vaxgames._core.parameters import Parameters

# Keys of an output's metadata. The build and nbval fail on a mark, and a reader never sees one.
RERUN_KEY, FAILURE_KEY = "vaxgames_changed", "vaxgames_failure"


@dataclass
class Run:
    """A notebook's names, beside the book's parameters and the numbers in its text."""

    names: Mapping[str, Any] = field(default_factory=dict)
    book_parameters: Mapping[str, Any] = field(default_factory=dict)
    book_numbers: Mapping[str, str] = field(default_factory=dict)
    is_a_readers: bool = False


run = Run()


def compare_with_book(
    names: dict[str, Any], *, parameters: Mapping[str, Any], numbers: Mapping[str, str]
) -> None:
    """Begin a reader's run, whose outputs say where they differ from the book's text.

    From here on a claim or a check that fails is a line of text, and raises nothing.

    Parameters
    ----------
    names
        The notebook's ``globals()``. Papermill passes plain data only, so where the book has a
        game, a dict such as ``{"beta": 88}`` is replaced by that game with those changes.
    parameters
        The book's value of each name in the parameters cell.
    numbers
        What the text quotes, under the names that `glue` gives.

    Examples
    --------
    The build writes this call below the parameters cell:

    >>> compare_with_book(
    ...     globals(), parameters={"beta": 0.4}, numbers={"coverage": "36%"}
    ... )  # doctest: +SKIP
    """
    begin(Run(names, parameters, numbers, is_a_readers=True), names)


def begin(new: Run, names: dict[str, Any]) -> None:
    global run
    for name, value in new.book_parameters.items():
        if isinstance(value, Parameters) and isinstance(names.get(name), Mapping):
            names[name] = value.replace(**names[name])
    run = new


def changes() -> list[str]:
    """The parameters that are not the book's, asked anew since any cell may set one."""
    book = run.book_parameters
    return [name for name in book if not same(run.names.get(name), book[name])]


def is_rerun() -> bool:
    """Tell a run with other parameters from the book's.

    Returns
    -------
    bool
        Whether any parameter differs from the book's.

    Examples
    --------
    >>> is_rerun()
    False
    """
    return bool(changes())


def is_strict() -> bool:
    """Whether a claim or a check that fails must raise."""
    return not (run.is_a_readers or is_rerun())


def marks(failure: str) -> dict[str, Any]:
    """Metadata for an output that reports `failure`, which other parameters would excuse."""
    if changed := changes():
        return {RERUN_KEY: changed}
    return {FAILURE_KEY: failure}


def same(ours: Any, theirs: Any) -> bool:
    sequence = list | tuple | np.ndarray
    try:
        if isinstance(ours, sequence) and isinstance(theirs, sequence):
            return len(ours) == len(theirs) and all(map(same, ours, theirs))
        return bool(np.all(ours == theirs))
    except (TypeError, ValueError):  # a reader has put the name to another use
        return False
