"""The models and their scenarios, by name."""

import reprlib
from importlib import import_module
from types import ModuleType
from typing import Any

from vaxgames._core.keys import nearest
from vaxgames._core.parameters import Parameters
from vaxgames._core.report import Report
from vaxgames.errors import InputError, NotCertified, ParameterError

# A line here gives a model the command line, scenario files, sweeps, plots and stress runs. Beside
# each name stand the results that the plot of a sweep shows unless it is told otherwise.
MODELS = {
    "sir": ("nash.vaccinated", "optimum.vaccinated", "nash.cost", "price_of_anarchy"),
    "imperfect": ("nash.coverage", "optimum.coverage", "nash.cost", "price_of_anarchy"),
    "seasonal": ("nash.effort", "preventive.effort", "threshold.effort"),
    "measles": ("steady.cases_per_year", "peak_prevalence", "peak_day", "gain.total"),
    "groups": ("nash.vaccinated", "optimum.vaccinated", "nash.cost", "price_of_anarchy"),
    "compartments": ("nash.cost", "optimum.cost", "price_of_anarchy"),
}


def model(name: object) -> ModuleType:
    """Import the model called `name`."""
    if not isinstance(name, str) or name not in MODELS:
        guess = nearest(name, MODELS)
        hint = f'; did you mean "{guess}"?' if guess else ""
        raise ParameterError(
            f"model must be one of {', '.join(MODELS)}, not {reprlib.repr(name)}{hint}"
        )
    return import_module(f"vaxgames.{name}")


def scenario(model_name: str, name: str) -> Parameters:
    """Return one of the papers' games."""
    scenarios = model(model_name).SCENARIOS
    if name not in scenarios:
        guess = nearest(name, scenarios)
        hint = f"did you mean {guess}?" if guess else f"it has {', '.join(scenarios)}"
        raise InputError(f"{model_name} has no scenario {reprlib.repr(name)}; {hint}")
    return scenarios[name]


def model_name(game: Parameters) -> str:
    return type(game).__module__.removeprefix("vaxgames.").partition(".")[0]


def solve(game: Any) -> Report:
    """Solve one game of many. Any failure becomes our own error, so that the caller can go on."""
    try:
        return game.solve()
    except (InputError, NotCertified):
        raise
    except Exception as error:
        raise NotCertified(f"the solver failed unexpectedly with {error!r}") from error
