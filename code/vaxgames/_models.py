"""The four models and their keys, as scenario files and sweeps name them."""

import dataclasses
import difflib
import reprlib
from collections.abc import Iterable
from dataclasses import MISSING
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

from vaxgames._parameters import Parameters
from vaxgames._report import Report
from vaxgames.errors import InputError, NotCertified, ParameterError

MODELS = ("sir", "imperfect", "seasonal", "measles")


class Key(NamedTuple):
    """One parameter of a model. `allowed` is its range in words, and is empty if it is not one number."""

    meaning: str
    allowed: str
    default: Any

    @property
    def required(self) -> bool:
        return self.default is MISSING

    def __str__(self) -> str:
        return f"{self.allowed} ({self.meaning})" if self.allowed else self.meaning


def model(name: object) -> ModuleType:
    """Import the model called `name`."""
    if name not in MODELS:
        guess = nearest(name, MODELS)
        hint = f'; did you mean "{guess}"?' if guess else ""
        raise ParameterError(f"model must be one of {', '.join(MODELS)}, not {reprlib.repr(name)}{hint}")
    return import_module(f"vaxgames.{name}")


def model_name(game: Parameters) -> str:
    return type(game).__module__.split(".")[1]


def keys(game_class: type[Parameters]) -> dict[str, Key]:
    return {
        field.name: Key(field.metadata["meaning"], str(field.metadata.get("range", "")), field.default)
        for field in dataclasses.fields(game_class)
        if field.init
    }


def nearest(word: object, choices: Iterable[str]) -> str | None:
    """Return the choice that `word` most likely misspells, if one is close."""
    typed, choices = str(word)[:100].lower(), list(choices)
    close = difflib.get_close_matches(typed, choices, n=1, cutoff=0.6)
    same_but_zero = [choice for choice in choices if choice.replace("0", "o") == typed]
    return next(iter(same_but_zero + close), None)


def unknown_key(name: object, known: dict[str, Key], taken: Iterable[str] = ()) -> ParameterError:
    """Describe a key that is not among `known`. Those not yet `taken` are the likelier to have been meant."""
    guess = nearest(name, known.keys() - set(taken)) or nearest(name, known)
    hint = f"did you mean {guess}, {known[guess]}?" if guess else f"the keys are {', '.join(known)}"
    return ParameterError(f"unknown key {reprlib.repr(name)}; {hint}")


def solve(game: Parameters) -> Report:
    """Solve one game of many: whatever goes wrong is an error of ours, so that the caller can go on to the next."""
    try:
        return game.solve()
    except (InputError, NotCertified):
        raise
    except Exception as error:
        raise NotCertified(f"the solver failed unexpectedly with {error!r}") from error
