"""The general sentences of the chapter on groups, and a game against each that the chapter says is no law."""

import numpy as np
import pytest

from scripts.stress.groups import draw, draw_with_own_values
from vaxgames import groups

# The solver's accuracy in coverage, for each of two games that are compared.
SLACK = 2e-3
INFLUENZA = groups.SCENARIOS["influenza"]


def plain(rng):
    return draw(rng).replace(leak=0, waning=0, immunity_loss=0, discount=0)


def plain_with_own_values(rng):
    return draw_with_own_values(rng).replace(leak=0, waning=0, immunity_loss=0, discount=0)


def column(items, name):
    return np.array([getattr(item, name) for item in items])


def coverage(outcome):
    return column(outcome.groups.values(), "vaccinated")


def is_quiet(game, outcome, first, last):
    """Whether so few are ill between two days that the certificate cannot tell their doses apart."""
    most_ill = outcome.trajectory(np.linspace(first, last, 20)).infected.max()
    return game.r0 * game.gamma * most_ill * abs(last - first) < 1e-4


def test_in_a_plain_game_each_group_queues_from_the_start_until_a_dose_just_pays(in_general):
    def law(game):
        nash, held = game.nash(), []
        for group, fate in zip(game.groups, nash.groups.values(), strict=True):
            price = group.vaccine_cost - group.subsidy
            if price <= 0:
                continue
            failure = game.failure_rate if group.failure_rate is None else group.failure_rate
            run = nash.trajectory([fate.stop, game.horizon])
            at_stop, at_end = run.susceptible[run.group == group.name]
            held.append(fate.start == 0)
            if at_stop > 0.02:
                gain = (1 - failure) * (1 - at_end / at_stop) - price / group.infection_cost
                held.append(abs(gain) < 0.005 if fate.stop else gain < 0.005)
                at_capacity = fate.vaccinated == pytest.approx(group.capacity * fate.stop, abs=SLACK)
                held.append(at_capacity or is_quiet(game, nash, fate.vaccinated / group.capacity, fate.stop))
        return all(held) if held else None

    in_general(plain_with_own_values, law)


def test_without_doses_the_risks_solve_the_final_size_equation(in_general):
    def law(game):
        game = game.replace(season=None, horizon=2000)
        nobody, contacts = game.follow(), np.array(game.contacts)
        if nobody.trajectory([game.horizon]).infected.max() > 1e-9:
            return None
        infected = column(nobody.groups.values(), "infected")
        hazard = game.r0 * contacts @ (column(game.groups, "i0") + infected) / abs(np.linalg.eigvals(contacts)).max()
        hazard *= column(game.groups, "susceptibility")
        return infected / column(game.groups, "s0") == pytest.approx(-np.expm1(-hazard), abs=1e-4)

    in_general(plain_with_own_values, law)


def test_a_subsidy_does_not_lower_the_coverage_of_its_own_group(in_general):
    def law(game):
        first = game.groups[0]
        helped = game.replace_group(first.name, subsidy=0.3 * first.vaccine_cost)
        return coverage(helped.nash())[0] > coverage(game.nash())[0] - SLACK

    in_general(plain, law)


def test_the_equilibrium_depends_only_on_the_ratio_of_a_groups_costs(in_general):
    def law(game):
        last = game.groups[-1]
        doubled = game.replace_group(
            last.name, infection_cost=2 * last.infection_cost, vaccine_cost=2 * last.vaccine_cost
        )
        return coverage(doubled.nash()) == pytest.approx(coverage(game.nash()), abs=SLACK)

    in_general(plain, law)


def test_in_a_plain_game_of_one_group_and_no_seasons_the_planner_gives_at_least_as_many_doses(in_general):
    def alone(rng):
        game = plain(rng)
        return game.replace(groups=game.groups[:1], contacts=[[1]], season=None)

    in_general(alone, lambda game: game.optimum().vaccinated > game.nash().vaccinated - SLACK)


def test_pigouvian_subsidies_make_an_equilibrium_of_a_plain_games_optimum_if_it_does_not_wait(
    in_general,
):
    def law(game):
        optimum, paid = game.optimum(), game
        for group, fate in zip(game.groups, optimum.groups.values(), strict=True):
            run = optimum.trajectory([fate.stop, game.horizon])
            at_stop, at_end = run.susceptible[run.group == group.name]
            if at_stop < 0.02 or fate.vaccinated < group.capacity * fate.stop - 1e-4:
                return None
            own_good = (1 - game.failure_rate) * group.infection_cost * (1 - at_end / at_stop)
            if own_good > group.vaccine_cost:
                return None
            paid = paid.replace_group(group.name, subsidy=group.vaccine_cost - own_good)
        followed = paid.follow(optimum.policy).groups.values()
        return all(column(followed, "exploitability") < 1e-5 * column(game.groups, "infection_cost"))

    in_general(plain, law)


def test_doses_for_one_group_can_raise_anothers_by_delaying_the_epidemic():
    game = INFLUENZA.replace(r0=1.8).replace_group("40+", capacity=0.002).replace_group("20-39", vaccine_cost=1)
    game = game.replace_group("0-19", vaccine_cost=0.7, capacity=0.05)
    before, after = game.nash(), game.replace_group("0-19", subsidy=0.56).nash()
    assert after.groups["40+"].vaccinated > before.groups["40+"].vaccinated + 0.01
    runs = [outcome.trajectory().query("group == '40+'") for outcome in (before, after)]
    peak_before, peak_after = (run.time[run.infected.idxmax()] for run in runs)
    assert peak_after > peak_before + 5


def test_a_group_can_lose_under_the_planner():
    game = INFLUENZA.replace(r0=1.2).replace_group("0-19", infection_cost=0.2)
    assert game.optimum().groups["0-19"].cost > 2 * game.nash().groups["0-19"].cost


def test_with_seasons_the_planner_of_a_plain_game_may_wait_and_give_fewer_doses():
    everyone = {"name": "all", "size": 1, "s0": 0.675, "i0": 0.0023, "vaccine_cost": 0.022, "capacity": 0.05}
    rates = {"horizon": 327, "gamma": 0.119, "r0": 4.8, "latent_rate": 0.365, "failure_rate": 0.454}
    season = {"amplitude": 0.2, "period": 365, "peak": 231}
    game = groups.Game(**rates, season=season, contacts=[[1]], groups=[everyone])
    nash, optimum = game.nash(), game.optimum()
    assert optimum.groups["all"].start > 2
    assert optimum.vaccinated < nash.vaccinated - SLACK
    # Waiting brings the epidemic forward, away from the season's peak.
    peaks = [run.time[run.infected.idxmax()] for run in (optimum.trajectory(), nash.trajectory())]
    assert peaks[0] < peaks[1] < game.season.peak


def test_subsidies_that_give_the_planners_coverage_need_not_give_its_timing():
    """People discount, and so put off a dose that the planner gives at once."""
    everyone = {"name": "all", "size": 1, "s0": 0.999, "i0": 0.001, "vaccine_cost": 0.3, "capacity": 0.05}
    game = groups.Game(horizon=150, gamma=0.2, r0=2, discount=0.02, contacts=[[1]], groups=[everyone])
    optimum = game.optimum()
    paid = game.calibrate("subsidy", vaccinated={"all": optimum.vaccinated}).nash()
    assert paid.groups["all"].start > optimum.groups["all"].start + 3
    assert paid.cost > 1.02 * optimum.cost
