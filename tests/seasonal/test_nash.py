"""Nash strategies and periodic orbits, against SciPy's integrator and the letter of Definition 6."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import fsolve

from scripts.stress.seasonal import draw_beyond_theorem3
from vaxgames import NotCertified, ParameterError
from vaxgames.seasonal import SCENARIOS, Game, Strategy, _nash, _orbits, _results

STRONG = SCENARIOS["strong"]


def integrated(game, beta, strategy, start, cuts=()):
    """S, log I, P, the doses, and the risk over r_d of following and of never vaccinating, piece by piece."""
    first, a, g = game.season_start, game.mu + game.alpha, game.gamma + game.mu

    def slope(t, y, low, high):
        inside = np.clip(t, low + 1e-11, high - 1e-11)
        s, i, p, b = y[0], np.exp(y[1]), float(strategy.rate(inside)), beta(inside % game.period)
        excess = (b * i - game.risk_ratio) * np.exp(-game.mu * (t - first))
        return [a * (1 - s) - game.alpha * i - (b * i + p) * s, b * s - g, p, p * s, excess * np.exp(-y[2]), excess]

    pulses = dict(strategy.pulses)
    edges = np.unique([*np.linspace(first, first + game.period, 200), *pulses, *cuts])
    rows = [np.array([*start, 0, 0, 0, 0])]
    for low, high in pairwise(edges):
        y, size = rows[-1].copy(), pulses.get(low, 0)
        y[[0, 2, 3]] += y[0] * np.expm1(-size), size, -y[0] * np.expm1(-size)
        rows.append(solve_ivp(slope, (low, high), y, args=(low, high), rtol=1e-11, atol=1e-13).y[:, -1])
    return np.array(rows)


def start_of(outcome):
    first = outcome.trajectory().iloc[0]
    return np.array([first.susceptible, np.log(first.infected)])


def cosine(t):
    return 26 * (1 + 0.6 * np.cos(t))


@pytest.mark.parametrize(
    ("game", "beta", "jumps"),
    [
        (STRONG.replace(season_start=2, mu=0.2), cosine, []),
        (STRONG.replace(beta={"steps": [[0, 30], [3, 20]]}), lambda t: 30 if t < 3 else 20, [3]),
    ],
)
def test_definition_6_holds_under_another_integrator(game, beta, jumps):
    nash = game.nash()
    cuts = [*jumps, *(game.season_start + (nash.strategy.rate.breaks - game.season_start) % game.period)]
    rows = integrated(game, beta, nash.strategy, start_of(nash), cuts)
    assert rows[-1, :2] == pytest.approx(rows[0, :2], abs=1e-6)
    assert rows[-1, 3] / game.period == pytest.approx(nash.effort, abs=1e-8)
    # One sure dose at a time t leaves the risk run up to t; the last row is never vaccinating.
    assert (rows[-1, 4] - rows[:, 5].min()) / (game.risk_ratio * game.period) < 1e-6


def windows(outcome):
    """The total of P in each stretch of time in which the rate is positive."""
    rate = outcome.strategy.rate
    masses = rate.values * np.diff(rate.starts, append=rate.starts[0] + rate.period)
    masses = np.roll(masses, -masses.argmin())
    return [total for run in np.split(masses, np.flatnonzero(masses == 0)) if (total := run.sum())]


def pause(game, beta, times, s, i):
    """After a stretch without doses: S, log(beta I / r), and the integral behind G."""
    a, g, r = game.mu + game.alpha, game.gamma + game.mu, game.risk_ratio

    def slope(t, y):
        s, i, b = y[0], np.exp(y[1]), beta(t)
        return [a * (1 - s) - (game.alpha + b * s) * i, b * s - g, (b * i / r - 1) * np.exp(-game.mu * t)]

    s, log_i, gain = solve_ivp(slope, times, [s, np.log(i), 0], method="DOP853", rtol=1e-12, atol=1e-14).y[:, -1]
    return s, log_i + np.log(beta(times[1]) / r), gain


def test_strong_season_has_one_pause_and_one_pulse():
    nash = STRONG.nash()
    assert nash.effort == pytest.approx(0.16460852, abs=1e-8)
    assert nash.strategy.pulses == (pytest.approx((4.4404354, 0.68578904), abs=1e-7),)
    assert len(windows(nash)) == 1
    assert STRONG.follow(nash.strategy).effort == pytest.approx(nash.effort, abs=1e-9)


@pytest.mark.parametrize(("amplitude", "r"), [(0.4, 0.1), (0.7, 0.05)])
def test_a_pulse_is_what_shooting_on_the_two_ends_of_the_pause_gives(amplitude, r):
    game = STRONG.replace(beta={"mean": 26, "harmonics": [{"order": 1, "amplitude": amplitude}]}, risk_ratio=r)

    def beta(t):
        return 26 * (1 + amplitude * np.cos(t))

    def indifferent(t):
        return (game.gamma + game.mu + 26 * amplitude * np.sin(t) / beta(t)) / beta(t)

    def after(times):
        return pause(game, beta, times, indifferent(times[0]), r / beta(times[0]))

    # Any pause of no length meets both conditions too, so the search must start near the true one.
    nash = game.nash()
    idle = nash.trajectory().query("vaccination_rate == 0").time
    times = fsolve(lambda times: after(times)[1:], (idle.min(), idle.max()), xtol=1e-10)
    size = np.log(after(times)[0] / indifferent(times[1]))
    assert nash.strategy.pulses == (pytest.approx((times[1], size), abs=5e-7),)


def test_a_pulse_on_a_jump_is_what_shooting_on_its_size_gives():
    game = STRONG.replace(beta={"steps": [[0, 30], [3, 20]]}, season_start=1)
    nash, g = game.nash(), game.gamma + game.mu

    def after(size, length):
        return pause(game, lambda t: 30, (0, length), g / 20 * np.exp(-size), game.risk_ratio / 20)

    size, length = fsolve(lambda x: after(*x)[1:], (0.8, 0.6), xtol=1e-10)
    on_the_jump, next_one = nash.strategy.pulses[-2:]
    assert on_the_jump == (pytest.approx(game.period, abs=1e-12), pytest.approx(size, abs=1e-6))
    assert next_one == pytest.approx((game.period + length, np.log(after(size, length)[0] * 30 / g)), abs=1e-6)
    assert nash.strategy.rate(game.period - np.logspace(-8, -1, 50)).min() > 0


def test_no_window_or_pulse_is_rounding_noise():
    """The critical beta falls just as fast as immunity wanes, so between pulses its doses are 0 but for rounding."""
    critical = SCENARIOS["fig5"].preventive()
    assert (windows(critical), len(critical.strategy.pulses)) == ([], 1)
    for outcome in SCENARIOS["school-terms"].solve().outcomes.values():
        assert min(windows(outcome) + [size for _, size in outcome.strategy.pulses]) > 1e-6


def test_the_path_does_not_return_to_extinction_where_bound_3_binds():
    beta = {"mean": 32, "harmonics": [{"order": 1, "amplitude": 0.7}]}
    assert Game(period=1, gamma=2, mu=0.005, alpha=7.7, beta=beta, risk_ratio=0.024).nash().exploitability < 1e-6


@pytest.fixture
def work(monkeypatch):
    """The cells of each Newton step."""
    cells, newton = [], _nash.Shooting.newton
    monkeypatch.setattr(_nash.Shooting, "newton", lambda *given: cells.append(given[1].shape[1]) or newton(*given))
    return cells


@pytest.mark.slow
def test_many_harmonics_take_a_modest_amount_of_work(work):
    """They add up to a spike, before which a pulse empties S."""
    beta = {"mean": 26, "harmonics": [{"order": order, "amplitude": 0.001} for order in range(1, 201)]}
    assert STRONG.replace(beta=beta).nash().exploitability < 1e-5
    assert sum(work) < 2_000_000


@pytest.mark.parametrize(
    ("draw", "most_work"),
    [
        pytest.param(139, 800_000, id="so few infected that the least error in the doses moves their level"),
        pytest.param(292, 6_000_000, id="a coarse mesh's strategy is a poor guess", marks=pytest.mark.slow),
        pytest.param(38, 900_000, id="very narrow cells"),
        pytest.param(215, 150_000, id="a pulse that empties S"),
        pytest.param(2, 80_000, id="a pulse at the season's start"),
        pytest.param(1, 100_000, id="a long stretch in which a dose nearly pays"),
    ],
)
def test_a_hard_game_is_certified_with_modest_work(work, draw, most_work):
    game = draw_beyond_theorem3(np.random.default_rng([0, draw]))
    assert game.nash().exploitability < 1e-5
    assert sum(work) < most_work


def test_an_ordinary_disease_takes_little_work(work):
    beta = {"mean": 0.422, "harmonics": [{"order": 1, "amplitude": 0.097}]}
    game = Game(period=365, gamma=0.256, mu=3.25e-5, alpha=0.000604, beta=beta, risk_ratio=5.9e-5)
    assert game.nash().exploitability < 1e-6
    assert sum(work) < 500_000


def test_a_strategy_of_very_many_pulses_is_followed(monkeypatch):
    monkeypatch.setattr(_orbits, "_CELLS_FOR_A_START", 300)
    monkeypatch.setattr(_results, "_MAX_OUTBREAK_STEPS", 10**6)
    pulses = [(time, 0.2 * STRONG.period / 1000) for time in np.linspace(0, STRONG.period, 1000, endpoint=False)]
    many, steady = STRONG.follow(Strategy(pulses=pulses)), STRONG.follow(Strategy(rate=0.2))
    assert many.effort == pytest.approx(steady.effort, abs=1e-6)
    with pytest.raises(ParameterError, match="seasons must be at most"):
        many.outbreak(seasons=1000)


@pytest.mark.parametrize("name", ["fig3", "fig3-high-risk", "constant"])
@pytest.mark.parametrize("start", [0, 5])
def test_general_solver_recovers_theorem_3(name, start):
    game = SCENARIOS[name].replace(season_start=start)
    formula, numerical = game.nash(), game.nash("numerical")
    assert (formula.method, numerical.method) == ("formula", "numerical")
    assert numerical.effort == pytest.approx(formula.effort, abs=1e-8)


def test_formula_takes_a_python_function():
    game = SCENARIOS["fig3"]
    nash = game.replace(beta=lambda t: 26 * (1 + 0.3 * np.cos(t))).nash("formula")
    assert nash.effort == pytest.approx(game.nash().effort, abs=1e-8)


def test_formula_is_refused_just_outside_its_conditions():
    game = SCENARIOS["fig3"]
    assert game.replace(risk_ratio=0.1913).nash().method == "formula"
    with pytest.raises(ParameterError, match=r"condition \(6\) or \(7\) fails"):
        game.replace(risk_ratio=0.1914).nash("formula")


def test_a_given_strategy_its_multipliers_and_its_risk():
    strategy = Strategy(rate=lambda t: 0.2 + 0.1 * np.sin(t), pulses=[(4, 0.5)])
    outcome = STRONG.follow(strategy)
    start = start_of(outcome)
    end = integrated(STRONG, cosine, strategy, start)[-1]
    assert end[:2] == pytest.approx(start, abs=1e-7)
    assert outcome.effort == pytest.approx(end[3] / STRONG.period, abs=1e-8)
    risks = (outcome.risk(), outcome.risk(strategy), outcome.risk(Strategy()))
    assert risks == pytest.approx(end[[4, 4, 5]] + 0.1 * STRONG.period, rel=1e-5)
    nudged = [(integrated(STRONG, cosine, strategy, start + d)[-1, :2] - end[:2]) / 1e-7 for d in 1e-7 * np.eye(2)]
    assert np.poly(outcome.multipliers) == pytest.approx(np.poly(nudged), abs=1e-3)


def test_disease_free_orbit_of_a_steady_rate_is_lemma_2():
    game = SCENARIOS["constant"]
    a, g = game.mu + game.alpha, game.gamma + game.mu
    outcome = game.follow(Strategy(rate=0.3), disease_free=True)
    s = a / (a + 0.3)
    assert (outcome.r0, outcome.effort) == pytest.approx((26 * s / g, 0.3 * s))
    assert outcome.multipliers == pytest.approx(np.exp(game.period * np.array([26 * s - g, -a - 0.3])))


def test_nobody_takes_a_vaccine_worse_than_the_disease():
    nash = STRONG.replace(risk_ratio=50).nash()
    assert (nash.effort, nash.exploitability, nash.endemic) == (0, 0, True)


def test_bound_3_is_used_up_where_no_dose_can_bring_the_risk_down_to_r():
    beta = {"steps": [[0, 4.2], [0.37, 4], [0.45, 3.6], [0.8, 4]]}
    report = Game(period=1, gamma=2, mu=0, alpha=9, beta=beta, risk_ratio=0.002, season_start=0.4).solve()
    assert report.outcomes["nash"].admissible
    assert report.outcomes["nash"]._free.schedule.mass.sum() == pytest.approx(9 * 4.2 / 2)
    assert any("bound (3)" in note for note in report.notes)


def test_a_pulse_is_exact_where_the_orbit_is_nearly_neutral():
    """With so few infected, an error of 1e-7 in the pulse would move the whole orbit by 1e-3."""
    beta = {"steps": [[0, 11.56], [0.49, 55.18], [0.58, 14.38]]}
    assert Game(period=1, gamma=2, mu=0.02, alpha=0.1, beta=beta, risk_ratio=0.002).nash().exploitability < 1e-6


def test_an_almost_harmless_vaccine_is_certified():
    assert STRONG.replace(risk_ratio=1e-6).nash().exploitability < 1e-6


def test_a_result_that_misses_its_certificate_is_not_returned(monkeypatch):
    monkeypatch.setattr(_nash, "strategy_of", lambda schedule: Strategy(rate=0.5))
    monkeypatch.setattr(_nash, "_rough", lambda mesh, state: np.zeros(1, bool))
    with pytest.raises(NotCertified, match="no certified Nash strategy: the exploitability"):
        STRONG.nash()
