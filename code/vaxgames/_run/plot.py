"""The standard plot: of a game, its report, its outcomes or a sweep, in any model."""

import itertools
import textwrap
from collections.abc import Mapping
from typing import Any

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

from vaxgames._core.parameters import Parameters
from vaxgames._core.report import BaseOutcome, Report, Result
from vaxgames._core.style import FONTS_IN_FILES, STYLE, plain_text
from vaxgames._run import sweep_plot
from vaxgames._run.registry import model_name
from vaxgames.errors import InputError

# The seasonal planners stop the disease with the fewest doses, and weigh no social cost.
# So neither is the social optimum, and each goes by its kind: "preventive" or "threshold".
_NAMES = {
    "nash": "Nash equilibrium",
    "optimum": "social optimum",
    "none": "no vaccination",
    "given": "given policy",
}
_MOST_ROWS_OF_GROUPS, _MOST_TICKS = 4, 20


class Plot(Figure):
    """A figure that a notebook shows once, whether or not it is the cell's result."""

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with mpl.rc_context(FONTS_IN_FILES):
            super().savefig(*args, **kwargs)

    def _repr_mimebundle_(self, **_: Any) -> None:
        # It is being shown, and the inline backend would show it again at the end of the cell.
        if "inline" in mpl.get_backend():
            import matplotlib.pyplot as plt

            plt.close(self)


def plot(report: Any, figure: Figure | None = None) -> Figure:
    """Draw a game, its outcomes or a sweep: one panel a quantity, one curve a strategy.

    Parameters
    ----------
    report
        In any model: a game, which is solved first; what its ``solve()`` returns; an outcome such
        as ``game.nash()``; a list of outcomes, or a dict of them by label; or the table of a
        `sweep`, of which draws become histograms. More than four groups are drawn as totals by
        group.
    figure
        An empty figure to draw on. By default pyplot makes one.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, to adjust or to save.

    Examples
    --------
    >>> import vaxgames
    >>> game = vaxgames.sir.Game(beta=73, gamma=36.5, s0=0.75, i0=0.1, vaccine_cost=0.5)
    >>> figure = vaxgames.plot([game.nash(), game.follow()], Figure())
    >>> [text.get_text() for text in figure.legends[0].get_texts()]
    ['Nash equilibrium', 'no vaccination']
    """
    if not isinstance(figure, Figure | None):
        raise InputError("plot's second argument is a Figure; put several outcomes in a list")
    # All that can be refused comes before the figure, or a notebook would show an empty one.
    if isinstance(report, pd.DataFrame):
        return sweep_plot.draw(report, *sweep_plot.contents(report), figure or _new_figure())
    report = _as_report(report)
    rows = report.trajectory()
    axes = {name: label for name, label in report.axes.items() if name in rows}
    axes_of_totals = next(iter(report.outcomes.values()))._axes_of_totals
    # A notebook's first figure switches its backend on, which leaving the style would undo.
    figure = figure or _new_figure()
    with mpl.rc_context(STYLE):
        return _draw(rows, axes, axes_of_totals, figure)


def _new_figure() -> Figure:
    import matplotlib.pyplot as plt

    return plt.figure(dpi=STYLE["figure.dpi"], facecolor="white", FigureClass=Plot)


def _as_report(given: Any) -> Report:
    if isinstance(given, Report):
        return given
    if isinstance(given, Parameters) and hasattr(given, "solve"):
        return given.solve()
    if isinstance(given, Mapping):
        outcomes = list(given.values())
    elif isinstance(given, list | tuple):
        outcomes = list(given)
    else:
        outcomes = [given]
    for each in outcomes or [given]:
        if not isinstance(each, BaseOutcome):
            if isinstance(each, Result) and hasattr(each, "trajectory"):
                raise InputError(
                    "plot draws an epidemic, and this result has none; see its trajectory()"
                )
            raise InputError(
                "plot takes a game, a report, one or more outcomes such as game.nash(), "
                f"or a sweep's table, not this {type(each).__name__}"
            )
    models = sorted({model_name(each) for each in outcomes})
    if len(models) > 1:
        raise InputError(f"plot takes outcomes of one model, not of {' and '.join(models)}")
    if isinstance(given, Mapping):
        names = list(map(str, given))
    else:
        names = [outcome.kind for outcome in outcomes]
    named = {}
    for number, (name, outcome) in enumerate(zip(names, outcomes, strict=True), 1):
        if names.count(name) > 1:
            name = f"{number}: {_NAMES.get(name, name)}"
        named[name] = outcome
    axes = {name: label for outcome in outcomes for name, label in outcome._axes.items()}
    return Report(quantities={}, outcomes=named, axes=axes)


def _draw(
    rows: pd.DataFrame,
    labels: Mapping[str, str],
    labels_of_totals: Mapping[str, str],
    figure: Figure,
) -> Figure:
    styles = sweep_plot.line_styles({name: name for name in rows["strategy"].unique()})
    groups = list(rows["group"].unique()) if "group" in rows else []
    x, marks = "time", {}
    if len(groups) > _MOST_ROWS_OF_GROUPS:
        totals = rows.groupby(["strategy", "group"], sort=False).tail(1)
        rows = totals.assign(group=totals["group"].map(groups.index))
        x, marks = "group", {"marker": "o", "ms": 4}
        labels = {x: "", **labels_of_totals}
    columns = [name for name in labels if name != x]
    # A row of panels for each group if there are a few, and else one for each quantity.
    grid = [[(rows, column, "")] for column in columns]
    few = bool(groups) and not marks
    if few:
        grid = [[(rows[rows["group"] == name], y, name) for y in columns] for name in groups]
    figure.set_size_inches(STYLE["figure.figsize"][0], 0.7 + 1.5 * len(grid) + bool(marks))
    figure.set_layout_engine("constrained")
    shared: Any = "col" if few else "none"
    axes = figure.subplots(len(grid), len(grid[0]), sharex=True, sharey=shared, squeeze=False)
    curves = {}
    for ax, (part, column, title) in zip(axes.flat, itertools.chain(*grid), strict=True):
        for name, run in part.groupby("strategy", sort=False):
            if run[column].notna().any():
                style = styles[name] | marks | {"label": plain_text(_NAMES.get(name, name))}
                (curves[name],) = ax.plot(run[x], run[column], **style)
        ax.set(ylabel=textwrap.fill(labels[column], 20), title=plain_text(title))
    for ax in axes[-1]:
        ax.set_xlabel(labels[x])
    if marks:
        ticks = range(0, len(groups), -(-len(groups) // _MOST_TICKS))
        names = [plain_text(groups[n][:24]) for n in ticks]
        axes[-1, 0].set_xticks(ticks, names, rotation=45, ha="right", rotation_mode="anchor")
    figure.align_ylabels()
    figure.legend(handles=[*curves.values()], loc="outside upper center", ncols=min(len(curves), 4))
    return figure
