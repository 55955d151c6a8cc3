"""Exploitability: what one person saves by the best response to a given epidemic.

Against given forces of infection, a person is a Markov chain on the six states, with one choice at
each node: to queue or not. Dynamic programming gives the least expected cost. This uses neither
the solver's backward sweep nor its gains, but each step's matrix of transitions.
"""

import numpy as np

from vaxgames._core.compiled import Array, compiled
from vaxgames.groups._mesh import STAGE_TIMES, STAGE_WEIGHTS, Mesh, Model
from vaxgames.groups._sweeps import STATES, E, F, I, Path, R, S, V, full_supply

# A seventh state adds up the cost of infections.
_COST = STATES


def exploitability(model: Model, mesh: Mesh, path: Path) -> Array:
    """For each group, the most that a member saves, whatever their state at the start."""
    supply = full_supply(model, mesh)
    if_queuing = supply / np.maximum(path.waiting, supply)
    as_the_others = path.doses / np.maximum(path.waiting, 1e-300)
    # Where no susceptible is left there are no others, and nobody to be worse off than the best.
    followed = np.where(path.waiting > 0, as_the_others, np.nan)
    borne = path.cost - model.subsidy * (mesh.discount @ path.doses)
    gaps = np.empty(len(model.size))
    for i in range(len(gaps)):
        steps = _transitions(model, mesh, path.force[:, :, i].copy(), model.infection_cost[i])
        usual, best = (
            _values(model, mesh, steps, i, if_queuing[:, i].copy(), served)
            for served in (followed[:, i].copy(), np.full(len(supply), np.nan))
        )
        # The members' expected costs must add up to the group's, or the chain is not this game's.
        start = path.arrived[0, i]
        gaps[i] = (usual - best)[start > 0].max() + abs(start @ usual - borne[i])
    return gaps


@compiled
def _transitions(model: Model, mesh: Mesh, force: Array, infection_cost: float) -> Array:
    """``[step, to, from]``: one Runge-Kutta step of the chain, from each state in turn."""
    matrices, slope = np.zeros((len(force), STATES + 1, STATES)), np.zeros(STATES + 1)
    for k in range(len(force)):
        step = mesh.times[k + 1] - mesh.times[k]
        for source in range(STATES):
            matrices[k, source, source] = 1.0
            for n in range(4):
                ahead = step * STAGE_TIMES[n]
                from_s = force[k, n] * ((source == S) + ahead * slope[S])
                from_v = force[k, n] * ((source == V) + ahead * slope[V]) * model.leak
                from_f = force[k, n] * ((source == F) + ahead * slope[F])
                from_e = model.latent_rate * ((source == E) + ahead * slope[E])
                from_i = model.gamma * ((source == I) + ahead * slope[I])
                caught = from_s + from_v + from_f
                onset = from_e if model.latent_rate else caught
                slope[S], slope[V], slope[F] = -from_s, -from_v, -from_f
                slope[E], slope[I], slope[R] = caught - onset, onset - from_i, from_i
                slope[_COST] = caught * mesh.stage_discount[k, n] * infection_cost
                for target in range(STATES + 1):
                    matrices[k, target, source] += step * STAGE_WEIGHTS[n] * slope[target]
    return matrices


@compiled
def _values(
    model: Model, mesh: Mesh, steps: Array, group: int, if_queuing: Array, served: Array
) -> Array:
    """Each state's expected cost from time 0, if `served` with these chances; at NaN, at best."""
    failure, price = model.failure_rate[group], model.vaccine_cost[group] - model.subsidy[group]
    value, later = np.zeros(STATES), np.zeros(STATES)
    for k in range(len(steps), -1, -1):
        if k < len(steps):
            later, value = value, later
            for source in range(STATES):
                value[source] = steps[k, _COST, source]
                for target in range(STATES):
                    value[source] += steps[k, target, source] * later[target]
        dosed = (1 - failure) * value[V] + failure * value[F]
        dosed += mesh.newly_waned[k] * (value[S] - dosed) + mesh.discount[k] * price
        chance = served[k]
        if np.isnan(chance):
            chance = if_queuing[k] if dosed < value[S] else 0.0
        value[S] += chance * (dosed - value[S])
        for state, returning in ((V, mesh.waned[k]), (F, mesh.waned[k]), (R, mesh.lost[k])):
            value[state] += returning * (value[S] - value[state])
    return value
