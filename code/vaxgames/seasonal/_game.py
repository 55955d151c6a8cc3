"""Vaccination against a disease that returns every season."""

import math
import reprlib
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from vaxgames._core.report import Quantity, Report
from vaxgames.errors import NotCertified, ParameterError
from vaxgames.seasonal import _formulas, _nash, _planner
from vaxgames.seasonal._formulas import Conditions, NashRate, OptimalRate
from vaxgames.seasonal._parameters import SeasonalParameters
from vaxgames.seasonal._results import MAX_THRESHOLD_RESIDUAL, Optimum, Outcome, outcome_of
from vaxgames.seasonal._strategy import Strategy

MAX_PREVENTIVE_RESIDUAL = 1e-8
_METHODS = ("auto", "formula", "numerical")


@dataclass(frozen=True, kw_only=True)
class Game(SeasonalParameters):
    """A population with seasonal transmission and waning immunity (Doutor et al., eq. 1).

    All rates, the risk ratio among them, share the unit of time of `period`. `beta` is a number, a
    Python function of time on [0, period), or one of three tables:

    - ``{"mean": 26, "harmonics": [{"order": 1, "amplitude": 0.3, "phase": 0}]}``: the mean times 1
      plus the sum of amplitude cos(2 pi order t / period + phase);
    - ``{"steps": [[0, 30], [3, 20]]}``: each value holds from its start to the next, round the
      period;
    - ``{"samples": [30, 28, 22, 19, 24]}``: a periodic cubic spline through evenly spaced values,
      the first at t = 0.

    The game keeps a read-only copy of a table. To change it, write
    ``game.replace(beta=game.beta | {"mean": 30})``.

    Parameters
    ----------
    period
        The length T of a season. Its unit of time is that of all rates.
    gamma, mu, alpha
        The rates of recovery, of birth and death, and at which immunity wanes, per unit time.
    beta
        The transmission rate, per unit time, in one of the forms above.
    risk_ratio
        The risk of the vaccine over that of the disease, r, per unit time. Only `nash` needs it.
    season_start
        The time at which people plan their season, modulo the period.

    Examples
    --------
    >>> beta = {"mean": 26, "harmonics": [{"order": 1, "amplitude": 0.6}]}
    >>> year = 2 * math.pi
    >>> rates = {"gamma": 52 / year, "mu": 1 / (80 * year), "alpha": 2 / year}
    >>> game = Game(period=year, beta=beta, risk_ratio=0.1, **rates)
    >>> round(game.preventive().effort, 7), round(game.nash().effort, 5)
    (0.2040643, 0.16461)
    """

    def conditions(self) -> Conditions:
        """Check conditions (4), (6) and (7), under which the paper's closed forms hold.

        Returns
        -------
        Conditions
            Whether Theorems 2 and 3 apply, and by what margins.

        Examples
        --------
        >>> from vaxgames.seasonal import SCENARIOS
        >>> SCENARIOS["fig3"].conditions().theorem2, SCENARIOS["strong"].conditions().theorem2
        (True, False)
        """
        return _formulas.conditions(self._model)

    def follow(self, strategy: Strategy | None = None, *, disease_free: bool = False) -> Outcome:
        """The periodic state when everybody follows `strategy`, or nobody vaccinates.

        It is endemic if R0 exceeds 1 by more than 1e-7, unless `disease_free` is set. Of several
        endemic orbits of one period, it is the first that is reached from the disease-free one by
        vaccinating less. It may be unstable: see its ``multipliers``.

        Parameters
        ----------
        strategy
            What everybody does. By default, nothing.
        disease_free
            Whether to take the disease-free orbit even if R0 exceeds 1.

        Returns
        -------
        Outcome
            The orbit, with its effort and exploitability.

        Examples
        --------
        >>> from vaxgames.seasonal import SCENARIOS
        >>> SCENARIOS["fig3"].follow(Strategy(rate=0.2, pulses=[(4.5, 1)])).endemic
        True
        """
        if not isinstance(strategy, Strategy | None):
            raise ParameterError(
                f"strategy must be a seasonal.Strategy, not {reprlib.repr(strategy)}"
            )
        outcome = outcome_of(
            self._model, strategy or Strategy(), "given", disease_free=disease_free
        )
        return outcome if strategy else replace(outcome, kind="none")

    def preventive(self, method: str = "auto") -> Optimum:
        """The cheapest strategy under which a small infection never grows (Definition 4).

        Raises `NotCertified` unless the residual is below 1e-8.

        Parameters
        ----------
        method
            ``"formula"`` for eq. (5), which is refused unless condition (4) holds;
            ``"numerical"``, which takes any beta; or ``"auto"``.

        Returns
        -------
        Optimum
            The strategy, its disease-free orbit and its effort.

        Examples
        --------
        >>> from vaxgames.seasonal import SCENARIOS
        >>> SCENARIOS["fig3"].preventive().method, SCENARIOS["strong"].preventive().method
        ('formula', 'numerical')
        """
        model, residual = self._model, math.inf
        if _use_formula(method, _formulas.margin4(model) >= 0, "condition (4)"):
            strategy = Strategy(rate=OptimalRate(model))
            with suppress(NotCertified):
                orbit = outcome_of(model, strategy, "formula", disease_free=True)._free
                residual = _planner.preventive_residual(orbit)[0]
            if residual <= MAX_PREVENTIVE_RESIDUAL:
                return Optimum(
                    kind="preventive",
                    method="formula",
                    residual=residual,
                    _free=orbit,
                    _given=strategy,
                )
        if method != "formula":
            orbit, residual = _planner.preventive(
                model, 16 * model.fewest_cells, MAX_PREVENTIVE_RESIDUAL
            )
            if residual <= MAX_PREVENTIVE_RESIDUAL:
                return Optimum(
                    kind="preventive", method="numerical", residual=residual, _free=orbit
                )
        raise NotCertified(f"no certified preventive strategy: the residual is {residual:.2g}")

    def threshold(self) -> Optimum:
        """The cheapest strategy with R0 <= 1, without bound (3).

        The disease dies out, but may flare up first: see the result's ``log10_growth`` for how far.
        Raises `NotCertified` unless the residual is below 1e-7.

        Returns
        -------
        Optimum
            The strategy, its disease-free orbit and its effort.

        Examples
        --------
        >>> from vaxgames.seasonal import SCENARIOS
        >>> plan = SCENARIOS["fig3"].threshold()
        >>> round(plan.effort, 6), round(plan.log10_growth)
        (0.20167, 7)
        """
        first = max(16_384, 16 * self._model.fewest_cells)
        for cells in np.unique(np.minimum(first * 4 ** np.arange(4), 1_000_000)):
            orbit, residual = _planner.threshold(self._model, cells)
            if residual <= MAX_THRESHOLD_RESIDUAL:
                return Optimum(kind="threshold", method="numerical", residual=residual, _free=orbit)
        raise NotCertified(f"no certified threshold strategy: the residual is {residual:.2g}")

    def nash(self, method: str = "auto") -> Outcome:
        """A strategy from which nobody gains by deviating within a season (Definition 6).

        It need not be the only one. The numerical one is reached from the edge of extinction, by
        vaccinating ever less where it does not pay. Raises `NotCertified` unless the exploitability
        is below 1e-5.

        Parameters
        ----------
        method
            ``"formula"`` for eq. (8), which is refused unless conditions (6) and (7) hold;
            ``"numerical"``, which takes any beta; or ``"auto"``.

        Returns
        -------
        Outcome
            The strategy, its orbit, its effort and its exploitability.

        Examples
        --------
        >>> from vaxgames.seasonal import SCENARIOS
        >>> round(SCENARIOS["fig3-high-risk"].nash().effort, 6)
        0.178737
        """
        if self.risk_ratio is None:
            raise ParameterError(
                "risk_ratio must be given, as a number in (0, inf), to compute a Nash strategy"
            )
        return replace(self._equilibrium(method, self.risk_ratio), kind="nash")

    def _equilibrium(self, method: str, risk_ratio: float) -> Outcome:
        if _use_formula(method, self.conditions().theorem3, "condition (6) or (7)"):
            model, rate, start = self._model, NashRate(self._model), np.array([self._model.start])
            state = np.concatenate(
                [rate.susceptible(start), np.log(risk_ratio / model.profile(start))]
            )
            try:
                return _nash.certified(
                    outcome_of(model, Strategy(rate=rate), "formula", start=state)
                )
            except NotCertified:
                if method == "formula":
                    raise
        return _nash.equilibrium(self._model)

    def solve(self) -> Report:
        """The preventive, threshold and Nash strategies, as ``vaxgames solve`` prints them.

        Returns
        -------
        Report
            Their efforts, in doses per head and unit time, and their certificates.

        Examples
        --------
        >>> from vaxgames.seasonal import SCENARIOS
        >>> round(SCENARIOS["fig3"].solve()["preventive.effort"], 4)
        0.2134
        """
        preventive, threshold = self.preventive(), self.threshold()
        nash = None if self.risk_ratio is None else self.nash()
        doses, growth = "doses per head and unit time", threshold.log10_growth
        distance = "certificate: distance from the optimum"
        quantities = {
            "preventive.effort": Quantity(
                preventive.effort, "least effort that prevents outbreaks", doses
            ),
            "preventive.residual": Quantity(preventive.residual, distance),
            "threshold.effort": Quantity(threshold.effort, "least effort for R0 <= 1", doses),
            "threshold.residual": Quantity(threshold.residual, distance),
            "threshold.log10_growth": Quantity(
                growth, "most growth of a small infection", "powers of ten"
            ),
            "nash.effort": Quantity(
                nash.effort if nash else None, "effort of voluntary vaccination", doses
            ),
            "nash.exploitability": Quantity(
                nash.exploitability if nash else None,
                "certificate: gain from the best deviation",
                "share of r_v T",
            ),
        } | self._risks(nash, preventive)
        notes = []
        if growth > 0.01:
            factor = f"{10**growth:.3g}" if growth < 3 else f"10^{growth:.1f}"
            notes.append(
                f"The threshold strategy lets a small infection grow by a factor of {factor} "
                "within a season."
            )
        if nash is None:
            notes.append("No Nash strategy was computed, as no risk_ratio is given.")
        elif nash.method == "numerical" and nash.effort:
            notes.append(
                "The Nash strategy is numerical. It can depend on season_start, "
                "and need not be the only one."
            )
        if nash and nash.endemic and nash._orbit.best_gain > 1e-4:
            notes.append(
                "People would vaccinate more than the paper's bound (3) allows; "
                "the Nash strategy uses it up."
            )
        if nash and nash.endemic and abs(nash.multipliers[0]) > 1:
            notes.append(
                "The Nash strategy's orbit is unstable: "
                "a population that follows it would not stay on it."
            )
        axes = preventive._axes
        outcomes: dict[str, Outcome] = {"preventive": preventive, "threshold": threshold}
        if nash is None:  # The planners' orbits are free of disease.
            del axes["infected"]
        else:
            outcomes["nash"] = nash
        return Report(quantities=quantities, outcomes=outcomes, axes=axes, notes=tuple(notes))

    def _risks(self, nash: Outcome | None, preventive: Optimum) -> dict[str, Quantity]:
        risks: dict[str, float | None] = dict.fromkeys(("nash", "preventive", "none"))
        ratio = None
        if nash is not None:
            free, planned = nash.risk(), preventive.risk()
            risks.update(nash=free, preventive=planned)
            if planned:
                ratio = free / planned
            # Without doses the epidemics may be too violent to follow, which spoils no strategy.
            with suppress(NotCertified):
                risks["none"] = self.follow().risk()
        harm = "harm to one person in a season, from doses and disease"
        quantities = {f"{name}.risk": Quantity(x, harm, "infections") for name, x in risks.items()}
        quantities["harm_ratio"] = Quantity(ratio, "harm of free choice over that of prevention")
        return quantities


def _use_formula(method: str, holds: bool, conditions: str) -> bool:
    if method not in _METHODS:
        raise ParameterError(f"method must be one of {', '.join(_METHODS)}, not {method!r}")
    if method == "formula" and not holds:
        raise ParameterError(
            f"method must be auto or numerical here, not formula: {conditions} fails"
        )
    return holds and method != "numerical"
