"""The general sentences of "Beyond the papers"."""

import math

import numpy as np
import pytest

from scripts.stress.sir import draw
from vaxgames import sir


def undiscounted(rng):
    return draw(rng).replace(discount=0)


def unlimited(rng):
    return undiscounted(rng).replace(capacity=math.inf)


def left_at_the_end(game):
    """R0 times the share never infected or vaccinated, at the optimum; None if the planner takes nobody or all."""
    optimum = game.optimum()
    last = optimum.trajectory([optimum.stop]).iloc[0]
    if optimum.vaccinated and last.susceptible > 1e-9 and game.vaccine_cost:
        return game.beta / game.gamma * last.susceptible * (1 - last.risk)
    return None


def test_where_some_but_not_all_vaccinate_everyone_bears_the_cost_of_a_dose(in_general):
    def law(game):
        nash = game.nash()
        if 0 < nash.vaccinated < game.s0 - 1e-9:
            return nash.cost == pytest.approx(game.vaccine_cost, rel=1e-6)
        return None

    in_general(unlimited, law)


def test_with_a_dose_cheaper_than_an_infection_the_planner_reaches_the_threshold(in_general):
    def law(game):
        if game.vaccine_cost > game.infection_cost:
            return None
        return game.s0 - game.optimum().vaccinated <= game.gamma / game.beta + 1e-9

    in_general(unlimited, law)


def test_with_early_warning_price_and_loss_obey_their_formulas(in_general):
    def law(game):
        game = game.replace(s0=1 - 1e-14, i0=1e-14)
        nash, r0 = game.nash(), game.beta / game.gamma
        if r0 < 1.01 or not nash.vaccinated or game.vaccine_cost < 1e-3 * game.infection_cost:
            return None
        found = game.price_of_anarchy(), nash.cost - game.optimum().cost
        return found == pytest.approx((r0 / (r0 - 1), game.vaccine_cost / r0), rel=1e-3)

    in_general(unlimited, law)


def test_with_early_warning_a_dose_that_nobody_takes_has_the_other_formula(in_general):
    def law(game):
        game, r0 = game.replace(s0=1 - 1e-14, i0=1e-14), game.beta / game.gamma
        unchecked = game.follow().cost
        if r0 < 1.01 or not unchecked < game.vaccine_cost <= game.infection_cost:
            return None
        return game.price_of_anarchy() == pytest.approx(unchecked / (game.vaccine_cost * (1 - 1 / r0)), rel=1e-3)

    in_general(unlimited, law)


def test_early_warning_is_the_worst_case(in_general):
    def law(game):
        effective = game.beta / game.gamma * game.s0
        return game.price_of_anarchy() <= effective / (effective - 1) + 1e-9 if effective > 1 else None

    in_general(unlimited, law)


def test_the_pigouvian_subsidy_brings_about_the_optimum(in_general):
    def law(game):
        share = left_at_the_end(game)
        if share is None:
            return None
        helped = game.replace(vaccine_cost=(1 - share) * game.vaccine_cost).nash()
        return helped.vaccinated == pytest.approx(game.optimum().vaccinated, abs=1e-6)

    in_general(undiscounted, law)


def test_if_the_planner_vaccinates_nobody_or_everybody_so_do_people(in_general):
    def law(game):
        if left_at_the_end(game) is not None or not game.vaccine_cost:
            return None
        return game.nash().vaccinated == pytest.approx(game.optimum().vaccinated, abs=1e-6)

    in_general(undiscounted, law)


@pytest.mark.parametrize(("ratios", "sign"), [((0.01, 1), 1), ((1, 1.5), -1)])
def test_the_subsidy_rises_with_the_cost_of_a_dose_only_up_to_that_of_an_infection(in_general, ratios, sign):
    def pair(rng):
        game = undiscounted(rng)
        return [game.replace(vaccine_cost=r * game.infection_cost) for r in np.sort(rng.uniform(*ratios, 2))]

    def law(games):
        cheaper, dearer = map(left_at_the_end, games)
        return None if None in (cheaper, dearer) else sign * (dearer - cheaper) >= -1e-9

    in_general(pair, law)


def test_a_single_case_fizzles_out_as_a_branching_process_does():
    # Nobody takes so dear a dose, so a follower's cost is the chance of an outbreak times its size.
    game = sir.Game(beta=3, gamma=1, s0=0.998, i0=0.002, vaccine_cost=0.99, capacity=1)
    cost = game.simulate_town(500, runs=4).best_response().cost
    assert cost / game.nash().cost == pytest.approx(1 - 1 / (3 * 0.998), abs=0.01)
