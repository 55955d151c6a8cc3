"""The planner's best found policy, with at most `stock` doses per head of the whole population.

A shadow price on doses does not find it. The cost is not convex: doses can be worth more together
than apart, so that as their price rises the planner's demand jumps past the stock. The limit is
therefore kept at every step.

Many campaigns that use up the stock are tried, with one window of time for each group. From the
best of them, and from the plans of the game without a limit, a spectral projected gradient descends
(Birgin, Martinez and Raydan 2000, SIAM J. Optim. 10:1196). Each step is projected on the limit, to
first order, and whatever it still overshoots is cut from the last doses. The best end is refined.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from vaxgames._core.compiled import Array
from vaxgames.groups._mesh import Mesh, Model, cell_edges
from vaxgames.groups._planner import cheapest, total_cost
from vaxgames.groups._refinement import NO_DOSES, Plan, carried_to, first_mesh, refined
from vaxgames.groups._sweeps import Path, backward, full_supply, run

# So many campaigns are drawn, and descents start from the best few.
_CAMPAIGNS_DRAWN, _CAMPAIGNS_DESCENDED_FROM = 300, 8
# A descent ends when a step promises this share of the cost, or after so many steps.
_SAVING_TOLERANCE, _MOST_STEPS = 1e-10, 150
# A step must end below the highest of so many costs.
_COSTS_REMEMBERED = 10
# A step's length grows by this factor where the cost is concave.
_LENGTH_GROWTH = 10
# This share of the stock is held back, so that rounding never takes a sum of doses beyond it.
_SHARE_HELD_BACK = 1e-12


class _Point(NamedTuple):
    """A queue within the stock: its cost, the doses that it leaves, and the gradients of both."""

    queue: Array
    cost: float
    left: float
    cost_gradient: Array
    dose_gradient: Array


def multistart_descent(model: Model, steps: int | None, stock: float, known: list[Plan]) -> Plan:
    """The best plan found. It is no worse than any of the `known` that the stock suffices for."""
    mesh = first_mesh(model, steps)

    def descent(plan: Plan) -> Plan:
        return _projected_gradient(model, plan, stock)

    campaigns = [_rationed(model, plan, stock)[0] for plan in _campaigns(model, mesh, stock)]
    campaigns.sort(key=lambda plan: total_cost(model, plan))
    starts = campaigns[:_CAMPAIGNS_DESCENDED_FROM] + [carried_to(plan, mesh) for plan in known]
    best = refined(model, steps, cheapest(model, map(descent, starts)), descent)
    return cheapest(model, [*(plan for plan in known if doses(model, plan) <= stock), best])


def doses(model: Model, plan: Plan) -> float:
    """Per head of the whole population."""
    given = run(model, *plan, full_supply(model, plan.mesh)).doses
    return float(model.size @ given.cumsum(axis=0)[-1])


def residual(model: Model, plan: Plan, stock: float) -> float:
    """To first order, the most that any other plan within the stock saves, per susceptible.

    That is a linear programme with one constraint. This is its dual, at the best shadow price.
    """
    point = _point(model, plan, stock)

    def best_step(price: float) -> Array:
        return (point.cost_gradient + price * point.dose_gradient < 0) - point.queue

    price = _shadow_price(point, best_step)
    saved = -np.vdot(point.cost_gradient + price * point.dose_gradient, best_step(price))
    return float((saved + price * point.left) / (model.size @ model.s0))


def _campaigns(model: Model, mesh: Mesh, stock: float) -> Iterator[Plan]:
    """Plans in which each group is served at capacity for one window, until it has its part.

    First each group gets the whole stock. Then the parts are drawn, and half of the starts.
    """
    count, edges = len(model.size), cell_edges(mesh.times)[:, None]
    # Unlike a Generator's, these draws are the same in every version of NumPy.
    rng = np.random.RandomState(0)
    for number in range(_CAMPAIGNS_DRAWN):
        parts = rng.dirichlet(np.full(count, 0.5))
        start = np.zeros(count)
        if number < count:
            parts = np.eye(count)[number]
        elif number % 2:
            start = rng.uniform(0, rng.uniform(0, model.horizon), count)
        stop = start + stock * parts / (model.size * model.capacity)
        yield Plan(
            mesh, (np.diff(edges.clip(start, stop), axis=0) / mesh.widths[:, None]).clip(0, 1)
        )


def _rationed(model: Model, plan: Plan, stock: float) -> tuple[Plan, Path]:
    """The plan until the stock runs out, and its epidemic.

    It also closes the queues after a group's last susceptible. They would serve whoever is spared a
    dose earlier, and so hide the saving.
    """
    supply, usable = full_supply(model, plan.mesh), stock * (1 - _SHARE_HELD_BACK)
    path = run(model, *plan, supply)
    wanted = path.doses @ model.size
    left = usable - (np.cumsum(wanted) - wanted)
    served = left.clip(0, wanted) / np.maximum(wanted, 1e-300)
    plan = Plan(plan.mesh, plan.queue * served[:, None] * (path.waiting > NO_DOSES))
    return plan, run(model, *plan, supply)


def _point(model: Model, plan: Plan, stock: float) -> _Point:
    (mesh, queue), path = _rationed(model, plan, stock)
    supply = full_supply(model, mesh)
    possible = model.size * np.minimum(supply, path.waiting)
    gain = backward(model, mesh, queue, supply, path, True) * mesh.discount[:, None]
    # The number of doses is the cost in a game where a dose costs 1, and nothing else counts.
    ones = np.ones(len(model.size))
    counting = model._replace(vaccine_cost=ones, infection_cost=0 * ones)
    undiscounted = mesh._replace(discount=np.ones(len(mesh.times)))
    spared = backward(counting, undiscounted, queue, supply, path, True)
    return _Point(
        queue=queue,
        cost=float(model.size @ path.cost),
        left=max(stock * (1 - _SHARE_HELD_BACK) - float(path.doses.sum(axis=0) @ model.size), 0),
        cost_gradient=-possible * gain,
        dose_gradient=-possible * spared,
    )


def _projected_gradient(model: Model, start: Plan, stock: float) -> Plan:
    """Descend. A step's length is what the last step's curvature suggests, halved if need be."""
    mesh = start.mesh
    metric = np.minimum(full_supply(model, mesh), 1) * model.size
    best = point = _point(model, start, stock)
    costs = [point.cost]
    length = 1 / max(np.abs(point.cost_gradient / metric).max(), 1e-300)
    step, price = _projected_step(point, length / metric)
    for _ in range(_MOST_STEPS):
        if -np.vdot(point.cost_gradient, step) <= _SAVING_TOLERANCE * point.cost:
            break
        new = _point(model, Plan(mesh, (point.queue + step).clip(0, 1)), stock)
        if new.cost >= max(costs[-_COSTS_REMEMBERED:]):
            step = step / 2
            continue
        bend = new.cost_gradient - point.cost_gradient
        bend += price * (new.dose_gradient - point.dose_gradient)
        curvature = np.vdot(step, bend)
        if curvature > 0:
            length = np.vdot(step, metric * step) / curvature
        else:
            length *= _LENGTH_GROWTH
        point = new
        if point.cost < best.cost:
            best = point
        costs.append(point.cost)
        step, price = _projected_step(point, length / metric)
    return Plan(mesh, best.queue)


def _projected_step(point: _Point, lengths: Array) -> tuple[Array, float]:
    """The step down the gradient that keeps to the stock, and the shadow price that makes it so."""

    def step_at(price: float) -> Array:
        gradient = point.cost_gradient + price * point.dose_gradient
        return (point.queue - lengths * gradient).clip(0, 1) - point.queue

    price = _shadow_price(point, step_at)
    return step_at(price), price


def _shadow_price(point: _Point, step_at: Callable[[float], Array]) -> float:
    """The least price on doses at which a step needs no more of them than are left."""
    # Loading this takes longer than most games do to solve.
    from scipy.optimize import brentq

    def excess(price: float) -> float:
        return float(np.vdot(point.dose_gradient, step_at(price))) - point.left

    if excess(0) <= 0:
        return 0.0
    high = np.abs(point.cost_gradient).sum() / np.abs(point.dose_gradient).sum()
    while excess(high) > 0:
        high *= 4
    return float(brentq(excess, 0, high, xtol=1e-15 * high, disp=False))
