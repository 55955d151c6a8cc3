"""A fitted season."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from vaxgames import sir
from vaxgames._compiled import Array
from vaxgames.errors import InputError
from vaxgames.season._estimate import Estimate
from vaxgames.season._outbreak import Outbreak
from vaxgames.season._quality import Quality
from vaxgames.season._uptake import Uptake, turning_points
from vaxgames.surveillance import Counts

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

RISKS = ("risk", "risk_unvaccinated", "risk_counted")
TURNS = {"fell": "began to fall", "halved": "had halved", "ended": "all but ended"}
_MEANINGS = {
    "effective_r": "r0 times s0",
    "r0": "basic reproduction number",
    "infectious_days": "mean infectious period, days",
    "s0": "share susceptible at the start",
    "i0": "share infected at the start",
}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Season:
    """One SIR wave fitted to weekly counts. Printing it gives the summary of ``vaxgames season``.

    Attributes
    ----------
    counts
        What was fitted.
    estimates
        An `Estimate` of ``"r0"``, ``"infectious_days"``, ``"s0"``, ``"i0"`` and ``"effective_r"`` (R0 times S0).
    quality
        How well the wave follows the counts.
    game
        The fitted epidemic, with rates per day. Replace its `vaccine_cost` to solve it as a game.
    start
        The day that is time 0 in `game`.
    notes
        Sentences that qualify the results. Read them.
    """

    counts: Counts
    estimates: Mapping[str, Estimate]
    quality: Quality
    game: sir.Game
    start: date
    notes: tuple[str, ...]
    _outbreak: Outbreak = field(repr=False)

    def _at(self, times: Array) -> pd.DataFrame:
        rows = self.game.follow(self._outbreak.policy).trajectory(times)
        s, i = rows["susceptible"].to_numpy(), rows["infected"].to_numpy()
        # zeta / S has a limit where no susceptible is left.
        s = np.clip(s, 1e-100, 1)
        rows["risk_unvaccinated"] = self.game.zeta(s, i) / s
        rows["risk_counted"] = self._outbreak.counted_risk(times, self.game.s0)
        return rows

    def risks(self, day: date) -> tuple[float, float, float]:
        """Section 4.3's three measures of the chance that a susceptible will still be infected, from `day` on.

        Returns
        -------
        risk
            In the fitted epidemic, with the vaccination that followed (eq. 17).
        risk_unvaccinated
            The same if nobody were vaccinated from that day on: zeta / S.
        risk_counted
            The infections still to be counted, over the susceptibles left. It takes only S0 from the model, bridges
            missing weeks with straight lines, and is NaN outside the counts.
        """
        if not isinstance(day, date) or self._outbreak.time(day) < 0:
            raise InputError(f"day must be a date from {self.start} on, not {day}")
        row = self._at(np.array([self._outbreak.time(day)])).iloc[0]
        return float(row["risk"]), float(row["risk_unvaccinated"]), float(row["risk_counted"])

    @cached_property
    def uptake(self) -> Mapping[str, Uptake]:
        """When weekly uptake ``"fell"`` below 90% of its peak for good, ``"halved"``, and ``"ended"`` (below 5%).

        Empty without a vaccination curve. A point that the curve does not reach is absent.
        """
        campaign = self._outbreak.campaign
        return turning_points(self._outbreak, campaign, self.risks) if campaign else {}

    def weekly(self) -> pd.DataFrame:
        """One row for each `week`, which begins on `date`.

        `reported` and `fitted` are in the unit of the counts, and `immunised` is the share of the population that
        vaccination protects during the week. `susceptible`, `infected` and the three `risks` are at its start.
        """
        import pandas as pd

        outbreak = self._outbreak
        rows = self._at(outbreak.edges)
        flows = pd.DataFrame(
            {
                "week": self.counts.weeks,
                "date": pd.to_datetime([outbreak.day(time) for time in outbreak.edges[:-1]]),
                "reported": self.counts.values,
                "fitted": np.maximum(np.diff(rows["infections"]), 0) * outbreak.scale,
                "immunised": np.diff(rows["vaccinated"]),
            }
        )
        return flows.join(rows[["susceptible", "infected", *RISKS]])

    def plot(self, figure: Figure | None = None) -> Figure:
        """Draw the counts and the fit, the vaccinations if any, and the risks, on an empty `figure` or a new one."""
        from vaxgames.season._plot import draw

        return draw(self, figure)

    def _json(self) -> dict[str, Any]:
        """Everything, under dotted keys."""
        counts, weekly = self.counts, self.weekly()
        data = {
            "column": counts.column,
            "calendar": counts.calendar,
            "from": counts.weeks[0],
            "to": counts.weeks[-1],
            "weeks": len(counts.values) - len(counts.missing),
            "missing_weeks": counts.missing,
            "total": _plain(counts.total),
            "peak_week": counts.peak_week,
            "peak": _plain(counts.peak),
        }
        turns = {name: asdict(turn) | {"day": str(turn.day)} for name, turn in self.uptake.items()}
        return {
            "data": data,
            "fit": {name: asdict(estimate) for name, estimate in self.estimates.items()},
            "quality": asdict(self.quality),
            "uptake": dict.fromkeys(TURNS) | turns if self._outbreak.campaign else None,
            "weekly": weekly.assign(date=weekly["date"].dt.strftime("%Y-%m-%d")).to_dict("records"),
            "notes": self.notes,
        }

    def __repr__(self) -> str:
        counts, quality = self.counts, self.quality
        lines = [
            f"Data: {counts.column!r}, {counts.weeks[0]} to {counts.weeks[-1]} ({counts.calendar.upper()} weeks)",
            f"  {len(counts.values) - len(counts.missing)} weeks with a count, total {counts.total:,.10g}, "
            f"peak {counts.peak:,.10g} in {counts.peak_week}",
            f"Fit: {quality.verdict} (R squared {quality.r_squared:.3f}; errors {quality.error:.0%} of the total)",
        ]
        for name, estimate in self.estimates.items():
            interval = f"{estimate.low:.3g} to {estimate.high:.3g}" if estimate.low else estimate.status
            lines.append(f"  {name:<15} {estimate.value:>9.4g}  {interval:<20}  {_MEANINGS[name]}")
        if self.uptake:
            lines.append("Perceived risk ratio r_V/r_I (the other two indicators in brackets), when uptake")
        for name, turn in self.uptake.items():
            others = f"{percent(turn.risk_unvaccinated)}, {percent(turn.risk_counted)}"
            lines.append(f"  {TURNS[name]:<14} {turn.week}  {percent(turn.risk_ratio):>7}  ({others})")
        for note in self.notes:
            lines += textwrap.wrap(f"Note: {note}", 84, subsequent_indent="  ", break_on_hyphens=False)
        return "\n".join(lines)


def percent(risk: float) -> str:
    return "-" if math.isnan(risk) else f"{risk:.2%}"


def _plain(value: float) -> float:
    return int(value) if value.is_integer() else value
