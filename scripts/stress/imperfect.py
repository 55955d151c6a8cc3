"""Random games with an imperfect vaccine."""

import math
from typing import Any

import numpy as np

from scripts.stress.family import Family, log_uniform
from vaxgames.imperfect import Game


def _either(rng: np.random.Generator, chance: float, edge: float, otherwise: float) -> float:
    return edge if rng.random() < chance else otherwise


def _epidemic(rng: np.random.Generator) -> dict[str, Any]:
    horizon = log_uniform(rng, 0.25, 3)
    gamma, r0, s0 = log_uniform(rng, 2, 150) / horizon, log_uniform(rng, 0.8, 12), rng.uniform(0.3, 1)
    r0_off_season = _either(rng, 0.1, 0, r0 * rng.uniform(0.2, 1.1))
    steps = max(round(log_uniform(rng, 20, 3000)), math.ceil(horizon * gamma * max(1, r0, r0_off_season)))
    infection_cost = log_uniform(rng, 1e-2, 1e4)
    return {
        "horizon": horizon,
        "steps": steps,
        "gamma": gamma,
        "r0": r0,
        "r0_off_season": r0_off_season,
        "season_end": horizon * rng.uniform(0.1, 1.2),
        "infectious_steps": math.ceil(log_uniform(rng, 1, 20) * steps / (gamma * horizon)),
        "s0": s0,
        "i0": _either(rng, 0.02, 0, min(log_uniform(rng, 1e-9, 0.1), 1 - s0)),
        "infection_cost": infection_cost,
        "vaccine_cost": infection_cost * _either(rng, 0.03, 0, log_uniform(rng, 1e-5, 2)),
        "failure_rate": _either(rng, 0.35, 0, _either(rng, 0.1, float(rng.choice([0.99, 0.9999, 1])), rng.random())),
    }


def _priced(rng: np.random.Generator, game: Game) -> Game:
    """Usually make the vaccine worth taking: at an arbitrary price, most games end with nobody vaccinating."""
    if rng.random() < 0.3:
        return game
    costs = game.replace(vaccine_cost=0).follow().costs
    return game.replace(vaccine_cost=(costs[-1] - costs.min()) * log_uniform(rng, 1e-3, 0.99))


def _box(rng: np.random.Generator) -> Game:
    shared = _epidemic(rng)
    start = shared["horizon"] * _either(rng, 0.2, 0, log_uniform(rng, 1e-3, 0.2))
    end = start + shared["horizon"] * log_uniform(rng, 0.01, 1.5)
    leak = _either(rng, 0.4, 0, _either(rng, 0.03, 1, rng.random()))
    return _priced(rng, Game(**shared, protection_start=start, protection_end=end, leak=leak))


def _smooth(rng: np.random.Generator) -> Game:
    shared = _epidemic(rng)
    age = np.linspace(0, 1, shared["steps"])
    rise, fall, best = log_uniform(rng, 1e-3, 0.1), log_uniform(rng, 0.02, 2), rng.uniform(0.3, 1)
    curve = 1 + best * np.expm1(-age / rise) * np.exp(-((age / fall) ** 2))
    return _priced(rng, Game(**shared, protection=curve.tolist()))


_RANGES = (
    "horizon 0.25-3, holding 2-150 mean infectious periods; 20-3,000 steps; r0 0.8-12, and 0-1.1 times that off "
    "season; infectious period cut at 1-20 times its mean; s0 0.3-1; i0 0 or 1e-9 to 0.1; infection cost 0.01-10,000; "
    "vaccine cost 0 or 1e-5 to 2 times that, or (7 games in 10) 0.1-99% of what a dose saves if nobody else takes one; "
    "failure rate 0-1; "
)
FAMILIES = [
    Family(
        name="Imperfect vaccine, box-shaped protection",
        ranges=_RANGES + "protection starts after 0-20% of the horizon and lasts 1-150% of it; leak 0-1",
        count=2000,
        target=0.995,
        draw=_box,
    ),
    Family(
        name="Imperfect vaccine, smooth protection",
        ranges=_RANGES + "protection of up to 30-100% builds over 0.1-10% of the horizon and fades over 2-200% of it",
        count=300,
        target=0.995,
        draw=_smooth,
    ),
]
