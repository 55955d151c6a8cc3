"""Checking a sentence of our own against the run."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from vaxgames.pages import reader
from vaxgames.pages._ledger import VerdictFailed
from vaxgames.pages.output import kernel, notice

_said: set[tuple[str, int | None]] = set()


def claim(
    words: str,
    value: ArrayLike | None,
    *,
    equals: ArrayLike | None = None,
    within: float = 0.0,
    below: ArrayLike | None = None,
    above: ArrayLike | None = None,
    at_most: ArrayLike | None = None,
    at_least: ArrayLike | None = None,
) -> bool:
    """Check that a sentence of the page is true. If not, raise; to a reader, say so instead.

    Parameters
    ----------
    words
        What is claimed, as a sentence that a reader understands.
    value
        A number, or an array that must meet the conditions everywhere. With no condition, a truth
        value. None, NaN and an empty array meet none.
    equals, within
        The value expected, and the absolute tolerance.
    below, above, at_most, at_least
        Bounds, of which several may be given.

    Returns
    -------
    bool
        Whether the claim holds.

    Examples
    --------
    >>> claim("The risk falls", np.diff([0.7, 0.5, 0.2]), below=0)
    True
    """
    conditions = (
        (
            f"within {within:g} of" if within else "equal to",
            equals,
            lambda x, y: np.isclose(x, y, 0, within),
        ),
        ("below", below, np.less),
        ("above", above, np.greater),
        ("at most", at_most, np.less_equal),
        ("at least", at_least, np.greater_equal),
    )
    given = [condition for condition in conditions if condition[1] is not None]
    values = np.asarray(value)
    if value is None or not values.size:
        return _fails(words, "there is no such value")
    if not given:
        if values.dtype != bool:
            raise TypeError(
                f"the claim {words!r} needs a truth value, or a condition on its number"
            )
        return bool(values.all()) or _fails(words, "it is false")
    for relation, limit, meets in given:
        try:
            found, expected = (
                side.ravel() for side in np.broadcast_arrays(values, np.asarray(limit))
            )
        except ValueError:
            return _fails(words, f"there are {values.size} values, not {np.asarray(limit).size}")
        if not (met := meets(found, expected)).all():
            first = int(np.argmin(met))
            place = f" (value {first + 1} of {found.size})" if found.size > 1 else ""
            return _fails(
                words, f"{_text(found[first])} is not {relation} {_text(expected[first])}{place}"
            )
    return True


def _text(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _fails(words: str, why: str) -> bool:
    failure = f"the claim '{words}' does not hold: {why}"
    if reader.is_strict():
        raise VerdictFailed(failure)
    # A loop may try one sentence on several games.
    said = (words, getattr(kernel(), "execution_count", None))
    if said not in _said:
        _said.add(said)
        whose = "With your numbers" if reader.is_rerun() else "In your run"
        notice(f"{whose}, this does not hold: {words.rstrip('.')}.", reader.marks(failure))
    return False


@contextmanager
def checking() -> Iterator[None]:
    """Run a cell that only checks the text, and turn any error in it into a line.

    Such a cell is written for the book's run. The build wraps it in this for a reader.

    Yields
    ------
    None

    Examples
    --------
    >>> with checking():  # doctest: +ELLIPSIS
    ...     first_dose = [][0]
    {...could not be compared with your run...}
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        line = "The text here could not be compared with your run, and may not be true of it."
        notice(line, reader.marks(f"{type(error).__name__}: {error}"))


def compare(what: str, ours: ArrayLike | None, library: ArrayLike, *, within: float) -> None:
    """Say in a line whether a result of the page's own code agrees with the library's.

    This never raises, but a difference fails the build and nbval.

    Parameters
    ----------
    what
        The quantity, as a sentence would begin with it.
    ours, library
        Two numbers, or two arrays.
    within
        The absolute tolerance.

    Examples
    --------
    >>> compare("The cost", 0.5630001, 0.563, within=1e-6)
    The cost agrees with the library's to 1e-06.
    >>> compare("The cost", 0.58, 0.563, within=1e-6)
    The cost: yours now differs from the library's by 3%.
    """
    difference = _difference(ours, library, within)
    if difference:
        line = f"{what}: yours {difference}."
    else:
        line = f"{what} agrees with the library's to {within:g}."
    if difference and kernel():
        notice(line, reader.marks(line))
    else:
        print(line)


def _difference(ours: ArrayLike | None, library: ArrayLike, within: float) -> str:
    """In words, or nothing if they agree."""
    try:
        mine, theirs = np.broadcast_arrays(np.asarray(ours, float), np.asarray(library, float))
    except (TypeError, ValueError):
        return "now has another shape than the library's"
    apart = ~np.isclose(mine, theirs, rtol=0, atol=within)
    if mine.size and not apart.any():
        return ""
    if not (mine.size and np.isfinite([mine[apart], theirs[apart]]).all()):
        return "can no longer be compared with the library's, since one is no finite number"
    gap = np.abs(mine[apart] - theirs[apart]).max()
    size = np.abs(theirs[np.isfinite(theirs)]).max()
    if size <= within:
        return f"now differs from the library's by {gap:.2g}"
    percent = np.format_float_positional(100 * gap / size, 2, fractional=False, trim="-")
    return f"now differs from the library's by {percent}%"
