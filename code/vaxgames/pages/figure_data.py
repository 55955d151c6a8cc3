"""The numbers behind a figure, read from what it draws, as a tidy table.

A row is one point of one series, and its `kind` says how that is drawn. The guide's page on reading
the book describes the columns.
"""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from html import escape, unescape
from typing import Any

from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import Collection
from matplotlib.colors import to_hex, to_rgb
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from vaxgames._core.style import COLOURS
from vaxgames.pages.drawn import Series, series_in
from vaxgames.pages.maths import without_tex

COLUMNS = ("panel", "series", "kind", "piece", "x", "y", "z", "x_axis", "y_axis", "z_axis")
_STROKES = {"-": "solid", "--": "dashed", ":": "dotted", "-.": "dash-dotted"}
_HUES = {
    "black": "#000000",
    "grey": "#888888",
    "pale grey": "#E8E8E8",
    "white": "#FFFFFF",
    "orange": COLOURS["nash"],
    "blue": COLOURS["optimum"],
    **{name: COLOURS[name] for name in ("green", "sky", "amber", "purple")},
}


def figure_csv(figure: Figure) -> str:
    """Empty for a diagram."""
    bars = {x.colorbar.ax for ax in figure.axes for x in _colourable(ax) if x.colorbar}
    panels = [ax for ax in figure.axes if (ax.axison or ax.name == "3d") and ax not in bars]
    styles = _named_styles(figure)
    rows = [
        (f"{number}: {_title(ax)}".removesuffix(": "), *row)
        for number, ax in enumerate(panels, 1)
        for row in _rows(ax, panels, styles)
    ]
    file = io.StringIO()
    csv.writer(file, lineterminator="\n").writerows([COLUMNS, *rows] if rows else [])
    return file.getvalue()


def plain_text(label: str) -> str:
    """A label on one line, with its formulas written out: R_0 ≤ 1."""
    html = without_tex(re.sub(r"\$(.+?)\$", r"\\(\1\\)", escape(label)))
    html = html.replace("<sub>", "_").replace("<sup>", "^")
    return " ".join(unescape(re.sub("<[^>]*>", "", html)).split())


def _colourable(ax: Axes) -> list[Any]:
    return [*ax.images, *ax.collections]


def _rows(ax: Axes, panels: list[Axes], styles: dict[object, str]) -> Iterator[tuple[object, ...]]:
    axes = (_axis_name(ax, panels, "x"), _axis_name(ax, panels, "y"))
    write_x, write_y = _writer(ax.xaxis), _writer(ax.yaxis)
    pieces: Counter[tuple[str, str]] = Counter()
    for series in series_in(ax):
        name = _own_name(series.artist) or styles.get(_style(series.artist)) or _look(series)
        pieces[name, series.kind] += 1
        opening = (name, series.kind, pieces[name, series.kind])
        z_axis = _z_name(ax, series, panels) if series.points.shape[1] == 3 else ""
        for x, y, *z in series.points.tolist():
            yield *opening, write_x(x), write_y(y), _number(z[0]) if z else "", *axes, z_axis


def _number(value: float) -> str:
    return f"{value:z.6g}" if math.isfinite(value) else ""


def _writer(axis: Axis) -> Callable[[float], str]:
    def date(value: float) -> str:
        return f"{dates.num2date(value):%Y-%m-%d %H:%M}" if math.isfinite(value) else ""

    return date if isinstance(axis.get_major_locator(), dates.DateLocator) else _number


def _title(ax: Axes) -> str:
    return plain_text(ax.get_title("left") or ax.get_title() or ax.get_title("right"))


def _axis_name(ax: Axes, panels: list[Axes], which: str) -> str:
    """A panel without a label has that of its column or its row, or else the figure's."""

    def place(panel: Axes) -> object:
        spec = panel.get_subplotspec()
        return spec and (spec.colspan if which == "x" else spec.rowspan)

    in_line = [ax, *(panel for panel in panels if place(panel) == place(ax))]
    labels = [getattr(panel, f"get_{which}label")() for panel in in_line]
    labels.append(getattr(ax.figure, f"get_sup{which}label")())
    return plain_text(next(filter(None, labels), ""))


def _z_name(ax: Axes, series: Series, panels: list[Axes]) -> str:
    """The label of the third axis, or of the colour bar, which maps of one scale may share."""
    if hasattr(ax, "get_zlabel"):
        return plain_text(ax.get_zlabel())
    drawn = (x for panel in panels for x in _colourable(panel))
    others = (x for x in drawn if x.get_clim() == series.artist.get_clim())
    for bar in filter(None, (x.colorbar for x in (series.artist, *others))):
        return plain_text(bar.ax.get_ylabel() or bar.ax.get_xlabel())
    return "level of the contour" if series.kind == "outline" else ""


def _own_name(artist: Any) -> str:
    """A label that begins with an underscore stays out of the legend, and still names a series."""
    label = str(artist.get_label() or "")
    if label.startswith(("_child", "_container", "_nolegend", "_line")):
        return ""
    return plain_text(label.removeprefix("_"))


def _style(artist: Any) -> tuple[str, ...]:
    if isinstance(artist, Line2D):
        return to_hex(artist.get_color()), str(artist.get_linestyle()), str(artist.get_marker())
    if isinstance(artist, Patch):
        return (to_hex(artist.get_facecolor()),)
    if isinstance(artist, Collection):
        colours: Any = [*artist.get_facecolor(), *artist.get_edgecolor()]
        return tuple(map(to_hex, colours[:1]))
    return _style(artist[0]) if isinstance(artist, tuple) and artist else ()


def _named_styles(figure: Figure) -> dict[object, str]:
    """What the legends call each style. A style that they use twice names nothing."""
    names: dict[object, set[str]] = {}
    for legend in filter(None, [*figure.legends, *(ax.get_legend() for ax in figure.axes)]):
        for handle, text in zip(legend.legend_handles, legend.get_texts(), strict=False):
            names.setdefault(_style(handle), set()).add(plain_text(text.get_text()))
    return {style: min(texts) for style, texts in names.items() if style and len(texts) == 1}


def _look(series: Series) -> str:
    """What has no name is known by its look, as in the caption."""
    style = _style(series.artist)
    if isinstance(series.artist, ContourSet):
        return "contours"
    if series.kind == "map" or not style:
        return series.kind
    hue = min(_HUES, key=lambda name: math.dist(to_rgb(_HUES[name]), to_rgb(style[0])))
    if isinstance(series.artist, Line2D) and series.kind != "points":
        return f"{_STROKES.get(style[1], 'dashed')} {hue}"
    return hue
