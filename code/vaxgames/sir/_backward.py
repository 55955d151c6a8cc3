"""Values that look ahead, integrated backward in time along a path of `_flow`.

With the force of infection f = R0 I, the cost ratio r, the discount D and the rate of doses u,
each value obeys a linear equation y' = k y - b::

    kind      y                                   k                 b
    RISK      chance of infection, with no dose   D + f             f
    SOCIETY   society's cost to come (eq. 10)     D                 f S + r u
    WAIT      own cost to come less r, waiting    D + f             (1 - r) f - r D
    QUEUE     the same, queuing                   D + f + u_max/S   (1 - r) f - r D
    BALANCE   integral of S (I - I*), scaled      D                 ((1 - r) f - r D) S

PRICES are the planner's two costates: y, of a susceptible less r, and z, of an infected::

    y' = (D + f) y - f z - ((1 - r) f - r D)
    z' = (D + 1 - R0 S) z + R0 S y - (1 - r) R0 S

`sweep` integrates any one of these. `bellman` solves one person's HJB equation, which is QUEUE
where y > 0 and WAIT where y < 0.

A queue is stiff, and singular where S reaches 0. So steps use Radau IIA collocation (Hairer and
Wanner, Solving Ordinary Differential Equations II, IV.5), which is stable at any stiffness and
never evaluates the later end of a step.
"""

import math

import numpy as np
from numpy.polynomial import legendre

from vaxgames._core.compiled import Array, compiled, subroutine
from vaxgames.errors import NotCertified
from vaxgames.sir._effort import TOO_MANY_STEPS
from vaxgames.sir._flow import LENGTH, PULSE, RATE, TIME, I, Model, S, remaining_risk, value_at

# What is carried. All are valued at the current time, not at time 0.
# They are NumPy's integers, since Numba would compile a callee once more for each of Python's.
RISK, SOCIETY, BALANCE, WAIT, QUEUE, PRICES = np.arange(6, dtype=np.int64)

# Seven stages give order 13, which is exact to rounding over a step whose stiffness k h is below 1.
# A stiffer step is halved until its halves agree with it to STEP_TOLERANCE.
STAGES = 7
STEP_TOLERANCE = 1e-13
MAX_COLLOCATIONS = 5000  # in one step of a path


def _radau() -> tuple[Array, Array]:
    """The nodes on (0, 1] and the Butcher matrix of Radau IIA."""
    # The roots are real, but newer releases of NumPy return them as complex numbers.
    nodes = np.sort(legendre.legroots([0] * (STAGES - 1) + [-1, 1]).real)
    nodes[-1] = 1.0
    integrals = legendre.legval(nodes, legendre.legint(np.eye(STAGES), lbnd=-1)).T / 2
    butcher = integrals @ np.linalg.inv(legendre.legvander(nodes, STAGES - 1))
    return (nodes + 1) / 2, np.ascontiguousarray(butcher)


NODES, WEIGHTS = _radau()


@subroutine
def _urgency(model: Model, i: float) -> float:
    """What putting off a dose costs per unit time, as in eq. 42. It has the sign of I - I*."""
    return (1 - model.ratio) * model.reproduction * i - model.ratio * model.discount


@subroutine
def _collocate(
    model: Model, row: Array, kind: np.int64, early: float, late: float, y: float, z: float
) -> tuple[float, float, float]:
    """One step back from `late` to `early`.

    Returns y, z (the second price) and the step's stiffness.
    """
    h = late - early
    size = 2 * STAGES if kind == PRICES else STAGES
    # A linear system: a row for each stage of y, then of z, with its right side in the last column.
    work = np.zeros((size, size + 1))
    for m in range(size):
        work[m, m] = 1.0
        work[m, size] = y if m < STAGES else z
    # Stage m obeys Y_m + h sum_n WEIGHTS[m, n] (k_n Y_n - b_n) = y.
    stiffness = 0.0
    for n in range(STAGES):
        t = late - NODES[n] * h
        force = model.reproduction * value_at(row, I, t)
        s = value_at(row, S, t) if kind != RISK and kind != WAIT else 0.0
        k, b = model.discount + force, (1 - model.ratio) * force - model.ratio * model.discount
        if kind == RISK:
            b = force
        elif kind == SOCIETY:
            k = model.discount
            b = force * s + model.ratio * (row[RATE] + t * (row[RATE + 1] + t * row[RATE + 2]))
        elif kind == BALANCE:
            k, b = model.discount, b * s
        elif kind == QUEUE:
            k += model.capacity / max(s, 1e-100 * model.capacity)
        stiffness = max(stiffness, k * h)
        for m in range(STAGES):
            weight = h * WEIGHTS[m, n]
            work[m, n] += weight * k
            work[m, size] += weight * b
            if kind == PRICES:
                contacts = model.reproduction * s
                work[m, STAGES + n] -= weight * force
                work[STAGES + m, n] += weight * contacts
                work[STAGES + m, STAGES + n] += weight * (model.discount + 1 - contacts)
                work[STAGES + m, size] += weight * contacts * (1 - model.ratio)
    # Elimination by hand: at this size a call to LAPACK costs several times the arithmetic.
    # It needs no pivoting, as the leading minors of the Butcher matrix are all positive.
    for n in range(size):
        for m in range(n + 1, size):
            factor = work[m, n] / work[n, n]
            for c in range(n + 1, size + 1):
                work[m, c] -= factor * work[n, c]
    # Back substitution, only as far as the last stage of y: that is its value at `early`.
    for n in range(size - 1, STAGES - 2, -1):
        for c in range(n + 1, size):
            work[n, size] -= work[n, c] * work[c, size]
        work[n, size] /= work[n, n]
    return work[STAGES - 1, size], work[size - 1, size], stiffness


@compiled
def _carry(
    model: Model, row: Array, kind: np.int64, early: float, late: float, y: float, z: float
) -> tuple[float, float, int]:
    """Carry a value back within a step of the path, halving wherever it is stiff.

    Also counts the collocations.
    """
    if kind == QUEUE and (math.isinf(model.capacity) or row[S] == 0):
        return 0.0, z, 0  # With unlimited capacity, or nobody else left, a dose comes at once.
    h = span = late - early
    count = 0
    floor = 1e-300 if kind in (RISK, SOCIETY) else 1e-16 * model.ratio + 1e-300
    while late > early:
        if count > MAX_COLLOCATIONS:
            raise NotCertified(TOO_MANY_STEPS)
        start, count = max(early, late - h), count + 1
        new_y, new_z, stiffness = _collocate(model, row, kind, start, late, y, z)
        if stiffness > 1 and h > 1e-12 * span + 1e-14 * late:
            rough, middle, count = new_y, (start + late) / 2, count + 2
            new_y, new_z, _ = _collocate(model, row, kind, middle, late, y, z)
            new_y, new_z, _ = _collocate(model, row, kind, start, middle, new_y, new_z)
            if abs(new_y - rough) > STEP_TOLERANCE * (abs(y) + abs(new_y) + 0.1 * abs(z)) + floor:
                h = (late - start) / 2
                continue
        y, z, late, h = new_y, new_z, start, 2 * h
    return y, z, count


@compiled
def sweep(model: Model, path: Array, kind: np.int64, y: float, z: float) -> tuple[Array, int]:
    """Carry a value from the last row of a path to all rows, and count the work.

    Column 1 is the second price.
    """
    values = np.empty((len(path), 2))
    values[-1, 0], values[-1, 1], effort = y, z, 0
    for n in range(len(path) - 2, -1, -1):
        row = path[n]
        if kind == PRICES and row[S] > 0 and path[n + 1, S] == 0 and row[PULSE] + row[RATE] > 0:
            y = 0.0  # With one more susceptible, this campaign would simply give one more dose.
        y, z, count = _carry(model, row, kind, 0.0, row[LENGTH], y, z)
        # Two equations at once cost thrice as much as one.
        effort += 3 * count if kind == PRICES else count
        if kind == SOCIETY:
            y += model.ratio * row[PULSE]
        values[n, 0], values[n, 1] = y, z
    return values, effort


@subroutine
def _switch_by_newton(model: Model, row: Array, y: float) -> float:
    """When in a step a value carried back from its end reaches 0, by bracketed Newton steps."""
    low, high, end = 0.0, row[LENGTH], row[LENGTH]
    t, value, queuing = end, y, y > 0
    for n in range(100):
        urgency = _urgency(model, value_at(row, I, t))
        guess = t + value / urgency if urgency != 0 else math.inf
        if abs(guess - t) <= STEP_TOLERANCE * end or high - low <= STEP_TOLERANCE * end:
            break
        # In a stiff queue Newton's steps only creep, so after a few every second one is a halving.
        trusted = low < guess < high and (n < 8 or n % 2 == 1)
        t = guess if trusted else (low + high) / 2
        value = _carry(model, row, QUEUE if queuing else WAIT, t, end, y, 0.0)[0]
        if (value > 0) == queuing:
            high = t
        else:
            low = t
    return t


@compiled
def bellman(model: Model, path: Array) -> tuple[Array, float, float]:
    """Solve the HJB equation along a path for y, a susceptible's least cost to come less r_V.

    The equation is y' = (D + beta I) y + (u_max / S) max(y, 0) - urgency. Where y = 0 its slope has
    the sign of I* - I, which is fixed within a step, so a step holds at most one switch. Also
    returns the first and last times of queuing, or NaN if there are none.
    """
    values = np.empty(len(path))
    y = remaining_risk(model, path[-1, S], path[-1, I]) - model.ratio
    start = stop = math.nan
    if y > 0:
        y, start, stop = 0.0, path[-1, TIME], math.inf
    values[-1] = y
    for n in range(len(path) - 2, -1, -1):
        row, length = path[n], path[n, LENGTH]
        urgent = _urgency(model, value_at(row, I, length / 2)) > 0
        if length == 0:
            pass
        elif y > 0 or (y == 0 and urgent):
            queued = _carry(model, row, QUEUE, 0.0, length, y, 0.0)[0]
            if urgent or queued > 0:
                y, start = max(queued, 0.0), row[TIME]
            else:
                t = _switch_by_newton(model, row, y) if queued < 0 else length
                y, start = _carry(model, row, WAIT, 0.0, t, 0.0, 0.0)[0], row[TIME] + t
            if math.isnan(stop):
                stop = row[TIME] + length
        else:
            waited = _carry(model, row, WAIT, 0.0, length, y, 0.0)[0]
            if urgent and waited > 0:
                t = _switch_by_newton(model, row, y)
                y = max(_carry(model, row, QUEUE, 0.0, t, 0.0, 0.0)[0], 0.0)
                start = row[TIME]
                stop = row[TIME] + t
            else:
                y = min(waited, 0.0)
        values[n] = y
    return values, start, stop
