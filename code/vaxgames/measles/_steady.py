"""Steady states of eqs. (1) to (8). All follows from the force of infection L::

    young = births / (1/l + L)          old = (1 - theta u) young / (l (mu + L))
    W = L C / (delta + mu + L)          u = the types' mean of sigmoid(epsilon (theta W - c))

These susceptibles must give one case per case. That number falls as L rises, so there is one root,
which Brent's method finds. Compartments are kept as ``[type, compartment]``.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import brentq
from scipy.special import logit

from vaxgames._core.compiled import Array
from vaxgames._core.report import Result
from vaxgames.errors import NotCertified, ParameterError
from vaxgames.measles._model import YEAR, Model, choose

MAX_RESIDUAL = 1e-6

# The compartments of Equations (1) to (7), in order.
S_YOUNG, S_OLD, I_YOUNG, I_OLD, R_YOUNG, R_OLD, VACCINATED = range(7)


@dataclass(frozen=True, kw_only=True, repr=False)
class SteadyState(Result):
    """A state in which nothing changes, under voluntary or mandatory vaccination.

    Attributes
    ----------
    cases_per_year, prevalence
        New cases in 365 days, and persons infected at any time. Both are 0 after eradication.
    eager_uptake, reluctant_uptake
        The share of each type that is vaccinated on coming of age.
    reproduction_number
        The cases that one case would cause if this uptake had always held and the disease were
        absent.
    cost
        A newborn's expected discounted loss from infection and vaccination, averaged over the types
        (QALD).
    eager_loss, reluctant_loss
        The same for each type.
    old_loss
        W, the expected discounted loss of a susceptible who is past the age of vaccination (QALD).
    residual
        The relative gap between the force of infection that people face and the one that their
        cases exert.

    Examples
    --------
    >>> from vaxgames import measles
    >>> round(measles.SCENARIOS["table1"].steady_state().reluctant_uptake, 2)
    0.27
    """

    cases_per_year: float
    prevalence: float
    eager_uptake: float
    reluctant_uptake: float
    reproduction_number: float = field(repr=False)
    cost: float
    eager_loss: float = field(repr=False)
    reluctant_loss: float = field(repr=False)
    old_loss: float = field(repr=False)
    residual: float = field(repr=False)
    _compartments: Array = field(repr=False, compare=False)


def steady_state(model: Model, population: float, *, mandatory: bool) -> SteadyState:
    def uptake_at(force: float) -> Array:
        return np.ones(2) if mandatory else choose(model, _old_loss(model, force))

    def surplus(force: float) -> float:
        return reproduction_number(model, force, float(uptake_at(force) @ model.shares)) - 1

    force = _root(surplus, model) if surplus(0.0) > 0 else 0.0
    uptake, old_loss = uptake_at(force), _old_loss(model, force)
    compartments = np.diag(model.shares) @ [_compartments(model, force, x) for x in uptake]
    infected = float(compartments[:, I_YOUNG : I_OLD + 1].sum())
    residual = abs(model.beta * infected / force - 1) if force else 0.0
    if not residual <= MAX_RESIDUAL:
        raise NotCertified(
            f"the steady state has residual {residual:.1e}, above {MAX_RESIDUAL:g}; "
            "lower the sharpness"
        )
    on_coming_of_age = uptake * model.costs + (1 - model.efficacy * uptake) * old_loss
    losses = (force * model.infection_cost + model.ageing * on_coming_of_age) / (
        model.discount + model.ageing + force
    )
    return SteadyState(
        cases_per_year=YEAR * population * force * float(compartments[:, : S_OLD + 1].sum()),
        prevalence=population * infected,
        eager_uptake=float(uptake[0]),
        reluctant_uptake=float(uptake[1]),
        reproduction_number=reproduction_number(model, 0.0, float(uptake @ model.shares)),
        cost=float(losses @ model.shares),
        eager_loss=float(losses[0]),
        reluctant_loss=float(losses[1]),
        old_loss=old_loss,
        residual=residual,
        _compartments=compartments,
    )


def reproduction_number(model: Model, force: float, uptake: float) -> float:
    """Cases per case, among the susceptibles that a constant force and mean uptake leave."""
    young, old = _susceptibles(model, force, uptake)
    days_if_old = 1 / (model.gamma + model.mu)
    days_if_young = (1 + model.ageing * days_if_old) / (model.gamma + model.ageing)
    return model.beta * (young * days_if_young + old * days_if_old)


def calibrated_cost(model: Model, population: float, kind: int, cases_per_year: float) -> float:
    """One type's cost (0 eager, 1 reluctant) at which the steady state has so many cases.

    The cases fix the force of infection, that fixes the uptake needed, and the sigmoid is then
    inverted.
    """

    def uptake_needed(force: float) -> float:
        none, everyone = (reproduction_number(model, force, uptake) for uptake in (0.0, 1.0))
        return (none - 1) / (none - everyone) if none > everyone else math.inf

    def cases_short(force: float) -> float:
        infected_young = _compartments(model, force, 0.0)[I_YOUNG]
        leaving = (model.gamma + model.mu) * force / model.beta - model.mu * infected_young
        return float(cases_per_year - YEAR * population * leaving)

    if cases_short(model.beta) < 0 < cases_short(0.0) and model.shares[kind] > 0:
        force = _root(cases_short, model)
        old_loss, other = _old_loss(model, force), 1 - kind
        by_others = model.shares[other] * float(choose(model, old_loss)[other])
        uptake = (uptake_needed(force) - by_others) / model.shares[kind]
        cost = model.efficacy * old_loss - logit(uptake) / model.sharpness
        if 0 < uptake < 1 and cost >= 0:
            return float(cost)
    raise ParameterError(
        f"cases_per_year must be a number that some {('eager', 'reluctant')[kind]}_cost can "
        f"bring about, not {cases_per_year:g}"
    )


def _root(decreasing: Callable[[float], float], model: Model) -> float:
    """The force of infection at which a function changes sign. It cannot exceed beta."""
    return float(brentq(decreasing, 0.0, model.beta, xtol=1e-300, rtol=1e-15, maxiter=5000))


def _old_loss(model: Model, force: float) -> float:
    return force * model.infection_cost / (model.discount + model.mu + force)


def _susceptibles(model: Model, force: float, uptake: float) -> tuple[float, float]:
    young = model.births / (model.ageing + force)
    return young, (1 - model.efficacy * uptake) * model.ageing * young / (model.mu + force)


def _compartments(model: Model, force: float, uptake: float) -> Array:
    """Equations (1) to (7) at rest, as if the whole population had this uptake."""
    s_young, s_old = _susceptibles(model, force, uptake)
    i_young = force * s_young / (model.ageing + model.gamma)
    i_old = (force * s_old + model.ageing * i_young) / (model.mu + model.gamma)
    r_young = model.gamma * i_young / model.ageing
    r_old = (model.ageing * r_young + model.gamma * i_old) / model.mu
    vaccinated = model.efficacy * uptake * model.ageing * s_young / model.mu
    return np.array([s_young, s_old, i_young, i_old, r_young, r_old, vaccinated])
