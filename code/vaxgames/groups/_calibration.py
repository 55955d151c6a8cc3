"""Fitting the costs of a dose, or the subsidies, to a coverage, and checking what was found.

`_prices` does the search. It finds *a* solution, so the fitted game is then solved anew. That tells
a coverage which no value gives, or which many do, from one that fixes the value.
"""

import reprlib
from collections.abc import Mapping
from typing import Any, Protocol, Self, TypeVar

import numpy as np

from vaxgames._core.compiled import Array
from vaxgames._core.parameters import Range
from vaxgames.errors import NotCertified, ParameterError
from vaxgames.groups._mesh import Model
from vaxgames.groups._parameters import Group
from vaxgames.groups._prices import proximal_prices
from vaxgames.groups._results import Outcome

# Coverage is computed to this, so a calibration can promise no more.
COVERAGE_TOLERANCE = 1e-3
# Two prices have the same effect if their coverages differ by less than this.
_SAME_COVERAGE_TOLERANCE = COVERAGE_TOLERANCE / 50
# The least subsidy is found to this share of a dose's cost.
_SUBSIDY_TOLERANCE = 1e-4
# A price or a subsidy below this share of an infection's cost counts as none.
_NEGLIGIBLE_PRICE = 1e-6


class _Solvable(Protocol):
    """What a calibration needs of a `Game`."""

    @property
    def steps(self) -> int | None: ...
    @property
    def _model(self) -> Model: ...
    def _index(self, name: object) -> int: ...
    def _group(self, name: object) -> Group: ...
    def replace_group(self, name: str, /, **changes: Any) -> Self: ...
    def nash(self) -> Outcome: ...


_Game = TypeVar("_Game", bound=_Solvable)


def calibrated(game: _Game, parameter: str, vaccinated: Mapping[str, float]) -> _Game:
    if parameter not in ("vaccine_cost", "subsidy"):
        raise ParameterError(
            f"only vaccine_cost or subsidy can be calibrated, not {reprlib.repr(parameter)}"
        )
    if not isinstance(vaccinated, Mapping) or not vaccinated:
        raise ParameterError("vaccinated must map at least one group's name to its coverage")
    targets = {name: _reachable(game, parameter, name, share) for name, share in vaccinated.items()}
    fitted = _fitted(game, parameter, targets)
    _check_coverage(fitted, parameter, targets)
    if parameter == "vaccine_cost":
        _check_costs_are_unique(fitted, targets)
        return fitted
    for name in targets:
        if fitted._group(name).subsidy and _price_to_the_same_effect(fitted, name) is not None:
            fitted = _least_subsidy_by_bisection(fitted, name)
    _check_coverage(fitted, parameter, targets)
    return fitted


def _reachable(game: _Solvable, parameter: str, name: str, share: object) -> float:
    group, model = game._group(name), game._model
    target = Range(at_least=0).check(f"the coverage of {name!r}", share)
    most = group.capacity * model.horizon
    if not (model.waning or model.immunity_loss):
        most = min(most, group.s0)
    if target == 0 and parameter == "vaccine_cost":
        raise ParameterError(
            f"many vaccine costs give {name!r} no coverage: every one that is high enough"
        )
    if target > most + COVERAGE_TOLERANCE:
        reason = f"its capacity and its susceptibles allow at most {most:.3g}"
        raise _out_of_reach(parameter, name, target, reason)
    return target


def _fitted(game: _Game, parameter: str, targets: dict[str, float]) -> _Game:
    """The game with `parameter` set so that an equilibrium comes nearest to the `targets`."""
    sought = [game._index(name) for name in targets]
    coverage = np.array(list(targets.values()))
    ceilings = np.full(len(sought), np.inf)
    if parameter == "subsidy":
        ceilings = game._model.vaccine_cost[sought]
        # Every price that is high enough gives no coverage. Aiming below 0 finds the highest.
        coverage[coverage < _SAME_COVERAGE_TOLERANCE] = -1
    prices = proximal_prices(game._model, game.steps, sought, coverage, ceilings)
    for name, price in zip(targets, prices, strict=True):
        group = game._group(name)
        if parameter == "subsidy":
            game = game.replace_group(name, subsidy=group.vaccine_cost - price)
        else:
            game = game.replace_group(name, vaccine_cost=price + group.subsidy)
    return game


def _check_coverage(game: _Solvable, parameter: str, targets: dict[str, float]) -> None:
    for name, target in targets.items():
        group, reached = game._group(name), game.nash().groups[name].vaccinated
        if abs(reached - target) <= COVERAGE_TOLERANCE:
            continue
        negligible = _NEGLIGIBLE_PRICE * group.infection_cost
        if reached < target and group.vaccine_cost - group.subsidy <= negligible:
            raise _out_of_reach(parameter, name, target, f"a free dose gives {reached:.3g}")
        if reached > target and parameter == "subsidy" and group.subsidy <= negligible:
            raise _out_of_reach(parameter, name, target, f"it has {reached:.3g} with none")
        raise NotCertified(
            f"no certified calibration: at the values found, {name!r} has a coverage of "
            f"{target:g} in one equilibrium, and of {reached:.3g} in another"
        )


def _check_costs_are_unique(game: _Solvable, targets: dict[str, float]) -> None:
    for name, target in targets.items():
        group, other = game._group(name), _price_to_the_same_effect(game, name)
        if other is not None:
            raise ParameterError(
                f"many vaccine costs give {name!r} a coverage of {target:g}: "
                f"{group.vaccine_cost:.3g} and {other + group.subsidy:.3g} both do"
            )


def _price_to_the_same_effect(game: _Solvable, name: str) -> float | None:
    """A price of a dose, a tenth from the group's own, that leaves its coverage as it is."""
    group, reached = game._group(name), game.nash().groups[name].vaccinated
    price = group.vaccine_cost - group.subsidy
    step = max(0.1 * price, _NEGLIGIBLE_PRICE * group.infection_cost)
    for other in (price - step, price + step):
        if other < 0:
            continue
        moved = game.replace_group(name, vaccine_cost=other, subsidy=0).nash().groups[name]
        if abs(moved.vaccinated - reached) < _SAME_COVERAGE_TOLERANCE:
            return other
    return None


def _least_subsidy_by_bisection(game: _Game, name: str) -> _Game:
    """Lower a group's subsidy for as long as no group's coverage changes."""

    def coverages(of: _Solvable) -> Array:
        return np.array([group.vaccinated for group in of.nash().groups.values()])

    group, wanted = game._group(name), coverages(game)
    too_little, enough, trial = 0.0, group.subsidy, 0.0
    while enough - too_little > _SUBSIDY_TOLERANCE * group.vaccine_cost:
        lowered = game.replace_group(name, subsidy=trial)
        if np.abs(coverages(lowered) - wanted).max() < _SAME_COVERAGE_TOLERANCE:
            game, enough = lowered, trial
        else:
            too_little = trial
        trial = (too_little + enough) / 2
    return game


def _out_of_reach(parameter: str, name: str, target: float, reason: str) -> ParameterError:
    words = parameter.replace("_", " ")
    return ParameterError(f"no {words} gives {name!r} a coverage of {target:g}: {reason}")
