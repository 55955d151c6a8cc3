"""Five papers on voluntary vaccination as a mean-field game, recomputed and checked.

The models are ``sir``, ``imperfect``, ``seasonal``, ``measles``, ``groups`` and ``compartments``.
``load``, ``plot`` and ``sweep`` serve them all.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from vaxgames.errors import InputError, NotCertified, ParameterError

if TYPE_CHECKING:
    from vaxgames import compartments, groups, imperfect, measles, outbreak, season, seasonal, sir
    from vaxgames._core.report import Report
    from vaxgames._run.plot import plot
    from vaxgames._run.scenarios import load
    from vaxgames._run.sweep import sweep

__all__ = [
    "InputError",
    "NotCertified",
    "ParameterError",
    "Report",
    "compartments",
    "groups",
    "imperfect",
    "load",
    "measles",
    "outbreak",
    "plot",
    "season",
    "seasonal",
    "sir",
    "sweep",
]

_HOMES = {
    "Report": "_core.report",
    "load": "_run.scenarios",
    "plot": "_run.plot",
    "sweep": "_run.sweep",
}


def __getattr__(name: str) -> Any:
    """Import on first use, since the numerical libraries take a second to load."""
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
