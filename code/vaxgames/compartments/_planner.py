"""The planner's best found policy: every choice set for the least total cost.

With L the cost of all per unit time and F the forward equations, the Hamiltonian is H = L + sum of
P_j F_j. The costates obey -P' = dH/dm, and dH/d(effort) is then the exact gradient on the mesh.
`descent` follows it. The cost is not convex, so descents begin from several plans, and the best of
their ends is refined.
"""

from contextlib import suppress
from functools import partial

import numpy as np

from vaxgames._core.descent import descend
from vaxgames.compartments._equations import LEAST_STAKES, STEP, TINY, Backward, effort_of, value_of
from vaxgames.compartments._expressions import Array, Program, apply, derivative, symbol, total
from vaxgames.compartments._mesh import carried, first_run, first_times, sharpened, split
from vaxgames.compartments._model import INSIDE
from vaxgames.compartments._runs import Run, Solver, Stuck
from vaxgames.compartments._search import Search, System

# Descents are repeated until one saves less than this share of the cost.
_MOST_DESCENTS, _LEAST_SAVING = 3, 1e-4
_QUICK_EVALUATIONS = 40
# One start acts during this share of the horizon.
_EARLY_CAMPAIGN_LENGTH = 0.1
_EMPTY, _LEAST_WEIGHT, _LEAST_STAKES = 1e-7, 1e-3, 1e-2
# A residual above this share of the cost calls for a polish: its aim, tau, runs and handovers.
_SMALL_RESIDUAL, _POLISH = 3e-4, (1e-7, 10.0, 40, (2e-3,))


class Planner:
    def __init__(self, solver: Solver) -> None:
        self.solver, self.model, equations = solver, solver.model, solver.equations
        drift = equations.flows.sides
        hamiltonian = equations.social_cost + total(
            symbol(value_of(state)) * flow for state, flow in drift.items()
        )
        at_end = total(symbol(state) * cost for state, cost in equations.safe.final_costs.items())
        at_end *= np.exp(-self.model.discount * self.model.horizon).item()
        self.costates = Backward(
            {value_of(state): derivative(hamiltonian, state) for state in drift},
            (derivative(at_end, state) for state in drift),
        )
        self.slopes = [derivative(hamiltonian, effort_of(name)) for name in self.model.choices]
        self.gradient = Program(STEP * slope for slope in self.slopes)
        # An effort weighs as much as the people who make it, and what it costs them.
        discounting = apply("exp", -self.model.discount * symbol("t"))
        self.weights = [
            (symbol(state) + _EMPTY)
            * equations.stakes(name)
            * equations.ceilings[name]
            * discounting
            for name, (state, _) in self.model.choices.items()
        ]

    def best(self, steps: int | None, nash: Run | None) -> Run:
        solver, times = self.solver, first_times(self.solver)
        campaigns = ((0.0, 1.0), (1.0, _EARLY_CAMPAIGN_LENGTH), (1.0, 1.0))
        starts = [first_run(solver, times, partial(solver.campaign, *each)) for each in campaigns]
        if nash:
            starts.append(carried(solver, nash, starts[0].times))
        # The slower descent is spent only on the start that the quicker one takes furthest.
        rough = self._settled(
            min((self._descent(run, thorough=False) for run in starts), key=self._cost)
        )
        if steps:
            return self._polished(self._solve(rough, first_times(solver, steps)))
        run = self._polished(sharpened(solver, self._polished(rough), self._solve))
        return self._polished(carried(solver, run, split(run.times, 2)))

    def _polished(self, run: Run) -> Run:
        """A descent is slow to settle a smooth policy, which a few Newton steps on dH = 0 do."""
        solver, cost = self.solver, self._cost(run)
        if self.residual(run) <= _SMALL_RESIDUAL * abs(cost):
            return run
        gains = [-slope / (x + TINY) for slope, x in zip(self.slopes, self.weights, strict=True)]
        system = System(solver.equations, self.costates, gains, self.costates.sides)
        search = Search(
            solver, system, solver.run(run.times, run.efforts, run.shares, self.costates)
        )
        end, _ = search.towards(*_POLISH, thorough=False)
        return solver.run(end.times, end.efforts, end.shares) if self._cost(end) < cost else run

    def residual(self, run: Run) -> float:
        """To first order, the most that any other policy saves."""
        gradient = self._gradient(
            self.solver.run(run.times, run.efforts, run.shares, self.costates)
        )
        return float((run.efforts * gradient - np.minimum(gradient, 0)).sum())

    def _cost(self, run: Run) -> float:
        return self.solver.total_cost(run.crowd, run.shares)

    def _gradient(self, with_costates: Run) -> Array:
        return self.solver.evaluate(self.gradient, with_costates.crowd)

    def _solve(self, run: Run, times: Array) -> Run:
        return self._descent(carried(self.solver, run, times), thorough=False)

    def _settled(self, run: Run) -> Run:
        steep = self.solver.equations.steep[:, None]
        for _ in range(_MOST_DESCENTS):
            # An effort in an empty state would catch whoever is spared earlier, and so hides the
            # saving.
            occupied = np.array([run.crowd[x.state] > _EMPTY for x in self.model.choices.values()])
            start = self.solver.run(run.times, run.efforts * (occupied | steep), run.shares)
            before, run = run, self._descent(start, thorough=True)
            if self._cost(before) - self._cost(run) <= _LEAST_SAVING * abs(self._cost(run)):
                return min(before, run, key=self._cost)
        return run

    def _descent(self, start: Run, thorough: bool) -> Run:
        solver, margin = self.solver, INSIDE * self.solver.equations.steep[:, None]
        best, least, last = start, self._cost(start), start

        def cost_and_gradient(efforts: Array) -> tuple[float, Array]:
            nonlocal best, least, last
            with suppress(Stuck):
                run = solver.run(
                    start.times, efforts.clip(margin, 1 - margin), last.shares, self.costates
                )
                cost, gradient = self._cost(run), self._gradient(run)
                if np.isfinite(cost + gradient.sum()):
                    last = run
                    if cost < least:
                        best, least = run, cost
                    return cost, gradient
            return np.inf, 0 * efforts

        least_stakes = _LEAST_STAKES * (abs(start.values).max() or 1.0)
        weights = Program(self.weights)(start.crowd | {LEAST_STAKES.value: least_stakes})
        weights = np.maximum(weights, _LEAST_WEIGHT * weights.max(axis=1, keepdims=True))
        metric = np.where(weights > 0, weights, 1.0) * np.diff(start.times)
        descend(cost_and_gradient, start.efforts, metric, thorough, _QUICK_EVALUATIONS)
        return solver.run(start.times, best.efforts, best.shares)
