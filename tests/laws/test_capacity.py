"""The general sentences of the lessons on queues, and a game against each that is no law."""

import math

import numpy as np
import pytest
from scipy.integrate import simpson
from scipy.optimize import brentq

from scripts.stress.sir import FAMILIES
from vaxgames import sir


def draw(rng):
    """A game of the stress ranges with discounting, a queue, and a dose that is worth a thought."""
    while True:
        game = FAMILIES[0].draw(rng)
        if game.discount and math.isfinite(game.capacity) and 0 < game.vaccine_cost < game.infection_cost:
            return game


def length(outcome):
    return outcome.stop - outcome.start


def test_g_rises_exactly_while_prevalence_is_above_the_threshold(in_general):
    def law(game):
        outcome = game.nash()
        times = np.linspace(0, outcome.trajectory().time.max(), 200)
        run = outcome.trajectory(times)
        weight = np.exp(-game.discount * times) * (1 - run.infection_probability)
        change = np.diff(weight * (game.vaccine_cost - game.infection_cost * run.risk))
        urgent = run.infected.to_numpy() > game.urgent_prevalence
        clear = (urgent[:-1] == urgent[1:]) & (abs(change) > 1e-12 * game.infection_cost)
        # A step that holds the peak may hide a whole stay above the threshold.
        clear[max(run.infected.idxmax() - 1, 0) : run.infected.idxmax() + 1] = False
        return ((change > 0) == urgent[1:])[clear].all() if clear.any() else None

    in_general(draw, law)


def test_the_best_response_is_one_window(in_general):
    def law(game):
        outcome = game.follow()
        best = outcome.best_response()
        return abs(outcome.cost_of_queuing(best.start, best.stop) - best.cost) < 1e-9 * game.infection_cost

    in_general(draw, law)


def test_people_vaccinate_with_a_queue_if_they_would_without_and_start_no_later(in_general):
    def law(game):
        window, pulse = game.nash(), game.replace(capacity=math.inf).nash()
        return bool(window.vaccinated) == bool(pulse.vaccinated) and window.start <= pulse.start * (1 + 1e-9)

    in_general(draw, law)


def test_a_window_closes_at_the_cost_ratio_above_the_threshold_or_with_nobody_left(in_general):
    def law(game):
        nash = game.nash()
        if not nash.vaccinated:
            return None
        end = nash.trajectory([nash.stop]).iloc[0]
        at_ratio = math.isclose(end.risk * game.infection_cost, game.vaccine_cost, rel_tol=1e-6)
        return end.infected > game.urgent_prevalence and (at_ratio or end.susceptible < 1e-12)

    in_general(draw, law)


def test_a_late_window_opens_below_the_threshold_and_its_balance_is_zero(in_general):
    def law(game):
        nash = game.nash()
        if not nash.start:
            return None
        run = nash.trajectory(np.linspace(nash.start, nash.stop, 2001))
        weight = np.exp(-game.discount * (run.time - nash.start)) * run.susceptible
        mean = simpson(weight * run.infected) / simpson(weight)
        return run.infected[0] < game.urgent_prevalence and math.isclose(mean, game.urgent_prevalence, rel_tol=1e-4)

    in_general(draw, law)


def test_more_capacity_or_impatience_opens_the_window_no_sooner(in_general):
    def law(game):
        start = game.nash().start
        others = game.replace(capacity=2 * game.capacity).nash(), game.replace(discount=1.3 * game.discount).nash()
        return all(x.start >= start * (1 - 1e-9) for x in others if x.vaccinated) if start else None

    in_general(draw, law)


def test_the_planner_opens_no_later(in_general):
    def law(game):
        nash = game.nash()
        if not nash.vaccinated:
            return None
        optimum = game.optimum()
        return optimum.vaccinated > 0 and optimum.start <= nash.start * (1 + 1e-9)

    in_general(draw, law)


def test_no_second_equilibrium_is_found(in_general):
    in_general(draw, lambda game: len(game.search_equilibria(points=12)) == 1)


def moderate(rng):
    """With tiny seeds and discounts the best response is so steep in the campaign that rounding decides it."""
    low, high = np.log([1.3, 1e-4, 0.01, 0.01]), np.log([15, 0.1, 10, 3])
    r0, i0, capacity, discount = np.exp(rng.uniform(low, high))
    s0, cost = rng.uniform(0.6, 1) * (1 - i0), rng.uniform(0.02, 0.8)
    return sir.Game(beta=r0, gamma=1, s0=s0, i0=i0, vaccine_cost=cost, capacity=capacity, discount=discount)


def campaign(game, start, stop):
    return game.follow(sir.Policy.window(start, stop, game.capacity))


def uncut_response(game, start, stop):
    """The repaired map of Theorem 3.1: the best window, up to the day when g turns positive. None if it is empty."""
    society = campaign(game, start, stop)
    best = society.best_response()
    if not best.probability:
        return None

    def excess_risk(time):
        return society.trajectory([time]).risk[0] - game.vaccine_cost / game.infection_cost

    inside = (best.start + best.stop) / 2
    return best.start, brentq(excess_risk, inside, best.stop + 60 / game.gamma, xtol=1e-13 / game.gamma)


def test_where_the_susceptibles_run_out_the_papers_map_jumps_and_the_repaired_one_does_not(in_general):
    def law(game):
        nash = game.nash()
        if not nash.vaccinated or nash.trajectory([nash.stop]).susceptible[0] > 0:
            return None
        stops = nash.stop + 1e-8 * length(nash) * np.array([-1, 1])
        before, at = (uncut_response(game, nash.start, stop) for stop in stops)
        papers = [campaign(game, nash.start, stop).best_response().stop for stop in stops]
        near = 1e-4 / game.gamma
        jumps = at[1] > nash.stop and papers == pytest.approx([at[1], nash.stop], abs=near)
        return jumps and before == pytest.approx(at, abs=near)

    in_general(moderate, law)


def test_the_equilibrium_is_a_fixed_point_of_the_repaired_map(in_general):
    def law(game):
        nash = game.nash()
        if not nash.vaccinated:
            return None
        # The image describes the same campaign, and so has the same image.
        run = campaign(game, *uncut_response(game, nash.start, nash.stop))
        return (run.start, run.stop) == pytest.approx((nash.start, nash.stop), abs=1e-4 / game.gamma)

    in_general(moderate, law)


def test_the_repaired_map_has_no_jump_as_a_campaign_grows_longer(in_general):
    """Halve the interval on which the map moves most. A jump would stay, where a slope vanishes."""

    def law(game):
        free = game.follow().best_response()
        if not free.probability:
            return None
        start = free.start / 2

        def distance(one, other):
            if one and other:
                return max(abs(one[0] - other[0]), abs(one[1] - other[1]))
            window = one or other or (0, 0)  # Its distance from the empty windows.
            return window[1] - window[0]

        stops = [start, start + min(game.s0 / game.capacity, 2 * free.stop)]
        images = [uncut_response(game, start, stop) for stop in stops]
        at_first = distance(*images)
        for _ in range(36):
            middle = sum(stops) / 2
            image = uncut_response(game, start, middle)
            calmer_end = int(distance(images[0], image) > distance(image, images[1]))
            stops[calmer_end], images[calmer_end] = middle, image
        return distance(*images) <= 0.01 * at_first + 1e-6 / game.gamma

    in_general(moderate, law)


def test_a_later_window_can_last_longer():
    slow = sir.Game(beta=3.7, gamma=1, s0=0.99, i0=3e-7, vaccine_cost=0.016, capacity=0.033, discount=0.22)
    assert length(slow.replace(capacity=0.066).nash()) > 1.01 * length(slow.nash())
    fierce = sir.Game(beta=15.5, gamma=1, s0=0.21, i0=1e-7, vaccine_cost=0.22, capacity=0.043, discount=0.015)
    assert length(fierce.replace(discount=0.02).nash()) > length(fierce.nash())


def test_early_doses_can_make_a_later_dose_more_attractive():
    game = sir.SCENARIOS["capacity-fig2"].replace(s0=0.999, i0=0.001, discount=1)
    early = game.follow(sir.Policy.window(0, 0.03, game.capacity))
    assert early.trajectory([0.22]).risk[0] > game.follow().trajectory([0.22]).risk[0] + 0.01
