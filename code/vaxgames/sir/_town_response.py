"""One resident's exact best response in a finite town, by dynamic programming.

The state is the time and the numbers s and i of other susceptible and infected people. The
resident's expected cost W obeys the backward equation of their Markov chain, in which queuing adds
``service * min(ratio - W, 0)``. Every jump lowers s, or lowers i and keeps s, so an implicit step
in time is one pass over the states, at any stiffness.

Time is in units of 1/gamma and cost in units of r_I.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vaxgames._core.compiled import Array, compiled
from vaxgames._core.report import Result
from vaxgames.errors import NotCertified
from vaxgames.sir._results import Outcome

MAX_PEOPLE = 2000
# States times steps, on the finest grid. It lets the largest town have 128 steps.
MAX_WORK = 260_000_000
MIN_STEPS, MAX_STEPS = 16, 8192
# Halving the steps in time must move the gain by less than this share of it, and the cost by a
# hundredth of that.
GAIN_TOLERANCE = 1e-3
# A gain below this share of the cost cannot be told from the error of the grid.
SMALLEST_GAIN = 1e-8

# Alexander's two-stage implicit Runge-Kutta method, which is L-stable and of second order.
_STAGE = 1 - math.sqrt(0.5)


@dataclass(frozen=True, kw_only=True, repr=False)
class TownResponse(Result):
    """The best that one resident can do, who always sees how many are susceptible and infected.

    Attributes
    ----------
    cost
        The expected cost of following the mean-field equilibrium like everybody else. It has no
        sampling error.
    gain
        What the best of all strategies saves on that, in the unit of the costs: the town's
        exploitability. It is 0 if below 1e-8 of the cost.
    residual
        How far `gain` moved when the steps in time were last halved.

    Examples
    --------
    >>> from vaxgames import sir
    >>> round(sir.SCENARIOS["fig5"].simulate_town(100, runs=4).best_response().gain, 3)
    0.009
    """

    cost: float
    gain: float
    residual: float


class Chain(NamedTuple):
    """The town as a resident sees it: the others at the start, beta / (gamma N), and r_V / r_I."""

    susceptible: int
    infected: int
    contact: float
    ratio: float


def service_rate(nash: Outcome, times: Array) -> Array:
    """The rate at which a queuer is served: the mean field's u_max / S, or at once if S is 0."""
    return nash._game.capacity / np.maximum(nash.trajectory(times).susceptible.to_numpy(), 1e-100)


def best_response(chain: Chain, nash: Outcome) -> TownResponse:
    """Halve the time steps until cost and gain, extrapolated from two grids, stand still."""
    unit = nash._game.infection_cost
    states = (chain.susceptible + 1) * (chain.infected + 1 + chain.susceptible / 2)
    steps, on_grid, limit = MIN_STEPS, np.full(2, np.nan), np.full(2, np.nan)
    while steps <= min(MAX_STEPS, MAX_WORK / states):
        following = _expected_cost(chain, nash, steps, free=False)
        least = _expected_cost(chain, nash, steps, free=True)
        coarse, on_grid = on_grid, unit * np.array([following, following - least])
        rough, limit = limit, on_grid + (on_grid - coarse) / 3
        (cost, gain), (cost_moved, gain_moved) = limit.tolist(), abs(limit - rough).tolist()
        noise = SMALLEST_GAIN * cost
        if (
            gain_moved <= GAIN_TOLERANCE * gain + noise
            and cost_moved <= GAIN_TOLERANCE / 100 * cost
        ):
            return TownResponse(cost=cost, gain=gain if gain > noise else 0.0, residual=gain_moved)
        steps *= 2
    raise NotCertified(
        f"no certified best response: it still moves at {steps // 2} steps in time; "
        "try fewer people"
    )


def _expected_cost(chain: Chain, nash: Outcome, steps: int, *, free: bool) -> float:
    """The cost of a resident who is `free` to queue at will, or else queues when the others do."""
    gamma = nash._game.gamma
    stop, duration = gamma * nash.stop, gamma * nash.trajectory().time.max()
    # Steps are shortest near the stop,
    # where the queue moves infinitely fast if it is running out of people.
    spaced = np.linspace(0, 1, steps + 1) ** 2
    during = stop * (1 - spaced) if stop else np.zeros(1)
    # Afterwards only the rate of service changes, and ever less.
    # It does not matter to one who has stopped queuing.
    after = stop + 3 * duration * spaced[:0:-2] ** 2 if free else np.zeros(0)
    edges = np.concatenate([after, during])
    lengths = -np.diff(edges)
    first = service_rate(nash, (edges - _STAGE * np.append(lengths, 0)) / gamma) / gamma
    second = service_rate(nash, edges / gamma) / gamma

    ahead, values = np.zeros((2, chain.susceptible + 1, chain.susceptible + chain.infected + 1))
    # From the last edge on nothing depends on time, which is a step of infinite length.
    _stage(chain, ahead, values, 0.0, 0.0, 0.0, second[0] * free, free)
    for n, length in enumerate(lengths):
        ahead, values = values, ahead
        for service, blend in ((first[n], 0.0), (second[n + 1], 1 / _STAGE - 1)):
            others = service if n >= len(after) else 0.0
            _stage(chain, ahead, values, blend, 1 / (_STAGE * length), others, service, free)
    return float(values[chain.susceptible, chain.infected])


@compiled
def _stage(
    chain: Chain,
    ahead: Array,
    values: Array,
    blend: float,
    pace: float,
    others: float,
    own: float,
    free: bool,
) -> None:
    """Overwrite `values` with one backward Euler step, of length 1 / `pace`.

    The step starts from a blend of `ahead` and `values`.

    `others` and `own` are the rates at which each other susceptible, and the resident in the queue,
    are served.
    """
    for s in range(chain.susceptible + 1):
        fewer, value = values[max(s - 1, 0)], 0.0
        for i in range(chain.susceptible + chain.infected + 1 - s):
            force = chain.contact * i
            # The rates of all that can happen next,
            # and their sum when each is weighted by the cost that follows.
            rate = pace + force * (1 + s) + i + others * s + 1e-300
            weighted = pace * (ahead[s, i] + blend * (values[s, i] - ahead[s, i])) + force
            if s:
                weighted += s * (force * fewer[i + 1] + others * fewer[i])
            weighted += i * value
            if not free or weighted > chain.ratio * rate:
                rate, weighted = rate + own, weighted + own * chain.ratio
            values[s, i] = value = weighted * (1 / rate)
