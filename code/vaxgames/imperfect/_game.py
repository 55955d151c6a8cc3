"""The game: when to take a vaccine that acts late, wanes, leaks or fails."""

import math
import reprlib
from dataclasses import dataclass, fields
from functools import cached_property
from operator import length_hint
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vaxgames._core.compiled import Array
from vaxgames._core.parameters import Range
from vaxgames._core.report import Quantity, Report, cost_ratio
from vaxgames.errors import NotCertified, ParameterError
from vaxgames.imperfect import _nash, _paper, _planner
from vaxgames.imperfect._chain import Chain, private_costs
from vaxgames.imperfect._parameters import MAX_STEPS, ImperfectParameters
from vaxgames.imperfect._results import Iteration, Optimum, Outcome
from vaxgames.imperfect._schedules import chain_of, check_schedules
from vaxgames.imperfect._strategies import averaged, best_gain, never, without_noise


@dataclass(frozen=True, kw_only=True)
class Game(ImperfectParameters):
    """An epidemic in discrete time, in which each susceptible picks a date to vaccinate, or none.

    The model is that of equations 2.1-2.18, with dt = T / N. All times and rates share one unit of
    time.

    Parameters
    ----------
    horizon, steps
        T and N. A step must be so short that β dt and ``gamma`` dt are at most 1.
    gamma, infectious_steps
        The recovery rate, and the number of infectious classes. Whoever is in the last class
        recovers for certain.
    r0, r0_off_season, season_end
        β is ``r0 * gamma`` in a step that ends by ``season_end``, and ``r0_off_season * gamma``
        later.
    s0, i0
        The shares of the population that are susceptible, and newly infected, at time 0.
    vaccine_cost, infection_cost
        r_V and r_I.
    failure_rate
        f, the chance that a dose does nothing.
    protection_start, protection_end, leak
        A dose that takes lets through ``leak`` of the risk between these two times after it, and
        all of it otherwise.
    protection
        A, in place of the three above: the share of the risk let through. A function of the time
        since the dose, or a list with one value for each step since the dose, after which it is 1.
    transmission
        β, in place of ``r0``, ``r0_off_season`` and ``season_end``: a function of time, or a list
        of N + 1 values.
    recovery
        The recovery rate: a function of the time since infection, or a list with one value for each
        class. ``gamma`` then serves only to turn ``r0`` into β, and is left out if ``transmission``
        is given too.

    Examples
    --------
    >>> from vaxgames import imperfect
    >>> game = imperfect.SCENARIOS["long"].replace(failure_rate=0.25, vaccine_cost=0.025)
    >>> nash = game.nash()
    >>> round(nash.coverage, 6), nash.exploitability <= 1e-12
    (0.059077, True)
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, schedule in check_schedules(self).items():
            object.__setattr__(self, name, schedule)
        self._chain  # noqa: B018  (Discretising refuses a coarse step.)

    def __hash__(self) -> int:
        # A function need not be hashable: NumPy's polynomials are not.
        values = (getattr(self, spec.name) for spec in fields(self))
        return hash(tuple(value for value in values if not callable(value)))

    @cached_property
    def _chain(self) -> Chain:
        return chain_of(self)

    def follow(self, strategy: ArrayLike | None = None) -> Outcome:
        """Evaluate the case in which everybody follows one strategy.

        Parameters
        ----------
        strategy
            The probability of vaccinating in each of the N steps and, last, of never vaccinating.
            By default nobody vaccinates.

        Returns
        -------
        Outcome
            With its exploitability, which says how far it is from an equilibrium.

        Examples
        --------
        >>> from vaxgames import imperfect
        >>> game = imperfect.SCENARIOS["long"]
        >>> round(game.follow().cost, 4)
        0.1436
        """
        kind = "none" if strategy is None else "given"
        return Outcome(kind=kind, **self._play(self._checked("strategy", strategy)))

    def nash(self, start: ArrayLike | None = None) -> Outcome:
        """Find an equilibrium: no date saves more than 1e-12 of the cost of an infection.

        A game can have many. The search is deterministic, and raises ``NotCertified`` if it fails
        within its fixed amount of work.

        Parameters
        ----------
        start
            The strategy that the search sets out from. By default, never vaccinating.

        Returns
        -------
        Outcome
            The equilibrium reached from there.

        Examples
        --------
        >>> from vaxgames import imperfect
        >>> game = imperfect.SCENARIOS["long"]
        >>> round(game.nash().coverage, 4)
        0.0758
        """
        if start is None:
            return self._certified(self._default_search)
        return self._certified(self._search_from(start))

    def optimum(self) -> Optimum:
        """Find the strategy with the least average cost, by local descents from several starts.

        The result is a local optimum: its residual is at most 1e-4 of its cost, or ``NotCertified``
        is raised. The equilibrium is among the starts, so it never costs less.

        Returns
        -------
        Optimum
            The best local optimum found.

        Examples
        --------
        >>> from vaxgames import imperfect
        >>> game = imperfect.SCENARIOS["long"]
        >>> game.optimum().cost < game.nash().cost
        True
        """
        chain = self._chain
        strategy = _planner.by_multistart_descent(chain, self._default_search)
        # Where the two are one strategy, rounding must not make the planner's the dearer.
        strategy = min(
            self._default_search, strategy, key=lambda candidate: self._play(candidate)["cost"]
        )
        residual = _planner.residual(chain, strategy) * self.infection_cost
        optimum = Optimum(kind="optimum", **self._play(strategy), residual=residual)
        allowed = (
            _planner.MAX_RESIDUAL * optimum.cost + _nash.MAX_EXPLOITABILITY * self.infection_cost
        )
        if not optimum.residual <= allowed:
            raise NotCertified(
                f"no local optimum found: the best strategy's residual is {optimum.residual:.1e}, "
                f"above {_planner.MAX_RESIDUAL:g} of its cost"
            )
        return optimum

    def price_of_anarchy(self) -> float:
        """Compare free choice with the planner.

        Returns
        -------
        float
            The equilibrium's cost over the optimum's. A better optimum would raise it.

        Examples
        --------
        >>> from vaxgames import imperfect
        >>> game = imperfect.SCENARIOS["long"]
        >>> game.price_of_anarchy() > 6
        True
        """
        return cost_ratio(self.nash().cost, self.optimum().cost)

    def paper_iteration(
        self,
        iterations: int = 1000,
        *,
        step: float = 0.1,
        tolerance: float = 0.0,
        start: ArrayLike | None = None,
        as_printed: bool = False,
        season_lag: int = 0,
    ) -> Iteration:
        """Run the paper's projected-gradient iteration (equation 3.2). The result is not certified.

        Parameters
        ----------
        iterations
            The most iterations to run.
        step
            τ, for costs in units of the cost of an infection.
        tolerance
            Stop once the exploitability is below this.
        start
            The first strategy; by default, never vaccinating.
        as_printed
            Start the product of equation 2.14 at its printed lower limit, which counts the step of
            the dose twice. It still ends at N: the printed upper limit, Θ, is a misprint.
        season_lag
            Let β change this many steps later in the costs than in the epidemic. The paper
            describes no such lag.

        Returns
        -------
        Iteration
            Where it stopped, with its history.

        Examples
        --------
        >>> from vaxgames import imperfect
        >>> game = imperfect.SCENARIOS["long"]
        >>> round(game.paper_iteration(100).coverage, 3)
        0.081
        """
        lags, counts = (Range(at_least=0, at_most=most, whole=True) for most in (self.steps, 10**7))
        season_lag = int(lags.check("season_lag", season_lag))
        iterations = int(counts.check("iterations", iterations))
        step = Range(above=0, at_most=1e6).check("step", step)
        tolerance = Range(at_least=0).check("tolerance", tolerance) / self.infection_cost
        strategy = self._checked("start", start)
        history, costs = _paper.iterate(
            self._chain, strategy, step, iterations, tolerance, bool(as_printed), season_lag
        )
        strategy = without_noise(strategy, lambda cleaned: np.abs(cleaned - strategy).max() < 1e-14)
        unit = self.infection_cost
        return Iteration(
            kind="iteration",
            **self._play(strategy),
            history=unit * history,
            perceived_cost=unit * float(averaged(costs, strategy)),
        )

    def solve(self) -> Report:
        """Compute the equilibrium, the optimum and the price of anarchy.

        Returns
        -------
        Report
            All that `vaxgames solve` prints.

        Examples
        --------
        >>> from vaxgames import imperfect
        >>> game = imperfect.SCENARIOS["long"]
        >>> round(game.solve()["nash.cost"], 4)
        0.0052
        """
        nash, optimum, nobody = self.nash(), self.optimum(), self.follow()
        ratio, share = cost_ratio(nash.cost, optimum.cost), "share of the susceptible"
        return Report(
            quantities={
                "nash.coverage": Quantity(nash.coverage, "plan to vaccinate at equilibrium", share),
                "nash.cost": Quantity(nash.cost, "cost at equilibrium", "per susceptible"),
                "nash.exploitability": Quantity(
                    nash.exploitability, "certificate: gain from the best deviation", "cost"
                ),
                "optimum.coverage": Quantity(
                    optimum.coverage, "plan to vaccinate at the optimum", share
                ),
                "optimum.cost": Quantity(optimum.cost, "cost at the optimum", "per susceptible"),
                "optimum.residual": Quantity(
                    optimum.residual, "certificate: steepest fall in cost", "cost"
                ),
                "none.cost": Quantity(nobody.cost, "cost if nobody vaccinates", "per susceptible"),
                "price_of_anarchy": Quantity(
                    ratio if math.isfinite(ratio) else None, "ratio of the two costs"
                ),
            },
            outcomes={"nash": nash, "optimum": optimum, "none": nobody},
            axes=nash._axes,
            notes=(
                "The optimum is the best local one found, and the game may have other equilibria.",
            ),
        )

    @cached_property
    def _default_search(self) -> Array:
        return self._search_from(None)

    def _search_from(self, start: ArrayLike | None) -> Array:
        return _nash.by_newton(self._chain, self._checked("start", start))

    def _certified(self, strategy: Array) -> Outcome:
        outcome = Outcome(kind="nash", **self._play(strategy))
        if not outcome.exploitability <= _nash.MAX_EXPLOITABILITY * self.infection_cost:
            raise NotCertified(
                "no equilibrium found: the best strategy's exploitability is "
                f"{outcome.exploitability:.1e}, above "
                f"{_nash.MAX_EXPLOITABILITY * self.infection_cost:.1e}; "
                "fewer steps usually make the game easier"
            )
        return outcome

    def _checked(self, name: str, strategy: ArrayLike | None) -> Array:
        if strategy is None:
            return never(self._chain)
        needed = f"{name} must have steps + 1 = {self.steps + 1} entries"
        if length_hint(strategy) > MAX_STEPS + 1:
            raise ParameterError(f"{needed}, not {length_hint(strategy)}")
        try:
            shares = np.array(strategy, dtype=float)
        except (TypeError, ValueError, OverflowError):
            raise ParameterError(
                f"{name} must be a list of probabilities, not {reprlib.repr(strategy)}"
            ) from None
        if shares.shape != (self.steps + 1,):
            raise ParameterError(f"{needed}, not the shape {shares.shape}")
        if not 0 <= shares.min() <= shares.max() <= 1:
            raise ParameterError(
                f"{name} must lie in [0, 1], not between {shares.min():g} and {shares.max():g}"
            )
        if abs(shares.sum() - 1) > 1e-9:
            raise ParameterError(f"{name} must add up to 1, not {shares.sum():.12g}")
        return shares / shares.sum()

    def _play(self, strategy: Array) -> dict[str, Any]:
        costs = self.infection_cost * private_costs(
            self._chain, strategy, np.arange(self.steps + 1)
        )
        return {
            "coverage": float(1 - strategy[-1]),
            "cost": float(averaged(costs, strategy)),
            "exploitability": best_gain(strategy, costs),
            "strategy": strategy.copy(),
            "costs": costs,
            "game": self,
            "_chain": self._chain,
        }
