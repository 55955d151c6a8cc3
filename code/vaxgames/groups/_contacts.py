"""Contacts as a survey gives them, merged into the groups and held against their sizes."""

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from vaxgames._core.compiled import Array
from vaxgames._core.parameters import Range, structured
from vaxgames._tables.cells import is_number
from vaxgames._tables.messages import joined, quoted
from vaxgames.errors import InputError, ParameterError
from vaxgames.groups._account import Account, Accounted, extent, figure
from vaxgames.groups._bands import Names, band, in_order_of_age, settled_by_neighbours, within
from vaxgames.groups._census import check_ends
from vaxgames.groups._layouts import account_of, is_numbering, layout_of, matrices_of
from vaxgames.groups._population import Population
from vaxgames.groups._sheets import Sheet, Source, blaming

# Surveys often miss reciprocity by a tenth or two, which is not worth a warning.
_USUAL_ASYMMETRY = 0.2
# Below this asymmetry the sizes are so alike that a symmetric matrix is also reciprocal.
_NEGLIGIBLE_ASYMMETRY = 0.02


@dataclass(frozen=True, kw_only=True)
class ContactSource(Source):
    participants: Any = structured('"rows", "columns" or a column\'s name', default=None)
    per_head: Any = structured("true if the entries are for one pair of people", default=False)
    balance: Any = structured("true to make the contacts reciprocal", default=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        for key in ("per_head", "balance"):
            if not isinstance(self[key], bool | np.bool_):
                raise ParameterError(f"{key} must be true or false, not {reprlib.repr(self[key])}")


class Survey(NamedTuple):
    """Contacts in the file's own bands, with the participants in the rows.

    With no `labels` they are in the order of the groups.
    """

    matrix: Array
    labels: list[str]
    account: Account
    balance: bool = False
    per_head: bool = False
    is_inline: bool = False


def read_survey(given: Any, names: Names, population: Population | None) -> Survey:
    if isinstance(given, Survey):
        return given
    source = ContactSource.given_as("contacts", given)
    if not (isinstance(given, Mapping) or source.files or hasattr(given, "iloc")):
        matrix = _inline(given, names, population)
        labels = population.labels if population and len(matrix) != len(names.names) else []
        account = given.account if isinstance(given, Accounted) else Account()
        return Survey(matrix, labels, account, is_inline=True)
    with blaming("contacts", source.files):
        sheet = Sheet(source, names, square=True)
        layout = layout_of(sheet, source.participants)
        # A bare file's name has always meant that the first column holds the participants.
        if layout.is_guess and (isinstance(given, Mapping) or population):
            raise InputError(layout.reading)
        written, matrices = matrices_of(sheet, layout)
        labels = _bands(written, source, names, population)
    matrix = np.sum(list(matrices.values()), axis=0)
    account = Account(source.files)
    reading = layout.reading
    if layout.is_guess:
        account.doubts.append(f"contacts: {layout.reading}; the first is taken")
        reading = "the first column of labels, by default"
    bands = extent(in_order_of_age(labels or names.names))
    if source.ages is None and labels != written and not settled_by_neighbours(written):
        bands += f" (as the {'population has' if labels else 'groups have'} them)"
    account.notes.append(
        f"The contacts were read from {layout.origin}: {bands}, {figure(matrix.sum())} in all, "
        f"with the survey's participants in {reading}."
        + " Each column was multiplied by its head count." * bool(source.per_head)
        + " They were balanced against the sizes." * bool(source.balance)
    )
    account += account_of(sheet, layout, matrices)
    return Survey(matrix, labels, account, source.balance, source.per_head)


def _inline(given: Any, names: Names, population: Population | None) -> Array:
    try:
        rows = [list(row) for row in given]
    except TypeError:
        raise ParameterError(
            f"contacts must be a list of rows, or a file's name, not {reprlib.repr(given)}"
        ) from None
    labels, lengths = names.names, sorted({len(row) for row in rows})
    if population and len(rows) == len(population) != len(labels):
        labels = population.labels
    if len(rows) != len(labels) or lengths != [len(labels)]:
        raise ParameterError(
            f"contacts must have {len(labels)} rows of {len(labels)} numbers, one for each group, "
            f"not {len(rows)} rows of {' or '.join(map(str, lengths[:5])) or 0}"
        )
    return np.array(
        [
            [
                Range(at_least=0).check(f"contacts of {a!r} with {b!r}", value)
                for b, value in zip(labels, row, strict=True)
            ]
            for a, row in zip(labels, rows, strict=True)
        ]
    )


def _bands(
    labels: list[str], source: Source, names: Names, population: Population | None
) -> list[str]:
    """The `ages`, or else the file's own labels, or the population's bands, or none."""
    count = len(labels)
    if source.ages is not None:
        return list(map(str, source.edges_of(labels)))
    if set(labels) == set(names.names):
        return labels
    # With no population, numbers that are not the names can only be a numbering.
    if not (is_numbering(labels) or (not population and all(map(is_number, labels)))):
        settled = settled_by_neighbours(labels)
        return [settled.get(label, label) for label in labels]
    if population and len(population) == count:
        return in_order_of_age(population.labels)
    if count != len(names.names):
        bands = f"and the population {len(population)} bands" if population else "and no population"
        raise InputError(
            f"it has {count} rows of {count} numbers with no labels, but there are "
            f"{len(names.names)} groups {bands}; to merge its bands, give "
            f"{'' if population else 'population, and '}their lower edges, like ages = [0, 5, 10]"
        )
    return []


def merged(
    survey: Survey, names: Names, sizes: Array, population: Population | None
) -> tuple[Accounted, Account]:
    """The contacts of the groups, and the account of both files.

    Bands i and j merge into the groups I and J as ``sum(n_i C_ij) / n_I``.
    """
    count, labels = len(names.names), survey.labels
    with blaming("contacts", survey.account.files):
        places = names.places(labels) if labels else list(range(count))
        if -1 in places:
            raise InputError(
                f"the band {quoted(labels[places.index(-1)])} is in no group; add a group for it, "
                "or leave it out with omit"
            )
        if len(places) == count:
            people = sizes[places]
        elif population:
            edges = [f"{ages.lower:g}" for label in labels if (ages := band(label))]
            with blaming("population", ()):
                bands = within(population.labels, edges, "band of contacts")
            people = population.summed(bands, len(labels))
        else:
            raise InputError(f"merging its bands, {joined(labels, 6)}, needs the key population")
    matrix = survey.matrix * people if survey.per_head else survey.matrix
    members = np.arange(count)[:, None] == places
    shares = members * people / (members @ people)[:, None]
    contacts = shares @ matrix @ members.T
    if survey.balance:
        contacts = (contacts + contacts.T * sizes / sizes[:, None]) / 2

    account = survey.account + Account(doubts=_reciprocity(survey, matrix, people))
    if population:
        account = population.account + check_ends(dict(population), names) + account
    return Accounted.of(map(tuple, contacts.tolist()), survey.account), account


def _reciprocity(survey: Survey, matrix: Array, people: Array) -> list[str]:
    """A warning, if band i's contacts with j are far from as many in all as j's with i."""

    def asymmetry(contacts: Array) -> float:
        total = (people / people.sum())[:, None] * contacts / (contacts.max() or 1)
        np.fill_diagonal(total, 0)
        return float(2 * np.abs(total - total.T).sum() / max((total + total.T).sum(), 1e-300))

    as_read, transposed = asymmetry(matrix), asymmetry(matrix.T)
    gap = f"size_i contacts_ij and size_j contacts_ji differ by {as_read:.0%} of their mean"
    is_symmetric = np.allclose(matrix, matrix.T, rtol=0.01, atol=0)
    if is_symmetric and as_read > _NEGLIGIBLE_ASYMMETRY and not survey.is_inline:
        return [
            f"the contacts are symmetric although the sizes run from {figure(people.min())} to "
            f"{figure(people.max())}, so they are not reciprocal: {gap}; if each entry is the "
            "rate for one pair of people, set contacts.per_head = true"
        ]
    if as_read > max(2 * transposed, _USUAL_ASYMMETRY / 2):
        return [
            f"the contacts may be transposed: {gap}, and the transpose would fit far better, "
            f"at {transposed:.0%}; if so, set contacts.participants"
        ]
    if as_read > _USUAL_ASYMMETRY and not survey.balance:
        other_way = ", or if they are rates for one pair of people, contacts.per_head = true"
        return [
            f"the contacts are far from reciprocal, as a survey's often are: {gap}; "
            f"to even them out, set contacts.balance = true{other_way * is_symmetric}"
        ]
    return []
