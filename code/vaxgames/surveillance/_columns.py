"""Which columns of a table tell the time, and in what way.

Each is judged by its name and a sample of its cells.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise

from vaxgames._tables.cells import is_number, mostly, says
from vaxgames._tables.messages import quoted
from vaxgames.errors import InputError
from vaxgames.surveillance import _times
from vaxgames.surveillance._reading import Reading
from vaxgames.surveillance._table import Table
from vaxgames.surveillance._times import DAY_WORDS, MONTH_WORDS, WEEK_WORDS
from vaxgames.surveillance._values import CUMULATIVE

YEAR_NAME = r"year|\byr\b|jahr|annee|anno|\ban[oy]\b|jaar|\bar\b|\brok\b|vuosi|season|saison"
LONG_PERIOD = (
    rf"\b({MONTH_WORDS}|monthly|bi ?week\w*|fortnight\w*|quinzaine|quincena|quarter|trimestre"
    r"|quartal)\b"
)
_QUALIFIER = (
    r"iso|mmwr|cdc|epi(?:demi[a-z]{1,11}\b|demic)?|calendar|kalender|melde|report(?:ing|ed)?"
    r"|surveillance|flu|number|nummer|num|no|nr|of|year|the|onset|de| "
)
# The name of week numbers: ``Epi week no.``, but not ``Cases this week``.
# The repeats are possessive, so that no name can make the search try every way to split it.
WEEK_NAME = rf"^(?:{_QUALIFIER})*+({WEEK_WORDS}|w)(?:{_QUALIFIER})*+$"
_DATE_NAME = (
    rf"\b(data|fecha|dato|{DAY_WORDS}|time|ending|starting|beginning|commencing|onset)\b|(date"
    r"|datum)\b"
)
_BIRTH = r"birth|\b(born|yob|id)\b|geburt|naissance|nacimiento"
_COUNTING = r"\b(per|cases?|doses?|counts?|id)\b"
_OTHER_NUMBERING = rf"{LONG_PERIOD}|\b({DAY_WORDS}|age|id|code|index|row|case|patient)\b"


@dataclass(frozen=True)
class TimeColumns:
    """The columns to go by, kind by kind.

    `related` are all that tell the time, and so hold no counts.
    """

    related: frozenset[int]
    years: list[int]
    dates: list[int] = field(default_factory=list)
    weeks: list[int] = field(default_factory=list)
    week_numbers: list[int] = field(default_factory=list)
    yearless_dates: list[int] = field(default_factory=list)
    months: list[int] = field(default_factory=list)
    day_numbers: list[int] = field(default_factory=list)


def time_columns(table: Table, reading: Reading) -> TimeColumns:
    """The columns that tell the time; if the user names one, that one and what completes it."""
    samples = table.leading_samples()

    def columns(test: Callable[[str, list[str]], bool]) -> list[int]:
        return [n for n, sample in samples.items() if sample and test(table.names[n], sample)]

    dates, weeks, numbers, years = map(columns, (_is_dates, _is_weeks, _is_week_numbers, _is_years))
    if not any(len(set(samples[column])) > 1 for column in dates):
        dates = sorted({*dates, *columns(_is_named_dates)})
    months, days, counters = map(columns, (_is_months, _is_day_numbers, _is_week_counter))
    related = frozenset({*dates, *weeks, *numbers, *years, *months, *days, *counters})
    numbers = numbers if dates or weeks or years else numbers or counters
    # The date of an export is the same in every row.
    dates = [column for column in dates if len(set(samples[column])) > 1] or dates
    # Ages such as 5-9 could be dates too, and any numbering could be weeks, so these two come last.
    yearless = [] if dates or weeks or (numbers and years) else columns(_is_yearless_dates)
    if not (dates or weeks or numbers or yearless or days):
        numbers = columns(_counts_like_weeks)
    related |= {*yearless, *numbers}
    if reading.time is None:
        return TimeColumns(related, years, dates, weeks, numbers, yearless, months, days)
    column = table.find(reading.time)
    found = TimeColumns(related | {column}, years)
    return _chosen(table, column, found, months, has_year=bool(years or reading.year))


def _chosen(
    table: Table, column: int, found: TimeColumns, months: list[int], *, has_year: bool
) -> TimeColumns:
    name, sample = table.names[column], table.sample(column)
    if mostly(sample, _times.is_day) or mostly(sample, _times.serial_day):
        return replace(found, dates=[column])
    if mostly(sample, _times.label):
        return replace(found, weeks=[column])
    if _is_yearless_dates(name, sample):
        return replace(found, yearless_dates=[column])
    if _is_day_numbers(name, sample):
        return replace(found, day_numbers=[column], months=months)
    if says(name, LONG_PERIOD):
        return replace(found, months=[column])
    named = _is_week_numbers(name, sample) or _is_week_counter(name, sample)
    if named or (has_year and mostly(sample, _times.is_week_number)):
        return replace(found, week_numbers=[column])
    if mostly(sample, _times.is_day_number):
        return replace(found, day_numbers=[column])
    raise InputError(f"column {quoted(name)} holds neither weeks nor dates; {_times.PLAIN_FORM}")


def _is_dates(name: str, sample: list[str]) -> bool:
    """Dates, or a spreadsheet's day numbers. Counts can be as large, but do not step so evenly."""
    if not mostly(sample, _times.serial_day):
        return mostly(sample, _times.is_day)
    days = sorted({when for cell in sample if (when := _times.serial_day(cell))})
    steps = [(later - earlier).days for earlier, later in pairwise(days)]
    even = len(steps) > 2 and sum(step in (1, 7) for step in steps) > 0.8 * len(steps)
    return even and not _names_counts(name)


def _is_named_dates(name: str, sample: list[str]) -> bool:
    """A spreadsheet's day numbers at uneven steps, for which there is only the word of the name."""
    return mostly(sample, _times.serial_day) and says(name, _DATE_NAME) and not _names_counts(name)


def _names_counts(name: str) -> bool:
    return says(name, CUMULATIVE) or (says(name, _COUNTING) and not says(name, "date"))


def _is_yearless_dates(name: str, sample: list[str]) -> bool:
    return mostly(sample, _times.is_yearless_day) and not says(name, r"\bage|group")


def _is_weeks(name: str, sample: list[str]) -> bool:
    if not mostly(sample, _times.label) or mostly(sample, _times.season):
        return False
    weeks = {week for cell in sample if (week := _times.label(cell))}
    # 2009-11 could be November, and 200911 a patient.
    spelt_out = says(name, rf"\b({WEEK_WORDS})\b|week|woche|yw") or "w" in "".join(sample).lower()
    plain = max(number for _, number in weeks) > 12 and not says(name, _OTHER_NUMBERING)
    return len(weeks) > 1 and (spelt_out or plain) and not says(name, "bi ?week")


def _is_week_numbers(name: str, sample: list[str]) -> bool:
    prefixed = not any(map(is_number, sample)) and _counts_like_weeks(name, sample, least=0)
    return prefixed or (says(name, WEEK_NAME) and mostly(sample, _times.is_week_number))


def _is_week_counter(name: str, sample: list[str]) -> bool:
    """Weeks that are counted from the start of an outbreak, perhaps for more than a year."""
    return says(name, WEEK_NAME) and mostly(sample, _times.is_day_number)


def _counts_like_weeks(name: str, sample: list[str], least: int = 13) -> bool:
    """Whether unexplained numbers move one at a time, past 12, and do not number the rows."""
    if not mostly(sample, _times.is_week_number) or says(name, _OTHER_NUMBERING):
        return False
    numbers = [number for number, _ in groupby(filter(None, map(_times.week_number, sample)))]
    steps = sum(abs(later - earlier) == 1 for earlier, later in pairwise(numbers))
    # A year of 13, 24 or 26 periods is not one of weeks.
    short_years = {(13, 1), (24, 1), (26, 1)} & set(pairwise(numbers))
    row_numbers = name.startswith(("column ", "Unnamed")) and numbers == [*range(1, steps + 2)]
    moving = steps > max(3, 0.8 * len(numbers)) and max(numbers) >= least
    return moving and not (row_numbers or short_years)


def _is_years(name: str, sample: list[str]) -> bool:
    if mostly(sample, _times.season):
        return True
    if not mostly(sample, _times.year) or says(name, _BIRTH):
        return False
    years = sorted({year for cell in sample if (year := _times.year(cell))})
    return all(later - earlier == 1 for earlier, later in pairwise(years)) or says(name, YEAR_NAME)


def _is_months(name: str, sample: list[str]) -> bool:
    return says(name, f"^({MONTH_WORDS})$") or mostly(sample, _times.is_month)


def _is_day_numbers(name: str, sample: list[str]) -> bool:
    """Whether these are days of an outbreak or a month: named so, and mostly consecutive."""
    named = says(name, rf"\b({DAY_WORDS})\b") and not says(name, r"\b(per|cases?|week|\d+ days?)\b")
    if not (named or not any(map(is_number, sample))) or not mostly(sample, _times.is_day_number):
        return False
    numbers = sorted({number for cell in sample if (number := _times.day_number(cell)) is not None})
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    return says(name, f"^({DAY_WORDS})$") or steps.count(1) > len(steps) / 2
