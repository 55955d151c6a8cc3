"""What the solvers of the game among groups return."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from vaxgames._core.compiled import Array
from vaxgames._core.report import BaseOutcome, Result
from vaxgames._core.times import checked_times
from vaxgames.groups._certificate import exploitability
from vaxgames.groups._mesh import Mesh, cell_edges
from vaxgames.groups._parameters import GroupsParameters
from vaxgames.groups._policy import Policy, policy_of
from vaxgames.groups._sweeps import E, F, I, Path, R, S, V

if TYPE_CHECKING:
    import pandas as pd

# Fewer doses than this, per head, neither start a campaign nor prolong it.
_NEGLIGIBLE_DOSES = 1e-6


@dataclass(frozen=True, kw_only=True, repr=False)
class GroupOutcome(Result):
    """How one group fares.

    Attributes
    ----------
    cost
        Discounted cost of its infections and doses, per member who is susceptible at the start.
    vaccinated, infected
        Doses and new infections, per head of the group. Each can pass 1 if protection is lost.
    subsidies
        What is paid out for its doses, per head of the group. It is not discounted.
    start, stop
        The times of its first and last doses; both 0 with no vaccination.
    exploitability
        What one member saves by the best response, in the unit of cost.

    Examples
    --------
    >>> from vaxgames import groups
    >>> round(groups.SCENARIOS["two-groups"].nash().groups["old"].stop)
    39
    """

    cost: float
    vaccinated: float
    infected: float
    subsidies: float
    start: float
    stop: float
    exploitability: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Outcome(BaseOutcome):
    """The epidemic under one policy.

    Attributes
    ----------
    cost
        Total discounted cost, per initial susceptible.
    vaccinated, infected
        Doses and new infections, per head of the whole population.
    subsidies
        What is paid out, per head of the whole population. It is not discounted, and as a transfer
        it neither raises nor lowers `cost`.
    exploitability
        The largest among the groups, in the unit of cost. It is 0 at an equilibrium.
    groups
        A `GroupOutcome` under each group's name.
    policy
        The doses that were given, to `follow` in another game.
    notes
        The game's `notes`, which say what was read from its files.

    Examples
    --------
    >>> from vaxgames import groups
    >>> round(groups.SCENARIOS["two-groups"].nash().vaccinated, 2)
    0.3
    """

    cost: float
    vaccinated: float
    infected: float
    subsidies: float
    exploitability: float
    groups: Mapping[str, GroupOutcome] = field(repr=False, hash=False)
    policy: Policy = field(repr=False, compare=False)
    notes: tuple[str, ...] = field(default=(), repr=False, compare=False)
    _times: Array = field(repr=False, compare=False)
    _columns: Mapping[str, Array] = field(repr=False, compare=False)

    def __repr__(self) -> str:
        return "\n".join([super().__repr__(), *(f"Note: {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        return super()._repr_html_() + "".join(f"<p>{escape(note)}</p>" for note in self.notes)

    @property
    def _axes(self) -> dict[str, str]:
        return {
            "time": "time (in the unit of the rates)",
            "infected": "infectious (share of the group)",
            "vaccinated": "doses (per head of the group)",
        }

    @property
    def _axes_of_totals(self) -> dict[str, str]:
        return {"vaccinated": "doses (per head)", "infections": "infected (per head)"}

    def trajectory(self, times: ArrayLike | None = None) -> pd.DataFrame:
        """The epidemic over time, with a row for each instant and group.

        Parameters
        ----------
        times
            Instants from 0 to the horizon. By default, the nodes of the solver's mesh.

        Returns
        -------
        pandas.DataFrame
            `time`, `group`, and per head of that group: `susceptible`, `protected`, `failed` (took
            a dose that failed), `exposed`, `infected` (infectious) and `recovered`, which add up to
            1; the cumulative `vaccinated` and `infections`; and `vaccination_rate`.

        Examples
        --------
        >>> from vaxgames import groups
        >>> groups.SCENARIOS["two-groups"].follow().trajectory([0]).susceptible.tolist()
        [0.999, 0.999]
        """
        import pandas as pd

        at = self._times if times is None else checked_times(times, last=self._times[-1])
        frames = (
            {"time": at, "group": name}
            | {key: np.interp(at, self._times, rows[:, i]) for key, rows in self._columns.items()}
            for i, name in enumerate(self.groups)
        )
        return pd.concat(map(pd.DataFrame, frames), ignore_index=True)


@dataclass(frozen=True, kw_only=True, repr=False)
class Optimum(Outcome):
    """The best policy found for a planner: an `Outcome`, and how near it is to a local optimum.

    Attributes
    ----------
    residual
        To first order, the most that any other policy saves, per initial susceptible. With a
        stock, that is any other policy within it.

    Examples
    --------
    >>> from vaxgames import groups
    >>> groups.SCENARIOS["two-groups"].optimum().residual < 1e-4
    True
    """

    residual: float


def outcome_of(game: GroupsParameters, mesh: Mesh, path: Path) -> Outcome:
    """Sum up a run, and measure it against the definition of an equilibrium."""
    model, columns = game._model, _columns(mesh, path)
    gaps, edges = exploitability(model, mesh, path), cell_edges(mesh.times)
    vaccinated, infected = columns["vaccinated"][-1], columns["infections"][-1]
    subsidies = model.subsidy * vaccinated
    groups = {}
    for i, name in enumerate(game.names):
        given = np.cumsum(path.doses[:, i])
        first, last = given.searchsorted([_NEGLIGIBLE_DOSES, given[-1] - _NEGLIGIBLE_DOSES])
        start = stop = 0.0
        if given[-1] > 2 * _NEGLIGIBLE_DOSES:
            start, stop = edges[first], edges[last + 1]
        groups[name] = GroupOutcome(
            cost=float(path.cost[i] / model.s0[i]),
            vaccinated=float(vaccinated[i]),
            infected=float(infected[i]),
            subsidies=float(subsidies[i]),
            start=float(start),
            stop=float(stop),
            exploitability=float(gaps[i]),
        )
    return Outcome(
        cost=float(model.size @ path.cost / (model.size @ model.s0)),
        vaccinated=float(model.size @ vaccinated),
        infected=float(model.size @ infected),
        subsidies=float(model.size @ subsidies),
        exploitability=float(gaps.max()),
        groups=groups,
        policy=policy_of(game, mesh, path.doses),
        notes=game.notes,
        _times=mesh.times,
        _columns=columns,
    )


def _columns(mesh: Mesh, path: Path) -> dict[str, Array]:
    """The run at its nodes. By a node's own instant, the part of its cell before it has passed."""
    passed = ((mesh.times - cell_edges(mesh.times)[:-1]) / mesh.widths)[:, None]
    states = path.arrived + passed[:, :, None] * (path.stages[:, 0] - path.arrived)
    names = {
        "susceptible": S,
        "protected": V,
        "failed": F,
        "exposed": E,
        "infected": I,
        "recovered": R,
    }
    return {name: states[:, :, state] for name, state in names.items()} | {
        "vaccinated": np.cumsum(path.doses, axis=0) - (1 - passed) * path.doses,
        "infections": np.cumsum(np.vstack([0 * path.cost, path.infections]), axis=0),
        "vaccination_rate": path.doses / mesh.widths[:, None],
    }
