"""The week of each row of a table, its day where it has one, and the calendar."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta

from vaxgames.errors import InputError
from vaxgames.surveillance import _dates, _times, _weeks
from vaxgames.surveillance._cells import is_missing, listed, quoted, says
from vaxgames.surveillance._dates import Days
from vaxgames.surveillance._table import NO_TIME, Table
from vaxgames.surveillance._times import CALENDARS, Label, week_of
from vaxgames.surveillance._weeks import Weeks, named_calendar

_STARTS = r"start|begin|commenc|debut|inicio|inizio|anfang|\bfrom\b|\bw ?c\b|\bweek of\b"
_ENDS = r"\bend|ending|weekend|\bfine?\b|\bende\b|\bto\b|\bw ?e\b"
_SATURDAY, _SUNDAY = 5, 6


@dataclass(frozen=True)
class Clock:
    """`columns` are those that were read; `related` are all that tell the time, and so hold no counts."""

    columns: tuple[int, ...]
    related: frozenset[int]
    calendar: str
    weeks: list[Label | None]
    days: Days
    opens_week: bool = False
    notes: tuple[str, ...] = ()


def read_clock(table: Table, *, time: str | None, calendar: str | None, date_order: str | None) -> Clock:
    for option, value, allowed in (("calendar", calendar, CALENDARS), ("date order", date_order, _dates.DATE_ORDERS)):
        if value is not None and value not in allowed:
            raise InputError(f"the {option} must be {' or '.join(allowed)}, not {quoted(str(value))}")
    samples = dict(enumerate(_sample(table, column) for column in range(len(table.names) - table.wide)))

    def columns(test: Callable[[str, list[str]], bool]) -> list[int]:
        return [column for column, sample in samples.items() if test(table.names[column], sample)]

    dated = columns(lambda name, cells: _dates.mostly(cells, _times.is_day) or _dates.is_serial(name, cells))
    labelled, numbered, years = columns(_weeks.is_labels), columns(_weeks.is_week_numbers), columns(_weeks.is_years)
    related = {*dated, *labelled, *numbered, *years}
    dated = [column for column in dated if len(set(samples[column])) > 1] or dated
    if time is not None:
        chosen = table.find(time)
        cells = _sample(table, chosen)
        dated = [chosen] if chosen in dated else []
        labelled = [chosen] if _dates.mostly(cells, _times.label) else []
        numbered = [chosen] if _dates.mostly(cells, _times.week_number) else []
        if not (dated or labelled or numbered):
            raise InputError(f"column {quoted(table.names[chosen])} holds neither weeks nor dates")
    dates = {column: _dates.readings(table, column, date_order) for column in dated}
    if time is None and not dates:
        dates = _dates.from_parts(table, years)
    if not (dates or labelled or numbered):
        numbered = columns(_weeks.counts_like_weeks)

    options = [Weeks((column,), list(map(_times.label, table.cells(column)))) for column in labelled]
    if not (dated and all(_dates.mostly(samples[column], _times.season) for column in years)):
        options += [_weeks.paired(table, column, years) for column in numbered if years]
    every = frozenset({*related, *dates, *labelled, *numbered})
    if options:
        return _by_weeks(table, _one_of(table, options, calendar), dates, calendar, every)
    if dates:
        numbers = [_times.week_number(cell) for cell in table.cells(numbered[0])] if numbered else []
        return _by_dates(table, dates, numbers, calendar, every)
    if numbered:
        raise InputError(f"the weeks in column {quoted(table.names[numbered[0]])} have no year; add a column of years")
    if monthly := columns(lambda _, cells: _dates.mostly(cells, _times.label) and len(set(cells)) > 1):
        name = quoted(table.names[monthly[0]])
        raise InputError(f"column {name} may hold months, which cannot be used; if it holds weeks, give --time {name}")
    raise InputError(f"{NO_TIME} among {listed(table.names)}")


def _sample(table: Table, column: int) -> list[str]:
    """The column, or for a long table its start and cells from all along it."""
    rows = table.rows if len(table.rows) < 3000 else table.rows[:2000] + table.rows[2000 :: len(table.rows) // 500]
    return [cell for row in rows if not is_missing(cell := row.cells[column])]


def _ask(table: Table, columns: list[int]) -> InputError:
    names = listed(table.names[column] for column in columns)
    return InputError(f"several columns tell the time, and they disagree; choose one with --time: {names}")


def _calendar_in_names(table: Table, columns: tuple[int, ...]) -> str | None:
    return named_calendar(" ".join(table.names[column] for column in columns))


def _one_of(table: Table, options: list[Weeks], calendar: str | None) -> Weeks:
    """The weeks to go by. A file may give them in both calendars, but among others the user must choose."""
    wanted = calendar or "iso"
    options = [weeks for weeks in options if _calendar_in_names(table, weeks.columns) == wanted] or options
    for other in options[1:]:
        pairs = [(one, two) for one, two in zip(options[0].labels, other.labels, strict=True) if one and two]
        if any(one[1] != two[1] for one, two in pairs):
            raise _ask(table, [weeks.columns[-1] for weeks in options])
    return options[0]


def _agreement(days: Days, numbers: list[int | None]) -> dict[str, float]:
    """For each calendar, the share of the dates that fall in the week whose number stands beside them."""
    pairs = Counter((when, number) for when, number in zip(days, numbers, strict=False) if when and number)
    return {
        name: sum(n for (when, number), n in pairs.items() if week_of(when, name)[1] == number) / (pairs.total() or 1)
        for name in CALENDARS
    }


def _clear_winner(agreement: dict[str, float]) -> str | None:
    best = max(agreement, key=agreement.__getitem__)
    return best if agreement[best] > max(0.9, min(agreement.values())) else None


def _by_weeks(
    table: Table, weeks: Weeks, dates: dict[int, list[Days]], calendar: str | None, related: frozenset[int]
) -> Clock:
    """Go by the file's own weeks. Dates that agree with them add the day, the calendar and the year at New Year."""
    numbers = [week and week[1] for week in weeks.labels]
    scored = [(_agreement(days, numbers), days) for options in dates.values() for days in options]
    agreeing = [(agreement, days) for agreement, days in scored if max(agreement.values()) > 0.9]
    if len(weeks.columns) == 2 and not agreeing:
        _refuse_own_numbering(table, weeks, dates)
    by_dates = next(filter(None, (_clear_winner(agreement) for agreement, _ in agreeing)), None)
    filled = (week for week, row in zip(weeks.labels, table.rows, strict=True) if week and _has_value(table, row.cells))
    by_presence, by_absence = _weeks.calendar_by_week_53(filled)
    known = calendar or _calendar_in_names(table, weeks.columns) or by_presence or by_dates
    known = known or named_calendar(table.title)
    notes = []
    if not known and by_absence == "mmwr":
        notes.append("A week 53 of the ISO calendar is absent, so weeks are taken as MMWR weeks (--calendar).")
    calendar = known or by_absence or "iso"

    undated: Days = [None] * len(numbers)
    days = max(agreeing, key=lambda pair: pair[0][calendar])[1] if agreeing else undated
    labels = [
        week_of(when, calendar) if week and when and week_of(when, calendar)[1] == week[1] else week
        for week, when in zip(weeks.labels, days, strict=True)
    ]
    return Clock(weeks.columns, related, calendar, labels, days, opens_week=True, notes=tuple(notes))


def _refuse_own_numbering(table: Table, weeks: Weeks, dates: dict[int, list[Days]]) -> None:
    """Weeks that are counted from the start of a season or a study keep in step with the dates, but far from them."""
    for column, options in dates.items():
        pairs = {(when, week) for when, week in zip(options[0], weeks.labels, strict=True) if when and week}
        lags = Counter((week_of(when, "iso")[1] - week[1]) % 52 for when, week in pairs)
        if len(options) == 1 and len(pairs) > 2 and all(3 < lag < 50 for lag in lags) and len(lags) <= 3:
            raise _ask(table, [weeks.columns[-1], column])


def _has_value(table: Table, cells: list[str]) -> bool:
    """Wide tables have a week 53 for every year, and leave it empty where there is none."""
    return not (table.wide and is_missing(cells[-1]))


def _by_dates(
    table: Table, dates: dict[int, list[Days]], numbers: list[int | None], calendar: str | None, related: frozenset[int]
) -> Clock:
    """Put each row in the week that holds its date."""
    agreeing = {
        column: fitting
        for column, options in dates.items()
        if (fitting := [days for days in options if max(_agreement(days, numbers).values()) > 0.9])
    }
    found = {column: _dates.settled(table, column, options) for column, options in (agreeing or dates).items()}
    column = min(found, key=lambda n: min(filter(None, found[n])))
    days = found[column]
    gaps = {two - one for other in found.values() for one, two in zip(days, other, strict=True) if one and two}
    if not gaps <= {timedelta(0), timedelta(6)}:
        raise _ask(table, list(found))

    name = table.names[column]
    opens = timedelta(6) in gaps or says(name, _STARTS) or any(map(_times.is_range, table.cells(column)[:10]))
    closes = says(name, _ENDS)
    weekdays = Counter(when.weekday() for when in set(days) if when)
    weekday, count = weekdays.most_common(1)[0]
    weekly = count > 0.9 * weekdays.total()
    calendar = calendar or _clear_winner(_agreement(days, numbers)) or named_calendar(name)
    notes = []
    if not calendar and weekly and weekday == (_SUNDAY if opens else _SATURDAY):
        calendar = "mmwr"
    elif not calendar and weekly and weekday == _SUNDAY and not closes:
        notes.append("The dates are Sundays, taken to end ISO weeks. If they begin MMWR weeks, give --calendar mmwr.")
    calendar = calendar or named_calendar(table.title) or "iso"
    # A week that opens or closes on an unusual day counts as the week that holds most of it.
    shift = timedelta(0 if not weekly else 3 if opens else -3 if closes else 0)
    labels = [week_of(when + shift, calendar) if when else None for when in days]
    opens = opens or (weekly and weekday == 0 and not closes)
    return Clock((column,), related, calendar, labels, days, opens_week=weekly and opens, notes=tuple(notes))
