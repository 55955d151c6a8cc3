"""Games on which a simpler search would return a wrong result."""

import pytest

from vaxgames import sir

FIG5, UNLIMITED, FIG6 = (sir.SCENARIOS[name] for name in ("fig5", "unlimited", "fig6"))


@pytest.mark.parametrize(("r0", "ratio"), [(20, 1.02), (300, 1.001), (600, 1.0005)])
def test_the_planner_finds_doses_that_pay_only_near_the_threshold(r0, ratio):
    """Doing nothing passes Pontryagin's conditions too, so no certificate would object."""
    game = UNLIMITED.replace(r0=r0, s0=0.99, i0=1e-12, vaccine_cost=ratio)
    to_threshold = game.follow(sir.Policy.pulse(0, 0.99 - 0.999 / r0))
    assert game.optimum().cost <= to_threshold.cost < game.follow().cost


@pytest.mark.parametrize(
    "changes",
    [
        {"r0": 2.41, "s0": 0.9978, "i0": 0.0022, "vaccine_cost": 1.175, "capacity": 0.0146, "discount": 0.0685},
        {"r0": 4.05, "s0": 0.9957, "i0": 0.0043, "vaccine_cost": 0.978, "capacity": 0.008, "discount": 0.2735},
    ],
)
def test_the_planner_finds_doses_that_pay_only_at_the_start_of_a_slow_campaign(changes):
    game = sir.Game(gamma=1, **changes)
    assert game.optimum().cost < game.follow().cost


def test_the_planner_finds_a_dose_that_pays_only_for_a_moment():
    game = sir.Game(r0=2.05, gamma=1, s0=0.99, i0=3e-6, vaccine_cost=0.0793, discount=4.5)
    assert game.optimum().start == pytest.approx(11.8355, abs=1e-4)


def test_a_descent_recovers_from_doses_that_find_nobody():
    """The cost is flat in them, so that a single descent stalls."""
    game = FIG6.replace(beta=300, vaccine_cost=0.1, discount=60, i0=1e-3)
    assert game.grid_optimum(stop=0.3, cells=60).cost < game.optimum().cost + 1e-3


def test_the_last_susceptibles_of_a_vast_epidemic_are_not_followed():
    assert FIG5.replace(r0=1e14).follow().cost == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("capacity", [10, 1e4])
def test_the_integrators_are_exact_to_rounding(capacity):
    """By the closed form of the final size, and by the two ways to the equilibrium's cost."""
    game = FIG5.replace(capacity=capacity)
    assert game.follow().cost == pytest.approx(game.zeta(game.s0, game.i0) / game.s0, abs=1e-13)
    assert game.nash().exploitability < 1e-13
