"""What the seasonal lessons say of every game."""

import numpy as np

from scripts.stress.seasonal import draw
from vaxgames.seasonal import SCENARIOS, Strategy


def rates(game):
    """a, g, and beta at the middles of many even cells."""
    times = (np.arange(20_000) + 0.5) * game.period / 20_000
    beta = game.follow(disease_free=True).trajectory(times).transmission.to_numpy()
    return game.mu + game.alpha, game.gamma + game.mu, beta


def steady_plan(game, belief):
    return game.follow(game.replace(beta=belief).preventive().strategy, disease_free=True)


def test_the_equilibrium_that_the_solver_returns_leaves_the_disease_and_as_a_rule_takes_fewer_doses(in_general):
    def law(game):
        if game.follow(disease_free=True).r0 <= 1:
            return None
        nash = game.nash()
        return nash.r0 > 1 and nash.effort < game.preventive().effort

    in_general(draw, law)


def first_day(game):
    a, g, beta = rates(game)
    # The grid's largest beta falls just short of the true one.
    cap = a * game.period * beta.max() * (1 + 1e-6) / g
    return game.follow(Strategy(pulses=[(game.season_start, cap)]))


def test_the_first_day_strategy_is_nash_wherever_the_force_of_infection_stays_above_r(in_general):
    def law(game):
        orbit = first_day(game).trajectory()
        least = (orbit.transmission * orbit.infected).min()
        if least < 1e-6 * game.risk_ratio:
            return None
        return first_day(game.replace(risk_ratio=0.9 * least)).exploitability < 1e-5

    in_general(draw, law)


def test_a_first_day_strategy_that_ends_the_disease_is_not_nash(in_general):
    def law(game):
        outcome = first_day(game)
        return None if outcome.r0 > 1 else outcome.exploitability > 1e-5

    in_general(draw, law)


def test_the_strategy_of_theorem_3_takes_fewer_doses_even_where_theorem_2_fails(in_general):
    def near_the_edge(rng):
        """Theorem 3's region leaves Theorem 2's only for some shapes of beta, and then only just."""
        game = draw(rng)
        second = {"order": 2, "amplitude": rng.uniform(0, 0.2), "phase": rng.uniform(0, 2 * np.pi)}
        harmonics = [{"order": 1, "amplitude": rng.uniform(0, 0.6)}, second]
        beta = {"mean": rng.uniform(1.1, 5) * (game.gamma + game.mu), "harmonics": harmonics}
        return game.replace(beta=beta, risk_ratio=1e-3 * game.risk_ratio)

    def law(game):
        if not game.conditions().theorem3:
            return None
        a, g, beta = rates(game)
        bound = a * (1 - g * np.mean(1 / beta))
        return game.nash(method="formula").effort < bound <= game.preventive().effort + 1e-8 * a

    in_general(near_the_edge, law)


def test_the_conditions_of_both_theorems_do_not_rescue_proposition_1():
    beta = {"mean": 5.7, "harmonics": [{"order": 1, "amplitude": 0.15}]}
    game = SCENARIOS["fig3"].replace(
        period=12, gamma=4, alpha=1 / 4, mu=1 / 960, beta=beta, risk_ratio=1e-6, season_start=3
    )
    met, outcome = game.conditions(), first_day(game)
    assert met.theorem2
    assert met.theorem3
    assert outcome.exploitability < 1e-5
    assert outcome.effort > 1.035 * game.preventive().effort


def test_the_optimal_rate_raised_by_a_constant_is_preventive(in_general):
    def law(game):
        if not game.conditions().theorem2:
            return None
        a, g, _ = rates(game)
        optimal = game.preventive(method="formula").strategy.rate
        raised = game.follow(Strategy(rate=lambda t: optimal(t) + a / 100), disease_free=True)
        orbit = raised.trajectory()
        return raised.admissible and (orbit.transmission * orbit.susceptible).max() < g

    in_general(draw, law)


def test_if_one_full_campaign_is_more_than_enough_the_threshold_strategy_is_one_partial_pulse(in_general):
    def law(game):
        a, g, beta = rates(game)
        if beta.mean() <= g or np.ptp(beta) < 0.01 * g:
            return None
        times = np.arange(len(beta)) * game.period / len(beta)
        survival = np.exp(-a * times)
        worth = np.fft.irfft(np.fft.rfft(beta) * np.fft.rfft(survival).conj()) / survival.sum()
        full = game.follow(Strategy(pulses=[(times[worth.argmax()], np.inf)]), disease_free=True)
        if full.r0 >= 1:
            return None
        # Every dose is then worth the most that one can be, which no other strategy achieves.
        return abs(game.threshold().effort * worth.max() / (a * (beta.mean() - g)) - 1) < 1e-3

    in_general(draw, law)


def test_the_optimum_is_admissible_and_no_cheaper_than_the_threshold_strategy(in_general):
    def law(game):
        plan, slack = game.preventive(), 1e-7 * (game.mu + game.alpha)
        within = plan.admissible and plan.effort < game.mu + game.alpha
        return within and plan.r0 < 1 + 1e-7 and game.threshold().effort <= plan.effort + slack

    in_general(draw, law)


def test_the_plan_for_the_peak_prevents_outbreaks_and_that_for_the_mean_does_not(in_general):
    def law(game):
        _, g, beta = rates(game)
        if beta.mean() <= g or np.ptp(beta) < 1e-9 * g:
            return None
        peak, mean = steady_plan(game, beta.max()), steady_plan(game, beta.mean())
        return (
            peak.log10_growth < 1e-4 < mean.log10_growth
            and abs(mean.r0 - 1) < 1e-3
            and peak.effort > max(mean.effort, game.preventive().effort)
        )

    in_general(draw, law)


def test_under_condition_4_following_the_season_is_cheaper_than_planning_for_the_mean(in_general):
    def law(game):
        if not game.conditions().theorem2:
            return None
        _, g, beta = rates(game)
        return None if np.ptp(beta) < 1e-9 * g else game.preventive().effort < steady_plan(game, beta.mean()).effort

    in_general(draw, law)


def test_where_both_theorems_hold_the_shortfall_of_formula_8_is_corollary_3(in_general):
    def law(game):
        if not ((met := game.conditions()).theorem2 and met.theorem3):
            return None
        a, g, beta = rates(game)
        shortfall = game.risk_ratio * (game.alpha + g) * np.mean(1 / beta)
        return abs(game.preventive().effort - game.nash().effort - shortfall) < 1e-7 * a

    in_general(draw, law)


def test_the_optimal_rate_of_a_cosine_peaks_before_transmission(in_general):
    def cosine(rng):
        game = draw(rng)
        mean = rng.uniform(1.1, 20) * (game.gamma + game.mu)
        return game.replace(beta={"mean": mean, "harmonics": [{"order": 1, "amplitude": rng.uniform(0.001, 0.95)}]})

    def law(game):
        if not game.conditions().theorem2:
            return None
        times = np.linspace(-0.5, 0.5, 20_001) * game.period
        return times[game.preventive().trajectory(times).vaccination_rate.argmax()] < 0

    in_general(cosine, law)


def test_the_formula_cut_off_at_zero_prevents_outbreaks_and_wastes_doses(in_general):
    def law(game):
        if not -np.inf < game.conditions().margin4 < 0:
            return None
        a, g, beta = rates(game)
        step = game.period / len(beta)
        formula = a * (beta / g - 1) + np.log(np.roll(beta, -1) / np.roll(beta, 1)) / (2 * step)
        if formula.max() <= 0:
            return None
        cells = np.maximum(formula, 0).reshape(2000, -1).mean(axis=1)
        rate = {"steps": np.column_stack([np.arange(2000) * game.period / 2000, cells])}
        naive = game.follow(Strategy(rate=rate), disease_free=True)
        return naive.log10_growth < 1e-3 and naive.effort > game.preventive().effort - 1e-6 * a

    in_general(draw, law)
