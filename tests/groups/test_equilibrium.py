"""The game among groups, against the one-group model, closed forms and SciPy's integrator."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import fsolve

from benchmarks.groups import GENERAL
from scripts.stress.groups import draw
from vaxgames import NotCertified, groups, sir
from vaxgames._core import proximal
from vaxgames.groups import _nash, _refinement, _sweeps, _windows

TWO = groups.SCENARIOS["two-groups"]
EVERYTHING = TWO.replace(
    horizon=200,
    latent_rate=0.5,
    failure_rate=0.2,
    leak=0.1,
    waning=0.01,
    immunity_loss=0.004,
    discount=0.003,
    season={"amplitude": 0.3, "period": 365, "peak": 20},
).replace_group("old", capacity=0.03, vaccine_cost=0.2)
UNLIKE = TWO.replace_group("young", subsidy=0.1, susceptibility=1.1).replace_group(
    "old", failure_rate=0.3, susceptibility=0.8
)


def as_one_group(game, horizon):
    group = {key: getattr(game, key) for key in ("s0", "i0", "vaccine_cost", "infection_cost", "capacity")}
    return groups.Game(
        horizon=horizon,
        gamma=game.gamma,
        r0=game.beta / game.gamma,
        discount=game.discount,
        contacts=[[3]],
        groups=[{"name": "all", "size": 7, **group}],
    )


@pytest.mark.parametrize("name", ["fig5", "capacity-fig2", "capacity-fig3"])
def test_one_group_is_the_sir_model(name):
    paper = sir.SCENARIOS[name]
    game = as_one_group(paper, horizon=1.5)
    for ours, theirs in ((game.nash(), paper.nash()), (game.optimum(), paper.optimum())):
        assert ours.cost == pytest.approx(theirs.cost, abs=1e-4)
        assert ours.vaccinated == pytest.approx(theirs.vaccinated, abs=1e-3)
    assert game.nash().groups["all"].start == pytest.approx(paper.nash().start, abs=1e-3 / paper.capacity)


@pytest.mark.parametrize("game", [TWO, EVERYTHING])
def test_splitting_a_group_in_two_changes_nothing(game):
    young, old = game.groups
    halves = [{**young, "size": 1}, {**young, "name": "twin", "size": 2}, old]
    split = game.replace(groups=halves, contacts=[[2, 4, 1], [2, 4, 1], [1, 2, 2]]).nash()
    whole = game.nash()
    for part, name in (("young", "young"), ("twin", "young"), ("old", "old")):
        assert split.groups[part].cost == pytest.approx(whole.groups[name].cost, abs=1e-5)
        assert split.groups[part].vaccinated == pytest.approx(whole.groups[name].vaccinated, abs=3e-4)


def test_groups_that_never_meet_are_separate_games():
    nash = TWO.replace(contacts=[[4, 0], [0, 3]], horizon=600).nash()
    for group, r0 in zip(TWO.groups, (2, 1.5), strict=True):
        alone = {
            key: value
            for key, value in group.items()
            if key in ("s0", "i0", "infection_cost", "vaccine_cost", "capacity")
        }
        expected = sir.Game(beta=r0 * TWO.gamma, gamma=TWO.gamma, **alone).nash()
        assert nash.groups[group.name].cost == pytest.approx(expected.cost, abs=1e-4)
        assert nash.groups[group.name].vaccinated == pytest.approx(expected.vaccinated, abs=1e-3)


@pytest.mark.parametrize("game", [TWO, groups.SCENARIOS["influenza"].replace(horizon=600)])
def test_with_no_vaccination_attack_rates_solve_the_final_size_equation(game):
    contacts = np.array(game.contacts)
    generation = game.r0 * contacts / np.abs(np.linalg.eigvals(contacts)).max()
    s0, i0 = (np.array([group[key] for group in game.groups]) for key in ("s0", "i0"))
    attack = np.array([group.infected for group in game.follow().groups.values()])
    assert attack.min() > 0.3
    assert attack == pytest.approx(s0 * -np.expm1(-generation @ (attack + i0)), abs=1e-6)


def failure_rates(game):
    return np.array([game.failure_rate if x.failure_rate is None else x.failure_rate for x in game.groups])


def continuous(game, stops):
    """The continuous game, when each group takes its capacity until its stop: its states and costs over time."""
    s0, i0, capacity, infection, dose = (
        np.array([group[key] for group in game.groups])
        for key in ("s0", "i0", "capacity", "infection_cost", "vaccine_cost")
    )
    contacts = np.array(game.contacts)
    contacts *= game.r0 * game.gamma / np.abs(np.linalg.eigvals(contacts)).max()
    contacts *= [[group.susceptibility] for group in game.groups]
    failure = failure_rates(game)
    season = game.season or {"amplitude": 0, "period": 1, "peak": 0}

    def slope(t, y):
        s, v, f, e, i, r, _, _, _ = y.reshape(9, -1)
        swing = 1 + season["amplitude"] * np.cos(2 * np.pi * (t - season["peak"]) / season["period"])
        force = swing * contacts @ i
        # This tends to the constraint S >= 0 as its constant grows.
        u = np.minimum(capacity, 1e5 * s) * (t < stops)
        incidence = force * (s + f + game.leak * v)
        onset = game.latent_rate * e if game.latent_rate else incidence
        return np.concatenate(
            [
                -force * s - u + game.waning * (v + f) + game.immunity_loss * r,
                (1 - failure) * u - (game.leak * force + game.waning) * v,
                failure * u - (force + game.waning) * f,
                incidence - onset,
                onset - game.gamma * i,
                game.gamma * i - game.immunity_loss * r,
                np.exp(-game.discount * t) * (infection * incidence + dose * u) / s0,
                u,
                force,
            ]
        )

    start = np.zeros((9, len(s0)))
    start[0], start[4], start[5] = s0, i0, 1 - s0 - i0
    run = solve_ivp(slope, (0, game.horizon), start.ravel(), "LSODA", rtol=1e-9, atol=1e-12, dense_output=True)
    return lambda t: dict(zip(("cost", "doses", "hazard"), run.sol(t).reshape(9, -1)[6:], strict=True))


@pytest.mark.parametrize("game", [TWO, UNLIKE], ids=["alike", "unlike"])
def test_the_equilibrium_stops_where_each_groups_risk_meets_its_cost_ratio(game):
    ratios = [(x.vaccine_cost - x.subsidy) / x.infection_cost for x in game.groups] / (1 - failure_rates(game))

    def excess_risk(stops):
        at = continuous(game, stops)
        to_come = [at(game.horizon)["hazard"][i] - at(stop)["hazard"][i] for i, stop in enumerate(stops)]
        return -np.expm1(-np.array(to_come)) - ratios

    end = continuous(game, fsolve(excess_risk, [25, 30], xtol=1e-6, epsfcn=1e-8))(game.horizon)
    assert end["doses"].min() > 0.05
    ours = game.nash().groups.values()
    assert [group.cost for group in ours] == pytest.approx(end["cost"], abs=1e-4)
    assert [group.vaccinated for group in ours] == pytest.approx(end["doses"], abs=1e-3)


def test_a_policy_with_every_extra_is_that_of_the_continuous_game():
    """The old run out of susceptibles, and are then served as fast as their protection wanes."""
    outcome = EVERYTHING.follow(groups.Policy.window("young", 0, 20.3) + groups.Policy.window("old", 0, 150))
    end = continuous(EVERYTHING, np.array([20.3, 150]))(EVERYTHING.horizon)
    assert end["doses"][1] > 1.5
    assert [group.cost for group in outcome.groups.values()] == pytest.approx(end["cost"], abs=1e-4)
    assert [group.vaccinated for group in outcome.groups.values()] == pytest.approx(end["doses"], abs=1e-3)
    rows = outcome.trajectory()
    states = rows[["susceptible", "protected", "failed", "exposed", "infected", "recovered"]]
    assert states.sum(axis=1).to_numpy() == pytest.approx(1, abs=1e-12)
    assert states.min().min() >= 0


def test_exploitability_is_the_sir_models_gain_from_the_best_response():
    paper = sir.SCENARIOS["capacity-fig2"]
    game = as_one_group(paper, horizon=1.5)
    for stop in (0.0, 0.1):
        expected = paper.follow(sir.Policy.window(0, stop, 2)).exploitability
        assert expected > 1e-3
        ours = game.follow(groups.Policy.window("all", 0, stop, 2)).exploitability
        assert ours == pytest.approx(expected, abs=1e-4)


def test_the_planners_gradient_is_that_of_the_total_cost():
    model = EVERYTHING.replace_group("young", subsidy=0.1, failure_rate=0.5, susceptibility=0.8)._model
    mesh = _refinement.first_mesh(model, None)
    supply = _sweeps.full_supply(model, mesh)
    queue, direction = np.random.default_rng(0).uniform(0.6, 1, (2, *supply.shape))
    path = _sweeps.run(model, mesh, queue, supply)
    gain = _sweeps.backward(model, mesh, queue, supply, path, True) * mesh.discount[:, None]
    slope = -(model.size * np.minimum(supply, path.waiting) * gain * direction).sum()
    up, down = (model.size @ _sweeps.run(model, mesh, queue + h * direction, supply).cost for h in (1e-6, -1e-6))
    assert slope == pytest.approx((up - down) / 2e-6, rel=1e-6)


def test_no_simple_policy_beats_the_optimum():
    best = TWO.optimum().cost
    stops = (0, 30, 50, 60, 70, 90)
    policies = [groups.Policy.window("young", 0, a) + groups.Policy.window("old", 0, b) for a in stops for b in stops]
    assert best < min(TWO.nash().cost, *(TWO.follow(policy).cost for policy in policies))


def test_the_default_steps_suffice_where_protection_wanes_fast():
    rng = np.random.default_rng(12)
    game = next(game for game in iter(lambda: draw(rng), None) if game.waning > 0.01 and len(game.groups) == 5)
    usual = game.nash().groups
    for name, fine in game.replace(steps=10_000).nash().groups.items():
        assert usual[name].vaccinated == pytest.approx(fine.vaccinated, abs=1e-3)


def test_the_planner_leaves_no_stray_doses_where_their_timing_hardly_matters():
    paper = sir.Game(beta=0.75, gamma=0.25, s0=0.95, i0=1.4e-4, vaccine_cost=0.59, capacity=0.22, discount=2.7e-4)
    ours, exact = as_one_group(paper, horizon=500).optimum(), paper.optimum()
    assert ours.cost == pytest.approx(exact.cost, abs=1e-4)
    assert ours.groups["all"].stop == pytest.approx(exact.stop, rel=0.1)


def test_the_planner_finds_a_short_campaign_that_holds_a_second_wave_off():
    rng = np.random.default_rng(7)
    game = [draw(rng) for _ in range(98)][-1]
    policy = groups.Policy.window("group 0", 0, 35) + groups.Policy.window("group 1", 0, 180)
    assert game.optimum().cost < game.follow(policy).cost < 0.23


@pytest.mark.parametrize("steps", [None, 500])
@pytest.mark.parametrize(
    "game", [TWO, EVERYTHING.replace(discount=0, waning=0, immunity_loss=0), TWO.replace(discount=0.002, waning=0.002)]
)
def test_the_short_cut_by_windows_finds_the_general_searchs_equilibrium(monkeypatch, game, steps):
    with monkeypatch.context() as without:
        without.setattr(_nash, "refined", None)
        short = game.replace(steps=steps).nash()
    monkeypatch.setattr(_windows, "by_broyden", lambda model, steps: None)
    for name, general in game.replace(steps=steps).nash().groups.items():
        assert general.vaccinated > 0.1
        assert short.groups[name].vaccinated == pytest.approx(general.vaccinated, abs=2e-4)
        assert short.groups[name].cost == pytest.approx(general.cost, abs=2e-5)


def test_the_benchmarks_game_takes_a_fifth_of_the_sweeps_of_tuned_fictitious_play(monkeypatch):
    """That needs 341 sweeps of 717 nodes, to a larger exploitability."""
    nodes = []

    def counted(model, mesh, *rest):
        nodes.append(len(mesh.times))
        _sweeps.forward(model, mesh, *rest)

    monkeypatch.setattr(_nash, "forward", counted)
    monkeypatch.setattr(_windows, "forward", counted)
    GENERAL.replace().nash()
    assert 0 < sum(nodes) < 341 * 717 / 5


def test_people_can_wait_for_a_leaky_vaccine_though_nothing_is_discounted():
    """So great a risk gets through anyway. A dose pays only those who have escaped the first of it."""
    game = TWO.replace(leak=0.4, r0=6).replace_group("young", vaccine_cost=0.2).replace_group("old", vaccine_cost=0.4)
    assert min(group.start for group in game.nash().groups.values()) > 5
    assert game.nash().exploitability < 1e-6


def test_a_result_that_is_edited_leaves_the_game_as_it_was():
    TWO.nash().groups.clear()
    assert set(TWO.nash().groups) == {"young", "old"}


def test_a_solver_that_weighs_the_wrong_costs_is_refused(monkeypatch):
    def wrong(model, *rest):
        return _sweeps.backward(model._replace(vaccine_cost=1.05 * model.vaccine_cost), *rest)

    monkeypatch.setattr(_nash, "backward", wrong)
    monkeypatch.setattr(_windows, "backward", wrong)
    monkeypatch.setattr(_refinement, "_MOST_WORK", 3e6)
    assert TWO.replace(r0=0.5).nash().vaccinated == 0
    with pytest.raises(NotCertified, match="did not settle"):
        TWO.replace().nash()


@pytest.mark.parametrize(
    ("game", "coverage"),
    [
        (TWO.replace(r0=0.5), 0),
        (TWO.replace(leak=1), 0),
        (TWO.replace(failure_rate=1), 0),
        (TWO.replace_group("old", capacity=0), 0),
        (TWO.replace_group("old", vaccine_cost=2), 0),
        (TWO.replace(r0=0.5).replace_group("old", vaccine_cost=0, capacity=1e4), 0.999),
    ],
)
def test_the_edges(game, coverage):
    assert game.solve()["nash.groups.old.vaccinated"] == pytest.approx(coverage, abs=1e-9)


def test_a_proximal_search_keeps_to_its_evaluations_while_every_step_fails():
    calls = []

    def gain(x):
        calls.append(x)
        assert len(calls) <= 50
        return np.where(x > 0, -1.0, 1.0)

    problem = proximal.Problem(gain, lambda x, gain: 1.0, np.ones(1), np.ones(1))
    assert (proximal.solve(problem, np.zeros(1), 1.0, 1e-9, 50), len(calls)) == (0, 50)
