"""The vaccination game among groups that mix unevenly."""

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from vaxgames._core.parameters import Range
from vaxgames._core.report import Quantity, Report, cost_ratio, dotted
from vaxgames.errors import NotCertified, ParameterError
from vaxgames.groups import _calibration, _nash, _planner, _stock
from vaxgames.groups._parameters import GroupsParameters
from vaxgames.groups._policy import Policy, supply_of
from vaxgames.groups._refinement import Plan
from vaxgames.groups._results import Optimum, Outcome, outcome_of
from vaxgames.groups._sweeps import full_supply, run

# Coverage is computed to this, so a calibration can promise no more.
COVERAGE_TOLERANCE = 1e-3
# A share of each group's own cost of an infection.
MAX_EXPLOITABILITY = 1e-6
# A price or a subsidy below this share of an infection's cost counts as none.
_NEGLIGIBLE_PRICE = 1e-6


@dataclass(frozen=True, kw_only=True)
class Game(GroupsParameters):
    """Each susceptible chooses when to queue for a dose, in an SEIR epidemic among groups.

    Parameters
    ----------
    horizon
        When the game ends. All rates share its unit of time.
    gamma, latent_rate
        The rates of recovery, and of becoming infectious (by default at once).
    r0
        The spectral radius of beta times `contacts` over `gamma`, which sets the mean of beta.
        It holds where everybody is susceptible, with a `susceptibility` of 1.
    contacts
        Row i holds the contacts of one member of group i with each group: a list, an array, a
        DataFrame or a file's name. Labels are matched to the groups' names. Or a dict of `file`,
        `sheet`, `where`, `add`, `column`, `omit`, `ages`, `participants`, `per_head` and `balance`,
        as the guide's page on contacts explains. The game holds the numbers, merged into the
        groups.
    groups
        Up to 32 `Group` objects, or dicts with their keys.
    each_group
        A dict of values for every group that does not give its own.
    population
        Head counts by age: a file's name, a DataFrame, a Series, a dict by band, or a dict of
        `file`, `sheet`, `where`, `add`, `column` (one or a list), `ages` and `omit`. It gives the
        sizes of groups that are named like 0-19 or 60+, and the weights by which finer bands of
        contacts merge into them.
    failure_rate, leak
        The share of doses that fail unnoticed, and the share of the risk that the others let
        through. A group may have its own `failure_rate`.
    waning, immunity_loss
        The rates at which a dose wears off, and at which the recovered become susceptible.
    discount
        The discount rate.
    season
        A dict of `amplitude`, `period` and `peak`: beta is its mean times
        ``1 + amplitude cos(2 pi (t - peak) / period)``.
    steps
        A number of even time steps. By default the mesh follows the rates, and refines itself.

    Examples
    --------
    >>> alike = {"s0": 0.999, "i0": 0.001, "vaccine_cost": 0.45, "capacity": 0.01}
    >>> young, old = {"name": "young", "size": 3, **alike}, {"name": "old", "size": 1, **alike}
    >>> game = Game(horizon=365, gamma=0.2, r0=2, contacts=[[6, 1], [3, 2]], groups=[young, old])
    >>> game.nash().groups["young"].vaccinated > game.nash().groups["old"].vaccinated
    True
    """

    def replace(self, **changes: Any) -> Self:
        """Change some parameters.

        Parameters
        ----------
        **changes
            New values, by name. Those in `each_group` join the ones that it has, and None takes
            one out.

        Returns
        -------
        Game
            A validated copy.

        Examples
        --------
        >>> from vaxgames.groups import SCENARIOS
        >>> SCENARIOS["two-groups"].replace(each_group={"subsidy": 0.1}).groups[1].subsidy
        0.1
        """
        if self.each_group and isinstance(changes.get("each_group"), Mapping):
            changes["each_group"] = {**self.each_group, **changes["each_group"]}
        return super().replace(**changes)

    def replace_group(self, name: str, /, **changes: Any) -> Self:
        """Change one group.

        Parameters
        ----------
        name
            The group's name.
        **changes
            New values of the parameters of `Group`.

        Returns
        -------
        Game
            A validated copy.

        Examples
        --------
        >>> from vaxgames.groups import SCENARIOS
        >>> SCENARIOS["two-groups"].replace_group("old", capacity=0.02).groups[1].capacity
        0.02
        """
        groups: list[Any] = list(self._given["groups"])
        groups[self._index(name)] = {**groups[self._index(name)], **changes}
        return self.replace(groups=groups)

    def follow(self, policy: Policy | None = None) -> Outcome:
        """Run the epidemic under a policy of your own.

        Parameters
        ----------
        policy
            Who is vaccinated when. By default nobody is.

        Returns
        -------
        Outcome
            With its exploitability, which says how far it is from an equilibrium.

        Examples
        --------
        >>> from vaxgames.groups import SCENARIOS
        >>> outcome = SCENARIOS["two-groups"].follow(Policy.window("young", 0, 30))
        >>> round(outcome.groups["young"].vaccinated, 6)
        0.3
        """
        if not isinstance(policy, Policy | None):
            raise ParameterError(f"policy must be a groups.Policy, not {reprlib.repr(policy)}")
        mesh, supply = supply_of(policy or Policy(), self)
        outcome = outcome_of(self, mesh, run(self._model, mesh, np.ones_like(supply), supply))
        return replace(outcome, kind="none" if policy is None else "given")

    def nash(self) -> Outcome:
        """Find an equilibrium: no member of any group can do better. There may be others.

        Returns
        -------
        Outcome
            Each group's exploitability is at most 1e-6 of its cost of an infection.

        Raises
        ------
        NotCertified
            If none is found within a fixed amount of work.

        Examples
        --------
        >>> from vaxgames.groups import SCENARIOS
        >>> SCENARIOS["two-groups"].nash().exploitability < 1e-6
        True
        """
        _, outcome = self._equilibrium
        return replace(outcome, kind="nash", groups=dict(outcome.groups))

    def optimum(self, *, stock: float | None = None) -> Optimum:
        """Find the cheapest policy for all groups together, of several local descents.

        Parameters
        ----------
        stock
            The most doses that may be given, per head of the whole population. All of them are
            there from the start, and only those that are given are paid for. By default, no limit.

        Returns
        -------
        Optimum
            The best found: the cost is not convex, so a better policy is not ruled out. It costs
            no more than no vaccination, nor than the equilibrium if the stock suffices for that.

        Examples
        --------
        >>> from vaxgames.groups import SCENARIOS
        >>> game = SCENARIOS["two-groups"]
        >>> game.optimum().cost < game.nash().cost
        True
        >>> round(game.optimum(stock=0.2).vaccinated, 3)
        0.2
        """
        model, limit = self._model, np.inf
        if stock is not None:
            limit = Range(at_least=0, at_most=np.inf).check("stock", stock)
        mesh, nobody = supply_of(Policy(), self)
        nash, _ = self._equilibrium
        plans = [Plan(mesh, nobody), nash, self._planned]
        plan = _planner.cheapest(model, plans)
        if _stock.doses(model, plan) <= limit:
            residual = _planner.residual(model, plan)
        else:
            plan = _stock.optimum(model, self.steps, limit, plans)
            residual = _stock.residual(model, plan, limit)
        outcome = replace(self._outcome(plan), kind="optimum")
        return Optimum(**vars(outcome), residual=residual)

    def price_of_anarchy(self) -> float:
        """Compare free choice with the planner.

        Returns
        -------
        float
            The equilibrium's cost over that of the best policy found, and so a lower bound.

        Examples
        --------
        >>> from vaxgames.groups import SCENARIOS
        >>> SCENARIOS["two-groups"].price_of_anarchy() > 1
        True
        """
        return cost_ratio(self.nash().cost, self.optimum().cost)

    def calibrate(self, parameter: str, *, vaccinated: Mapping[str, float]) -> Self:
        """Find the costs of a dose, or the subsidies, at which people vaccinate in given numbers.

        Costs that fit one season need not forecast the next. The book's page "Does the game
        predict real uptake?" (``beyond/forecast``) tests that.

        Parameters
        ----------
        parameter
            ``"vaccine_cost"``, for what a dose must cost in people's minds. Or ``"subsidy"``, for
            what they must be paid, from nothing to the whole cost. Many subsidies give a group no
            dose, or a dose for every member. It then finds about the least.
        vaccinated
            The doses per head of each named group. Other groups keep their values.

        Returns
        -------
        Game
            The game whose equilibrium has that coverage, to 0.001.

        Raises
        ------
        ParameterError
            If no value gives a group's coverage, or if many vaccine costs do.
        NotCertified
            If the search fails.

        Examples
        --------
        >>> from vaxgames.groups import SCENARIOS
        >>> game = SCENARIOS["two-groups"].calibrate("vaccine_cost", vaccinated={"young": 0.2})
        >>> round(game.nash().groups["young"].vaccinated, 2)
        0.2
        """
        if parameter not in ("vaccine_cost", "subsidy"):
            raise ParameterError(
                f"only vaccine_cost or subsidy can be calibrated, not {reprlib.repr(parameter)}"
            )
        if not isinstance(vaccinated, Mapping) or not vaccinated:
            raise ParameterError("vaccinated must map at least one group's name to its coverage")
        targets = {name: self._reachable(parameter, name, p) for name, p in vaccinated.items()}
        game = self._fitted(parameter, targets)
        game._check_coverage(parameter, targets)
        if parameter == "vaccine_cost":
            game._check_costs_are_unique(targets)
            return game
        # Of the subsidies that give one coverage, only the least is near one that gives less.
        lowered = {
            name: target - COVERAGE_TOLERANCE / 4
            for name, target in targets.items()
            if game._group(name).subsidy and game._price_to_the_same_effect(name) is not None
        }
        if lowered:
            game = self._fitted(parameter, targets | lowered)
            game._check_coverage(parameter, targets)
        return game

    def _reachable(self, parameter: str, name: str, share: object) -> float:
        group = self._group(name)
        target = Range(at_least=0).check(f"the coverage of {name!r}", share)
        most = group.capacity * self.horizon
        if not (self.waning or self.immunity_loss):
            most = min(most, group.s0)
        if target == 0 and parameter == "vaccine_cost":
            raise ParameterError(
                f"many vaccine costs give {name!r} no coverage: every one that is high enough"
            )
        if target > most + COVERAGE_TOLERANCE:
            reason = f"its capacity and its susceptibles allow at most {most:.3g}"
            raise _out_of_reach(parameter, name, target, reason)
        return target

    def _fitted(self, parameter: str, targets: dict[str, float]) -> Self:
        """The game with `parameter` set so that an equilibrium comes nearest to the `targets`."""
        sought, coverage = [self._index(name) for name in targets], np.array([*targets.values()])
        ceilings = np.full(len(sought), np.inf)
        if parameter == "subsidy":
            ceilings = self._model.vaccine_cost[sought]
            # Every price that is high enough gives no coverage. Aiming below 0 finds the highest.
            coverage[coverage < COVERAGE_TOLERANCE / 4] = -1
        prices = _calibration.prices(self._model, self.steps, sought, coverage, ceilings)
        game = self
        for name, price in zip(targets, prices, strict=True):
            group = self._group(name)
            values = {"vaccine_cost": price + group.subsidy, "subsidy": group.vaccine_cost - price}
            game = game.replace_group(name, **{parameter: values[parameter]})
        return game

    def _check_coverage(self, parameter: str, targets: dict[str, float]) -> None:
        for name, target in targets.items():
            group, reached = self._group(name), self.nash().groups[name].vaccinated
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

    def _check_costs_are_unique(self, targets: dict[str, float]) -> None:
        for name, target in targets.items():
            group, other = self._group(name), self._price_to_the_same_effect(name)
            if other is not None:
                raise ParameterError(
                    f"many vaccine costs give {name!r} a coverage of {target:g}: "
                    f"{group.vaccine_cost:.3g} and {other + group.subsidy:.3g} both do"
                )

    def _price_to_the_same_effect(self, name: str) -> float | None:
        """A price of a dose, a tenth from the group's own, that leaves its coverage as it is."""
        group, reached = self._group(name), self.nash().groups[name].vaccinated
        price = group.vaccine_cost - group.subsidy
        step = max(0.1 * price, _NEGLIGIBLE_PRICE * group.infection_cost)
        for other in (x for x in (price - step, price + step) if x >= 0):
            moved = self.replace_group(name, vaccine_cost=other, subsidy=0).nash().groups[name]
            if abs(moved.vaccinated - reached) < 0.02 * COVERAGE_TOLERANCE:
                return other
        return None

    def solve(self) -> Report:
        """Compute everything that `vaxgames solve` prints.

        Returns
        -------
        Report
            The equilibrium and the best policy found, in all and by group, and the price of
            anarchy.

        Examples
        --------
        >>> from vaxgames.groups import SCENARIOS
        >>> "nash.groups.old.vaccinated" in SCENARIOS["two-groups"].solve()
        True
        """
        nash, optimum, nobody = self.nash(), self.optimum(), self.follow()
        quantities: dict[str, Quantity] = {}
        for strategy, outcome in (("nash", nash), ("optimum", optimum)):
            parts = {("groups", name): group for name, group in outcome.groups.items()}
            for place, part in ({(): outcome} | parts).items():
                per_head = f"per head of the {'group' if place else 'population'}"
                quantities |= {
                    dotted(strategy, *place, "cost"): Quantity(
                        part.cost, "cost per initial susceptible", "cost"
                    ),
                    dotted(strategy, *place, "vaccinated"): Quantity(
                        part.vaccinated, "doses", per_head
                    ),
                    dotted(strategy, *place, "infected"): Quantity(
                        part.infected, "new infections", per_head
                    ),
                }
        quantities |= {
            "nash.exploitability": Quantity(
                nash.exploitability, "certificate: gain from the best deviation", "cost"
            ),
            "price_of_anarchy": Quantity(
                cost_ratio(nash.cost, optimum.cost), "equilibrium cost over optimal cost"
            ),
            "nash.subsidies": Quantity(
                nash.subsidies, "subsidies paid out", "cost per head of the population"
            ),
            "none.cost": Quantity(nobody.cost, "cost if nobody vaccinates", "cost"),
        }
        return Report(
            quantities=quantities,
            outcomes={"nash": nash, "optimum": optimum, "none": nobody},
            axes=nash._axes,
            notes=("The optimum is the best policy found.", *self._notes),
        )

    @cached_property
    def _equilibrium(self) -> tuple[Plan, Outcome]:
        allowed = MAX_EXPLOITABILITY * self._model.infection_cost
        tried = ((plan, self._outcome(plan)) for plan in _nash.candidates(self._model, self.steps))
        return next(
            (plan, outcome)
            for plan, outcome in tried
            if all([group.exploitability for group in outcome.groups.values()] <= allowed)
        )

    @cached_property
    def _planned(self) -> Plan:
        nash, _ = self._equilibrium
        return _planner.optimum(self._model, self.steps, nash)

    def _outcome(self, plan: Plan) -> Outcome:
        return outcome_of(
            self, plan.mesh, run(self._model, *plan, full_supply(self._model, plan.mesh))
        )


def _out_of_reach(parameter: str, name: str, target: float, reason: str) -> ParameterError:
    words = parameter.replace("_", " ")
    return ParameterError(f"no {words} gives {name!r} a coverage of {target:g}: {reason}")
