"""Self-validating parameter sets.

A field states its meaning and range once, for errors and scenario files alike.
"""

import dataclasses
import math
import numbers
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import MISSING, dataclass, field
from typing import Any, Self, TypeVar

from vaxgames._core.keys import keys, unknown_key
from vaxgames.errors import ParameterError


@dataclass(frozen=True, kw_only=True)
class Range:
    """The numbers that a parameter may take.

    Infinity is among them only where `at_most` says so.
    """

    above: float | None = None
    at_least: float | None = None
    below: float | None = None
    at_most: float | None = None
    whole: bool = False

    def __str__(self) -> str:
        left, right = "(-inf", "inf)"
        if self.at_least is not None:
            left = f"[{self._written(self.at_least)}"
        elif self.above is not None:
            left = f"({self._written(self.above)}"
        if self.at_most is not None:
            right = f"{self._written(self.at_most)}]"
        elif self.below is not None:
            right = f"{self._written(self.below)})"
        kind = "whole number" if self.whole else "number"
        return f"a {kind} in {left}, {right}"

    def _written(self, limit: float) -> str:
        if self.whole and math.isfinite(limit):
            return str(int(limit))
        return f"{limit:g}"

    def check(self, name: str, value: object) -> float:
        """Return `value` as a plain float or int, or raise an error that gives the range."""
        if isinstance(value, str) and value == "inf":  # as JSON has to spell it
            value = math.inf
        if not isinstance(value, numbers.Real) or isinstance(value, bool):
            raise ParameterError(f"{name} must be {self}, not {reprlib.repr(value)}")
        try:
            x = float(value)
        except OverflowError:
            raise ParameterError(
                f"{name} must be {self}, not one of more than 308 digits"
            ) from None
        if not self._holds(x):
            raise ParameterError(f"{name} must be {self}, not {x:.15g}")
        return int(x) if self.whole else x

    def _holds(self, x: float) -> bool:
        return (
            (math.isfinite(x) or x == self.at_most)
            and (not self.whole or x.is_integer())
            and (self.above is None or x > self.above)
            and (self.at_least is None or x >= self.at_least)
            and (self.below is None or x < self.below)
            and (self.at_most is None or x <= self.at_most)
        )


def number(meaning: str, *, default: Any = MISSING, **limits: Any) -> Any:
    """Declare a numeric field; `limits` are those of `Range`.

    With `default=None` it may be left out.
    """
    return field(default=default, metadata={"meaning": meaning, "range": Range(**limits)})


def structured(meaning: str, *, default: Any = MISSING, parts: Iterable[str] = ()) -> Any:
    """Declare a field that is not one number. Its class validates it in `__post_init__`.

    `parts` are the keys that a setting may add to its tables.
    """
    return field(default=default, metadata={"meaning": meaning, "parts": tuple(parts)})


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """What the `Game` of every model shares."""

    # The files that its numbers were read from, which no output may replace.
    _files = tuple[str, ...]()
    # Keys of which one is given. A new value for one of them takes the other out.
    _alternatives = tuple[str, ...]()

    def __post_init__(self) -> None:
        for spec in dataclasses.fields(self):
            value = getattr(self, spec.name)
            if "range" in spec.metadata and not (value is None and spec.default is None):
                object.__setattr__(self, spec.name, spec.metadata["range"].check(spec.name, value))

    def replace(self, **changes: Any) -> Self:
        """Change some parameters.

        Parameters
        ----------
        **changes
            New values, by name.

        Returns
        -------
        Game
            A validated copy.

        Examples
        --------
        >>> from vaxgames import sir
        >>> sir.SCENARIOS["fig5"].replace(beta=88).beta
        88.0
        """
        for name in changes:
            if name not in self.__dataclass_fields__:
                raise unknown_key(name, keys(type(self)))
        return type(self)(**self._arguments() | changes)

    def _arguments(self) -> dict[str, Any]:
        """The keyword arguments that would make this game again."""
        return {name: getattr(self, name) for name in keys(type(self))}

    def _scenario(self) -> dict[str, Any]:
        """Keys that make the same game from data alone, with no file to read."""
        return self._arguments()


@dataclass(frozen=True, kw_only=True)
class Table(Parameters, Mapping[str, Any]):
    """Parameters that a scenario file gives as a table, and that read as one."""

    @classmethod
    def _of(cls, table: object, where: str) -> Self:
        known = keys(cls)
        try:
            if not isinstance(table, Mapping):
                raise ParameterError(
                    f"must be a table of {', '.join(known)}, not {reprlib.repr(table)}"
                )
            for name in table:
                if name not in known:
                    raise unknown_key(name, known, taken=table)
            for name, key in known.items():
                if key.required and name not in table:
                    raise ParameterError(f"{name} is missing; it must be {key}")
            return cls(**table)
        except ParameterError as error:
            raise ParameterError(f"{where}: {error}") from None

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    def __iter__(self) -> Iterator[str]:
        return (spec.name for spec in dataclasses.fields(self))

    def __len__(self) -> int:
        return len(dataclasses.fields(self))


G = TypeVar("G", bound=Parameters)


class Scenarios(Mapping[str, G]):
    """A model's named games. `source(name)` says where in the paper one comes from."""

    def __init__(self, entries: Mapping[str, tuple[str, G]]) -> None:
        self._entries = dict(entries)

    def source(self, name: str) -> str:
        return self._entries[name][0]

    def __getitem__(self, name: str) -> G:
        return self._entries[name][1]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        return "\n".join(f"{name}: {self.source(name)}" for name in self)
