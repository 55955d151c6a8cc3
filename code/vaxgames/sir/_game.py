"""The vaccination game in one SIR epidemic."""

import math
import reprlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vaxgames._core.compiled import Array
from vaxgames._core.parameters import Range
from vaxgames._core.report import Quantity, Report, cost_ratio
from vaxgames.errors import NotCertified, ParameterError
from vaxgames.sir import _nash, _planner
from vaxgames.sir._effort import with_bounded_effort
from vaxgames.sir._flow import S
from vaxgames.sir._parameters import SIRParameters
from vaxgames.sir._paths import AT_THRESHOLD, NO_SCHEDULE, free_risk, path_of, schedule_of
from vaxgames.sir._policy import Policy
from vaxgames.sir._results import TIME_POWERS, Optimum, Outcome, outcome_of
from vaxgames.sir._town import Town, simulate

# The certificates, as shares of the cost of an infection.
MAX_EXPLOITABILITY = 1e-10
MAX_RESIDUAL = 1e-7
# Against a very cheap dose that residual would be no small thing, so the dose's cost bounds it too.
MAX_RESIDUAL_PER_DOSE = 1e-3


@dataclass(frozen=True, kw_only=True)
class Game(SIRParameters):
    """One SIR epidemic, in which susceptibles choose whether and when to vaccinate (eq. 1).

    All rates share one unit of time, and both costs one unit of cost.

    Parameters
    ----------
    beta, gamma
        The rates of transmission and of recovery, per unit time.
    r0
        In place of `beta`, which is then ``r0 * gamma`` and follows any change of `gamma`.
        None if `beta` was given.
    s0, i0
        The shares of the population that are susceptible and infected at the start.
    vaccine_cost, infection_cost
        The costs r_V of a dose and r_I of an infection.
    capacity
        The most doses u_max per head of population and unit time.
    discount
        The discount rate D, per unit time.

    Examples
    --------
    >>> game = Game(beta=73, gamma=36.5, s0=0.75, i0=0.1, vaccine_cost=0.5, capacity=10)
    >>> round(game.nash().cost, 9), round(game.price_of_anarchy(), 6)
    (0.563016512, 1.078813)
    """

    def zeta(self, s: ArrayLike, i: ArrayLike) -> Array:
        """The share still to be infected from the state (s, i), if nobody vaccinates.

        Parameters
        ----------
        s, i
            Shares of the population, susceptible and infected. Arrays broadcast.

        Returns
        -------
        numpy.ndarray
            zeta (eq. 11), or zeta_d (Appendix F) if the game discounts.

        Examples
        --------
        >>> game = Game(beta=73, gamma=36.5, s0=0.75, i0=0.1, vaccine_cost=0.5)
        >>> print(game.zeta(0.75, 0.1).round(6))
        0.542521
        """
        s, i = np.asarray(s, dtype=float), np.asarray(i, dtype=float)
        for name, shares in (("s", s), ("i", i)):
            if not ((shares >= 0) & (shares <= 1)).all():
                raise ParameterError(f"{name} must be in [0, 1]")
        risk = np.vectorize(lambda x, y: free_risk(self._model, float(x), float(y)), otypes=[float])
        return s * risk(s, i)

    def follow(self, policy: Policy | None = None) -> Outcome:
        """Run the epidemic under a given policy.

        Parameters
        ----------
        policy
            Society's doses, within the capacity. By default nobody vaccinates.

        Returns
        -------
        Outcome
            The epidemic, its cost and its exploitability.

        Examples
        --------
        >>> game = Game(beta=73, gamma=36.5, s0=0.75, i0=0.1, vaccine_cost=0.5)
        >>> round(game.follow().cost, 6), round(game.follow(Policy.pulse(0, 0.5)).cost, 6)
        (0.723361, 0.430918)
        """
        if policy is None:
            return outcome_of(self, NO_SCHEDULE, "none")
        if not isinstance(policy, Policy):
            raise ParameterError(f"policy must be a sir.Policy, not {reprlib.repr(policy)}")
        schedule = policy._schedule()
        # The rate is c0 + c1 x + c2 x^2 within a stretch,
        # so it is highest at an end or at the vertex.
        length, pulse, c0, c1, c2 = schedule.T
        top = np.clip(np.divide(-c1, 2 * c2, out=length.copy(), where=c2 < 0), 0, length)
        highest = math.inf
        if not pulse.any():
            highest = np.maximum(c0, c0 + top * (c1 + top * c2)).max()
        if highest > self.capacity * (1 + 1e-12):
            raise ParameterError(
                f"the policy's rate must be in [0, {self.capacity:g}], the capacity, "
                f"not {highest:g}"
            )
        return outcome_of(self, schedule * self.gamma**TIME_POWERS)

    def nash(self) -> Outcome:
        """The equilibrium: Theorems 3 to 5, and Theorem 3.1 of the capacity paper.

        Returns
        -------
        Outcome
            One window or pulse, or no vaccination.

        Raises
        ------
        NotCertified
            Unless an exploitability below 1e-10 r_I is reached in a fixed number of steps.

        Examples
        --------
        >>> from vaxgames import sir
        >>> game = sir.SCENARIOS["fig5"]
        >>> round(game.nash().stop, 6)
        0.019378
        """

        def search() -> Outcome:
            windows = _nash.equilibrium(self._model, self.s0, self.i0)
            return outcome_of(self, schedule_of(self._model, *windows), "nash")

        nash = with_bounded_effort(search)
        if not nash.exploitability <= MAX_EXPLOITABILITY * self.infection_cost:
            fault = f"equilibrium: the exploitability is {nash.exploitability:.2g}"
            raise self._refusal(fault, nash._schedule)
        return nash

    def optimum(self) -> Optimum:
        """The policy that costs society least (eq. 10).

        Returns
        -------
        Optimum
            One window or pulse, or no vaccination.

        Raises
        ------
        NotCertified
            If a dose more or less would gain over 1e-7 r_I, or the search takes too many steps.

        Examples
        --------
        >>> from vaxgames import sir
        >>> game = sir.SCENARIOS["fig5"]
        >>> round(game.optimum().cost, 6)
        0.521885
        """

        def search() -> tuple[Array, float]:
            start = self._model, self.s0, self.i0
            schedule = schedule_of(self._model, *_planner.optimum(*start))
            return schedule, float(_planner.pontryagin_residual(*start, schedule))

        schedule, residual = with_bounded_effort(search)
        if not residual <= min(MAX_RESIDUAL, MAX_RESIDUAL_PER_DOSE * self._model.ratio + 1e-14):
            fault = f"optimum: one dose more or less would gain {residual:.2g} infections"
            raise self._refusal(fault, schedule)
        outcome = outcome_of(self, schedule, "optimum")
        return Optimum(**vars(outcome), residual=residual * self.infection_cost)

    def _refusal(self, fault: str, schedule: Array) -> NotCertified:
        """Name the cause if known: with a tiny seed or a vast R0, risks hang on S's last digits."""
        left = path_of(self._model, self.s0, self.i0, schedule, whole=False)[-1, S]
        if abs(left - 1 / self._model.reproduction) < 1e-5 * self.s0:
            fault += f", because {AT_THRESHOLD}"
        return NotCertified(f"no certified {fault}")

    def search_equilibria(self, points: int = 40) -> list[Outcome]:
        """Look for several equilibria.

        Only with discounting and limited capacity is uniqueness unproved; otherwise this is `nash`.

        Parameters
        ----------
        points
            How many opening times to scan.

        Returns
        -------
        list of Outcome
            Every certified equilibrium that the scan finds.

        Examples
        --------
        >>> from vaxgames import sir
        >>> game = sir.SCENARIOS["capacity-fig2"]
        >>> len(game.search_equilibria(points=5))
        1
        """
        count = int(Range(at_least=2, at_most=100_000, whole=True).check("points", points))
        if self.discount == 0 or self.vaccine_cost == 0 or math.isinf(self.capacity):
            return [self.nash()]
        found = []
        for windows in _nash.candidates(self._model, self.s0, self.i0, count):
            outcome = outcome_of(self, schedule_of(self._model, *windows), "nash")
            # Discounting can shrink a late temptation below any tolerance, so doing nothing must
            # meet none at all.
            content = windows or outcome.best_response().probability == 0
            if content and outcome.exploitability <= MAX_EXPLOITABILITY * self.infection_cost:
                found.append(outcome)
        return found

    def grid_optimum(self, stop: float, cells: int = 200, seed: int = 0) -> Outcome:
        """Check `optimum` by a descent on the doses of a grid, which assumes no window.

        Parameters
        ----------
        stop
            The end of the grid, in the game's unit of time.
        cells
            Its number of equal steps.
        seed
            Of the random doses from which the descent starts.

        Returns
        -------
        Outcome
            Where the descent ends. It is not certified.

        Examples
        --------
        >>> from vaxgames import sir
        >>> game = sir.SCENARIOS["fig5"]
        >>> round(game.grid_optimum(stop=0.1, cells=50).cost, 3)
        0.522
        """
        end = Range(above=0).check("stop", stop) * self.gamma
        count = int(Range(at_least=1, at_most=10_000, whole=True).check("cells", cells))
        schedule = _planner.descend_on_grid(self._model, self.s0, self.i0, end, count, seed)
        return outcome_of(self, schedule)

    def price_of_anarchy(self) -> float:
        """How much free choice costs.

        Returns
        -------
        float
            The equilibrium's cost over the optimum's; 1 if both are 0.

        Examples
        --------
        >>> from vaxgames import sir
        >>> game = sir.SCENARIOS["fig5"]
        >>> round(game.price_of_anarchy(), 3)
        1.079
        """
        return _cost_ratio(self.nash(), self.optimum())

    def simulate_town(self, people: int, runs: int = 400, seed: int = 0) -> Town:
        """Let a finite town follow the equilibrium by chance, and test two ways to deviate.

        The game must have a limited capacity and no discounting.

        Parameters
        ----------
        people
            The number of residents.
        runs, seed
            How many epidemics to simulate, and from which random seed.

        Returns
        -------
        Town
            One resident's cost and gains, averaged over the runs.

        Examples
        --------
        >>> from vaxgames import sir
        >>> game = sir.SCENARIOS["fig5"]
        >>> game.simulate_town(people=100, runs=4).people
        100
        """
        if self.discount or math.isinf(self.capacity):
            raise ParameterError("to simulate a town, discount must be 0 and capacity finite")
        people = int(Range(at_least=10, at_most=10**8, whole=True).check("people", people))
        runs = int(Range(at_least=4, at_most=10**5, whole=True).check("runs", runs))
        return simulate(self.nash(), people, runs, seed)

    def solve(self) -> Report:
        """Compute what ``vaxgames solve`` prints.

        Returns
        -------
        Report
            The equilibrium, the optimum and the price of anarchy.

        Examples
        --------
        >>> from vaxgames import sir
        >>> game = sir.SCENARIOS["fig5"]
        >>> round(game.solve()["nash.cost"], 6)
        0.563017
        """
        nash, optimum, nobody = self.nash(), self.optimum(), self.follow()
        quantities: dict[str, Quantity] = {}
        for name, outcome, certificate, meaning in (
            ("nash", nash, "exploitability", "certificate: gain from the best deviation"),
            ("optimum", optimum, "residual", "certificate: gain from a dose more or less"),
        ):
            quantities |= {
                f"{name}.start": Quantity(outcome.start, "first dose", "time"),
                f"{name}.stop": Quantity(outcome.stop, "last dose", "time"),
                f"{name}.vaccinated": Quantity(
                    outcome.vaccinated, "vaccinated", "share of the population"
                ),
                f"{name}.cost": Quantity(outcome.cost, "cost per initial susceptible", "cost"),
                f"{name}.{certificate}": Quantity(outcome.certificate, meaning, "cost"),
            }
        quantities["none.cost"] = Quantity(nobody.cost, "cost if nobody vaccinates", "cost")
        anarchy = _cost_ratio(nash, optimum)
        quantities["price_of_anarchy"] = Quantity(anarchy, "equilibrium cost over optimal cost")
        return Report(
            quantities=quantities,
            outcomes={"nash": nash, "optimum": optimum, "none": nobody},
            axes=nash._axes,
        )


def _cost_ratio(nash: Outcome, optimum: Outcome) -> float:
    if optimum.cost > nash.cost * (1 + 1e-9):
        raise NotCertified(
            "no certified optimum: the best plan found costs more than the equilibrium"
        )
    return cost_ratio(nash.cost, optimum.cost)
