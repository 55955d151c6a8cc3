"""The mean-field system of a model, as formulas on one step of a mesh.

With m the shares, V the values, q and c the rate and cost of a move, and f a running cost::

     m_j' = (sum of q m_i over the moves into j) - (sum of q m_j over the moves out of j)
    -V_i' = min over the choices of i of H_i - discount V_i,    H_i = f_i + sum of q (c + V_j - V_i)

A step of length h can resolve no rate above 1 / h, and capacity / S is infinite where S runs out.
So each choice has a *ceiling*, which is 1 unless it would drive people out faster than that. The
solvers' unknown is the *effort*, which runs from 0 to 1 as the choice runs from 0 to its ceiling.
Finer steps lift the ceiling wherever it matters.
"""

from collections.abc import Iterable, Mapping
from functools import cached_property, partial

import numpy as np

from vaxgames.compartments._expressions import (
    ONE,
    ZERO,
    Expression,
    Program,
    apply,
    derivative,
    evaluate,
    substitute,
    symbol,
    terms_of,
    total,
)
from vaxgames.compartments._model import INSIDE, Model, Move

# Names that no user can give. BLUR is the relative change of shares over which a comparison of them
# turns.
STEP, BLUR, LEAST_STAKES = symbol("step h"), symbol("a blur"), symbol("least stakes")
# Under a fraction, root or logarithm a share is at least TINY, and the source of the move at least
# _EMPTY.
TINY, _EMPTY = 1e-100, 1e-12


def value_of(state: str) -> str:
    return f"value {state}"


def effort_of(choice: str) -> str:
    return f"effort {choice}"


def own(choice: str) -> str:
    return f"own {choice}"


class Rates:
    """The right-hand side for each of some unknowns, and the Jacobian in those unknowns."""

    def __init__(self, sides: Mapping[str, Expression]) -> None:
        self.sides, self.names = dict(sides), list(sides)
        slopes = {
            (row, column): derivative(side, name)
            for row, side in enumerate(sides.values())
            for column, name in enumerate(sides)
        }
        self.entries = [entry for entry, slope in slopes.items() if slope is not ZERO]
        self.program = Program([*sides.values(), *(slopes[entry] for entry in self.entries)])


class Backward(Rates):
    """Equations that run backwards from `finals` at the horizon."""

    def __init__(self, sides: Mapping[str, Expression], finals: Iterable[Expression]) -> None:
        super().__init__(sides)
        self.finals = list(finals)
        self.at_horizon = Program(self.finals)


class Equations:
    """All that the solvers evaluate.

    A name in `choices` maps to the crowd's choice as a formula of its effort.
    """

    def __init__(self, model: Model) -> None:
        self.model, self.states = model, list(model.start)
        self.safe = model._replace(
            moves=[self._safe_move(move) for move in model.moves],
            running_costs={
                state: self.smoothed(x, state) for state, x in model.running_costs.items()
            },
            final_costs={state: self.smoothed(x, state) for state, x in model.final_costs.items()},
        )
        self.steep = np.array([self._is_steep(name) for name in model.choices], dtype=bool)
        self.ceilings = {name: self._ceiling(name) for name in model.choices}
        self.choices = {
            name: self.ceilings[name] * symbol(effort_of(name)) for name in model.choices
        }
        self.flows = Rates(self.drift(self.choices))
        self.values = Backward(
            {
                value_of(i): self._hamiltonian(i) - model.discount * symbol(value_of(i))
                for i in self.states
            },
            self.safe.final_costs.values(),
        )
        self.ceiling_program = Program(self.ceilings.values())
        leaving = (
            total(move.rate for move in self.safe.moves_from(state)) for state in self.states
        )
        self.exits = Program(substitute(rate, self.choices) for rate in leaving)

    def smoothed(self, formula: Expression, source: str | None = None) -> Expression:
        """The same formula, but finite where a state is empty, and continuous in the crowd."""
        floors = {
            name: apply("max", symbol(name), _EMPTY if name == source else TINY)
            for name in self.states
        }
        chosen = self.model.choices_of(source)
        crowd = [name for name in (*self.states, *self.model.choices) if name not in chosen]

        def build(op: str, *args: Expression) -> Expression:
            first, last = args[0], args[-1]
            if op == "/":
                return first / substitute(last, floors)
            if op in ("log", "sqrt") or (
                op == "**" and not (last.op == "number" and last.value >= 1)
            ):
                return apply(op, substitute(first, floors), *args[1:])
            if op in ("<", "<=", ">", ">=") and (first - last).names.intersection(crowd):
                # An implicit step may have no solution across a jump, as where a lockdown holds I
                # at its threshold.
                excess = first - last if ">" in op else last - first
                width = BLUR * total(abs(symbol(name) * derivative(excess, name)) for name in crowd)
                return apply("min", 1, apply("max", 0, 0.5 + excess / (width + TINY)))
            if op in ("min", "max") and (first - last).names.intersection(chosen):
                # A corner in a cost would be a jump in the gain.
                sign = 1 if op == "max" else -1
                excess = sign * (first - last)
                width = TINY + BLUR * total(abs(derivative(excess, name)) for name in chosen) / 4
                return last + sign * width * (_at_least_one(1 + excess / width) - 1)
            return apply(op, *args)

        return substitute(formula, {}, build)

    def _safe_move(self, move: Move) -> Move:
        rate, cost, private = (
            self.smoothed(x, move.source) for x in (move.rate, move.cost, move.private_cost)
        )
        if any(
            term.op in ("/", "**") and move.source in term.names for term in terms_of(move.rate)
        ):
            # The part that nobody chooses, as in doses / S, has a ceiling too.
            unchosen = substitute(rate, dict.fromkeys(self.model.choices_of(move.source), 0))
            unchosen = substitute(unchosen, dict.fromkeys(self.model.choices, 1))
            rate = rate / _at_least_one(STEP * unchosen)
        return move._replace(rate=rate, cost=cost, private_cost=private)

    def _ceiling(self, name: str) -> Expression:
        """It holds whether others choose 0 or 1, and so does not depend on their choices."""
        state = self.model.choices[name].state
        speed = total(derivative(move.rate, name) for move in self.safe.moves_from(state))
        speed = apply(
            "max",
            *(
                substitute(speed, dict.fromkeys(self.model.choices, x))
                for x in (INSIDE, 1 - INSIDE)
            ),
        )
        return 1 / _at_least_one(STEP * len(self.model.choices_of(state)) * speed)

    def _is_steep(self, name: str) -> bool:
        """Whether the choice's marginal cost is infinite or vertical at 0 or 1."""
        state, noise = self.model.choices[name]
        slope = derivative(total(self.safe.outlays(state)), name)
        at_ends = {
            **self.model.start,
            **dict.fromkeys(self.model.choices, 0.5),
            name: np.array([0.0, 1.0]),
        }
        at_ends |= {"t": np.full(2, self.model.horizon / 2), STEP.value: 0.0, BLUR.value: 0.0}
        return (
            noise > 0 or not np.isfinite(evaluate(slope + derivative(slope, name), at_ends)).all()
        )

    def _as_seen_from(self, state: str, formula: Expression) -> Expression:
        """A state's own choices are the person's, and all others the crowd's."""
        return substitute(
            formula,
            self.choices | {name: symbol(own(name)) for name in self.model.choices_of(state)},
        )

    def _hamiltonian(self, state: str, noisy: bool = True) -> Expression:
        terms = self.safe.outlays(state)
        for move in self.safe.moves_from(state):
            after = symbol(value_of(move.target)) if move.target else ZERO
            terms.append(move.rate * (after - symbol(value_of(state))))
        for name in self.model.choices_of(state) if noisy else ():
            shares = (apply("max", x, TINY) for x in (symbol(name), 1 - symbol(name)))
            terms.append(
                self.model.choices[name].noise * total(x * apply("log", x) for x in shares)
            )
        return self._as_seen_from(state, total(terms))

    def drift(self, choices: Mapping[str, Expression]) -> dict[str, Expression]:
        """The forward equations, for a crowd that makes these `choices`."""
        terms: dict[str | None, list[Expression]] = {state: [] for state in (*self.states, None)}
        for move in self.safe.moves:
            flow = substitute(move.rate, choices) * (symbol(move.source) if move.source else ONE)
            terms[move.source].append(-flow)
            terms[move.target].append(flow)
        return {state: total(terms[state]) for state in self.states}

    @cached_property
    def social_cost(self) -> Expression:
        """What everybody pays per unit time, discounted to time 0.

        Neither noise nor private costs count.
        """
        staying = [symbol(state) * cost for state, cost in self.safe.running_costs.items()]
        moving = [
            x.rate * x.cost * (symbol(x.source) if x.source else ONE) for x in self.safe.moves
        ]
        return apply("exp", -self.model.discount * symbol("t")) * substitute(
            total(staying + moving), self.choices
        )

    @cached_property
    def social_cost_program(self) -> Program:
        return Program([self.social_cost])

    @cached_property
    def marginal_costs(self) -> dict[str, Expression]:
        """The slope of a person's Hamiltonian in each of their own choices, without the noise."""
        quiet = {
            state: self._hamiltonian(state, noisy=False) for state, _ in self.model.choices.values()
        }
        return {
            name: derivative(quiet[state], own(name))
            for name, (state, _) in self.model.choices.items()
        }

    def stakes(self, name: str) -> Expression:
        """The unit of a choice's gain: what it costs at once, and a little for each move."""
        state, noise = self.model.choices[name]
        middle = dict.fromkeys(self.model.choices, 0.5)
        at = [partial(substitute, meanings=middle | {name: x}) for x in (0.25, 0.75)]
        at_once = total(abs(at[1](outlay) - at[0](outlay)) for outlay in self.safe.outlays(state))
        moved = total(
            abs(substitute(derivative(x.rate, name), middle)) for x in self.safe.moves_from(state)
        )
        return 2 * at_once + noise + LEAST_STAKES * moved


def _at_least_one(x: Expression) -> Expression:
    """``max(1, x)``, with its corner rounded for the sake of Newton's method."""
    corner = apply("min", 1, apply("max", 0, x - 0.5))
    return 1 + corner * corner / 2 + apply("max", 0, x - 1.5)
