"""The first chapter's general sentences."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

from scripts.stress.sir import draw
from vaxgames import sir

SLACK = 1e-9


def undiscounted(rng):
    return draw(rng).replace(discount=0)


def instant(rng):
    return undiscounted(rng).replace(capacity=math.inf)


def queued(rng):
    game = undiscounted(rng)
    return game.replace(capacity=min(game.capacity, 1e4 * game.gamma))


def impatient(rng):
    game = draw(rng)
    return game.replace(capacity=math.inf, discount=game.discount or game.gamma / 4)


def ratio(game):
    return game.vaccine_cost / game.infection_cost


def until(game, stop):
    return game.follow(sir.Policy.window(0, stop, game.capacity))


def end_of(outcome):
    return outcome.trajectory([outcome.stop]).iloc[0]


def test_the_risk_can_only_fall(in_general):
    in_general(undiscounted, lambda game: game.nash().trajectory().risk.diff().max() <= SLACK)


def test_no_risk_exceeds_that_of_everyone_being_infected(in_general):
    in_general(undiscounted, lambda game: game.zeta(game.s0, game.i0) / game.s0 <= -math.expm1(-game.beta / game.gamma))


def test_one_queues_from_the_start_until_the_risk_is_the_ratio_whatever_the_capacity(in_general):
    def law(game):
        free = game.follow()
        best, slow = free.best_response(), game.replace(capacity=game.capacity / 2).follow().best_response()
        if not (ratio(game) and 0 < best.probability < 1):
            return None
        at_stop = free.trajectory([best.stop]).risk[0]
        return best.start == 0 and (at_stop, slow.stop) == pytest.approx((ratio(game), best.stop), rel=1e-6)

    in_general(queued, law)


def test_the_doses_of_others_lower_the_risk_at_the_start(in_general):
    def law(game):
        stops = np.linspace(0, game.s0 / game.capacity, 6)
        return np.diff([until(game, stop).trajectory([0]).risk[0] for stop in stops]).max() <= SLACK

    in_general(queued, law)


def test_one_outstays_a_shorter_campaign_than_the_equilibrium_and_leaves_a_longer_one(in_general):
    def law(game):
        nash = game.nash()
        if not (ratio(game) and nash.vaccinated and end_of(nash).susceptible):
            return None
        stops = nash.stop * np.array([0, 0.5, 0.9, 1.1, 2])
        return all((until(game, stop).best_response().stop > stop) == (stop < nash.stop) for stop in stops)

    in_general(queued, law)


def test_with_a_small_seed_the_doses_of_others_can_keep_one_queuing_longer():
    game = sir.SCENARIOS["fig5"].replace(s0=0.999, i0=0.001, capacity=2, vaccine_cost=0.2)
    assert [until(game, stop).best_response().stop for stop in (0, 0.11)] == pytest.approx([0.267, 0.311], abs=5e-4)


def test_people_stop_on_their_line_and_the_planner_on_its_frontier(in_general):
    def law(game):
        r0, nash, optimum = game.beta / game.gamma, game.nash(), game.optimum()
        a, b = end_of(nash), end_of(optimum)
        if not (nash.vaccinated and a.susceptible and b.susceptible):
            return None
        line = a.infected + ratio(game) * a.susceptible + math.log1p(-ratio(game)) / r0
        prevented = b.risk / (1 - r0 * b.susceptible * (1 - b.risk))
        return nash.start == optimum.start == 0 and abs(line) < SLACK and abs(prevented - ratio(game)) < 1e-6

    in_general(undiscounted, law)


def test_the_planner_vaccinates_at_least_as_many_and_a_more_expensive_vaccine_reaches_no_more(in_general):
    def law(game):
        cheap, dear = game.solve(), game.replace(vaccine_cost=1.2 * game.vaccine_cost).solve()
        return cheap["optimum.vaccinated"] >= cheap["nash.vaccinated"] - SLACK and all(
            dear[key] <= cheap[key] + SLACK for key in ("nash.vaccinated", "optimum.vaccinated")
        )

    in_general(undiscounted, law)


def test_a_pulse_that_leaves_some_out_costs_as_much_as_a_dose(in_general):
    def law(game):
        nash = game.nash()
        return nash.cost == pytest.approx(game.vaccine_cost, rel=1e-6) if 0 < nash.vaccinated < game.s0 else None

    in_general(instant, law)


def test_the_pulse_comes_on_the_first_urgent_day_and_the_planner_starts_no_later(in_general):
    def law(game):
        nash, optimum = game.nash(), game.optimum()
        if not (nash.vaccinated and optimum.vaccinated):
            return None
        on_time = end_of(nash).infected == pytest.approx(max(game.i0, game.urgent_prevalence), rel=1e-6)
        return on_time and optimum.start <= nash.start * (1 + SLACK)

    in_general(impatient, law)


def test_a_larger_pulse_leaves_a_lower_discounted_risk(in_general):
    def law(game):
        left = game.s0 * np.linspace(0.01, 1, 8)
        return np.diff(game.zeta(left, game.i0) / left).min() >= -SLACK

    in_general(impatient, law)


def test_a_larger_pulse_leaves_a_lower_cumulative_hazard_on_every_day(in_general):
    def law(game):
        times = np.linspace(0, game.follow().trajectory().time.max(), 50)
        fewer, more = (game.replace(s0=x * game.s0).follow().trajectory(times) for x in (0.8, 1))
        return (fewer.infection_probability <= more.infection_probability + SLACK).all()

    in_general(impatient, law)


def test_a_larger_pulse_can_leave_a_higher_hazard_late_in_the_epidemic():
    game = sir.SCENARIOS["fig6"]
    fewer, more = (game.replace(s0=s0, i0=game.urgent_prevalence).follow() for s0 in (0.75, 0.85))
    assert fewer.trajectory([100 / 365]).infected[0] > 1.1 * more.trajectory([100 / 365]).infected[0]


def test_with_no_susceptibles_the_risk_at_the_threshold_is_below_the_cost_ratio(in_general):
    def law(game):
        if not 0 < game.urgent_prevalence < 0.99:
            return None
        return game.zeta(1e-12, game.urgent_prevalence) / 1e-12 < ratio(game)

    in_general(impatient, law)


def test_society_waits_exactly_in_the_corrected_region_of_delay(in_general):
    def law(game):
        level, r0 = game.urgent_prevalence, game.beta / game.gamma

        def excess_risk(s):
            return game.zeta(s, level) / s - ratio(game)

        def invariant(s, i):
            return i + s - math.log(s) / r0

        if not game.i0 < level < 1 or excess_risk(1 - level) <= 0:
            return None
        corner = brentq(excess_risk, 1e-12, 1 - level)
        inside = game.s0 > corner and invariant(game.s0, game.i0) > invariant(corner, level)
        return inside == (game.nash().start > 0)

    in_general(impatient, law)


def test_a_more_expensive_vaccine_raises_the_corner_of_the_waiting_region(in_general):
    def law(game):
        dear = game.replace(vaccine_cost=1.05 * game.vaccine_cost)
        cheap_nash, dear_nash = game.nash(), dear.nash()
        if not (cheap_nash.start and dear_nash.start):
            return None
        return end_of(dear_nash).susceptible >= end_of(cheap_nash).susceptible - SLACK

    in_general(impatient, law)


def test_a_queue_is_used_exactly_where_a_pulse_would_be_and_opens_no_later(in_general):
    def law(game):
        window, pulse = game.replace(capacity=game.gamma / 10).nash(), game.nash()
        return bool(window.vaccinated) == bool(pulse.vaccinated) and window.start <= pulse.start * (1 + SLACK)

    in_general(impatient, law)
