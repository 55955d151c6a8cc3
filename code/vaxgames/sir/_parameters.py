"""The validated numbers of an SIR game: all that the results need to know of it."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

from vaxgames._core.parameters import Parameters, Range, number
from vaxgames.errors import ParameterError
from vaxgames.sir._flow import Model, urgent_level

_R0 = number("basic reproduction number beta / gamma, in place of beta", above=0).metadata


class _FromR0(float):
    """A beta that was worked out from r0. A copy of the game passes it back, and works it anew."""


@dataclass(frozen=True, kw_only=True)
class SIRParameters(Parameters):
    """The fields of `Game`, which documents them."""

    beta: float = number("transmission rate, per unit time", above=0, default=None)
    gamma: float = number("recovery rate, per unit time", above=0)
    s0: float = number("share of the population susceptible at the start", above=0, at_most=1)
    i0: float = number("share of the population infected at the start", above=0, at_most=1)
    vaccine_cost: float = number("cost r_V of a dose", at_least=0)
    infection_cost: float = number("cost r_I of an infection", above=0, default=1.0)
    capacity: float = number(
        "most doses u_max per head of population and unit time",
        above=0,
        at_most=math.inf,
        default=math.inf,
    )
    discount: float = number("discount rate D, per unit time", at_least=0, default=0.0)
    r0: float | None = field(default=None, compare=False, repr=False, metadata=_R0)

    _alternatives = ("beta", "r0")

    def __post_init__(self) -> None:
        beta_given = self.beta is not None and not isinstance(self.beta, _FromR0)
        super().__post_init__()
        if self.r0 is not None:
            if beta_given:
                raise ParameterError("beta and r0 are both given: keep one, as r0 is beta / gamma")
            object.__setattr__(self, "beta", _FromR0(self.r0 * self.gamma))
        elif self.beta is None:
            raise ParameterError("beta is missing: it must be given, or r0 in its place")
        # The slack lets s0 = 1 stand beside a seed too small to matter,
        # and absorbs decimal rounding.
        if self.s0 + self.i0 > 1 + 2e-12:
            raise ParameterError(f"s0 + i0 must be in (0, 1], not {self.s0 + self.i0:.13g}")
        # Below this, a float has lost digits.
        Range(at_least=1e-300, at_most=1).check("s0", self.s0)
        scaled = {
            "r0" if self.r0 else "beta / gamma": (self._model.reproduction, 1e-12),
            "vaccine_cost / infection_cost": (self._model.ratio, 0.0),
            "discount / gamma": (self._model.discount, 0.0),
            "capacity / gamma": (1.0 if math.isinf(self.capacity) else self._model.capacity, 1e-12),
        }
        for name, (value, least) in scaled.items():
            if not least <= value <= 1e15:
                raise ParameterError(f"{name} must be in [{least:g}, 1e+15], not {value:g}")

    def replace(self, **changes: Any) -> Self:
        if any(changes.get(name) is not None for name in self._alternatives):
            changes = dict.fromkeys(self._alternatives) | changes
        return super().replace(**changes)

    def _scenario(self) -> dict[str, Any]:
        scenario = super()._scenario()
        if self.r0 is not None:
            del scenario["beta"]
        return scenario

    @cached_property
    def _model(self) -> Model:
        ratio = self.vaccine_cost / self.infection_cost
        discount, capacity = self.discount / self.gamma, self.capacity / self.gamma
        return Model(self.beta / self.gamma, ratio, discount, capacity)

    @property
    def urgent_prevalence(self) -> float:
        """The prevalence below which a dose is best put off: ``r_V D / ((r_I - r_V) beta)``."""
        return urgent_level(self._model)
