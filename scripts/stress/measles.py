"""Random measles games."""

import numpy as np

from scripts.stress.family import Family, log_uniform
from vaxgames import ParameterError, measles

YEAR = 365


def share(rng: np.random.Generator) -> float:
    """Draw on [0, 1], with weight on both ends and near 0."""
    return float(rng.choice([0, 1, rng.random(), rng.random() ** 3], p=[0.07, 0.07, 0.36, 0.5]))


def or_zero(rng: np.random.Generator, value: float) -> float:
    return 0.0 if rng.random() < 0.07 else value


def draw(rng: np.random.Generator) -> measles.Game:
    while True:
        gamma, infection_cost = 1 / log_uniform(rng, 2, 30), log_uniform(rng, 1, 100)
        try:
            return measles.Game(
                beta=gamma * log_uniform(rng, 1.1, 30),
                gamma=gamma,
                efficacy=1 - share(rng),
                infection_cost=infection_cost,
                eager_cost=or_zero(rng, infection_cost * log_uniform(rng, 1e-5, 0.1)),
                reluctant_cost=or_zero(rng, infection_cost * log_uniform(rng, 1e-4, 2)),
                reluctant_share=share(rng),
                discount=or_zero(rng, log_uniform(rng, 0.002, 0.2) / YEAR),
                sharpness=log_uniform(rng, 1, 1e8) / infection_cost,
                mu=1 / (log_uniform(rng, 25, 100) * YEAR),
                vaccination_age=log_uniform(rng, 30, 5 * YEAR),
                population=log_uniform(rng, 1e3, 1e9),
                mandate_day=or_zero(rng, log_uniform(rng, 1, 50 * YEAR)),
            )
        except ParameterError as error:
            if "no endemic state" not in str(error):
                raise


FAMILIES = [
    Family(
        name="Measles, transition to a mandate",
        ranges=(
            "R0 1.1 to 30 (drawn again if there is no endemic state); 2 to 30 infectious days; efficacy and reluctant "
            "share 0 to 1; infection cost C 1 to 100 QALD; eager cost 0 or 1e-5 C to 0.1 C; reluctant cost 0 or 1e-4 C "
            "to 2 C; sharpness 1/C to 1e8/C; discount 0 or 0.2% to 20% a year; lives of 25 to 100 years; vaccination "
            "at 1 month to 5 years; 1e3 to 1e9 persons; notice 0 or 1 day to 50 years"
        ),
        count=2000,
        target=0.995,
        draw=draw,
    )
]
