"""The planner's best found policy: the least total cost, weighted by the sizes of the groups.

The unknowns are the shares ``queue[node, group]`` of the possible doses that are given. The
gradient comes from `_sweeps.backward`, and `descent` follows it. The cost is not convex, so
descents begin from several plans on the first mesh, and the best of their ends is refined.
"""

from collections.abc import Iterable
from functools import partial

import numpy as np

from vaxgames._core.compiled import Array
from vaxgames._core.descent import descend
from vaxgames.groups._mesh import Model
from vaxgames.groups._refinement import NO_DOSES, Plan, carried_to, first_mesh, refined
from vaxgames.groups._sweeps import backward, empty_path, forward, full_supply, run

_MOST_RESTARTS = 4
_MOST_GROUPS_TRIED_ALONE = 4
# One start vaccinates everybody during this share of the horizon.
_EARLY_CAMPAIGN_LENGTH = 0.1


def multistart_descent(model: Model, steps: int | None, nash: Plan) -> Plan:
    mesh = first_mesh(model, steps)
    always = np.ones((len(mesh.times), len(model.size)))
    # Those whose infections reach most people are the likeliest to be worth a campaign alone.
    spreaders = np.argsort(-model.size @ model.transmission / model.size, kind="stable")
    alone = [
        always * (np.arange(len(model.size)) == i) for i in spreaders[:_MOST_GROUPS_TRIED_ALONE]
    ]
    early = always * (mesh.times[:, None] < _EARLY_CAMPAIGN_LENGTH * model.horizon)
    starts = [carried_to(nash, mesh).queue, 0 * always, early, always]
    if len(alone) > 1:
        starts += alone
    # The slower descent is spent only on the start that the quicker one takes furthest.
    plans = [Plan(mesh, queue) for queue in starts]
    descent = partial(_descent_with_restarts, model)
    best = min(plans, key=lambda plan: total_cost(model, descent(plan, thorough=False)))
    return refined(model, steps, descent(best), descent)


def residual(model: Model, plan: Plan) -> float:
    """To first order, the most that any other plan saves, per initial susceptible."""
    supply = full_supply(model, plan.mesh)
    path = run(model, plan.mesh, plan.queue, supply)
    gain = backward(model, plan.mesh, plan.queue, supply, path, True)
    forgone = np.minimum(supply, path.waiting) * (np.maximum(gain, 0) - plan.queue * gain)
    return float(plan.mesh.discount @ forgone @ model.size / (model.size @ model.s0))


def total_cost(model: Model, plan: Plan) -> float:
    return float(model.size @ run(model, *plan, full_supply(model, plan.mesh)).cost)


def cheapest(model: Model, plans: Iterable[Plan]) -> Plan:
    return min(plans, key=partial(total_cost, model))


def _descent_with_restarts(model: Model, plan: Plan, thorough: bool = True) -> Plan:
    """Descend, and again if that left a queue open after the last susceptible.

    Such a queue would serve whoever is spared a dose earlier, and so hides the saving.
    """
    supply = full_supply(model, plan.mesh)
    for attempt in range(_MOST_RESTARTS):
        needless = (run(model, *plan, supply).waiting < NO_DOSES) & (plan.queue > 0)
        if attempt and not needless.any():
            break
        plan = _gradient_descent(model, Plan(plan.mesh, plan.queue * ~needless), thorough)
    return plan


def _gradient_descent(model: Model, start: Plan, thorough: bool) -> Plan:
    mesh, queue = start
    supply, path = full_supply(model, mesh), empty_path(model, mesh)
    metric = np.minimum(supply, 1) * model.size

    def cost_and_gradient(queue: Array) -> tuple[float, Array]:
        forward(model, mesh, queue, supply, path)
        gain = backward(model, mesh, queue, supply, path, True) * mesh.discount[:, None]
        return float(model.size @ path.cost), -model.size * np.minimum(supply, path.waiting) * gain

    return Plan(mesh, descend(cost_and_gradient, queue, metric, thorough))
