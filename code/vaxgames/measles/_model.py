"""What the solvers share: the parameters as compiled loops take them, the rule of choice, and how results print."""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from vaxgames._compiled import Array

YEAR = 365.0


class Model(NamedTuple):
    """A game's numbers for a population of 1. Pairs are (eager, reluctant)."""

    beta: float
    gamma: float
    mu: float
    ageing: float
    births: float
    efficacy: float
    discount: float
    sharpness: float
    infection_cost: float
    mandate_day: float
    costs: tuple[float, float]
    shares: tuple[float, float]


@dataclass(frozen=True)
class Result:
    def __repr__(self) -> str:
        values = ((spec.name, getattr(self, spec.name)) for spec in fields(self) if spec.repr)
        shown = (f"{name}={value:.6g}" if isinstance(value, float) else f"{name}={value}" for name, value in values)
        return f"{type(self).__name__}({', '.join(shown)})"


def choose(model: Model, old_loss: float | Array) -> Array:
    """The smoothed best response of both types, along a new last axis, to the loss W of staying susceptible."""
    return expit(model.sharpness * np.subtract.outer(model.efficacy * old_loss, model.costs))
