"""What it takes to repeat a result: the release, and the whole scenario as plain data."""

import json
import math
from collections.abc import Mapping
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from vaxgames._core.parameters import Parameters
from vaxgames._run.registry import MODELS, model, model_name

if TYPE_CHECKING:
    import pandas as pd

# A spreadsheet cuts a cell at 32,767 characters.
LONGEST_CELL = 32_000
# No file can hold a function. One of the papers' is named, as {"of_scenario": "fig5"}.
OF_SCENARIO = "of_scenario"
OWN_FUNCTION = "a Python function"


def scenario_of(game: Parameters) -> dict[str, Any]:
    """Every key that `game` has a value for, in strict JSON's types and with no file named."""
    name = model_name(game)
    scenario: dict[str, Any] = {"model": name}
    for key, value in game._scenario().items():
        if callable(value):
            scenario[key] = _function(name, key, value)
        elif value is not None:
            scenario[key] = _plain(value)
    return scenario


def _function(name: str, key: str, function: object) -> object:
    if name in MODELS:
        for title, game in model(name).SCENARIOS.items():
            if getattr(game, key) is function:
                return {OF_SCENARIO: title}
    return OWN_FUNCTION


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):  # a NumPy scalar or array
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if value == math.inf:
        return "inf"
    return value


def as_text(scenario: Mapping[str, Any]) -> str:
    """One line of JSON, with no semicolon at which a spreadsheet might split it."""
    return json.dumps(scenario, separators=(",", ":"), default=str).replace(";", r"\u003b")


def stamped(table: "pd.DataFrame", scenarios: list[str]) -> "pd.DataFrame":
    """Add the columns `version` and `scenario`, with `scenarios` in the first rows.

    One that is too long for a cell goes on in `scenario_2`, `scenario_3` and so on.
    """
    import pandas as pd

    texts = scenarios + [""] * (len(table) - len(scenarios))
    columns: dict[str, Any] = {"version": version("vaxgames")}
    for part, start in enumerate(range(0, max([1, *map(len, scenarios)]), LONGEST_CELL), 1):
        name = "scenario" if part == 1 else f"scenario_{part}"
        columns[name] = [text[start : start + LONGEST_CELL] for text in texts]
    # A game of the user's own may have a state of such a name.
    taken = {name: f"vaxgames_{name}" for name in columns if name in table}
    stamps = pd.DataFrame(columns, index=table.index).rename(columns=taken)
    return pd.concat([table, stamps], axis="columns")
