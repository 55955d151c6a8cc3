"""What links the SIR model to the counts. Time is in days since the start, and amounts are shares of the population."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np
from scipy.interpolate import PchipInterpolator

from vaxgames import sir
from vaxgames._compiled import Array
from vaxgames.errors import InputError
from vaxgames.surveillance import Counts, Vaccinated


@dataclass(frozen=True)
class Campaign:
    """The share vaccinated at some times, joined by a monotone cubic."""

    times: Array
    shares: Array

    @classmethod
    def of(cls, vaccinated: Vaccinated, start: date, population: float) -> "Campaign":
        times = np.array([(day - start).days + 1.0 for day in vaccinated.days])
        shares = np.array(vaccinated.totals) / {"people": population, "percent": 100, "share": 1}[vaccinated.unit]
        if shares[-1] > 1:
            raise InputError(
                f"the vaccination curve reaches {shares[-1]:.0%} of the population; "
                "check --population and --vaccinated-unit, and count people, not doses"
            )
        if shares[0] > 0:
            # The campaign was under way before its first figure: run it back at the pace that it then had.
            rise = np.flatnonzero(shares > shares[0])[0]
            lead = shares[0] * (times[rise] - times[0]) / (shares[rise] - shares[0])
            times, shares = np.insert(times, 0, times[0] - np.clip(lead, 1, 365)), np.insert(shares, 0, 0.0)
        return cls(times, shares)

    def share(self, times: Array) -> Array:
        return PchipInterpolator(self.times, self.shares)(np.clip(times, self.times[0], self.times[-1]))


@dataclass(frozen=True, kw_only=True)
class Outbreak:
    """`scale` is the count that would be reported if everybody were infected."""

    counts: Counts
    start: date
    scale: float
    campaign: Campaign | None
    efficacy: float

    @cached_property
    def observed(self) -> Array:
        """The infections in each week, with NaN where there is no count."""
        return np.array(self.counts.values) / self.scale

    @cached_property
    def filled(self) -> Array:
        """The same, with straight lines across gaps. Weeks before the first count or after the last stay NaN."""
        weeks, known = np.arange(len(self.observed)), ~np.isnan(self.observed)
        return np.interp(weeks, weeks[known], self.observed[known], left=np.nan, right=np.nan)

    @cached_property
    def edges(self) -> Array:
        """When each week begins, and the last one ends."""
        return self.time(self.counts.first_day) + 7.0 * np.arange(len(self.observed) + 1)

    def time(self, day: date) -> float:
        return float(day.toordinal() - self.start.toordinal())

    def day(self, time: float) -> date:
        return self.start + timedelta(int(time))

    def immunised(self, times: Array) -> Array:
        """U of eq. 1. Those vaccinated before the start are among the immune already."""
        if self.campaign is None:
            return np.zeros(len(times))
        return self.efficacy * (self.campaign.share(times) - self.campaign.share(np.zeros(1)))

    @cached_property
    def policy(self) -> sir.Policy | None:
        if self.campaign is None or self.campaign.times[-1] <= 0:
            return None
        times = np.unique(np.maximum(self.campaign.times, 0))
        # Rounding in the spline must not make a flat stretch fall.
        return sir.Policy.through(times, np.maximum.accumulate(np.maximum(self.immunised(times), 0)))

    def expected(self, values: Mapping[str, float]) -> Array:
        """The model's new infections in each week."""
        infections = game_of(values).follow(self.policy).trajectory(self.edges)["infections"].to_numpy()
        return np.maximum(np.diff(infections), 0)

    def counted_risk(self, times: Array, s0: float) -> Array:
        """The infections still to be counted, over the susceptibles left. NaN outside the weeks that have counts."""
        weeks = np.flatnonzero(~np.isnan(self.filled))
        so_far = np.concatenate([[0], np.cumsum(self.filled[weeks])])
        now = np.interp(times, self.edges[weeks[0] : weeks[-1] + 2], so_far, left=np.nan, right=np.nan)
        left = s0 - now - self.immunised(times)
        possible = (left > 0) & (left >= so_far[-1] - now)
        return np.divide(so_far[-1] - now, left, out=np.full(len(times), np.nan), where=possible)


def game_of(values: Mapping[str, float]) -> sir.Game:
    """The epidemic, with rates per day. The cost of a dose plays no part in following a given policy."""
    gamma, i0 = 1 / values["infectious_days"], values["i0"]
    return sir.Game(beta=values["r0"] * gamma, gamma=gamma, s0=min(values["s0"], 1 - i0), i0=i0, vaccine_cost=1)
