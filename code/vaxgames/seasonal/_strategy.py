"""A periodic vaccination strategy: a rate plus pulses."""

import math
import reprlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from vaxgames._core.compiled import Array
from vaxgames._core.parameters import Range
from vaxgames.errors import ParameterError
from vaxgames.seasonal._mesh import Mesh, Model, Schedule, with_pulse_cells
from vaxgames.seasonal._profiles import Profile, Steps, entries, profile_of

_RATES = Range(at_least=0)
# Of a season's total of P, or of 1 if that is less.
MIN_MASS_SHARE = 1e-9


@dataclass(frozen=True, kw_only=True)
class Strategy:
    """How susceptibles are vaccinated, the same in every period: the paper's measure dP.

    Attributes
    ----------
    rate
        The rate p per susceptible and unit time, in any form that ``Game.beta`` takes. In a
        solver's result it is a function of time, and is infinite while nobody is left susceptible.
    pulses
        Pairs (time, size). A pulse of size m vaccinates the share 1 - exp(-m) of the susceptibles
        at once.

    Examples
    --------
    >>> Strategy(rate=0.2, pulses=[(4.5, 1)])
    Strategy(rate=0.2, pulses=((4.5, 1.0),))
    """

    rate: Any = 0.0
    pulses: Sequence[tuple[float, float]] = ()

    def __post_init__(self) -> None:
        pulses = []
        for key, pulse in entries("pulses", self.pulses, 0, 100_000):
            (time_key, time), (size_key, size) = entries(key, pulse, 2, 2)
            time = Range().check(f"{time_key} (a time)", time)
            pulses.append(
                (time, Range(at_least=0, at_most=math.inf).check(f"{size_key} (a size)", size))
            )
        object.__setattr__(self, "pulses", tuple(pulses))


def rate_of(strategy: Strategy, model: Model) -> Profile:
    if not isinstance(strategy, Strategy):
        raise ParameterError(f"strategy must be a seasonal.Strategy, not {reprlib.repr(strategy)}")
    return profile_of("rate", strategy.rate, model.profile.period, _RATES)


def nodes_for(strategy: Strategy, model: Model, cells: int) -> Array:
    """A mesh of at least `cells` cells that has a node wherever the strategy changes abruptly."""
    rate = rate_of(strategy, model)
    cuts = model.phases(np.concatenate([rate.breaks, [time for time, _ in strategy.pulses]]))
    return model.nodes(max(cells, 64 * rate.waves), cuts)


def schedule_of(strategy: Strategy, model: Model, nodes: Array) -> Schedule:
    """Lay a strategy on `nodes`, which must include those of `nodes_for`."""
    times, sizes = np.reshape(strategy.pulses, (-1, 2)).T
    nodes, cells = with_pulse_cells(nodes, model.phases(times))
    mesh = Mesh(model, nodes)
    gauss = (np.array([1, 1, 3, 3]) + np.array([-1, 1, -1, 1]) / math.sqrt(3)) / 4
    rates = rate_of(strategy, model)(model.times(nodes[:-1] + gauss[:, None] * mesh.widths))
    quarters = np.where(mesh.widths > 0, rates, 0) * (mesh.widths * model.profile.period / 4)
    pulses = np.bincount(cells, sizes, len(mesh.widths))
    return Schedule(mesh, quarters.sum(axis=0) + pulses, quarters[:2].sum(axis=0) + pulses / 2)


def strategy_of(schedule: Schedule) -> Strategy:
    """The strategy with an even rate in each cell, less what is only rounding noise."""
    mesh, mass, _ = schedule
    period, lasting = mesh.model.profile.period, mesh.widths > 0
    mass = np.where(mass > 1e-14, mass, 0)
    # Number the pulses, windows and pauses, and weigh each as a whole.
    in_window = lasting & (mass > 0)
    stretch = np.cumsum(~(in_window & np.roll(in_window, 1)))
    mass[np.bincount(stretch, mass)[stretch] < MIN_MASS_SHARE * min(mass.sum(), 1)] = 0
    times = mesh.model.times(mesh.nodes[:-1])
    starts, rates = np.mod(times[lasting], period), mass[lasting] / (period * mesh.widths[lasting])
    order = starts.argsort()
    pulsed = ~lasting & (mass > 0)
    pulses = list(zip(times[pulsed], mass[pulsed], strict=True))
    return Strategy(rate=Steps(period, starts[order], rates[order]), pulses=pulses)
