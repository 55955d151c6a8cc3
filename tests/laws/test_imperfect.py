"""The general sentences of the lessons on imperfect vaccines, on the games of the stress run."""

from contextlib import suppress

import numpy as np
import pytest

from scripts.stress.imperfect import FAMILIES
from vaxgames import NotCertified, imperfect


def box(rng):
    return FAMILIES[0].draw(rng)


def either(rng):
    return FAMILIES[int(rng.random() < 0.25)].draw(rng)


def slack(game):
    return 1e-9 * game.infection_cost


def scattered(game):
    weights = np.zeros(game.steps + 1)
    weights[[0, game.steps // 7, game.steps // 3, -1]] = 0.1, 0.2, 0.3, 0.4
    return weights / weights.sum()


def in_each(game, law):
    """A game can have many equilibria, and a law must hold in each that a search finds."""
    verdicts = [law(game.nash())]
    if verdicts[0] is None:
        return None
    for start in (np.eye(1, game.steps + 1)[0], scattered(game)):
        with suppress(NotCertified):
            verdicts.append(law(game.nash(start=start)))
    return all(verdict is None or verdict for verdict in verdicts)


def test_the_bellman_equation_gives_the_least_cost(in_general):
    def law(game):
        outcome = game.follow(scattered(game))
        h, dt = outcome.trajectory()["hazard"].to_numpy(), game.horizon / game.steps
        age = np.arange(game.steps)
        covered = (age >= game.protection_start / dt - 1e-9) & (age <= game.protection_end / dt + 1e-9)
        alpha, f, least = np.where(covered, game.leak, 1), game.failure_rate, h[-1] * game.infection_cost
        for n in reversed(range(game.steps)):
            later = h[n + 1 :]
            escape = f * np.prod(1 - later) + (1 - f) * np.prod(1 - alpha[: len(later)] * later)
            dose = game.vaccine_cost + game.infection_cost * (1 - escape)
            least = h[n] * game.infection_cost + (1 - h[n]) * min(least, dose)
        return abs(least - outcome.costs.min()) < slack(game)

    in_general(box, law)


def test_the_average_cost_is_that_of_all_doses_and_all_cases(in_general):
    def law(game):
        outcome = game.follow(scattered(game))
        table = outcome.trajectory()
        doses = game.s0 * outcome.strategy[:-1] @ np.cumprod(1 - table["hazard"].to_numpy())[:-1]
        healthy = table[["susceptible", "vaccinated", "failed"]].iloc[-1].sum()
        counted = game.vaccine_cost * doses + game.infection_cost * (game.s0 - healthy)
        # The table ends before the last step, whose cases are at most its hazard times the healthy.
        last_step = game.infection_cost * table["hazard"].iloc[-1] * healthy
        return -slack(game) <= game.s0 * outcome.cost - counted <= last_step + slack(game)

    in_general(either, law)


def test_in_a_given_epidemic_a_failing_vaccine_beats_a_leaky_one(in_general):
    def law(game):
        fails, leaks = (game.replace(failure_rate=f, leak=0.3 - f).follow().costs for f in (0.3, 0))
        return (fails <= leaks + slack(game)).all()

    in_general(box, law)


def test_an_equilibrium_is_a_fixed_point_of_the_iteration(in_general):
    def law(nash):
        moved = nash.game.paper_iteration(1, start=nash.strategy).strategy
        return abs(moved - nash.strategy).max() < 1e-7 if nash.coverage else None

    in_general(box, lambda game: in_each(game, law))


def test_free_choice_puts_a_ceiling_on_what_a_dose_saves(in_general):
    def law(nash):
        if not 0 < nash.coverage < 1:
            return None
        noise = slack(nash.game)
        return abs(nash.cost - nash.costs[-1]) < noise and nash.costs.min() > nash.costs[-1] - noise

    in_general(box, lambda game: in_each(game, law))


def test_failure_is_exactly_a_higher_price_while_there_are_enough_people(in_general):
    def law(game):
        works = 1 - game.failure_rate
        if works in (0, 1):
            return None

        def carries_over(reliable):
            if not 0 < reliable.coverage <= works:
                return None
            doses = reliable.strategy[:-1] / works
            scaled = game.follow(np.append(doses, max(1 - doses.sum(), 0)))
            return scaled.exploitability < slack(game) and abs(scaled.cost - reliable.cost) < slack(game)

        return in_each(game.replace(failure_rate=0, vaccine_cost=game.vaccine_cost / works), carries_over)

    in_general(box, law)


def test_vaccination_stops_where_the_formula_says(in_general):
    def law(game):
        free = game.replace(failure_rate=0, vaccine_cost=0).follow()
        benefit = free.costs[-1] - free.costs[:-1]
        price = game.vaccine_cost * np.cumprod(1 - free.trajectory()["hazard"].to_numpy()[:-1])
        worth_it = benefit > price
        works = (price[worth_it] / benefit[worth_it]).min(initial=1)
        if not 1e-4 < works < 0.9 or (price[worth_it] < 1e3 * slack(game)).any():
            return None
        before, after = (game.replace(failure_rate=1 - works * x).follow().exploitability for x in (1.01, 0.99))
        return before > 0 == after

    in_general(either, law)


def test_failure_can_lower_the_cost_once_everybody_vaccinates():
    season = {"horizon": 1, "steps": 365, "gamma": 73, "r0": 3, "r0_off_season": 3, "season_end": 1}
    vaccine = {"vaccine_cost": 0.001, "protection_start": 0, "protection_end": 90 / 365}
    game = imperfect.Game(**season, **vaccine, infectious_steps=30, s0=0.99, i0=0.01)
    sure, failing = (game.replace(failure_rate=f).nash() for f in (0, 0.1))
    assert sure.coverage == failing.coverage == 1
    assert (sure.cost, failing.cost) == pytest.approx((0.730, 0.693), abs=1e-3)
    third_wave = [x.trajectory()["infected"][210:].max() for x in (sure, failing)]
    assert third_wave[0] > 3 * third_wave[1]


@pytest.mark.parametrize("steps", [365, 1095, 2190])
def test_two_equilibria_can_differ_greatly_in_cost_on_any_grid_and_with_no_cut(steps):
    grid = {"steps": steps, "infectious_steps": steps + 1}
    game = imperfect.SCENARIOS["short"].replace(**grid, r0=2.5, i0=0.001, protection_end=120 / 365, failure_rate=0.1)
    together = game.follow(np.eye(1, steps + 1)[0])
    in_waves = game.nash(
        start=np.bincount([0, round(0.24 * steps), round(0.32 * steps)], [0.62, 0.14, 0.24], steps + 1)
    )
    assert together.exploitability == 0
    assert together.trajectory()["infected"].min() > 0
    assert np.ptp(in_waves.dates) > 30 / 365
    assert in_waves.cost > 8 * together.cost
