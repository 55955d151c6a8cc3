"""Equilibria, by pivoting, of a game in which the shares y cost ``costs + response @ y``.

`by_lemke` follows the complementary path of Lemke (1965), and `by_tabu_search` swaps dates in and
out of use.

Of n dates, variable d is the share of date d, and variable n + d is its cost above the least. One
of each such pair must be 0, and neither may be negative. Variable 2n is the part of the population
that no share covers, and 2n + 1 is the least cost.
"""

from typing import NamedTuple

import numpy as np

from vaxgames._core.compiled import Array, compiled, subroutine
from vaxgames.imperfect._chain import Dates


class Tableau(NamedTuple):
    """The linear game, solved for its `basic` variables.

    Row r reads: variable basic[r] = table[r, -1] + sum_c table[r, c] * variable free[c].
    """

    table: Array
    basic: Dates
    free: Dates


def tableau_of(costs: Array, response: Array) -> Tableau:
    size = len(costs)
    table = np.zeros((size + 1, size + 2))
    table[:size, :size], table[:size, size], table[:size, -1] = response, -1, costs
    table[size, :size], table[size, -1] = -1, 1
    return Tableau(table, np.arange(size, 2 * size + 1), np.append(np.arange(size), 2 * size + 1))


def shares_of(tableau: Tableau) -> Array:
    table, basic, _ = tableau
    values = np.zeros(2 * len(basic))
    values[basic] = table[:, -1]
    return np.maximum(values[: len(basic) - 1], 0)


@subroutine
def _pivot(tableau: Tableau, row: int, column: int) -> None:
    """Swap the basic variable of `row` for the free variable of `column`."""
    table, basic, free = tableau
    pivot_row, scale = table[row], -1 / table[row, column]
    pivot_row[column] = -1.0
    for c in range(len(pivot_row)):
        pivot_row[c] *= scale
    for r in range(len(table)):
        if r != row:
            other = table[r]
            factor, other[column] = other[column], 0.0
            for c in range(len(other)):
                other[c] += factor * pivot_row[c]
    basic[row], free[column] = free[column], basic[row]


@compiled
def by_lemke(tableau: Tableau, best: int, pivots: int) -> bool:
    """Follow Lemke's path from the cheapest date, `best`. Tell if it ends within `pivots`.

    A growing part of the population leaves its present strategy for best replies, until all have
    left (the tracing procedure of Harsanyi, 1975). The path is piecewise linear, and can be
    exponentially long.
    """
    table, basic, free = tableau
    size = len(table) - 1
    row, column = best, size
    for _ in range(pivots):
        left = basic[row]
        _pivot(tableau, row, column)
        if left == 2 * size:
            return True
        for c in range(size + 1):
            if free[c] == (left + size) % (2 * size):
                column = c
        reach = np.inf
        for r in range(size + 1):
            if (
                r != best
                and table[r, column] < 0
                and table[r, size + 1] / -table[r, column] < reach
            ):
                row, reach = r, table[r, size + 1] / -table[r, column]
        if reach == np.inf:
            break
    return False


@subroutine
def _equalise(tableau: Tableau, used: Dates) -> None:
    """Make the dates `used` cost the same, by Gauss's elimination. Shares may turn negative."""
    table, size = tableau.table, len(tableau.table) - 1
    rows = np.empty(len(used) + 1, np.int64)
    for index in range(len(used)):
        rows[index] = used[index]
    rows[-1] = size
    for done, column in enumerate(rows.copy()):
        largest = done
        for index in range(done, len(rows)):
            if abs(table[rows[index], column]) > abs(table[rows[largest], column]):
                largest = index
        _pivot(tableau, rows[largest], int(column))
        rows[largest] = rows[done]


@compiled
def by_tabu_search(
    tableau: Tableau, used: Dates, swaps: int, share_unit: float, cost_unit: float, slack: float
) -> bool:
    """Seek an equilibrium near the dates `used`, by tabu search (Glover, 1986). Tell if found.

    Each swap adds or drops the date that leaves the least fault, even if that is more than before,
    and that date then rests for a few swaps. A fault is a negative share, or a date cheaper than
    those in use by more than `slack`. One of `share_unit` or `cost_unit` counts a half, and none
    counts more than 1. Unlike `by_lemke`, this also finds the equilibria from which best replies
    lead away.
    """
    _equalise(tableau, used)
    table, basic, free = tableau
    size = len(table) - 1
    row_of, rests_until = np.zeros(2 * size + 2, np.int64), np.zeros(size + 1)
    entering, faults = np.zeros(size + 1), np.zeros(size + 1)
    for swap in range(swaps):
        solved = True
        for r in range(size + 1):
            row_of[basic[r]] = r
            solved &= basic[r] > 2 * size or table[r, -1] >= (0.0 if basic[r] < size else -slack)
        if solved:
            return True
        for c in range(size + 1):
            r = row_of[(free[c] + size) % (2 * size)]
            entering[c] = -table[r, -1] / table[r, c]
            faults[c] = _fault(entering[c], share_unit if free[c] < size else cost_unit)
        for r in range(size + 1):
            if basic[r] < 2 * size:
                slopes = table[r]
                value = table[r, -1]
                unit = share_unit if basic[r] < size else cost_unit
                for c in range(size + 1):
                    faults[c] += _fault(value + slopes[c] * entering[c], unit)
        column, least = -1, np.inf
        for c in range(size + 1):
            if free[c] < 2 * size and rests_until[c] <= swap and faults[c] < least:
                column, least = c, faults[c]
        if column < 0:
            break
        # An uneven rest keeps the search out of cycles.
        rests_until[column] = swap + 2 + (swap * swap + column) % 11
        _pivot(tableau, row_of[(free[column] + size) % (2 * size)], column)
    return False


@subroutine
def _fault(value: float, unit: float) -> float:
    shortfall = 0.0 if value > 0 else -value
    return shortfall / (shortfall + unit)
