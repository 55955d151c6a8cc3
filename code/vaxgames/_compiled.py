"""Numba compilation, with a disk cache that cannot go stale and is never required."""

import hashlib
import inspect
import shutil
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    """Compile `function` on its first call. Division by zero gives inf or NaN, as in NumPy."""
    dispatcher = numba.njit(error_model="numpy")(function)
    if numba.config.DISABLE_JIT:
        return function
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_cache_folder(Path(inspect.getfile(function)).parent, users_folder))
    try:
        dispatcher.enable_caching()
    except RuntimeError:
        pass  # No folder is writable, so every process compiles afresh.
    finally:
        numba.config.CACHE_DIR = users_folder
    return cast(F, dispatcher)


@cache
def _cache_folder(package: Path, users_folder: str) -> Path:
    """Name the cache after all of the model's source.

    Numba watches only the file that defines a function, and would keep serving old code after an edit to a
    function or constant that it takes from another file.
    """
    digest = hashlib.sha256()
    for source in [Path(__file__), *sorted(package.glob("*.py"))]:
        digest.update(source.read_bytes())
    name = f"numba-{digest.hexdigest()[:16]}"
    if users_folder:
        return Path(users_folder) / name
    for outdated in (package / "__pycache__").glob("numba-*"):
        if outdated.name != name:
            shutil.rmtree(outdated, ignore_errors=True)
    return package / "__pycache__" / name
