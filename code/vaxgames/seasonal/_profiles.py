"""Periodic functions as users give them: a number, harmonics, steps, samples or a function."""

import reprlib
from collections.abc import Callable, Mapping, Sized
from typing import Any

import numpy as np

from vaxgames._core.compiled import Array
from vaxgames._core.parameters import Range
from vaxgames.errors import ParameterError

MAX_ORDER = 200
MAX_ENTRIES = 2000
SHORTEST_STEP = 1e-9  # of a period
_SCAN_POINTS = 4096


class Profile:
    """A periodic function, smooth between its `breaks`, that turns about `waves` times."""

    period: float
    breaks: Array = np.empty(0)
    waves = 1
    continuous = True

    def __repr__(self) -> str:
        return f"<function of time, with period {self.period:g}>"

    def __call__(self, times: Array, derivative: int = 0) -> Array:
        raise NotImplementedError


class Harmonics(Profile):
    def __init__(self, period: float, mean: float, terms: list[tuple[float, float, float]]) -> None:
        self.period, self.mean, self.terms = period, mean, terms
        self.waves = int(max((order for order, _, _ in terms), default=1))

    def __call__(self, times: Array, derivative: int = 0) -> Array:
        total = np.full(np.shape(times), self.mean * (derivative == 0))
        if len(self.terms) > 4 + self.waves / 8:
            return total + self._by_horner(times, derivative)
        for order, amplitude, phase in self.terms:
            speed = 2 * np.pi * order / self.period
            size = self.mean * amplitude * speed**derivative
            total += size * np.cos(speed * times + (phase + derivative * np.pi / 2))
        return total

    def _by_horner(self, times: Array, derivative: int) -> Array:
        """Sum many harmonics as a polynomial in exp(2 pi i t / period), with no cosines."""
        speed, coefficients = 2j * np.pi / self.period, np.zeros(self.waves + 1, dtype=complex)
        for order, amplitude, phase in self.terms:
            coefficients[int(order)] += (
                self.mean * amplitude * np.exp(1j * phase) * (speed * order) ** derivative
            )
        return np.asarray(np.polyval(coefficients[::-1], np.exp(speed * times)).real, dtype=float)


class Steps(Profile):
    def __init__(self, period: float, starts: Array, values: Array) -> None:
        self.period, self.starts, self.values = period, starts, values
        self.breaks = starts[values != np.roll(values, 1)]
        self.continuous = not len(self.breaks)

    def __call__(self, times: Array, derivative: int = 0) -> Array:
        if derivative:
            return np.zeros(np.shape(times))
        return self.values[self.starts.searchsorted(np.mod(times, self.period), "right") - 1]


class Samples(Profile):
    def __init__(self, period: float, values: list[float]) -> None:
        from scipy.interpolate import CubicSpline

        knots = np.linspace(0, 1, len(values) + 1)
        self.period, self.breaks, self.waves = period, period * knots[:-1], 1 + len(values) // 4
        self.spline = CubicSpline(knots, [*values, values[0]], bc_type="periodic")

    def __call__(self, times: Array, derivative: int = 0) -> Array:
        return self.spline(times / self.period, derivative) / self.period**derivative


class Function(Profile):
    """A Python function, read on [0, period).

    Its jumps are searched for, and its derivatives are differences.
    """

    waves = 8

    def __init__(
        self, period: float, function: Callable[..., Any], name: str, allowed: Range
    ) -> None:
        self.period, self.function, self.name, self.allowed = period, function, name, allowed
        self.breaks = self._jumps()
        self.continuous = not len(self.breaks)

    def __call__(self, times: Array, derivative: int = 0) -> Array:
        if not derivative:
            return self._values(np.mod(times, self.period).ravel()).reshape(np.shape(times))
        step = self.period / _SCAN_POINTS
        stencil = {1: (1, -8, 0, 8, -1), 2: (-1, 16, -30, 16, -1)}[derivative]
        terms = [weight * self(times + k * step) for k, weight in enumerate(stencil, -2) if weight]
        return np.sum(terms, axis=0) / (12 * step**derivative)

    def _values(self, times: Array) -> Array:
        try:
            values = np.asarray(self.function(times.copy()))
        except (TypeError, ValueError, IndexError, AttributeError):
            values = np.empty(0)  # It takes one time at a call.
        if values.shape == times.shape and values.dtype.kind in "fiu":
            enough = values >= 0 if self.allowed.at_least == 0 else values > 0
            if np.all(enough & (values < np.inf)):
                return values.astype(float)
        return np.array([self._value(time) for time in times.tolist()])

    def _value(self, time: float) -> float:
        value = self.function(time)
        if isinstance(value, float) and 0 < value < np.inf:
            return value
        if isinstance(value, np.ndarray):
            value = value[()]
        return self.allowed.check(f"{self.name}({time:g})", value)

    def _jumps(self) -> Array:
        edges = self.period * (np.arange(_SCAN_POINTS + 1) + 0.37) / _SCAN_POINTS
        values = self(edges)
        rises, small = np.diff(values), 1e-7 * values.max()
        trend = np.median([np.roll(rises, 1), rises, np.roll(rises, -1)], axis=0)
        odd = np.flatnonzero(np.abs(rises - trend) > small)
        if not len(odd):
            return np.empty(0)
        # Bisect each odd interval, keeping the half that departs more from the trend.
        low, high, trend = edges[odd], edges[odd + 1], trend[odd]
        before, after = values[odd], values[odd + 1]
        for _ in range(40):
            middle, trend = (low + high) / 2, trend / 2
            value = self(middle)
            first = np.abs(value - before - trend) > np.abs(after - value - trend)
            low, before = np.where(first, low, middle), np.where(first, before, value)
            high, after = np.where(first, middle, high), np.where(first, value, after)
        return np.mod(high[np.abs(after - before) > small], self.period)


def least(function: Callable[[Array], Array], profile: Profile) -> float:
    """The least value of a function as smooth as `profile`: a scan, then closer looks."""
    scan = np.linspace(0, profile.period, 512 + 64 * profile.waves)
    edges = np.append(np.sort(profile.breaks), profile.period)
    times = np.unique(np.concatenate([scan, edges, (edges[1:] + edges[:-1]) / 2]))
    values = function(times)
    dips = np.flatnonzero((values <= np.roll(values, 1)) & (values <= np.roll(values, -1)))
    best, lowest, width = times[dips[np.argsort(values[dips])[:8]]], values.min(), scan[1]
    if not len(best):
        return float(lowest)
    for _ in range(4):
        times = best[:, None] + np.linspace(-width, width, 33)
        values = function(times)
        best, width = times[np.arange(len(best)), values.argmin(axis=1)], width / 16
        lowest = min(lowest, values.min())
    return float(lowest)


def profile_of(name: str, given: object, period: float, allowed: Range) -> Profile:
    """Validate the parameter `name`, whose values must all be `allowed`."""
    if isinstance(given, Profile) and given.period == period:
        return given
    if callable(given):
        return Function(period, given, name, allowed)
    if not isinstance(given, Mapping):
        if isinstance(given, str | list | tuple | np.ndarray):
            raise ParameterError(
                f"{name} must be a number or a table of {_FORMS}, not {reprlib.repr(given)}"
            )
        return Harmonics(period, allowed.check(name, given), [])
    _check_keys(name, given, ("mean", "harmonics", "steps", "samples"))
    if set(given) == {"steps"}:
        return _steps(f"{name}.steps", given["steps"], period, allowed)
    profile: Profile
    if set(given) == {"samples"}:
        key = f"{name}.samples"
        profile = Samples(
            period, [allowed.check(*entry) for entry in entries(key, given["samples"], 1)]
        )
    elif set(given) - {"harmonics"} == {"mean"}:
        key = f"{name}.harmonics"
        terms = [
            _harmonic(*entry) for entry in entries(key, given.get("harmonics", []), 0, MAX_ORDER)
        ]
        profile = Harmonics(period, allowed.check(f"{name}.mean", given["mean"]), terms)
    else:
        raise ParameterError(f"{name} must hold {_FORMS}, not {' and '.join(given) or 'nothing'}")
    lowest = least(profile, profile)
    # A curve that touches zero is found just to one side of it.
    lowest *= abs(lowest) > 1e-12 * profile(np.linspace(0, period, 101)).max()
    allowed.check(f"the least value of the curve from {key}", lowest + 0.0)
    return profile


_FORMS = "mean (with or without harmonics), or steps, or samples"


def entries(name: str, given: Any, fewest: int, most: int = MAX_ENTRIES) -> list[tuple[str, Any]]:
    """The items of a list, each under its own key."""
    # The length comes first: asking NumPy about a long range would write it out.
    fits = (
        isinstance(given, Sized) and getattr(given, "ndim", 1) > 0 and fewest <= len(given) <= most
    )
    if not (fits and (isinstance(given, list | tuple) or np.ndim(given))):
        size = str(most) if fewest == most else f"{fewest} to {most}"
        raise ParameterError(f"{name} must be a list of {size} entries, not {reprlib.repr(given)}")
    return [(f"{name}.{position}", item) for position, item in enumerate(given)]


def _check_keys(name: str, table: Mapping[str, Any], known: tuple[str, ...]) -> None:
    for key in table:
        if key not in known:
            shown = key if str(key).isidentifier() else reprlib.repr(key)
            raise ParameterError(
                f"unknown key {name}.{shown}; the keys of {name} are {', '.join(known)}"
            )


def _harmonic(name: str, term: object) -> tuple[float, float, float]:
    if not isinstance(term, Mapping):
        raise ParameterError(
            f"{name} must be a table of order, amplitude and phase, not {reprlib.repr(term)}"
        )
    ranges = {
        "order": Range(at_least=1, at_most=MAX_ORDER, whole=True),
        "amplitude": Range(at_least=-2, at_most=2),
        "phase": Range(at_least=-1e6, at_most=1e6),
    }
    _check_keys(name, term, tuple(ranges))
    term = {"phase": 0, **term}
    for key in ranges.keys() - term.keys():
        raise ParameterError(f"{name}.{key} is missing; it must be {ranges[key]}")
    order, amplitude, phase = (
        allowed.check(f"{name}.{key}", term[key]) for key, allowed in ranges.items()
    )
    return order, amplitude, phase


def _steps(name: str, given: object, period: float, allowed: Range) -> Steps:
    starts: list[float] = []
    values = []
    for key, step in entries(name, given, 1):
        (start_key, start), (value_key, value) = entries(key, step, 2, 2)
        start = Range(at_least=0, below=period).check(f"{start_key} (a start)", start)
        if starts and start < starts[-1] + SHORTEST_STEP * period:
            raise ParameterError(
                f"{key} must start after the step before it, at {starts[-1]:g}, not at {start:g}"
            )
        starts.append(start)
        values.append(allowed.check(f"{value_key} (a rate)", value))
    return Steps(period, np.array(starts), np.array(values))
