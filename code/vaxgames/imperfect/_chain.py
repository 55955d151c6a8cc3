"""The epidemic that a strategy causes, and what each date of vaccination costs in it.

A strategy holds the probabilities of the dates 0..N-1 and, last, of never vaccinating. Step n runs
from t_n to t_(n+1), and its hazard is the chance that it infects an unprotected person. As in the
paper, there are N + 1 such steps. Costs are in units of the cost of an infection.

With I_n the infected (eqs. 2.1 to 2.10), the hazard is h_n = beta_n dt I_n. A dose that takes lets
through alpha of it. A date's cost is the dose, if one is still well by then, plus the chance of
infection before and after it (eqs. 2.14 to 2.17). These are products of 1 - h_n and 1 - alpha h_n.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vaxgames._core.compiled import Array, compiled, subroutine

Dates = NDArray[np.int64]


class Chain(NamedTuple):
    """A game's parameters, per step."""

    contact: Array  # beta_n dt
    infectious: Array  # the chance of being still infectious at each infection age
    steady_recovery: bool  # `infectious` is geometric
    delay: int  # steps from the start of a dose's own step to its first protected step
    leaks: Array  # alpha, from the first protected step to the last
    box: bool  # `leaks` is constant
    s0: float
    i0: float
    success: float  # 1 - f
    dose_cost: float  # r_V / r_I


@subroutine
def still_infectious(
    arrivals: Array, n: int, previous: float, infectious: Array, steady: bool
) -> float:
    """Sum `arrivals` up to n, weighted by `infectious` at their age.

    `previous` is the sum up to n - 1.
    """
    classes = len(infectious)
    # The running sum subtracts, and its rounding error could seed an epidemic that has died out. So
    # it is summed afresh once in each infectious period, and whenever nearly all of it cancels.
    if steady and n % classes:
        leaving = arrivals[n - classes] * infectious[classes - 1] if n >= classes else 0.0
        if abs(previous - leaving) >= 1e-3 * abs(leaving):
            return arrivals[n] + infectious[1] * (previous - leaving)
    total = 0.0
    for age in range(min(classes, n + 1)):
        total += infectious[age] * arrivals[n - age]
    return total


@compiled
def epidemic(chain: Chain, strategy: Array) -> tuple[Array, Array, Array]:
    """Run equations 2.1-2.8.

    Return, at each instant, the infected, the newly infected and the never infected.
    """
    contact, infectious, steady, delay, leaks, box, s0, i0, success, _ = chain
    size, span = len(contact), len(leaks)
    infected, arrivals, spared = np.empty(size), np.empty(size + 1), np.empty(size)
    arrivals[0] = i0
    # Each date's cohort, from when its protection starts: its size, and that step.
    cohorts, starts = np.empty(size), np.empty(size, np.int64)
    oldest = newest = 0
    # Under a box all the protected run one risk,
    # so one pool and one running product stand for every cohort.
    pool_escape = np.ones(size + 1)
    exposed = unvaccinated_escape = s0
    protected = prevalence = 0.0
    for n in range(size):
        if n >= delay and strategy[n - delay] > 0:
            cohorts[newest], starts[newest] = strategy[n - delay] * success * unvaccinated_escape, n
            exposed = max(exposed - cohorts[newest], 0.0)
            protected += cohorts[newest]
            newest += 1
        if oldest < newest and starts[oldest] + span == n:
            waned = cohorts[oldest]
            if box and waned > 0:
                waned *= pool_escape[n] / pool_escape[n - span]
            oldest += 1
            exposed += waned
            protected = max(protected - waned, 0.0)
        prevalence = max(still_infectious(arrivals, n, prevalence, infectious, steady), 0.0)
        hazard = contact[n] * prevalence
        infected[n], spared[n] = prevalence, exposed + protected
        if box:
            breakthroughs = protected * leaks[0] * hazard
            pool_escape[n + 1] = pool_escape[n] * (1 - leaks[0] * hazard)
        else:
            breakthroughs = 0.0
            for cohort in range(oldest, newest):
                caught = cohorts[cohort] * leaks[n - starts[cohort]] * hazard
                cohorts[cohort] -= caught
                breakthroughs += caught
        arrivals[n + 1] = exposed * hazard + breakthroughs
        protected -= breakthroughs
        exposed *= 1 - hazard
        unvaccinated_escape *= 1 - hazard
    return infected, arrivals[:size], spared


@compiled
def hazards(chain: Chain, strategy: Array) -> Array:
    hazard = epidemic(chain, strategy)[0]
    for n in range(len(hazard)):
        hazard[n] *= chain.contact[n]
    return hazard


@subroutine
def _from_step(risk: float, price: float, later: float) -> float:
    return risk * price + (1 - risk) * later


@subroutine
def _ahead_on_curve(leaks: Array, hazard: Array, price: Array, bare: Array, starts: Dates) -> Array:
    """The expected cost from each of `starts` on, to someone whose protection begins there.

    The work is that of the dates times the length of the curve. Consecutive dates are taken side by
    side, in batches that fit the processor's cache, which is twenty times faster than one at a
    time.
    """
    size, ahead, first = len(hazard), np.empty(len(starts)), 0
    while first < len(starts):
        start, count = starts[first], 1
        while (
            count < 512 and first + count < len(starts) and starts[first + count] == start + count
        ):
            count += 1
        batch = ahead[first : first + count]
        for index in range(count):
            batch[index] = bare[min(start + index + len(leaks), size)]
        ages = range(min(len(leaks), size - start) - 1, -1, -1)
        if count == 1:
            alone = batch[0]
            for age in ages:
                alone = _from_step(leaks[age] * hazard[start + age], price[start + age], alone)
            batch[0] = alone
        else:
            for age in ages:
                leak, risks, prices = leaks[age], hazard[start + age :], price[start + age :]
                for index in range(min(count, len(risks))):
                    batch[index] = _from_step(leak * risks[index], prices[index], batch[index])
        first += count
    return ahead


@compiled
def date_costs(chain: Chain, hazard: Array, price: Array, dates: Dates) -> Array:
    """The expected cost of each of `dates`, if an infection in step n costs ``price[n]``.

    With a price of 1 this is equation 2.17, with the product of equation 2.14 taken from n + 1 to
    N.
    """
    leaks, size = chain.leaks, len(hazard)
    escape, pool_escape = np.ones(size + 1), np.ones(size + 1)
    # The expected cost from each step on, with no protection and with the first leak for ever.
    bare, covered = np.zeros(size + 1), np.zeros(size + 1)
    for n in range(size):
        escape[n + 1] = escape[n] * (1 - hazard[n])
        pool_escape[n + 1] = pool_escape[n] * (1 - leaks[0] * hazard[n])
        k = size - 1 - n
        bare[k] = _from_step(hazard[k], price[k], bare[k + 1])
        covered[k] = _from_step(leaks[0] * hazard[k], price[k], covered[k + 1])

    costs = np.empty(len(dates))
    on_curve = (
        costs if chain.box else _ahead_on_curve(leaks, hazard, price, bare, dates + chain.delay)
    )
    for index, date in enumerate(dates):
        costs[index] = bare[0]
        if date < size - 1:
            costs[index] += chain.dose_cost * escape[date + 1]
        start = date + chain.delay
        if start >= size or escape[start] == 0:
            continue
        end = min(start + len(leaks), size)
        if chain.box:
            ahead = covered[start] + pool_escape[end] / pool_escape[start] * (
                bare[end] - covered[end]
            )
        else:
            ahead = on_curve[index]
        costs[index] -= chain.success * escape[start] * (bare[start] - ahead)
    return costs


@compiled
def private_costs(chain: Chain, strategy: Array, dates: Dates) -> Array:
    """What each of `dates` costs one person while everybody else follows `strategy`."""
    return date_costs(chain, hazards(chain, strategy), np.ones(len(strategy)), dates)


@compiled
def social_prices(chain: Chain, strategy: Array, hazard: Array) -> Array:
    """The adjoint: what one more infection in each step costs society, with all that follow."""
    size, leaks = len(hazard), chain.leaks
    # One cohort for each date in use, of those whose dose takes.
    # The last holds all who are never protected.
    starts, shares, count = np.empty(size, np.int64), np.empty(size), 0
    unprotected = 1.0
    for date in range(size - 1):
        if strategy[date] > 0:
            starts[count], shares[count] = date + chain.delay, strategy[date] * chain.success
            unprotected -= shares[count]
            count += 1
    starts[count], shares[count] = size, unprotected
    count += 1

    at_risk, escape = np.empty((size, count)), np.ones(size + 1)
    for n in range(size):
        escape[n + 1] = escape[n] * (1 - hazard[n])
        for cohort in range(count):
            age = n - starts[cohort]
            at_risk[n, cohort] = shares[cohort] * (leaks[age] if 0 <= age < len(leaks) else 1.0)
            shares[cohort] -= at_risk[n, cohort] * hazard[n]

    price, harm, ahead = np.empty(size), np.zeros(size + 1), np.zeros(count)
    onward = doses_ahead = 0.0
    for n in range(size - 1, -1, -1):
        # `harm` is the cost of one more infectious person at an instant. It runs backwards in time.
        back = size - 1 - n
        onward = still_infectious(harm, back, onward, chain.infectious, chain.steady_recovery)
        price[n] = 1 + onward
        if n < size - 1:
            doses_ahead += strategy[n] * chain.dose_cost
        marginal = -escape[n] * doses_ahead
        doses_ahead *= 1 - hazard[n]
        for cohort in range(count):
            age = n - starts[cohort]
            loss = price[n] - ahead[cohort]
            marginal += at_risk[n, cohort] * loss
            ahead[cohort] += (leaks[age] if 0 <= age < len(leaks) else 1.0) * hazard[n] * loss
        # Where the disease is extinct, a vanishing seed would grow without limit.
        # The cap keeps that finite.
        harm[back + 1] = min(max(chain.s0 * chain.contact[n] * marginal, -1e100), 1e100)
    return price
