"""One reading of one file: what the user says of it, and what the reader remarks in return."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import date
from typing import Any, Self

from vaxgames._tables.messages import quoted
from vaxgames.errors import InputError
from vaxgames.surveillance._times import CALENDARS, YEARS

Where = Mapping[str, str | int | Sequence[str | int]]

MAX_WINDOW = 31
_CHOICES = {
    "calendar": tuple(CALENDARS),
    "date_order": ("day-first", "month-first"),
    "decimal": (".", ","),
    "absent": ("zero", "missing"),
}


@dataclass(kw_only=True)
class Reading:
    """The options of `read_counts`, where None leaves a question open, and the `notes` so far."""

    start: str | date | None = None
    stop: str | date | None = None
    column: str | Sequence[str] | None = None
    where: Where | None = None
    add: bool = False
    cumulative: bool | None = None
    time: str | None = None
    calendar: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    absent: str | None = None
    year: int | None = None
    rolling: int | None = None
    line_list: bool = False
    prevalence: bool = False
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> Self:
        """The options among a reader's `arguments`."""
        return cls(**{f.name: arguments[f.name] for f in fields(cls) if f.name in arguments})

    def __post_init__(self) -> None:
        for name, allowed in _CHOICES.items():
            if (value := getattr(self, name)) not in (None, *allowed):
                option, choices = name.replace("_", "-"), " or ".join(allowed)
                raise InputError(f"give --{option} as {choices}, not {quoted(value)}")
        for name, whole in {"year": YEARS, "rolling": range(1, MAX_WINDOW + 1)}.items():
            if (value := getattr(self, name)) not in (None, *whole) or value is True:
                allowed_range = f"a whole number from {whole[0]} to {whole[-1]}"
                raise InputError(f"--{name} must be {allowed_range}, not {quoted(value)}")
        kinds = {
            "--cumulative": self.cumulative,
            "--rolling": self.window > 1,
            "--line-list": self.line_list,
            "--prevalence": self.prevalence,
        }
        if len(given := [option for option, value in kinds.items() if value]) > 1:
            both = " and ".join(given[:2])
            raise InputError(f"{both} say different things of the values; give one of them")
        self.year = self.year and int(self.year)
        self.absent = self.absent or ("zero" if self.line_list else None)

    @property
    def columns(self) -> list[str]:
        """The columns of values that the user names, which are added up."""
        if isinstance(self.column, list | tuple):
            return list(map(str, self.column))
        return [] if self.column is None else [str(self.column)]

    @property
    def window(self) -> int:
        """The number of days in each daily value."""
        return int(self.rolling or 1)

    @property
    def adds_up(self) -> bool:
        """Whether the values are new cases, each counted once."""
        return not (self.cumulative or self.prevalence or self.window > 1)

    def note(self, sentence: str) -> None:
        self.notes.append(sentence)
