"""The SIR equilibrium and its certificate with SciPy alone. The tests also use it, as a second method.

It takes every closed form that the papers offer, and leaves out the edge cases that the benchmark does not meet.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from vaxgames import sir

Event = Callable[[float, Any], float]


class Solution(NamedTuple):
    start: float
    stop: float
    cost: float
    exploitability: float


def _until(condition: Event, direction: int) -> Event:
    condition.terminal, condition.direction = True, direction  # type: ignore[attr-defined]
    return condition


class Baseline:
    """The state is S, ln I, the hazard so far, and the discounted risk so far. Costs are in units of r_I."""

    def __init__(self, game: sir.Game, method: str = "LSODA", tolerance: float = 1e-10) -> None:
        self.game, self.ratio = game, game.vaccine_cost / game.infection_cost
        self.options = {"method": method, "rtol": tolerance, "atol": tolerance / 10}
        self.level = self.ratio * game.discount / ((1 - self.ratio) * game.beta)

    def run(self, t: float, y: Any, rate: float, events: Sequence[Event], end: float = math.inf, **more: Any) -> Any:
        beta, gamma, discount = self.game.beta, self.game.gamma, self.game.discount

        def slope(t: float, y: Any) -> list[float]:
            s, log_i, hazard, _, _ = y
            force, weight = beta * math.exp(log_i), math.exp(-discount * t)
            spending = weight * (force * s + self.ratio * rate)
            return [-force * s - rate, beta * s - gamma, force, weight * math.exp(-hazard) * force, spending]

        return solve_ivp(slope, (t, min(end, t + 1e5 / gamma)), y, events=events, **self.options, **more)

    def tail(self, t: float, y: Any, **more: Any) -> Any:
        """Run without vaccination until the discounted prevalence is negligible, and falling."""
        game = self.game

        def faded(now: float, y: Any) -> float:
            return max(y[1] - game.discount * (now - t) + 24, game.beta * y[0] - game.gamma - game.discount)

        return self.run(t, y, 0.0, [_until(faded, -1)], **more)

    def temptation(self, s: float, log_i: float) -> float:
        """Positive where the risk, if nobody vaccinates, exceeds the vaccine's cost."""
        if self.game.discount == 0:
            return math.exp(log_i) + self.ratio * s + math.log1p(-self.ratio) * self.game.gamma / self.game.beta
        return self.tail(0.0, [s, log_i, 0, 0, 0]).y[3, -1] - self.ratio

    def close(self, start: float, y: Any) -> tuple[float, Any]:
        """When a window that opens in state y closes, and the state then."""
        capacity, empty = self.game.capacity, _until(lambda t, y: y[0], -1)
        if math.isinf(capacity):
            s = 0.0 if self.temptation(0, y[1]) >= 0 else brentq(self.temptation, 0, y[0], args=(y[1],), xtol=1e-9)
            return start, [s, *y[1:4], y[4] + self.ratio * (y[0] - s) * math.exp(-self.game.discount * start)]
        if self.game.discount == 0:
            run = self.run(start, y, capacity, [empty, _until(lambda t, y: self.temptation(*y[:2]), -1)])
            return run.t[-1], run.y[:, -1]
        level = math.log(self.level)
        crossings = [lambda t, y: y[1] - level, _until(lambda t, y: y[1] - level, -1)]
        run = self.run(start, y, capacity, [*crossings, empty], dense_output=True)
        first = start if y[1] >= level - 1e-12 else min(run.t_events[0], default=run.t[-1])
        ends = {t: self.temptation(*run.sol(t)[:2]) for t in (first, run.t[-1])}
        stop = first if ends[first] <= 0 else run.t[-1]
        if ends[first] > 0 > ends[stop]:
            stop = brentq(lambda t: ends.get(t) or self.temptation(*run.sol(t)[:2]), first, stop, xtol=1e-9)
        return stop, run.sol(stop)

    def solve(self) -> Solution:
        """Solve a game in which somebody vaccinates."""
        game = self.game
        start, y, before = 0.0, [game.s0, math.log(game.i0), 0, 0, 0], None
        if game.i0 < self.level:
            before = self.run(0.0, y, 0.0, [_until(lambda t, y: y[1] - math.log(self.level), 1)], dense_output=True)
            start = before.t[-1]
            if math.isfinite(game.capacity):

                def balance(time: float) -> float:
                    # The queue costs exactly r_V per susceptible, at the time that it opens.
                    y = before.sol(time)
                    stop, end = self.close(time, y)
                    owed = math.exp(-game.discount * stop) * end[0] - math.exp(-game.discount * time) * y[0]
                    return end[4] - y[4] + self.ratio * owed

                earliest = max(start - game.s0 / game.capacity, 0.0)
                start = earliest if balance(earliest) >= 0 else brentq(balance, earliest, start, xtol=1e-9)
            y = before.sol(start)
        stop, end = self.close(start, y)
        after = self.tail(stop, [max(end[0], 0), *end[1:]])
        cost, never = after.y[4, -1] / game.s0, after.y[3, -1]

        def g(t: Any, y: Any) -> Any:
            return y[3] - never + self.ratio * np.exp(-game.discount * t - y[2])

        # The HJB equation: V is min(g, 0) where a dose comes at once, and relaxes towards g in a queue.
        value = min(g(after.t, after.y).min(), 0.0)
        if stop > start:
            inside = self.run(start, y, game.capacity, [], end=stop, dense_output=True).sol

            def slope(t: float, v: Any) -> list[float]:
                y = inside(t)
                return [game.capacity / max(y[0], 1e-9) * max(v[0] - g(t, y), 0.0)]

            value = solve_ivp(slope, (stop, start), [value], **self.options).y[0, -1]
        if before is not None:
            early = before.t <= start
            value = min(value, g(before.t[early], before.y[:, early]).min())
        return Solution(start, stop, cost * game.infection_cost, abs(cost - never - value) * game.infection_cost)
