"""Weeks, dates, years and seasons, as one cell spells them."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from epiweeks import Week, Year

from vaxgames._tables.cells import fold, whole_number
from vaxgames._tables.messages import quoted
from vaxgames.errors import InputError


class Label(NamedTuple):
    """A week's name, in either calendar."""

    year: int
    number: int


NO_TIME = "found no column of weeks (200949, 2009-W49, or a year and a week) or of days"
NOT_READ = "months, fortnights and other periods longer than a week are not read"
PLAIN_FORM = "two plain columns always work: date,count and then rows like 2024-01-29,12"
CALENDARS = {"iso": "iso", "mmwr": "cdc"}
YEARS = range(1850, 2101)
WEEK_WORDS = (
    "weeks?|wk|woche|kw|semaine|semana|settimana|sem|vecka|uge|uke|viikko|tyden|tydzien|se|ew|cw"
)
DAY_WORDS = "days?|jours?|tage?|dias?|giorn[oi]|dag"
MONTH_WORDS = "months?|mois|monat|mese?|maand"
DAY, WEEK = timedelta(1), timedelta(7)
# Stands in for the date of day 0 where a file only numbers its days,
# so that day 1 opens a week and a year.
DAY_ZERO = date(2000, 12, 31)

_W = rf"(?:{WEEK_WORDS}|[wsvu])\.? ?"
_LABELS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        rf"(?P<year>\d{{4}})[-_/., ]*{_W}-?(?P<week>\d\d?)(?:-[1-7])?",
        r"(?P<year>\d{4})(?P<week>\d)",
        r"(?P<year>\d{4})(?: ?[-_/] ?| |\.(?=\d\d))(?P<week>\d\d?)",
        rf"(?:{_W})?(?P<week>\d\d?)(?:[-_/, ]+|\. ?kw |\.| of )(?P<year>\d{{4}})",
        r"(?P<year>\d\d)-?w(?P<week>\d\d)",
        r"(?P<year>\d{4})年第?(?P<week>\d\d?)[週周]",
    )
]
_MONTHS = (
    "jan|ene|gen",
    "fe[bv]",
    "ma[ae]?r|mrz|mrt",
    "a[pvb]r",
    "ma[yijg]|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aou|ago",
    "se[pt]",
    "o[cktu]t",
    "nov",
    "de[cz]|dic",
)
_MONTH_ALONE = re.compile(
    r"(\d{4}[-/ ]?)?(jan|feb|mar|apr|may|jun|jul|aug|sept?|oct|nov|dec|(jan|febr)uary|march|april"
    r"|june|july|august"
    r"|(sept|nov|dec)ember|october)\.?([-/, ]{0,2}\d{4})?|\d{4}-?m\d\d?"
)
_HOUR = r"(?:[t ,]+\d\d?:\d\d[-+:.\d ]*(?:[ap]m|z|utc|gmt)?)?"
_THROUGH = re.compile(
    r" (?:-|to|au|bis|al?) |(?<=[ /.]\d{4})-(?=.*\d{4})|(?:(?<=^\d)|(?<=^\d\d))-(?=\d\d? [a-z]{3})"
    r"|(?<=^\d{4}-\d\d-\d\d)[-/_:](?=\d{4}-\d\d-\d\d$)"
)
_YEAR_FIRST = re.compile(rf"(\d{{4}})([-/.]|(?=\d{{4}}$))(\d\d?)\2(\d\d?){_HOUR}", re.ASCII)
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{{4}}|\d\d){_HOUR}", re.ASCII)
_NAMED = [
    re.compile(
        rf"(?:[a-z]+\.?,? )??{middle}[-/., ]*(?:de )?(?P<year>\d{{4}}|(?<!\d)\d\d){_HOUR}", re.ASCII
    )
    for middle in (
        r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?[-/. ]*(?:de )?(?P<month>[a-z]{3,10})",
        r"(?P<month>[a-z]{3,10})[-/. ]+(?P<day>\d\d?)(?:st|nd|rd|th)?(?!\d)",
    )
]


@lru_cache(maxsize=1 << 12)
def _bare(cell: str) -> str:
    """Without letter case, footnote marks, or a remark in brackets."""
    return re.sub(r" ?[(\[].*[)\]]$", "", fold(cell[:80]).rstrip("* "))


def _full_year(digits: str) -> int:
    return int(digits) if len(digits) == 4 else int(digits) + (2000 if int(digits) < 69 else 1900)


@lru_cache(maxsize=1 << 16)
def label(cell: str) -> Label | None:
    """A week with its year: ``200949``, ``2009-W49``, ``2009-49``, ``KW 49/2009`` and the like.

    It may be week 0.
    """
    match = next((match for pattern in _LABELS if (match := pattern.fullmatch(_bare(cell)))), None)
    in_year, week = (
        (_full_year(match["year"]), int(match["week"]))
        if match
        else divmod(whole_number(cell) or 0, 100)
    )
    return Label(in_year, week) if in_year in YEARS and week <= 53 else None


@lru_cache(maxsize=1 << 16)
def day(cell: str, day_first: bool = True) -> date | None:
    """A date, or the first of a range.

    `day_first` matters only for dates in digits that end with the year.
    """
    text, *rest = _THROUGH.split(_bare(cell), maxsplit=1)
    # In "1 Jan - 7 Jan 2024", only the week's last day has a year.
    if rest and not day(text, day_first):
        last = day(rest[0], day_first)
        first = last and last - 6 * DAY
        return first if first and re.search(rf"\b0?{first.day}(?!\d)", text) else None
    if re.fullmatch(r"[-\d]{10}[t ][\d:.]{5,}[-+][\d:]+", text):
        # A date that was stored as midnight UTC shows as the evening before, west of Greenwich.
        with suppress(ValueError, OverflowError):
            utc = datetime.fromisoformat(text).astimezone(UTC)
            text = str(utc.date()) if utc.time() == time() else text
    if match := _YEAR_FIRST.fullmatch(re.sub("[年月]", "-", text).removesuffix("日")):
        parts = int(match[1]), int(match[3]), int(match[4])
    elif match := _YEAR_LAST.fullmatch(text):
        in_month, month = match.group(1, 3) if day_first else match.group(3, 1)
        parts = _full_year(match[4]), int(month), int(in_month)
    elif match := _NAMED[0].fullmatch(text) or _NAMED[1].fullmatch(text):
        parts = _full_year(match["year"]), _month(match["month"]), int(match["day"])
    else:
        return None
    with suppress(ValueError):
        return date(*parts) if parts[0] in YEARS else None
    return None


def is_day(cell: str) -> bool:
    return bool(day(cell) or day(cell, False))


def _month(name: str) -> int:
    return next((n for n, names in enumerate(_MONTHS, 1) if re.match(names, name)), 0)


def is_month(cell: str) -> bool:
    """Whether the cell is a month: ``March``, ``Mar 2020`` or ``2020M03``."""
    return _MONTH_ALONE.fullmatch(_bare(cell)) is not None


@lru_cache(maxsize=1 << 12)
def yearless_day(cell: str, day_first: bool = True) -> date | None:
    """A day with no year, or the first of a range, as a day of the leap year 2000.

    The forms are ``5 Nov``, ``November 05``, ``05/11`` and ``05.11.``.
    """
    text = _THROUGH.split(_bare(cell))[0]
    if match := re.fullmatch(r"(\d\d?)(?:[-/]|\.(?=.*\.))(\d\d?)\.?", text):
        return day(f"{match[1]}/{match[2]}/2000", day_first)
    return day(f"{text} 2000") if len(re.findall(r"\d+", text)) == 1 else None


def is_yearless_day(cell: str) -> bool:
    return bool(yearless_day(cell) or yearless_day(cell, False))


def is_range(cell: str) -> bool:
    return _THROUGH.search(_bare(cell)) is not None


def spans_week(cell: str) -> bool:
    """Whether the cell is a range of seven days."""
    last = _THROUGH.split(_bare(cell))[-1]
    return any(
        (first := day(cell, order)) and day(last, order) == first + 6 * DAY
        for order in (True, False)
    )


def serial_day(cell: str) -> date | None:
    """A date that a spreadsheet wrote as days since 1900, from 1954 to 2064."""
    days = whole_number(cell) or 0
    return date(1899, 12, 30) + timedelta(days) if 20_000 <= days <= 60_000 else None


def year(cell: str) -> int | None:
    value = whole_number(cell) or 0
    return value if value in YEARS else None


def season(cell: str) -> int | None:
    """The first year of ``2009/10`` or ``Season 2009-2010``."""
    match = re.fullmatch(
        r"[a-z ]*(\d{4}|\d\d(?=/)) ?[-/_ ] ?(\d{4}|\d\d)[a-z ]*", _bare(cell), re.ASCII
    )
    if not match or (int(match[1]) + 1 - int(match[2])) % 100:
        return None
    return _full_year(match[1]) if _full_year(match[1]) in YEARS else None


@lru_cache(maxsize=1 << 12)
def week_number(cell: str) -> int | None:
    """A week without its year: ``49`` or ``W49``. It may be week 0."""
    value = whole_number(re.sub(rf"^{_W}", "", _bare(cell)))
    return value if value is not None and 0 <= value <= 53 else None


def is_week_number(cell: str) -> bool:
    return week_number(cell) is not None


def day_number(cell: str) -> int | None:
    """A day without its date: ``3`` or ``Day 3``."""
    value = whole_number(re.sub(rf"^({DAY_WORDS}) ?", "", _bare(cell)))
    return value if value is not None and -100 < value < 1850 else None


def is_day_number(cell: str) -> bool:
    return day_number(cell) is not None


@lru_cache(maxsize=1 << 10)
def weeks_in(in_year: int, calendar: str) -> int:
    return Year(in_year, CALENDARS[calendar]).totalweeks()


@lru_cache(maxsize=1 << 16)
def week_of(when: date, calendar: str) -> Label:
    return Label(*Week.fromdate(when, CALENDARS[calendar]).weektuple())


@lru_cache(maxsize=1 << 14)
def first_day(week: Label, calendar: str) -> date:
    if week.number > weeks_in(week.year, calendar):
        raise InputError(
            f"{week.year} has no week 53 in the {calendar.upper()} calendar; "
            "check the week, or --calendar"
        )
    return Week(*week, CALENDARS[calendar]).startdate()


def steps(first: date, last: date, step: timedelta) -> list[date]:
    return [first + n * step for n in range((last - first) // step + 1)]


def spelt(week: Label) -> str:
    return f"{week.year}-W{week.number:02d}"


def given_week(name: str, text: object) -> Label:
    week = label(str(text).strip())
    if week is None or not week.number:
        raise InputError(f"{name} must be a week such as 2009-W27, not {quoted(text)}")
    return week
