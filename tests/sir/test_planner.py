import numpy as np
import pytest

from vaxgames import NotCertified, sir
from vaxgames.sir import _planner
from vaxgames.sir._paths import Window

FIG5, UNLIMITED, FIG6 = (sir.SCENARIOS[name] for name in ("fig5", "unlimited", "fig6"))


def test_known_optima():
    assert (FIG5.optimum().stop, FIG5.optimum().cost) == pytest.approx((0.033801885, 0.521885093), abs=1e-9)
    assert UNLIMITED.optimum().cost == pytest.approx(0.430102883, abs=1e-9)


@pytest.mark.parametrize("ratio", [1e-4, 0.5, 1, 1.2, 1.5, 1.9, 2.1])
@pytest.mark.parametrize(("s0", "i0"), [(0.52, 1e-12), (0.6, 1e-5), (0.95, 1e-12), (0.3, 0.2)])
def test_no_pulse_beats_the_optimum(ratio, s0, i0):
    game = UNLIMITED.replace(s0=s0, i0=i0, vaccine_cost=ratio)
    left = np.linspace(0, s0, 801)
    costs = (ratio * (s0 - left) + game.zeta(left, i0)) / s0
    assert costs.min() - 3e-3 < game.optimum().cost <= costs.min() + 1e-14


def test_a_dose_dearer_than_the_disease_can_pay_though_the_first_does_not():
    game = UNLIMITED.replace(s0=0.8, i0=1e-8, vaccine_cost=1.6)
    assert game.follow(sir.Policy.pulse(0, 0.01)).cost > game.follow().cost > game.optimum().cost
    assert game.optimum().vaccinated == pytest.approx(0.3, abs=1e-3)


@pytest.mark.parametrize(
    "game",
    [
        *sir.SCENARIOS.values(),
        FIG6.replace(discount=60, vaccine_cost=0.1),
        FIG6.replace(discount=30, i0=1e-3, capacity=9),
    ],
)
def test_a_free_descent_comes_close_to_the_window_and_never_beats_it(game):
    best = game.optimum().cost
    assert best - 1e-13 <= game.grid_optimum(stop=0.3, cells=400).cost <= best + 2e-5


@pytest.mark.parametrize("changes", [{"discount": 1e-8}, {"capacity": 1e8}])
def test_the_optimum_is_continuous_across_regimes(changes):
    limit = FIG5 if "discount" in changes else FIG6.replace(discount=60, vaccine_cost=0.1)
    near, exact = limit.replace(**changes).optimum(), limit.optimum()
    assert (near.start, near.vaccinated, near.cost) == pytest.approx(
        (exact.start, exact.vaccinated, exact.cost), abs=1e-7
    )


@pytest.mark.parametrize("windows", [[], [Window(0.0, 1.2)], [Window(0.0, 1.3)], [Window(0.01, 1.23)]])
def test_a_wrong_plan_is_refused(monkeypatch, windows):
    monkeypatch.setattr(_planner, "optimum", lambda *_: windows)
    with pytest.raises(NotCertified, match="one dose more or less"):
        FIG5.optimum()
