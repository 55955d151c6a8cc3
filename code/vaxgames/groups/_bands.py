"""Labels of groups and of age bands, however they are spelt, and which band lies in which."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from vaxgames._tables.cells import clean, number, says
from vaxgames._tables.messages import joined, listed, quoted
from vaxgames.errors import InputError

OLDEST = 150

_AGE = r"(\d{1,3})"
_UNIT = r"\b(of age|old)\b|years?|yrs?|\s|\*+$|\([a-z]\)$|^[#.]+(?=.)"
_UPWARDS = r"[-+.]|_?plus|_?(?:and|or|&)_?(?:over|older|above|more|up)"
_DOWNWARDS = r"_?(?:and|or|&)_?(?:under|younger|below|less)"
_OVER = rf"(?:>|over|above|olderthan|morethan|gt)_?{_AGE}"
_OPEN_CLASS = r"^(y )?open( ended)?( age)?( class| group| band| interval)?$"


class Band(NamedTuple):
    """The ages from `lower` to just below `upper`. A label such as 5 or age5 has no upper edge."""

    lower: float
    upper: float | None = None


@lru_cache(maxsize=1 << 12)
def band(label: str) -> Band | None:
    """The ages that a label names. 00-19, 0 to 19, [0,20) and R's X0.19 and X.0.20. are alike."""
    if (age := number(label, ".")) is not None:
        return Band(age) if 0 <= age <= OLDEST and age.is_integer() else None
    text = _bare(label)
    if found := re.fullmatch(rf"(?:\[|[a-z]+\.\.|x\.){_AGE}[,.](\d{{1,3}}|inf)([).\]])", text):
        return Band(float(found[1]), float(found[2]) + (found[3] == "]"))
    text = _without_prefix(text)
    if found := re.fullmatch(rf"{_AGE}(?:[-._t]|[._]?to[._]?|through){_AGE}", text):
        return Band(float(found[1]), float(found[2]) + 1)
    if found := re.fullmatch(rf"{_AGE}(?:-|to|and)(?:<|under|lessthan){_AGE}", text):
        return Band(float(found[1]), float(found[2]))
    if found := re.fullmatch(rf"{_AGE}(?:{_UPWARDS})|(?:≥|>=|ge_?){_AGE}|{_OVER}", text):
        return Band(float(found[1] or found[2] or found[3]), math.inf)
    if found := re.fullmatch(rf"(?:<|under|below|lessthan|youngerthan|lt)_?{_AGE}s?", text):
        return Band(0, float(found[1]))
    if found := re.fullmatch(rf"{_AGE}{_DOWNWARDS}|(?:≤|<=|le_?){_AGE}", text):
        return Band(0, float(found[1] or found[2]) + 1)
    return Band(float(text)) if re.fullmatch(_AGE, text) and int(text) <= OLDEST else None


def _bare(label: str) -> str:
    """A label without its unit, its spaces or a footnote's mark."""
    text = re.sub(r"(?<=\d) (?=\d)", "-", clean(label).casefold())
    return re.sub(r"(?<=[\d+])y$", "", re.sub(_UNIT, "", text))


def _without_prefix(text: str) -> str:
    return re.sub(r"^(x|matrix|age[ds]?|pop|y(?!ounger))[._:]?", "", text)


def settled_by_neighbours(labels: Sequence[str]) -> dict[str, str]:
    """Plain spellings for the labels whose ages only the other bands tell.

    "Over 60" is 60+ after 50-59 and 61+ after 51-60. An "open-ended class" follows the oldest.
    """
    closed = [ages for label in labels if (ages := band(label)) and ages.upper != math.inf]
    if not closed:
        return {}
    oldest = max(closed, key=lambda ages: ages.lower)
    shares_edges = any(ages.upper == oldest.lower + 1 for ages in closed if ages != oldest)
    after = (oldest.upper or oldest.lower + 1) - shares_edges
    settled = {}
    for label in labels:
        over = re.fullmatch(_OVER, _without_prefix(_bare(label)))
        if says(label, _OPEN_CLASS) or (over and int(over[1]) + 1 == after):
            settled[label] = f"{after:g}+"
    return settled


def in_order_of_age(labels: Sequence[str]) -> list[str]:
    return sorted(labels, key=lambda label: (band(label) or Band(0)).lower)


class Names:
    """The groups' names, against which the labels of a file are read."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = list(names)
        self._exact = {clean(name): name for name in names}
        self._alike = {self._spelling(name): name for name in names}

    @staticmethod
    def _spelling(label: str) -> Band | str:
        return band(label) or "".join(clean(label).casefold().split())

    def key(self, label: str) -> Band | str:
        """The name that `label` spells, or else what all of its spellings share."""
        spelling = self._spelling(label)
        return self._exact.get(label) or self._alike.get(spelling, spelling)

    def is_label(self, cell: str) -> bool:
        return band(cell) is not None or self.key(cell) in self.names

    @property
    def has_open_end(self) -> bool:
        """Whether the groups are bands of age, of which the last has no upper edge."""
        bands = list(map(band, self.names))
        return all(bands) and any(ages and ages.upper == math.inf for ages in bands)

    def places(self, labels: Sequence[str]) -> list[int]:
        """For each label, the group that it names or lies in; -1 if it is younger than all."""
        keys = list(map(self.key, labels))
        if set(keys) == set(self.names):
            return [self.names.index(str(key)) for key in keys]
        if all(map(band, [*labels, *self.names])):
            return within(labels, self.names, "group")
        for label, key in zip(labels, keys, strict=True):
            if key not in self.names:
                raise InputError(
                    f"the label {quoted(label)} is no group's name, and only age bands like 0-19 "
                    f"or 60+ can be merged; the groups are {listed(self.names)}. If the labels "
                    "are ages, give their lower edges in the file's order, like ages = [0, 20, 60]"
                )
        raise InputError(f"it has no {listed(x for x in self.names if x not in keys)}")


def within(labels: Sequence[str], wider: Sequence[str], kind: str) -> list[int]:
    """For each band, the place of the `wider` one that holds it; -1 if it is younger than all."""
    inner, outer = _by_age(labels, "band"), _by_age(wider, kind)
    edges = {ages.lower for ages, _ in inner}
    for ages, label in outer:
        if ages.lower not in edges:
            around = [name for own, name in inner if own.lower < ages.lower]
            if not around:
                raise InputError(
                    f"the {kind} {quoted(label)} starts below its first band, "
                    f"{quoted(inner[0][1])}; if its labels are codes, give the lower edges of "
                    "their bands, like ages = [0, 5, 10]"
                )
            raise InputError(
                f"the {kind} {quoted(label)} starts inside the band {quoted(around[-1])}, and no "
                f"band can be split; its bands start at {joined(f'{x:g}' for x in sorted(edges))}"
            )
    (oldest, name), (last, label) = inner[-1], outer[-1]
    if (oldest.upper or oldest.lower + 1) > (last.upper or math.inf):
        raise InputError(
            f"the last {kind}, {quoted(label)}, leaves out ages of the band {quoted(name)}; "
            f"call it '{last.lower:g}+'"
        )
    place_of = dict.fromkeys(labels, -1)
    for ages, label in outer:
        place_of |= {name: wider.index(label) for own, name in inner if own.lower >= ages.lower}
    return [place_of[label] for label in labels]


def _by_age(labels: Sequence[str], kind: str) -> list[tuple[Band, str]]:
    """The bands in order. They must follow each other, as 0-4 and 5-9 do, or 0-5 and 5-10."""
    bands = sorted(((x, label) for label in labels if (x := band(label))), key=lambda x: x[0].lower)
    for (young, first), (old, second) in pairwise(bands):
        pair = f"the {kind}s {quoted(first)} and {quoted(second)}"
        if young.lower == old.lower or (young.upper or 0) > old.lower + 1:
            advice = "rename one" if kind == "group" else "leave one out with omit"
            raise InputError(f"{pair} overlap; {advice}")
        if young.upper is not None and young.upper < old.lower:
            raise InputError(
                f"{pair} leave a gap; add a {kind} for the ages {young.upper:g} to "
                f"{old.lower - 1:g}"
            )
    return bands
