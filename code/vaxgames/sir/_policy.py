"""Vaccination policies of a whole society."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vaxgames._core.compiled import Array
from vaxgames._core.parameters import Range
from vaxgames.errors import ParameterError

_NON_NEGATIVE = Range(at_least=0)


@dataclass(frozen=True, repr=False)
class Policy:
    """The measure dU of eq. 1: doses per head of population, as a rate plus pulses.

    ``Policy()`` vaccinates nobody. Build others with the class methods, and combine them with
    ``+``. Doses stop by themselves when no susceptible is left.

    Examples
    --------
    >>> Policy.pulse(0.25, 0.3) + Policy.window(0.5, 0.6, rate=1)
    Policy(0.4 doses per head, from 0.25 to 0.6)
    """

    # (start, stop, c0, c1, c2): the rate is c0 + c1 x + c2 x^2 at x after the start.
    _rates: tuple[tuple[float, ...], ...] = ()
    _pulses: tuple[tuple[float, float], ...] = ()

    @classmethod
    def pulse(cls, time: float, share: float) -> Policy:
        """Vaccinate a group at one instant.

        Parameters
        ----------
        time
            In the game's unit of time.
        share
            Of the population.

        Returns
        -------
        Policy
            The doses, per head of population.

        Examples
        --------
        >>> Policy.pulse(0.25, 0.3)
        Policy(0.3 doses per head, from 0.25 to 0.25)
        """
        time = _NON_NEGATIVE.check("time", time)
        share = Range(at_least=0, at_most=1).check("share", share)
        return cls(_pulses=((time, share),))

    @classmethod
    def window(cls, start: float, stop: float, rate: float) -> Policy:
        """Vaccinate at a constant rate.

        Parameters
        ----------
        start, stop
            In the game's unit of time.
        rate
            Doses per head of population and unit time.

        Returns
        -------
        Policy
            The doses, per head of population.

        Examples
        --------
        >>> Policy.window(0, 0.5, rate=0.2)
        Policy(0.1 doses per head, from 0 to 0.5)
        """
        start = _NON_NEGATIVE.check("start", start)
        stop = Range(at_least=start).check("stop", stop)
        return cls(((start, stop, _NON_NEGATIVE.check("rate", rate), 0.0, 0.0),))

    @classmethod
    def through(cls, times: ArrayLike, vaccinated: ArrayLike) -> Policy:
        """Follow a monotone cubic through cumulative shares.

        Parameters
        ----------
        times
            Increasing, in the game's unit of time.
        vaccinated
            The share of the population vaccinated by each. A first share above 0 is a pulse.

        Returns
        -------
        Policy
            The doses, per head of population.

        Examples
        --------
        >>> Policy.through([0, 1, 2], [0, 0.3, 0.4])
        Policy(0.4 doses per head, from 0 to 2)
        """
        from scipy.interpolate import PchipInterpolator

        t, total = _finite_list("times", times), _finite_list("vaccinated", vaccinated)
        if len(t) < 2 or t[0] < 0 or (np.diff(t) <= 0).any():
            raise ParameterError("times must be two or more increasing numbers in [0, inf)")
        if len(total) != len(t) or total[0] < 0 or (np.diff(total) < 0).any():
            raise ParameterError(
                "vaccinated must hold one share for each time, never negative and never falling"
            )
        c2, c1, c0 = PchipInterpolator(t, total).derivative().c
        rates = tuple(map(tuple, np.column_stack([t[:-1], t[1:], c0, c1, c2]).tolist()))
        if total[0] == 0:
            return cls(rates, ())
        first_pulse = (float(t[0]), float(total[0]))
        return cls(rates, (first_pulse,))

    @classmethod
    def sampled(cls, rate: Callable[[float], float], stop: float, steps: int = 2000) -> Policy:
        """Vaccinate at any rate, held at its midpoint value on each of many equal steps.

        Parameters
        ----------
        rate
            A function of time: doses per head of population and unit time.
        stop
            The end, in the game's unit of time.
        steps
            The number of steps.

        Returns
        -------
        Policy
            The doses, per head of population.

        Examples
        --------
        >>> Policy.sampled(lambda time: time, stop=1)
        Policy(0.5 doses per head, from 0 to 1)
        """
        count = int(Range(at_least=1, at_most=100_000, whole=True).check("steps", steps))
        edges = np.linspace(0, Range(above=0).check("stop", stop), count + 1).tolist()
        windows = [cls.window(a, b, rate((a + b) / 2)) for a, b in pairwise(edges)]
        return cls(tuple(window._rates[0] for window in windows))

    def __add__(self, other: Policy) -> Policy:
        return Policy(self._rates + other._rates, self._pulses + other._pulses)

    def __repr__(self) -> str:
        edges = self._edges()
        if not edges:
            return "Policy(no vaccination)"
        h, pulse, c0, c1, c2 = self._schedule().T
        doses = (pulse + h * (c0 + h * (c1 / 2 + h * c2 / 3))).sum()
        return f"Policy({doses:.6g} doses per head, from {min(edges):.6g} to {max(edges):.6g})"

    def _edges(self) -> list[float]:
        ends = [time for rate in self._rates for time in rate[:2]]
        return ends + [time for time, _ in self._pulses]

    def _schedule(self) -> Array:
        """Stretches that do not overlap, in the layout that the flow reads."""
        edges = np.unique([0.0, *self._edges()])
        schedule = np.zeros((len(edges), 5))
        schedule[:-1, 0] = np.diff(edges)
        for time, share in self._pulses:
            schedule[edges.searchsorted(time), 1] += share
        for start, stop, c0, c1, c2 in self._rates:
            rows = slice(edges.searchsorted(start), edges.searchsorted(stop))
            x = edges[rows] - start
            schedule[rows, 2] += c0 + x * (c1 + x * c2)
            schedule[rows, 3] += c1 + 2 * x * c2
            schedule[rows, 4] += c2
        return schedule


def policy_of(schedule: Array) -> Policy:
    """Undo `Policy._schedule`."""
    edges = np.append(0.0, np.cumsum(schedule[:, 0])).tolist()
    rates, pulses = [], []
    for (start, stop), (_, pulse, *rate) in zip(pairwise(edges), schedule.tolist(), strict=True):
        if pulse:
            pulses.append((start, pulse))
        if any(rate) and stop > start:
            rates.append((start, stop, *rate))
    return Policy(tuple(rates), tuple(pulses))


def _finite_list(name: str, values: Any) -> Array:
    try:
        array = np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        array = np.array([np.nan])
    if array.ndim != 1 or not array.size or not np.isfinite(array).all():
        raise ParameterError(f"{name} must be a list of finite numbers")
    return array
