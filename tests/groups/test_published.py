"""The epidemic among groups, against values published with two R packages of Epiverse-TRACE."""

import pytest

from vaxgames import groups

POLYMOD = groups.SCENARIOS["influenza"]


def uk_game(contacts, sizes, i0, **rates):
    shared = {"s0": 1 - i0, "i0": i0, "vaccine_cost": 1, "capacity": 0.001}
    bands = [{"name": name, "size": size, **shared} for name, size in zip(POLYMOD.names, sizes, strict=True)]
    return groups.Game(contacts=contacts, groups=bands, **rates)


def test_the_final_sizes_in_the_readme_of_finalsize():
    game = uk_game(POLYMOD.contacts, [group.size for group in POLYMOD.groups], i0=1e-10, r0=1.5, gamma=1, horizon=500)
    game = game.replace_group("20-39", susceptibility=0.5).replace_group("40+", susceptibility=0.5)
    infected = [group.infected for group in game.follow().groups.values()]
    assert infected == pytest.approx([0.32849966, 0.10532481, 0.06995193], abs=1e-6)


def test_the_vignette_of_epidemics_that_vaccinates_the_oldest():
    contacts = [[7.883663, 3.157024, 3.084747], [2.764179, 4.854839, 4.570735], [1.557728, 2.636148, 5.005571]]
    sizes = [14865748, 16978469, 29438434]
    game = uk_game(contacts, sizes, i0=1e-6, r0=1.5, gamma=1 / 7, latent_rate=1 / 3, horizon=600)
    at_the_end = game.follow(groups.Policy.window("40+", 1, 150, rate=0.001)).trajectory([600])
    assert at_the_end.recovered.tolist() == pytest.approx([0.619, 0.522, 0.343], abs=5e-4)
