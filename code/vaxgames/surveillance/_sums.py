"""One value for each date: groups are added up on request, and split weeks are joined."""

import math
import statistics
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import date

from vaxgames._tables.cells import TOTAL, is_missing, is_number, says
from vaxgames._tables.grid import Row
from vaxgames._tables.messages import listed, quoted
from vaxgames.errors import InputError
from vaxgames.surveillance._measures import check_running_total
from vaxgames.surveillance._series import Entry, Series
from vaxgames.surveillance._times import WEEK, Label, day

FEW = 3
GIVE_ABSENT = (
    "give --absent zero if no row means no case, or --absent missing if the count is unknown"
)

_OUTCOME = r"\b(deaths?|deceased|recover\w*|tests|admissions|hospitali[sz]\w*)\b"

Part = tuple[date, Label]  # a day or the first day of a week, and the file's own name for that week


def omits_zeros(values: Iterable[float]) -> bool:
    """Whether counts come down to a few but never to 0, as if only dates with a case had rows."""
    return 0 < min((value for value in values if value >= 0), default=0) <= FEW


def are_many(absent: int, periods: int) -> bool:
    """Whether so many dates lack a row that the user must say what that means."""
    return absent >= 3 and absent > periods / 10


def one_value_each(series: Series, entries: list[Entry], *, by_day: bool) -> dict[date, float]:
    """In order of time, the value of each day that has a row, or of each week by its first day."""
    reading = series.reading
    parts: dict[Part, list[Row]] = defaultdict(list)
    for entry in entries:
        name = Label(0, 0) if by_day else entry.written
        parts[series.date_of(entry, by_day), name].append(entry.row)
    parts = dict(sorted(parts.items()))
    busiest = max(parts, key=lambda part: len(parts[part]))
    if reading.line_list:
        totals = {part: float(len(rows)) for part, rows in parts.items()}
    elif len(parts[busiest]) == 1:
        totals = {part: series.value(rows[0]) for part, rows in parts.items()}
        # A table of dates across has an empty cell where a long one has no row.
        omitting = series.table.wide or omits_zeros(totals.values())
        if reading.absent == "zero" and omitting and not reading.cumulative:
            totals |= {part: 0.0 for part, rows in parts.items() if not series.cell(rows[0])}
    else:
        # Reports at uneven dates may share a week, and their sum would hide a running total.
        reports = {entry.day: entry.row for entry in entries if entry.day}
        if len(reports) == len(entries):
            check_running_total(series, {when: series.value(reports[when]) for when in reports})
        if not reading.add:
            raise InputError(_crowded(series, series.period(busiest[0]), parts[busiest]))
        totals = _added(series, parts)

    halves = defaultdict(list)
    for (when, _), total in totals.items():
        halves[when].append(total)
    if reading.cumulative:
        return {when: own[-1] for when, own in halves.items()}
    join = statistics.fmean if reading.prevalence else math.fsum
    return {when: join(own) for when, own in halves.items()}


def of_all_dates(series: Series) -> dict[date, float]:
    """The values of the whole file, with no notes; or none, if it has a fault beyond the span."""
    trial = replace(series, reading=replace(series.reading, notes=[]))
    try:
        return one_value_each(trial, series.entries, by_day=series.daily)
    except InputError:
        return {}


def _added(series: Series, parts: dict[Part, list[Row]]) -> dict[Part, float]:
    """The sum of each date's rows. A gap in one group is a gap in it, unless known to be a zero."""
    note, absent, running = series.reading.note, series.reading.absent, series.reading.cumulative
    _refuse_double_counting(series, parts.values())
    groups = _by_group(series, parts)
    known = {name: [x for x in groups[name].values() if not math.isnan(x)] for name in groups}
    if empty := [name for name in groups if not known[name]]:
        note(f"Groups that never have a value are left out of the sum: {listed(empty, 5)}.")
    groups = {name: values for name, values in groups.items() if known[name]}
    if withheld := [name for name, values in groups.items() if len(known[name]) < len(values)]:
        note(
            "A gap in one group is a gap in the sum, and --where can leave out such groups: "
            f"{listed(withheld, 5)}."
        )

    rows: dict[Part, dict[str, float]] = {part: {} for part in parts}
    for name, values in groups.items():
        for part, value in values.items():
            rows[part][name] = value
    most, dates = max(map(len, rows.values())), sum(map(bool, rows.values()))
    short = [part for part, values in rows.items() if 0 < len(values) < most]
    patchy = [name for name, values in groups.items() if len(values) < dates]
    # Where most dates lack some group, the file lists only the groups that had cases. A large one
    # always has some.
    if absent is None and len(short) > len(parts) / 2:
        note(f"A group without a row adds no case, as with --absent zero: {listed(patchy, 5)}.")
        regular = (name for name in patchy if len(groups[name]) > len(parts) / 2)
        patchy = sorted(name for name in regular if min(known[name]) > FEW)
        short = [part for part in short if not running and set(patchy) - rows[part].keys()]
    elif absent == "zero" and short:
        note("A group without a row adds no case.")
        short = []
    if short:
        share = f"{len(short):,} of {len(parts):,} dates"
        lack = f"{share} lack a count for some group ({listed(patchy, 5)})"
        omitting = any(omits_zeros(known[name]) for name in patchy)
        if absent is None and omitting and are_many(len(short), len(parts)):
            raise InputError(f"{lack}; {GIVE_ABSENT}")
        advice = "" if absent else "; give --absent zero if it had no case"
        note(f"{lack}, and count as missing{advice}.")
    note(f"Up to {most} rows are added for each date: {listed(groups, 5)}.")

    totals: dict[Part, float] = {}
    latest: dict[str, float] = {}
    for part, counts in rows.items():
        # A group's running total stays where it was, unless groups replace each other.
        if not running or len(groups) != most:
            latest.clear()
        latest |= counts
        totals[part] = sum(latest.values()) if counts else math.nan
    return totals | dict.fromkeys(short, math.nan)


def _by_group(series: Series, parts: dict[Part, list[Row]]) -> dict[str, dict[Part, float]]:
    """The values of each group. An empty cell is as no row, but NA or <5 says that there is one."""
    columns = _group_columns(series, max(parts.values(), key=len))
    groups: dict[str, dict[Part, float]] = defaultdict(dict)
    for part, rows in parts.items():
        for row in rows:
            values = groups[", ".join(row.cells[n] for n in columns)]
            if series.cell(row):
                values[part] = values.get(part, 0.0) + series.value(row)
    return groups


def _varying(series: Series, rows: list[Row]) -> dict[int, list[str]]:
    """The columns that differ among these rows, with their values."""
    columns = (n for n in range(len(series.table.names)) if n != series.column)
    distinct = {n: list(dict.fromkeys(row.cells[n] for row in rows)) for n in columns}
    return {n: cells for n, cells in distinct.items() if len(cells) > 1}


def _labels(series: Series, rows: list[Row]) -> dict[int, list[str]]:
    """Those of them that hold words, if any does."""
    varying = _varying(series, rows)
    worded = [n for n in varying if not all(is_number(c) or is_missing(c) for c in varying[n])]
    return {n: varying[n] for n in worded} or varying


def _group_columns(series: Series, rows: list[Row]) -> list[int]:
    """The few columns that tell apart the rows of one date.

    An id or a rate has too many values to come first.
    """
    labels, varying = _labels(series, rows), _varying(series, rows)
    variety = {n: len(set(series.table.sample(n))) * (1 if n in labels else 2) for n in varying}
    chosen: list[int] = []
    groups = 1
    for column in sorted(varying, key=variety.__getitem__):
        finer = len({tuple(row.cells[n] for n in (*chosen, column)) for row in rows})
        if finer > groups:
            chosen, groups = [*chosen, column], finer
    return chosen


def _crowded(series: Series, period: str, rows: list[Row]) -> str:
    """Why these rows share a week or a day, and the options that would read them rightly."""
    lines = list(dict.fromkeys(row.line for row in rows))
    place = f"lines {lines[0]} and {lines[1]}" if len(lines) > 1 else f"line {lines[0]}"
    start = f"{len(rows):,} rows hold {period} (as on {place})"
    names, groups = series.table.names, _labels(series, rows)
    if not groups:
        return f"{start}, and no column tells them apart; remove the repeats"
    for n in sorted(groups.keys() - set(series.axis.columns)):
        # Groups come again on other dates. Rows that all have dates of their own are no groups.
        distinct = {entry.row.cells[n] for entry in series.entries}
        if _weeks_apart(groups[n]) and len(distinct) == len(series.entries):
            advice = f"mend the slip, or give --time {quoted(names[n])}"
            return f"{start}, but {quoted(names[n])} dates them differently; {advice}"
    choices = "; ".join(f"{names[n]}: {listed(sorted(groups[n]), 60)}" for n in list(groups)[:6])
    summable = not any(_total_among(cells) or _outcome_among(cells) for cells in groups.values())
    advice = "choose with --where COLUMN=VALUE" + ", or add them up with --sum" * summable
    return f"{start}; {advice}. {choices}"


def _weeks_apart(cells: list[str]) -> bool:
    """Whether the cells are dates, and more than one week is needed to hold them."""
    readings = ([when for cell in cells if (when := day(cell, order))] for order in (True, False))
    spreads = [max(days) - min(days) for days in readings if len(days) == len(cells)]
    return bool(spreads) and min(spreads) >= WEEK


def _total_among(cells: list[str]) -> str | None:
    return next((cell for cell in cells if says(cell, TOTAL) or cell in ("0+", "00+")), None)


def _outcome_among(cells: list[str]) -> str | None:
    """A label of what became of the cases, or of how they were found, beside that of the cases."""
    outcomes = [cell for cell in cells if says(cell, _OUTCOME)]
    cases = any(says(cell, r"\b(cases|confirmed)\b") for cell in cells if cell not in outcomes)
    return outcomes[0] if cases and outcomes else None


def _refuse_double_counting(series: Series, dates: Collection[list[Row]]) -> None:
    advice = "--sum would count some twice; choose with --where"
    sizes = set(map(len, dates))
    for rows in dates:
        if len({tuple(row.cells) for row in rows}) < len(rows):
            raise InputError(
                f"line {rows[0].line} or one of the same date is repeated; remove the repeats"
                + ", or give --line-list if each row is one case" * (len(sizes) > FEW)
            )
    for column, cells in _labels(series, max(dates, key=len)).items():
        name = f"column {quoted(series.table.names[column])}"
        if total := _total_among(cells):
            raise InputError(f"{name} has a total, {quoted(total)}, so {advice}")
        if outcome := _outcome_among(cells):
            raise InputError(f"{name} has {quoted(outcome)} beside the cases, so {advice}")
    counts = ([value for value in map(series.value, rows) if value > 0] for rows in dates)
    totalled = [
        math.isclose(2 * max(own), sum(own), rel_tol=0.01) for own in counts if len(own) > 2
    ]
    if sum(totalled) > 0.8 * len(totalled):
        raise InputError(f"one row of each date is the total of the others, so {advice}")
