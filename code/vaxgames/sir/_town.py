"""A finite town that follows the mean-field equilibrium, and what one resident gains by deviating.

Until that resident is infected, the others' epidemic does not depend on what the resident does. So
only the others are simulated, and each of the resident's strategies is priced exactly against the
same runs. That leaves far less noise in a difference than simulating the resident too.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import exprel

from vaxgames._core.compiled import Array, compiled
from vaxgames._core.report import Result
from vaxgames.errors import ParameterError
from vaxgames.sir._results import Outcome
from vaxgames.sir._town_response import MAX_PEOPLE, Chain, TownResponse, best_response, service_rate

if TYPE_CHECKING:
    import pandas as pd

# Clinics serve their queue in this many rounds during the equilibrium's window, and go on at the
# same pace for WINDOWS such windows in all, so that a resident can try queuing for longer.
ROUNDS_PER_WINDOW = 200
WINDOWS = 6
SHOWN_RUNS = 20


@dataclass(frozen=True, kw_only=True, repr=False)
class Town(Result):
    """Averages over the runs, with standard errors, for a resident who starts susceptible.

    Attributes
    ----------
    cost
        The cost of following the equilibrium.
    planned_gain
        The saving from the best stopping time that is fixed beforehand. It is chosen on one half of
        the runs and valued on the other, so that luck does not count as gain.
    watchful_gain
        The saving from queuing exactly while someone is infected and the town's actual state is
        beyond the frontier of eq. 12. Like `planned_gain`, it is a lower bound on the gain of
        `best_response`.

    Examples
    --------
    >>> from vaxgames import sir
    >>> sir.SCENARIOS["fig5"].simulate_town(100, runs=4).people
    100
    """

    people: int
    cost: float
    cost_error: float
    planned_gain: float
    planned_gain_error: float
    watchful_gain: float
    watchful_gain_error: float
    _times: Array = field(repr=False, compare=False)
    _infected: Array = field(repr=False, compare=False)
    _chain: Chain = field(repr=False, compare=False)
    _nash: Outcome = field(repr=False, compare=False)

    def best_response(self) -> TownResponse:
        """The most that one resident can gain by any strategy, by dynamic programming.

        It uses none of the runs.

        The work grows as the square of `people`, so a town of more than 2,000 is refused. Raises
        `NotCertified` unless halving the steps in time moves the gain by less than a thousandth of
        it.

        Returns
        -------
        TownResponse
            A follower's exact `cost`, and the best response's `gain` on it, in the unit of the
            costs.

        Examples
        --------
        >>> from vaxgames import sir
        >>> best = sir.SCENARIOS["fig5"].simulate_town(100).best_response()
        >>> round(best.cost, 3), round(best.gain, 4)
        (0.526, 0.0091)
        """
        if self.people > MAX_PEOPLE:
            raise ParameterError(
                f"for the exact best response, people must be at most {MAX_PEOPLE}, "
                f"not {self.people}; "
                "watchful_gain is a lower bound at any size"
            )
        return best_response(self._chain, self._nash)

    def trajectory(self) -> pd.DataFrame:
        """Show the first few runs.

        Returns
        -------
        pandas.DataFrame
            The share `infected` at each `time`, in the runs that `run` numbers.

        Examples
        --------
        >>> from vaxgames import sir
        >>> sir.SCENARIOS["fig5"].simulate_town(100, runs=4).trajectory().run.nunique()
        4
        """
        import pandas as pd

        run, time = np.meshgrid(np.arange(len(self._infected)), self._times, indexing="ij")
        return pd.DataFrame(
            {"run": run.ravel(), "time": time.ravel(), "infected": self._infected.ravel()}
        )


@compiled
def _outbreak(
    rng: np.random.Generator, chain: Chain, times: Array, chances: Array, seen: Array
) -> float:
    """One run by Gillespie's method, with `times` in units of 1/gamma.

    Writes S, I and the hazard at each round into `seen`; returns the final hazard.
    """
    s, i, contact, _ = chain
    now = hazard = 0.0
    for n in range(len(times) + 1):
        until = times[n] if n < len(times) else math.inf
        while i > 0:
            wait = rng.standard_exponential() / ((contact * s + 1) * i)
            hazard += contact * i * min(wait, until - now)
            now += wait
            if now >= until:
                break
            if rng.random() * (contact * s + 1) < 1:
                i -= 1
            else:
                s, i = s - 1, i + 1
        if n < len(times):
            now = until
            seen[0, n], seen[1, n], seen[2, n] = s, i, hazard
            # Skip from one person served to the next: the gaps are geometric.
            waiting = float(s)
            while chances[n] > 0:
                waiting -= 1 + np.floor(rng.standard_exponential() / -math.log1p(-chances[n]))
                if waiting < 0:
                    break
                s -= 1
    return hazard


def simulate(nash: Outcome, people: int, runs: int, seed: int) -> Town:
    game, ratio, rng = nash._game, nash._game._model.ratio, np.random.default_rng(seed)
    # How many are susceptible and infected at the start, beside the resident.
    others, infected = round(game.s0 * people) - 1, round(game.i0 * people)
    chain = Chain(others, infected, game._model.reproduction / people, ratio)
    if others < 0 or infected < 1:
        fewest = math.ceil(1 / min(game.s0, game.i0))
        raise ParameterError(f"people must be at least {fewest}, not {people}")
    if ratio >= 1:
        raise ParameterError("to simulate a town, vaccine_cost must be below infection_cost")
    step = (nash.stop or 1 / game.gamma) / ROUNDS_PER_WINDOW
    times = (np.arange(WINDOWS * ROUNDS_PER_WINDOW) + 0.5) * step
    # The mean rate in a round, with S linear in time:
    # a queue that runs out of people then serves them all.
    service = service_rate(nash, np.linspace(0, len(times) * step, len(times) + 1))
    chances = -np.expm1(-step * service[:-1] / exprel(np.log(service[:-1] / service[1:])))
    in_window = times < nash.stop
    frontier = -math.log1p(-ratio) * game.gamma / game.beta  # of I + r S, in eq. 12

    def savings(gaps: Array, queuing: np.ndarray) -> Array:
        """The change in cost, against never vaccinating, from queuing through each round."""
        served = chances * queuing
        return np.cumsum(gaps * served * np.cumprod(np.append(1.0, 1 - served[:-1])))

    seen, shown = np.empty((3, len(times))), []
    costs = np.empty(runs)
    watchful = np.empty(runs)
    planned = np.empty((runs, WINDOWS * ROUNDS_PER_WINDOW // 2 + 1))
    for run in range(runs):
        final = _outbreak(rng, chain, game.gamma * times, chances * in_window, seen)
        gaps = math.exp(-final) - (1 - ratio) * np.exp(-seen[2])  # g of eq. 40, given this run
        tempting = (seen[1] + ratio * seen[0]) / people > frontier
        following = savings(gaps, in_window)[-1]
        costs[run] = -math.expm1(-final) + following
        watchful[run] = following - savings(gaps, tempting & (seen[1] > 0))[-1]
        planned[run] = following - np.append(0.0, savings(gaps, times > 0)[1::2])
        if run < SHOWN_RUNS:
            shown.append(seen[1] / people)
    odd, even = planned[1::2], planned[::2]
    held_out = np.append(odd[:, even.mean(axis=0).argmax()], even[:, odd.mean(axis=0).argmax()])
    averages = {}
    for name, sample in (("cost", costs), ("planned_gain", held_out), ("watchful_gain", watchful)):
        averages[name] = float(game.infection_cost * sample.mean())
        averages[f"{name}_error"] = float(game.infection_cost * sample.std(ddof=1) / runs**0.5)
    return Town(
        people=people, **averages, _times=times, _infected=np.array(shown), _chain=chain, _nash=nash
    )
