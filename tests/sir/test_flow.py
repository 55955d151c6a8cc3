import math

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.special import lambertw

from vaxgames import ParameterError, sir

FIG5 = sir.SCENARIOS["fig5"]
UNLIMITED = sir.SCENARIOS["unlimited"]
EXACT = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-14}


def test_the_free_flow_keeps_its_invariant():
    run = FIG5.follow().trajectory()
    invariant = run.infected + run.susceptible - np.log(run.susceptible) / 2
    assert np.ptp(invariant) < 1e-14


def test_a_spline_policy_with_a_pulse_agrees_with_scipy():
    from scipy.interpolate import PchipInterpolator

    times, total = [0.01, 0.03, 0.04, 0.1], [0, 0.05, 0.15, 0.2]
    rate = PchipInterpolator(times, total).derivative()

    def slope(t, y):
        return [-73 * y[0] * y[1] - (rate(t) if 0.01 < t < 0.1 else 0), (73 * y[0] - 36.5) * y[1]]

    y = np.array([0.75, 0.1])
    for a, b in [(0, 0.01), (0.01, 0.03), (0.03, 0.035), (0.035, 0.04), (0.04, 0.1), (0.1, 0.2)]:
        y = solve_ivp(slope, (a, b), y - [0.05 * (a == 0.035), 0], **EXACT).y[:, -1]
    end = UNLIMITED.follow(sir.Policy.through(times, total) + sir.Policy.pulse(0.035, 0.05)).trajectory([0.2])
    assert end.loc[0, ["susceptible", "infected", "vaccinated"]].tolist() == pytest.approx([*y, 0.25], abs=1e-10)


def test_a_trajectory_shows_both_sides_of_a_pulse_and_a_given_time_the_later_one():
    nash = sir.SCENARIOS["fig6"].nash()
    assert nash.trajectory().query("time == @nash.start").vaccinated.iloc[[0, -1]].tolist() == [0, nash.vaccinated]
    assert nash.trajectory([nash.start, 0]).vaccinated.tolist() == [nash.vaccinated, 0]


def test_doses_stop_when_nobody_is_left():
    outcome = FIG5.follow(sir.Policy.window(0, 5, 10))
    run = outcome.trajectory([outcome.stop, 6])
    assert outcome.stop < 0.075
    assert run.susceptible.tolist() == [0, 0]
    assert outcome.vaccinated + run.infections[1] == pytest.approx(0.75, abs=1e-14)


def test_zeta_is_lamberts_function():
    s, i = np.meshgrid(np.linspace(0.05, 0.8, 7), np.linspace(0.01, 0.2, 5))
    assert FIG5.zeta(s, i) == pytest.approx(s + lambertw(-2 * s * np.exp(-2 * (s + i))).real / 2, abs=1e-13)


@pytest.mark.parametrize("i", [1e-12, 1e-17, 1e-24])
def test_zeta_keeps_its_digits_near_the_threshold(i):
    assert FIG5.zeta(0.5, i) == pytest.approx(math.sqrt(i), rel=1e-6, abs=0)
    assert FIG5.zeta(0.25, i) == pytest.approx(i, rel=1e-9, abs=0)


def test_discounted_zeta_with_almost_nobody_susceptible_is_the_integral_of_lemma_2():
    def density(t):
        return 7.3 * math.exp(-46.5 * t - 0.2 * -math.expm1(-36.5 * t))

    assert FIG5.replace(discount=10).zeta(1e-14, 0.1) / 1e-14 == pytest.approx(quad(density, 0, 2)[0], abs=1e-12)


@pytest.mark.parametrize("discount", [0, 10])
def test_the_cost_of_a_dose_at_one_time_is_equation_6(discount):
    free = UNLIMITED.replace(discount=discount).follow()
    run = free.trajectory(np.linspace(0, 0.04, 4001))
    weight = np.exp(-discount * run.time) * (1 - run.infection_probability)
    expected = np.trapezoid(weight * 73 * run.infected, run.time) + 0.5 * weight.iloc[-1]
    assert free.cost_of_queuing(0.04, 0.04) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: FIG5.follow(sir.Policy.pulse(0, 0.1)), "capacity"),
        (lambda: FIG5.follow(sir.Policy.through([0, 1, 2, 3], [0, 0, 8, 8])), "capacity"),
        (lambda: sir.Policy.window(2, 1, 1), "stop"),
        (lambda: sir.Policy.through([0, 1], [0.2, 0.1]), "falling"),
        (lambda: sir.Policy.sampled(lambda t: -1, 1), "rate"),
        (lambda: FIG5.follow().trajectory([-1]), "times"),
        (lambda: FIG5.zeta(75, 0.1), "s must"),
        (lambda: FIG5.replace(s0=75), r"s0 must be a number in \(0, 1\], not 75"),
        (lambda: FIG5.replace(s0=0.95), r"s0 \+ i0"),
        (lambda: FIG5.replace(beta=math.nan), "beta"),
        (lambda: FIG5.replace(discount="3%"), "discount"),
        (lambda: FIG5.replace(gamma=1e-300), "beta / gamma"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ParameterError, match=message):
        call()
