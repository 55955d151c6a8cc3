"""What a strategy leads to, with its certificate."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from vaxgames._core.compiled import Array
from vaxgames._core.report import BaseOutcome
from vaxgames._core.times import checked_times
from vaxgames.imperfect._chain import Chain, epidemic
from vaxgames.imperfect._parameters import ImperfectParameters

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True, repr=False)
class Outcome(BaseOutcome):
    """The result of everybody following one strategy.

    Attributes
    ----------
    coverage
        The share of the susceptible who plan to vaccinate, 1 - ξ∞. Some of them are infected before
        their date.
    cost
        The expected cost to a susceptible person, M(ξ) (equation 2.16).
    exploitability
        The most that one person can save by choosing otherwise, E(ξ) (equation 3.1). It is 0 at an
        equilibrium.
    strategy
        ξ: the probability of vaccinating in each of the N steps and, last, of never vaccinating.
    costs
        g: the expected cost of each of these N + 1 choices (equation 2.17).
    game
        The game that was played.

    Examples
    --------
    >>> from vaxgames import imperfect
    >>> round(imperfect.SCENARIOS["long"].nash().coverage, 3)
    0.076
    """

    coverage: float
    cost: float
    exploitability: float
    strategy: Array = field(repr=False, compare=False)
    costs: Array = field(repr=False, compare=False)
    game: ImperfectParameters = field(repr=False, compare=False)
    _chain: Chain = field(repr=False, compare=False)

    @property
    def policy(self) -> Array:
        """`strategy`, under the name that every model gives to what ``Game.follow`` takes."""
        return self.strategy

    @property
    def _axes(self) -> dict[str, str]:
        drawn = ("susceptible", "infected", "vaccinated")
        return {"time": "time"} | {name: f"{name} (share of the population)" for name in drawn}

    @property
    def dates(self) -> Array:
        """The times at which some people vaccinate."""
        return np.linspace(0, self.game.horizon, self.game.steps + 1)[
            np.flatnonzero(self.strategy[:-1])
        ]

    def trajectory(self, times: ArrayLike | None = None) -> pd.DataFrame:
        """Tabulate the population.

        Parameters
        ----------
        times
            From 0 to the horizon, between which the steps are joined by straight lines. By default,
            each of the N + 1 instants.

        Returns
        -------
        pandas.DataFrame
            `susceptible` (S), `vaccinated` (V), `failed` (F), `infected` (I) and `recovered` add up
            to 1; the recovered include those who were immune at the start. `planned` is the share
            of the initial susceptibles whose date has passed, and `hazard` is the chance that the
            next step infects an unprotected person.

        Examples
        --------
        >>> from vaxgames import imperfect
        >>> game = imperfect.SCENARIOS["long"]
        >>> game.follow().trajectory([0.5]).vaccinated.tolist()
        [0.0]
        """
        import pandas as pd

        game, chain = self.game, self._chain
        infected, arrivals, spared = epidemic(chain, self.strategy.copy())
        hazard = chain.contact * infected
        unprotected = game.s0 * np.cumprod(np.append(1, 1 - hazard[:-1]))
        planned = np.append(0, np.cumsum(self.strategy[:-1]))
        susceptible = unprotected * np.cumsum(self.strategy[::-1])[::-1]
        failed = unprotected * planned * game.failure_rate
        rows = pd.DataFrame(
            {
                "time": np.linspace(0, game.horizon, game.steps + 1),
                "susceptible": susceptible,
                "vaccinated": np.where(
                    planned > 0, np.maximum(spared - susceptible - failed, 0), 0
                ),
                "failed": failed,
                "infected": infected,
                "recovered": max(1 - game.s0 - game.i0, 0)
                + np.maximum(np.cumsum(arrivals) - infected, 0),
                "planned": planned,
                "hazard": hazard,
            }
        )
        if times is None:
            return rows
        at = checked_times(times, last=game.horizon)
        return pd.DataFrame(
            {name: np.interp(at, rows.time, rows[name]) for name in rows} | {"time": at}
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class Optimum(Outcome):
    """An outcome that no small change of strategy improves for society.

    Attributes
    ----------
    residual
        The steepest rate at which the average cost falls as people are moved to any one date, or to
        never vaccinating. It is 0 at a local optimum.

    Examples
    --------
    >>> from vaxgames import imperfect
    >>> round(imperfect.SCENARIOS["long"].optimum().coverage, 2)
    0.13
    """

    residual: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Iteration(Outcome):
    """Where the paper's iteration stopped, which need not be an equilibrium.

    Attributes
    ----------
    history
        The exploitability at the start and after each iteration, by the iteration's own costs.
    perceived_cost
        The last strategy's cost by those costs. It is ``cost``, unless ``as_printed`` or
        ``season_lag`` was used.

    Examples
    --------
    >>> from vaxgames import imperfect
    >>> len(imperfect.SCENARIOS["long"].paper_iteration(10).history)
    11
    """

    history: Array = field(repr=False, compare=False)
    perceived_cost: float = field(repr=False)
