"""The planner with a limited stock of doses."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from vaxgames import ParameterError, groups

TWO = groups.SCENARIOS["two-groups"]
SHARES = np.array([0.75, 0.25])


def with_windows(game, doses, starts=(0, 0)):
    """The cost if each group gets its `doses`, per head of the population, at capacity from its start."""
    policy = groups.Policy()
    for group, per_head, start in zip(game.groups, doses / SHARES, starts, strict=True):
        policy += groups.Policy.window(group.name, start, start + per_head / group.capacity)
    return game.follow(policy).cost


@pytest.mark.parametrize(
    ("game", "stock"),
    [
        (TWO, 0.05),
        (TWO, 0.3),
        (TWO.replace(r0=3).replace_group("old", infection_cost=5), 0.15),
        (TWO.replace(leak=0.2).replace_group("old", infection_cost=8, failure_rate=0.4, susceptibility=0.7), 0.2),
    ],
)
def test_it_is_the_best_split_of_the_stock_between_two_windows(game, stock):
    def cost(part):
        return with_windows(game, stock * np.array([part, 1 - part]))

    rough = min(np.linspace(0, 1, 11), key=cost)
    best = minimize_scalar(cost, bounds=(max(rough - 0.1, 0), min(rough + 0.1, 1)))
    found = game.optimum(stock=stock)
    assert stock - 1e-6 < found.vaccinated <= stock
    assert found.cost == pytest.approx(min(best.fun, cost(rough)), abs=1e-5)
    assert SHARES[0] * found.groups["young"].vaccinated == pytest.approx(stock * best.x, abs=2e-3)
    assert game.follow(found.policy).cost == pytest.approx(found.cost, abs=1e-5)
    assert found.residual < 1e-5


def test_doses_that_wane_are_held_back_for_a_late_epidemic():
    game = TWO.replace(horizon=200, waning=0.02)
    game = game.replace_group("young", i0=1e-7).replace_group("old", i0=1e-7, infection_cost=6)
    costs = {
        (part, start): with_windows(game, 0.05 * np.array([part, 1 - part]), (start, start))
        for part in (0, 0.5, 1)
        for start in range(0, 100, 10)
    }
    found = game.optimum(stock=0.05)
    assert found.cost <= min(costs.values()) < min(costs[part, 0] for part in (0, 0.5, 1)) - 0.01
    assert found.vaccinated <= 0.05


@pytest.mark.parametrize("spare", [1e-9, 0.1, np.inf])
def test_a_stock_that_does_not_bind_gives_the_optimum(spare):
    unlimited = TWO.optimum()
    assert TWO.optimum(stock=unlimited.vaccinated + spare) == unlimited


def test_the_cost_falls_with_the_stock_from_that_of_no_doses_to_the_optimums():
    found = [TWO.optimum(stock=share * TWO.optimum().vaccinated) for share in (0, 0.3, 0.7, 0.999)]
    assert (found[0].vaccinated, found[0].cost) == (0, pytest.approx(TWO.follow().cost, abs=1e-9))
    assert np.diff([x.cost for x in found]).max() < 0
    assert found[-1].cost == pytest.approx(TWO.optimum().cost, abs=1e-5)


def test_a_stock_too_small_to_pay_is_left_unused():
    """A dose costs more than an infection, and pays only if enough of them hold the epidemic off."""
    game = TWO.replace(r0=2.9, horizon=200)
    for name, cost in {"young": 1.3, "old": 2.4}.items():
        game = game.replace_group(name, vaccine_cost=cost, capacity=0.05, i0=1e-6)
    assert game.optimum().vaccinated > 0.3
    assert game.optimum(stock=0.05).vaccinated == pytest.approx(0, abs=1e-9)


def test_the_result_says_that_it_is_the_best_found():
    found = TWO.optimum(stock=0.2)
    for text in (repr(found), found._repr_html_()):
        assert "best policy found with at most 0.2 doses per head" in text


@pytest.mark.parametrize("stock", [-0.1, np.nan, "a fifth", [0.2]])
def test_a_bad_stock_gets_one_line_with_its_range(stock):
    with pytest.raises(ParameterError, match=r"^stock must be .*\[0, inf\].*\Z"):
        TWO.optimum(stock=stock)
