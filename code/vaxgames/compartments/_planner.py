"""The planner's best found policy: every choice set for the least total cost.

With L the cost of all per unit time and F the forward equations, the Hamiltonian is H = L + sum of
P_j F_j. The costates obey -P' = dH/dm, and dH/d(effort) is then the exact gradient on the mesh.
`descent` follows it. The cost is not convex, so descents begin from several plans, and the best of
their ends is refined.
"""

from functools import partial
from operator import itemgetter

import numpy as np

from vaxgames._core.descent import descend
from vaxgames.compartments._equations import LEAST_STAKES, STEP, Rates, effort_of, value_of
from vaxgames.compartments._expressions import Array, Program, derivative, symbol, total
from vaxgames.compartments._mesh import carried, first_run, first_times, sharpened
from vaxgames.compartments._model import INSIDE
from vaxgames.compartments._runs import Run, Solver, Stuck

# Descents are repeated until one saves less than this share of the cost.
_MOST_DESCENTS, _LEAST_SAVING = 4, 1e-5
# One start acts during this share of the horizon.
_EARLY_CAMPAIGN_LENGTH = 0.1
_EMPTY, _LEAST_WEIGHT, _LEAST_STAKES = 1e-7, 1e-3, 1e-2


class Planner:
    def __init__(self, solver: Solver) -> None:
        self.solver, self.model, equations = solver, solver.model, solver.equations
        drift = equations.flows.sides
        hamiltonian = equations.social_cost + total(
            symbol(value_of(state)) * flow for state, flow in drift.items()
        )
        at_end = total(symbol(state) * cost for state, cost in equations.safe.final_costs.items())
        at_end *= np.exp(-self.model.discount * self.model.horizon).item()
        self.costates = Rates({value_of(state): derivative(hamiltonian, state) for state in drift})
        self.final_costates = Program(derivative(at_end, state) for state in drift)
        self.gradient = Program(
            STEP * derivative(hamiltonian, effort_of(name)) for name in self.model.choices
        )
        self.stakes = Program(
            equations.stakes(name) * ceiling for name, ceiling in equations.ceilings.items()
        )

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
            return self._solve(rough, first_times(solver, steps))
        return sharpened(solver, rough, self._solve)

    def residual(self, run: Run) -> float:
        """To first order, the most that any other policy saves."""
        gradient = self._cost_and_gradient(run.times, run.efforts, run.shares)[1]
        return float((run.efforts * gradient - np.minimum(gradient, 0)).sum())

    def _cost(self, run: Run) -> float:
        return self.solver.total_cost(run.crowd, run.shares)

    def _cost_and_gradient(
        self, times: Array, efforts: Array, guess: Array
    ) -> tuple[float, Array, Array]:
        solver = self.solver
        steps = solver.steps_of(times, efforts)
        shares = solver.forward(solver.equations.flows, steps, guess)
        crowd = solver.with_shares(steps, shares)
        costates = solver.backward(
            self.costates, crowd, self.final_costates(solver.at_horizon(shares))
        )
        gradient = solver.evaluate(self.gradient, solver.with_values(crowd, costates))
        return solver.total_cost(crowd, shares), gradient, shares

    def _solve(self, run: Run, times: Array) -> Run:
        return self._descent(carried(self.solver, run, times))

    def _choosers(self, run: Run) -> Array:
        return np.array([run.crowd[state] for state, _ in self.model.choices.values()])

    def _settled(self, run: Run) -> Run:
        for _ in range(_MOST_DESCENTS):
            # An effort in an empty state would catch whoever is spared earlier, and so hides the
            # saving.
            efforts = run.efforts * (
                (self._choosers(run) > _EMPTY) | self.solver.equations.steep[:, None]
            )
            before, run = run, self._descent(self.solver.run(run.times, efforts, run.shares))
            if self._cost(before) - self._cost(run) <= _LEAST_SAVING * abs(self._cost(run)):
                return min(before, run, key=self._cost)
        return run

    def _descent(self, start: Run, thorough: bool = True) -> Run:
        margin, guess = INSIDE * self.solver.equations.steep[:, None], start.shares
        best = (np.inf, start.efforts, guess)

        def cost_and_gradient(efforts: Array) -> tuple[float, Array]:
            nonlocal guess, best
            efforts = efforts.clip(margin, 1 - margin)
            try:
                cost, gradient, shares = self._cost_and_gradient(
                    start.times, efforts, guess
                )
            except Stuck:
                return np.inf, 0 * efforts
            if not np.isfinite(cost + gradient.sum()):
                return np.inf, 0 * efforts
            guess, best = shares, min(best, (cost, efforts, shares), key=itemgetter(0))
            return cost, gradient

        # An effort weighs as much as the people who make it, and what it costs them.
        least_stakes = _LEAST_STAKES * (abs(start.values).max() or 1.0)
        weights = self._choosers(start) * self.stakes(
            start.crowd | {LEAST_STAKES.value: least_stakes}
        )
        weights *= np.exp(-self.model.discount * start.crowd["t"])
        weights = np.maximum(weights, _LEAST_WEIGHT * weights.max(axis=1, keepdims=True))
        metric = np.where(weights > 0, weights, 1.0) * np.diff(start.times)
        descend(cost_and_gradient, start.efforts, metric, thorough)
        return self.solver.run(start.times, *best[1:])
