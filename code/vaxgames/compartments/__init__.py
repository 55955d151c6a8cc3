"""A game of your own: declare states, moves, costs and choices, and have it solved and certified.

This is the standard mean-field game on finitely many states, in continuous time. To read the
package, begin with `_equations`, which states the system, and go on to `_runs`, `_nash` and
`_mesh`.
"""

from vaxgames.compartments._game import Game
from vaxgames.compartments._results import Optimum, Outcome, StateOutcome
from vaxgames.compartments._scenarios import SCENARIOS

__all__ = ["SCENARIOS", "Game", "Optimum", "Outcome", "StateOutcome"]
