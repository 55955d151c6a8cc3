"""A curve that passes through the points is not enough: numbers that cannot be used are withheld, everywhere."""

import json
import math
import re
from datetime import date

import numpy as np
import pytest
from matplotlib.figure import Figure

from scripts import coverage
from vaxgames.cli import main
from vaxgames.outbreak import Counts, Vaccinated, fit

WAVE = (12, 30, 75, 160, 290, 380, 330, 210, 110, 50, 20, 8)
STEEP_FALL = (38, 50, 70, 102, 155, 242, 386, 624, 1016, 1661, 2722, 4446, 7089, 10113, 10020, 5559, 2149, 752, 265)
STEEP_FALL += (102, 47, 29)
LONG_TAIL = (700, 1700, 1800, 1400, 900, 600, 420, 300, 210, 140, 90, 70, 55, 50)
DOSES = Vaccinated(days=[date(2024, 1, 7), date(2024, 2, 25)], totals=[0, 2000])


def fitted(values, population, **options):
    return fit(Counts(start="2024-W01", values=values), population=population, **options)


def withheld(season):
    return {name for name, estimate in season.estimates.items() if estimate.status == "not identified"}


@pytest.fixture
def run(tmp_path, capsys):
    def run(values, options):
        weeks = Counts(start="2024-W01", values=values).weeks
        rows = "".join(f"{week},{value}\n" for week, value in zip(weeks, values, strict=True))
        (tmp_path / "flu.csv").write_text("week,cases\n" + rows, encoding="utf-8")
        assert main(["season", str(tmp_path / "flu.csv"), *options.split()]) == 0
        return capsys.readouterr().out.partition("flu.csv\n")[2 if "--json" not in options else 0]

    return run


@pytest.mark.parametrize(("values", "population", "risk"), [(STEEP_FALL, 2e7, 0.53), (LONG_TAIL, 1e6, 0.39)])
def test_a_period_that_runs_away_is_held_at_the_papers(values, population, risk):
    season = fitted(values, population)
    period = season.estimates["infectious_days"]
    assert (season.quality.verdict, period.value, period.status) == ("fair", 3.2, "assumed")
    assert season.weekly()["risk"][0] == pytest.approx(risk, abs=0.005)
    assert "--infectious-days" in repr(season)


def test_a_sample_of_a_large_population_gives_no_r0(run):
    summary = run(WAVE, "--population 3e7")
    assert "Fit: fair" in summary
    assert summary.index("growth rate 0.12") < summary.index("0.011%") < summary.index("effective_r")
    assert "too few for this population" in summary
    assert not re.search(r"7,?244|7\.24e|55\.7|^  [rs]0 ", summary, re.MULTILINE)

    result = json.loads(run(WAVE, "--population 3e7 --json"))
    assert result["fit"]["r0"].items() >= {"value": pytest.approx(7244, rel=1e-3), "low": None}.items()
    assert result["fit"]["r0"]["status"] == result["fit"]["s0"]["status"] == "not identified"
    assert result["quality"]["risk_status"] == result["weekly"][0]["risk_status"] == "not identified"
    assert result["data"]["population_risk"] == pytest.approx(1675 / 0.5 / 3e7)


def test_the_plot_shows_the_populations_risk_in_place_of_a_withheld_one():
    risks = fitted(WAVE, 3e7, infectious_days=3).plot(Figure()).axes[-1]
    assert [line.get_ydata()[0] for line in risks.lines] == [pytest.approx(100 * 1675 / 0.5 / 3e7)]
    assert "not identified" in risks.texts[0].get_text().replace("\n", " ")


def test_an_interval_says_what_it_rests_on():
    season = fitted(WAVE, 25_000)
    assert re.search(r"r0 +6.04 .*\n.* for a reporting rate of 0.5 and a period of 3.2 days", repr(season))
    assert "Fit: good for a period of 3.2 days" in repr(season)
    assert season.estimates["effective_r"].assumes == ("a period of 3.2 days",)
    other_rate = fitted(WAVE, 25_000, reporting_rate=0.9).estimates["effective_r"]
    assert other_rate.value == pytest.approx(season.estimates["effective_r"].value, rel=1e-3)


@pytest.mark.parametrize(
    ("values", "population", "options", "cause", "lost"),
    [
        (WAVE, 6e4, {"s0": 1}, "ran into its bound", {"r0", "infectious_days"}),
        (WAVE, 25_000, {"r0": 1.15}, "implausible infectious period", {"infectious_days"}),
        (WAVE, 3e7, {"s0": 2e-4}, "too few", {"r0"}),
        (WAVE, 50_000, {}, "period of influenza", {"r0", "s0"}),
        (WAVE, 3e7, {"infectious_days": 3, "vaccinated": DOSES}, "too few", {"effective_r"}),
        (WAVE, 5500, {"infectious_days": 3.2}, "at its bound of 1", set()),
        (WAVE[:6], 25_000, {"infectious_days": 3.2}, "miss the wave's fall", {"r0", "s0"}),
        (WAVE[5:], 25_000, {"infectious_days": 3.2}, "miss the wave's rise", {"r0", "s0"}),
        ((0, 1, 1, 2, 4, 5, 4, 3, 1, 1, 0), 400, {"infectious_days": 3.2}, "only loosely", set()),
        ((0,) * 60 + WAVE, 25_000, {"infectious_days": 3.2}, "cannot identify i0", {"i0"}),
    ],
)
def test_what_rules_out_a_good_fit(values, population, options, cause, lost):
    season = fitted(values, population, **options)
    assert season.quality.verdict != "good"
    assert any(cause in caveat for caveat in season.quality.caveats)
    assert withheld(season) >= lost


def test_counts_that_rule_out_the_papers_period_give_no_r0_for_it(simulate):
    means = simulate(r0=6, infectious_days=20, s0=0.9, i0=1e-4, weeks=22) * 1e5 / 2
    season = fitted(np.random.default_rng(0).poisson(means * np.resize([0.7, 1.3], 22)), 1e5)
    assert season.quality.verdict != "good"
    assert season.estimates["r0"].low is None or season.estimates["r0"].low < 6 < season.estimates["r0"].high


def test_two_waves_leave_nothing_of_the_model():
    season = fitted(WAVE + WAVE, 25_000, infectious_days=3)
    assert withheld(season) == {"effective_r", "r0", "s0", "i0"}
    assert season.quality.risk_status == "not identified"


@pytest.mark.parametrize(
    ("values", "options"),
    [
        (WAVE, "--population 3e7 --reporting-rate 0.5 --infectious-days 3"),
        (WAVE, "--population 3e7 --per 1e7 --s0 1 --infectious-days 3"),
        (WAVE[:6], "--population 25000 --r0 2 --no-cumulative"),
        (WAVE + WAVE, "--population 25000 --infectious-days 3 --from 2024-W01 --to 2024-W24"),
        ((0,) * 60 + WAVE, "--population 25000 --infectious-days 3 --from 2024-W01"),
    ],
)
def test_no_option_that_was_given_is_advised(run, values, options):
    summary = run(values, options)
    assert "Fit: good" not in summary
    assert not set(re.findall(r"--[\w-]+", summary)) & set(options.split())


def test_the_growth_rate_is_that_of_the_rise_and_needs_no_model():
    rise = [10 * math.exp(0.7 * week) for week in range(9)]
    season = fitted([900, 300, 40, *rise, 900, 100], 1e6, infectious_days=3)
    assert season.quality.verdict != "good"
    assert season.growth_rate == pytest.approx(0.1)
    assert fitted(WAVE[5:], 25_000, infectious_days=3).growth_rate is None


@pytest.mark.slow
def test_intervals_cover_the_truth_and_are_no_wider_than_its_scatter_needs():
    """A small version of ``make coverage``: errors over half-widths have a spread of 1 / 1.96 if both are right."""
    rng, errors = np.random.default_rng(0), []
    for _ in range(30):
        outbreak = coverage.simulate(rng, "weekly", peak=3000, dispersion=30, days=4)
        r0 = fit(outbreak.counts, population=outbreak.population, infectious_days=4).estimates["r0"]
        errors.append(math.log(outbreak.truth["r0"] ** 2 / (r0.low * r0.high)) / math.log(r0.high / r0.low))
    assert np.mean(np.abs(errors) < 1) >= 0.85
    assert 0.33 < np.sqrt(np.mean(np.square(errors))) < 0.65
