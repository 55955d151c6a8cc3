"""Running totals: how to tell that a series could be one, and how to undo their revisions."""

import math
import statistics
from bisect import bisect_right
from datetime import date
from itertools import pairwise

import numpy as np

# Fewer values than this show nothing of their kind, and are too few to fit.
_FEWEST_VALUES = 5
# A series ends near its maximum if it ends above this share of it.
_NEAR_THE_MAXIMUM = 0.8
# Among counts that are usually larger than this, a 0 may stand for a day without a report.
_LARGE_COUNT = 10


def could_be_running(values: list[float]) -> bool:
    """Whether these values, in order of time, could be the total so far.

    Any that end near their maximum could, unless they go down about as they go up. So could any
    that seldom fall, as a total may be revised or start again, unless they end on their way down.
    """
    positive = [value for value in values if value > 0]
    if len(values) < _FEWEST_VALUES or not positive:
        return False
    if statistics.median(positive) > _LARGE_COUNT:
        values = positive
    changes = [later - earlier for earlier, later in pairwise(values) if later != earlier]
    falls = [-change for change in changes if change < 0]
    rises, highest = len(changes) - len(falls), max(positive)
    # A total starts again from its heights with a season or a month, and no more often.
    threes = zip(values, values[1:], [*values[2:], 1], strict=False)
    restarts = sum(
        0 < max(low, then) < high / 2 for high, low, then in threes if high > highest / 2
    )
    if rises < 2 or restarts > 1 + len(values) / 26:
        return False
    if max(positive[-1], values[-2]) >= _NEAR_THE_MAXIMUM * highest:
        return not (3 * len(falls) >= len(changes) and 2 * sum(falls) > highest)
    steep = [later < 0.99 * earlier for earlier, later in pairwise(values)]
    return rises > max(3, 4 * sum(steep)) and not all(steep[-2:])


def never_falling(totals: dict[date, float]) -> tuple[dict[date, float], list[date]]:
    """The totals with the fewest reports set aside that leave no fall, and the dates of those.

    Each of them takes its value from the straight line between the reports that are kept.
    """
    known = {day: total for day, total in totals.items() if not math.isnan(total)}
    # The last report is the publisher's final word, unless it is so low as to be a slip.
    last = known[max(known)]
    ceiling = last if 2 * last >= max(known.values()) else math.inf
    kept = _longest_rise({day: total for day, total in known.items() if total <= ceiling})
    aside = sorted(known.keys() - set(kept))
    between = np.interp(
        [day.toordinal() for day in aside],
        [day.toordinal() for day in kept],
        [known[day] for day in kept],
        left=math.nan,
        right=math.nan,
    )
    if all(total.is_integer() for total in known.values()):
        between = between.round()
    return totals | dict(zip(aside, between.tolist(), strict=True)), aside


def _longest_rise(totals: dict[date, float]) -> list[date]:
    """The dates of the longest subsequence that never falls, by patience sorting."""
    ends: list[date] = []
    before: dict[date, date | None] = {}
    for day, total in totals.items():
        length = bisect_right(ends, total, key=totals.__getitem__)
        before[day] = ends[length - 1] if length else None
        ends[length : length + 1] = [day]
    kept = ends[-1:]
    while kept and (earlier := before[kept[-1]]):
        kept.append(earlier)
    return kept[::-1]
