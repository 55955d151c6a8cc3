"""What `Game.solve()` returns: the one shape that summaries, JSON, plots and sweeps read."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from html import escape
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import pandas as pd

_CERTIFICATES = ("exploitability", "residual")
_OF_GROUPS = "The same within each group, per head of it:"


def certificate(value: float) -> str:
    """Write a certificate: a small one as a bound, since its digits vary with the processor.

    Examples
    --------
    >>> certificate(2.3e-17), certificate(4.1e-7), certificate(0.18634)
    ('<1e-09', '<1e-06', '0.186')
    """
    if not abs(value) < 1e-4:
        return f"{value:.3g}"
    return f"<1e{math.floor(math.log10(max(abs(value), 5e-10))) + 1:03d}"


def _written(key: str, value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return certificate(value) if key.endswith(_CERTIFICATES) else f"{value:.6g}"


def _aligned(rows: list[tuple[str, ...]]) -> list[str]:
    """Lines with the first column to the left, and the numbers to the right."""
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join([name.ljust(first), *map(str.rjust, rest, widths)]) for name, *rest in rows]


def _html_table(title: str, rows: Iterable[Iterable[str]]) -> str:
    def cell(tag: str, text: str) -> str:
        return f'<{tag} style="text-align:left">{escape(text)}</{tag}>'

    head, *body = rows
    lines = ("".join(cell("td", text) for text in row) for row in body)
    return (
        f'<table class="result" aria-label="{escape(title)}">'
        f"<thead><tr>{''.join(cell('th', text) for text in head)}</tr></thead>"
        f"<tbody>{''.join(f'<tr>{line}</tr>' for line in lines)}</tbody></table>"
    )


class Result:
    """What every solver returns: a frozen dataclass, declared with ``repr=False``.

    It prints its shown fields to six digits, in one line or as a small table in Jupyter.
    """

    @property
    def certificate(self) -> float:
        """How far a solution is from its definition: `residual`, or else `exploitability`."""
        return float(getattr(self, "residual" if hasattr(self, "residual") else "exploitability"))

    def _shown(self) -> dict[str, object]:
        specs = fields(self)  # type: ignore[arg-type]
        return {spec.name: getattr(self, spec.name) for spec in specs if spec.repr}

    def _texts(self) -> dict[str, str]:
        return {name: _written(name, value) for name, value in self._shown().items()}

    def __repr__(self) -> str:
        shown = (f"{name}={text}".replace("=<", "<") for name, text in self._texts().items())
        return f"{type(self).__name__}({', '.join(shown)})"

    def _repr_html_(self) -> str:
        texts = self._texts()
        return _html_table(type(self).__name__, [texts.keys(), texts.values()])


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class BaseOutcome(Result):
    """A result that is an epidemic. It says what it is, and which panels show it.

    Each model's adds `policy`, which is what its ``Game.follow`` takes.

    Attributes
    ----------
    kind
        The call that made it: ``"nash"``, ``"optimum"``, ``"preventive"``, ``"threshold"`` or
        ``"iteration"``; or from `follow`, ``"given"``, or ``"none"`` without a policy.
    """

    kind: str = field(default="given", repr=False, compare=False)

    @property
    def _axes(self) -> Mapping[str, str]:
        """The axis label of ``"time"``, and of each column of the trajectory that gets a panel."""
        raise NotImplementedError

    @property
    def _axes_of_totals(self) -> Mapping[str, str]:
        """The same for the last row of each ``group``, if there are too many for curves."""
        return {}

    def trajectory(self) -> pd.DataFrame:
        """One row per instant, with the instant in the column `time`."""
        raise NotImplementedError


class Quantity(NamedTuple):
    """One reported number; `value` is None where it does not exist for this game."""

    value: float | None
    meaning: str
    unit: str = ""


@dataclass(frozen=True, kw_only=True)
class Report(Mapping[str, float | None]):
    """A solved game: a mapping from each key of `quantities` to its number.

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

    Examples
    --------
    >>> from vaxgames import sir
    >>> round(sir.SCENARIOS["fig5"].solve()["nash.cost"], 3)
    0.563
    """

    quantities: Mapping[str, Quantity]
    outcomes: Mapping[str, BaseOutcome] = field(repr=False)
    axes: Mapping[str, str] = field(repr=False)
    notes: tuple[str, ...] = ()

    def __getitem__(self, key: str) -> float | None:
        return self.quantities[key].value

    def __iter__(self) -> Iterator[str]:
        return iter(self.quantities)

    def __len__(self) -> int:
        return len(self.quantities)

    def _tables(self) -> tuple[list[tuple[str, ...]], list[tuple[str, ...]]]:
        """The numbers as text: a row for each of the whole's, and one for each group."""
        whole, groups = list[tuple[str, ...]](), dict[str, dict[str, str]]()
        for key, q in self.quantities.items():
            value = _written(key, q.value).lower()
            match parts_of(key):
                case [strategy, "groups", name, measure]:
                    groups.setdefault(name, {"group": name})[f"{strategy}.{measure}"] = value
                case _:
                    whole.append((key, value, q.meaning, q.unit))
        header = [tuple(row) for row in groups.values()][:1]
        return whole, [*header, *(tuple(row.values()) for row in groups.values())]

    def __repr__(self) -> str:
        whole, groups = self._tables()
        lines = []
        for start, (*_, meaning, unit) in zip(_aligned([x[:2] for x in whole]), whole, strict=True):
            lines.append(f"{start}  {meaning} ({unit})" if unit else f"{start}  {meaning}")
        if groups:
            lines += ["", _OF_GROUPS, *_aligned(groups), ""]
        return "\n".join([*lines, *(f"Note: {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        whole, groups = self._tables()
        table = f"<p>{_OF_GROUPS}</p>{_html_table('Groups', groups)}" if groups else ""
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return _html_table("Report", [("Key", "Value", "Meaning", "Unit"), *whole]) + table + notes

    def trajectory(self) -> pd.DataFrame:
        """Stack the trajectories of all strategies.

        Returns
        -------
        pandas.DataFrame
            Their rows, named in the column `strategy`.

        Examples
        --------
        >>> from vaxgames import sir
        >>> list(sir.SCENARIOS["fig5"].solve().trajectory().strategy.unique())
        ['nash', 'optimum', 'none']
        """
        import pandas as pd

        frames = {name: outcome.trajectory() for name, outcome in self.outcomes.items()}
        return (
            pd.concat(frames, names=["strategy", None]).reset_index(level=0).reset_index(drop=True)
        )


def cost_ratio(nash: float, optimum: float) -> float:
    """The price of anarchy, from the two costs. It is 1 if both are 0."""
    if optimum:
        return nash / optimum
    return math.inf if nash else 1.0


def dotted(*parts: str) -> str:
    """A report's key. As in TOML, a part with a dot of its own stands in quotation marks."""
    quoted = (json.dumps(x, ensure_ascii=False) if set(x) & set('."') else x for x in parts)
    return ".".join(quoted)


def parts_of(key: str) -> list[str]:
    """Undo `dotted`."""
    parts = re.findall(r'(?:^|\.)("(?:[^"\\]|\\["\\])*+"(?![^.])|[^.]*+)', key)
    return [
        json.loads(x, strict=False) if re.fullmatch(r'"(?:[^"\\]|\\["\\])*+"', x) else x
        for x in parts
    ]
