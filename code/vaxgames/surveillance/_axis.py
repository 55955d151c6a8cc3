"""The time axis: the week of each row of a table, its day where it has one, and the calendar."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from datetime import timedelta

from vaxgames._tables.cells import is_missing, mostly, says
from vaxgames._tables.messages import listed, quoted
from vaxgames.errors import InputError
from vaxgames.surveillance import _dates, _times, _weeks
from vaxgames.surveillance._columns import LONG_PERIOD, WEEK_NAME, TimeColumns
from vaxgames.surveillance._dates import Days
from vaxgames.surveillance._reading import Reading
from vaxgames.surveillance._table import Table, refuse_uncalculated
from vaxgames.surveillance._times import (
    CALENDARS,
    DAY,
    NO_TIME,
    NOT_READ,
    PLAIN_FORM,
    WEEK,
    week_of,
)
from vaxgames.surveillance._values import numbers_rows
from vaxgames.surveillance._weeks import Labels, Weeks, named_calendar

Dates = dict[int, list[Days]]  # each column of dates, with its one or two readings

_STARTS = r"start|begin|commenc|debut|inicio|inizio|anfang|\bfrom\b|\bw ?c\b|\bweek of\b"
_ENDS = r"\bend|ending|weekend|\bfine?\b|\bende\b|\bto\b|\bw ?e\b"
_VAGUE_TIME = r"^(t|times?|periods?|dates?|column 1)$"
_SATURDAY, _SUNDAY = 5, 6
_GIVE_YEAR = "give --year with the year of the first row"


@dataclass(frozen=True)
class Axis:
    """When each row is. `columns` were read; all `related` ones tell the time, and no count.

    `written` are the weeks under the file's own names, which tell apart the halves of a week that
    New Year splits, or are `renumbered` if they fit no calendar. The days are not `dated` if the
    file only numbers them. Rows `overlap` if each spans seven days and the next begins a day later;
    their days are then the last of the seven.
    """

    columns: tuple[int, ...]
    calendar: str
    weeks: Labels
    days: Days
    written: Labels
    related: frozenset[int] = frozenset()
    opens_week: bool = False
    dated: bool = True
    overlap: bool = False
    renumbered: bool = False


def read_axis(table: Table, times: TimeColumns, reading: Reading) -> Axis:
    """Go by the file's weeks if it has any, else by its dates, else by the numbers of its days."""
    dates = _date_readings(table, times, reading)
    if options := _week_readings(table, times, dates, reading):
        axis = _by_weeks(table, _one_of(table, options, reading.calendar), dates, reading)
    elif dates:
        cells = (cell for n in times.week_numbers[:1] for cell in table.cells(n))
        axis = _by_dates(table, dates, list(map(_times.week_number, cells)), reading)
    elif times.day_numbers and not times.months:
        days = _dates.numbered(table, times.day_numbers[0])
        weeks = [week_of(when, "iso") if when else None for when in days]
        axis = Axis((times.day_numbers[0],), "iso", weeks, days, weeks, dated=False)
    else:
        refuse_uncalculated(table.rows)
        raise InputError(_why_no_time(table, times, reading.year))
    if reading.year and (times.years or times.dates or times.weeks or not axis.dated):
        reason = "has its own years" if axis.dated else "only numbers its days"
        reading.note(f"--year is not used, as the file {reason}.")
    return replace(axis, related=times.related)


def _date_readings(table: Table, times: TimeColumns, reading: Reading) -> Dates:
    """Dates without a year get it from a column, or from the user."""
    order = reading.date_order
    if times.dates:
        return {n: _dates.readings(table, n, order) for n in times.dates}
    if times.months and times.day_numbers:
        column = times.day_numbers[0]
        parts = zip(table.cells(column), table.filled_down(times.months[0]), strict=True)
        options = [[_times.yearless_day(f"{day}-{month}") for day, month in parts]]
    elif times.yearless_dates:
        column = times.yearless_dates[0]
        options = _dates.readings(table, column, order, _times.yearless_day)
    else:
        return {}
    if columns := [n for n in times.years if mostly(table.sample(n), _times.year)]:
        years = [_times.year(cell) for cell in table.filled_down(columns[0])]
        return {column: [_dates.in_years(days, years) for days in options]}
    if not (year := reading.year):
        return {}
    places = ([when.timetuple().tm_yday if when else None for when in days] for days in options)
    years_by_option = (_weeks.years_from(year, own, 366, table) for own in places)
    return {column: list(map(_dates.in_years, options, years_by_option))}


def _week_readings(table: Table, times: TimeColumns, dates: Dates, reading: Reading) -> list[Weeks]:
    """The weeks by each column that names them. Dates tell the year better than a season does."""
    options = [Weeks((n,), list(map(_times.label, table.cells(n)))) for n in times.weeks]
    seasons = all(mostly(table.sample(n), _times.season) for n in times.years)
    if times.years and not (dates and seasons):
        options += [_weeks.paired(table, n, times.years) for n in times.week_numbers]
    elif reading.year and not (options or dates):
        calendar = reading.calendar or "iso"
        options = [_weeks.from_year(table, n, reading.year, calendar) for n in times.week_numbers]
    return options


def _why_no_time(table: Table, times: TimeColumns, year: int | None) -> str:
    names, samples = table.names, table.leading_samples()
    for n in times.yearless_dates or times.day_numbers:
        if not says(names[n], LONG_PERIOD):
            return f"the dates in column {quoted(names[n])} have no year; {_GIVE_YEAR}"
    numbers = [n for n in samples if mostly(samples[n], _times.is_day_number)]
    for n in times.week_numbers:
        if says(names[n], WEEK_NAME) or n not in numbers:
            return f"the weeks in column {quoted(names[n])} have no year; {_GIVE_YEAR}"
    long = [n for n in samples if says(names[n], LONG_PERIOD) or _times.is_month(names[n])]
    for n in times.months or long:
        return f"column {quoted(names[n])} does not go by weeks or days, and {NOT_READ}"
    for n, sample in samples.items():
        if mostly(sample, _times.label) and len(set(sample)) > 1:
            advice = f"if it holds weeks, give --time {quoted(names[n])}"
            return f"column {quoted(names[n])} may hold months, which are not read; {advice}"
    vague = [n for n in numbers if says(names[n], _VAGUE_TIME)]
    for n in times.week_numbers or vague or [n for n in numbers if numbers_rows(samples[n])]:
        name = quoted(names[n])
        if times.years or year:
            return f"if column {name} numbers weeks, give --time {name}; {NOT_READ}"
        as_weeks = f"if it numbers weeks, also {_GIVE_YEAR}"
        return f"if column {name} numbers days, give --time {name}; {as_weeks}"
    return f"{NO_TIME} among {listed(names)}; {NOT_READ}; {PLAIN_FORM}"


def _ask(table: Table, columns: list[int]) -> InputError:
    advice = f"choose one with --time: {listed(table.names[n] for n in columns)}"
    return InputError(f"several columns tell the time, and they disagree; {advice}")


def _calendar_in_names(table: Table, columns: tuple[int, ...]) -> str | None:
    return named_calendar(" ".join(table.names[column] for column in columns))


def _one_of(table: Table, options: list[Weeks], calendar: str | None) -> Weeks:
    """The weeks to go by. A file may give both calendars, but among others the user must choose."""
    named = [
        own for own in options if _calendar_in_names(table, own.columns) == (calendar or "iso")
    ]
    options = named or options
    rows = zip(*(weeks.labels for weeks in options), strict=True)
    if any(len({week.number for week in row if week}) > 1 for row in rows):
        raise _ask(table, [weeks.columns[-1] for weeks in options])
    return options[0]


def _agreement(days: Days, numbers: list[int | None]) -> dict[str, float]:
    """For each calendar, the share of the dates that fall in the week numbered beside them."""
    pairs = [(when, n) for when, n in zip(days, numbers, strict=False) if when and n]
    return {
        name: sum(week_of(when, name).number == n for when, n in pairs) / (len(pairs) or 1)
        for name in CALENDARS
    }


def _clear_winner(agreement: dict[str, float]) -> str | None:
    best = max(agreement, key=agreement.__getitem__)
    return best if agreement[best] > max(0.9, min(agreement.values())) else None


def _by_weeks(table: Table, weeks: Weeks, dates: Dates, reading: Reading) -> Axis:
    """Go by the file's own weeks, unless a row's dates speak against what they would make of it.

    Dates that agree with the weeks add the day, the calendar and the year at New Year.
    """
    numbers = [week and week.number for week in weeks.labels]
    scored = [(_agreement(days, numbers), days) for options in dates.values() for days in options]
    agreeing = [(agreement, days) for agreement, days in scored if max(agreement.values()) > 0.9]
    # Wide tables have a week 53 for every year, and leave it empty where there is none.
    rows = zip(weeks.labels, table.rows, strict=True)
    filled = {week for week, row in rows if week and not (table.wide and is_missing(row.cells[-1]))}
    moves = _weeks.misfiled_at_new_year(filled)
    filled = {moves.get(week, week) for week in filled}
    # Weeks that are counted from 0 have a week 53 in other years than either calendar.
    by_presence, by_absence = _weeks.calendar_by_week_53(filled if 0 not in numbers else ())
    by_dates = next(filter(None, (_clear_winner(agreement) for agreement, _ in agreeing)), None)
    known = reading.calendar or _calendar_in_names(table, weeks.columns) or by_presence or by_dates
    known = known or named_calendar(table.title)
    calendar = known or by_absence or "iso"

    moves = _weeks.counted_from_zero(weeks.labels, calendar) or moves
    undated: Days = [None] * len(numbers)
    days = max(agreeing, key=lambda pair: pair[0][calendar])[1] if agreeing else undated
    labels = [
        week_of(when, calendar)
        if week and when and week_of(when, calendar).number == week.number
        else week and moves.get(week, week)
        for week, when in zip(weeks.labels, days, strict=True)
    ]
    own = _own_dates(table, weeks, dates, vouched=bool(agreeing))
    if any(_contradict(options[0], weeks.labels, labels, calendar) for options in own.values()):
        reading.note(
            "The file's week numbers fit no calendar, so each row goes by its dates. --from and "
            "--to take the file's numbers, but the results name weeks as the calendar does."
        )
        axis = _by_dates(table, own, numbers, reading)
        return replace(axis, written=weeks.labels, renumbered=True)
    if not known and by_absence == "mmwr":
        reading.note(
            "A week 53 of the ISO calendar is absent, so weeks are taken as MMWR weeks "
            "(--calendar)."
        )
    if not agreeing:
        reading.notes += _weeks.renaming_note(table, weeks.labels, moves)
    return Axis(weeks.columns, calendar, labels, days, weeks.labels, opens_week=True)


def _own_dates(table: Table, weeks: Weeks, dates: Dates, *, vouched: bool) -> Dates:
    """The dates that lie in or near the weeks beside them, unlike those of an export.

    Weeks that are counted from a season's start keep step with the dates but lie far from them.
    They are refused, unless other dates have `vouched` for them.
    """
    own = {}
    for column, options in dates.items():
        for days in options:
            pairs = {
                (day, week) for day, week in zip(days, weeks.labels, strict=True) if day and week
            }
            lags = [(week_of(day, "iso").number - week.number) % 52 for day, week in pairs]
            near = sum(not 3 < lag < 50 for lag in lags)
            in_step = len(options) == 1 and len(lags) > 2 and len(set(lags)) <= 3
            if near > 0.9 * len(lags):
                own[column] = [days]
            elif in_step and not (near or vouched) and len(weeks.columns) == 2:
                raise _ask(table, [weeks.columns[-1], column])
    return own


def _contradict(days: Days, written: Labels, labels: Labels, calendar: str) -> bool:
    """Whether a week does not exist, was moved from its date, or shifts against it at New Year."""
    lags: dict[int, set[timedelta]] = defaultdict(set)
    for when, own, week in zip(days, written, labels, strict=True):
        if when and week:
            if week.number > _times.weeks_in(week.year, calendar):
                return True
            lags[week.year].add(lag := when - _times.first_day(week, calendar))
            if week != own and abs(lag) > 26 * WEEK:
                return True
    # A date of publication wanders within a year too, and a day's date runs through its week.
    distinct = {lag for own in lags.values() for lag in own}
    steady = all(len(own) == 1 for own in lags.values())
    return steady and len(distinct) > 1 and len({lag % WEEK for lag in distinct}) == 1


def _by_dates(table: Table, dates: Dates, numbers: list[int | None], reading: Reading) -> Axis:
    """Put each row in the week that holds its date."""
    agreeing = {
        column: fitting
        for column, options in dates.items()
        if (fitting := [days for days in options if max(_agreement(days, numbers).values()) > 0.9])
    }
    found = {n: _dates.settled(table, n, options) for n, options in (agreeing or dates).items()}
    found = {column: days for column, days in found.items() if any(days)}
    if not found:
        raise InputError(f"no row has a week or a date; {PLAIN_FORM}")
    column = min(found, key=lambda n: min(filter(None, found[n])))
    days, name, first_cells = found[column], table.names[column], table.cells(column)[:10]
    pairs = (pair for other in found.values() for pair in zip(days, other, strict=True))
    gaps = {(two - one).days for one, two in pairs if one and two}
    if not gaps <= {0, 6}:
        raise _ask(table, list(found))

    days = _dates.at_local_midnight(table, column, days, reading, closing=says(name, _ENDS))
    distinct = set(filter(None, days))
    consecutive = sum(when + DAY in distinct for when in distinct) > len(distinct) / 2
    overlap = consecutive and (6 in gaps or any(map(_times.spans_week, first_cells)))
    if overlap:
        days = [when and when + 6 * DAY for when in days]
    opens = 6 in gaps or says(name, _STARTS) or any(map(_times.is_range, first_cells))
    closes = says(name, _ENDS)
    weekday, count = Counter(when.weekday() for when in distinct).most_common(1)[0]
    weekly = count > 0.9 * len(distinct)
    shown = reading.calendar or _clear_winner(_agreement(days, numbers))
    calendar = shown or named_calendar(name)
    if not calendar and weekly and weekday == (_SUNDAY if opens else _SATURDAY):
        calendar = "mmwr"
    elif not (shown or opens or closes) and calendar != "mmwr" and weekly and weekday == _SUNDAY:
        reading.note(
            "The dates are Sundays, taken to end ISO weeks. "
            "If they begin MMWR weeks, give --calendar mmwr."
        )
    calendar = calendar or named_calendar(table.title) or "iso"
    # A week that opens or closes on an unusual day counts as the week that holds most of it.
    shift = timedelta(0)
    if weekly and (opens or closes):
        shift = timedelta(3 if opens else -3)
    labels = [week_of(when + shift, calendar) if when else None for when in days]
    opens = weekly and (opens or (weekday == 0 and not closes))
    return Axis((column,), calendar, labels, days, labels, opens_week=opens, overlap=overlap)
