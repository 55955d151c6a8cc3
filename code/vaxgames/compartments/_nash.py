"""The equilibrium: a search from afar on the first mesh, and then on finer and finer ones."""

from functools import partial

import numpy as np

from vaxgames.compartments._certificate import exploitability
from vaxgames.compartments._equations import (
    TINY,
    Equations,
    own,
)
from vaxgames.compartments._expressions import Array, apply, substitute
from vaxgames.compartments._mesh import Solution, as_it_is, carried, first_run, first_times, refined
from vaxgames.compartments._runs import Run, Solver, Stuck
from vaxgames.compartments._search import SLACK, Search, System
from vaxgames.errors import NotCertified

CERTIFICATE = 1e-6
# The regret grows with the square of an error in the shares, so a search aims far below what the
# certificate asks.
_AIM = 1e-9
# Less will do for placing the nodes, and leaves less of a zigzag where people are indifferent.
_SKETCH = 1e-6
# The first tau and the most runs of the proximal steps.
_FROM_AFAR, _FROM_NEAR = (0.5, 400), (10.0, 200)


def equilibrium(solver: Solver, steps: int | None) -> Solution:
    """A certified equilibrium, on so many `steps` or on a mesh that is fine enough."""
    system = system_of(solver.equations)

    def sketch(run: Run, times: Array, aim: float = _SKETCH) -> Run:
        return Search(solver, system, carried(solver, run, times)).towards(aim, *_FROM_NEAR)[0]

    def solve(run: Run, times: Array) -> Run:
        run, aim = sketch(run, times, _AIM), _AIM
        solver.check(run)
        while not exploitability(solver, run) <= CERTIFICATE * abs(run.values).max():
            aim /= 10
            run, _ = Search(solver, system, run).towards(aim, *_FROM_AFAR)
        return run

    rough = _from_afar(solver, system, first_times(solver))
    if steps:
        return as_it_is(solver, solve(rough, first_times(solver, steps)), partial(sketch, aim=_AIM))
    return refined(solver, rough, solve, sketch)


def _from_afar(solver: Solver, system: System, times: Array) -> Run:
    """Search from "nobody acts", and if need be from "everybody does" and from halfway."""
    ends, failure = [], NotCertified()
    for effort in (0.0, 1.0, 0.5):
        try:
            start = first_run(solver, times, partial(solver.campaign, effort, 1.0))
        except Stuck as stuck:
            failure = stuck
            continue
        if not np.isfinite(start.values).all():
            solver.check(start)
        run, regret = Search(solver, system, start).towards(_SKETCH, *_FROM_AFAR)
        solver.check(run)
        if regret <= SLACK * _SKETCH:
            return run
        ends.append((regret, run))
    if not ends:
        raise failure
    return min(ends, key=lambda end: end[0])[1]


def system_of(equations: Equations) -> System:
    """One person's values and gains, for a person who does as the crowd does."""
    as_the_crowd = {own(name): choice for name, choice in equations.choices.items()}
    gains = []
    for name, choice in equations.choices.items():
        of_noise = equations.model.choices[name].noise * apply("log", choice / (1 - choice))
        marginal_cost = substitute(equations.marginal_costs[name], as_the_crowd) + of_noise
        gains.append(-marginal_cost / (equations.stakes(name) + TINY))
    sides = {name: substitute(x, as_the_crowd) for name, x in equations.values.sides.items()}
    return System(equations, equations.values, gains, sides)
