"""The game: everything that can be asked of it."""

import reprlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from vaxgames._core.parameters import Range
from vaxgames._core.report import Quantity, Report
from vaxgames.errors import NotCertified, ParameterError
from vaxgames.measles._model import YEAR
from vaxgames.measles._parameters import MeaslesParameters
from vaxgames.measles._picard import Iteration, iterate
from vaxgames.measles._series import TERMS, Piecewise
from vaxgames.measles._shooting import equilibrium_uptake
from vaxgames.measles._steady import MAX_RESIDUAL, SteadyState, calibrated_cost, steady_state
from vaxgames.measles._transition import Transition, Uptake, follow_uptake

# Of the eager, and of the reluctant.
Uptakes = tuple[float, float]

_COSTS = ("eager_cost", "reluctant_cost")


@dataclass(frozen=True, kw_only=True)
class Game(MeaslesParameters):
    """Parents choose whether to vaccinate, knowing the day on which it will become mandatory.

    Equations (1) to (8) of Flaig, Houy and Michel (2019). Time is in days, and costs are in
    quality-adjusted life days (QALD). Until the announcement on day 0, the population is in the
    steady state of voluntary vaccination.

    Parameters
    ----------
    beta, gamma
        The rates of contact and of recovery.
    efficacy
        Theta, the chance that a vaccination protects, for life.
    infection_cost, eager_cost, reluctant_cost
        C, the cost of falling ill, and c_ev and c_rv, the cost of a vaccination to each type.
    reluctant_share
        Alpha_rv, the share of children born to reluctant parents.
    discount
        Delta, the discount rate.
    sharpness
        Epsilon. An option that is better by x QALD is chosen with probability ``1 / (1 +
        exp(-sharpness * x))``.
    mu
        The rate at which those past the age of vaccination give birth, and die.
    vaccination_age
        The mean age l at which the vaccine is offered, once.
    population
        The number of persons. It only scales the results.
    mandate_day
        The day t_mv from which every child is vaccinated.

    Examples
    --------
    >>> from vaxgames import measles
    >>> game = measles.SCENARIOS["table1"].replace(mandate_day=3 * 365)
    >>> round(game.steady_state().prevalence, 2), round(game.nash().peak_prevalence, 2)
    (3.42, 7.48)
    """

    def steady_state(self, *, mandatory: bool = False) -> SteadyState:
        """Find the steady state of voluntary vaccination, or the one to which the mandate leads.

        Parameters
        ----------
        mandatory
            Whether every child is vaccinated.

        Returns
        -------
        SteadyState
            Its cases, uptakes and costs.

        Examples
        --------
        >>> from vaxgames import measles
        >>> game = measles.SCENARIOS["table1"]
        >>> [round(game.steady_state(mandatory=x).cases_per_year) for x in (False, True)]
        [250, 0]
        """
        return steady_state(self._model, self.population, mandatory=mandatory)

    def calibrate(self, cost: str, *, cases_per_year: float) -> Self:
        """Return the game in which `cost` is set to give the voluntary steady state so many cases.

        Parameters
        ----------
        cost
            ``"eager_cost"`` or ``"reluctant_cost"``. Only the cost of a type that hesitates moves
            the cases.
        cases_per_year
            The target, in persons.

        Returns
        -------
        Game
            A copy with that cost changed.

        Examples
        --------
        >>> from vaxgames import measles
        >>> game = measles.SCENARIOS["table1"]
        >>> round(game.calibrate("reluctant_cost", cases_per_year=500).reluctant_cost, 4)
        0.0188
        """
        if cost not in _COSTS:
            raise ParameterError(
                f"cost must be 'eager_cost' or 'reluctant_cost', not {reprlib.repr(cost)}"
            )
        target = Range(above=0).check("cases_per_year", cases_per_year)
        return self.replace(
            **{cost: calibrated_cost(self._model, self.population, _COSTS.index(cost), target)}
        )

    def nash(self) -> Transition:
        """Find the equilibrium transition, from the announcement to the mandate and beyond.

        Returns
        -------
        Transition
            Its residual is at most 1e-6. Otherwise this raises `NotCertified`.

        Examples
        --------
        >>> from vaxgames import measles
        >>> round(measles.SCENARIOS["table1"].nash().peak_prevalence, 2)
        3.65
        """
        return self._nash(step_scale=1.0)

    def _nash(self, step_scale: float) -> Transition:
        model, ends = self._model, self._ends()
        uptake = equilibrium_uptake(model, *ends, step_scale)
        transition = follow_uptake(model, self.population, *ends, uptake, step_scale)
        if not transition.residual <= MAX_RESIDUAL:
            raise NotCertified(
                f"the equilibrium has residual {transition.residual:.1e}, above {MAX_RESIDUAL:g}: "
                "choices turn on differences near rounding; lower the sharpness"
            )
        return replace(transition, kind="nash")

    def follow(self, strategy: Uptakes | Callable[[float], Uptakes] = (0, 0)) -> Transition:
        """Evaluate a given uptake before the mandate.

        Its residual says how far it is from an equilibrium.

        Parameters
        ----------
        strategy
            The uptakes of the eager and of the reluctant, or a function that gives them for a day.
            A function is read at least once a day, from day 0 to the eve of the mandate, and joined
            by straight lines. By default nobody vaccinates until the mandate.

        Returns
        -------
        Transition
            The epidemic and the gains under that uptake.

        Examples
        --------
        >>> from vaxgames import measles
        >>> game = measles.SCENARIOS["table1"].replace(mandate_day=2 * 365)
        >>> game.follow((1, 0)).residual < 1e-6, game.follow((1, 1)).residual < 1e-6
        (True, False)
        """
        if isinstance(strategy, Uptake) and strategy.mandate_day == self.mandate_day:
            series = strategy.series  # Reading it once a day would blunt its turns.
        else:
            series = self._read_daily(strategy)
        return follow_uptake(self._model, self.population, *self._ends(), series, 1.0)

    def _read_daily(self, strategy: Uptakes | Callable[[float], Uptakes]) -> Piecewise:
        breaks = np.linspace(0, self.mandate_day, int(np.ceil(self.mandate_day)) + 1)
        days = np.minimum(breaks, self.mandate_day * (1 - 1e-12))
        uptakes = np.array(
            [_pair(strategy(float(day)) if callable(strategy) else strategy) for day in days]
        )
        series = np.zeros((len(breaks) - 1, 2, TERMS))
        series[:, :, 0] = uptakes[:-1]
        series[:, :, 1] = np.diff(uptakes, axis=0) / np.diff(breaks)[:, None]
        return Piecewise(breaks, series)

    def paper_iteration(
        self,
        *,
        relaxation: float = 1e-3,
        tolerance: float = 1e-5,
        step: float = 0.5,
        steps: int = 120_000,
        max_iterations: int = 20_000,
    ) -> Iteration:
        """Run the paper's relaxed Banach-Picard scheme (Appendix B).

        It starts from the uptake of the voluntary steady state. The defaults are the paper's
        settings, and take many seconds. The result is not certified.

        Parameters
        ----------
        relaxation
            The share of the way to the best response that each iteration goes.
        tolerance, max_iterations
            The scheme stops at this error, or after so many iterations. It never takes more than
            1e10 steps over all of them, and refuses settings that plainly need more.
        step, steps
            The time step in days, and the number of steps. Together they must reach past the
            mandate.

        Returns
        -------
        Iteration
            Where the scheme stopped, with its error at every iteration.

        Examples
        --------
        >>> from vaxgames import measles
        >>> measles.SCENARIOS["table1"].paper_iteration(relaxation=0.01, steps=10_000).converged
        True
        """
        relaxation = Range(above=0, at_most=1).check("relaxation", relaxation)
        tolerance = Range(at_least=0).check("tolerance", tolerance)
        step = Range(above=0, at_most=YEAR).check("step", step)
        count = Range(above=0, at_most=10**7, whole=True)
        steps = int(count.check("steps", steps))
        iterations = int(count.check("max_iterations", max_iterations))
        return iterate(
            self._model,
            self.population,
            *self._ends(),
            step,
            steps,
            relaxation,
            tolerance,
            iterations,
        )

    def solve(self) -> Report:
        """Compute the voluntary steady state, the equilibrium transition and the gains on day 0.

        Returns
        -------
        Report
            All that `vaxgames solve` prints.

        Examples
        --------
        >>> from vaxgames import measles
        >>> round(measles.SCENARIOS["table1"].solve()["steady.cases_per_year"])
        250
        """
        (steady, final), nash = self._ends(), self.nash()
        gain = "gain on day 0 of a susceptible"
        quantities = {
            "steady.cases_per_year": Quantity(
                steady.cases_per_year, "cases a year before the announcement", "persons"
            ),
            "steady.eager_uptake": Quantity(
                steady.eager_uptake, "share of the eager who vaccinate until then"
            ),
            "steady.reluctant_uptake": Quantity(
                steady.reluctant_uptake, "share of the reluctant who do"
            ),
            "steady.prevalence": Quantity(
                steady.prevalence, "infected at any time until then", "persons"
            ),
            "mandatory.cases_per_year": Quantity(
                final.cases_per_year, "cases a year in the long run", "persons"
            ),
            "peak_prevalence": Quantity(nash.peak_prevalence, "most infected at once", "persons"),
            "peak_day": Quantity(nash.peak_day, "time from the announcement to that peak", "days"),
            "gain.old": Quantity(nash.old_gain, f"{gain} past the age of vaccination", "QALD"),
            "gain.eager": Quantity(nash.eager_gain, f"{gain} infant of eager parents", "QALD"),
            "gain.reluctant": Quantity(
                nash.reluctant_gain, f"{gain} infant of reluctant parents", "QALD"
            ),
            "gain.total": Quantity(
                nash.total_gain, "discounted gain of all, born and unborn", "QALD"
            ),
            "residual": Quantity(nash.residual, "certificate: gap from the best response", "share"),
        }
        notes = []
        if final.prevalence:
            notes.append(
                "The mandate does not eradicate: "
                f"one case still causes {final.reproduction_number:.3g}."
            )
        if nash.total_gain is None:
            notes.append("Without discounting, the gains of all generations have no finite total.")
        return Report(
            quantities=quantities, outcomes={"nash": nash}, axes=nash._axes, notes=tuple(notes)
        )

    def _ends(self) -> tuple[SteadyState, SteadyState]:
        return self.steady_state(), self.steady_state(mandatory=True)


def _pair(uptakes: Uptakes) -> Uptakes:
    try:
        eager, reluctant = uptakes
    except (TypeError, ValueError):
        raise ParameterError(
            f"strategy must give two uptakes, not {reprlib.repr(uptakes)}"
        ) from None
    share = Range(at_least=0, at_most=1)
    return share.check("the eager uptake", eager), share.check("the reluctant uptake", reluctant)
