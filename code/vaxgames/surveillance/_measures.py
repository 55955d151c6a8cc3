"""What the values measure: new cases, a running total, rolling totals, or people ill at the time.

To take one for another is to be wrong by a large factor, so the user is asked about a column that
could be of another kind than they declared.
"""

import math
from collections.abc import Callable
from datetime import date

from vaxgames._tables.cells import TOTAL, says
from vaxgames._tables.messages import quoted
from vaxgames.errors import InputError
from vaxgames.surveillance._rolling import AVERAGE, check_rolling
from vaxgames.surveillance._running import could_be_running
from vaxgames.surveillance._series import Series
from vaxgames.surveillance._values import CUMULATIVE, NEW, RATE

Values = dict[date, float]

_PERCENT = r"%|\b(pct|percent\w*|positivity)\b"
_PREVALENCE = (
    r"\b(in bed|bed|bedridden|confined|active|current\w*|prevalen\w*|occup\w*|in hospital|in icu"
    r"|absent)\b"
)


def check_measure(series: Series, values: Values, whole_file: Callable[[], Values]) -> None:
    """`values` are those of the span. The `whole_file` is read only if they leave a doubt."""
    reading, name, averaged = series.reading, quoted(series.name), says(series.name, AVERAGE)
    if reading.line_list:
        reading.note("Each row is counted as one case.")
        return
    if reading.window > 1 and series.daily and averaged:
        raise InputError(
            f"column {name} is named as an average, which is already a count a day; "
            "leave out --rolling"
        )
    if reading.window not in (1, 7) and not series.daily:
        raise InputError(
            f"--rolling {reading.window} needs a row for each day, and these rows are weekly; "
            "leave it out"
        )
    if reading.adds_up and series.axis.overlap and reading.rolling is None and not averaged:
        raise InputError(
            f"each row spans 7 days and overlaps the next; give --rolling 7 if {name} is their "
            "total, or --rolling 1 if it is their mean"
        )
    check_running_total(series, values, whole_file)
    if reading.adds_up:
        # A week's total that stands on one of its days is counted once.
        weekdays = {day.weekday() for day, value in values.items() if value > 0}
        if reading.rolling is None and len(weekdays) > 2:
            check_rolling(series.name, values, reading)
        texts = (series.name, *series.filled[0].row.cells)
        if any(says(text, _PREVALENCE) for text in texts) or says(series.table.title, r"\bbed\b"):
            reading.note(
                f"{name} is taken as new cases; if it counts the people ill at the time, "
                "give --prevalence."
            )
    if says(series.name, _PERCENT) or "%" in series.cell(series.filled[0].row):
        reading.note(
            f"{name} looks like a percentage. If it is one of all people, give --per 100; "
            "one of tests or visits is no count of cases."
        )
    elif says(series.name, RATE):
        reading.note(f"{name} looks like a rate; if it is per 100,000 people, give --per 100000.")


def _in_order(values: Values) -> list[float]:
    return [values[day] for day in sorted(values) if not math.isnan(values[day])]


def check_running_total(
    series: Series, values: Values, whole_file: Callable[[], Values] | None = None
) -> None:
    """Ask about what could be a running total.

    Only remark, if its name, an option or the rest of the file says that it is none.
    """
    reading, name = series.reading, quoted(series.name)
    if reading.cumulative is not None:
        return
    known = _in_order(values)
    if says(series.name, CUMULATIVE) and reading.adds_up:
        raise InputError(
            f"column {name} looks like a running total, by its name; give --cumulative if it is, "
            "or --no-cumulative"
        )
    if not could_be_running(known):
        return
    course = f"it goes from {known[0]:,.10g} to {known[-1]:,.10g} and seldom falls far"
    is_named_new = says(series.name, NEW) and not says(series.name, TOTAL)
    falls_elsewhere = whole_file is not None and not could_be_running(_in_order(whole_file()))
    if is_named_new or falls_elsewhere or not reading.adds_up:
        reading.note(f"{name} could be a running total, as {course}; if it is, give --cumulative.")
        return
    rolling = ", or --rolling DAYS if each is the total of some days" if series.daily else ""
    raise InputError(
        f"column {name} looks like a running total, as {course}; give --cumulative if it is, or "
        f"--no-cumulative if these are new cases{rolling}"
    )
