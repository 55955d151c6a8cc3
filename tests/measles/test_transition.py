"""The equilibrium transition, against the paper's equations written out again for SciPy."""

import numpy as np
import pytest
from scipy.integrate import simpson, solve_ivp
from scipy.interpolate import CubicSpline
from scipy.special import expit

from vaxgames import NotCertified, ParameterError
from vaxgames._core.budget import Budget
from vaxgames.measles import SCENARIOS, _reduced, _shooting

TABLE_1, APPENDIX_C = SCENARIOS["table1"], SCENARIOS["appendix-c"]
YEAR = 365
UPTAKES = ["eager_uptake", "reluctant_uptake"]
GAINS = ["old_gain", "eager_gain", "reluctant_gain"]


def papers_equations(game, uptake, end):
    """Equations (1) to (8) and (10) as printed, with u_g = 1. Return prevalence and the values as functions of time."""
    g, age = game, 1 / game.vaccination_age
    alpha, costs = np.array([1 - g.reluctant_share, g.reluctant_share]), np.array([g.eager_cost, g.reluctant_cost])
    immune = 1 / (g.discount + g.mu)

    def populations(t, x, chosen):
        s_y, s_o, i_y, i_o, r_y, r_o, v = x.reshape(7, 2)
        force, taken = g.beta * (i_y + i_o).sum() / x.sum(), g.efficacy * chosen(t)
        return np.concatenate(
            [
                alpha * g.mu * (s_o + i_o + r_o + v).sum() - (age + force) * s_y,
                age * (1 - taken) * s_y - (g.mu + force) * s_o,
                force * s_y - (age + g.gamma) * i_y,
                force * s_o + age * i_y - (g.mu + g.gamma) * i_o,
                g.gamma * i_y - age * r_y,
                age * r_y + g.gamma * i_o - g.mu * r_o,
                age * taken * s_y - g.mu * v,
            ]
        )

    def prevalence(t):
        return (early if t < g.mandate_day else late).sol(t)[4:8].sum()

    def values(t, v, chosen):
        force, taken = g.beta * prevalence(t), chosen(t)
        old = 1 - (g.discount + g.mu + force) * v[0] + force * (immune - g.infection_cost)
        of_age = taken * (g.efficacy * immune + (1 - g.efficacy) * v[0] - costs) + (1 - taken) * v[0]
        young = 1 + force * (immune_young - g.infection_cost) + age * of_age - (g.discount + force + age) * v[1:]
        return -np.array([old, *young])

    def as_values(steady):
        return [immune - steady.old_loss, immune_young - steady.eager_loss, immune_young - steady.reluctant_loss]

    def run(equations, span, start, chosen, **options):
        return solve_ivp(equations, span, start, args=(chosen,), dense_output=True, **options)

    def everyone(t):
        return np.ones(2)

    immune_young = (1 + age * immune) / (g.discount + age)
    start, final = game.steady_state(), game.steady_state(mandatory=True)
    forwards = {"method": "LSODA", "rtol": 1e-12, "atol": 1e-20, "first_step": 1e-3}
    early = run(populations, (0, g.mandate_day), start._compartments.T.ravel(), uptake, **forwards)
    late = run(populations, (g.mandate_day, end), early.y[:, -1], everyone, **forwards)
    backwards = {"method": "DOP853", "rtol": 1e-13, "atol": 0, "max_step": 100}
    after = run(values, (end, g.mandate_day), as_values(final), everyone, **backwards)
    before = run(values, (g.mandate_day, 0), after.y[:, -1], uptake, **backwards)
    return prevalence, lambda t: before.sol(t).T - as_values(start)


@pytest.mark.parametrize(
    ("game", "years"),
    [
        (TABLE_1, 25),
        (SCENARIOS["five-years"], 25),
        (APPENDIX_C.replace(mandate_day=2 * YEAR), 25),
        (TABLE_1.replace(sharpness=100, reluctant_share=0.5, discount=0), 25),
        (TABLE_1.replace(efficacy=0.8, eager_cost=0.5, reluctant_cost=1.2, sharpness=30, discount=5e-4), 100),
    ],
    ids=["six months", "five years", "1% reluctant", "soft choice", "weak vaccine"],
)
def test_the_papers_equations_give_the_same_epidemic_gains_and_choices(game, years):
    nash = game.nash()
    before = nash.trajectory(np.linspace(0, game.mandate_day * (1 - 1e-12), 4000))
    prevalence, gains = papers_equations(game, CubicSpline(before.time, before[UPTAKES]), years * YEAR)
    shown = nash.trajectory(np.linspace(0, 8 * YEAR, 30))
    np.testing.assert_allclose(shown.infected, [game.population * prevalence(t) for t in shown.time], rtol=1e-6)
    assert nash.peak_prevalence == pytest.approx(game.population * prevalence(nash.peak_day), rel=1e-6)
    theirs = gains(before.time)
    np.testing.assert_allclose(before[GAINS], theirs, atol=5e-8)
    advantage = game.efficacy * (game.steady_state().old_loss - theirs[:, :1]) - [game.eager_cost, game.reluctant_cost]
    np.testing.assert_allclose(before[UPTAKES], expit(game.sharpness * advantage), atol=game.sharpness * 5e-8 / 4)


def test_the_reduced_system_equals_the_full_one():
    game = SCENARIOS["five-years"]
    nash, steady = game.nash(), game.steady_state()
    young, old, infected_young, infected_old = steady._compartments.sum(axis=0)[:4]
    infected = infected_young + infected_old
    start = np.array([young, old, np.log(infected), infected_young / infected, steady.old_loss - nash.old_gain])
    shooter = _shooting._Shooter(game._model, steady.old_loss, 0.0, 1e-13, 1.0, Budget(np.inf))
    full = nash.trajectory(np.linspace(0, 4 * YEAR, 50))
    reduced = shooter.path(start, 0.0, shooter.mismatch(start, 0.0)[1])(full.time.to_numpy())
    susceptible = reduced[:, _reduced.YOUNG] + reduced[:, _reduced.OLD]
    np.testing.assert_allclose(game.population * susceptible, full.susceptible, rtol=1e-11)
    np.testing.assert_allclose(game.population * np.exp(reduced[:, _reduced.LOG_INFECTED]), full.infected, rtol=1e-8)
    np.testing.assert_allclose(steady.old_loss - reduced[:, _reduced.LOSS], full.old_gain, atol=1e-11)


@pytest.mark.parametrize("name", ["table1", "five-years"])
def test_the_papers_scheme_agrees(name):
    game = SCENARIOS[name]
    nash, picard = game.nash(), game.paper_iteration(relaxation=0.01, steps=16_000)
    assert picard.converged
    assert picard.history[-1] == picard.residual <= 1e-5 < picard.history[-2]
    assert picard.peak_prevalence == pytest.approx(nash.peak_prevalence, rel=5e-4)
    assert picard.old_gain == pytest.approx(nash.old_gain, abs=5e-4 * game.steady_state().old_loss)
    theirs = picard.trajectory().query("time <= 3650")
    np.testing.assert_allclose(theirs[UPTAKES], nash.trajectory(theirs.time)[UPTAKES], atol=0.01)


def test_the_papers_scheme_says_when_it_has_not_converged():
    picard = APPENDIX_C.paper_iteration(relaxation=0.01, step=2, steps=3000, max_iterations=1500)
    assert not picard.converged
    assert len(picard.history) == 1500
    assert picard.history.min() > 1e-3


def test_a_smaller_relaxation_ends_the_circling():
    picard = APPENDIX_C.paper_iteration(relaxation=0.0008, step=5, steps=1400)
    assert picard.converged
    assert picard.peak_prevalence == pytest.approx(APPENDIX_C.nash().peak_prevalence, rel=2e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"steps": 10}, "steps must be above 365"), ({"relaxation": 0}, "relaxation"), ({"steps": 10**12}, "steps")],
)
def test_the_papers_scheme_checks_its_settings(options, message):
    with pytest.raises(ParameterError, match=message):
        TABLE_1.paper_iteration(**options)


def test_the_papers_scheme_says_when_its_step_is_too_long():
    with pytest.raises(NotCertified, match="take a shorter one"):
        TABLE_1.replace(eager_cost=0.1, reluctant_cost=0.1, mandate_day=3650).paper_iteration(
            step=365, steps=100, relaxation=1, max_iterations=50
        )


@pytest.mark.parametrize(("years", "peak"), [(1, 3.78), (2, 4.87), (3, 7.48), (4, 13.4), (5, 21.8), (10, 21.8)])
def test_the_spike_grows_with_notice(years, peak):
    assert float(f"{TABLE_1.replace(mandate_day=years * YEAR).nash().peak_prevalence:.3g}") == peak


def test_without_notice_prevalence_only_falls():
    game = TABLE_1.replace(mandate_day=0)
    nash = game.nash()
    assert (nash.peak_day, nash.residual) == (0, 0)
    assert nash.peak_prevalence == pytest.approx(game.steady_state().prevalence)
    assert (nash.trajectory().infected.diff().dropna() < 0).all()
    assert game.replace(mandate_day=1e-9).nash().old_gain == pytest.approx(nash.old_gain)


def test_a_weeks_notice_still_raises_prevalence():
    rise = TABLE_1.replace(mandate_day=7).nash().peak_prevalence / TABLE_1.steady_state().prevalence - 1
    assert rise == pytest.approx(0.045, abs=5e-4)


def test_a_distant_mandate_only_shifts_the_spike():
    near, far = (TABLE_1.replace(mandate_day=years * YEAR).nash() for years in (20, 100))
    assert far.peak_prevalence == pytest.approx(near.peak_prevalence, rel=1e-7)
    assert far.peak_day - near.peak_day == pytest.approx(80 * YEAR, abs=1e-3)
    assert abs(far.old_gain) < 1e-11


def test_a_peak_decades_after_the_mandate_is_found():
    game = TABLE_1.replace(efficacy=0.9417, mu=3.42e-6, vaccination_age=4200, discount=8.1e-6, mandate_day=10 * YEAR)
    nash = game.nash()
    assert nash.peak_day > game.mandate_day + 20 * YEAR
    assert nash.trajectory(np.linspace(0, nash.horizon, 20_000)).infected.max() <= nash.peak_prevalence
    assert nash.trajectory().infected.max() == pytest.approx(nash.peak_prevalence)


def test_a_mandate_that_binds_nobody_changes_nothing():
    game = TABLE_1.replace(efficacy=0.9)
    assert game.steady_state().reluctant_uptake == 1
    report = game.solve()
    assert report["peak_day"] == 0
    assert [report[f"gain.{who}"] for who in ("old", "eager", "reluctant")] == pytest.approx([0, 0, 0], abs=1e-11)
    assert "does not eradicate" in report.notes[0]
    assert report.outcomes["nash"].horizon < game.mandate_day + 16 * YEAR


@pytest.mark.parametrize(
    "changes",
    [
        {"sharpness": 1e8, "mandate_day": 10 * YEAR},
        {"sharpness": 1e-3},
        {"efficacy": 0},
        {"efficacy": 1},
        {"eager_cost": 0, "reluctant_cost": 0},
        {"eager_cost": 2, "reluctant_cost": 3, "mandate_day": 5 * YEAR},
        {"beta": 0.2001},
    ],
    ids=str,
)
def test_shorter_steps_change_nothing_at_the_edges(changes):
    game = TABLE_1.replace(**changes)
    nash, finer = game.nash(), game._nash(step_scale=0.4)
    assert nash.peak_prevalence == pytest.approx(finer.peak_prevalence, rel=1e-7)
    assert nash.reluctant_gain == pytest.approx(finer.reluctant_gain, abs=1e-9)


def test_one_type_alone_may_go_by_either_name():
    eager = TABLE_1.replace(reluctant_share=0, eager_cost=5e-3).nash()
    reluctant = TABLE_1.replace(reluctant_share=1, reluctant_cost=5e-3).nash()
    assert (eager.peak_prevalence, eager.eager_gain) == pytest.approx(
        (reluctant.peak_prevalence, reluctant.reluctant_gain), rel=1e-7
    )


def test_the_total_gain_is_the_fall_in_discounted_spending_on_illness_and_vaccine():
    game = TABLE_1.replace(mandate_day=0)
    nash, steady = game.nash(), game.steady_state()
    path = nash.trajectory(np.linspace(0, nash.horizon, 4001))
    illness = (
        game.infection_cost * game.discount * simpson(np.exp(-game.discount * path.time) * path.cases, x=path.time)
    )
    illness += game.infection_cost * np.exp(-game.discount * nash.horizon) * path.cases.iloc[-1]
    # Hardly any infant is infected, so all who are born come of age.
    of_age = game.population * game.mu / (1 + game.mu * game.vaccination_age)
    more_vaccine = of_age * game.reluctant_share * (1 - steady.reluctant_uptake) * game.reluctant_cost
    saved = (game.infection_cost * steady.cases_per_year / YEAR - more_vaccine) / game.discount - illness
    assert nash.total_gain == pytest.approx(saved, rel=5e-4)
    assert game.replace(discount=0).nash().total_gain is None


def test_following_the_equilibrium_gives_it_back():
    game = TABLE_1.replace(sharpness=1e3)
    nash = game.nash()
    again = game.follow(lambda day: nash.trajectory([day])[UPTAKES].iloc[0])
    assert again.residual < 1e-4
    assert again.peak_prevalence == pytest.approx(nash.peak_prevalence, rel=1e-4)


@pytest.mark.parametrize("strategy", [0.5, (0.5,), (0.5, 1.5), "ab", lambda day: (np.nan, 0)])
def test_a_bad_strategy_is_refused(strategy):
    with pytest.raises(ParameterError, match="uptake"):
        TABLE_1.follow(strategy)


@pytest.mark.parametrize("days", [[-1], [1e9], [np.nan], "soon"])
def test_days_outside_the_path_are_refused(days):
    with pytest.raises(ParameterError, match="days must be"):
        TABLE_1.nash().trajectory(days=days)


def test_the_report_has_the_promised_keys():
    report = TABLE_1.solve()
    expected = {"steady.cases_per_year": 249.85, "steady.eager_uptake": 1, "steady.reluctant_uptake": 0.26864}
    expected |= {"peak_prevalence": 3.6475, "peak_day": 363.5}
    expected |= {"gain.old": 8.449e-3, "gain.eager": 2.8252e-4, "gain.reluctant": 3.1758e-3}
    assert {key: report[key] for key in expected} == pytest.approx(expected, rel=1e-4)
    assert report["residual"] <= 1e-6
    assert all(type(quantity.value) is float for quantity in report.quantities.values())
    assert set(report.axes) <= set(report.trajectory().columns)
