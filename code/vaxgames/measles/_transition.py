"""What follows the announcement: the epidemic, who gains, and the certificate.

Given an uptake u, `_full` runs eqs. (1) to (7) forwards. The losses against being immune then run
backwards, by eqs. (8) and (10). With the force of infection L = beta I, and Y for an infant::

    -W' = L (C - W) - (delta + mu) W
    -Y' = L (C - Y) - (delta + 1/l) Y + (c u + (1 - theta u) W) / l

The residual is the largest gap between u and the smoothed response to W, eq. (13). A run is kept as
``record[step, row, power]``: Taylor series of `COLUMNS`, and then of the three gains.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from vaxgames._core.compiled import Array
from vaxgames._core.report import BaseOutcome
from vaxgames._core.times import checked_times
from vaxgames.errors import NotCertified
from vaxgames.measles._full import COLUMNS, INFECTED, UPTAKE, multiply, run_backwards, run_forwards
from vaxgames.measles._model import AXES, YEAR, Model, choose
from vaxgames.measles._series import MAX_RUN_STEPS, TERMS, TOO_MANY_STEPS, Piecewise
from vaxgames.measles._shooting import loss_tolerance
from vaxgames.measles._steady import SteadyState

if TYPE_CHECKING:
    import pandas as pd

_YEARS_AFTER_MANDATE = 15
_GAINS = ("old_gain", "eager_gain", "reluctant_gain")
# In a record, the rows of the gains follow those of the forward run.
_OLD_GAIN, _ROWS = len(COLUMNS), len(COLUMNS) + len(_GAINS)
# A peak that tops the start by less than this share is rounding noise.
_MIN_PEAK_RISE = 1e-9


@dataclass(frozen=True, repr=False, eq=False)
class Uptake:
    """The uptakes of the eager and of the reluctant, as a function of the day.

    `series` ends on the day of the mandate, from which both are 1.
    """

    series: Piecewise

    def __call__(self, day: float) -> tuple[float, float]:
        days = checked_times(day, name="day")
        if day >= self.mandate_day:
            return 1.0, 1.0
        eager, reluctant = self.series(days)[0].clip(0, 1).tolist()
        return eager, reluctant

    @property
    def mandate_day(self) -> float:
        return float(self.series.breaks[-1])

    def __repr__(self) -> str:
        return f"Uptake(until day {self.mandate_day:g})"


@dataclass(frozen=True, kw_only=True, repr=False)
class Transition(BaseOutcome):
    """The path from the voluntary steady state, once a mandate is announced on day 0.

    A gain is a value less its value in the voluntary steady state, in QALD.

    Attributes
    ----------
    peak_prevalence, peak_day
        The most persons infected at once, and when; day 0 if prevalence never rises.
    old_gain, eager_gain, reluctant_gain
        The gain on day 0 of a susceptible who is past the age of vaccination, or below it and of
        either type.
    total_gain
        The gains of everyone alive on day 0 and, discounted, of everyone born later. None without
        discounting.
    residual
        The largest gap between the uptake followed and the smoothed best response to it, from the
        paper's full equations (1) to (8). This is the error of the paper's operator (13), and it is
        0 in an equilibrium.
    horizon
        The last day that `trajectory` can show: past the peak, and at least 15 years after the
        mandate.
    policy
        The two uptakes as a function of the day, which ``Game.follow`` takes.

    Examples
    --------
    >>> from vaxgames import measles
    >>> round(measles.SCENARIOS["table1"].nash().peak_day, -1)
    360.0
    """

    peak_prevalence: float
    peak_day: float
    old_gain: float
    eager_gain: float
    reluctant_gain: float
    total_gain: float | None = field(repr=False)
    residual: float
    horizon: float = field(repr=False)
    _path: Piecewise = field(repr=False, compare=False)
    _mandate_day: float = field(repr=False)
    policy: Uptake = field(repr=False, compare=False)

    @property
    def _axes(self) -> dict[str, str]:
        return dict(AXES)

    def trajectory(
        self, times: ArrayLike | None = None, *, days: ArrayLike | None = None
    ) -> pd.DataFrame:
        """Tabulate the path.

        Parameters
        ----------
        times
            Days since the announcement, up to `horizon`. By default, until ten years after the
            mandate and past the peak.
        days
            Another name for `times`.

        Returns
        -------
        pandas.DataFrame
            `time` (days); `susceptible`, `infected`, `recovered`, `vaccinated` and `cases` since
            day 0 (persons); `eager_uptake` and `reluctant_uptake`; and `old_gain`, `eager_gain` and
            `reluctant_gain` (QALD). The last two are also the gains of a child born on that day.

        Examples
        --------
        >>> from vaxgames import measles
        >>> measles.SCENARIOS["table1"].nash().trajectory([0]).infected.round(2).tolist()
        [3.42]
        """
        import pandas as pd

        name, times = ("times", times) if days is None else ("days", days)
        if times is None:
            end = min(self.horizon, max(self._mandate_day + 10 * YEAR, 1.25 * self.peak_day))
            # The eve of the mandate is there so that a plot shows the jump in uptake as one.
            marks = [self._mandate_day * (1 - 1e-9), self._mandate_day, self.peak_day]
            times = np.union1d(np.linspace(0, end, 2001), marks)
        time = checked_times(times, last=self.horizon, name=name)
        values = self._path(time)
        values[:, UPTAKE : UPTAKE + 2] = values[:, UPTAKE : UPTAKE + 2].clip(0, 1)
        return pd.DataFrame(np.column_stack([time, values]), columns=["time", *COLUMNS, *_GAINS])


def follow_uptake(
    model: Model,
    population: float,
    voluntary: SteadyState,
    mandatory: SteadyState,
    uptake: Piecewise,
    step_scale: float,
) -> Transition:
    breaks, record, shown = _populations(model, voluntary, mandatory, uptake, step_scale)
    # One array is filled in place, since it may be huge.
    # These rows hold losses first, and then gains.
    gains = record[:, _OLD_GAIN:]
    _fill_losses(model, mandatory, breaks, record)
    residual = _residual(model, breaks, record)
    gains *= -1
    gains[:, :, 0] += [voluntary.old_loss, voluntary.eager_loss, voluntary.reluctant_loss]
    total_gain = math.inf
    if model.discount:
        total_gain = population * _gain_a_head(model, voluntary, mandatory, breaks, gains)

    # A view would keep all the steps beyond the horizon in memory.
    series = record[:shown].copy()
    series[:, :UPTAKE] *= population
    peak_day, peak_prevalence = _peak(
        Piecewise(breaks[: shown + 1], series[:, INFECTED : INFECTED + 1].copy())
    )
    old_gain, eager_gain, reluctant_gain = gains[0, :, 0].tolist()
    return Transition(
        peak_prevalence=peak_prevalence,
        peak_day=peak_day,
        old_gain=old_gain,
        eager_gain=eager_gain,
        reluctant_gain=reluctant_gain,
        total_gain=total_gain if math.isfinite(total_gain) else None,
        residual=residual,
        horizon=float(breaks[shown]),
        _path=Piecewise(breaks[: shown + 1].copy(), series),
        _mandate_day=model.mandate_day,
        policy=Uptake(uptake),
    )


def _populations(
    model: Model, start: SteadyState, final: SteadyState, uptake: Piecewise, step_scale: float
) -> tuple[Array, Array, int]:
    """The breaks and series of a forward run, and how many of its steps lie before the horizon."""
    least_horizon = model.mandate_day + _YEARS_AFTER_MANDATE * YEAR
    settings = (least_horizon, final.old_loss, loss_tolerance(model, start), step_scale)
    # Nearly every run fits the first buffer. The second is 200 MB, which Windows sets aside whole.
    for room in (min(round(2**11 / step_scale), MAX_RUN_STEPS), MAX_RUN_STEPS):
        breaks, record = np.empty(room + 1), np.empty((room, _ROWS, TERMS))
        shown, steps = run_forwards(
            model, start._compartments.ravel(), *uptake, *settings, breaks, record
        )
        if steps:
            return breaks[: steps + 1], record[:steps], shown
    raise NotCertified(TOO_MANY_STEPS)


def _fill_losses(model: Model, final: SteadyState, breaks: Array, record: Array) -> None:
    """Equations (8) and (10), as losses against being immune: old, eager and reluctant."""
    force, old = model.beta * record[:, INFECTED], record[:, _OLD_GAIN]
    old[:] = run_backwards(
        breaks, force, model.discount + model.mu, model.infection_cost * force, final.old_loss
    )
    for kind, last in enumerate((final.eager_loss, final.reluctant_loss)):
        uptake = record[:, UPTAKE + kind]
        on_coming_of_age = old - model.efficacy * multiply(uptake, old) + model.costs[kind] * uptake
        flow = model.infection_cost * force + model.ageing * on_coming_of_age
        record[:, _OLD_GAIN + 1 + kind] = run_backwards(
            breaks, force, model.discount + model.ageing, flow, last
        )


def _residual(model: Model, breaks: Array, record: Array) -> float:
    """The largest gap before the mandate between an uptake and the response to W."""
    before = int(np.searchsorted(breaks, model.mandate_day))
    if not before:
        return 0.0
    choices = Piecewise(breaks[: before + 1], record[:before, UPTAKE : _OLD_GAIN + 1].copy())
    sampled = choices(choices.samples())
    uptakes, old_loss = sampled[:, :-1], sampled[:, -1]
    return float(np.abs(uptakes - choose(model, old_loss)).max())


def _gain_a_head(
    model: Model, start: SteadyState, final: SteadyState, breaks: Array, gains: Array
) -> float:
    """The gains of those alive on day 0 and of all later births, for a population of 1."""
    newborn = model.shares[0] * gains[:, 1] + model.shares[1] * gains[:, 2]
    in_the_end = (start.cost - final.cost) / model.discount
    unborn = run_backwards(breaks, np.zeros_like(newborn), model.discount, newborn, in_the_end)
    young, old = start._compartments[:, :2].sum(axis=0)
    return float(old * gains[0, 0, 0] + young * newborn[0, 0] + model.births * unborn[0, 0])


def _peak(prevalence: Piecewise) -> tuple[float, float]:
    days = prevalence.samples()
    values = prevalence(days)[:, 0]
    best = int(values.argmax())
    if values[best] <= values[0] * (1 + _MIN_PEAK_RISE):
        return 0.0, float(values[0])

    def slope(day: float) -> float:
        return float(prevalence.about(np.array([day]))[0, 0, 1])

    left, right = days[best - 1], days[min(best + 1, len(days) - 1)]
    day = float(days[best])
    if slope(left) > 0 > slope(right):
        day = float(brentq(slope, left, right))
    return day, float(prevalence(np.array([day]))[0, 0])
