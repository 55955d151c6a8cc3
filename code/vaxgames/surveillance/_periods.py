"""From one value for each date to the cases of every week and every day of the span."""

import math
import statistics
from collections import Counter
from dataclasses import replace
from datetime import date, timedelta
from itertools import accumulate, pairwise

from vaxgames._tables.messages import joined
from vaxgames.errors import InputError
from vaxgames.surveillance._reading import Reading
from vaxgames.surveillance._rolling import unrolled
from vaxgames.surveillance._running import never_falling
from vaxgames.surveillance._series import Series
from vaxgames.surveillance._span import LONGEST_BRIDGE, Span, week_start
from vaxgames.surveillance._sums import GIVE_ABSENT, are_many, omits_zeros
from vaxgames.surveillance._times import DAY, WEEK, steps

Values = dict[date, float]
Shifts = list[timedelta]  # the days that make a whole week, counted from its first

_EVERY_DAY = [n * DAY for n in range(7)]
# With fewer whole weeks than this, an outbreak is fitted by day.
_ENOUGH_WEEKS = 5


def by_week_and_day(series: Series, values: Values, span: Span) -> list[tuple[float, ...]]:
    """The value of each week, and of each day if the file tells them; NaN where it is missing."""
    reading = series.reading
    step = DAY if series.daily else WEEK
    if reading.cumulative:
        values = _across_new_year(series, values, step)
    if reading.absent == "zero":
        values = _with_zeros(values, span, step, running=bool(reading.cumulative))
    reporting = _reporting_days(series, values, span)
    if reading.absent is None and reading.adds_up:
        _check_absent(series, values, reporting)
    if reading.window not in (1, 7):
        values, reporting = unrolled(values, reading), _EVERY_DAY
    if reading.cumulative:
        values = _within_the_last_total(series, values, span, reporting)
    weeks = _weeks(series, values, span, reporting)
    days = _days(series, values, span, reporting, len(weeks))

    negative_days = [str(day) for day, value in days.items() if value < 0]
    if negative_days and series.axis.dated:
        reading.note(
            "A negative count is a correction, added to its week but missing as a day: "
            f"{joined(negative_days)}."
        )
    negative_weeks = [series.week(day) for day, value in weeks.items() if value < 0]
    if negative_weeks:
        reading.note(
            "A negative count is a correction, and its week is taken as missing: "
            f"{joined(negative_weeks)}."
        )
    return [_without_negatives(weeks), _without_negatives(days)]


def _without_negatives(values: Values) -> tuple[float, ...]:
    return tuple(value if value >= 0 else math.nan for value in values.values())


def _days(series: Series, values: Values, span: Span, reporting: Shifts, weeks: int) -> Values:
    """The value of each day, or nothing if the file tells only the weeks."""
    reading = series.reading
    # Where Monday also holds the weekend's cases, whole weeks are truer than days, if there are
    # enough of them.
    weekdays = len(reporting)
    if not reading.line_list:
        weekdays = min(weekdays, _busy_weekdays(values))
    has_few_weeks = weeks < _ENOUGH_WEEKS
    by_day = weekdays == 7 or (weekdays >= 5 and (has_few_weeks or reading.prevalence))
    if not by_day or reading.window == 7:
        return {}
    days = {day: values.get(day, math.nan) for day in steps(span.first, span.last, DAY)}
    if not reading.cumulative:
        return days
    rises = {day: total - values.get(day - DAY, math.nan) for day, total in days.items()}
    skips_most_days = 2 * sum(map(math.isnan, rises.values())) > len(rises)
    return {} if skips_most_days and not has_few_weeks else rises


def _within_the_last_total(series: Series, totals: Values, span: Span, reporting: Shifts) -> Values:
    """A total that falls and rises again counts some cases twice. Mend it if the sum shows that."""
    known = [total for total in totals.values() if not math.isnan(total)]
    if all(earlier <= later for earlier, later in pairwise(known)):
        return totals
    trial = replace(series, reading=replace(series.reading, notes=[]))

    def counted(running: Values) -> float:
        rises = _weeks(trial, running, span, reporting)
        if sum(rise >= 0 for rise in rises.values()) < _ENOUGH_WEEKS:
            rises = _days(trial, running, span, reporting, len(rises)) or rises
        return math.fsum(rise for rise in rises.values() if rise > 0)

    as_written = counted(totals)
    if as_written <= known[-1]:
        return totals
    mended, aside = never_falling(totals)
    clash = (
        f"The rises of the running total add up to {as_written:,.10g}, but it ends at "
        f"{known[-1]:,.10g}"
    )
    if known[-1] < max(known) / 2 and len(aside) > len(known) / 4:
        series.reading.note(f"{clash}; if these are new cases, give --no-cumulative.")
        return totals
    series.reading.note(
        f"{clash}. The fewest reports that leave no fall are passed over, which makes "
        f"{counted(mended):,.10g}: {joined(map(series.period, aside), 6)}."
    )
    return mended


def _weeks(series: Series, values: Values, span: Span, reporting: Shifts) -> Values:
    """The value of each week, by its first day."""
    reading, by_day = series.reading, series.daily and series.axis.dated
    openings = steps(week_start(span.first, series.axis.calendar), span.last, WEEK)
    days = {day: [values.get(day + shift, math.nan) for shift in reporting] for day in openings}
    if reading.cumulative:
        ends = [day + reporting[-1] for day in (openings[0] - WEEK, *openings)]
        totals = _bridged(values, ends, reading) if by_day else values
        at_ends = pairwise(totals.get(end, math.nan) for end in ends)
        weeks = {day: end - start for day, (start, end) in zip(openings, at_ends, strict=True)}
        rule = "Each week ends at its last daily total."
    elif reading.window == 7:
        weeks = {day: own[-1] for day, own in days.items()}
        rule = "Each week is the 7-day total on its last day."
    elif reading.prevalence:
        weeks = {day: statistics.fmean(own) for day, own in days.items()}
        rule = "A week's value is the mean of its days."
    else:
        weeks = {day: math.fsum(own) for day, own in days.items()}
        rule = "A week's value is the sum of its days."
    if by_day:
        reading.note(rule)
        partial = [day for day in days if math.isnan(weeks[day]) and any(x >= 0 for x in days[day])]
        if partial and not reading.cumulative:
            names = joined(map(series.week, partial))
            reading.note(f"A week that lacks some of its days counts as missing: {names}.")
    return weeks


def _bridged(totals: Values, ends: list[date], reading: Reading) -> Values:
    """Running totals with straight lines between the reports, if a week `ends` without one."""
    known = {day: total for day, total in totals.items() if not math.isnan(total)}
    if not known or all(end in known for end in ends if min(known) < end < max(known)):
        return totals
    highest = zip(known.items(), accumulate(known.values(), max), strict=True)
    rising = {day: total for (day, total), top in highest if total == top}
    # The lines between rising totals come last, and so pass over a dip that is soon made good.
    bridged = dict(known)
    for reports in (known, rising):
        for (first, low), (last, high) in pairwise(reports.items()):
            if last - first > LONGEST_BRIDGE:
                continue
            for day in steps(first, last, DAY):
                bridged[day] = low + (high - low) * ((day - first) / (last - first))
    reading.note(
        "Where a week ends between two reports, its total is interpolated and rounded. "
        "Totals that dip for a few days are passed over."
    )
    whole = all(total.is_integer() for total in known.values())
    return {day: round(total, 0 if whole else 6) for day, total in bridged.items()}


def _across_new_year(series: Series, totals: Values, step: timedelta) -> Values:
    """A total for the year to date starts again at New Year. Carry the old year's over."""
    carried, running, before, year = 0.0, {}, 0.0, 0
    for when, total in totals.items():
        # Week 1 is the one whose middle day is the first in the new year.
        own_year = (when + step // 2).year
        if own_year > year and total < before / 2:
            carried += before
            series.reading.note(f"The running total starts again in {series.period(when)}.")
        running[when] = carried + total
        if not math.isnan(total):
            before, year = total, own_year
    return running


def _with_zeros(values: Values, span: Span, step: timedelta, *, running: bool) -> Values:
    """No new case on each date that has no row. A running total then stays where it was."""
    first = max(span.covered[0], min(span.first, *values))
    last = min(span.covered[1], max(span.last, *values))
    filled: Values = {}
    for when in steps(first, last, step):
        if when in values:
            filled[when] = values[when]
        elif running:
            filled[when] = filled.get(when - step, math.nan)
        else:
            filled[when] = 0.0
    return filled


def _reporting_days(series: Series, values: Values, span: Span) -> Shifts:
    """All seven days, or the five of an office that is shut at weekends, or one if weekly."""
    if not series.daily:
        return [0 * DAY]
    days = {entry.day for entry in series.filled if entry.day}
    days |= {day for day, value in values.items() if value >= 0}
    opening = week_start(span.first, series.axis.calendar)
    reporting = sorted({(day - opening) % WEEK for day in days})
    sizes = list(Counter((day - opening) // WEEK for day in days).values())
    if len(reporting) == 7 or sizes.count(len(reporting)) < 2 or not series.axis.dated:
        return _EVERY_DAY
    series.reading.note(
        f"The file has values on only {len(reporting)} days of the week, which are taken as the "
        "whole week."
    )
    return reporting


def _busy_weekdays(values: Values) -> int:
    """On how many days of the week there are cases, if there are enough to tell.

    Some files write 0 on the others.
    """
    plenty = [day for day, value in values.items() if value >= 10]
    if not plenty or max(plenty) - min(plenty) < 2 * WEEK:
        return 7
    return len({day.weekday() for day, value in values.items() if value > 0})


def _check_absent(series: Series, values: Values, reporting: Shifts) -> None:
    """Dates without a row are missing. If they may be zeros, say so, or refuse if they are many."""
    first, last = min(values), max(values)
    openings = steps(week_start(first, series.axis.calendar), last, WEEK)
    expected = [day + n for day in openings for n in reporting if first <= day + n <= last]
    blank = {series.date_of(entry) for entry in series.entries if not series.cell(entry.row)}
    given = {when for when, value in values.items() if when not in blank or not math.isnan(value)}
    absent = [when for when in expected if when not in given]
    if not absent or 0 in values.values():
        return
    unit = "days" if series.daily else "weeks"
    which = f"{len(absent):,} of {len(expected):,} {unit} (first {series.period(absent[0])})"
    if omits_zeros(values.values()) and are_many(len(absent), len(expected)):
        refusal = f"no count is given for {which}, and none is 0; {GIVE_ABSENT}."
        raise InputError(" ".join([refusal, *series.reading.notes]))
    series.reading.note(
        f"No count is given for {which}, and none is 0; if they had no case, give --absent zero."
    )
