"""What the measles lessons say of every game."""

import numpy as np
import pytest

from scripts.stress.measles import draw
from vaxgames.measles import SCENARIOS
from vaxgames.measles._model import choose
from vaxgames.measles._steady import reproduction_number

TABLE_1 = SCENARIOS["table1"]


def noise(game):
    return 1e-7 * game.steady_state().old_loss


def test_cases_per_case_fall_as_the_force_rises_and_a_steady_response_falls_with_uptake(in_general):
    def law(game):
        model, forces = game._model, game.beta * np.geomspace(1e-12, 1, 50)
        uptakes = choose(model, forces * game.infection_cost / (game.discount + game.mu + forces)) @ model.shares
        falls = np.diff([reproduction_number(model, *pair) for pair in zip(forces, uptakes, strict=True)]) <= 1e-12
        return falls.all() and game.steady_state(mandatory=True).old_loss <= game.steady_state().old_loss + noise(game)

    in_general(draw, law)


def test_the_loss_lies_between_nothing_and_the_cost_of_illness(in_general):
    def law(game):
        loss = game.steady_state().old_loss - game.nash().trajectory().old_gain
        return loss.between(-noise(game), game.infection_cost + noise(game)).all()

    in_general(draw, law)


def test_with_no_notice_prevalence_never_rises(in_general):
    def law(game):
        return game.replace(mandate_day=0).nash().peak_prevalence <= game.steady_state().prevalence * (1 + 1e-6)

    in_general(draw, law)


def test_the_old_never_lose_and_the_sooner_the_better(in_general):
    def law(game):
        gains = [game.replace(mandate_day=share * game.mandate_day).nash().old_gain for share in (0, 0.5, 1)]
        return (np.diff([*gains, 0]) <= noise(game)).all() if game.mandate_day else None

    in_general(draw, law)


def test_with_sharp_choices_and_rare_cases_the_indifferent_type_sets_them(in_general):
    def law(game):
        steady = game.steady_state()
        types = [(steady.eager_uptake, game.eager_cost), (steady.reluctant_uptake, game.reluctant_cost)]
        costs = [cost for uptake, cost in types if 0.01 < uptake < 0.99 and game.sharpness * cost > 200]
        if not costs or steady.old_loss > 0.02 * game.infection_cost:
            return None
        daily = game.gamma / game.beta * (game.discount + game.mu) * costs[0] / (game.efficacy * game.infection_cost)
        return steady.cases_per_year == pytest.approx(365 * game.population * daily, rel=0.05)

    in_general(draw, law)


def test_after_eradication_a_newborn_loses_only_the_discounted_dose(in_general):
    def law(game):
        final, dose = game.steady_state(mandatory=True), game.eager_cost / (1 + game.discount * game.vaccination_age)
        return None if final.prevalence else final.eager_loss == pytest.approx(dose)

    in_general(draw, law)


# These hold for the paper's numbers, and the lessons say no more than that.


def test_the_peak_can_come_before_the_mandate():
    game = TABLE_1.replace(eager_cost=2, reluctant_cost=3, mandate_day=5 * 365)
    assert 0 < game.nash().peak_day < game.mandate_day


def test_more_notice_can_lower_the_peak():
    five, six = (TABLE_1.replace(mandate_day=years * 365).nash().peak_prevalence for years in (5, 6))
    assert six < five - 0.01


def test_fewer_reluctant_parents_alone_lower_the_peak_and_a_higher_eager_cost_raises_it():
    changes = ({"reluctant_share": 0.01}, {}, {"eager_cost": 8.08e-3})
    peaks = [TABLE_1.replace(**change).nash().peak_prevalence for change in changes]
    assert peaks == pytest.approx([2.508, 3.648, 20.016], abs=1e-3)


def test_a_mandate_can_do_harm_and_then_notice_helps():
    game = SCENARIOS["appendix-c"].replace(reluctant_cost=1)
    now, later = (game.replace(mandate_day=day).nash().total_gain for day in (0, 3650))
    assert now < later < 0
