"""The verbs of a game of compartments."""

import reprlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from vaxgames._core.budget import Budget
from vaxgames._core.keys import Key, keys, unknown_key
from vaxgames._core.report import Quantity, Report, cost_ratio, dotted
from vaxgames.compartments import _display
from vaxgames.compartments._equations import Equations
from vaxgames.compartments._mesh import Solution
from vaxgames.compartments._nash import equilibrium
from vaxgames.compartments._parameters import CompartmentsParameters, one_of
from vaxgames.compartments._planner import Planner
from vaxgames.compartments._policy import Strategy, followed, schedules
from vaxgames.compartments._results import Optimum, Outcome, outcome_of
from vaxgames.compartments._runs import Solver
from vaxgames.errors import NotCertified, ParameterError

# About a minute of one processor.
_MOST_WORK = 5e10
_ADVICE = {
    "equilibrium": "try noise on each choice, a shorter horizon, or a fixed number of steps",
    "optimum": "try a shorter horizon, or a fixed number of steps",
    "run": "try a smoother policy, a shorter horizon, or a fixed number of steps",
}


@dataclass(frozen=True, kw_only=True)
class Game(CompartmentsParameters):
    """A mean-field game on states of your own, in continuous time.

    A rate or a cost is a number or an expression. An expression may hold numbers, ``t``, ``pi``,
    the names of states (their shares), parameters and choices, ``+ - * / **``, comparisons (worth 0
    or 1), and ``exp``, ``log``, ``sqrt``, ``sin``, ``cos``, ``min`` and ``max``. In Jupyter, a game
    displays its diagram and its equations.

    Parameters
    ----------
    horizon
        The time at which the game ends.
    parameters
        Named numbers.
    start
        Every state, with its share at time 0. The sum may be below 1.
    choices
        Each choice, with the state whose people make it. A choice is a number from 0 to 1, set at
        each instant. It is a person's own in the moves and costs of that state, and the crowd's
        anywhere else. With ``{"state": "S", "noise": s}`` it is the logistic function of its gain
        per unit time over s.
    moves
        A list of dicts. ``rate`` is per person in ``source``, and affine in that state's choices.
        With no ``source`` it is births per head, and with no ``target`` people leave. ``cost`` is
        paid on moving, and ``private_cost``, by default the same, is what the person weighs.
    running_costs
        By state, a cost per unit time, convex in that state's choices.
    final_costs
        By state, a cost at the horizon.
    discount
        The discount rate.
    steps
        A number of even time steps. By default the solver refines its mesh until errors are below
        1e-3.

    Examples
    --------
    >>> game = Game(
    ...     horizon=180,
    ...     parameters={"beta": 0.6, "gamma": 0.25, "bother": 0.03},
    ...     start={"S": 0.998, "I": 0.002, "R": 0},
    ...     choices={"care": "S"},
    ...     running_costs={"S": "bother * care**2"},
    ...     moves=[
    ...         {"source": "S", "target": "I", "rate": "beta * (1 - care) * I", "cost": 1},
    ...         {"source": "I", "target": "R", "rate": "gamma"},
    ...     ],
    ... )
    >>> round(game.nash().cost, 3)
    0.753
    """

    def replace(self, **changes: Any) -> Self:
        """Change some keys, or some of the named parameters.

        Parameters
        ----------
        **changes
            New values, by name. Those in `parameters` join the ones that it has.

        Returns
        -------
        Game
            A validated copy.

        Examples
        --------
        >>> from vaxgames.compartments import SCENARIOS
        >>> SCENARIOS["distancing"].replace(beta=0.5, horizon=200).parameters
        {'beta': 0.5, 'gamma': 0.25, 'bother': 0.03}
        """
        known = keys(type(self))
        for name in changes.keys() - known.keys() - self.parameters.keys():
            raise unknown_key(
                name, known | dict.fromkeys(self.parameters, Key("a named parameter", "", None))
            )
        named = {name: changes.pop(name) for name in list(changes) if name not in known}
        if isinstance(changes.setdefault("parameters", {}), Mapping):
            changes["parameters"] = {**self.parameters, **changes["parameters"], **named}
        return super().replace(**changes)

    def follow(
        self, policy: Mapping[str, float | str | Callable[[float], float]] | None = None
    ) -> Outcome:
        """Run the epidemic under a policy of your own.

        Parameters
        ----------
        policy
            For each choice a number, an expression in time, shares and parameters, or a function of
            time. A choice that is left out is 0.

        Returns
        -------
        Outcome
            With its exploitability, which says how far it is from an equilibrium.

        Examples
        --------
        >>> from vaxgames.compartments import SCENARIOS
        >>> round(SCENARIOS["distancing"].follow({"care": "0.3 * (I > 0.05)"}).exploitability, 2)
        0.03
        """
        if not isinstance(policy, Mapping | None):
            raise ParameterError(
                f"policy must be a dict with a strategy for each choice, not {reprlib.repr(policy)}"
            )
        for name in policy or {}:
            one_of(name, self.choices, "policy")
        strategies = {
            name: self._strategy(name, (policy or {}).get(name, 0)) for name in self.choices
        }
        with np.errstate(all="ignore"):
            solver = self._solver("run")
            return outcome_of(
                solver, followed(solver, self.steps, strategies), "given" if policy else "none"
            )

    def nash(self) -> Outcome:
        """Find an equilibrium: nobody can do better at any time. There may be others.

        Returns
        -------
        Outcome
            Its exploitability is at most 1e-6 of the largest value.

        Raises
        ------
        NotCertified
            If none is found within a fixed amount of work.
        ParameterError
            If a rate turns out to be negative or undefined, or a cost not to be convex.

        Examples
        --------
        >>> from vaxgames.compartments import SCENARIOS
        >>> round(SCENARIOS["late-vaccine"].nash().states["V"].final, 2)
        0.27
        """
        return self._equilibrium[1]

    def optimum(self) -> Optimum:
        """Find the policy of least total cost, of several local descents.

        Returns
        -------
        Optimum
            The best found: the cost is not convex, so a better policy is not ruled out. It costs no
            more than the equilibrium.

        Examples
        --------
        >>> from vaxgames.compartments import SCENARIOS
        >>> round(SCENARIOS["distancing"].optimum().cost, 2)
        0.73
        """
        candidates = []
        with suppress(NotCertified):
            candidates.append(self._equilibrium[0])
        with np.errstate(all="ignore"):
            solver = self._solver("optimum")
            planner = Planner(solver)
            if self.choices or not candidates:
                plan = planner.best(self.steps, candidates[0].run if candidates else None)
                candidates.append(followed(solver, self.steps, schedules(solver, plan)))
            best = min(
                candidates, key=lambda each: solver.total_cost(each.run.crowd, each.run.shares)
            )
            return Optimum(
                **vars(outcome_of(solver, best, "optimum")), residual=planner.residual(best.run)
            )

    def solve(self) -> Report:
        """Find the equilibrium and the optimum, and compare them.

        Returns
        -------
        Report
            Their costs and final shares, the equilibrium's values and certificate, and the price of
            anarchy.

        Examples
        --------
        >>> from vaxgames.compartments import SCENARIOS
        >>> round(SCENARIOS["distancing"].solve()["price_of_anarchy"], 2)
        1.04
        """
        nash, optimum = self.nash(), self.optimum()
        outcomes = {"nash": nash, "optimum": optimum}
        quantities = {}
        for kind, outcome in outcomes.items():
            quantities[f"{kind}.cost"] = Quantity(outcome.cost, "total discounted cost", "per head")
            for name, state in outcome.states.items():
                quantities[dotted(kind, "states", name, "final")] = Quantity(
                    state.final, "at the horizon", "share"
                )
                if outcome is nash:
                    meaning = "one person's cost to come at time 0"
                    quantities[dotted(kind, "states", name, "value")] = Quantity(
                        state.value, meaning
                    )
        # A ratio says nothing where costs are negative, as with utilities.
        ratio = cost_ratio(nash.cost, optimum.cost) if optimum.cost >= 0 else None
        quantities |= {
            "nash.exploitability": Quantity(
                nash.exploitability, "the most that anyone saves by deviating"
            ),
            "nash.mesh_error": Quantity(
                nash.mesh_error, "estimate of the largest error in a share"
            ),
            "price_of_anarchy": Quantity(ratio, "the equilibrium's cost over the optimum's"),
        }
        notes = ["The optimum is the best of several local descents."]
        if nash.mesh_error > 1e-3:
            notes.append(
                "The steps are too few for shares within 1e-3; leave steps out, or raise it."
            )
        return Report(quantities=quantities, outcomes=outcomes, axes=nash._axes, notes=tuple(notes))

    def _repr_html_(self) -> str:
        return _display.html(self._declared(), self.parameters)

    def _repr_latex_(self) -> str:
        return _display.latex(self._declared())

    @cached_property
    def _equations(self) -> Equations:
        return Equations(self._model)

    @cached_property
    def _equilibrium(self) -> tuple[Solution, Outcome]:
        with np.errstate(all="ignore"):
            solver = self._solver("equilibrium")
            solution = (
                equilibrium(solver, self.steps)
                if self.choices
                else followed(solver, self.steps, {})
            )
            return solution, outcome_of(solver, solution, "nash")

    def _solver(self, sought: str) -> Solver:
        refusal = f"no certified {sought}: the search reached its limit on work; {_ADVICE[sought]}"
        return Solver(self._equations, Budget(_MOST_WORK, refusal))

    def _strategy(self, name: str, given: Any) -> Strategy:
        if callable(given):
            return given
        formula = self._read(given, f"policy.{name}")
        for other in sorted(formula.names & self.choices.keys()):
            raise ParameterError(
                f"policy.{name} cannot use the choice {other}; write out its strategy instead"
            )
        return formula
