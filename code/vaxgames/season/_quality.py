"""Whether one SIR wave describes the counts."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks

from vaxgames.season._estimate import Solution
from vaxgames.season._outbreak import Outbreak


@dataclass(frozen=True, kw_only=True)
class Quality:
    """How well the fitted wave follows the counts.

    Attributes
    ----------
    verdict
        ``"poor"`` with more than one wave, `r_squared` under 0.8 or `error` over 0.35;
        ``"good"`` with `r_squared` at least 0.95 and `error` at most 0.2; otherwise ``"fair"``.
    r_squared
        The share of the variance of the weekly counts that the model explains.
    error
        The sum of the weekly gaps between model and counts, over the sum of the counts.
    waves
        The number of distinct waves in the counts.
    reasons
        Why the fit is poor, if it is.
    """

    verdict: str
    r_squared: float
    error: float
    waves: int
    reasons: tuple[str, ...]


def judge(outbreak: Outbreak, solution: Solution) -> Quality:
    expected = outbreak.expected(solution.values)
    known = ~np.isnan(outbreak.observed)
    observed, gaps = outbreak.observed[known], (expected - outbreak.observed)[known]
    r_squared = float(1 - np.mean(gaps**2) / observed.var())
    error = float(np.abs(gaps).sum() / observed.sum())
    crests = [outbreak.counts.weeks[week] for week in _crests(outbreak)]
    faults = {
        f"the counts show {len(crests)} waves (near {', '.join(crests)}) and the model has one": len(crests) > 1,
        f"the model explains only {max(r_squared, 0):.0%} of the variance": r_squared < 0.8,
        f"the weekly errors add up to {error:.0%} of the total": error > 0.35,
        "the search for the best parameters did not settle": not solution.converged,
    }
    reasons = tuple(reason for reason, found in faults.items() if found)
    verdict = "poor" if reasons else "good" if r_squared >= 0.95 and error <= 0.2 else "fair"
    return Quality(verdict=verdict, r_squared=r_squared, error=error, waves=len(crests), reasons=reasons)


def _crests(outbreak: Outbreak) -> list[int]:
    """The weeks of the peaks that stand clear of the troughs beside them, and of noise, once smoothed."""
    weeks = np.flatnonzero(~np.isnan(outbreak.filled))
    counts = outbreak.filled[weeks] * outbreak.scale
    smooth = np.convolve(np.pad(counts, 1, mode="edge"), [0.25, 0.5, 0.25], "valid")
    # The zeros let a wave count though the first or the last week cuts it off.
    peaks, shape = find_peaks(np.pad(smooth, 1), prominence=0.12 * smooth.max())
    heights, prominences = smooth[peaks - 1], shape["prominences"]
    chance = 2.5 * np.sqrt(heights) if np.array_equal(counts.round(), counts.round(6)) else 0.0
    clear = (prominences > np.maximum(0.2 * heights, chance)) | (heights == smooth.max())
    return weeks[peaks[clear] - 1].tolist()
