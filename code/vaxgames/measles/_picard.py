"""The paper's relaxed Banach-Picard iteration, on its semi-implicit Euler grid (Appendix B).

The unknown is ``uptake[step, type]`` before the mandate. One iteration runs the susceptibles and
the infected forwards under it, runs the loss W backwards, and moves part of the way to the
smoothed best response, eq. (14)::

    uptake += relaxation * (sigmoid(epsilon (theta W - c)) - uptake)
"""

from __future__ import annotations

import math
from array import array
from bisect import bisect_left
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from vaxgames._core.compiled import Array, compiled
from vaxgames._core.report import BaseOutcome
from vaxgames.errors import NotCertified, ParameterError
from vaxgames.measles._model import AXES, Model, sigmoid
from vaxgames.measles._steady import I_OLD, I_YOUNG, S_OLD, S_YOUNG, SteadyState

if TYPE_CHECKING:
    import pandas as pd

# Prevalence would otherwise end among the subnormal numbers,
# on which a processor is several times slower.
_MIN_PREVALENCE = 1e-250
# Steps times iterations: four times what the paper's settings allow, and a few minutes' work.
_MAX_TOTAL_STEPS = 10**10


@dataclass(frozen=True, kw_only=True, repr=False)
class Iteration(BaseOutcome):
    """Where the paper's scheme stopped. It need not have converged.

    Attributes
    ----------
    converged
        Whether the error fell to the tolerance.
    residual
        The last error: the largest gap between an uptake and the response to it, on the scheme's
        own grid.
    peak_prevalence
        The most persons infected at once.
    old_gain
        The gain on day 0 of a susceptible who is past the age of vaccination (QALD).
    history
        The error at every iteration.

    Examples
    --------
    >>> from vaxgames import measles
    >>> measles.SCENARIOS["table1"].paper_iteration(steps=999, max_iterations=1).converged
    False
    """

    converged: bool
    residual: float
    peak_prevalence: float
    old_gain: float
    history: Array = field(repr=False, compare=False)
    _step: float = field(repr=False)
    _infected: Array = field(repr=False, compare=False)
    _old_gain: Array = field(repr=False, compare=False)
    _chosen_uptake: Array = field(repr=False, compare=False)

    @property
    def _axes(self) -> dict[str, str]:
        return dict(AXES)

    def trajectory(self) -> pd.DataFrame:
        """Tabulate the last iterate on the scheme's own grid.

        Returns
        -------
        pandas.DataFrame
            `time` (days), `infected` (persons), `eager_uptake`, `reluctant_uptake` and `old_gain`.

        Examples
        --------
        >>> from vaxgames import measles
        >>> iteration = measles.SCENARIOS["table1"].paper_iteration(steps=999, max_iterations=1)
        >>> len(iteration.trajectory())
        1000
        """
        import pandas as pd

        uptake = np.ones((len(self._infected), 2))
        uptake[: len(self._chosen_uptake)] = self._chosen_uptake
        columns = {"time": self._step * np.arange(len(uptake)), "infected": self._infected}
        columns |= {
            "eager_uptake": uptake[:, 0],
            "reluctant_uptake": uptake[:, 1],
            "old_gain": self._old_gain,
        }
        return pd.DataFrame(columns)


def iterate(
    model: Model,
    population: float,
    voluntary: SteadyState,
    mandatory: SteadyState,
    step: float,
    steps: int,
    relaxation: float,
    tolerance: float,
    max_iterations: int,
) -> Iteration:
    if step * steps <= model.mandate_day:
        raise ParameterError(
            f"steps must be above {model.mandate_day / step:g}, to pass the mandate, not {steps}"
        )
    # At best, the error shrinks by the relaxation in each iteration.
    likely: float = max_iterations
    if tolerance:
        likely = min(likely, -math.log(tolerance) / relaxation)
    if steps * likely > _MAX_TOTAL_STEPS:
        raise ParameterError(
            f"steps times iterations must be at most {_MAX_TOTAL_STEPS:.0e}, "
            f"not about {steps * likely:.1e}: "
            "lower steps or max_iterations, or raise the relaxation"
        )
    start = voluntary._compartments
    infected, loss = np.empty(steps + 1), np.empty(steps + 1)
    infected[0], loss[-1] = start[:, I_YOUNG : I_OLD + 1].sum(), mandatory.old_loss
    # The printed scheme lets infected infants die like adults. That raises the epidemic threshold a
    # little, so the start is raised with it and stays at rest.
    young = start[:, S_YOUNG].copy()
    by_type = start[:, S_OLD] if start[:, S_OLD].any() else young
    old = by_type / by_type.sum() * ((model.gamma + model.mu) / model.beta - young.sum())
    before = bisect_left(range(steps), model.mandate_day, key=lambda n: n * step)
    uptake = np.full((before, 2), (voluntary.eager_uptake, voluntary.reluctant_uptake))

    errors = array("d")
    for _ in range(min(max_iterations, _MAX_TOTAL_STEPS // steps)):
        errors.append(_relax(model, young, old, uptake, step, relaxation, infected, loss))
        if not errors[-1] > tolerance:
            break
    if not (np.isfinite(loss).all() and infected.min() >= 0):
        raise NotCertified(
            f"the paper's scheme breaks down with a step of {step:g} days; take a shorter one"
        )
    # In place, as the grid may be huge.
    gain = np.subtract(voluntary.old_loss, loss, out=loss)
    infected *= population
    return Iteration(
        kind="iteration",
        converged=errors[-1] <= tolerance,
        residual=errors[-1],
        peak_prevalence=float(infected.max()),
        old_gain=float(gain[0]),
        history=np.array(errors),
        _step=step,
        _infected=infected,
        _old_gain=gain,
        _chosen_uptake=uptake,
    )


@compiled
def _relax(
    model: Model,
    young: Array,
    old: Array,
    uptake: Array,
    dt: float,
    relaxation: float,
    infected: Array,
    loss: Array,
) -> float:
    """Move the `uptake` before the mandate towards its image by (14). Return the largest gap."""
    (young_eager, young_reluctant), (old_eager, old_reluctant) = young, old
    for n in range(len(infected) - 1):
        force = model.beta * infected[n]
        stay_young = 1 / (1 + dt * (model.ageing + force))
        stay_old = 1 / (1 + dt * (model.mu + force))
        of_age = dt * model.ageing
        eager, reluctant = (uptake[n, 0], uptake[n, 1]) if n < len(uptake) else (1.0, 1.0)
        old_eager = (old_eager + of_age * young_eager * (1 - model.efficacy * eager)) * stay_old
        old_reluctant = (
            old_reluctant + of_age * young_reluctant * (1 - model.efficacy * reluctant)
        ) * stay_old
        young_eager = (young_eager + dt * model.shares[0] * model.births) * stay_young
        young_reluctant = (young_reluctant + dt * model.shares[1] * model.births) * stay_young
        if infected[n] < _MIN_PREVALENCE and infected[n] >= 0:
            infected[n + 1] = 0.0
        else:
            susceptible = old_eager + old_reluctant + young_eager + young_reluctant
            infected[n + 1] = (
                infected[n]
                * (1 - dt * model.mu)
                / (1 + dt * (model.gamma - model.beta * susceptible))
            )
    for n in range(len(infected) - 1, 0, -1):
        kept = 1 / (1 + dt * (model.discount + model.mu + model.beta * infected[n - 1]))
        loss[n - 1] = (loss[n] + dt * model.infection_cost * model.beta * infected[n]) * kept
    error = 0.0
    for n in range(len(uptake)):
        for kind in range(2):
            response = sigmoid(model.sharpness * (model.efficacy * loss[n] - model.costs[kind]))
            error = max(error, abs(response - uptake[n, kind]))
            uptake[n, kind] += relaxation * (response - uptake[n, kind])
    return error
