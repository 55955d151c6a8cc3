"""The validated numbers of a game among groups."""

import math
import reprlib
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from vaxgames._core.keys import keys, nearest, unknown_key
from vaxgames._core.parameters import Parameters, Table, number, structured
from vaxgames.errors import ParameterError
from vaxgames.groups._bands import Names
from vaxgames.groups._contacts import ContactSource, merged, read_survey
from vaxgames.groups._mesh import Model
from vaxgames.groups._population import read_population
from vaxgames.groups._refinement import FINE_STEPS
from vaxgames.groups._sheets import Source, blaming

MOST_GROUPS = 32
# Steps times groups. Each takes about 400 bytes.
_MOST_UNKNOWNS = 400_000
_MOST_USUAL_STEPS = 100_000
# A step is stable up to this, over the fastest rate.
_LONGEST_STEP = 1.2


@dataclass(frozen=True, kw_only=True)
class Group(Table):
    """People who mix, weigh costs and are served alike. A dict with these keys does as well.

    Parameters
    ----------
    name
        What results and the labels of the contacts call it.
    size
        In any unit, the same for all groups.
    s0, i0
        The shares of the group that are susceptible and infectious at the start. The rest are
        immune.
    infection_cost, vaccine_cost
        What a member pays for an infection and for a dose, in one unit of cost for all groups.
    capacity
        The most doses per head of the group and unit of time.
    subsidy
        Paid to whoever takes a dose, who then weighs ``vaccine_cost - subsidy``. It is a transfer,
        so the planner and every reported cost count all of `vaccine_cost`. It may exceed that.
    failure_rate
        The share of this group's doses that fail. By default, the game's.
    susceptibility
        A factor on this group's force of infection. The game's `r0` is that at a factor of 1.

    Examples
    --------
    >>> Group(name="old", size=1, s0=0.9, i0=0, vaccine_cost=0.5, capacity=0.01).infection_cost
    1.0
    """

    name: str = structured("the group's name")
    size: float = number("size of the group, in any unit", at_least=1e-100, at_most=1e100)
    s0: float = number("share of the group susceptible at the start", at_least=1e-9, at_most=1)
    i0: float = number("share of the group infectious at the start", at_least=0, at_most=1)
    infection_cost: float = number(
        "cost of an infection", at_least=1e-100, at_most=1e100, default=1.0
    )
    vaccine_cost: float = number("cost of a dose", at_least=0, at_most=1e100)
    capacity: float = number(
        "most doses per head of the group and unit time", at_least=0, at_most=1e100
    )
    subsidy: float = number("paid to whoever takes a dose", at_least=0, at_most=1e100, default=0.0)
    failure_rate: float | None = number(
        "share of the group's doses that fail, in place of the game's",
        at_least=0,
        at_most=1,
        default=None,
    )
    susceptibility: float = number(
        "factor on the group's force of infection", at_least=0, at_most=1000, default=1.0
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (
            isinstance(self.name, str)
            and self.name.isprintable()
            and 0 < len(self.name.strip()) <= 80
        ):
            raise ParameterError(
                f"name must be a text of 1 to 80 printable letters, not {reprlib.repr(self.name)}"
            )
        if self.s0 + self.i0 > 1 + 2e-12:
            raise ParameterError(f"s0 + i0 must be in (0, 1], not {self.s0 + self.i0:.13g}")


_SHARED = {name: key for name, key in keys(Group).items() if name != "name"}


class _Frozen(dict[str, Any]):
    """A table that can be hashed, as every key of a game must be."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


@dataclass(frozen=True, kw_only=True)
class Season(Table):
    """beta is its mean times ``1 + amplitude cos(2 pi (t - peak) / period)``."""

    amplitude: float = number("swing of beta, over its mean", at_least=0, at_most=1)
    period: float = number("length of a year, in the unit of time", above=0)
    peak: float = number("time at which beta is highest", at_least=-1e15, at_most=1e15, default=0.0)


@dataclass(frozen=True, kw_only=True)
class GroupsParameters(Parameters):
    _notes = tuple[str, ...]()
    _given = _Frozen()

    horizon: float = number("time at which the game ends", above=0)
    gamma: float = number("recovery rate, per unit time", above=0)
    r0: float = number("basic reproduction number, at the mean of beta", at_least=0)
    contacts: Any = structured(
        "row i: the contacts of one member of group i with each group; or a file's name; or a "
        "table of file, sheet, where, add, column, omit, ages, participants, per_head and balance",
        parts=keys(ContactSource),
    )
    groups: Sequence[Any] = structured(
        f"1 to {MOST_GROUPS} tables of name, size, s0, i0, infection_cost, "
        "vaccine_cost, capacity, subsidy, failure_rate and susceptibility",
        parts=keys(Group),
    )
    each_group: Any = structured(
        "a table of values for every group that does not give its own",
        default=None,
        parts=_SHARED,
    )
    population: Any = structured(
        "a file of head counts by age, which gives the sizes and merges the contacts; or a table "
        "of file, sheet, where, add, column, omit and ages",
        default=None,
        parts=keys(Source),
    )
    latent_rate: float | None = number(
        "rate of becoming infectious, per unit time", above=0, default=None
    )
    failure_rate: float = number(
        "share of doses that give no protection", at_least=0, at_most=1, default=0.0
    )
    leak: float = number(
        "share of the risk that protection lets through", at_least=0, at_most=1, default=0.0
    )
    waning: float = number("rate at which a dose wears off, per unit time", at_least=0, default=0.0)
    immunity_loss: float = number(
        "rate at which the recovered become susceptible", at_least=0, default=0.0
    )
    discount: float = number("discount rate, per unit time", at_least=0, default=0.0)
    season: Any = structured("a table of amplitude, period and peak", default=None)
    steps: int | None = number(
        "even time steps, in place of a mesh that refines itself",
        at_least=2,
        whole=True,
        default=None,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        doubts = self._read_groups_and_contacts()
        if self.season is not None:
            object.__setattr__(self, "season", Season._of(self.season, "season"))
        if self.discount * self.horizon > 600:
            raise ParameterError(
                f"discount times horizon must be in [0, 600], not {self.discount * self.horizon:g}"
            )
        self._check_steps()
        for doubt in doubts:
            warnings.warn(doubt, stacklevel=3)

    def _read_groups_and_contacts(self) -> tuple[str, ...]:
        """Put plain numbers in the place of files and shared values, and return any warnings."""
        own, shared = _own_values(self.groups), _shared_values(self.each_group)
        names = Names([table["name"] for table in own])
        population = read_population(self.population, names)
        sizes = [dict[str, float]()] * len(own)
        if population:
            sizes = [{"size": size} for size in population.sizes(names)]
        groups = tuple(
            Group._of(shared | size | table, f"groups: {reprlib.repr(table['name'])}")
            for table, size in zip(own, sizes, strict=True)
        )
        survey = read_survey(self.contacts, names, population)
        contacts, account = merged(survey, names, np.array([x.size for x in groups]), population)
        unused = tuple(
            f"each_group.{key} has no effect: every group has its own."
            for key in shared
            if all(key in size | table for table, size in zip(own, sizes, strict=True))
        )
        vars(self).update(
            groups=groups,
            each_group=_Frozen(shared) or None,
            population=population,
            contacts=contacts,
            _files=account.files,
            _notes=(*account.notes, *unused, *account.doubts),
            # A copy with other shared values or other bands starts again from these.
            _given={"groups": own} | ({"contacts": survey} if population else {}),
        )
        return tuple(account.doubts)

    def _arguments(self) -> dict[str, Any]:
        return super()._arguments() | self._given

    def _scenario(self) -> dict[str, Any]:
        """The merged numbers, with every group's values written out."""
        scenario = {name: getattr(self, name) for name in keys(type(self))}
        return scenario | {"each_group": None, "population": None}

    def _check_steps(self) -> None:
        stable = self.horizon * self._model.fastest_rate
        most = _MOST_UNKNOWNS // len(self.groups)
        usual, most_usual = FINE_STEPS * stable, min(most, _MOST_USUAL_STEPS)
        if not usual <= most_usual:
            raise ParameterError(
                f"horizon must be at most {self.horizon * most_usual / usual:.3g} at these "
                f"rates, not {self.horizon:g}; are all rates in the horizon's unit of time?"
            )
        fewest = math.ceil(stable / _LONGEST_STEP)
        if self.steps is not None and not fewest <= self.steps <= most:
            raise ParameterError(
                f"steps must be in [{fewest}, {most}] for this game, not {self.steps}"
            )

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the groups, in their order."""
        return tuple(group.name for group in self.groups)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was read of the contacts and the population, what was left out, and any doubts."""
        return self._notes

    def _index(self, name: object) -> int:
        if name not in self.names:
            guess = nearest(name, self.names)
            hint = f"the groups are {', '.join(map(repr, self.names))}"
            if guess:
                hint = f"did you mean {guess!r}?"
            raise ParameterError(f"no group is called {reprlib.repr(name)}; {hint}")
        return self.names.index(name)

    def _group(self, name: object) -> Group:
        group: Group = self.groups[self._index(name)]
        return group

    def _column(self, key: str) -> Any:
        return np.array([group[key] for group in self.groups])

    def _failure_rate(self, group: Group) -> float:
        return self.failure_rate if group.failure_rate is None else group.failure_rate

    @cached_property
    def _model(self) -> Model:
        contacts = np.array(self.contacts)
        contacts /= contacts.max() or 1
        radius = np.abs(np.linalg.eigvals(contacts)).max()
        if radius < 1e-9:
            raise ParameterError(
                "contacts must let an infection come back to some group, or r0 has no meaning"
            )
        season = self.season or Season(amplitude=0, period=1)
        shared = ("horizon", "gamma", "leak", "waning", "immunity_loss", "discount")
        own = ("s0", "i0", "infection_cost", "vaccine_cost", "subsidy")
        felt = self._column("susceptibility")[:, None]
        return Model(
            transmission=felt * contacts * (self.r0 * self.gamma / radius),
            size=self._column("size") / self._column("size").sum(),
            latent_rate=self.latent_rate or 0.0,
            # No capacity at all would make the chance of being served 0 over 0.
            capacity=np.maximum(self._column("capacity"), 1e-100),
            **{key: self._column(key) for key in own},
            failure_rate=np.array([self._failure_rate(group) for group in self.groups]),
            **{key: getattr(self, key) for key in shared},
            **season,
        )


def _own_values(given: Any) -> list[dict[str, Any]]:
    """What each group says of itself, which is at least its name."""
    if not isinstance(given, list | tuple) or not 1 <= len(given) <= MOST_GROUPS:
        found = f"{len(given)} of them" if isinstance(given, list | tuple) else reprlib.repr(given)
        raise ParameterError(f"groups must be a list of 1 to {MOST_GROUPS} tables, not {found}")
    for place, table in enumerate(given, 1):
        if not (isinstance(table, Mapping) and isinstance(table.get("name"), str)):
            raise ParameterError(
                f'groups: number {place} must be a table with a name, like {{ name = "60+" }}, '
                f"not {reprlib.repr(table)}"
            )
    name, count = Counter(table["name"] for table in given).most_common(1)[0]
    if count > 1:
        raise ParameterError(f"groups: the name {reprlib.repr(name)} is given {count} times")
    return [{key: x for key, x in table.items() if x is not None} for table in given]


def _shared_values(given: Any) -> dict[str, Any]:
    if not isinstance(given, Mapping | None):
        raise ParameterError(
            f"each_group must be a table of {', '.join(_SHARED)}, not {reprlib.repr(given)}"
        )
    shared = {key: value for key, value in (given or {}).items() if value is not None}
    with blaming("each_group", ()):
        for key, value in shared.items():
            if key not in _SHARED:
                raise unknown_key(key, _SHARED, taken=shared)
            shared[key] = Group.__dataclass_fields__[key].metadata["range"].check(key, value)
    return shared
