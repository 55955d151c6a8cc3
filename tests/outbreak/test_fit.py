import math
from datetime import date, timedelta

import numpy as np
import pytest

from vaxgames import sir
from vaxgames.errors import InputError
from vaxgames.outbreak import Counts, Vaccinated, fit

TRUTH = {"r0": 1.8, "infectious_days": 4.5, "s0": 0.8, "i0": 1e-5}
MONDAY = date(2019, 9, 30)
PEOPLE = 2e6


def counted(values):
    return Counts(start="2019-W40", values=values)


def values_of(season):
    return {name: season.estimates[name].value for name in TRUTH}


@pytest.fixture(scope="module")
def cases(simulate):
    return simulate(**TRUTH, weeks=30) * PEOPLE / 2


@pytest.fixture(scope="module")
def exact(cases):
    return fit(counted(cases), population=PEOPLE)


@pytest.mark.parametrize(
    ("truth", "weeks"),
    [
        (TRUTH, 30),
        ({"r0": 1.35, "infectious_days": 3.2, "s0": 0.84, "i0": 2e-6}, 60),
        ({"r0": 1.3, "infectious_days": 5.2, "s0": 0.97, "i0": 1e-5}, 60),
        ({"r0": 12.0, "infectious_days": 14.0, "s0": 0.2, "i0": 1e-6}, 35),
    ],
)
def test_exact_counts_give_back_every_parameter(simulate, truth, weeks):
    season = fit(counted(simulate(**truth, weeks=weeks) * PEOPLE / 2), population=PEOPLE)
    assert values_of(season) == pytest.approx(truth, rel=1e-4)
    assert season.quality.verdict == "good"


def test_noise_hides_the_infectious_period_and_the_notes_say_so(cases):
    noisy = cases * np.random.default_rng(0).lognormal(0, 0.15, len(cases))
    season = fit(counted(noisy), population=PEOPLE)
    assert season.estimates["infectious_days"].status == "assumed"
    assert any("cannot identify the infectious period" in note for note in season.notes)


def test_the_reporting_rate_trades_exactly_against_s0_and_r0(cases, exact):
    doubled = fit(counted(cases), population=PEOPLE, reporting_rate=1)
    assert values_of(doubled) == pytest.approx({"r0": 3.6, "infectious_days": 4.5, "s0": 0.4, "i0": 5e-6}, rel=1e-4)
    assert doubled.weekly()["risk"].to_numpy() == pytest.approx(exact.weekly()["risk"], rel=1e-3)


@pytest.mark.slow
def test_growth_alone_does_not_identify_the_size_of_the_wave(cases):
    season = fit(counted(np.random.default_rng(2).poisson(cases[:7])), population=PEOPLE)
    assert season.estimates["s0"].status == "not identified"
    assert any("end before the wave" in note for note in season.notes)


@pytest.mark.parametrize("held", [["r0"], ["s0"], ["r0", "s0"], list(TRUTH)])
def test_given_parameters_are_held(cases, held):
    season = fit(counted(cases), population=PEOPLE, **{name: TRUTH[name] for name in held})
    assert values_of(season) == pytest.approx(TRUTH, rel=1e-5)
    assert [name for name in TRUTH if season.estimates[name].status == "given"] == held


def test_rates_and_gaps_change_nothing(cases):
    rates = cases * 1e5 / PEOPLE
    rates[[0, 13, 14]] = math.nan
    season = fit(counted(rates), population=PEOPLE, per=1e5)
    assert values_of(season) == pytest.approx(TRUTH, rel=1e-4)
    assert any("2020-W01" in note for note in season.notes)


@pytest.mark.parametrize(("height", "delay"), [(1.0, 14), (0.4, 14), (0.25, 20), (0.8, 9)])
def test_two_waves_are_a_poor_fit(cases, height, delay):
    both = np.pad(cases, (0, delay)) + height * np.pad(cases, (delay, 0))
    season = fit(counted(np.random.default_rng(3).poisson(both / 3)), population=PEOPLE)
    assert (season.quality.verdict, season.quality.waves) == ("poor", 2)
    assert "The fit is poor" in repr(season)


def test_noise_without_an_outbreak_is_a_poor_fit():
    assert fit(counted(np.random.default_rng(4).poisson(50, 30)), population=PEOPLE).quality.verdict == "poor"


@pytest.mark.parametrize("seed", range(4))
def test_wild_counts_beside_a_large_campaign_are_a_poor_fit(seed):
    curve = Vaccinated(days=[MONDAY - timedelta(60), MONDAY + timedelta(70)], totals=[0, 0.6], unit="share")
    values = np.random.default_rng(seed).lognormal(0, 3, 20)
    assert fit(counted(values), population=1e8, vaccinated=curve).quality.verdict == "poor"


def test_without_vaccination_the_three_risks_agree(simulate):
    exact = fit(counted(simulate(**TRUTH, weeks=50) * PEOPLE / 2), population=PEOPLE, **TRUTH)
    weekly = exact.weekly()
    assert weekly["risk_unvaccinated"].to_numpy() == pytest.approx(weekly["risk"], rel=1e-8)
    assert weekly["risk_counted"].to_numpy() == pytest.approx(weekly["risk"], abs=1e-7)
    assert weekly["risk"][0] == pytest.approx(2 * exact.counts.total / PEOPLE / TRUTH["s0"], rel=1e-7)


def test_parameters_are_recovered_under_vaccination(simulate):
    cases = simulate(**TRUTH, weeks=32, doses=lambda t: 0.7 * 0.002 * (56 <= t < 98)) * PEOPLE / 2
    curve = Vaccinated(days=[MONDAY + timedelta(55), MONDAY + timedelta(97)], totals=[0, 8.4], unit="percent")
    season = fit(counted(cases), population=PEOPLE, vaccinated=curve, efficacy=0.7)
    assert values_of(season) == pytest.approx(TRUTH, rel=1e-4)
    assert season.weekly()["immunised"].sum() == pytest.approx(0.7 * 0.084)
    model, unvaccinated, _ = season.risks(MONDAY)
    assert model < unvaccinated
    assert not season.uptake
    assert any("did not fall" in note for note in season.notes)


@pytest.mark.slow
def test_a_population_at_equilibrium_reveals_its_risk_ratio():
    game = sir.Game(beta=0.4, gamma=1 / 4.5, s0=0.8, i0=1e-5, vaccine_cost=0.1, capacity=6e-4)
    nash = game.nash()
    daily = nash.trajectory(np.arange(7 * 45 + 1))
    curve = Vaccinated(days=[MONDAY + timedelta(n - 1) for n in daily.index], totals=daily["vaccinated"], unit="share")
    season = fit(counted(np.diff(daily["infections"][::7]) * PEOPLE / 2), population=PEOPLE, vaccinated=curve)
    assert season.uptake["ended"].risk_ratio < 0.1 < season.uptake["fell"].risk_ratio < 0.125
    assert season.uptake["halved"].risk_ratio == pytest.approx(0.1, rel=0.06)
    assert abs((season.uptake["halved"].day - MONDAY).days - nash.stop) <= 1


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        ([1, 2, 3, None, 1], {}, "at least 5 weeks"),
        ([0] * 9, {}, "no outbreak"),
        ([1, 2] * 300, {}, "limit of 530 weeks"),
        ([9, 50, 200, 50, 9], {"population": 600}, "106% of the population"),
        ([9, 50, 200, 50, 9], {"population": math.nan}, "population must be"),
        ([9, 50, 200, 50, 9], {"reporting_rate": 50}, "reporting rate must be"),
        ([9, 50, 200, 50, 9], {"s0": 84}, "s0 must be"),
        ([9, 50, 200, 50, 9], {"start": date(2020, 1, 1)}, "start must be"),
        ([9, 50, 200, 50, 9], {"vaccinated": Vaccinated(days=[MONDAY, date(2020, 1, 1)], totals=[0, 3e6])}, "150%"),
        (
            [9, 50, 200, 50, 9],
            {"vaccinated": Vaccinated(days=[date(2009, 9, 1), date(2010, 1, 1)], totals=[0, 9])},
            "more than a year away",
        ),
    ],
)
def test_refusals(values, options, cause):
    with pytest.raises(InputError, match=cause):
        fit(counted(values), **{"population": PEOPLE} | options)
