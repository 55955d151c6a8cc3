"""The SIR equilibrium in each regime, against SciPy."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.sir_baseline import Baseline
from benchmarks.timing import Row, finer_grid, seconds
from vaxgames import sir

REGIMES = {
    "limited capacity": "fig5",
    "unlimited": "unlimited",
    "unlimited, discounted": "fig6",
    "limited, discounted": "capacity-fig2",
}


def rows(full: bool) -> Iterator[Row]:
    for regime, name in REGIMES.items():
        game = sir.SCENARIOS[name]
        ours, our_time = game.nash(), seconds(game.nash, 200)
        baselines = [Baseline(game, method) for method in ("LSODA", "DOP853")]
        their_time, baseline = min(((seconds(b.solve, 7), b) for b in baselines), key=lambda timed: timed[0])
        theirs = baseline.solve()
        gap = max(abs(ours.start - theirs.start), abs(ours.stop - theirs.stop), abs(ours.cost - theirs.cost))
        yield Row(
            job=f"SIR equilibrium, {regime}",
            ratio=their_time / our_time,
            target=20,
            detail=f"{our_time * 1e3:.3g} ms against {their_time * 1e3:.3g} ms ({baseline.options['method']}); "
            f"exploitability {ours.exploitability:.0e} against {theirs.exploitability:.0e}; answers within {gap:.0e}",
        )

    # The solver has no grid, so what is refined is the policy that it is given.
    policies = [sir.Policy.sampled(lambda t: 1 + np.sin(40 * t), 0.3, steps) for steps in (2_000, 20_000)]
    coarse, fine = (partial(sir.SCENARIOS["fig5"].follow, policy) for policy in policies)
    yield from finer_grid("SIR flow", coarse, fine, "a policy of 2,000 and 20,000 steps")
