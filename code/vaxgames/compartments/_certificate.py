"""The certificate, from the definition of an equilibrium: what one person gains by deviating."""

from typing import Any

import numpy as np
from scipy.special import expit

from vaxgames.compartments._equations import own
from vaxgames.compartments._expressions import Program
from vaxgames.compartments._runs import Run, Solver

_POLICY_ITERATIONS, _BISECTIONS, _SETTLED = 200, 36, 1e-10


def exploitability(solver: Solver, run: Run) -> float:
    """The most that anyone, in any state at any node, saves by the best response.

    Howard's policy iteration finds that response, against the crowd of `run`.
    """
    crowd, values = run.crowd, run.values
    for _ in range(_POLICY_ITERATIONS):
        crowd = best_response(solver, run, crowd)
        before, values = values, solver.backward(solver.equations.values, crowd, values[:, -1:])
        crowd = solver.with_values(crowd, values)
        if not abs(before - values).max() > _SETTLED * abs(values).max():
            break
    return float(np.maximum(run.values - values, 0).max())


def best_response(solver: Solver, run: Run, crowd: dict[str, Any]) -> dict[str, Any]:
    """`crowd`, with each of one person's own choices in turn made the best for the values in it."""
    crowd = dict(crowd)
    for (name, (_, noise)), ceiling in zip(solver.model.choices.items(), run.ceilings, strict=True):
        formula = solver.equations.marginal_costs[name]
        marginal_cost = Program([formula])
        if own(name) in formula.names:
            low, high = 0 * ceiling, ceiling
            for _ in range(_BISECTIONS):
                tried = crowd[own(name)] = (low + high) / 2
                of_noise = noise and noise * np.log(tried / (1 - tried))
                too_much = solver.evaluate(marginal_cost, crowd)[0] + of_noise > 0
                low, high = np.where(too_much, low, tried), np.where(too_much, tried, high)
        else:
            gain = -solver.evaluate(marginal_cost, crowd)[0]
            crowd[own(name)] = np.minimum(ceiling, expit(gain / noise) if noise else gain > 0)
    return crowd
