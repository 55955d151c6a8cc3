"""Nash strategies and periodic orbits, against SciPy's integrator and the letter of Definition 6."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from vaxgames import NotCertified, ParameterError
from vaxgames.seasonal import SCENARIOS, Game, Strategy, _nash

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


def test_strong_season_has_one_pause_and_one_pulse():
    nash = STRONG.nash()
    assert nash.effort == pytest.approx(0.16460852, abs=1e-8)
    assert nash.strategy.pulses == ((pytest.approx(4.440435, abs=2e-6), pytest.approx(0.6858, abs=2e-4)),)
    assert STRONG.follow(nash.strategy).effort == pytest.approx(nash.effort, abs=1e-9)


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
    monkeypatch.setattr(_nash, "_with_pulses", lambda mesh, mass: Strategy(rate=0.5))
    monkeypatch.setattr(_nash, "MAX_WORK", 0)
    with pytest.raises(NotCertified, match="no certified Nash strategy"):
        STRONG.nash()
