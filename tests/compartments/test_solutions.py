"""The solvers against closed forms, SciPy's integrators, and the papers' own solvers."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_bvp, solve_ivp
from scipy.special import expit

from vaxgames import groups, measles, sir
from vaxgames.compartments import SCENARIOS, Game

DISTANCING = SCENARIOS["distancing"]


def move(source, target, rate, cost=0, **keys):
    return {"source": source, "target": target, "rate": rate, "cost": cost, **keys}


def near(expected, tolerance=1e-3):
    return pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize(
    ("name", "cost", "value", "final", "planned"),
    [
        ("distancing", 0.75309, 0.75459, 0.31276, 0.7269),
        ("late-vaccine", 0.5372, 0.5378, 0.3313, 0.3460),
        pytest.param("winters", 0.85448, 0.96133, 0.51720, 0.4902, marks=pytest.mark.slow),
    ],
)
def test_games_that_another_program_solved(name, cost, value, final, planned):
    report = SCENARIOS[name].solve()
    found = [report[f"nash.{key}"] for key in ("cost", "states.S.value", "states.S.final")]
    assert found == near([cost, value, final], 3e-4)
    assert report["nash.exploitability"] <= 1e-6 * value
    assert report["optimum.cost"] == near(planned, 3e-4)


@pytest.mark.parametrize("planner", [False, True])
def test_distancing_solves_its_boundary_value_problem(planner):
    def equations(t, y):
        s, i, of_s, of_i = y
        care = (0.6 * i * (1 + of_i - of_s) / 0.06).clip(0, 1)
        contact, loss = 0.6 * (1 - care), 1 + of_i - of_s
        harm = planner * contact * s * loss
        return [-contact * i * s, (contact * s - 0.25) * i, -0.03 * care**2 - contact * i * loss, 0.25 * of_i - harm]

    outcome = DISTANCING.optimum() if planner else DISTANCING.nash()
    times = np.linspace(0, 180, 200)
    rows, values = outcome.trajectory(times), outcome.values(times)
    guess = [rows.S, rows.I, values.S, planner * values.S]
    exact = solve_bvp(equations, lambda a, b: [a[0] - 0.998, a[1] - 0.002, *b[2:]], times, guess, tol=1e-6)
    assert exact.success
    error = abs(exact.sol(times)[:2] - rows[["S", "I"]].T).max(axis=None)
    assert error < 1e-3
    if not planner:
        assert error < outcome.mesh_error < 1e-3
        assert values.S.to_numpy() == near(exact.sol(times)[2])


def test_even_steps_are_kept_and_their_error_is_reported():
    rough, fine = DISTANCING.replace(steps=60).nash(), DISTANCING.nash()
    rows = rough.trajectory()
    error = abs(rows - fine.trajectory(rows.time))[["S", "I", "R"]].max(axis=None)
    assert len(rows) == 61
    assert 1e-3 < error < rough.mesh_error < 3 * error


@pytest.mark.parametrize(
    ("ours", "theirs"), [("sir", "fig5"), ("sir-discounted", "capacity-fig2"), ("sir-runs-out", "capacity-fig3")]
)
def test_the_games_of_sir(ours, theirs):
    game, paper = SCENARIOS[ours], sir.SCENARIOS[theirs]
    for verb in ("nash", "optimum"):
        found, known = getattr(game, verb)(), getattr(paper, verb)()
        assert [found.cost / paper.s0, found.states["V"].final] == near([known.cost, known.vaccinated])
    assert game.nash().states["S"].value == near(paper.nash().cost)


def test_a_very_fast_vaccine_is_one_of_unlimited_capacity():
    game, known = SCENARIOS["sir"], sir.SCENARIOS["unlimited"].nash()
    found = game.replace(moves=[*game.moves[:2], move("S", "V", "1e6 * dose", 0.5)]).nash()
    assert [found.states["S"].value, found.states["V"].final] == near([known.cost, known.vaccinated])


def test_the_game_of_groups():
    found, known = SCENARIOS["two-groups"].nash(), groups.SCENARIOS["two-groups"].nash()
    for name, size in (("young", 0.75), ("old", 0.25)):
        ours = [found.states[f"S_{name}"].value, found.states[f"V_{name}"].final / size]
        assert ours == near([known.groups[name].cost, known.groups[name].vaccinated])


def test_the_game_of_measles():
    rows, known = SCENARIOS["measles"].nash().trajectory(), measles.SCENARIOS["five-years"].nash()
    infected, first = 6e7 * (rows.I_young + rows.I_old), known.trajectory([0]).iloc[0]
    assert [infected[0], infected.max()] == pytest.approx([first.infected, known.peak_prevalence], rel=0.01)
    assert rows.reluctant_uptake[0] == near(first.reluctant_uptake, 0.01)


def test_births_exits_discounting_and_the_three_kinds_of_cost():
    game = Game(
        horizon=2,
        discount=0.5,
        start={"A": 0.25},
        moves=[move(None, "A", 0.25, 4), move("A", None, 1, 2, private_cost=5)],
        running_costs={"A": 1},
        final_costs={"A": "12 * A"},
    )
    report, lasting = game.solve(), math.exp(-1)
    assert report["nash.cost"] == near((1 + 0.25 * 3) * (1 - lasting) / 0.5 + 0.25 * 3 * lasting)
    assert report["nash.states.A.value"] == near(6 / 1.5 + (3 - 6 / 1.5) * math.exp(-3))
    assert report["price_of_anarchy"] == 1


@pytest.mark.parametrize(
    ("cost", "noise", "best"),
    [
        ("0.1 * a", 0.2, expit(-0.5)),
        ("a**1.5 - 0.75 * a", 0, 0.25),
        ("4 * a - log(a)", 0, 0.25),
        ("1 / (1 - a) - 4 * a", 0, 0.5),
        ("3 * max(0, a - 0.3) - a", 0, 0.3),
    ],
)
def test_a_choice_that_moves_nobody_minimises_its_cost(cost, noise, best):
    choices = {"a": {"state": "A", "noise": noise}}
    game = Game(horizon=1, start={"A": 1}, choices=choices, running_costs={"A": cost}, moves=[move("A", None, 1)])
    assert game.nash().trajectory().a.to_numpy() == near(best, 0.01)


def test_a_choice_is_the_crowds_in_another_state():
    """The ill gain nothing by isolating, though the well would."""
    moves = [move("S", "I", "beta * (1 - care) * I", 1), move("I", "R", "gamma")]
    game = DISTANCING.replace(choices={"care": "I"}, running_costs={"I": "bother * care**2"}, moves=moves)
    assert game.nash().cost == near(game.follow().cost)
    assert game.follow({"care": 0.7}).cost < 0.1 < game.nash().cost


def test_the_certificate_of_a_given_policy_is_the_gain_of_a_best_response():
    def crowd(t, y):
        infections = 0.6 * 0.8 * y[0] * y[1]
        return [-infections, infections - 0.25 * y[1]]

    def person(t, values):
        force = 0.6 * shares(t)[1]
        cares = np.array([0.2, min(1, force * (1 - values[1]) / 0.06)])
        return -0.03 * cares**2 - force * (1 - cares) * (1 - values)

    accurately = {"rtol": 1e-8, "atol": 1e-11, "dense_output": True}
    shares = solve_ivp(crowd, (0, 180), [0.998, 0.002], **accurately).sol
    given, best = solve_ivp(person, (180, 0), [0, 0], **accurately).sol(np.linspace(0, 180, 500))
    outcome = DISTANCING.follow({"care": 0.2})
    assert [outcome.states["S"].value, outcome.exploitability] == near([given[0], max(given - best)], 3e-4)


@pytest.mark.parametrize("policy", ["50.2 < t < 50.3", lambda t: 50.2 < t < 50.3, "exp(-pi * ((t - 50) / 0.1)**2)"])
def test_a_campaign_far_shorter_than_a_step_is_not_missed(policy):
    game = Game(horizon=100, start={"S": 1}, choices={"dose": "S"}, moves=[move("S", None, "2 * dose")])
    assert game.follow({"dose": policy}).states["S"].final == near(math.exp(-0.2))


def test_a_lockdown_holds_prevalence_at_its_threshold():
    assert DISTANCING.follow({"care": "0.9 * (I > 0.05)"}).states["I"].peak == near(0.05)


@pytest.mark.parametrize("name", ["late-vaccine", "sir-runs-out"])
def test_following_an_equilibrium_gives_it_again(name):
    nash = SCENARIOS[name].nash()
    again = SCENARIOS[name].follow(nash.policy)
    assert again.cost == near(nash.cost, 1e-6)
    assert again.exploitability < 1e-6


def test_where_care_is_partial_at_a_linear_cost_people_are_indifferent():
    nash = DISTANCING.replace(running_costs={"S": "0.03 * care"}).nash()
    rows, values = nash.trajectory(), nash.values()
    torn = rows.care.between(0.05, 0.95)
    assert np.ptp(rows.time[torn]) > 5
    assert (0.6 * rows.I * (1 - values.S))[torn].to_numpy() == near(0.03, 3e-4)


@pytest.mark.slow
def test_a_cheap_vaccine_against_a_disease_that_returns_for_two_years():
    """People stay indifferent through wave after wave, and hasty interior steps lose their way."""
    game = Game(
        horizon=715.383,
        start={"S": 0.77495, "I": 0.0025133, "R": 0.2225, "V": 0},
        choices={"dose": "S"},
        moves=[
            {"source": "S", "target": "I", "rate": "1.00522 * I", "cost": 1},
            {"source": "I", "target": "R", "rate": 0.238337},
            {"source": "S", "target": "V", "rate": "dose * 0.02645", "cost": 0.027077},
            {"source": "R", "target": "S", "rate": 0.003217},
        ],
    )
    nash = game.nash()
    # Whoever is indifferent for long has the value of a dose.
    undecided = nash.trajectory().dose.between(0.05, 0.95)
    assert undecided.sum() > 100
    assert nash.values().S[undecided].median() == pytest.approx(0.027077, abs=1e-4)
