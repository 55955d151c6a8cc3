"""What the SIR solvers return."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from vaxgames._core.compiled import Array
from vaxgames._core.parameters import Range
from vaxgames._core.report import BaseOutcome, Result
from vaxgames._core.times import checked_times
from vaxgames.sir._backward import QUEUE, WAIT, bellman
from vaxgames.sir._flow import DOSES, HAZARD, LENGTH, PULSE, RATE, TIME, I, Model, S
from vaxgames.sir._parameters import SIRParameters
from vaxgames.sir._paths import (
    INDIFFERENCE_TOLERANCE,
    carried_back,
    path_of,
    risks,
    social_cost,
    state_at,
)
from vaxgames.sir._policy import Policy, policy_of

if TYPE_CHECKING:
    import pandas as pd

# The solver's unit of time is 1 / gamma. These powers of gamma convert a schedule's columns.
TIME_POWERS = np.array([1.0, 0, -1, -2, -3])


@dataclass(frozen=True, kw_only=True, repr=False)
class Outcome(BaseOutcome):
    """The epidemic when everybody follows one policy.

    Attributes
    ----------
    start, stop
        The first and the last dose: equal for a pulse, and both 0 with no vaccination.
    vaccinated
        Share of the population that is vaccinated.
    cost
        Expected discounted cost per initial susceptible (eq. 10, divided by S0).
    exploitability
        What one person saves by the best deviation, from the HJB equation. It is 0 at an
        equilibrium.

    Examples
    --------
    >>> from vaxgames import sir
    >>> game = sir.SCENARIOS["fig5"]
    >>> game.nash()
    Outcome(start=0, stop=0.0193776, vaccinated=0.193776, cost=0.563017, exploitability<1e-09)
    """

    start: float
    stop: float
    vaccinated: float
    cost: float
    exploitability: float
    _game: SIRParameters = field(repr=False, compare=False)
    _schedule: Array = field(repr=False, compare=False)

    @property
    def policy(self) -> Policy:
        """The doses that were offered, in the form that ``Game.follow`` takes."""
        return policy_of(self._schedule / self._game.gamma**TIME_POWERS)

    @property
    def _axes(self) -> dict[str, str]:
        shares = {name: f"{name} (share)" for name in ("susceptible", "infected", "vaccinated")}
        return {"time": "time (in the unit of the rates)"} | shares

    def trajectory(self, times: ArrayLike | None = None) -> pd.DataFrame:
        """The epidemic over time. The default times show both sides of each pulse.

        Parameters
        ----------
        times
            Instants in the game's unit of time. By default, until the epidemic has faded.

        Returns
        -------
        pandas.DataFrame
            ``susceptible``, ``infected``, ``recovered`` and ``vaccinated`` are shares of the
            population; ``recovered`` includes those immune at the start. ``infections`` is
            cumulative. For someone who never vaccinates, ``infection_probability`` is phi_I
            (eq. 2), and ``risk`` is the discounted chance of an infection still to come.

        Examples
        --------
        >>> from vaxgames import sir
        >>> game = sir.SCENARIOS["fig5"]
        >>> print(game.follow().trajectory([0]).risk[0].round(6))
        0.723361
        """
        import pandas as pd

        game = self._game
        path, rows, time = self._sampled(times)
        s, i, doses = path[rows, S], path[rows, I], path[rows, DOSES]
        # Those infected so far are ill now or have recovered.
        # This sum keeps its digits when it is tiny.
        recoveries = path[rows, HAZARD] / game._model.reproduction
        return pd.DataFrame(
            {
                "time": time,
                "susceptible": s,
                "infected": i,
                "recovered": max(1 - game.s0 - game.i0, 0.0) + recoveries,
                "vaccinated": doses,
                "vaccination_rate": path[rows, RATE] * game.gamma,
                "infections": np.maximum(i - game.i0 + recoveries, 0.0),
                "infection_probability": -np.expm1(-path[rows, HAZARD]),
                "risk": risks(game._model, path)[rows],
            }
        )

    def cost_of_queuing(self, start: float, stop: float) -> float:
        """What it costs one person to seek a dose, against this epidemic (eqs. 4 and 7).

        The person is served at the rate u_max/S, or at `start` itself if capacity is unlimited.

        Parameters
        ----------
        start, stop
            When the person joins and leaves the queue, in the game's unit of time.

        Returns
        -------
        float
            The expected discounted cost.

        Examples
        --------
        >>> from vaxgames import sir
        >>> game = sir.SCENARIOS["fig5"]
        >>> round(game.follow().cost_of_queuing(0, 0.06), 3)
        0.647
        """
        game, model = self._game, self._game._model
        start = Range(at_least=0).check("start", start)
        cuts = np.array([start, Range(at_least=start).check("stop", stop)]) * game.gamma
        # One row more, so that the stop is the start of a step.
        path = self._path(np.append(cuts, np.nextafter(cuts[1], math.inf)))
        joins, leaves = path[:, TIME].searchsorted(cuts)
        # The cost to come less r_V, carried back: from the stop, through the queue, to time 0.
        excess = risks(model, path[leaves:])[0] - model.ratio
        excess = carried_back(model, path[joins : leaves + 1], QUEUE, excess)[0, 0]
        if math.isinf(model.capacity):
            excess = 0.0
        excess = carried_back(model, path[: joins + 1], WAIT, excess)[0, 0]
        return float(game.infection_cost * (model.ratio + excess))

    def best_response(self) -> BestResponse:
        """What one person does best against this epidemic (Theorems 1 and 2).

        Someone who is indifferent, as against a pulse that leaves some out, takes no dose.

        Returns
        -------
        BestResponse
            The solution of the HJB equation (Lemma 3.2 of the capacity paper).

        Examples
        --------
        >>> from vaxgames import sir
        >>> game = sir.SCENARIOS["fig5"]
        >>> round(game.follow().best_response().stop, 6)
        0.060257
        """
        game, path = self._game, self._path()
        values, start, stop = bellman(game._model, path)
        risk = risks(game._model, path)
        if math.isnan(start) or risk.max() <= game._model.ratio * (1 + INDIFFERENCE_TOLERANCE):
            never = float(game.infection_cost * risk[0])
            return BestResponse(start=0.0, stop=0.0, probability=0.0, cost=never, _against=self)
        emptied = path[path[:, S] == 0, TIME].min(initial=math.inf)
        stop = start if math.isinf(game.capacity) else max(start, min(stop, emptied))
        served = 1.0 if stop >= emptied else self._served(start, stop, np.array([stop]))[0]
        return BestResponse(
            start=start / game.gamma,
            stop=float(stop / game.gamma),
            probability=float(served),
            cost=float(game.infection_cost * (game._model.ratio + values[0])),
            _against=self,
        )

    def _path(self, cuts: ArrayLike = ()) -> Array:
        return path_of(self._game._model, self._game.s0, self._game.i0, self._schedule, cuts)

    def _sampled(self, times: ArrayLike | None) -> tuple[Array, np.ndarray, Array]:
        """A path, the rows of it to show, and their times."""
        gamma = self._game.gamma
        if times is None:
            whole = self._path()
            peak = whole[:, I].argmax()
            faded = whole[peak:, TIME][whole[peak:, I] < 0.01 * whole[peak, I]]
            decay = 1 - self._game._model.reproduction * whole[-1, S]
            end = faded[0] if len(faded) else whole[-1, TIME] + 5 / decay
            end = max(end, 1.1 * self.stop * gamma)
            path = self._path(np.linspace(0, end, 401))
            rows = np.flatnonzero(path[:, TIME] <= end)
            return path, rows, path[rows, TIME] / gamma
        time = checked_times(times)
        # The slack puts a time that was read off a pulse after that pulse, whatever the rounding.
        cuts = time * gamma * (1 + 1e-15)
        path = self._path(np.unique(cuts))
        return path, path[:, TIME].searchsorted(cuts, "right") - 1, time

    def _served(self, start: float, stop: float, times: Array) -> Array:
        """phi_V at `times`, for someone who queues from `start` to `stop` (eq. 22)."""
        from scipy.integrate import quad

        capacity = self._game._model.capacity
        if math.isinf(capacity) or not len(times):
            return (times >= start).astype(float)
        if math.isinf(times.max()):
            return np.ones(len(times))
        path = self._path([times.max()])
        last = min(stop, max(times.max(), start))
        edges = np.unique(np.clip([start, *times, *path[:, TIME]], start, last))

        def rate(time: float) -> float:
            return capacity / max(state_at(path, time)[0], 1e-200)

        nobody = 1e-14 * self._game.s0

        def integrated_rate(early: float, late: float) -> float:
            if state_at(path, late)[0] <= nobody:
                return math.inf
            return quad(rate, early, late, epsabs=1e-12, full_output=True)[0]

        waits = [integrated_rate(early, late) for early, late in pairwise(edges)]
        return -np.expm1(-np.cumsum([0.0, *waits])[edges.searchsorted(np.clip(times, start, stop))])


@dataclass(frozen=True, kw_only=True, repr=False)
class Optimum(Outcome):
    """The planner's best policy: an `Outcome`, with the certificate of an optimum.

    Attributes
    ----------
    residual
        The most that society would gain from one dose more or less, at any time (Pontryagin's
        conditions).

    Examples
    --------
    >>> from vaxgames import sir
    >>> game = sir.SCENARIOS["fig5"]
    >>> game.optimum().residual < 1e-7
    True
    """

    residual: float


@dataclass(frozen=True, kw_only=True, repr=False)
class BestResponse(Result):
    """One person's best strategy against a given epidemic.

    Attributes
    ----------
    start, stop
        When to seek a dose: equal if it comes at once, and both 0 for never.
    probability
        phi_V at infinity: the chance of being served, infection aside.
    cost
        The least expected discounted cost.

    Examples
    --------
    >>> from vaxgames import sir
    >>> game = sir.SCENARIOS["fig5"]
    >>> game.follow().best_response()
    BestResponse(start=0, stop=0.0602572, probability=0.660544, cost=0.647137)
    """

    start: float
    stop: float
    probability: float
    cost: float
    _against: Outcome = field(repr=False, compare=False)

    def trajectory(self, times: ArrayLike | None = None) -> pd.DataFrame:
        """The person's prospects over time, valued at time 0.

        Parameters
        ----------
        times
            Instants in the game's unit of time. By default, until the epidemic has faded.

        Returns
        -------
        pandas.DataFrame
            ``g`` (eq. 40) is the cost of a dose at that time less that of never vaccinating.
            ``value`` (V, eq. 14 of the capacity paper) is the same for the best strategy from
            then on. ``vaccination_probability`` is phi_V.

        Examples
        --------
        >>> from vaxgames import sir
        >>> game = sir.SCENARIOS["fig5"]
        >>> print(game.follow().best_response().trajectory([0]).g[0].round(6))
        -0.223361
        """
        import pandas as pd

        game, model = self._against._game, self._against._game._model
        path, rows, time = self._against._sampled(times)
        decay = np.exp(-model.discount * path[rows, TIME] - path[rows, HAZARD])
        weight = game.infection_cost * decay
        g = weight * (model.ratio - risks(model, path)[rows])
        served = self._against._served(
            self.start * game.gamma, self.stop * game.gamma, time * game.gamma
        )
        return pd.DataFrame(
            {
                "time": time,
                "g": g,
                "value": g + weight * least_excess_cost(model, path)[rows],
                "vaccination_probability": served if self.probability else 0.0,
            }
        )


def least_excess_cost(model: Model, path: Array) -> Array:
    """A susceptible's least cost to come, less r_V, at each row."""
    return bellman(model, path)[0]


def outcome_of(game: SIRParameters, schedule: Array, kind: str = "given") -> Outcome:
    """Run a schedule, and measure it against the definition of an equilibrium."""
    model = game._model
    path = path_of(model, game.s0, game.i0, schedule)
    cost = social_cost(model, path) / game.s0
    # With r_V >= r_I nobody gains by a dose, and subtracting r_V would only cost digits.
    if model.ratio >= 1:
        least = risks(model, path)[0]
    else:
        least = model.ratio + least_excess_cost(model, path)[0]
    doses = path[:-1][(path[1:, DOSES] > path[:-1, DOSES]) | (path[:-1, PULSE] > 0)]
    start = stop = 0.0
    if len(doses):
        start, stop = doses[0, TIME], doses[-1, TIME] + doses[-1, LENGTH]
    return Outcome(
        kind=kind,
        start=float(start / game.gamma),
        stop=float(stop / game.gamma),
        vaccinated=float(path[-1, DOSES]),
        cost=float(cost * game.infection_cost),
        # Following the crowd is open to anyone,
        # so a negative gap is error, and counts against the certificate too.
        exploitability=float(abs(cost - least) * game.infection_cost),
        _game=game,
        _schedule=schedule,
    )
