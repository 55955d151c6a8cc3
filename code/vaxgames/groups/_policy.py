"""Campaigns that a user imposes on the groups."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from vaxgames._core.compiled import Array
from vaxgames._core.parameters import Range
from vaxgames.errors import ParameterError
from vaxgames.groups._mesh import Mesh, cell_edges, mesh_on
from vaxgames.groups._parameters import GroupsParameters
from vaxgames.groups._refinement import NO_DOSES, even_times, graded


class Window(NamedTuple):
    group: str
    start: float
    stop: float
    rate: float | None


@dataclass(frozen=True, repr=False)
class Policy:
    """Who is vaccinated when. ``Policy()`` vaccinates nobody; build others by `window` and ``+``.

    Doses stop by themselves while a group has no susceptible left.

    Examples
    --------
    >>> from vaxgames import groups
    >>> groups.Policy.window("young", 0, 30) + groups.Policy.window("old", 0, 90)
    Policy(2 windows, for young, old)
    """

    windows: tuple[Window, ...] = ()

    @classmethod
    def window(cls, group: str, start: float, stop: float, rate: float | None = None) -> Self:
        """Vaccinate one group at a steady rate.

        Parameters
        ----------
        group
            Its name.
        start, stop
            In the game's unit of time. `stop` may be infinite.
        rate
            Doses per head of the group and unit of time. By default, its capacity.

        Returns
        -------
        Policy
            For ``Game.follow``.

        Examples
        --------
        >>> len((Policy.window("young", 0, 30) + Policy.window("old", 30, 90, rate=0.005)).windows)
        2
        """
        start = Range(at_least=0).check("start", start)
        stop = Range(at_least=start, at_most=math.inf).check("stop", stop)
        if rate is not None:
            rate = Range(at_least=0).check("rate", rate)
        return cls((Window(group, start, stop, rate),))

    def __repr__(self) -> str:
        names = dict.fromkeys(window.group for window in self.windows)
        return f"Policy({len(self.windows)} windows, for {', '.join(names) or 'nobody'})"

    def __add__(self, other: Self) -> Self:
        return type(self)(self.windows + other.windows)


def supply_of(policy: Policy, game: GroupsParameters) -> tuple[Mesh, Array]:
    """A mesh for `policy`, and the doses that it offers in each cell, ``[node, group]``."""
    model, times = game._model, even_times(game._model, game.steps)
    if game.steps is None:
        # Steps shrink towards each start and stop, where a node's doses would else be mistimed.
        # A window that begins where another ends needs none.
        ends = Counter((x.group, end) for x in policy.windows for end in (x.start, x.stop))
        times = graded(times, np.array([end for (_, end), count in ends.items() if count == 1]))
    mesh, edges = mesh_on(model, times), cell_edges(times)
    supply = np.zeros((len(times), len(game.groups)))
    for group, start, stop, rate in policy.windows:
        i = game._index(group)
        if rate is None:
            rate = model.capacity[i]
        supply[:, i] += rate * np.diff(edges.clip(start, stop))
    for name, capacity, rates in zip(
        game.names, model.capacity, supply.T / mesh.widths, strict=True
    ):
        if rates.max() > capacity * (1 + 1e-6):
            raise ParameterError(
                f"the policy's rate for {name!r} must be in [0, {capacity:g}], its capacity, "
                f"not {rates.max():g}"
            )
    return mesh, supply


def policy_of(game: GroupsParameters, mesh: Mesh, doses: Array) -> Policy:
    """The policy that gives `doses`, ``[node, group]``, with cells of one rate joined."""
    edges, windows = cell_edges(mesh.times).tolist(), []
    shares = np.round(doses / np.outer(mesh.widths, game._model.capacity), 9) * (doses > NO_DOSES)
    for group, share in zip(game.groups, shares.T, strict=True):
        changes = np.flatnonzero(np.diff(share, prepend=0, append=0))
        windows += [
            Window(group.name, edges[first], edges[last], float(share[first] * group.capacity))
            for first, last in pairwise(changes)
            if share[first]
        ]
    return Policy(tuple(windows))
