"""A group's subsidy, failure rate and susceptibility."""

from pathlib import Path

import pytest

from vaxgames import ParameterError, groups, load

TWO = groups.SCENARIOS["two-groups"]
WAITING = TWO.replace(horizon=200, discount=0.003, waning=0.003, leak=0.1)
# The country of the guide's page on contacts.
COUNTRY = groups.Game(
    horizon=300,
    gamma=0.25,
    r0=1.6,
    population={"0-9": 1500, "10-19": 1500, "20-59": 5000, "60+": 2000},
    contacts={"file": [[6, 2, 4, 0.5], [2, 8, 4, 0.5], [1.2, 1.2, 7, 0.8], [0.4, 0.4, 2, 2]], "balance": True},
    each_group={"s0": 0.999, "i0": 0.001, "vaccine_cost": 0.4, "capacity": 0.01},
    groups=[{"name": "0-19"}, {"name": "20-59"}, {"name": "60+", "infection_cost": 5}],
)


def coverage(outcome):
    return [group.vaccinated for group in outcome.groups.values()]


@pytest.mark.parametrize("game", [TWO, WAITING], ids=["plain", "waiting"])
def test_people_respond_to_a_subsidy_as_to_a_lower_cost_but_society_pays_in_full(game):
    subsidised = game.replace_group("young", subsidy=0.15).nash()
    cheaper = game.replace_group("young", vaccine_cost=0.3).nash()
    assert coverage(subsidised) == pytest.approx(coverage(cheaper), abs=1e-6)
    assert subsidised.cost == pytest.approx(game.follow(cheaper.policy).cost, abs=1e-4)
    assert subsidised.cost > cheaper.cost + 0.01
    assert subsidised.subsidies == pytest.approx(0.75 * 0.15 * coverage(cheaper)[0], abs=1e-6)


def test_the_planner_pays_no_heed_to_a_subsidy():
    assert TWO.replace_group("old", subsidy=0.4).optimum().cost == pytest.approx(TWO.optimum().cost, abs=1e-6)


def test_the_equilibrium_without_a_subsidy_can_be_exploited_with_one():
    assert TWO.replace_group("young", subsidy=0.15).follow(TWO.nash().policy).exploitability > 1e-3


def test_free_doses_leave_a_price_of_anarchy():
    """Everybody takes one. A vaccine cost of 0 would hide that waste, and give 1."""
    everybody = sum((groups.Policy.window(name, 0, 300) for name in COUNTRY.names), groups.Policy())
    expected = COUNTRY.follow(everybody).cost / COUNTRY.optimum().cost
    assert COUNTRY.replace(each_group={"subsidy": 0.4}).price_of_anarchy() == pytest.approx(expected, abs=1e-4)
    assert expected == pytest.approx(1.714, abs=1e-3)
    assert COUNTRY.replace(each_group={"vaccine_cost": 0}).price_of_anarchy() == pytest.approx(1, abs=0.005)


def test_people_who_are_paid_more_than_it_costs_take_even_a_useless_dose():
    nash = TWO.replace(r0=0).replace_group("old", subsidy=0.6).nash()
    assert coverage(nash) == pytest.approx([0, 0.999], abs=1e-6)


def test_a_groups_own_failure_rate_stands_in_for_the_games_even_if_it_is_0():
    own = TWO.replace(failure_rate=0.3).replace_group("old", failure_rate=0)
    assert coverage(own.nash()) == coverage(TWO.replace_group("young", failure_rate=0.3).nash())
    assert own.replace_group("old", failure_rate=None).nash() == TWO.replace(failure_rate=0.3).nash()


def test_a_susceptibility_for_everybody_scales_r0():
    halved = TWO.replace(r0=4, each_group={"susceptibility": 0.5}).nash()
    assert coverage(halved) == pytest.approx(coverage(TWO.nash()), abs=1e-6)


def test_a_group_that_cannot_be_infected_takes_no_dose():
    old = TWO.replace_group("old", susceptibility=0).solve()
    assert (old["nash.groups.old.infected"], old["nash.groups.old.vaccinated"]) == (0, 0)


def test_a_change_of_each_group_keeps_its_other_values():
    changed = COUNTRY.replace(each_group={"vaccine_cost": 0.05})
    assert {(group.s0, group.vaccine_cost) for group in changed.groups} == {(0.999, 0.05)}
    with pytest.raises(ParameterError, match="s0 is missing"):
        COUNTRY.replace(each_group={"s0": None})


def test_a_released_scenario_file_gives_what_it_gave():
    report = load(Path(__file__).parents[1] / "cli" / "format-1" / "groups.toml").solve()
    released = {"nash.cost": 0.75265, "nash.vaccinated": 0.43479, "optimum.cost": 0.59464, "price_of_anarchy": 1.26571}
    assert {key: report[key] for key in released} == pytest.approx(released, abs=1e-4)
    assert report["nash.subsidies"] == 0


@pytest.mark.parametrize(
    ("key", "value", "allowed"),
    [
        ("subsidy", -0.1, r"\[0, 1e\+100\]"),
        ("subsidy", "free", r"\[0, 1e\+100\]"),
        ("failure_rate", 30, r"\[0, 1\]"),
        ("susceptibility", -1, r"\[0, 1000\]"),
        ("susceptibility", float("nan"), r"\[0, 1000\]"),
    ],
)
def test_a_bad_value_gets_one_line_with_its_key_and_range(key, value, allowed):
    with pytest.raises(ParameterError, match=rf"^groups: 'old': {key} must be .*{allowed}.*\Z"):
        TWO.replace_group("old", **{key: value})
    with pytest.raises(ParameterError, match=rf"^each_group: {key} must be .*{allowed}.*\Z"):
        TWO.replace(each_group={key: value})
