"""Three games of our own, with made-up numbers, and other models' games in these terms."""

from typing import Any

from vaxgames._core.parameters import Scenarios
from vaxgames.compartments._game import Game


def _move(
    source: str | None, target: str | None, rate: str | float, cost: str | float | None = None
) -> dict[str, Any]:
    return {"source": source, "target": target, "rate": rate, "cost": cost}


_CAREFUL_SIR = [_move("S", "I", "beta * (1 - care) * I", 1), _move("I", "R", "gamma")]
_DISTANCING = Game(
    horizon=180,
    parameters={"beta": 0.6, "gamma": 0.25, "bother": 0.03},
    start={"S": 0.998, "I": 0.002, "R": 0},
    choices={"care": "S"},
    running_costs={"S": "bother * care**2"},
    moves=_CAREFUL_SIR,
)
_LATE_VACCINE = Game(
    horizon=240,
    parameters={"beta": 0.5, "gamma": 0.2, "bother": 0.015, "arrival": 24},
    start={"S": 0.999, "I": 0.001, "R": 0, "V": 0},
    choices={"care": "S", "dose": "S"},
    running_costs={"S": "bother * care**2"},
    moves=[*_CAREFUL_SIR, _move("S", "V", "0.025 * dose * (t > arrival)", 0.25)],
)
_WINTERS = Game(
    horizon=24,
    parameters={"beta": 7.5, "gamma": 4.3, "waning": 0.125},
    start={"S": 0.56, "I": 0.002, "R": 0.438},
    choices={"dose": "S"},
    moves=[
        _move("S", "I", "beta * (1 + 0.15 * cos(2 * pi * t / 12)) * I + 0.002", 1),
        _move("I", "R", "gamma"),
        _move("R", "S", "waning"),
        _move("S", "R", "0.4 * dose", 0.25),
    ],
)
_SIR = Game(
    horizon=1,
    parameters={"beta": 73, "gamma": 36.5, "vaccine_cost": 0.5, "capacity": 10},
    start={"S": 0.75, "I": 0.1, "R": 0.15, "V": 0},
    choices={"dose": "S"},
    moves=[
        _move("S", "I", "beta * I", 1),
        _move("I", "R", "gamma"),
        _move("S", "V", "dose * capacity / S", "vaccine_cost"),
    ],
)
# The contacts are [[6, 1], [3, 2]], whose spectral radius is 4 + sqrt(7). Shares are of the whole
# population.
_BETA = "r0 * gamma / (4 + sqrt(7))"
_TWO_GROUPS = Game(
    horizon=365,
    parameters={"r0": 2, "gamma": 0.2, "young": 0.75, "old": 0.25},
    start={
        "S_young": 0.74925,
        "I_young": 0.00075,
        "V_young": 0,
        "S_old": 0.24975,
        "I_old": 0.00025,
        "V_old": 0,
    },
    choices={"dose_young": "S_young", "dose_old": "S_old"},
    moves=[
        _move("S_young", "I_young", f"{_BETA} * (6 * I_young / young + I_old / old)", 1),
        _move("S_old", "I_old", f"{_BETA} * (3 * I_young / young + 2 * I_old / old)", 2),
        _move("I_young", None, "gamma"),
        _move("I_old", None, "gamma"),
        _move("S_young", "V_young", "dose_young * 0.01 * young / S_young", 0.45),
        _move("S_old", "V_old", "dose_old * 0.008 * old / S_old", 0.5),
    ],
)


def _infants(kind: str, share: str) -> list[dict[str, Any]]:
    """Parents choose as their child comes of age, until the mandate.

    Whoever is immune leaves the game.
    """
    uptake = f"({kind}_uptake * (t < mandate_day) + (t >= mandate_day))"
    return [
        _move(None, kind, f"{share} * mu / (1 + mu * age)"),
        _move(kind, "I_young", "beta * (I_young + I_old)", "infection_cost"),
        _move(kind, None, f"efficacy * {uptake} / age", f"{kind}_cost / efficacy"),
        _move(kind, "S_old", f"(1 - efficacy * {uptake}) / age"),
    ]


# It starts from the voluntary steady state. The paper's sharpness of 1e5 is per child, and noise is
# per day.
_NOISE = 1 / (1e5 * 420)
_MEASLES = Game(
    horizon=5000,
    discount=8.1e-5,
    parameters={
        "beta": 2.8,
        "gamma": 0.2,
        "mu": 3.42e-5,
        "age": 420,
        "efficacy": 0.97,
        "infection_cost": 7,
    }
    | {
        "eager_cost": 1.02e-3,
        "reluctant_cost": 9.41e-3,
        "reluctant_share": 0.04,
        "mandate_day": 1825,
    },
    start={"eager": 0.0135932615, "reluctant": 0.0005663859, "S_old": 0.0572787455}
    | {"I_young": 1.117363e-8, "I_old": 4.586295e-8},
    choices={f"{kind}_uptake": {"state": kind, "noise": _NOISE} for kind in ("eager", "reluctant")},
    moves=[
        *_infants("eager", "(1 - reluctant_share)"),
        *_infants("reluctant", "reluctant_share"),
        _move("S_old", "I_old", "beta * (I_young + I_old)", "infection_cost"),
        _move("S_old", None, "mu"),
        _move("I_young", "I_old", "1 / age"),
        _move("I_young", None, "gamma"),
        _move("I_old", None, "gamma + mu"),
    ],
)

SCENARIOS = Scenarios(
    {
        "distancing": ("Ours: the well choose how much care to take; time in days", _DISTANCING),
        "late-vaccine": (
            "Ours: distancing, and a vaccine from day 24; time in days",
            _LATE_VACCINE,
        ),
        "winters": (
            "Ours: volunteers look ahead over two winters, as immunity wanes; time in months",
            _WINTERS,
        ),
        "sir": ("The game of sir fig5; time in years", _SIR),
        "sir-discounted": (
            "The game of sir capacity-fig2: discounting delays the campaign; time in years",
            _SIR.replace(
                start={"S": 0.9, "I": 0.04, "R": 0.06, "V": 0},
                vaccine_cost=0.4,
                capacity=3,
                discount=10,
            ),
        ),
        "sir-runs-out": (
            "The game of sir capacity-fig3: the campaign runs until nobody is left; time in years",
            _SIR.replace(
                start={"S": 0.95, "I": 0.02, "R": 0.03, "V": 0},
                parameters={"beta": 146, "gamma": 10, "vaccine_cost": 0.25, "capacity": 20},
                discount=80,
            ),
        ),
        "two-groups": ("The game of groups two-groups; time in days", _TWO_GROUPS),
        "measles": (
            "The game of measles five-years, with its logistic choice; time in days",
            _MEASLES,
        ),
    }
)
