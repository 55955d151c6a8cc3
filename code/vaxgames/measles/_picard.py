"""The paper's relaxed Banach-Picard iteration, on its semi-implicit Euler grid (Appendix B)."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from vaxgames._compiled import Array, compiled
from vaxgames._report import Result
from vaxgames.errors import NotCertified
from vaxgames.measles._model import Model
from vaxgames.measles._steady import I_OLD, I_YOUNG, S_OLD, S_YOUNG, SteadyState

if TYPE_CHECKING:
    import pandas as pd

# Prevalence would otherwise end among the subnormal numbers, on which a processor is several times slower.
_EXTINCT = 1e-250


@dataclass(frozen=True, kw_only=True, repr=False)
class Iteration(Result):
    """Where the paper's scheme stopped. It need not have converged.

    Attributes
    ----------
    converged
        Whether the error fell to the tolerance.
    residual
        The last error: the largest gap between an uptake and the response to it, on the scheme's own grid.
    peak_prevalence
        The most persons infected at once.
    old_gain
        The gain on day 0 of a susceptible who is past the age of vaccination (QALD).
    history
        The error at every iteration.
    """

    converged: bool
    residual: float
    peak_prevalence: float
    old_gain: float
    history: Array = field(repr=False, compare=False)
    _columns: dict[str, Array] = field(repr=False, compare=False)

    def trajectory(self) -> pd.DataFrame:
        """Tabulate ``time``, ``infected``, ``eager_uptake``, ``reluctant_uptake`` and ``old_gain`` on the grid."""
        import pandas as pd

        return pd.DataFrame(self._columns)


def iterate(
    model: Model,
    population: float,
    voluntary: SteadyState,
    mandatory: SteadyState,
    time: Array,
    relaxation: float,
    tolerance: float,
    max_iterations: int,
) -> Iteration:
    start = voluntary._compartments
    infected, loss = np.empty_like(time), np.empty_like(time)
    infected[0], loss[-1] = start[:, I_YOUNG : I_OLD + 1].sum(), mandatory.old_loss
    # The printed scheme lets infected infants die like adults. That raises the epidemic threshold a little, so the
    # start is raised with it and stays at rest.
    young = start[:, S_YOUNG].copy()
    old = start[:, S_OLD] * ((model.gamma + model.mu) / model.beta - young.sum()) / start[:, S_OLD].sum()
    before = int(np.searchsorted(time, model.mandate_day))
    uptake = np.ones((len(time), 2))
    uptake[:before] = voluntary.eager_uptake, voluntary.reluctant_uptake

    errors = []
    for _ in range(max_iterations):
        errors.append(_relax(model, young, old, uptake, before, time[1], relaxation, infected, loss))
        if not errors[-1] > tolerance:
            break
    if not (np.isfinite(loss).all() and infected.min() >= 0):
        raise NotCertified(f"the paper's scheme breaks down with a step of {time[1]:g} days; take a shorter one")
    gain = voluntary.old_loss - loss
    uptakes = {"eager_uptake": uptake[:, 0], "reluctant_uptake": uptake[:, 1]}
    return Iteration(
        converged=errors[-1] <= tolerance,
        residual=errors[-1],
        peak_prevalence=population * float(infected.max()),
        old_gain=float(gain[0]),
        history=np.array(errors),
        _columns={"time": time, "infected": population * infected, **uptakes, "old_gain": gain},
    )


@compiled
def _relax(
    model: Model,
    young: Array,
    old: Array,
    uptake: Array,
    before: int,
    dt: float,
    relaxation: float,
    infected: Array,
    loss: Array,
) -> float:
    """Apply the operator (14), move `uptake` part of the way to the result, and return the largest gap."""
    young_eager, young_reluctant, old_eager, old_reluctant = young[0], young[1], old[0], old[1]
    for n in range(len(infected) - 1):
        force = model.beta * infected[n]
        stay_young, stay_old = 1 / (1 + dt * (model.ageing + force)), 1 / (1 + dt * (model.mu + force))
        of_age = dt * model.ageing
        old_eager = (old_eager + of_age * young_eager * (1 - model.efficacy * uptake[n, 0])) * stay_old
        old_reluctant = (old_reluctant + of_age * young_reluctant * (1 - model.efficacy * uptake[n, 1])) * stay_old
        young_eager = (young_eager + dt * model.shares[0] * model.births) * stay_young
        young_reluctant = (young_reluctant + dt * model.shares[1] * model.births) * stay_young
        if infected[n] < _EXTINCT and infected[n] >= 0:
            infected[n + 1] = 0.0
        else:
            susceptible = old_eager + old_reluctant + young_eager + young_reluctant
            infected[n + 1] = infected[n] * (1 - dt * model.mu) / (1 + dt * (model.gamma - model.beta * susceptible))
    for n in range(len(infected) - 1, 0, -1):
        kept = 1 / (1 + dt * (model.discount + model.mu + model.beta * infected[n - 1]))
        loss[n - 1] = (loss[n] + dt * model.infection_cost * model.beta * infected[n]) * kept
    error = 0.0
    for n in range(before):
        for kind in range(2):
            response = 1 / (1 + math.exp(-model.sharpness * (model.efficacy * loss[n] - model.costs[kind])))
            error = max(error, abs(response - uptake[n, kind]))
            uptake[n, kind] += relaxation * (response - uptake[n, kind])
    return error
