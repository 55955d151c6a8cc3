"""The instants at which a trajectory is asked for."""

import math
import reprlib
from operator import length_hint

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vaxgames.errors import ParameterError

MAX_TIMES = 10_000_000


def checked_times(
    times: ArrayLike, *, first: float = 0.0, last: float = math.inf, name: str = "times"
) -> NDArray[np.float64]:
    """Return `times` as a flat array, in their order, if all are finite and from `first` to `last`.

    Whatever NumPy reads as numbers will do: one, none, nested lists, or digits in a string.

    Examples
    --------
    >>> checked_times([[2, "0.5"]], last=3).tolist()
    [2.0, 0.5]
    """
    try:
        too_many = length_hint(times) > MAX_TIMES
        values = np.empty(0) if too_many else np.array(times, dtype=float).ravel()
    except (TypeError, ValueError, OverflowError):
        raise ParameterError(
            f"{name} must be a list of finite numbers, not {reprlib.repr(times)}"
        ) from None
    if too_many:
        raise ParameterError(f"{name} must be a list of at most {MAX_TIMES:,} numbers")
    if not np.isfinite(values).all():
        raise ParameterError(f"{name} must be a list of finite numbers, not {reprlib.repr(times)}")
    outside = values[(values < first) | (values > last)]
    if outside.size:
        end = "inf)" if math.isinf(last) else f"{last:.15g}]"
        raise ParameterError(f"{name} must be in [{first:.15g}, {end}, not {outside[0]:.15g}")
    return values
