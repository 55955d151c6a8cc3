"""Two ways down to a local minimum of a smooth cost, over shares between 0 and 1.

The spectral projected gradient (Birgin, Martinez and Raydan 2000, SIAM J. Optim. 10:1196) is the
quicker by far where nearly all shares end on a bound. It crawls along a narrow valley, such as that
in which the number of doses matters much and their timing little. L-BFGS-B (Byrd, Lu, Nocedal and
Zhu 1995, SIAM J. Sci. Comput. 16:1190) does not. In the `metric` of both, every share has about the
same curvature.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

Objective = Callable[[Array], tuple[float, Array]]

# A descent ends when a step promises this share of the cost, or after so many evaluations.
_TOLERANCE, _EVALUATIONS = 1e-11, 120
# A step must end below the highest of so many costs.
_MEMORY = 10
# A step's length grows by this factor where the cost is concave.
_GROWTH = 10


def descend(
    cost_and_gradient: Objective,
    start: Array,
    metric: Array,
    thorough: bool,
    evaluations: int = _EVALUATIONS,
) -> Array:
    """So many `evaluations` of the quick way; and if `thorough`, the other where that crawls."""
    end, at_rest = _projected_gradient(cost_and_gradient, start, metric, evaluations)
    if at_rest or not thorough:
        return end
    # A crawl leaves many shares off their bounds, so its end is the worse place to begin.
    other = _quasi_newton(cost_and_gradient, start, metric)
    return min(end, other, key=lambda x: cost_and_gradient(x)[0])


def _projected_gradient(
    cost_and_gradient: Objective, x: Array, metric: Array, evaluations: int
) -> tuple[Array, bool]:
    """The best point found, and whether the descent came to rest.

    A step's length is what the last step's curvature suggests. It is halved until the step ends
    below the highest of the last few costs.
    """
    cost, gradient = cost_and_gradient(x)
    costs, best, length = [cost], x, 1 / max(np.abs(gradient / metric).max(), 1e-300)
    step = (x - length * gradient / metric).clip(0, 1) - x
    for _ in range(evaluations):
        if -np.vdot(gradient, step) <= _TOLERANCE * abs(costs[-1]):
            return best, True
        cost, new_gradient = cost_and_gradient(x + step)
        if cost >= max(costs[-_MEMORY:]):
            step = step / 2
            continue
        curvature = np.vdot(step, new_gradient - gradient)
        length = np.vdot(step, metric * step) / curvature if curvature > 0 else _GROWTH * length
        x, gradient = (x + step).clip(0, 1), new_gradient
        best = x if cost < min(costs) else best
        costs.append(cost)
        step = (x - length * gradient / metric).clip(0, 1) - x
    return best, False


def _quasi_newton(cost_and_gradient: Objective, x: Array, metric: Array) -> Array:
    # Loading this takes longer than most games do to solve.
    from scipy.optimize import Bounds, minimize

    scale, unit = np.sqrt(metric), abs(cost_and_gradient(x)[0]) or 1.0

    def scaled(y: Array) -> tuple[float, Array]:
        cost, gradient = cost_and_gradient(y.reshape(x.shape) / scale)
        return cost / unit, (gradient / scale / unit).ravel()

    found = minimize(
        scaled,
        (x * scale).ravel(),
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(0, scale.ravel()),
        options={"maxfun": _EVALUATIONS, "ftol": _TOLERANCE, "gtol": 0},
    )
    return (found.x.reshape(x.shape) / scale).clip(0, 1)
