"""Announcing mandatory measles vaccination, and who gains (Flaig, Houy and Michel, 2019)."""

from vaxgames.measles._game import Game
from vaxgames.measles._picard import Iteration
from vaxgames.measles._scenarios import SCENARIOS
from vaxgames.measles._steady import SteadyState
from vaxgames.measles._transition import Transition

__all__ = ["SCENARIOS", "Game", "Iteration", "SteadyState", "Transition"]
