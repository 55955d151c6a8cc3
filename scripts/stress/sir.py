"""Random SIR games, in all four regimes."""

import math

import numpy as np

from scripts.stress.family import Family, log_uniform
from vaxgames import sir


def draw(rng: np.random.Generator) -> sir.Game:
    gamma, infection_cost = log_uniform(rng, 0.01, 400), log_uniform(rng, 0.01, 1e4)
    reproduction, i0 = log_uniform(rng, 0.5, 50), log_uniform(rng, 1e-12, 0.5)
    s0 = rng.choice([1 - i0, min(1 / reproduction, 1 - i0), rng.uniform(0.01, 1) * (1 - i0)], p=[0.3, 0.05, 0.65])
    ratio = rng.choice(
        [0, 1, rng.uniform(1, 2.5), rng.uniform(0, 1), log_uniform(rng, 1e-6, 1)], p=[0.02, 0.02, 0.11, 0.55, 0.3]
    )
    return sir.Game(
        beta=reproduction * gamma,
        gamma=gamma,
        s0=float(s0),
        i0=i0,
        vaccine_cost=ratio * infection_cost,
        infection_cost=infection_cost,
        capacity=math.inf if rng.random() < 0.35 else gamma * log_uniform(rng, 1e-4, 1e4),
        discount=0.0 if rng.random() < 0.3 else gamma * log_uniform(rng, 1e-4, 30),
    )


RANGES = (
    "R0 0.5 to 50; S0 0.005 to 1, the threshold included; I0 1e-12 to 0.5; r_V/r_I 0, or 1e-6 to 2.5; "
    "capacity 1e-4 to 1e4 gamma, or unlimited; discount 0, or 1e-4 to 30 gamma; gamma 0.01 to 400; r_I 0.01 to 1e4"
)
FAMILIES = [Family(name="SIR, equilibrium and optimum", ranges=RANGES, count=2000, target=0.995, draw=draw)]
