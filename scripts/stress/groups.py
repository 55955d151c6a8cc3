"""Random games among groups, half of them with some of the extras."""

import numpy as np

from scripts.stress.family import Family, log_uniform
from vaxgames import groups
from vaxgames._core.report import Report


def draw(rng: np.random.Generator) -> groups.Game:
    count, has_extras = int(rng.integers(1, 7)), rng.random() < 0.5
    sizes = np.array([log_uniform(rng, 0.1, 1) for _ in range(count)])
    mixing = rng.uniform(0.02, 1, (count, count))
    contacts = (mixing + mixing.T) * sizes / sizes.sum() + np.diag(rng.uniform(0, 1, count))

    def extra(value: float) -> float:
        return value if has_extras and rng.random() < 0.6 else 0.0

    def group(number: int) -> dict[str, object]:
        i0, infection_cost = log_uniform(rng, 1e-6, 1e-2), log_uniform(rng, 0.3, 10)
        return {
            "name": f"group {number}",
            "size": sizes[number],
            "s0": rng.uniform(0.6, 1) * (1 - i0),
            "i0": i0,
            "infection_cost": infection_cost,
            "vaccine_cost": infection_cost * log_uniform(rng, 0.01, 1),
            "capacity": log_uniform(rng, 1e-3, 0.05),
        }

    return groups.Game(
        horizon=rng.uniform(120, 500),
        gamma=1 / rng.uniform(2, 10),
        r0=log_uniform(rng, 1.1, 5),
        latent_rate=1 / rng.uniform(1, 5) if rng.random() < 0.5 else None,
        failure_rate=extra(rng.uniform(0, 0.5)),
        leak=extra(rng.uniform(0, 0.5)),
        waning=extra(log_uniform(rng, 1e-3, 0.02)),
        immunity_loss=extra(log_uniform(rng, 1e-3, 0.01)),
        discount=extra(log_uniform(rng, 1e-4, 0.03)),
        season={"amplitude": extra(rng.uniform(0, 0.5)), "period": 365, "peak": rng.uniform(0, 365)},
        contacts=contacts,
        groups=[group(number) for number in range(count)],
    )


def draw_with_own_values(rng: np.random.Generator) -> groups.Game:
    """In half of the games, groups also differ in their subsidies, failure rates and susceptibilities."""
    game = draw(rng)
    for group in game.groups if rng.random() < 0.5 else ():
        own = {
            "subsidy": group.vaccine_cost * rng.choice([rng.uniform(0, 1), 1, 1.2], p=[0.8, 0.15, 0.05]),
            "failure_rate": rng.uniform(0, 0.7),
            "susceptibility": log_uniform(rng, 0.3, 1.5),
        }
        game = game.replace_group(group.name, **{key: x for key, x in own.items() if rng.random() < 0.6})
    return game


def solve_with_a_stock(game: groups.Game) -> Report:
    """Also give the planner half of the doses that it wants. Its cost must lie between those with all and with none."""
    report = game.solve()
    stock = game.optimum().vaccinated / 2
    rationed = game.optimum(stock=stock)
    if not rationed.vaccinated <= stock:
        raise AssertionError(f"{rationed.vaccinated} doses were given from a stock of {stock}")
    if not 0.999 * game.optimum().cost <= rationed.cost <= game.follow().cost * (1 + 1e-9):
        raise AssertionError(f"the cost with a stock is {rationed.cost}, and {game.optimum().cost} with no limit")
    return report


RANGES = (
    "1 to 6 groups, of sizes up to tenfold apart; 120 to 500 days; R0 1.1 to 5; infectious for 2 to 10 days, latent "
    "for 0 or 1 to 5; S0 0.6 to 1; I0 1e-6 to 0.01; r_V/r_I 0.01 to 1; capacity 0.001 to 0.05 a day; and in half of "
    "them some of: failure, leak and seasonal swing to 0.5; waning to 0.02, immunity loss to 0.01, discount to 0.03; "
    "and in half, by group, some of: a subsidy to 1.2 r_V, failure to 0.7, susceptibility 0.3 to 1.5; "
    "and a stock of half of the optimum's doses"
)
FAMILIES = [
    Family(
        name="Groups, equilibrium and optimum",
        ranges=RANGES,
        count=1000,
        target=0.995,
        draw=draw_with_own_values,
        solve=solve_with_a_stock,
    )
]
