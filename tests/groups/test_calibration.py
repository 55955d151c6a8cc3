import pytest

from vaxgames import ParameterError, groups

TWO = groups.SCENARIOS["two-groups"]
SATURATED = TWO.replace_group("old", capacity=0.1, vaccine_cost=0.2)


@pytest.mark.parametrize("game", [TWO, TWO.replace(waning=0.005, discount=0.002, failure_rate=0.2, horizon=150)])
def test_known_costs_are_recovered_from_their_coverage(game):
    seen = {name: group.vaccinated for name, group in game.nash().groups.items()}
    guess = game.replace_group("young", vaccine_cost=0.01).replace_group("old", vaccine_cost=5)
    found = guess.calibrate("vaccine_cost", vaccinated=seen)
    assert [group.vaccine_cost for group in found.groups] == pytest.approx([0.45, 0.5], abs=2e-3)


def test_a_group_that_is_not_named_keeps_its_cost():
    found = TWO.calibrate("vaccine_cost", vaccinated={"old": 0.5})
    assert found.groups[0] == TWO.groups[0]
    assert found.nash().groups["old"].vaccinated == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize(
    ("seen", "message"),
    [
        ({"old": 0.95}, "no vaccine cost gives 'old'.*a free dose gives 0.73"),
        ({"old": 1.2}, "no vaccine cost gives 'old'.*at most 0.999"),
        ({"old": 0}, "many vaccine costs give 'old'"),
        ({"odl": 0.2}, "did you mean 'old'"),
        ({"old": -1}, "coverage of 'old' must be"),
        ({}, "at least one"),
    ],
)
def test_a_coverage_that_fixes_no_cost_is_reported(seen, message):
    with pytest.raises(ParameterError, match=message):
        TWO.calibrate("vaccine_cost", vaccinated=seen)


def test_when_everybody_is_served_many_costs_fit():
    with pytest.raises(ParameterError, match="many vaccine costs give 'old'"):
        SATURATED.calibrate("vaccine_cost", vaccinated={"old": SATURATED.nash().groups["old"].vaccinated})


def coverage(outcome):
    return {name: group.vaccinated for name, group in outcome.groups.items()}


def test_a_cost_is_calibrated_before_its_subsidy():
    subsidised = TWO.replace_group("young", subsidy=0.1)
    found = subsidised.calibrate("vaccine_cost", vaccinated=coverage(TWO.nash()))
    assert (found.groups[0].vaccine_cost, found.groups[0].subsidy) == pytest.approx((0.55, 0.1), abs=2e-3)


def test_the_subsidies_for_the_planners_coverage_are_each_cost_less_the_risk_that_is_left():
    optimum = TWO.optimum()
    found = TWO.calibrate("subsidy", vaccinated=coverage(optimum))
    assert found.nash().cost == pytest.approx(optimum.cost, abs=1e-5)
    for group in found.groups:
        run = optimum.trajectory([optimum.groups[group.name].stop, TWO.horizon])
        at_stop, at_end = run.susceptible[run.group == group.name]
        risk = 1 - at_end / at_stop
        assert group.subsidy == pytest.approx(group.vaccine_cost - group.infection_cost * risk, abs=1e-3)


def test_of_the_subsidies_that_serve_everybody_the_least_is_found():
    game = TWO.replace_group("old", capacity=0.1, vaccine_cost=1.5)
    everybody = game.replace_group("old", subsidy=1.5).nash().groups["old"].vaccinated
    found = game.calibrate("subsidy", vaccinated={"old": everybody})
    assert found.nash().groups["old"].vaccinated == pytest.approx(everybody, abs=1e-3)
    less = found.replace_group("old", subsidy=found.groups[1].subsidy - 0.01)
    assert less.nash().groups["old"].vaccinated < everybody - 0.01


def test_a_group_that_should_take_no_dose_gets_no_subsidy():
    game = TWO.replace_group("old", vaccine_cost=1.9, subsidy=1.5)
    assert game.calibrate("subsidy", vaccinated={"old": 0}).groups[1].subsidy == 0


@pytest.mark.parametrize(
    ("parameter", "seen", "message"),
    [
        ("subsidy", {"old": 0.1}, "no subsidy gives 'old' a coverage of 0.1: it has 0.3.* with none"),
        ("subsidy", {"old": 0.95}, "no subsidy gives 'old'.*a free dose gives 0.73"),
        ("capacity", {"old": 0.5}, "only vaccine_cost or subsidy"),
    ],
)
def test_a_coverage_that_no_subsidy_gives_is_reported(parameter, seen, message):
    with pytest.raises(ParameterError, match=message):
        TWO.calibrate(parameter, vaccinated=seen)
