"""The explorer of queues, with the window of vaccination and the urgent prevalence marked."""

import math

from vaxgames import sir
from vaxgames._sphinx.views import ANARCHY, COST, DOSE, Panel, Row, Slider, View, a_day

VIEW = View(
    game=sir.SCENARIOS["capacity-fig2"],
    sliders=[
        Slider("Capacity to vaccinate", ["capacity"], [0.4, 1, 3, 9, 27, math.inf], a_day),
        Slider("Discount rate", ["discount"], [0, 5, 10, 15], a_day),
        Slider(DOSE, ["vaccine_cost"], [0.2, 0.3, 0.4, 0.5]),
    ],
    time="Day",
    unit=1 / 365,
    panels=[
        Panel(
            "Infected (% of the population)", "infected", 100, 80, levels=lambda game: {"I*": game.urgent_prevalence}
        ),
        Panel("Vaccinated (% of the population)", "vaccinated", 100, 80),
    ],
    spans=lambda game, nash: {"window": (nash.start, nash.stop)} if nash.vaccinated else {},
    rows=[
        Row("Vaccinated", ["nash.vaccinated", "optimum.vaccinated", None], ".1%", "of the population, in the end"),
        Row("Cost", ["nash.cost", "optimum.cost", "none.cost"], ".3f", COST),
    ],
    totals=[ANARCHY],
    reading="By choice <nash.vaccinated> of the population vaccinate, where a planner would vaccinate "
    "<optimum.vaccinated>. Free choice costs <price_of_anarchy> times as much.",
)
