"""The imperfect-vaccine solvers against the paper's iteration, and against themselves on a finer grid."""

from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.timing import Row, finer_grid, seconds
from vaxgames.imperfect import SCENARIOS, Game

FAILURE_RATES = (0, 0.25, 0.5, 0.55, 0.6, 0.65, 0.75, 0.8, 0.85)


def _against_the_paper(job: str, games: list[Game], target: float, repeats: int) -> Row:
    # A game remembers its equilibrium, so each timed run starts from a fresh copy.
    def ours() -> float:
        return max(game.replace().nash().exploitability for game in games)

    def theirs() -> list[int]:
        return [len(game.replace().paper_iteration(10**6, tolerance=1e-6).history) - 1 for game in games]

    reached, iterations = ours(), sum(theirs())
    our_time, their_time = seconds(ours), seconds(theirs, repeats)
    return Row(
        job=job,
        ratio=their_time / our_time,
        target=target,
        detail=(
            f"the paper's iteration, compiled: {their_time:.3g} s for {iterations:,} iterations, to E = 1e-6; "
            f"ours: {our_time:.3g} s, to E = {reached:.0e}"
        ),
    )


def _run(verb: Callable[[Game], object], game: Game) -> None:
    verb(game.replace())


def _finer(name: str, verb: Callable[[Game], object]) -> Iterator[Row]:
    coarse = SCENARIOS[name]
    fine = coarse.replace(steps=10 * coarse.steps, infectious_steps=10 * coarse.infectious_steps)
    job, grids = f"Imperfect vaccine, {verb.__name__}, {name} protection", f"{coarse.steps:,} and {fine.steps:,} steps"
    return finer_grid(job, partial(_run, verb, coarse), partial(_run, verb, fine), grids)


def rows(full: bool) -> Iterator[Row]:
    repeats = 5 if full else 2
    table = [SCENARIOS["table1"].replace(failure_rate=rate) for rate in FAILURE_RATES]
    yield _against_the_paper("Imperfect vaccine, Table 1", table, 10, repeats)
    yield _against_the_paper("Imperfect vaccine, Section 4.2", [SCENARIOS["short"]], 3, repeats)
    yield from _finer("short", Game.nash)
    yield from _finer("long", Game.nash)
    yield from _finer("short", Game.optimum)
