"""What the seasonal solvers return."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from vaxgames._core.compiled import Array
from vaxgames._core.parameters import Range
from vaxgames._core.report import BaseOutcome
from vaxgames._core.times import checked_times
from vaxgames.errors import NotCertified, ParameterError
from vaxgames.seasonal._disease_free import DiseaseFree
from vaxgames.seasonal._kernels import EMPTYING_MASS, LOG_I, MAX_STEP_MASS, S
from vaxgames.seasonal._mesh import Model, split
from vaxgames.seasonal._orbits import Orbit, disease_free_orbit, endemic_orbit, endemic_start, run
from vaxgames.seasonal._strategy import Strategy, nodes_for, rate_of, schedule_of, strategy_of

if TYPE_CHECKING:
    import pandas as pd

# Strategies that aim at R0 = 1 meet it only to their own accuracy.
MAX_DISEASE_FREE_R0 = 1 + 1e-7
MAX_EXPLOITABILITY = 1e-5
MAX_THRESHOLD_RESIDUAL = 1e-7
_MAX_CELLS = 1_200_000
_MAX_IMPORTED_TRACE = 1e-12
_MAX_OUTBREAK_STEPS = 50_000_000


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Outcome(BaseOutcome):
    """The periodic state of a population that follows one strategy.

    Attributes
    ----------
    method
        Where the strategy comes from: ``"formula"``, ``"numerical"`` or ``"given"``.

    Examples
    --------
    >>> from vaxgames.seasonal import SCENARIOS
    >>> SCENARIOS["fig3"].nash()
    Outcome(effort=0.211663, r0=1.00529, exploitability<1e-05, method='formula')
    """

    method: str
    _free: DiseaseFree
    _endemic: Orbit | None = None
    _given: Strategy | None = None
    _promise = ("exploitability", MAX_EXPLOITABILITY)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    @property
    def certificate(self) -> float:
        """An optimum's residual, or else the exploitability. NaN if the game has no risk ratio."""
        value = getattr(self, "residual", self.exploitability)
        return math.nan if value is None else value

    @property
    def effort(self) -> float:
        """Vaccinations per head and unit time (Definition 1)."""
        per_period = self._endemic.doses[-1] if self._endemic else self._free.effort
        return float(per_period / self._model.profile.period)

    @property
    def r0(self) -> float:
        """The reproduction number under this strategy (eq. 2)."""
        return self._free.r0

    @property
    def endemic(self) -> bool:
        """Whether this is an endemic orbit, not the disease-free one."""
        return self._endemic is not None

    @property
    def multipliers(self) -> tuple[complex, ...]:
        """The orbit's two Floquet multipliers, largest first.

        It is stable if both are less than 1 in size.
        """
        return tuple(sorted(self._orbit.multipliers.tolist(), key=abs, reverse=True))

    @property
    def log10_growth(self) -> float:
        """The powers of ten by which a trace of infection can grow within a period."""
        curve = self._free.log_growth
        within = curve - np.minimum.accumulate(curve)
        across_the_end = curve[-1] + curve - np.minimum.accumulate(curve[::-1])[::-1]
        return float(max(within.max(), across_the_end.max())) / math.log(10)

    @property
    def admissible(self) -> bool:
        """Whether the strategy keeps to the paper's bound (3) on the total of P."""
        return bool(self._free.schedule.mass.sum() <= self._model.most_mass * (1 + 1e-7))

    @cached_property
    def strategy(self) -> Strategy:
        """The rate and the pulses, in the form that ``Game.follow`` takes."""
        return self._given or strategy_of(self._free.schedule)

    @property
    def policy(self) -> Strategy:
        """`strategy`, under the name that every model gives to what ``Game.follow`` takes."""
        return self.strategy

    @cached_property
    def exploitability(self) -> float | None:
        """What one person saves by the best deviation (Definition 6), as a share of r_v T.

        None without a risk ratio.

        Deviations keep to bound (3), or to this strategy's own total of P if that is larger.
        """
        if math.isinf(self._model.rates.risk_ratio):
            return None
        own = self._free.schedule
        chance = -math.expm1(-max(self._model.most_mass, own.mass.sum()))
        return max(chance * self._orbit.best_gain - self._orbit.saving(own), 0.0)

    def risk(self, strategy: Strategy | None = None) -> float:
        """The joint risk rho / r_d (Definition 6) of one person in this population.

        Parameters
        ----------
        strategy
            That person's own strategy. By default, the population's.

        Returns
        -------
        float
            The risk over one season, in units of the risk of one infection.

        Examples
        --------
        >>> from vaxgames.seasonal import SCENARIOS
        >>> nash = SCENARIOS["fig3-high-risk"].nash()
        >>> round(nash.risk(), 4), round(nash.risk(Strategy()), 4)
        (0.6283, 0.6283)
        """
        model, orbit, own = self._model, self._orbit, self._free.schedule
        if math.isinf(model.rates.risk_ratio):
            raise ParameterError(
                "risk_ratio must be given, as a number in (0, inf), to compute a risk"
            )
        if strategy is not None:
            own = schedule_of(strategy, model, nodes_for(strategy, model, len(own.mass)))
        return float(model.rates.risk_ratio * (1 + orbit.gain[0] - orbit.saving(own)))

    def trajectory(self, times: ArrayLike | None = None) -> pd.DataFrame:
        """The orbit at `times`, or else over one season with both sides of each pulse.

        ``susceptible``, ``infected`` and ``recovered`` are shares of the population;
        ``transmission`` is beta; ``vaccination_rate`` is p and ``dose_rate`` is p S, both without
        pulses; ``vaccinated`` is the doses per head since the season's start. With a risk ratio,
        ``gain`` is what a dose at that time saves, as a share of r_v T.

        Parameters
        ----------
        times
            Any instants, in the game's unit of time.

        Returns
        -------
        pandas.DataFrame
            A row for each instant, with ``time`` and the columns above.

        Examples
        --------
        >>> from vaxgames.seasonal import SCENARIOS
        >>> SCENARIOS["fig3"].preventive().trajectory([0, 3]).susceptible.round(3).tolist()
        [0.245, 0.453]
        """
        import pandas as pd

        model, orbit, mesh = self._model, self._orbit, self._free.schedule.mesh
        period = model.profile.period
        if times is None:
            pulses = mesh.nodes[:-1][(mesh.widths == 0) & (self._free.schedule.mass > 0)]
            phases = np.unique(np.concatenate([np.linspace(0, 1, 401), pulses, pulses - 1e-12]))
            time = model.times(phases.clip(0))
        else:
            time = checked_times(times, first=-math.inf)
            phases = (time - model.start) / period
            phases = np.where(np.abs(phases - 1) < 1e-12, 1, model.phases(time) + 1e-14)

        def read(at_nodes: Array) -> Array:
            return np.interp(phases, mesh.nodes, at_nodes)

        s, i = read(orbit.s), np.zeros(len(time))
        if self.endemic:
            i = np.exp(read(orbit.log_i))
        inside = model.times(phases.clip(1e-12, 1 - 1e-12))
        rate = rate_of(self.strategy, model)(inside)
        # While S is held at zero, everyone who becomes susceptible is vaccinated on arrival.
        doses = np.multiply(
            rate, s, out=np.full(len(s), model.rates.renewal / period), where=np.isfinite(rate)
        )
        columns = {"time": time, "susceptible": s, "infected": i, "recovered": 1 - s - i}
        columns |= {
            "transmission": model.profile(inside),
            "vaccination_rate": rate,
            "dose_rate": doses,
        }
        columns["vaccinated"] = read(orbit.doses)
        if math.isfinite(model.rates.risk_ratio):
            columns["gain"] = read(orbit.gain)
        return pd.DataFrame(columns)

    def outbreak(self, infected: float = 0.01, seasons: int = 3) -> pd.DataFrame:
        """Infect part of the population, on the disease-free orbit, at the season's start.

        Parameters
        ----------
        infected
            A share of the population, at most that which is susceptible. A trace, up to 1e-12, may
            come in even if nobody is.
        seasons
            How many periods to follow, up to 1,000.

        Returns
        -------
        pandas.DataFrame
            ``time``, ``susceptible`` and ``infected``, as in the paper's Figure 4.

        Examples
        --------
        >>> from vaxgames.seasonal import SCENARIOS
        >>> float(SCENARIOS["fig3"].preventive().outbreak(0.01).infected.max().round(6))
        0.01
        """
        import pandas as pd

        model, schedule, s = self._model, self._free.schedule, self._free.susceptible[0, 0]
        infected = Range(above=0, at_most=max(s, _MAX_IMPORTED_TRACE)).check("infected", infected)
        seasons = int(Range(at_least=1, at_most=1000, whole=True).check("seasons", seasons))
        most = _MAX_OUTBREAK_STEPS // len(schedule.mass)
        if seasons > most:
            raise ParameterError(
                f"seasons must be at most {most} for a strategy as detailed as this, not {seasons}"
            )
        state, phases = (max(s - infected, 0.0), math.log(infected)), np.linspace(0, 1, 401)[1:]
        rows = [np.array([[0.0, *state]])]
        for season in range(seasons):
            path = np.vstack([state, run(schedule, *state)[0][:, [S, LOG_I]]])
            sampled = [np.interp(phases, schedule.mesh.nodes, x) for x in path.T]
            rows.append(np.column_stack([season + phases, *sampled]))
            state = tuple(path[-1])
        phase, s, log_i = np.vstack(rows).T
        return pd.DataFrame(
            {"time": model.times(phase), "susceptible": s, "infected": np.exp(log_i)}
        )

    @property
    def _axes(self) -> dict[str, str]:
        return {
            "time": "time (in the unit of the rates)",
            "susceptible": "susceptible (share)",
            "infected": "infected (share)",
            "vaccinated": "doses per head this season",
        }

    @property
    def _model(self) -> Model:
        return self._free.schedule.mesh.model

    @cached_property
    def _orbit(self) -> Orbit:
        return self._endemic or disease_free_orbit(self._free)

    @cached_property
    def _identity(self) -> tuple[object, ...]:
        """The game and the strategy as the mesh holds them, and which orbit this is."""
        (mesh, mass, _), model = self._free.schedule, self._model
        arrays = [x.tobytes() for x in (mesh.nodes, mesh.beta, mass, self._orbit.log_i[:1])]
        return self.method, model.rates, model.profile.period, model.start, *arrays

    def _shown(self) -> dict[str, object]:
        """A certificate that is met is shown as its promise, which is the same on any processor."""
        shown: dict[str, object] = {"effort": self.effort, "r0": self.r0}
        name, promised = self._promise
        value = getattr(self, name)
        if value is not None:
            shown[name] = f"<{promised:.0e}" if value < promised else value
        return shown | {"method": repr(self.method)}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Optimum(Outcome):
    """A planner's cheapest strategy: an `Outcome`, with the certificate of an optimum.

    Attributes
    ----------
    residual
        For the preventive strategy, how far beta S / (gamma + mu) rises above 1, or lies below it
        where doses are given. For the threshold strategy, the excess of R0 over 1, or the distance
        from a lower bound on the effort as a share of mu + alpha. In each case it is the larger of
        the two.

    Examples
    --------
    >>> from vaxgames.seasonal import SCENARIOS
    >>> SCENARIOS["fig3"].preventive()
    Optimum(effort=0.213396, r0=1, residual<1e-07, method='formula')
    """

    residual: float
    _promise = ("residual", MAX_THRESHOLD_RESIDUAL)


def outcome_of(
    model: Model,
    strategy: Strategy,
    method: str,
    *,
    disease_free: bool = False,
    start: Array | None = None,
) -> Outcome:
    """Follow a strategy on ever finer meshes, until two in a row agree.

    `start` is near the endemic orbit wanted.
    """
    strategy = Strategy(rate=rate_of(strategy, model), pulses=strategy.pulses)
    nodes, last = nodes_for(strategy, model, max(1024, 4 * model.fewest_cells)), np.full(3, np.inf)
    if start is not None:
        # Halving every cell would be a slow way to resolve the few that are very full.
        mesh, mass, _ = schedule_of(strategy, model, nodes)
        nodes = np.unique(
            split(mesh.nodes, np.ceil(4 * np.minimum(mass, EMPTYING_MASS) / MAX_STEP_MASS))
        )
    while len(nodes) < _MAX_CELLS:
        free, orbit = DiseaseFree(schedule_of(strategy, model, nodes)), None
        if not disease_free and (start is not None or free.r0 > MAX_DISEASE_FREE_R0):
            if start is None:
                start = endemic_start(free.schedule)
            orbit = endemic_orbit(free.schedule, start)
            start = np.array([orbit.s[0], orbit.log_i[0]])
        outcome = Outcome(method=method, _free=free, _endemic=orbit, _given=strategy)
        effort = outcome.effort * model.profile.period / model.rates.renewal
        measures = np.array([effort, free.r0 / 10, (outcome.exploitability or 0) / 100])
        if np.allclose(measures, last, rtol=1e-8, atol=1e-9):
            return outcome
        nodes, last = split(nodes, 2), measures
    raise NotCertified(
        "the orbit of this strategy did not settle as the time step was made smaller"
    )
