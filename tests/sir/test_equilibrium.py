import math

import numpy as np
import pytest

from benchmarks.sir_baseline import Baseline
from vaxgames import NotCertified, sir
from vaxgames.sir import _nash
from vaxgames.sir._paths import Window

FIG5, UNLIMITED, FIG6 = (sir.SCENARIOS[name] for name in ("fig5", "unlimited", "fig6"))


@pytest.mark.parametrize(
    ("name", "start", "stop", "cost"),
    [
        ("fig5", 0, 0.019377622, 0.563016512),
        ("capacity-fig2", 0.023117063, 0.046699466, 0.368373962),
        ("capacity-fig3", 0.013067464, 0.039635116, 0.129970325),
    ],
)
def test_known_windows(name, start, stop, cost):
    nash = sir.SCENARIOS[name].nash()
    assert (nash.start, nash.stop, nash.cost) == pytest.approx((start, stop, cost), abs=1e-9)


@pytest.mark.parametrize(
    "game",
    [
        *sir.SCENARIOS.values(),
        FIG5.replace(i0=1e-12, s0=0.95, capacity=0.2),
        FIG5.replace(beta=50 * 36.5),
        FIG5.replace(beta=30, i0=0.25, vaccine_cost=0.1),
        FIG5.replace(vaccine_cost=0.01, capacity=100),
        FIG6.replace(i0=1e-12, discount=1),
        FIG6.replace(i0=1e-6, capacity=5, vaccine_cost=0.2),
        FIG6.replace(beta=50 * 36.5, i0=1e-4),
        FIG6.replace(i0=0.09, capacity=1, vaccine_cost=30, infection_cost=100),
    ],
)
def test_agrees_with_scipy(game):
    nash, expected = game.nash(), Baseline(game, "DOP853", 1e-12).solve()
    assert nash.vaccinated > 0
    assert (nash.start, nash.stop, nash.cost) == pytest.approx(expected[:3], abs=1e-8)


def test_the_pulse_is_the_mended_theorem_4c():
    nash = UNLIMITED.nash()
    assert nash.vaccinated == pytest.approx((0.1 + 0.5 * 0.75 + 0.5 * math.log(0.5)) / 0.5, abs=1e-14)
    assert (nash.start, nash.stop, nash.cost) == pytest.approx((0, 0, 0.5), abs=1e-14)


@pytest.mark.parametrize("base", [FIG5, UNLIMITED, FIG6, FIG6.replace(capacity=3)])
def test_dear_and_free_vaccines(base):
    for cost in (0.9, 1, 3):
        nash = base.replace(vaccine_cost=cost).nash()
        assert (nash.start, nash.stop, nash.vaccinated) == (0, 0, 0)
        assert nash.cost == pytest.approx(base.zeta(base.s0, base.i0) / base.s0, abs=1e-13)
    free = base.replace(vaccine_cost=0)
    assert free.nash().start == 0
    assert free.nash().trajectory([free.nash().stop]).susceptible[0] == 0
    assert free.price_of_anarchy() == 1


def test_the_window_tends_to_theorem_5_and_to_theorem_3():
    wide, pulse = FIG6.replace(capacity=1e8).nash(), FIG6.nash()
    assert (wide.start, wide.vaccinated) == pytest.approx((pulse.start, pulse.vaccinated), abs=1e-8)
    assert FIG5.replace(discount=1e-7).nash().stop == pytest.approx(FIG5.nash().stop, abs=1e-9)


@pytest.mark.parametrize("name", ["fig5", "capacity-fig2", "capacity-fig3"])
def test_the_best_response_to_the_equilibrium_is_the_equilibrium(name):
    nash = sir.SCENARIOS[name].nash()
    best = nash.best_response()
    assert (best.start, best.stop, best.cost) == pytest.approx((nash.start, nash.stop, nash.cost), abs=1e-10)
    # Eq. 9, integrated: the susceptibles are those neither served nor infected.
    run, own = nash.trajectory(), best.trajectory()
    untouched = (1 - run.infection_probability) * (1 - own.vaccination_probability)
    assert (untouched * run.susceptible[0]).to_numpy() == pytest.approx(run.susceptible, abs=1e-9)


@pytest.mark.parametrize("name", ["capacity-fig2", "capacity-fig3"])
def test_the_value_function_agrees_with_dynamic_programming(name):
    game = sir.SCENARIOS[name]
    society = game.follow(sir.Policy.window(0.03, 0.1, game.capacity * 0.4))
    times, step = np.linspace(0, 0.15, 6001, retstep=True)
    middle = times[:-1] + step / 2
    g, s = society.best_response().trajectory(middle).g, society.trajectory(middle).susceptible
    served = -np.expm1(-game.capacity * step / np.maximum(s, 1e-200))
    value = 0.0
    for gain, chance in zip(g[::-1], served[::-1], strict=True):
        value += chance * min(gain - value, 0)
    assert value < -1e-4
    assert society.best_response().trajectory([0]).value[0] == pytest.approx(value, abs=1e-8)


def test_a_wrong_window_is_refused(monkeypatch):
    monkeypatch.setattr(_nash, "equilibrium", lambda *_: [Window(0.0, 0.7)])
    with pytest.raises(NotCertified, match="exploitability"):
        FIG5.nash()


@pytest.mark.parametrize("cost", [0.2, 0.4, 0.9])
def test_the_search_finds_the_solvers_equilibrium(cost):
    game = FIG6.replace(capacity=3, vaccine_cost=cost)
    (found,) = game.search_equilibria()
    assert (found.start, found.stop) == pytest.approx((game.nash().start, game.nash().stop), abs=1e-10)


@pytest.mark.parametrize("name", sir.SCENARIOS)
@pytest.mark.parametrize("changes", [{}, {"vaccine_cost": 0}, {"vaccine_cost": 0.999}])
def test_following_a_results_policy_gives_that_result(name, changes):
    game = sir.SCENARIOS[name].replace(**changes)
    for outcome in (game.nash(), game.optimum()):
        again = game.follow(outcome.policy)
        assert (again.cost, again.vaccinated) == pytest.approx((outcome.cost, outcome.vaccinated), abs=1e-10)
    assert game.follow().best_response().trajectory([]).empty
