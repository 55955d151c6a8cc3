"""What `Game.solve()` returns in every model: the one shape that summaries, JSON, plots and sweeps read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, NamedTuple, Protocol

if TYPE_CHECKING:
    import pandas as pd


class Result:
    """Gives a dataclass, declared with ``repr=False``, a short repr: its shown fields, to six digits."""

    def __repr__(self) -> str:
        values = ((spec.name, getattr(self, spec.name)) for spec in fields(self) if spec.repr)  # type: ignore[arg-type]
        shown = (f"{name}={value:.6g}" if isinstance(value, float) else f"{name}={value}" for name, value in values)
        return f"{type(self).__name__}({', '.join(shown)})"


class Outcome(Protocol):
    def trajectory(self) -> pd.DataFrame:
        """One row per instant, with the instant in the column `time`."""


class Quantity(NamedTuple):
    """One reported number; `value` is None where it does not exist for this game."""

    value: float | None
    meaning: str
    unit: str = ""


@dataclass(frozen=True, kw_only=True)
class Report:
    """A solved game.

    Attributes
    ----------
    quantities
        Each number with its meaning and unit, under a dotted key such as ``"nash.cost"``.
    outcomes
        The results behind the numbers, by strategy: ``"nash"``, ``"optimum"`` and so on.
    axes
        The axis label of ``"time"`` and of each trajectory column that the standard plot draws.
    notes
        Sentences that qualify the numbers.
    """

    quantities: Mapping[str, Quantity]
    outcomes: Mapping[str, Outcome] = field(repr=False)
    axes: Mapping[str, str] = field(repr=False)
    notes: tuple[str, ...] = ()

    def __getitem__(self, key: str) -> float | None:
        return self.quantities[key].value

    def __repr__(self) -> str:
        values = {key: "none" if q.value is None else f"{q.value:.9g}" for key, q in self.quantities.items()}
        key_width, value_width = max(map(len, values)), max(map(len, values.values()))
        lines = [
            f"{key:<{key_width}}  {values[key]:>{value_width}}  {q.meaning}" + (f" ({q.unit})" if q.unit else "")
            for key, q in self.quantities.items()
        ]
        return "\n".join([*lines, *(f"Note: {note}" for note in self.notes)])

    def trajectory(self) -> pd.DataFrame:
        """Stack the trajectories of all strategies, named in the column `strategy`."""
        import pandas as pd

        frames = {name: outcome.trajectory() for name, outcome in self.outcomes.items()}
        return pd.concat(frames, names=["strategy", None]).reset_index(level=0).reset_index(drop=True)
