"""Fitting one SIR wave to weekly counts."""

from dataclasses import replace
from datetime import date
from itertools import groupby

import numpy as np

from vaxgames._parameters import Range
from vaxgames.errors import InputError
from vaxgames.season._estimate import BOUNDS, Solution, estimate
from vaxgames.season._outbreak import Campaign, Outbreak, game_of
from vaxgames.season._quality import judge
from vaxgames.season.result import Season
from vaxgames.surveillance import Counts, Vaccinated

MIN_WEEKS = 5
MAX_WEEKS = 530
PAPER_INFECTIOUS_DAYS = 3.2

_SHARE = Range(at_least=1e-9, at_most=1)
_PEOPLE = Range(at_least=1, at_most=1e11)


def fit(
    counts: Counts,
    *,
    population: float,
    reporting_rate: float = 0.5,
    per: float | None = None,
    vaccinated: Vaccinated | None = None,
    efficacy: float = 1.0,
    r0: float | None = None,
    infectious_days: float | None = None,
    s0: float | None = None,
    i0: float | None = None,
    start: date | None = None,
) -> Season:
    """Fit the SIR model (eq. 1) to weekly counts, by least squares on their square roots.

    Of `r0`, `infectious_days`, `s0` and `i0`, those that are given are held and the others are fitted. If none of the
    first three is given and the counts cannot identify them all, the infectious period is held at the paper's 3.2 days.

    Parameters
    ----------
    counts
        The reported cases, which are compared with the model's new infections in each week.
    population
        The number of people among whom they arose.
    reporting_rate
        The share of infections that are reported. No fit can estimate it: it trades exactly against `s0` and `r0`.
    per
        For counts that are rates: 100000 if they are per 100,000 people, and so on.
    vaccinated, efficacy
        A vaccination curve, and the share of the vaccinated who are protected. As in the paper, all of those are
        taken from the susceptibles.
    r0, infectious_days
        beta / gamma, and 1 / gamma in days.
    s0, i0
        The shares of the population that are susceptible and infected on the day `start`.
    start
        When the model starts: on the first day of the counts, or earlier.

    Examples
    --------
    >>> cases = [20, 60, 150, 400, 900, 1600, 1900, 1500, 900, 450, 200, 90, 40]
    >>> season = fit(Counts(start="2024-W45", values=cases), population=50_000, infectious_days=3)
    >>> season.quality.verdict, round(season.estimates["effective_r"].value, 1)
    ('good', 1.4)
    """
    population = _PEOPLE.check("population", population)
    reporting_rate = _SHARE.check("reporting rate", reporting_rate)
    given = {"r0": r0, "infectious_days": infectious_days, "s0": s0, "i0": i0}
    held = {
        name: Range(at_least=BOUNDS[name][0], at_most=BOUNDS[name][1]).check(name.replace("_", " "), value)
        for name, value in given.items()
        if value is not None
    }
    start = counts.first_day if start is None else start
    if not isinstance(start, date) or not 0 <= counts.first_day.toordinal() - start.toordinal() <= 7 * MAX_WEEKS:
        raise InputError(f"start must be a date in the ten years up to {counts.first_day}, not {start}")
    start = date.fromordinal(start.toordinal())
    outbreak = Outbreak(
        counts=counts,
        start=start,
        scale=reporting_rate * (population if per is None else _PEOPLE.check("per", per)),
        campaign=Campaign.of(vaccinated, start, population) if vaccinated else None,
        efficacy=Range(at_least=0, at_most=1).check("efficacy", efficacy),
    )
    _check(outbreak, held.get("s0", 1.0))

    solution = estimate(outbreak, held) if held.keys() - {"i0"} else _estimate_or_assume(outbreak, held)
    season = Season(
        counts=counts,
        estimates={name: solution.estimates[name] for name in ("effective_r", *BOUNDS)},
        quality=judge(outbreak, solution),
        game=game_of(solution.values),
        start=start,
        notes=(),
        _outbreak=outbreak,
    )
    return replace(season, notes=(*_warnings(season), *counts.notes, *(vaccinated.notes if vaccinated else ())))


def _check(outbreak: Outbreak, susceptible: float) -> None:
    counts, known = outbreak.counts, outbreak.observed[~np.isnan(outbreak.observed)]
    span = f"{counts.weeks[0]} to {counts.weeks[-1]}"
    if len(counts.values) > MAX_WEEKS:
        raise InputError(f"{span} is more than the limit of {MAX_WEEKS} weeks; choose one season with --from and --to")
    if len(known) < MIN_WEEKS:
        raise InputError(f"a fit needs counts for at least {MIN_WEEKS} weeks, and {span} has {len(known)}")
    if known.min() == known.max():
        raise InputError(f"every count from {span} is {counts.peak:g}, so there is no outbreak to fit")
    if not 1e-12 < known.sum() < susceptible:
        raise InputError(
            f"the counts, over the reporting rate, come to {100 * known.sum():.3g}% of the population, of which "
            f"at most {susceptible:.0%} is susceptible; check --population, --reporting-rate and the column"
        )
    campaign = outbreak.campaign
    if campaign and not (campaign.times[-1] > outbreak.edges[0] - 365 and campaign.times[0] < outbreak.edges[-1] + 365):
        first, last = (outbreak.day(campaign.times[end] - 1) for end in (0, -1))
        raise InputError(f"the vaccination curve runs from {first} to {last}, more than a year away from {span}")


def _estimate_or_assume(outbreak: Outbreak, held: dict[str, float]) -> Solution:
    """A wave's size, width and timing fix three parameters. The fourth rests on its skew, which noise soon hides."""
    free = estimate(outbreak, held)
    good = judge(outbreak, free).verdict == "good"
    if good and all(free.estimates[name].status == "fitted" for name in ("r0", "infectious_days", "s0")):
        return free
    assumed = estimate(outbreak, held | {"infectious_days": PAPER_INFECTIOUS_DAYS})
    assumed.estimates["infectious_days"] = replace(assumed.estimates["infectious_days"], status="assumed")
    # Counts that cannot pin the period down may still rule out that of influenza.
    return free if good and judge(outbreak, assumed).verdict != "good" else assumed


def _gaps(counts: Counts) -> str:
    missing = set(counts.missing)
    runs = [list(weeks) for absent, weeks in groupby(counts.weeks, missing.__contains__) if absent]
    return ", ".join(run[0] if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs)


def _warnings(season: Season) -> list[str]:
    counts, outbreak, estimates = season.counts, season._outbreak, season.estimates
    known = outbreak.observed[~np.isnan(outbreak.observed)]
    unidentified = [name for name, estimate in estimates.items() if estimate.status == "not identified"]
    findings = {
        f"The fit is poor: {'; '.join(season.quality.reasons)}. Do not rely on its parameters or the model's risks.": (
            season.quality.reasons
        ),
        f"The counts cannot identify the infectious period, so it is held at {PAPER_INFECTIOUS_DAYS} days, the paper's "
        "value for influenza. The other parameters and the risks depend on it (--infectious-days).": (
            estimates["infectious_days"].status == "assumed"
        ),
        f"The counts cannot identify {', '.join(unidentified)}: very different values fit about as well.": unidentified,
        "No fit can identify the reporting rate: halving it about doubles s0 and halves r0, with the same curve.": (
            estimates["r0"].status != "given" and estimates["s0"].status != "given"
        ),
        f"Only {100 * season.game.s0:.2g}% of the population comes out as susceptible, so r0 and s0 mean little, and "
        "the risks apply to those few. The counts may be a sample or a rate: "
        "check --population, --reporting-rate and --per.": (season.game.s0 < 0.1 and estimates["s0"].status != "given"),
        "The counts end before the wave does: the model's risks are a forecast, and the counted risk is too low.": (
            known[-1] > 0.3 * known.max()
        ),
        f"Weeks without a count are left out of the total and the fit: {_gaps(counts)}.": counts.missing,
        "Uptake did not fall to half its peak within the season, so it reveals no risk ratio.": (
            outbreak.campaign and "fell" not in season.uptake
        ),
    }
    return [note for note, applies in findings.items() if applies]
