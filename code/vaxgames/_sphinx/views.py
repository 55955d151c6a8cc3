"""What an explorer lets a reader move, and what it shows.

A chapter has one if its folder holds an `explorer.py`, which sets `VIEW` to a `View`.
"""

import math
import re
import runpy
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from vaxgames._core.report import Report
from vaxgames._core.resources import ROOT


class Slider(NamedTuple):
    """`keys` are those of a scenario file. All take the stop times `scale`, as `written` does."""

    label: str
    keys: Sequence[str]
    stops: Sequence[float]
    written: Callable[[float], str] = "{:g}".format
    scale: float = 1

    @property
    def values(self) -> list[float]:
        return [self.scale * stop for stop in self.stops]


class Panel(NamedTuple):
    """A column of the trajectories, times `scale`, from time 0 to `end`, or to ``end(game)``.

    Panels of one column share a scale. ``levels(game)`` names heights of it that are marked.
    """

    label: str
    column: str
    scale: float
    end: float | Callable[[Any], float]
    group: str | None = None
    levels: Callable[[Any], Mapping[str, float]] = lambda game: {}


class Row(NamedTuple):
    """Numbers of the game's report, and so of ``vaxgames solve``: one of `keys` for each strategy.

    None stands for a zero that needs no solving, such as the doses where nobody vaccinates.
    """

    label: str
    keys: Sequence[str | None]
    form: str
    gloss: str = ""


def _own_outcomes(game: Any, reports: Mapping[str, Report]) -> dict[str, Any]:
    return {name: report.outcomes[name] for name, report in reports.items()}


class View(NamedTuple):
    """An explorer. It opens on `game`, whose own values must be among the sliders'.

    A strategy with `settings` is read from the report of the game with those keys changed.
    ``outcomes(game, reports)`` gives each strategy's path, where the report has none of that name.
    `unit` is the length of a unit of the time axis, in the game's time. ``spans(game, nash)`` names
    stretches of time that are marked. Each of `totals` has one key.

    `reading` says the result in words. There ``<key>`` is a number of the table, or
    ``<strategy:key>`` under `settings`, and ``<gains|loses key>`` has a verb in place of its sign.
    """

    game: Any
    sliders: Sequence[Slider]
    time: str
    unit: float
    panels: Sequence[Panel]
    rows: Sequence[Row]
    reading: str
    totals: Sequence[Row] = ()
    strategies: Mapping[str, str] = {
        "nash": "Free choice",
        "optimum": "Planner",
        "none": "No vaccination",
    }
    settings: Mapping[str, Mapping[str, float]] = {}
    outcomes: Callable[[Any, Mapping[str, Report]], Mapping[str, Any]] = _own_outcomes
    spans: Callable[[Any, Any], Mapping[str, tuple[float, float]]] = lambda game, nash: {}


# What several explorers say alike.
DOSE = "Cost of a dose, in infections"
COST = "expected, for one person who starts susceptible; an infection costs 1"
ANARCHY = Row(
    "Price of anarchy", ["price_of_anarchy"], ".3f", "free choice's cost over the planner's"
)


def a_day(yearly_rate: float) -> str:
    return "unlimited" if math.isinf(yearly_rate) else f"{100 * yearly_rate / 365:.2g}% a day"


def names(book: Path = ROOT / "book") -> list[str]:
    """The chapters that have an explorer."""
    return sorted(file.parent.name for file in book.glob("*/explorer.py"))


def view_of(name: str) -> View:
    view: View = runpy.run_path(str(ROOT / "book" / name / "explorer.py"))["VIEW"]
    return view


def grid_code(book: Path, page_text: str) -> dict[str, str]:
    """For each explorer that a page shows, the code that prints its grid."""
    shown = re.findall(r"^```\{explorer\} ([\w-]+)", page_text, re.MULTILINE)
    ending = "\nfrom vaxgames._sphinx.grid import show_grid\nshow_grid(VIEW)"
    return {
        name: (book / name / "explorer.py").read_text(encoding="utf-8") + ending
        for name in names(book)
        if name in shown
    }
