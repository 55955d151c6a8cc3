"""What the solvers of a game of compartments return."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from vaxgames._core.report import BaseOutcome, Result
from vaxgames._core.times import checked_times
from vaxgames.compartments._certificate import exploitability
from vaxgames.compartments._expressions import Array
from vaxgames.compartments._mesh import Solution, sampled
from vaxgames.compartments._parameters import Frozen
from vaxgames.compartments._policy import Schedule, schedules
from vaxgames.compartments._runs import Solver

if TYPE_CHECKING:
    import pandas as pd

_MOST_PANELS = 8


@dataclass(frozen=True, kw_only=True, repr=False)
class StateOutcome(Result):
    """How one state fares.

    Attributes
    ----------
    final, peak
        Its share at the horizon, and its largest.
    value
        The cost to come, at time 0, of one person in it who does as the crowd does. It is the cost
        as that person weighs it: with private costs, and with the noise.
    """

    final: float
    peak: float
    value: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Outcome(BaseOutcome):
    """The epidemic under one policy.

    Attributes
    ----------
    cost
        Total discounted cost, per head. It counts those born later, and neither noise nor private
        costs.
    exploitability
        The most that one person, in any state at any time, saves by the best response. It is 0 at
        an equilibrium.
    mesh_error
        An estimate of the largest error in a share, from a mesh with steps half or twice as long.
    states
        A `StateOutcome` under each state's name.
    policy
        Each choice as a function of time, to `follow` in this game or another.

    Examples
    --------
    >>> from vaxgames import compartments
    >>> round(compartments.SCENARIOS["distancing"].nash().states["S"].final, 2)
    0.31
    """

    cost: float
    exploitability: float
    mesh_error: float
    states: Mapping[str, StateOutcome] = field(repr=False)
    policy: Mapping[str, Schedule] = field(repr=False, compare=False)
    _times: Array = field(repr=False, compare=False)
    _shares: Array = field(repr=False, compare=False)
    _values: Array = field(repr=False, compare=False)

    @property
    def _axes(self) -> dict[str, str]:
        """A panel for each state and choice, or for the first few of each."""
        choices = list(self.policy)[: max(_MOST_PANELS // 2, _MOST_PANELS - len(self.states))]
        states = list(self.states)[: _MOST_PANELS - len(choices)]
        labels = {name: f"{name} (share)" for name in states} | {
            name: f"{name} (0 to 1)" for name in choices
        }
        return {"time": "time (in the unit of the rates)", **labels}

    def trajectory(self, times: ArrayLike | None = None) -> pd.DataFrame:
        """The epidemic over time.

        Parameters
        ----------
        times
            Instants from 0 to the horizon. By default, the nodes of the solver's mesh.

        Returns
        -------
        pandas.DataFrame
            `time`, the share of each state, and each choice, which holds from one node to the next.

        Examples
        --------
        >>> from vaxgames import compartments
        >>> list(compartments.SCENARIOS["distancing"].follow().trajectory())
        ['time', 'S', 'I', 'R', 'care']
        """
        frame = self._table(self._shares, times)
        for name, schedule in self.policy.items():
            frame[name] = schedule(frame["time"])
        return frame

    def values(self, times: ArrayLike | None = None) -> pd.DataFrame:
        """One person's cost to come, over time.

        Parameters
        ----------
        times
            As for `trajectory`.

        Returns
        -------
        pandas.DataFrame
            `time`, and the value of each state, discounted to that time.

        Examples
        --------
        >>> from vaxgames import compartments
        >>> compartments.SCENARIOS["distancing"].nash().values([0, 180]).S.round(2).tolist()
        [0.75, 0.0]
        """
        return self._table(self._values, times)

    def _table(self, rows: Array, times: ArrayLike | None) -> pd.DataFrame:
        import pandas as pd

        at = self._times if times is None else checked_times(times, last=self._times[-1])
        return pd.DataFrame(
            {"time": at, **dict(zip(self.states, sampled(rows, self._times, at), strict=True))}
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class Optimum(Outcome):
    """The best policy found for a planner: an `Outcome`, and how near it is to a local optimum.

    Attributes
    ----------
    residual
        To first order, the most that any other policy saves, per head.
    """

    residual: float


def outcome_of(solver: Solver, solution: Solution, kind: str) -> Outcome:
    """Sum up a run, and measure it against the definition of an equilibrium."""
    run = solution.run
    states = {
        name: StateOutcome(
            final=float(shares[-1]), peak=float(shares.max()), value=float(values[0]) + 0.0
        )
        for name, shares, values in zip(solver.model.start, run.shares, run.values, strict=True)
    }
    return Outcome(
        kind=kind,
        cost=solver.total_cost(run.crowd, run.shares),
        exploitability=exploitability(solver, run),
        mesh_error=solution.mesh_error,
        states=Frozen(states),
        policy=Frozen(schedules(solver, run)),
        _times=run.times,
        _shares=run.shares,
        _values=run.values,
    )
