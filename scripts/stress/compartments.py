"""Random games of compartments: an epidemic, one to three choices, and some of a dozen additions."""

from typing import Any

import numpy as np

from scripts.stress.family import Family, log_uniform
from vaxgames import compartments

_COSTS_OF_CARE = ("{}**2", "{}**2", "{}**3", "{}**1.5", "{}", "(-log(1 - {0}) - {0})", "(1 / (1 - {}) - 1)")


class _Draft:
    """A game as it is put together. Time is in days, and an infection costs 1."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng, self.horizon = rng, rng.uniform(120, 730)
        gamma, i0 = 1 / rng.uniform(3, 10), log_uniform(rng, 1e-5, 1e-2)
        s0 = rng.uniform(0.6, 1) * (1 - i0)
        self.parameters = {"gamma": gamma, "beta": gamma * log_uniform(rng, 1.2, 5)}
        self.start = {"S": s0, "I": i0, "R": 1 - s0 - i0}
        self.choices: dict[str, Any] = {}
        self.moves: list[dict[str, Any]] = []
        self.running_costs: dict[str, str] = {}

    def has(self, chance: float) -> bool:
        return self.rng.random() < chance

    def between(self, low: float, high: float) -> str:
        return f"{log_uniform(self.rng, low, high):.4g}"

    def move(self, source: str | None, target: str | None, rate: str, **costs: float) -> None:
        self.start |= {name: 0.0 for name in (source, target) if name and name not in self.start}
        self.moves.append({"source": source, "target": target, "rate": rate, **costs})

    def choice(self, name: str, state: str) -> None:
        self.choices[name] = {"state": state, "noise": log_uniform(self.rng, 1e-6, 1e-3) if self.has(0.25) else 0}

    def vaccine(self, name: str, target: str, force: str) -> None:
        self.choice(name, "S")
        speed = f"{self.between(0.001, 0.02)} / S" if self.has(0.4) else self.between(0.003, 0.1)
        arrival = f" * (t > {self.rng.uniform(0, 90):.3g})" if self.has(0.3) else ""
        cost = log_uniform(self.rng, 0.02, 0.8)
        felt = cost * self.rng.uniform(0.3, 1.5) if self.has(0.2) else cost
        self.move("S", target, f"{name} * {speed}{arrival}", cost=cost, private_cost=felt)
        if self.has(0.3):
            self.move(target, "S", self.between(0.001, 0.01))
        if self.has(0.3):
            self.move(target, "I", f"{self.between(0.05, 0.5)} * {force}", cost=1)


def draw(rng: np.random.Generator) -> compartments.Game:
    game, force = _Draft(rng), "beta * I"
    if game.has(0.35):
        force += f" * (1 + {rng.uniform(0, 0.4):.3g} * cos(2 * pi * (t - {rng.uniform(0, 365):.3g}) / 365))"
    if game.has(0.2):
        game.choice("isolation", "I")
        game.running_costs["I"] = f"{game.between(0.01, 0.1)} * (isolation**2 + 10 * I * (1 - isolation))"
        force += " * (1 - 0.5 * isolation)"
    if game.has(0.25):
        force = f"({force} + {game.between(1e-6, 1e-4)})"
    careful, entry = game.has(0.5), "E" if game.has(0.3) else "I"
    if careful:
        game.choice("care", "S")
        game.running_costs["S"] = f"{game.between(0.003, 0.1)} * {rng.choice(_COSTS_OF_CARE).format('care')}"
    game.move("S", entry, f"{force} * (1 - {rng.choice([0.6, 1])} * care)" if careful else force, cost=1)
    game.move("I", "R", "gamma")
    if entry == "E":
        game.move("E", "I", game.between(0.2, 1))
    if not careful or game.has(0.6):
        game.vaccine("dose", "V", force)
        if not careful and game.has(0.25):
            game.vaccine("rival", "W", force)
    if game.has(0.35):
        game.move("R", "S", game.between(0.001, 0.01))
    if game.has(0.3):
        mu = game.between(3e-5, 1e-3)
        for state in list(game.start):
            game.move(state, None, mu)
        game.move(None, "S", mu)
    return compartments.Game(
        horizon=game.horizon,
        parameters=game.parameters,
        start=game.start,
        choices=game.choices,
        moves=game.moves,
        running_costs=game.running_costs,
        final_costs={"S": rng.uniform(0, 0.3)} if game.has(0.15) else {},
        discount=log_uniform(rng, 1e-4, 0.02) if game.has(0.4) else 0,
    )


RANGES = (
    "120 to 730 days; R0 1.2 to 5; infectious for 3 to 10 days; I0 1e-5 to 0.01; distancing at six shapes of cost, "
    "one or two vaccines at a rate or a capacity, or both; and some of: isolation, noise 1e-6 to 1e-3, a latent stage, "
    "seasons, imports, births, waning, leaks, a late arrival, private costs, final costs and discounting"
)
FAMILIES = [Family(name="Compartments, equilibrium and optimum", ranges=RANGES, count=500, target=0.99, draw=draw)]
