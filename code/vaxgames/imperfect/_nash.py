"""The equilibrium, by Newton steps on a list of dates that is renewed at every step.

The unknown is the strategy xi: the probabilities of the dates 0..N-1 and, last, of never. With
g(xi) the cost of each date (eq. 2.17), it is an equilibrium when no date in use costs more than the
cheapest, that is, when its exploitability (eq. 3.1) vanishes::

    E(xi) = sum over d of xi_d (g_d - min g) = 0

A Newton step lists the dates that are in use or nearly cheapest, and replaces g on them by
``g + response @ y``, where ``response[d, e]`` is how date d's cost changes as people move to date
e. The equilibrium y of that linear game is found by pivoting (`_linear`), and is the next strategy.
This is Newton's method for complementarity problems (Harker and Pang, 1990).

A *damped* step adds a penalty on moving. That is the paper's eq. 3.2 with the costs taken at the
end of the step and not at its start, which lets the step grow as E falls. It nearly always
suffices. But the game is not monotone, and an equilibrium that spreads over dozens of dates can
repel such steps. So they alternate with *undamped* ones, which exchange the dates in use directly.

Nothing here calls BLAS or a transcendental function, so every processor takes the same path.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from vaxgames._core.compiled import Array, compiled
from vaxgames.imperfect._budget import Budget
from vaxgames.imperfect._chain import Chain, Dates, private_costs
from vaxgames.imperfect._linear import by_lemke, by_tabu_search, shares_of, tableau_of
from vaxgames.imperfect._strategies import averaged, best_gain, dips, mixture, without_noise

MAX_EXPLOITABILITY = 1e-12
# The share moved in a finite difference. Damped steps must see the edge of eradication, where a few
# people matter. Undamped ones must tell adjacent dates apart, which rounding would then blur.
_DAMPED_NUDGE, _UNDAMPED_NUDGE = 1e-7, 1e-5
# The blur grows with the number of dates in use.
_MAX_DATES_FOR_A_FINE_NUDGE, _WIDE_NUDGE = 100, 1e-4
# Steps of one kind, before the other has its turn.
_FIRST_RUN_STEPS, _DAMPED_RUN_STEPS, _UNDAMPED_RUN_STEPS = 40, 15, 8
_DIP_DATES, _REMEMBERED_DATES, _SAMPLED_DATES = 30, 40, 8  # of each kind on the shortlist
_MIN_DAMPING = 1e-3  # in units of E
# Of what a dose saves: a step whose costs are foreseen worse is refused.
_MAX_PREDICTION_ERROR = 0.3
_CHEAPEST_DATES, _MAX_SWAPS = 150, 400  # the dates that an undamped step may add, and its trials
_MAX_STARTING_DATES = 200  # a step's work is cubic in the dates in use


class _Iterate(NamedTuple):
    """A strategy, the cost of each date under it, and E."""

    strategy: Array
    costs: Array
    exploitability: float


def _evaluate(chain: Chain, strategy: Array) -> _Iterate:
    costs = private_costs(chain, strategy, np.arange(len(strategy)))
    return _Iterate(strategy, costs, best_gain(strategy, costs))


def _target(point: _Iterate) -> float:
    """Well below the tolerance, so that an epidemic whose costs are all tiny is still solved."""
    return float(0.1 * MAX_EXPLOITABILITY * point.costs[-1])


@compiled
def _nudged_costs(chain: Chain, strategy: Array, dates: Dates, nudge: float) -> Array:
    costs, nudged = np.empty((len(dates), len(dates))), np.empty(len(strategy))
    for column, date in enumerate(dates):
        for other in range(len(strategy)):
            nudged[other] = (1 - nudge) * strategy[other]
        nudged[date] += nudge
        for row, cost in enumerate(private_costs(chain, nudged, dates)):
            costs[row, column] = cost
    return costs


def _response(chain: Chain, point: _Iterate, dates: Dates, nudge: float) -> Array:
    """How fast each date's cost (row) changes, as people move to each date (column)."""
    if np.count_nonzero(point.strategy) > _MAX_DATES_FOR_A_FINE_NUDGE:
        nudge = _WIDE_NUDGE
    nudged = _nudged_costs(chain, point.strategy, dates, nudge)
    response = (nudged - point.costs[dates, None]) / nudge
    # Staying put changes nothing.
    # The differences say so only to their own accuracy, which would cap ours.
    return response - averaged(response, point.strategy[dates])[:, None]


def _shortlist(point: _Iterate, remembered: Dates) -> tuple[Dates, Dates]:
    """Choose the dates of the next step. Return them, and those to remember for the one after."""
    strategy, costs, exploitability = point
    in_use, never, average = np.flatnonzero(strategy), len(costs) - 1, costs.min() + exploitability
    # A new wave of doses starts where the cost dips. A dip that is dearer than the average by a
    # few times E may be the cheapest once people have moved.
    promising = dips(costs, average + 5 * exploitability, max(_DIP_DATES, len(in_use)))
    # A wave often falls between two steps, and must be free to slide.
    beside = np.union1d(np.maximum(promising - 1, 0), promising + 1)
    # Far from the equilibrium one dip is wide, and a few dates across it let people spread out.
    cheap = np.flatnonzero(costs <= average)
    sampled = cheap[:: len(cheap) // _SAMPLED_DATES + 1]
    # If a date were forgotten as soon as people left it, the steps could go in circles.
    current = np.union1d(in_use, promising)
    older = remembered[~np.isin(remembered, current)]
    remembered = np.append(current, older)[: max(_REMEMBERED_DATES, len(current))]
    return np.unique(np.concatenate([remembered, beside, sampled, [never]])), remembered


def _damped_steps(
    chain: Chain, point: _Iterate, budget: Budget, nearby: bool = False
) -> Iterator[_Iterate]:
    """Solve each linear game by Lemke's path or, if `nearby`, starting from the dates in use."""
    damping, remembered = 1.0, np.empty(0, np.int64)
    while True:
        dates, remembered = _shortlist(point, remembered)
        if not budget.affords(budget.of_response(len(dates))):
            return
        size, shares, costs = len(dates), point.strategy[dates], point.costs[dates]
        response, used = _response(chain, point, dates, _DAMPED_NUDGE), np.flatnonzero(shares)
        penalty = point.exploitability * (np.eye(size) - shares[:, None])
        greatest_benefit = abs(point.costs[-1] - point.costs[:-1].min() + chain.dose_cost)
        # The penalty is raised until the linear game predicts the costs after the step well enough.
        for retries in range(30):
            if not budget.affords(3 * size**3 + budget.of_costs()):
                return
            tableau = tableau_of(costs - costs.min(), response + damping * 4**retries * penalty)
            if nearby:
                solved = by_tabu_search(
                    tableau, used, 2 * size, 1 / len(used), point.exploitability, 0.0
                )
            else:
                solved = by_lemke(tableau, int(costs.argmin()), 10 * size)
            after = shares_of(tableau)
            if solved and 0 < after.sum() < np.inf:
                trial = _evaluate(chain, mixture(chain, dates, after))
                errors = trial.costs[dates] - costs - averaged(response, after)
                allowed = _MAX_PREDICTION_ERROR * max(point.exploitability, greatest_benefit)
                if np.ptp(errors[(after > 0) | (shares > 0)]) <= allowed:
                    break
        else:
            return
        point = trial
        yield point
        if retries:
            damping *= 4**retries
        else:
            damping = max(damping / 3, _MIN_DAMPING)


def _undamped_steps(chain: Chain, point: _Iterate, budget: Budget) -> Iterator[_Iterate]:
    """Look near the dates in use, for as long as each step solves the linear game."""
    never = len(point.costs) - 1
    units = 1 / np.count_nonzero(point.strategy), point.exploitability
    while True:
        used = np.flatnonzero(point.strategy)
        cheapest = np.argsort(point.costs, kind="stable")[
            : max(3 * len(used) // 2, _CHEAPEST_DATES)
        ]
        listed = np.concatenate([used, used + 1, used - 1, cheapest, [never]])
        dates = np.unique(np.clip(listed, 0, never))
        if not budget.affords(budget.of_response(len(dates)) + 2 * _MAX_SWAPS * len(dates) ** 2):
            return
        response = _response(chain, point, dates, _UNDAMPED_NUDGE)
        tableau = tableau_of(point.costs[dates] - point.costs.min(), response)
        solved = by_tabu_search(
            tableau, np.searchsorted(dates, used), _MAX_SWAPS, *units, _target(point) / 2
        )
        shares = shares_of(tableau)
        if not (solved and 0 < shares.sum() < np.inf):
            return
        point = _evaluate(chain, mixture(chain, dates, shares))
        yield point


def _best_of(steps: Iterator[_Iterate], count: int, otherwise: _Iterate) -> _Iterate:
    best = None
    for point in islice(steps, count):
        if point.exploitability <= _target(point):
            return point
        if best is None or point.exploitability < best.exploitability:
            best = point
    return best or otherwise


def _candidates(chain: Chain, point: _Iterate) -> Iterator[_Iterate]:
    """The best of each run of steps, until the budget is spent."""
    budget = Budget(chain)
    point = _best_of(_damped_steps(chain, point, budget), _FIRST_RUN_STEPS, point)
    yield point
    while budget.left > 0:
        yield _best_of(_undamped_steps(chain, point, budget), _UNDAMPED_RUN_STEPS, point)
        point = _best_of(_damped_steps(chain, point, budget, nearby=True), _DAMPED_RUN_STEPS, point)
        yield point


def _thinned(strategy: Array) -> Array:
    """Merge neighbouring dates, if too many are in use."""
    used = np.flatnonzero(strategy[:-1])
    firsts = used[:: len(used) // _MAX_STARTING_DATES + 1]
    thinned = np.zeros(len(strategy))
    thinned[firsts], thinned[-1] = np.add.reduceat(strategy[:-1], firsts), strategy[-1]
    return thinned


def by_newton(chain: Chain, start: Array) -> Array:
    """Return the least exploitable strategy found from `start`. The caller certifies it."""
    best = _evaluate(chain, start)
    if best.exploitability > _target(best):
        # A linear game may be singular.
        # Its infinities and NaNs pass no test, so that step is refused.
        with np.errstate(all="ignore"):
            for candidate in _candidates(chain, _evaluate(chain, _thinned(start))):
                if candidate.exploitability < best.exploitability:
                    best = candidate
                if best.exploitability <= MAX_EXPLOITABILITY:
                    break
    return without_noise(
        best.strategy,
        lambda cleaned: _evaluate(chain, cleaned).exploitability <= MAX_EXPLOITABILITY,
    )
