"""The epidemic forward in time, and the value of each state backward.

For group i, with all shares per head of that group, u the doses, f the failure rate and w waning::

    force = susceptibility beta(t) sum_j contacts_ij I_j
    S' = -force S - u + w (V + F) + immunity_loss R
    V' = (1 - f) u - leak force V - w V            protected
    F' = f u - force F - w F                       a failed dose; its taker does not know
    E' = force (S + F + leak V) - latent_rate E    with no latent stage, straight to I
    I' = latent_rate E - gamma I
    R' = gamma I - immunity_loss R

The unknown is ``queue[node, group]``, the share of the susceptibles who seek a dose. Each is served
with probability min(1, supply / S), where the supply is capacity times the width of the cell.
`_mesh` says which terms act at the nodes. The others take one classical Runge-Kutta step between
two nodes, and the backward sweep is the exact adjoint of that step (Hager 2000, Numer. Math.
87:247), so that values and gradients are those of the discrete game, to rounding.
"""

from typing import NamedTuple

import numpy as np

from vaxgames._core.compiled import Array, compiled
from vaxgames.groups._mesh import STAGE_TIMES, STAGE_WEIGHTS, Mesh, Model

S, V, F, E, I, R = range(6)  # noqa: E741
STATES = 6
# Arithmetic on numbers near the smallest float is a hundred times slower.
_EXTINCT = 1e-200


class Path(NamedTuple):
    """One run of the epidemic. The axes are [node or step, (stage,) group, (state)].

    Attributes
    ----------
    arrived
        The states on reaching a node, before anything happens at it.
    waiting, doses
        S when a node's doses are given, and those doses.
    stages, force
        The states and the force of infection, at each stage of each step. The first stage is
        the state on leaving a node, which the last node has too.
    infections
        New infections in each step.
    cost
        Each group's discounted cost, per head. A subsidy is a transfer, and is no part of it.
    """

    arrived: Array
    waiting: Array
    doses: Array
    stages: Array
    force: Array
    infections: Array
    cost: Array


def empty_path(model: Model, mesh: Mesh) -> Path:
    nodes, groups = len(mesh.times), len(model.size)
    return Path(
        arrived=np.empty((nodes, groups, STATES)),
        waiting=np.empty((nodes, groups)),
        doses=np.empty((nodes, groups)),
        stages=np.empty((nodes, 4, groups, STATES)),
        force=np.empty((nodes - 1, 4, groups)),
        infections=np.empty((nodes - 1, groups)),
        cost=np.empty(groups),
    )


def full_supply(model: Model, mesh: Mesh) -> Array:
    return np.outer(mesh.widths, model.capacity)


def run(model: Model, mesh: Mesh, queue: Array, supply: Array) -> Path:
    path = empty_path(model, mesh)
    forward(model, mesh, queue, supply, path)
    return path


@compiled
def forward(model: Model, mesh: Mesh, queue: Array, supply: Array, path: Path) -> None:
    """Run the epidemic, and write it into `path`."""
    groups, steps = len(model.size), len(mesh.times) - 1
    arrived, waiting, given, stages, forces, infections, cost = path
    spread, leak, gamma = model.transmission.T.copy(), model.leak, model.gamma
    state, slope, pressure = np.zeros((groups, STATES)), np.zeros(STATES), np.zeros(groups)
    for i in range(groups):
        state[i, S], state[i, I], cost[i] = model.s0[i], model.i0[i], 0.0
        state[i, R] = max(1 - model.s0[i] - model.i0[i], 0.0)
    for k in range(steps + 1):
        waned, lost = mesh.waned[k], mesh.lost[k]
        for i in range(groups):
            for m in range(STATES):
                arrived[k, i, m] = state[i, m] = state[i, m] if abs(state[i, m]) > _EXTINCT else 0.0
            waiting[k, i] = state[i, S] + waned * (state[i, V] + state[i, F]) + lost * state[i, R]
            given[k, i] = queue[k, i] * min(waiting[k, i], supply[k, i])
            lasting = given[k, i] * (1 - mesh.newly_waned[k])
            state[i, S] = waiting[k, i] - lasting
            state[i, V] = state[i, V] * (1 - waned) + (1 - model.failure_rate[i]) * lasting
            state[i, F] = state[i, F] * (1 - waned) + model.failure_rate[i] * lasting
            state[i, R] *= 1 - lost
            cost[i] += mesh.discount[k] * model.vaccine_cost[i] * given[k, i]
            for m in range(STATES):
                stages[k, 0, i, m] = state[i, m]
        if k == steps:
            break
        step = mesh.times[k + 1] - mesh.times[k]
        infections[k] = 0.0
        for n in range(4):
            weight, ahead = step * STAGE_WEIGHTS[n], step * STAGE_TIMES[(n + 1) % 4]
            season, discount = mesh.season[k, n], mesh.stage_discount[k, n]
            # In this order the sums do not wait for each other.
            for j in range(groups):
                infectious = stages[k, n, j, I]
                for i in range(groups):
                    pressure[i] += spread[j, i] * infectious
            for i in range(groups):
                forces[k, n, i] = force = pressure[i] * season
                pressure[i] = 0.0
                slope[S] = -force * stages[k, n, i, S]
                slope[V] = -force * leak * stages[k, n, i, V]
                slope[F] = -force * stages[k, n, i, F]
                incidence = -(slope[S] + slope[V] + slope[F])
                onset = model.latent_rate * stages[k, n, i, E] if model.latent_rate else incidence
                slope[R] = gamma * stages[k, n, i, I]
                slope[E], slope[I] = incidence - onset, onset - slope[R]
                infections[k, i] += weight * incidence
                cost[i] += weight * discount * model.infection_cost[i] * incidence
                for m in range(STATES):
                    state[i, m] += weight * slope[m]
                if n < 3:
                    for m in range(STATES):
                        stages[k, n + 1, i, m] = stages[k, 0, i, m] + ahead * slope[m]


@compiled
def backward(
    model: Model, mesh: Mesh, queue: Array, supply: Array, path: Path, planner: bool
) -> Array:
    """The gain from one dose at each node, in each group, valued at that node.

    A state's value is the cost to come of one person in it, who queues as the others do. For the
    `planner` it is the cost to everyone: it adds the infections that the person causes, and
    leaves out the subsidy, and a dose that the person would only take from someone else.
    """
    groups, steps = len(model.size), len(mesh.times) - 1
    stages, leak, size, transmission = path.stages, model.leak, model.size, model.transmission
    infected = E if model.latent_rate else I
    price = model.vaccine_cost.copy()
    if not planner:
        for i in range(groups):
            price[i] -= model.subsidy[i]
    gain, caused = np.empty((steps + 1, groups)), np.zeros(groups)
    value, later = np.zeros((groups, STATES)), np.zeros((groups, STATES))
    stage, slope = np.zeros((groups, STATES)), np.zeros((groups, STATES))
    for k in range(steps, -1, -1):
        waned, lost = mesh.waned[k], mesh.lost[k]
        for i in range(groups):
            failure = model.failure_rate[i]
            dosed = (1 - failure) * value[i, V] + failure * value[i, F]
            saving = (1 - mesh.newly_waned[k]) * (value[i, S] - dosed)
            saving -= mesh.discount[k] * price[i]
            gain[k, i] = saving / mesh.discount[k]
            served = 1.0
            if path.waiting[k, i] > supply[k, i]:
                served = 0.0 if planner else supply[k, i] / path.waiting[k, i]
            value[i, S] -= queue[k, i] * served * saving
            value[i, V] += waned * (value[i, S] - value[i, V])
            value[i, F] += waned * (value[i, S] - value[i, F])
            value[i, R] += lost * (value[i, S] - value[i, R])
            for m in range(STATES):
                stage[i, m] = later[i, m] = value[i, m]
        if k == 0:
            break
        step = mesh.times[k] - mesh.times[k - 1]
        for n in range(3, -1, -1):
            weight, behind = step * STAGE_WEIGHTS[n], step * STAGE_TIMES[(4 - n) % 4]
            for i in range(groups):
                force = path.force[k - 1, n, i]
                ill = mesh.stage_discount[k - 1, n] * model.infection_cost[i] + stage[i, infected]
                loss_s, loss_f = ill - stage[i, S], ill - stage[i, F]
                loss_v = leak * (ill - stage[i, V])
                slope[i, S] = force * loss_s
                slope[i, V] = force * loss_v
                slope[i, F] = force * loss_f
                slope[i, E] = model.latent_rate * (stage[i, I] - stage[i, E])
                slope[i, I] = model.gamma * (stage[i, R] - stage[i, I])
                if planner:
                    # What society loses, per unit of time, if this group's force rises by 1.
                    loss = loss_s * stages[k - 1, n, i, S] + loss_v * stages[k - 1, n, i, V]
                    loss = size[i] * (loss + loss_f * stages[k - 1, n, i, F])
                    for j in range(groups):
                        caused[j] += loss * transmission[i, j]
            for j in range(groups):
                if planner:
                    slope[j, I] += mesh.season[k - 1, n] * caused[j] / size[j]
                    caused[j] = 0.0
                for m in range(STATES):
                    value[j, m] += weight * slope[j, m]
                    stage[j, m] = later[j, m] + behind * slope[j, m]
    return gain
