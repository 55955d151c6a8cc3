"""The account that the readers give of a file: what was read, what was left out, and any doubt."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from vaxgames._tables.messages import quoted

Key = TypeVar("Key")

# Published parts are rounded one by one, and so may miss their total by this share of it.
_ROUNDING_TOLERANCE = 0.005


@dataclass
class Account:
    """`notes` stand under every result. `doubts` stand there too, and are raised as warnings."""

    files: tuple[str, ...] = ()
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def __add__(self, other: "Account") -> "Account":
        return Account(
            self.files + other.files, self.notes + other.notes, self.doubts + other.doubts
        )


class Accounted(tuple[Any, ...]):
    """A tuple of what was read, which takes its `account` into every copy of a game."""

    account: Account

    @classmethod
    def of(cls, items: Iterable[Any], account: Account) -> Self:
        accounted = cls(items)
        accounted.account = account
        return accounted


def figure(value: float) -> str:
    """A head count in full, or a small number to six digits."""
    return f"{value:,.0f}" if 1e5 <= value < 1e15 else f"{value:,.6g}"


def extent(labels: list[str]) -> str:
    if len(labels) == 1:
        return f"the one band {quoted(labels[0])}"
    return f"{len(labels)} bands from {quoted(labels[0])} to {quoted(labels[-1])}"


def agree(one: ArrayLike, other: ArrayLike) -> bool:
    """Whether these are the same figures, but for rounding."""
    return bool(np.allclose(one, other, rtol=_ROUNDING_TOLERANCE, atol=0))


def sum_of_the_others(parts: Mapping[Key, Any]) -> Key | None:
    """The one of three or more parts that is the sum of the others, entry by entry."""
    filled = {name: np.asarray(part) for name, part in parts.items() if np.any(part)}
    if len(filled) < 3:
        return None
    whole = sum(filled.values())
    return next((name for name, part in filled.items() if agree(whole - part, part)), None)
