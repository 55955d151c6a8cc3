"""A game as formulas, and the conditions under which a best response can be found."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vaxgames.compartments._expressions import (
    COMPARISONS,
    Array,
    Expression,
    derivative,
    evaluate,
    terms_of,
    total,
)
from vaxgames.errors import ParameterError

# Costs are tried this far inside a choice's range, since one such as -log(1 - care) is infinite at
# its end.
INSIDE = 1e-11
_ROUNDING, _SAMPLES = 1e-9, 1001
Marks = NDArray[np.bool_]


class Choice(NamedTuple):
    state: str
    noise: float = 0.0


class Move(NamedTuple):
    """`label` names the move in an error, and `text` quotes its rate."""

    source: str | None
    target: str | None
    rate: Expression
    cost: Expression
    private_cost: Expression
    label: str
    text: str


class Model(NamedTuple):
    horizon: float
    discount: float
    start: dict[str, float]
    choices: dict[str, Choice]
    moves: list[Move]
    running_costs: dict[str, Expression]
    final_costs: dict[str, Expression]

    def choices_of(self, state: str | None) -> list[str]:
        return [name for name, choice in self.choices.items() if choice.state == state]

    def moves_from(self, state: str) -> list[Move]:
        return [move for move in self.moves if move.source == state]

    def outlays(self, state: str) -> list[Expression]:
        """What a person in `state` expects to pay per unit time: for staying, and for each move."""
        return [
            self.running_costs[state],
            *(move.rate * move.private_cost for move in self.moves_from(state)),
        ]

    def formulas(self) -> list[Expression]:
        of_moves = [x for move in self.moves for x in (move.rate, move.cost, move.private_cost)]
        return [*of_moves, *self.running_costs.values(), *self.final_costs.values()]


def check_form(declared: Model, model: Model) -> None:
    """Refuse what is wrong whatever the epidemic does.

    In `declared`, the parameters are still names.
    """
    for name, (state, _) in declared.choices.items():
        felt = [*declared.outlays(state), *(move.rate for move in declared.moves_from(state))]
        if not any(name in formula.names for formula in felt):
            raise ParameterError(
                f"choices.{name} is not used by any move out of {state}, or by its running cost"
            )
    for state, cost in declared.final_costs.items():
        for name in sorted(cost.names & model.choices.keys()):
            raise ParameterError(
                f"final_costs.{state} cannot use the choice {name}: nobody chooses at the horizon"
            )
    for move in model.moves:
        own = model.choices_of(move.source)
        bends = [term for term in terms_of(move.rate) if term.op in COMPARISONS]
        bends += [derivative(move.rate, name) for name in own]
        bent = [name for name in own if any(name in term.names for term in bends)]
        if bent:
            raise ParameterError(
                f"{move.label}: rate {move.text} is not affine in {' and '.join(bent)}, "
                f"which {move.source} chooses; "
                "make it a sum of terms with one choice each, "
                "and put any curve into the running cost"
            )
    for state in model.start:
        own = model.choices_of(state)
        for term in terms_of(*model.outlays(state)):
            if term.op in ("min", "max") and len(term.names.intersection(own)) > 1:
                raise ParameterError(
                    f"the costs of {state} cannot have two of its choices inside one {term.op}"
                )
    at_first = {name: np.full(_SAMPLES, share) for name, share in model.start.items()}
    halves = dict.fromkeys(model.choices, 0.5)
    check_along(model, {"t": np.zeros(_SAMPLES), **at_first, **halves})
    timed = [
        move for move in model.moves if not any(x.names & model.start.keys() for x in move[2:5])
    ]
    for move in timed:
        _check_move(
            model, move, {"t": np.linspace(0, model.horizon, _SAMPLES), **at_first, **halves}
        )


def check_along(model: Model, crowd: Mapping[str, Array | float]) -> None:
    """Refuse a rate or cost that breaks the rules for anyone in `crowd`, at any of its times."""
    with np.errstate(all="ignore"):
        for move in model.moves:
            _check_move(model, move, crowd)
        for state in model.start:
            _check_costs(model, state, crowd)


def _refuse(wrong: Marks, crowd: Mapping[str, Array | float], fault: str) -> None:
    if wrong.any():
        raise ParameterError(f"{fault} at time {np.asarray(crowd['t'])[wrong.argmax()]:.4g}")


def _occupied(state: str | None, crowd: Mapping[str, Array | float]) -> Marks:
    """A rate such as capacity / S need not be defined where S is empty."""
    return np.asarray(state is None or crowd[state] > _ROUNDING)


def _check_move(model: Model, move: Move, crowd: Mapping[str, Array | float]) -> None:
    own, occupied = model.choices_of(move.source), _occupied(move.source, crowd)
    # An affine rate is lowest with each choice at one end.
    lowest = {name: 1.0 * (evaluate(derivative(move.rate, name), crowd) < 0) for name in own}
    rate = evaluate(move.rate, {**crowd, **lowest})
    _refuse(occupied & ~np.isfinite(rate), crowd, f"{move.label}: rate {move.text} is undefined")
    for_some = (
        f" for some {' and '.join(own)} in [0, 1]" if move.rate.names.intersection(own) else ""
    )
    _refuse(
        rate < -_ROUNDING / model.horizon,
        crowd,
        f"{move.label}: rate {move.text} is negative{for_some}",
    )
    for key in ("cost", "private_cost"):
        cost = evaluate(getattr(move, key), crowd)
        _refuse(occupied & ~np.isfinite(cost), crowd, f"{move.label}: {key} is undefined")


def _check_costs(model: Model, state: str, crowd: Mapping[str, Array | float]) -> None:
    """A convex cost lies below its chords.

    One chord is tried at each time, from a fixed pseudo-random list.
    """
    own, occupied = model.choices_of(state), _occupied(state, crowd)
    ends = (
        np.random.default_rng(0)
        .uniform(-0.1, 1.1, (2, len(own), np.size(crowd["t"])))
        .clip(INSIDE, 1 - INSIDE)
    )
    points = [{**crowd, **dict(zip(own, x, strict=True))} for x in (*ends, ends.mean(axis=0))]

    def above_chord(cost: Expression) -> Marks:
        left, right, middle = (evaluate(cost, point) for point in points)
        return occupied & (2 * middle - left - right > _ROUNDING * (abs(left) + abs(right)) + 1e-14)

    for point in (crowd, *points):
        undefined = ~np.isfinite(evaluate(model.running_costs[state], point))
        _refuse(occupied & undefined, crowd, f"running_costs.{state} is undefined")
    outlays = model.outlays(state)
    concave = above_chord(total(outlays))
    places = [
        f"running_costs.{state}",
        *(f"{move.label}: rate times cost" for move in model.moves_from(state)),
    ]
    for place, outlay in zip(places, outlays, strict=True) if concave.any() else ():
        used = " and ".join(name for name in own if name in outlay.names)
        _refuse(concave & above_chord(outlay), crowd, f"{place} is not convex in {used}")
