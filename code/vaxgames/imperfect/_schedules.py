"""From a game's rates and curves to probabilities per step."""

import math
import reprlib

import numpy as np

from vaxgames._core.compiled import Array
from vaxgames._core.parameters import Range
from vaxgames.errors import ParameterError
from vaxgames.imperfect._chain import Chain
from vaxgames.imperfect._parameters import MAX_STEPS, ImperfectParameters, Schedule

# A curve makes the work grow with the square of the steps.
_MAX_STEPS_WITH_CURVE = 20_000
_RANGES = {
    "transmission": Range(at_least=0),
    "recovery": Range(at_least=0),
    "protection": Range(at_least=0, at_most=1),
}
_REPLACED_BY = {
    "gamma": ("transmission", "recovery"),
    **dict.fromkeys(("r0", "r0_off_season", "season_end"), ("transmission",)),
    **dict.fromkeys(("protection_start", "protection_end"), ("protection",)),
}
# In steps. It keeps a date that lies on the grid,
# such as 5/365 with 1095 steps, from being rounded off it.
_GRID_TOLERANCE = 1e-9


def check_schedules(game: ImperfectParameters) -> dict[str, Schedule]:
    """Check that each schedule is given once, by its numbers or as a whole.

    Return those given as a whole.
    """
    whole = {
        name: _checked(name, getattr(game, name))
        for name in _RANGES
        if getattr(game, name) is not None
    }
    for key, curves in _REPLACED_BY.items():
        value = getattr(game, key)
        replaced = whole.keys() >= set(curves)
        names = " and ".join(curves)
        if value is None and not replaced:
            raise ParameterError(f"{key} is missing: it must be given, or {names} in its place")
        if value is not None and replaced:
            raise ParameterError(f"{key} must be left out (None) beside {names}, not {value:g}")
    if "protection" not in whole and game.protection_end < game.protection_start:
        raise ParameterError(
            f"protection_end must be at least protection_start ({game.protection_start:g}), "
            f"not {game.protection_end:g}"
        )
    if "protection" in whole and game.leak:
        raise ParameterError(f"leak must be 0 if protection is given, not {game.leak:g}")
    if whole.keys() & {"protection", "recovery"} and game.steps > _MAX_STEPS_WITH_CURVE:
        raise ParameterError(
            f"steps must be at most {_MAX_STEPS_WITH_CURVE} if protection or recovery is "
            f"given, not {game.steps}"
        )
    for name, length in (("transmission", game.steps + 1), ("recovery", game.infectious_steps)):
        values = whole.get(name)
        if isinstance(values, tuple) and len(values) != length:
            raise ParameterError(f"{name} must have {length} values, not {len(values)}")
    return whole


def _checked(name: str, schedule: object) -> Schedule:
    """Return a function as it is, and a list as a tuple of floats in range."""
    if callable(schedule):
        return schedule
    values = schedule
    if isinstance(schedule, np.ndarray) and schedule.size <= MAX_STEPS + 1:
        values = schedule.tolist()
    if not isinstance(values, list | tuple) or not 0 < len(values) <= MAX_STEPS + 1:
        raise ParameterError(
            f"{name} must be a list of 1 to {MAX_STEPS + 1} numbers or a function, "
            f"not {reprlib.repr(values)}"
        )
    return tuple(
        _RANGES[name].check(f"{name}[{index}]", value) for index, value in enumerate(values)
    )


def _sampled(name: str, schedule: Schedule, count: int, dt: float) -> Array:
    if not callable(schedule):
        return np.array(schedule[:count])
    # np.where and SciPy's splines answer one number with an
    # array of no dimensions; [()] unwraps it.
    values = ((k * dt, np.asarray(schedule(k * dt))[()]) for k in range(count))
    return np.array([_RANGES[name].check(f"{name}({time:g})", value) for time, value in values])


def _transmission(game: ImperfectParameters, dt: float) -> Array:
    if game.transmission is not None:
        return _sampled("transmission", game.transmission, game.steps + 1, dt)
    in_season = np.arange(1, game.steps + 2) <= game.season_end / dt + _GRID_TOLERANCE
    return np.where(in_season, game.r0 * game.gamma, game.r0_off_season * game.gamma)


def _recovery(game: ImperfectParameters, dt: float) -> Array:
    classes = min(game.infectious_steps, game.steps + 1)
    if game.recovery is None:
        return np.full(classes, game.gamma)
    return _sampled("recovery", game.recovery, classes, dt)


def _protection(game: ImperfectParameters, dt: float) -> Array:
    if game.protection is not None:
        return _sampled("protection", game.protection, game.steps, dt)
    age = np.arange(game.steps)
    covered = (age >= game.protection_start / dt - _GRID_TOLERANCE) & (
        age <= game.protection_end / dt + _GRID_TOLERANCE
    )
    return np.where(covered, game.leak, 1.0)


def chain_of(game: ImperfectParameters) -> Chain:
    """Discretise a game. Refuse a step so coarse that a probability could pass 1 (eq. 2.10)."""
    dt = game.horizon / game.steps
    beta, gamma, alpha = _transmission(game, dt), _recovery(game, dt), _protection(game, dt)
    needed = game.horizon * float(max(beta.max(), gamma.max())) - _GRID_TOLERANCE
    if needed > MAX_STEPS:
        raise ParameterError(
            f"steps must be at least {needed:.7g} to keep every probability in [0, 1], "
            f"but cannot exceed {MAX_STEPS}: "
            "shorten the horizon"
        )
    if needed > game.steps:
        raise ParameterError(
            f"steps must be at least {math.ceil(needed)} to keep every probability in [0, "
            f"1], not {game.steps}"
        )
    effective = np.flatnonzero(alpha < 1)
    first, last = (effective[0], effective[-1]) if len(effective) else (0, 0)
    leaks = alpha[first : last + 1].copy()
    return Chain(
        contact=np.minimum(beta * dt, 1),
        infectious=np.cumprod(np.append(1, 1 - np.minimum(gamma[:-1] * dt, 1))),
        steady_recovery=bool(np.ptp(gamma) == 0),
        delay=int(first) + 1,
        leaks=leaks,
        box=bool(np.ptp(leaks) == 0),
        s0=game.s0,
        i0=game.i0,
        success=1 - game.failure_rate,
        dose_cost=game.vaccine_cost / game.infection_cost,
    )
