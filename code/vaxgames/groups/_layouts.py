"""The layouts of a contact matrix: a grid, or a row for each pair of groups."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from vaxgames._core.compiled import Array
from vaxgames._tables.cells import decimal_marks, is_number, number, says, says_only, words
from vaxgames._tables.messages import listed, quoted
from vaxgames.errors import InputError
from vaxgames.groups._account import Account, figure, sum_of_the_others
from vaxgames.groups._bands import Band
from vaxgames.groups._headers import NUMBERING, LayoutError
from vaxgames.groups._sheets import Sheet

# The words for those who were asked, and for those whom they met. One source has "cotactee".
_ASKED = r"\b(participants?|part|respondents?|contact[oe]rs?|ego|individuals?|from)\b"
_MET = r"\b(con?tact(?![oe]r)\w*|cnt|cont|met|alter|to)\b"
_TITLE_OF_AN_AXIS = rf"(?!contacts$)(({_ASKED}|{_MET}|ages?|groups?|bands?|of|the|in|years|s) ?)+"
# A name made of these words alone can mean nothing but the contacts.
_MEAN = r"mean|average|avg"
_CONTACTS = rf"contacts?|{_MEAN}"
_FILLER = r"number|no|of|daily|per|a|day|person|participant|rate|reported|total|value"
# Columns that describe a pair of bands or its estimate, and so hold no contacts.
_DESCRIPTION = (
    r"\b(year|time|wave|id|code|duration|minutes|hours|age|sd|se|std|var|variance|error|low|lower"
    r"|high|upper|ci|lci|uci|participants|respondents|sample|weights?|pop|population|size)\b"
)


class Cell(NamedTuple):
    """One number of the file, under the labels of its participants and of those met."""

    asked: str
    met: str
    text: str
    part: tuple[str, ...] = ()


class Layout(NamedTuple):
    """The cells of the matrix, the `origin` of their numbers, and the `reading` of its sides.

    The `margins` are the cells that were left out: totals, unknown ages and omitted labels.
    """

    cells: list[Cell]
    margins: list[Cell]
    origin: str
    reading: str
    is_guess: bool = False


def layout_of(sheet: Sheet, participants: object) -> Layout:
    pair = _columns_of_pairs(sheet)
    return _long(sheet, pair, participants) if pair else _grid(sheet, participants)


def matrices_of(sheet: Sheet, layout: Layout) -> tuple[list[str], dict[tuple[str, ...], Array]]:
    """The labels, and a matrix for each part that is to be added up."""
    key = {x: sheet.names.key(x) for cell in layout.cells for x in (cell.asked, cell.met)}
    labels = {key[cell.met]: cell.met for cell in layout.cells}
    place = {label: k for k, label in enumerate(labels)}
    mark = "," if decimal_marks({cell.text for cell in layout.cells}) == {","} else "."
    parts = dict.fromkeys(cell.part for cell in layout.cells)
    for cell in layout.cells:
        if key[cell.asked] not in place:
            raise LayoutError(
                f"the label {quoted(cell.asked)} stands on one side only; leave it out with omit"
            )
    _refuse_missing_pairs(layout.cells, key, labels)
    matrices = {part: np.zeros((len(labels), len(labels))) for part in parts}
    for asked, met, text, part in layout.cells:
        value = _value(text, mark)
        if value is None or value < 0:
            raise InputError(
                f"contacts of {quoted(asked)} with {quoted(met)} must be a number in [0, inf), "
                f"not {quoted(text)}; write 0 if there were none"
            )
        matrices[part][place[key[asked]], place[key[met]]] = value
    return list(labels.values()), matrices


def _value(text: str, mark: str = ".") -> float | None:
    # Contacts never run into thousands, so a lone comma is a decimal mark.
    return number(text, "," if "," in text and "." not in text else mark)


def _sum(cells: Iterable[Cell]) -> float:
    return sum(_value(cell.text) or 0 for cell in cells)


def _refuse_missing_pairs(
    cells: list[Cell], key: dict[str, Band | str], labels: dict[Band | str, str]
) -> None:
    given = {(cell.part, key[cell.asked], key[cell.met]) for cell in cells}
    for part, asked, met in product({cell.part for cell in cells}, labels, labels):
        if (part, asked, met) not in given:
            raise InputError(
                "it must list each ordered pair of groups once, but some are missing, such as "
                f"{quoted(labels[asked])} with {quoted(labels[met])}; add them with 0, or leave "
                "out a label that is no band with omit"
            )


def account_of(sheet: Sheet, layout: Layout, matrices: dict[tuple[str, ...], Array]) -> Account:
    """What was left out, and where the file disagrees with itself."""
    account, read = Account(), _sum(layout.cells)
    lost, totals = list[Cell](), defaultdict[tuple[str, int], list[Cell]](list)
    for cell in layout.margins:
        outside = [x for x in (cell.asked, cell.met) if not x or sheet.is_margin(x)]
        if all(not x or sheet.is_unknown(x) or sheet.is_omitted(x) for x in outside):
            lost.append(cell)
        elif len(outside) == 1 and says(outside[0], "^(total|sum|all)( ages)?$"):
            totals[outside[0], outside[0] == cell.met].append(cell)
    if lost:
        labels = (x for cell in lost for x in cell[:2] if not x or sheet.is_margin(x))
        account.notes.append(
            f"The contacts under {listed(labels, 6)} are left out: "
            f"{figure(_sum(lost))} of {figure(read + _sum(lost))}."
        )
    for (label, is_over_those_met), cells in totals.items():
        # A total over the participants may be their mean, so only that over those met is a check.
        stated = _sum(cells)
        if is_over_those_met and stated and not _is_near(stated, read, read + _sum(lost)):
            account.doubts.append(
                f"contacts: the bands add up to {figure(read)}, but their totals under "
                f"{quoted(label)} to {figure(stated)}; look for a band that is missing"
            )
    if total := sum_of_the_others(matrices):
        account.doubts.append(
            f"contacts: {sheet.described(total)} is the sum of the other parts, "
            f"{figure(matrices[total].sum())}, and adding it makes {figure(read)}; "
            "choose the parts with where or column"
        )
    return account


def _is_near(stated: float, *sums: float) -> bool:
    # Contacts are printed to two or three digits, and so are rounded more than head counts.
    return any(abs(stated - own) <= 0.05 * stated for own in sums)


def is_numbering(labels: list[str]) -> bool:
    numbers = [int(words(x).split()[-1]) for x in labels if says(x, NUMBERING)]
    return any(numbers == list(range(first, first + len(labels))) for first in (0, 1))


def _role(title: str) -> int:
    """1 for the participants, -1 for those met, and 0 if the title says neither or both."""
    return says(title, _ASKED) - says(title, _MET)


def _columns_of_pairs(sheet: Sheet) -> tuple[int, int] | None:
    """The two columns that run through the same labels in different orders, if there are such."""
    names, known, foreign = sheet.names, {}, {}
    for k, column in enumerate(sheet.columns):
        labels = {x for x in set(column) if x and not sheet.is_margin(x)}
        if len(labels) < 2:
            continue
        key = {label: names.key(label) for label in labels}
        if all(map(is_number, labels)):
            # Bare numbers are labels only if they repeat, under a name that is no label itself.
            repeat = len(labels) ** 2 <= len(column) and not names.is_label(sheet.header[k])
            if repeat and sheet.header[k] and all(map(names.is_label, labels)):
                known[k] = [key.get(x) for x in column]
        elif any(map(names.is_label, labels)):
            known[k] = [key.get(x) for x in column]
        elif k not in sheet.added and not any(map(is_number, labels)):
            foreign[k] = [key.get(x) for x in column]
    keys = known or foreign
    for first, second in combinations(keys, 2):
        a, b = keys[first], keys[second]
        if len(set(a) & set(b) - {None}) > 1 and len(set(zip(a, b, strict=True))) > len(set(a)):
            return first, second
    return None


def _column_of_contacts(sheet: Sheet, pair: tuple[int, int]) -> int:
    """The only column that could hold them, or the only one whose name can mean nothing else."""
    header, numeric = sheet.header, sheet.numeric(pair)
    named = [k for k in numeric if says_only(header[k], _CONTACTS, _FILLER)]
    if len(named) > 1:  # "contacts" may be their number in the whole survey, but not their mean
        named = [k for k in named if says(header[k], _MEAN) and says(header[k], "contact")]
        if len(named) != 1:
            raise sheet.unclear(numeric, "contacts")
    possible = [k for k in numeric if not says(header[k], _DESCRIPTION)]
    varying = [k for k in possible if len(set(sheet.columns[k])) > 1]
    for columns in (named, numeric, varying or possible):
        if len(columns) == 1:
            return columns[0]
    raise sheet.unclear(numeric, "contacts")


def _long(sheet: Sheet, pair: tuple[int, int], participants: object) -> Layout:
    margins = sheet.drop_margins(pair)
    # A DataFrame holds a blank where the file had NA.
    if blank := [row for row in sheet.rows if not all(row[k] for k in pair)]:
        margins += blank
        sheet.keep([row for row in sheet.rows if all(row[k] for k in pair)])
    heads = [sheet.header[k] for k in pair]
    if not any(heads):
        raise LayoutError("a list of pairs needs a header, like participant,contact,mean")
    first, second = map(_role, heads)
    if participants is not None:
        if participants in ("rows", "columns") or sheet.place(participants) not in pair:
            raise InputError(f"participants must be one of the columns {listed(heads)}")
        swapped, reason = sheet.place(participants) == pair[1], "as participants says"
    elif first == second != 0:
        raise InputError(question(heads))
    else:
        swapped, reason = first < second, "by its name" if first != second else "by default"
    asked, met = pair[::-1] if swapped else pair
    values = sheet.chosen_columns() or [_column_of_contacts(sheet, pair)]
    sheet.check_single(
        [(sheet.names.key(row[asked]), sheet.names.key(row[met])) for row in sheet.rows],
        [*pair, *values],
        "it must list each ordered pair of groups once",
    )
    cells = [
        Cell(row[asked], row[met], row[k], (*part, sheet.header[k]) if values[1:] else part)
        for row, part in zip(sheet.rows, sheet.parts, strict=True)
        for k in values
    ]
    left_out = [Cell(row[asked], row[met], row[k]) for row in margins for k in values]
    if reason == "by default":
        return Layout(cells, left_out, sheet.heads(values), question(heads), is_guess=True)
    reading = f"the column {quoted(sheet.header[asked])}, {reason}"
    return Layout(cells, left_out, sheet.heads(values), reading)


def question(heads: list[str]) -> str:
    return (
        f"which of the columns {' and '.join(map(quoted, heads))} holds the survey's "
        'participants? Say so with contacts = { file = "FILE", participants = "COLUMN" }'
    )


def _grid(sheet: Sheet, participants: object) -> Layout:
    if participants not in (None, "rows", "columns"):
        raise InputError(
            f'participants must be "rows" or "columns", not {quoted(str(participants))}'
        )
    down, across = _axes(sheet)
    margins = sheet.drop_margins(down)
    count, seen, places = len(across), Counter[object](), []
    for part in sheet.parts:
        places.append(seen[part] % count)
        seen[part] += 1
    heads = [sheet.header[k] for k in across]
    height = max(seen.values(), key=lambda rows: (rows % count, rows))
    shape = f"it must be square, not {height} rows of {count} numbers"
    shape += f", under {listed(heads, 6)}" if any(heads) else ""
    sides = list(sheet.columns[down[0]]) if down else []
    if is_numbering(sides[:count]) and sides[:count] != heads[::-1]:
        sides = sides if set(sides) == set(heads) else []
    # Labels on one side alone, as socialmixr writes them, give the order of both.
    if not any(heads) or (is_numbering(heads) and set(sides) != set(heads)):
        heads = sides[:count] or (heads if any(heads) else list(map(str, range(count))))
    if height % count:
        raise LayoutError(f"{shape}; leave out any label that is no band with omit")
    sides = sides or [heads[place] for place in places]
    for label, times in Counter(map(sheet.names.key, heads)).items():
        if times > 1:
            twice = next(x for x in heads if sheet.names.key(x) == label)
            raise LayoutError(f"the label {quoted(twice)} stands twice; keep one table in the file")
    fault = shape if height > count else "a row's label stands twice"
    sheet.check_single(list(map(sheet.names.key, sides)), [*down, *across], fault)
    cells = [
        Cell(side, head, row[k], part)
        for side, row, part in zip(sides, sheet.rows, sheet.parts, strict=True)
        for head, k in zip(heads, across, strict=True)
    ]
    beside = [k for k in sheet.numeric(down) if sheet.is_margin(sheet.header[k])]
    left_out = [
        Cell(side, sheet.header[k], row[k])
        for side, row in zip(sides, sheet.rows, strict=True)
        for k in beside
    ]
    left_out += [
        Cell(row[down[0]], head, row[k])
        for row in margins
        for head, k in zip(heads, across, strict=True)
    ]
    said = None if participants else _said_by_titles(sheet, down, across)
    if participants:
        axis, reason = participants, "as participants says"
    elif said:
        axis, reason = said, "by the titles"
    else:
        axis, reason = "rows", "by default"
    if axis == "columns":
        cells, left_out = _transposed(cells), _transposed(left_out)
    others = [sheet.header[k] for k in sheet.numeric([*down, *across, *beside])]
    origin = f"a grid, less {listed(others, 6)}" if any(others) else "a grid"
    return Layout(cells, left_out, origin, f"the {axis}, {reason}")


def _transposed(cells: list[Cell]) -> list[Cell]:
    return [cell._replace(asked=cell.met, met=cell.asked) for cell in cells]


def _axes(sheet: Sheet) -> tuple[list[int], list[int]]:
    """The column of row labels, if there is one, and the columns of contacts."""
    names, header = sheet.names, sheet.header
    texts = [[x for x in column if x and not is_number(x)] for column in sheet.columns]
    known = [sum(map(names.is_label, column)) for column in texts]
    down = [int(np.argmax(known))] if any(known) else []
    numeric = [k for k in sheet.numeric(down) if not sheet.is_margin(header[k])]
    sides = {x for column in texts for x in column if not sheet.is_margin(x)}
    headed = [
        k
        for k, head in enumerate(header)
        if k not in down and not sheet.is_omitted(head)
        if (k in numeric or not any(map(names.is_label, texts[k])))
        if names.is_label(head) or head in sides or (k in numeric and says(head, NUMBERING))
    ]
    across = headed or numeric
    if not across:
        raise LayoutError("it holds no column of contacts; check its separator")
    heads = {header[k] for k in across}
    others = [k for k in range(len(header)) if k not in across]
    repeated = [k for k in others if heads <= set(sheet.columns[k]) and any(heads)]
    # With no other labels, any distinct texts beside the numbers are labels, if wrong ones.
    unknown = [k for k in others if len(set(texts[k])) == len(sheet.rows) > 1 and not headed]
    return down or [*repeated, *unknown][:1], across


def _said_by_titles(sheet: Sheet, down: list[int], across: list[int]) -> str | None:
    """Where the participants are, if a title over the columns or beside the rows says so."""
    over = [cell for row in sheet.titles for cell in row[across[0] : across[-1] + 1]]
    # Beside the rows, a column with a name and values of its own holds something else.
    left = [k for k in range(across[0]) if k in down or not any(sheet.columns[k])]
    beside = [x for k in range(across[0]) if not sheet.header[k] for x in set(sheet.columns[k])]
    for place, row in enumerate(sheet.titles):
        # A lone title above the header may speak of either axis.
        if sheet.header in sheet.titles[: place + 1] or any(row[across[0] :]):
            for corner in (row[k] for k in left if k < len(row)):
                of_rows, *of_columns = re.split(r"[\\/]", corner)
                beside, over = [*beside, of_rows], over + of_columns
    votes = {
        sign * _role(title)
        for sign, titles in ((1, beside), (-1, over))
        for title in titles
        if len(title) < 80 and re.fullmatch(_TITLE_OF_AN_AXIS, words(title))
    } - {0}
    if len(votes) > 1:
        raise InputError('its titles disagree; say participants = "rows" or "columns"')
    return {1: "rows", -1: "columns"}[votes.pop()] if votes else None
