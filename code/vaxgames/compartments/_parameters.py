"""The validated keys of a game, and the model that they declare. `Game` documents them."""

import math
import re
import reprlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from vaxgames._core.keys import nearest
from vaxgames._core.parameters import Parameters, Range, number, structured
from vaxgames.compartments._expressions import FUNCTIONS, ZERO, Expression, substitute
from vaxgames.compartments._model import Choice, Model, Move, check_form
from vaxgames.compartments._parser import NAME, parse, quoted
from vaxgames.errors import ParameterError

MAX_STATES, MAX_CHOICES, MAX_MOVES, MAX_PARAMETERS, MAX_STEPS = 50, 25, 250, 1000, 100_000
_MAX_CHARACTERS_IN_ALL, _LONGEST_NAME = 30_000, 40
_MOVE_KEYS = ("source", "target", "rate", "cost", "private_cost")
# The columns that trajectories, reports and plots have already.
_COLUMNS = ("time", "strategy", "group")
_ROUNDING = 1e-5


class Frozen(Mapping[str, Any]):
    """A table that cannot be changed, so that a game can be hashed."""

    def __init__(self, items: Mapping[str, Any]) -> None:
        self._items = dict(items)

    def __getitem__(self, name: str) -> Any:
        return self._items[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


_EMPTY = Frozen({})


@dataclass(frozen=True, kw_only=True)
class CompartmentsParameters(Parameters):
    horizon: float = number("the time at which the game ends", at_least=1e-9, at_most=1e9)
    parameters: Mapping[str, float] = structured("a table of named numbers", default=_EMPTY)
    start: Mapping[str, float] = structured("a table of every state, with its share at time 0")
    choices: Mapping[str, Any] = structured(
        "a table of choices, each with the state whose people make it, or with { state, noise }",
        default=_EMPTY,
        parts=["noise"],
    )
    moves: Sequence[Mapping[str, Any]] = structured(
        "a list of moves, each a table of source, target, rate, cost and private_cost",
        parts=_MOVE_KEYS,
    )
    running_costs: Mapping[str, str | float] = structured(
        "a table of costs per unit time, by state", default=_EMPTY
    )
    final_costs: Mapping[str, str | float] = structured(
        "a table of costs at the horizon, by state", default=_EMPTY
    )
    discount: float = number(
        "the discount rate (per unit time)", default=0.0, at_least=0, at_most=1e9
    )
    steps: int | None = number(
        "even time steps, in place of the solver's own mesh",
        default=None,
        at_least=2,
        at_most=MAX_STEPS,
        whole=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        start = _numbers(self.start, "start", MAX_STATES, Range(at_least=0, at_most=1))
        if not 0 < sum(start.values()) <= 1 + _ROUNDING:
            raise ParameterError(
                f"the shares in start must have a sum in (0, 1], not {sum(start.values()):g}"
            )
        choices = _table(self.choices, "choices", MAX_CHOICES)
        if not isinstance(self.moves, list | tuple) or not 1 <= len(self.moves) <= MAX_MOVES:
            raise ParameterError(
                f"moves must be a list of 1 to {MAX_MOVES} tables, not {reprlib.repr(self.moves)}"
            )
        tables = {
            "start": start,
            "parameters": _numbers(self.parameters, "parameters", MAX_PARAMETERS, Range()),
            "choices": Frozen(
                {name: _choice(name, given, start) for name, given in choices.items()}
            ),
            "moves": tuple(_move(f"moves.{i}", move, start) for i, move in enumerate(self.moves)),
            "running_costs": _table(self.running_costs, "running_costs", MAX_STATES, start),
            "final_costs": _table(self.final_costs, "final_costs", MAX_STATES, start),
        }
        for key, table in tables.items():
            object.__setattr__(self, key, table)
        self._check_names_and_size()
        check_form(self._declared(), self._model)

    def _check_names_and_size(self) -> None:
        names = [*self.start, *self.choices, *self.parameters]
        for name in names:
            if name in ("t", "pi", *FUNCTIONS) or (
                name in _COLUMNS and name not in self.parameters
            ):
                raise ParameterError(f"the name {name} has a meaning of its own; choose another")
            if names.count(name) > 1:
                raise ParameterError(
                    f"the name {name} is given twice among the states, choices and parameters"
                )
        tables = (*self.moves, self.running_costs, self.final_costs)
        if (
            sum(len(x) for table in tables for x in table.values() if isinstance(x, str))
            > _MAX_CHARACTERS_IN_ALL
        ):
            raise ParameterError(
                f"the moves and costs have more than {_MAX_CHARACTERS_IN_ALL:,} characters in all"
            )

    def _read(self, given: object, where: str, with_numbers: bool = True) -> Expression:
        formula = parse(given, [*self.start, *self.choices, *self.parameters], where)
        return substitute(formula, {"pi": math.pi, **self.parameters}) if with_numbers else formula

    def _declared(self, with_numbers: bool = False) -> Model:
        """The model, in which parameters keep their names, or else give way to their numbers."""

        def move(position: int, given: Mapping[str, Any]) -> Move:
            source, target = given.get("source"), given.get("target")
            label = f"moves.{position} ({source or 'birth'} -> {target or 'exit'})"
            texts = {"cost": 0, "private_cost": given.get("cost", 0), **given}
            rate, cost, private = (
                self._read(texts[key], f"{label}: {key}", with_numbers) for key in _MOVE_KEYS[2:]
            )
            return Move(source, target, rate, cost, private, label, quoted(given["rate"]))

        def costs(key: str) -> dict[str, Expression]:
            read = {
                name: self._read(x, f"{key}.{name}", with_numbers)
                for name, x in getattr(self, key).items()
            }
            return dict.fromkeys(self.start, ZERO) | read

        return Model(
            horizon=self.horizon,
            discount=self.discount,
            start=dict(self.start),
            choices={
                name: Choice(x) if isinstance(x, str) else Choice(**x)
                for name, x in self.choices.items()
            },
            moves=[move(*each) for each in enumerate(self.moves)],
            running_costs=costs("running_costs"),
            final_costs=costs("final_costs"),
        )

    @cached_property
    def _model(self) -> Model:
        return self._declared(with_numbers=True)

    def __getstate__(self) -> dict[str, Any]:
        """A copy reads its formulas again, since equal formulas must be one object."""
        return self._arguments()


def one_of(name: object, known: Collection[str], where: str) -> str:
    if not isinstance(name, str) or name not in known:
        spellings = {each.lower(): each for each in known}
        guess = nearest(name, spellings)
        hint = f"did you mean {spellings[guess]}?" if guess else f"it takes {quoted(list(known))}"
        raise ParameterError(f"{where} has the unknown name {reprlib.repr(name)}; {hint}")
    return name


def _table(given: object, where: str, most: int, known: Collection[str] = ()) -> Frozen:
    if not isinstance(given, Mapping):
        raise ParameterError(
            f"{where} must be a table of names and values, not {reprlib.repr(given)}"
        )
    if len(given) > most:
        raise ParameterError(f"{where} may have at most {most:,} entries, not {len(given):,}")
    for name in given:
        if known:
            one_of(name, known, where)
        elif not (
            isinstance(name, str) and len(name) <= _LONGEST_NAME and re.fullmatch(NAME, name)
        ):
            raise ParameterError(
                f"{where} has the name {reprlib.repr(name)}; "
                f"a name is up to {_LONGEST_NAME} letters, digits and _, and starts with no digit"
            )
    return Frozen(given)


def _numbers(given: object, where: str, most: int, allowed: Range) -> Frozen:
    return Frozen(
        {
            name: allowed.check(f"{where}.{name}", x)
            for name, x in _table(given, where, most).items()
        }
    )


def _choice(name: str, given: object, states: Collection[str]) -> str | Frozen:
    where = f"choices.{name}"
    if not isinstance(given, Mapping):
        return one_of(given, states, where)
    table = _table(given, where, MAX_STATES, Choice._fields)
    if "state" not in table:
        raise ParameterError(f"{where}: state is missing; it names the people who choose")
    noise = Range(at_least=0).check(f"{where}.noise", table.get("noise", 0))
    return Frozen({"state": one_of(table["state"], states, f"{where}.state"), "noise": noise})


def _move(where: str, given: object, states: Collection[str]) -> Frozen:
    move = {
        key: x for key, x in _table(given, where, MAX_STATES, _MOVE_KEYS).items() if x is not None
    }
    ends = [
        one_of(move[key], states, f"{where}.{key}") for key in ("source", "target") if key in move
    ]
    if not ends:
        raise ParameterError(f"{where} needs a source, a target or both")
    if "rate" not in move:
        raise ParameterError(f"{where}: rate is missing; it must be a number or an expression")
    return Frozen(move)
