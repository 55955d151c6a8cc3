"""The plot of a fitted season."""

from __future__ import annotations

from datetime import timedelta
from typing import TYPE_CHECKING

import matplotlib as mpl
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from vaxgames._style import COLOURS, STYLE

if TYPE_CHECKING:
    from vaxgames.season.result import Season

_RISK_LINES = {
    "risk": ("model", "-", COLOURS["green"]),
    "risk_unvaccinated": ("model, if vaccination stopped", "--", COLOURS["amber"]),
    "risk_counted": ("from the counts", ":", COLOURS["data"]),
}


def draw(season: Season, figure: Figure | None) -> Figure:
    weekly, counts = season.weekly(), season.counts
    middles = weekly["date"] + timedelta(days=3.5)
    vaccinating = season._outbreak.campaign is not None
    with mpl.rc_context(STYLE):
        if figure is None:
            import matplotlib.pyplot as plt

            figure = plt.figure()
        figure.set_size_inches(STYLE["figure.figsize"][0], 6.2 if vaccinating else 4.9)
        figure.set_layout_engine("constrained")
        axes = figure.subplots(2 + vaccinating, sharex=True, height_ratios=[3, 2, 3] if vaccinating else None)
        cases, risks = axes[0], axes[-1]

        cases.plot(middles, weekly["reported"], "o", color=COLOURS["data"], markersize=3.5, label="reported")
        cases.plot(middles, weekly["fitted"], color=COLOURS["green"], label=f"SIR fit: {season.quality.verdict}")
        # The name is the user's text: a dollar sign in it is not mathematics.
        name = counts.column if len(counts.column) <= 24 else counts.column[:21] + "..."
        cases.set_ylabel(f"{name}\n(each week)", parse_math=False)
        cases.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))

        for column, (label, dashes, colour) in _RISK_LINES.items():
            risks.plot(weekly["date"], 100 * weekly[column], dashes, color=colour, label=label)
        risks.set_ylabel("risk of infection\nstill to come (%)")

        if vaccinating:
            axes[1].bar(middles, 100 * weekly["immunised"], width=6, color=COLOURS["sky"])
            axes[1].set_ylabel("immunised each week\n(% of population)")
        if fell := season.uptake.get("fell"):
            label = f"uptake falls: {fell.risk_ratio:.1%}"
            for ax in axes[1:]:
                ax.axvline(date2num(fell.day), color=COLOURS["purple"], lw=1.2, label=label if ax is risks else None)
        for ax in axes:
            ax.set_ylim(bottom=0)
        for ax in (cases, risks):
            ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderaxespad=0, columnspacing=1.2)
        locator = AutoDateLocator()
        risks.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator, show_offset=False))
        risks.set_xlabel(f"date ({counts.weeks[0]} to {counts.weeks[-1]})")
        figure.align_ylabels()
    return figure
