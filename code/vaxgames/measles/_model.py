"""What the solvers share: the parameters, the rule of choice, and bounds on what is to come."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from vaxgames._core.compiled import Array, subroutine

YEAR = 365.0
# The panels of the standard plot.
AXES = {
    "time": "days since the announcement",
    "infected": "infected (persons)",
    "eager_uptake": "uptake of the eager",
    "reluctant_uptake": "uptake of the reluctant",
}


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


@subroutine
def sigmoid(x: float) -> float:
    """``1 / (1 + exp(-x))``. Uncompiled, an exponential that overflows raises, so none may."""
    return 1 / (1 + math.exp(-x)) if x > -700 else 0.0


def choose(model: Model, old_loss: float | Array) -> Array:
    """Both types' smoothed best response to the loss W, along a new last axis."""
    return expit(model.sharpness * np.subtract.outer(model.efficacy * old_loss, model.costs))


@subroutine
def growth_ceiling(model: Model, old: float, uptake: float) -> float:
    """A bound on prevalence's growth rate from now on, if uptake never falls below `uptake`."""
    most_old = max(old, (1 - model.efficacy * uptake) * model.births / model.mu)
    return model.beta * (model.births / model.ageing + most_old) - model.gamma


@subroutine
def loss_ceiling(model: Model, force: float, growth: float) -> float:
    """A bound on the loss W, if the force of infection never grows faster than `growth`."""
    decay = model.discount + model.mu - growth
    return model.infection_cost * (force / decay if decay > force else 1.0)
