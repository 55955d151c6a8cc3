"""Games on which a simpler solver goes wrong, each against an answer found in another way."""

import numpy as np
import pytest

from benchmarks.groups import GENERAL
from scripts.stress.groups import draw
from vaxgames import groups

TWO = groups.SCENARIOS["two-groups"]
# Each group's coverage on an even mesh, with 24 steps in the time of the fastest rate.
EQUILIBRIA = {
    0: [0.1572, 0.3937, 0.0, 0.2296, 0.6296],
    4: [0.6959, 0.8575, 0.83, 0.9314, 0.0129],
    7: [0.8199, 0.3965],
    15: [0.2309, 0.8824, 0.7873, 0.0, 0.2832, 0.6473],
    18: [0.109, 0.8107],
    25: [0.1705],
    26: [0.5762],
    35: [0.0, 0.5948],
    38: [0.1459],
    40: [0.1159, 0.0, 0.0162, 0.0422, 0.7306],
    59: [0.7453, 1.4161],
    61: [0.3309],
    68: [0.4388],
    78: [0.056, 0.0941, 0.0612, 0.0501, 0.597, 0.211],
    82: [0.2429, 0.0, 0.0, 0.0],
}
# The least cost found on an even mesh, with 12 such steps.
OPTIMA = {16: 1.45247, 31: 0.42176, 44: 0.30446, 77: 0.99391, 82: 0.04787}


def drawn(seed):
    return draw(np.random.default_rng([5, seed]))


def coverage(game):
    return [group.vaccinated for group in game.nash().groups.values()]


@pytest.mark.parametrize("seed", EQUILIBRIA)
def test_the_equilibrium_is_that_of_a_much_finer_mesh(seed):
    assert coverage(drawn(seed)) == pytest.approx(EQUILIBRIA[seed], abs=1e-3)


def test_a_campaign_that_is_short_and_late_is_found():
    game = GENERAL.replace(r0=1.3414, discount=1.829e-4, waning=2.119e-4)
    for name, cost in zip(game.names, (0.2879, 0.2579, 0.4351), strict=True):
        game = game.replace_group(name, vaccine_cost=cost)
    assert coverage(game) == pytest.approx(coverage(game.replace(steps=4000)), abs=1e-3)


def test_a_free_dose_is_taken_until_no_susceptible_is_left():
    nash = TWO.replace_group("old", vaccine_cost=0).nash()
    assert nash.trajectory([TWO.horizon]).susceptible[1] == pytest.approx(0, abs=1e-9)


def test_a_game_of_two_days_has_steps_enough():
    game = TWO.replace(horizon=2, r0=1.2).replace_group("young", s0=0.7, i0=0.3)
    usual, fine = (x.follow().trajectory([0.25]).infected.tolist() for x in (game, game.replace(steps=4000)))
    assert usual == pytest.approx(fine, abs=1e-5)


@pytest.mark.parametrize("seed", [pytest.param(16, marks=pytest.mark.slow), 31, 44, 77, 82])
def test_the_optimum_is_as_cheap_as_on_a_much_finer_mesh(seed):
    optimum = drawn(seed).optimum()
    assert optimum.cost < OPTIMA[seed] + 1e-4
    assert optimum.residual < 1e-5


@pytest.mark.parametrize(
    ("r0", "horizon", "capacity", "costs", "days"),
    [(2.9, 200, 0.05, (1.3, 2.4), (15, 0)), (2.4, 120, 0.02, (1.5, 2.2), (29, 0))],
)
def test_the_planner_finds_doses_that_pay_only_if_enough_of_them_hold_the_epidemic_off(
    r0, horizon, capacity, costs, days
):
    game, policy = TWO.replace(r0=r0, horizon=horizon), groups.Policy()
    for name, cost, stop in zip(TWO.names, costs, days, strict=True):
        game = game.replace_group(name, vaccine_cost=cost, capacity=capacity, i0=1e-6)
        policy += groups.Policy.window(name, 0, stop)
    assert game.nash().vaccinated == 0
    assert game.optimum().cost <= game.follow(policy).cost < game.follow().cost - 0.01


@pytest.mark.parametrize("seed", [61, 67])
def test_a_calibration_reaches_its_coverage(seed):
    found = drawn(seed).calibrate("vaccine_cost", vaccinated={"group 0": 0.1})
    assert coverage(found.replace(steps=4000))[0] == pytest.approx(0.1, abs=1e-3)
