"""Five papers on voluntary vaccination as a mean-field game, recomputed and checked."""

from typing import Any

from vaxgames.errors import InputError, NotCertified, ParameterError

__all__ = ["InputError", "NotCertified", "ParameterError"]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        from importlib.metadata import version

        return version(__name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
