from functools import cache

import pytest

from vaxgames import ParameterError, sir

FIG5 = sir.SCENARIOS["fig5"]


def test_without_vaccination_the_cost_is_that_of_the_exact_markov_chain():
    @cache
    def risk(s, i):
        """The resident's chance of infection among s other susceptibles and i infected, in a town of 20."""
        if i == 0:
            return 0.0
        contact = FIG5.beta / 20
        spread = contact * s * risk(s - 1, i + 1) if s else 0.0
        return (contact + spread + FIG5.gamma * risk(s, i - 1)) / (contact * (s + 1) + FIG5.gamma)

    town = FIG5.replace(vaccine_cost=0.9).simulate_town(20, runs=4000)
    assert town.cost_error < 0.006
    assert town.cost == pytest.approx(risk(14, 2), abs=4 * town.cost_error)


def test_a_large_town_has_the_mean_field_cost_and_a_seed_repeats():
    town = FIG5.simulate_town(50_000, runs=60, seed=3)
    assert town.cost_error < 1e-3
    assert town.cost == pytest.approx(FIG5.nash().cost, abs=4 * town.cost_error)
    assert town == FIG5.simulate_town(50_000, runs=60, seed=3)


@pytest.mark.parametrize("changes", [{"discount": 1}, {"i0": 1e-6}, {"vaccine_cost": 2}])
def test_a_game_that_cannot_be_simulated_is_refused(changes):
    with pytest.raises(ParameterError, match="must be"):
        FIG5.replace(**changes).simulate_town(100)
