"""Least squares, and what it can and cannot determine."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, least_squares
from scipy.stats import t as student

from vaxgames._compiled import Array
from vaxgames.season._outbreak import Outbreak

BOUNDS = {"r0": (0.1, 100.0), "infectious_days": (0.25, 100.0), "s0": (1e-12, 1.0), "i0": (1e-150, 0.5)}
# A parameter is identified if its 95% interval lies within this factor of the estimate.
IDENTIFIED_WITHIN = 1.5


@dataclass(frozen=True)
class Estimate:
    """One parameter of the fit.

    Attributes
    ----------
    value
        Its value.
    low, high
        An approximate 95% interval, given the model and the parameters held; None unless it is identified.
    status
        ``"fitted"``, ``"not identified"`` (very different values fit about as well), ``"given"`` by the caller, or
        ``"assumed"`` because the counts could not identify it.
    """

    value: float
    low: float | None = None
    high: float | None = None
    status: str = "given"


class Solution(NamedTuple):
    estimates: dict[str, Estimate]
    converged: bool

    @property
    def values(self) -> dict[str, float]:
        return {name: estimate.value for name, estimate in self.estimates.items()}


class _Search:
    """The free parameters as logarithms, with R0 S0 in place of R0 and I0 / S0 in place of I0.

    Counts from a small sample of the population call for a tiny S0 and a huge R0. In these terms they are like any
    others, and the bounds keep the force of infection within what the flow can follow.
    """

    def __init__(self, held: Mapping[str, float]) -> None:
        self.held = held
        self.free = [name for name in BOUNDS if name not in held]
        bounds = BOUNDS | {"s0": (max(BOUNDS["s0"][0], held.get("i0", 0.0)), 1.0)}
        self.low, self.high = np.log([bounds[name] for name in self.free]).T

    def values(self, point: Array) -> dict[str, float]:
        values = {**self.held, **dict(zip(self.free, np.exp(point).tolist(), strict=True))}
        if "i0" in self.free:
            values["i0"] *= values["s0"]
        if "s0" in self.free:  # keeps S0 + I0 below 1 without a kink, in which the search would stick
            values["s0"] *= 1 - values["i0"]
        if "r0" in self.free:
            values["r0"] /= values["s0"]
        return values | {"effective_r": values["r0"] * values["s0"]}

    def point(self, values: Mapping[str, float]) -> Array:
        scaled = {**values, "r0": values["r0"] * values["s0"], "i0": values["i0"] / values["s0"]}
        return np.clip(np.log([scaled[name] for name in self.free]), self.low + 1e-6, self.high - 1e-6)

    def spreads(self, influence: Array) -> dict[str, Array]:
        """Carry the uncertainty of the coordinates over to the parameters."""
        own = dict(zip(self.free, influence, strict=True))
        of_s0 = own.get("s0", np.zeros(influence.shape[1]))
        spreads = {name: row + {"r0": -1, "i0": 1}.get(name, 0) * of_s0 for name, row in own.items()}
        return spreads | ({"effective_r": own.get("r0", of_s0)} if own.keys() & {"r0", "s0"} else {})

    def ran_away(self, point: Array) -> bool:
        """S0 = 1 is a real possibility, but any other bound is not."""
        at_top = (self.high - point < 1e-3) & (np.array(self.free) != "s0")
        return bool((at_top | (point - self.low < 1e-3)).any())


def estimate(outbreak: Outbreak, held: Mapping[str, float]) -> Solution:
    """Fit the parameters that are not `held`, from up to three starting points."""
    if held.keys() == BOUNDS.keys():
        values = {**held, "effective_r": held["r0"] * held["s0"]}
        return Solution({name: Estimate(value) for name, value in values.items()}, True)
    search, known = _Search(held), ~np.isnan(outbreak.observed)
    peak = outbreak.observed[known].max()

    def levelled(infections: Array) -> Array:
        # Square roots even out the noise of counts; the offset keeps the quiet weeks from outweighing the wave.
        return np.sqrt(infections[known] / peak + 0.01)

    def residuals(point: Array) -> Array:
        return levelled(outbreak.expected(search.values(point))) - levelled(outbreak.observed)

    runs = []
    for pace in (1.0, 0.5, 2.0):
        start, bounds = search.point(_guess(outbreak, held, pace)), (search.low, search.high)
        runs.append(least_squares(residuals, start, bounds=bounds, x_scale="jac", ftol=1e-7, max_nfev=120))
        # Two starts that end at the same minimum make a third needless.
        if len(runs) == 2 and math.isclose(runs[0].cost, runs[1].cost, rel_tol=1e-4, abs_tol=1e-14):
            break
    best = min(runs, key=lambda run: run.cost)

    estimates = {name: Estimate(value) for name, value in search.values(best.x).items()}
    for name, spread in search.spreads(_influence(best.jac, best.fun)).items():
        value, margin = estimates[name].value, float(np.linalg.norm(spread))
        # The seed is only ever known to its order of magnitude, as a small shift of the wave changes it by much.
        if search.ran_away(best.x) or not margin < math.log(10 if name == "i0" else IDENTIFIED_WITHIN):
            estimates[name] = Estimate(value, status="not identified")
        else:
            top = min(value * math.exp(margin), 1.0 if name == "s0" else math.inf)
            estimates[name] = Estimate(value, value * math.exp(-margin), top, "fitted")
    return Solution(estimates, best.status > 0)


def _influence(jacobian: Array, residuals: Array) -> Array:
    """A row for each parameter, whose length is the half-width of its 95% interval.

    This is the sandwich estimate HC3, as noise differs from week to week. It is widened where the residuals run in
    streaks, which then hold fewer independent weeks than they seem to.
    """
    weeks, parameters = jacobian.shape
    u, singular, vt = np.linalg.svd(jacobian, full_matrices=False)
    inverse = vt.T / np.maximum(singular, 1e-12 * singular[0] + 1e-100) @ u.T
    leverage = np.minimum((u**2).sum(axis=1), 0.99)
    streak = np.clip(residuals[1:] @ residuals[:-1] / (residuals @ residuals + 1e-300), 0, 0.95)
    # No week is taken as less noisy than the average one, nor as exact.
    noise = np.maximum(np.abs(residuals) / (1 - leverage), np.sqrt(np.mean(residuals**2)) + 1e-7)
    return inverse * noise * math.sqrt((1 + streak) / (1 - streak)) * student.ppf(0.975, weeks - parameters)


def _guess(outbreak: Outbreak, held: Mapping[str, float], pace: float) -> dict[str, float]:
    """A wave of the counts' size, peak and timing, taken as logistic and `pace` times as steep."""
    size = float(np.nansum(outbreak.filled))
    peak_time = float(outbreak.edges[np.nanargmax(outbreak.filled)]) + 3.5
    growth = pace * 4 * float(np.nanmax(outbreak.filled)) / 7 / size

    def reproduction(s0: float) -> float:
        """R0 S0 from the final size (eq. 11)."""
        attack = min(size / s0, 0.99)
        return -math.log1p(-attack) / attack

    if "s0" in held:
        s0 = held["s0"]
    elif "r0" in held:
        enough = held["r0"] > reproduction(1.0)
        s0 = brentq(lambda s: held["r0"] * s - reproduction(s), 1e-12, 1) if enough else 1.0
    else:
        target = 1 + growth * held.get("infectious_days", 3.0)
        s0 = size / -math.expm1(-2 * (target - 1))
    s0 = held.get("s0", min(s0, 0.95))
    r0 = held.get("r0", reproduction(s0) / s0)
    days = held.get("infectious_days", float(np.clip((r0 * s0 - 1) / growth, 0.5, 30)))
    growth = max((r0 * s0 - 1) / days, 0.1 * growth)
    i0 = min(size * growth * days * math.exp(-min(growth * peak_time, 300)), 0.1 * size)
    return {"r0": r0, "infectious_days": days, "s0": s0, "i0": i0}
