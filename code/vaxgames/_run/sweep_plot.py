"""The plot of a sweep: lines over one key, heat maps over two, histograms over draws."""

import itertools
import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import NDArray

from vaxgames._core.style import COLOURS, LINES, STYLE, plain_text
from vaxgames._run.registry import MODELS
from vaxgames.errors import InputError

_MAX_MARKED_VALUES = 12
_NO_RESULT = "#DDDDDD"


class Side(NamedTuple):
    """A key of a sweep, and its values in rising order.

    With `scale` None they are set out evenly, each by name.
    """

    name: str
    values: NDArray[np.float64]
    scale: str | None

    @property
    def places(self) -> NDArray[np.float64]:
        return self.values if self.scale else np.arange(len(self.values), dtype=float)

    @property
    def edges(self) -> NDArray[np.float64]:
        """The bounds of the cells of a heat map."""
        if self.scale == "log":
            return np.exp(_edges(np.log(self.places)))
        return _edges(self.places)

    def label(self, ax: Any, direction: str) -> None:
        getattr(ax, f"set_{direction}label")(plain_text(self.name))
        getattr(ax, f"set_{direction}scale")(self.scale or "linear")
        if not self.scale:
            shown = slice(None, None, -math.ceil(len(self.values) / 6))
            getattr(ax, f"set_{direction}ticks")(
                self.places[shown], [f"{value:g}" for value in self.values[shown]]
            )


def _edges(places: NDArray[np.float64]) -> NDArray[np.float64]:
    """Half-way between `places`, and as far again beyond the two ends."""
    if len(places) == 1:
        return places + np.array([-0.5, 0.5])
    middles = (places[1:] + places[:-1]) / 2
    return np.concatenate([[2 * places[0] - middles[0]], middles, [2 * places[-1] - middles[-1]]])


def line_styles(strategies: Mapping[str, str]) -> dict[str, dict[str, Any]]:
    """A style for each curve: the book's for its strategy, unless an earlier curve has that."""
    colours = itertools.cycle(COLOURS[name] for name in ("ink", "amber", "sky", "purple", "green"))
    dashes, unused = itertools.cycle(("-", "--", "-.", ":")), dict(LINES)
    return {
        curve: unused.pop(strategy, {}) or {"color": next(colours), "linestyle": next(dashes)}
        for curve, strategy in strategies.items()
    }


def contents(rows: pd.DataFrame) -> tuple[dict[str, str | None], list[str]]:
    """The scales and quantities to `draw`, from the columns alone: a CSV file keeps no more."""
    known = ([x for x in names if x in rows and rows[x].notna().any()] for names in MODELS.values())
    quantities = max(known, key=len)
    results = tuple(name.partition(".")[0] for names in MODELS.values() for name in names)
    keys = list(itertools.takewhile(lambda name: not str(name).startswith(results), rows))
    if not (quantities and keys):
        raise InputError("plot draws a table only if it is a sweep's, with a point that was solved")
    # A key that has one value left, as in a slice of the table, needs no axis.
    keys = [key for key in keys if rows[key].nunique() > 1] or keys[:1]
    if not _is_grid(rows[keys]):
        return {}, quantities
    return {key: _scale(np.unique(rows[key])) for key in keys}, quantities


def _scale(values: NDArray[np.float64]) -> str | None:
    if len(values) > 2 and values[0] > 0:
        ratios = values[1:] / values[:-1]
        if np.allclose(ratios, ratios[0]):
            return "log"
    return None


def _is_grid(points: pd.DataFrame) -> bool:
    """Whether numbers fill over half of a line or a rectangle, as an interrupted grid's do too."""
    if len(points.columns) > 2 or points.select_dtypes(exclude="number").size:
        return False
    return bool(points.nunique().prod() < 2 * len(points))


def draw(
    rows: pd.DataFrame, scales: dict[str, str | None], quantities: Sequence[str], figure: Figure
) -> Figure:
    """Draw `quantities` over the keys of `scales`: "linear", "log", or None for a list.

    With no keys, the rows are draws.
    """
    if scales:
        rows = rows.dropna(subset=list(scales)).drop_duplicates(list(scales))
    sides = [
        _side(name, np.unique(rows[name]), scale, len(scales)) for name, scale in scales.items()
    ]
    with mpl.rc_context(STYLE):
        figure.set_layout_engine("constrained")
        if not sides:
            _histograms(rows, quantities, figure)
        elif len(sides) == 1:
            _lines(rows, sides[0], quantities, figure)
        else:
            _heat_maps(rows, sides[0], sides[1], quantities, figure)
    return figure


def _side(name: str, values: NDArray[np.float64], scale: str | None, dimensions: int) -> Side:
    if len(values) == 1 or not np.all(np.abs(values) < 1e150):
        return Side(name, values, None)
    # A short list may be very uneven, which suits lines but would squeeze cells to nothing.
    if scale is None and (dimensions == 1 or len(values) > _MAX_MARKED_VALUES):
        scale = "linear"
    return Side(name, values, scale)


def _kind(rows: pd.DataFrame, quantity: str) -> tuple[str, str]:
    """The last word and the unit: what `nash.cost` and `optimum.cost` share a panel for."""
    return quantity.rpartition(".")[2], rows.attrs.get("units", {}).get(quantity, "")


def _caption(name: str, unit: str, width: int) -> str:
    text = plain_text(f"{name} ({unit})" if unit else name)
    return textwrap.fill(text, width, break_long_words=False)


def _panels(rows: pd.DataFrame, quantities: Sequence[str]) -> dict[tuple[str, str], list[str]]:
    panels: dict[tuple[str, str], list[str]] = {}
    for quantity in quantities:
        panels.setdefault(_kind(rows, quantity), []).append(quantity)
    return panels


def _histograms(rows: pd.DataFrame, quantities: Sequence[str], figure: Figure) -> None:
    panels = _panels(rows, quantities)
    figure.set_size_inches(STYLE["figure.figsize"][0], max(3.2, 0.3 + 1.9 * len(panels)))
    axes = figure.subplots(len(panels), squeeze=False)[:, 0]
    for ax, ((word, unit), members) in zip(axes, panels.items(), strict=True):
        # Results that differ only by rounding belong in one bin.
        values = {name: rows[name][np.isfinite(rows[name])].astype("float32") for name in members}
        edges = np.histogram_bin_edges(np.concatenate([*values.values()], dtype=float), "sqrt")
        for quantity, style in line_styles({x: x.partition(".")[0] for x in members}).items():
            counts, _ = np.histogram(values[quantity], edges)
            ax.stairs(counts, edges, label=plain_text(quantity), linewidth=1.7, **style)
        ax.set(xlabel=_caption(word if members[1:] else members[0], unit, 80), ylabel="draws")
        ax.yaxis.get_major_locator().set_params(integer=True)
        if members[1:]:
            ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    if "status" in rows:
        solved = (rows["status"] == "solved").sum()
        axes[0].set_title(f"{solved:,} of {len(rows):,} draws were solved")
    figure.align_ylabels()


def _lines(rows: pd.DataFrame, side: Side, quantities: Sequence[str], figure: Figure) -> None:
    panels = _panels(rows, quantities)
    rows = rows.sort_values(side.name)
    figure.set_size_inches(STYLE["figure.figsize"][0], max(3.2, 0.6 + 1.7 * len(panels)))
    axes = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for ax, ((word, unit), members) in zip(axes, panels.items(), strict=True):
        for quantity, style in line_styles({x: x.partition(".")[0] for x in members}).items():
            known = np.pad(rows[quantity].notna().to_numpy(), 1)
            # A value with no neighbour has no line to show it.
            marked = known[1:-1] & ((len(rows) <= _MAX_MARKED_VALUES) | ~(known[:-2] | known[2:]))
            marks = {"marker": "o", "markevery": marked, "ms": 3.5}
            ax.plot(side.places, rows[quantity], label=plain_text(quantity), **style | marks)
        ax.set_ylabel(_caption(word if members[1:] else members[0], unit, 20))
        if members[1:]:
            ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    side.label(axes[-1], "x")
    figure.align_ylabels()


def _heat_maps(
    rows: pd.DataFrame, across: Side, up: Side, quantities: Sequence[str], figure: Figure
) -> None:
    columns = min(2, len(quantities))
    lines = math.ceil(len(quantities) / columns)
    figure.set_size_inches((4.8, 3.6) if columns == 1 else (8, 3 * lines))
    for number, quantity in enumerate(quantities, 1):
        ax = figure.add_subplot(lines, columns, number, facecolor=_NO_RESULT)
        alike = rows[
            [other for other in quantities if _kind(rows, other) == _kind(rows, quantity)]
        ].to_numpy()
        scale = mpl.colors.Normalize()
        scale.autoscale(np.ma.masked_invalid(alike))
        cells = rows.pivot(index=up.name, columns=across.name, values=quantity)
        figure.colorbar(ax.pcolormesh(across.edges, up.edges, cells, norm=scale, rasterized=True))
        ax.set_title(_caption(quantity, _kind(rows, quantity)[1], 36))
        across.label(ax, "x")
        up.label(ax, "y")
        if cells.isna().any(axis=None) and not figure.legends:
            blank = mpl.patches.Patch(color=_NO_RESULT, label="no value")
            figure.legend(handles=[blank], loc="outside lower right")
