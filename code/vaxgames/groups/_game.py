"""The vaccination game among groups that mix unevenly."""

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from vaxgames._core.parameters import Range
from vaxgames._core.report import Quantity, Report, cost_ratio, dotted
from vaxgames.errors import ParameterError
from vaxgames.groups import _nash, _planner, _stock
from vaxgames.groups._calibration import calibrated
from vaxgames.groups._parameters import GroupsParameters
from vaxgames.groups._policy import Policy, supply_of
from vaxgames.groups._refinement import Plan
from vaxgames.groups._results import GroupOutcome, Optimum, Outcome, outcome_of
from vaxgames.groups._sweeps import full_supply, run

# A share of each group's own cost of an infection.
MAX_EXPLOITABILITY = 1e-6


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
            plan = _stock.multistart_descent(model, self.steps, limit, plans)
            residual = _stock.residual(model, plan, limit)
        outcome = replace(self._outcome(plan), kind="optimum")
        if stock is not None:
            note = f"This is the best policy found with at most {limit:g} doses per head."
            outcome = replace(outcome, notes=(note, *outcome.notes))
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
            dose, or a dose for every member. It then finds the least.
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
        return calibrated(self, parameter, vaccinated)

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
            quantities |= _quantities(outcome, "population", strategy)
            for name, group in outcome.groups.items():
                quantities |= _quantities(group, "group", strategy, "groups", name)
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
        candidates = _nash.candidates(self._model, self.steps)
        while True:
            # When its work is spent, the search raises NotCertified.
            plan = next(candidates)
            outcome = self._outcome(plan)
            gaps = np.array([group.exploitability for group in outcome.groups.values()])
            if all(gaps <= allowed):
                return plan, outcome

    @cached_property
    def _planned(self) -> Plan:
        nash, _ = self._equilibrium
        return _planner.multistart_descent(self._model, self.steps, nash)

    def _outcome(self, plan: Plan) -> Outcome:
        return outcome_of(
            self, plan.mesh, run(self._model, *plan, full_supply(self._model, plan.mesh))
        )


def _quantities(part: Outcome | GroupOutcome, whole: str, *place: str) -> dict[str, Quantity]:
    per_head = f"per head of the {whole}"
    return {
        dotted(*place, "cost"): Quantity(part.cost, "cost per initial susceptible", "cost"),
        dotted(*place, "vaccinated"): Quantity(part.vaccinated, "doses", per_head),
        dotted(*place, "infected"): Quantity(part.infected, "new infections", per_head),
    }
