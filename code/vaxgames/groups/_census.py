"""Head counts held against themselves: their totals, their gaps, and where they begin and end."""

import math
from collections import Counter
from itertools import pairwise

from vaxgames._tables.cells import TOTAL, is_number, says_only
from vaxgames._tables.messages import joined, listed, quoted
from vaxgames.errors import InputError
from vaxgames.groups._account import Account, agree, figure
from vaxgames.groups._bands import Band, Names, band
from vaxgames.groups._headers import LayoutError
from vaxgames.groups._sheets import Sheet

Counts = dict[str, float]

# Bands that exceed their total by more than this share count some people twice.
_LARGEST_EXCESS = 0.05
# Among fewer bands than this, one may well be as large as all the others.
_FEWEST_BANDS_TO_TELL_A_TOTAL = 6
# Single years that end below middle age may be codes, and below old age they lack the old.
# Beyond a great age too few are left to matter.
_MIDDLE_AGE, _OLD_AGE, _GREAT_AGE = 50, 70, 95
_WHOLE = rf"{TOTAL}|pop|population|everyone"
_FILLER = r"persons?|people|residents|usual|ages?|groups?|both|sexes|years|grand|of"


def not_understood(labels: list[str]) -> InputError:
    if len(set(labels)) == 1:
        cause = f"the label {quoted(labels[0])} is no age, age band or group's name"
    else:
        cause = f"the labels {listed(labels, 4)} are not understood as ages or groups' names"
    return LayoutError(
        f"{cause}; give the lower edges of all the bands in the file's order, like "
        'ages = [0, 20, 60], and leave out what is no band with omit = ["LABEL"]'
    )


def _ages(counts: Counts) -> dict[str, Band]:
    """The labels that are ages, from the youngest up."""
    found = {label: ages for label in counts if (ages := band(label))}
    return dict(sorted(found.items(), key=lambda item: (item[1].lower, _end(item[1]))))


def _end(ages: Band) -> float:
    return ages.upper or ages.lower + 1


def strays(counts: Counts, names: Names) -> list[str]:
    """The labels that are not understood. They are refused, unless no band can be among them.

    So it is with a row that is the sum of the bands, and wherever the bands leave no age for it.
    """
    unknown = [label for label in counts if not names.is_label(label)]
    known = [label for label in counts if names.is_label(label)]
    if not known:
        raise not_understood(unknown)
    ages, order = _ages(counts), list(counts)
    reach = 0.0
    for own in ages.values():
        if own.lower <= reach:
            reach = max(reach, _end(own))
    first, last = ages.get(known[0]), ages.get(known[-1])
    harmless = set(unknown) if reach == math.inf else set()
    if first and first.lower == 0:
        harmless |= set(order[: order.index(known[0])])
    if last and last.upper == math.inf:
        harmless |= set(order[order.index(known[-1]) :])
    whole = sum(counts[label] for label in known)
    harmless |= {label for label in unknown if len(known) > 1 and agree(counts[label], whole)}
    if doubtful := [label for label in unknown if label not in harmless]:
        raise not_understood(doubtful)
    return unknown


def subtotals(counts: Counts) -> list[str]:
    """The bands that count again the people of others. An overlap of any other kind is refused.

    They are the sums of narrower bands, or they follow a whole series from birth to an open band.
    """
    narrow: dict[str, Band] = {}
    sums = []
    by_end = sorted(_ages(counts).items(), key=lambda item: (_end(item[1]), -item[1].lower))
    for label, ages in by_end:
        inside = [x for x, own in narrow.items() if own.lower >= ages.lower]
        parts = sum(counts[x] for x in inside)
        if not inside:
            narrow[label] = ages
        elif agree(parts, counts[label]):
            sums.append(label)
        elif summaries := _after_a_whole_series(list(counts)):
            return summaries
        else:
            raise InputError(
                f"the band {quoted(label)} overlaps {listed(inside, 4)}, but has "
                f"{figure(counts[label])} people against their {figure(parts)}; "
                "leave out one or the other with omit"
            )
    return sums


def _after_a_whole_series(labels: list[str]) -> list[str]:
    reach = 0.0
    for place, ages in enumerate(map(band, labels)):
        if reach == math.inf:
            return labels[place:] if place > 1 else []
        if not ages or ages.lower != reach:
            break
        reach = _end(ages)
    return []


def refuse_coded_total(counts: Counts) -> None:
    """A code such as 0 or 99 may stand for all ages."""
    largest = max(counts, key=counts.__getitem__)
    others = sum(counts.values()) - counts[largest]
    by_age = list(_ages(counts))
    is_code = is_number(largest) and largest in by_age[:1] + by_age[-1:]
    if (
        is_code
        and len(counts) >= _FEWEST_BANDS_TO_TELL_A_TOTAL
        and others > 0
        and agree(others, counts[largest])
    ):
        raise InputError(
            f"the row {quoted(largest)} has {figure(counts[largest])} people and all the others "
            f'{figure(others)}; if it is their total, give omit = ["{largest}"], or else give ages'
        )


def check_margins(bands: Counts, margins: Counts, sheet: Sheet, account: Account) -> None:
    """Hold the bands against the file's own total, and say which other rows were left out."""
    read = sum(bands.values())
    omitted = [label for label in margins if sheet.is_omitted(label)]
    totals = [
        label
        for label, count in margins.items()
        if count and label not in omitted and says_only(label, _WHOLE, _FILLER)
    ]
    if others := [label for label in margins if label not in totals]:
        rows = joined((f"{quoted(label)} ({figure(margins[label])})" for label in others), 8)
        account.notes.append(f"Left out of the population: {rows}.")
    outside = sum(margins[x] for x in others if x in omitted or sheet.is_unknown(x))
    if not totals or any(agree(margins[x], own) for x in totals for own in (read, read + outside)):
        return
    label = min(totals, key=lambda x: abs(margins[x] - read))
    clash = f"the bands add up to {figure(read)}, but {quoted(label)} is {figure(margins[label])}"
    way_on = f"if that is no total of theirs, leave it out with omit = [{quoted(label)}]"
    if read > (1 + _LARGEST_EXCESS) * margins[label]:
        raise LayoutError(
            f"{clash}, so some bands overlap, as they do if each means that age and over; {way_on}"
        )
    account.doubts.append(f"population: {clash}; look for a band that is missing, or {way_on}")


def check_gaps(counts: Counts, account: Account) -> None:
    """A band that is only a number reaches to the next, and so would hide the rows that are absent.

    They show where the even steps of the ages are broken.
    """
    ages = list(_ages(counts).values())
    steps = [(young, old.lower - young.lower) for young, old in pairwise(ages) if not young.upper]
    if not steps:
        return
    usual, times = Counter(step for _, step in steps).most_common(1)[0]
    if times < max(3, len(steps) / 2):
        return
    last_usual = max(young.lower for young, step in steps if step == usual)
    if usual == 1 and times == len(steps) - 1:  # single years, with one gap before the last band
        last_usual = math.inf
    gaps = [
        f"{young.lower + usual:g} to {young.lower + step - 1:g}"
        for young, step in steps
        if step > usual and young.lower < last_usual
    ]
    if gaps:
        account.doubts.append(
            f"population: its ages go in steps of {usual:g}, but there is no row for "
            f"{joined(gaps, 6)}; add the rows, or if the bands are uneven, confirm their lower "
            "edges with ages"
        )


def check_ends(counts: Counts, names: Names) -> Account:
    """Whether the population and the groups begin and end at the same ages."""
    account, ages = Account(), _ages(counts)
    groups = [own for name in names.names if (own := band(name))]
    if len(ages) < len(counts) or len(groups) < len(names.names) or set(counts) == set(names.names):
        return account
    youngest = min(own.lower for own in groups)
    if below := [label for label, own in ages.items() if own.lower < youngest]:
        account.notes.append(
            f"The {figure(sum(counts[x] for x in below))} people under {youngest:g} are in no "
            "group, and are left out."
        )
    *others, (label, last) = ages.items()
    if not names.has_open_end or _end(last) >= _GREAT_AGE:
        return account
    end = f"ends at {_end(last) - 1:g}, with {quoted(label)}, but the last group has no upper age"
    is_by_year = len(others) > 1 and others[-1][1].lower == last.lower - 1
    if last.upper or (is_by_year and _MIDDLE_AGE <= last.lower < _OLD_AGE):
        account.doubts.append(f"population: it {end}; add a row for those who are older")
    elif is_by_year and last.lower < _MIDDLE_AGE:
        account.doubts.append(
            f"population: nobody in it is older than {last.lower:g}; if its labels are codes, give "
            "the lower edges of their bands, like ages = [0, 5, 10]"
        )
    elif is_by_year:
        account.notes.append(f"The population {end}; that row is taken to hold all who are older.")
    return account
