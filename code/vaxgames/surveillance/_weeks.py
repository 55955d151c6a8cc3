"""The columns of a table that name weeks: alone, or as a week number beside a year or a season."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby, pairwise
from typing import NamedTuple

from vaxgames.errors import InputError
from vaxgames.surveillance import _times
from vaxgames.surveillance._cells import is_number, quoted, says
from vaxgames.surveillance._dates import mostly
from vaxgames.surveillance._table import Table
from vaxgames.surveillance._times import WEEK_WORDS, Label

_QUALIFIERS = (
    r"iso|mmwr|cdc|epi\w*?|calendar|kalender|melde|report\w*?|surveillance|flu|number|num|no|nr|of|year|the|de"
)
_WEEK_NAME = rf"^(({_QUALIFIERS}) ?)*({WEEK_WORDS}|w)( ?({_QUALIFIERS}|nummer))*$"
_YEAR_NAME = r"year|\byr\b|jahr|annee|anno|\ban[oy]\b|jaar|\bar\b|\brok\b|vuosi|season|saison"
_OTHER_NUMBERING = r"\b(months?|mois|monat|mese?|maand|days?|jour|tag|age|id|code|index|row)\b"


class Weeks(NamedTuple):
    """A week for each row, or None, and the columns that it comes from."""

    columns: tuple[int, ...]
    labels: list[Label | None]


def named_calendar(text: str) -> str | None:
    named = [name for name, pattern in (("mmwr", r"\bmmwr"), ("iso", r"\biso(\b|week|year|yw)")) if says(text, pattern)]
    return named[0] if len(named) == 1 else None


def is_labels(name: str, sample: list[str]) -> bool:
    if not mostly(sample, _times.label) or mostly(sample, _times.season):
        return False
    weeks = {week for cell in sample if (week := _times.label(cell))}
    # 2009-11 could be November.
    spelt_out = says(name, rf"\b({WEEK_WORDS})\b|week|woche|yw") or any("w" in cell.lower() for cell in sample)
    return len(weeks) > 1 and (spelt_out or max(number for _, number in weeks) > 12)


def is_week_numbers(name: str, sample: list[str]) -> bool:
    """Whether the name or the cells say that these are week numbers."""
    prefixed = not any(map(is_number, sample)) and counts_like_weeks(name, sample)
    return prefixed or (says(name, _WEEK_NAME) and mostly(sample, _times.week_number))


def counts_like_weeks(name: str, sample: list[str]) -> bool:
    """Whether unexplained numbers go up or down one at a time, past 12, and are not the rows' own numbers."""
    numbers = [number for number, _ in groupby(filter(None, map(_times.week_number, sample)))]
    steps = sum(abs(later - earlier) == 1 for earlier, later in pairwise(numbers))
    anonymous = name.startswith(("column ", "Unnamed"))
    return (
        mostly(sample, _times.week_number)
        and steps > max(3, 0.8 * len(numbers))
        and max(numbers) > 12
        and not says(name, _OTHER_NUMBERING)
        and not (anonymous and numbers == list(range(1, len(numbers) + 1)))
    )


def is_years(name: str, sample: list[str]) -> bool:
    if mostly(sample, _times.season):
        return True
    years = sorted({year for cell in sample if (year := _times.year(cell))})
    unbroken = all(later - earlier == 1 for earlier, later in pairwise(years))
    return mostly(sample, _times.year) and (unbroken or says(name, _YEAR_NAME))


def paired(table: Table, week_column: int, year_columns: list[int]) -> Weeks:
    """Give week numbers the years of the column that most plainly belongs to them."""

    def distance(column: int) -> tuple[bool, bool, bool, float]:
        name = table.names[column]
        foreign = named_calendar(name) != named_calendar(table.names[week_column])
        seasons = mostly(table.cells(column), _times.season) or says(name, "season|saison")
        return seasons, foreign, not says(name, _YEAR_NAME), abs(column - week_column + 0.1)

    column = min(year_columns, key=distance)
    numbers = [_times.week_number(cell) for cell in table.cells(week_column)]
    cells, latest = [], ""
    for cell in table.cells(column):  # a merged cell holds its year in the first of its rows only
        cells.append(latest := cell or latest)
    if mostly(cells, _times.season):
        years = _years_of_seasons([_times.season(cell) for cell in cells], numbers, table.names[column])
    else:
        years = [_times.year(cell) for cell in cells]
    labels = [(year, number) if year and number else None for year, number in zip(years, numbers, strict=True)]
    return Weeks((column, week_column), labels)


def _years_of_seasons(seasons: list[int | None], numbers: list[int | None], name: str) -> list[int | None]:
    weeks: dict[int | None, dict[int, None]] = defaultdict(dict)
    for season, number in zip(seasons, numbers, strict=True):
        if season and number:
            weeks[season][number] = None
    openings = {season: _opening(list(order)) for season, order in weeks.items()}
    # A season that is still under way, or cut short, opens when the others do.
    usual = max(filter(None, openings.values()), default=None)
    if usual is None and weeks:
        raise InputError(
            f"cannot tell in which week the seasons of column {quoted(name)} begin; "
            "add a column of years, or put each season's rows in order of time"
        )
    return [
        season + (number < (openings[season] or usual or 0)) if season and number else None
        for season, number in zip(seasons, numbers, strict=True)
    ]


def _opening(order: list[int]) -> int | None:
    """The first week of a season, given its week numbers in the order of the file."""
    if sum(later < earlier for earlier, later in pairwise(order)) > len(order) / 2:
        order = order[::-1]
    regular = [number for number in order if number != 53]
    if sum(later < earlier for earlier, later in pairwise(regular)) == 1 and regular[-1] < regular[0]:
        return regular[0]
    summer_break = [later for earlier, later in pairwise(sorted(order)) if later - earlier > 4 and later > 26]
    if len(summer_break) == 1:
        return summer_break[0]
    return 40 if all(number >= 40 or number <= 20 for number in order) else None


def calendar_by_week_53(weeks: Iterable[Label]) -> tuple[str | None, str | None]:
    """The calendar that the years with a week 53 point to, and the one that the years without it point to."""
    present = set(weeks)
    long = {year for year, number in present if number == 53}
    short = {year for year, number in present if number == 52 and (year + 1, 1) in present} - long

    def best(years: set[int], length: int) -> str | None:
        iso, mmwr = (sum(_times.weeks_in(year, name) == length for year in years) for name in _times.CALENDARS)
        return None if iso == mmwr else "iso" if iso > mmwr else "mmwr"

    return best(long, 53), best(short, 52)
