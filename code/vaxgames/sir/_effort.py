"""The budget of the search that is running, which every path that it follows draws on."""

from collections.abc import Callable
from contextvars import ContextVar, copy_context
from typing import TypeVar

from vaxgames._core.budget import Budget

# In compiled steps: under a second of work.
MAX_EFFORT = 1_000_000
_STEPS_OF_A_CALL = 10  # what it costs to call compiled code from Python
TOO_MANY_STEPS = (
    "no certified result within the solver's limit of steps: "
    "the game's rates, shares or costs lie too many orders of magnitude apart"
)

T = TypeVar("T")
_budget: ContextVar[Budget | None] = ContextVar("budget", default=None)


def with_bounded_effort(search: Callable[[], T]) -> T:
    """Run `search`, in which `spend` raises `NotCertified` once `MAX_EFFORT` steps have been taken.

    The budget lives in a context of its own. Removing it afterwards could be cut short by Ctrl-C,
    and every later call would then draw on what was left.
    """
    context = copy_context()
    context.run(_budget.set, Budget(MAX_EFFORT, TOO_MANY_STEPS))
    return context.run(search)


def spend(steps: int) -> None:
    budget = _budget.get()
    if budget is not None:
        budget.spend(steps + _STEPS_OF_A_CALL)
