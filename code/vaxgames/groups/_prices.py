"""The prices of a dose at which the equilibrium has a given coverage.

A price is what a dose costs its taker: its cost less the subsidy. The prices join the equilibrium's
unknowns. Each lies between 0 and a ceiling, and its "gain" is its group's coverage less the target:
the price rises while too many vaccinate. The proximal point method then solves for the queues and
the prices at once. A price that ends on a bound, off its target, means that no price will do.
"""

import numpy as np

from vaxgames._core import proximal
from vaxgames._core.compiled import Array
from vaxgames.groups._mesh import Model
from vaxgames.groups._nash import FROM_AFAR, FROM_NEAR, Choices, Search
from vaxgames.groups._refinement import Plan, budget_for, first_mesh, refined

# A regret of 1e-9 then stands for an error of 1e-5 in coverage.
_REGRET_PER_COVERAGE = 1e-4
# The prices start at this share of an infection's.
_STARTING_RATIO = 0.1
# With the prices to find as well, a search gets so many times its usual sweeps.
_SWEEPS_FACTOR = 10


def proximal_prices(
    model: Model, steps: int | None, sought: list[int], coverage: Array, ceilings: Array
) -> Array:
    """The prices for the groups numbered `sought`, at which they have this `coverage`."""
    budget, unit = budget_for("calibration"), model.infection_cost[sought]
    highest = ceilings / unit
    ratios = np.minimum(_STARTING_RATIO, highest)

    def with_prices(ratios: Array) -> Model:
        costs = model.price
        costs[sought] = ratios * unit
        return model._replace(vaccine_cost=costs, subsidy=0 * costs)

    def solve(start: Plan, search: Search = FROM_NEAR) -> Plan:
        nonlocal ratios
        choices = Choices(with_prices(ratios), start.mesh, budget)
        count = start.queue.size

        def gain(unknowns: Array) -> Array:
            choices.model = with_prices(unknowns[count:])
            of_doses = choices.gain(unknowns[:count])
            return np.append(of_doses, choices.path.doses.sum(axis=0)[sought] - coverage)

        def regret(unknowns: Array, gains: Array) -> float:
            room = -unknowns[count:], highest - unknowns[count:]
            missed = np.abs(gains[count:].clip(*room)).max()
            return max(
                choices.regret(unknowns[:count], gains[:count]), _REGRET_PER_COVERAGE * missed
            )

        upper = np.append(np.ones(count), highest)
        pace = np.append(choices.pace, choices.stakes[sought] / unit)
        problem = proximal.Problem(gain, regret, upper, pace)
        search = search._replace(sweeps=_SWEEPS_FACTOR * search.sweeps)
        found = proximal.solve(problem, np.append(start.queue, ratios), *search)
        ratios = found[count:]
        return Plan(start.mesh, found[:count].reshape(start.queue.shape))

    mesh = first_mesh(model, steps)
    nobody = Plan(mesh, np.zeros((len(mesh.times), len(model.size))))
    refined(model, steps, solve(nobody, FROM_AFAR), solve)
    return np.minimum(ratios * unit, ceilings)
