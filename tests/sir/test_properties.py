import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from scripts.stress.sir import draw
from vaxgames import sir

games = st.integers(0, 2**32).map(lambda seed: draw(np.random.default_rng(seed)))
shares = st.floats(0, 1)


@given(games)
def test_people_are_conserved_and_never_negative(game):
    run = game.nash().trajectory()[["susceptible", "infected", "recovered", "vaccinated"]]
    assert run.min().min() >= 0
    assert run.sum(axis=1).to_numpy() == pytest.approx(1, abs=1e-11)


@given(games)
def test_the_optimum_costs_no_more_than_the_equilibrium(game):
    assert game.price_of_anarchy() >= 1 - 1e-9


@given(games, st.sampled_from([1 / 365, 7.0]), st.sampled_from([1e-3, 250.0]))
def test_units_do_not_matter(game, time, cost):
    rates = {name: getattr(game, name) * time for name in ("beta", "gamma", "capacity", "discount")}
    other = game.replace(**rates, vaccine_cost=game.vaccine_cost * cost, infection_cost=game.infection_cost * cost)
    for a, b in ((game.nash(), other.nash()), (game.optimum(), other.optimum())):
        assert (b.stop * time, b.vaccinated, b.cost / cost) == pytest.approx((a.stop, a.vaccinated, a.cost), rel=1e-7)


@given(games, shares, shares)
def test_no_deviation_beats_the_equilibrium(game, when, how_long):
    nash = game.nash()
    span = 2 * nash.stop + 3 / game.gamma
    start = when * span
    assert nash.cost_of_queuing(start, start + how_long * span) >= nash.cost - 1e-11 * game.infection_cost


@given(st.floats(1.8, 6), st.floats(0.1, 0.4), st.sampled_from([0, 0.2]), st.sampled_from([0.2, math.inf]), shares)
def test_a_perturbed_strategy_fails_the_certificate(reproduction, cost, discount, capacity, part):
    game = sir.Game(
        beta=reproduction, gamma=1, s0=0.9, i0=0.02, vaccine_cost=cost, discount=discount, capacity=capacity
    )
    nash, kept = game.nash(), 0.9 * part
    assume(nash.vaccinated > 0.01)
    if math.isinf(capacity):
        policy = sir.Policy.pulse(nash.start, kept * nash.vaccinated)
    else:
        policy = sir.Policy.window(nash.start, nash.start + kept * (nash.stop - nash.start), capacity)
    assert game.follow(policy).exploitability > 1e-8
