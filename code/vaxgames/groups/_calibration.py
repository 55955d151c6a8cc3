"""The vaccine costs at which the equilibrium has a given coverage.

The costs join the equilibrium's unknowns. A group's cost is at least 0, and its "gain" is its
coverage less the target: the cost rises while too many vaccinate. `proximal` then solves for the
queues and the costs at once. A cost that ends at 0 short of its target means that no cost will do.
"""

import numpy as np

from vaxgames._core import proximal
from vaxgames._core.compiled import Array
from vaxgames.groups._mesh import Model
from vaxgames.groups._nash import FROM_AFAR, FROM_NEAR, Choices, Search
from vaxgames.groups._refinement import Plan, budget_for, first_mesh, refined

# A regret of 1e-9 then stands for an error of 1e-5 in coverage.
_REGRET_PER_COVERAGE = 1e-4
# The costs start at this share of an infection's.
_FIRST_RATIO = 0.1
# With the costs to find as well, a search gets so many times its usual sweeps.
_MORE_SWEEPS = 10


def vaccine_costs(model: Model, steps: int | None, sought: list[int], coverage: Array) -> Array:
    """The costs of the groups numbered `sought`, at which they have this `coverage`."""
    effort, unit = budget_for("calibration"), model.infection_cost[sought]
    ratios = np.full(len(sought), _FIRST_RATIO)

    def with_costs(ratios: Array) -> Model:
        costs = model.vaccine_cost.copy()
        costs[sought] = ratios * unit + model.subsidy[sought]
        return model._replace(vaccine_cost=costs)

    def solve(start: Plan, search: Search = FROM_NEAR) -> Plan:
        nonlocal ratios
        choices, count = Choices(with_costs(ratios), start.mesh, effort), start.queue.size

        def gain(unknowns: Array) -> Array:
            choices.model = with_costs(unknowns[count:])
            of_doses = choices.gain(unknowns[:count])
            return np.append(of_doses, choices.path.doses.sum(axis=0)[sought] - coverage)

        def regret(unknowns: Array, gains: Array) -> float:
            missed = np.abs(np.maximum(gains[count:], -unknowns[count:])).max()
            return max(
                choices.regret(unknowns[:count], gains[:count]), _REGRET_PER_COVERAGE * missed
            )

        upper = np.append(np.ones(count), np.full(len(sought), np.inf))
        pace = np.append(choices.pace, choices.stakes[sought] / unit)
        problem = proximal.Problem(gain, regret, upper, pace)
        search = search._replace(sweeps=_MORE_SWEEPS * search.sweeps)
        found = proximal.solve(problem, np.append(start.queue, ratios), *search)
        ratios = found[count:]
        return Plan(start.mesh, found[:count].reshape(start.queue.shape))

    mesh = first_mesh(model, steps)
    nobody = Plan(mesh, np.zeros((len(mesh.times), len(model.size))))
    refined(model, steps, solve(nobody, FROM_AFAR), solve)
    return with_costs(ratios).vaccine_cost[sought]
