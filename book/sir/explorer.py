"""The explorer of one epidemic."""

import math

from vaxgames import sir
from vaxgames._sphinx.views import ANARCHY, COST, DOSE, Panel, Row, Slider, View, a_day

VIEW = View(
    game=sir.SCENARIOS["fig5"],
    sliders=[
        Slider(DOSE, ["vaccine_cost"], [k / 10 for k in range(1, 10)]),
        Slider(
            "R₀, cases caused by one case",
            ["beta"],
            [43.8, 54.75, 63.875, 73, 91.25, 109.5, 146],
            lambda beta: f"{beta / 36.5:g}",
        ),
        Slider("Capacity to vaccinate", ["capacity"], [1, 2.5, 5, 10, 25, math.inf], a_day),
    ],
    time="Day",
    unit=1 / 365,
    panels=[
        Panel("Infected (% of the population)", "infected", 100, 80),
        Panel("Vaccinated (% of the population)", "vaccinated", 100, 80),
    ],
    rows=[
        Row("Vaccinated", ["nash.vaccinated", "optimum.vaccinated", None], ".1%", "of the population, in the end"),
        Row("Cost", ["nash.cost", "optimum.cost", "none.cost"], ".3f", COST),
    ],
    totals=[ANARCHY],
    reading="By choice <nash.vaccinated> of the population vaccinate, where a planner would vaccinate "
    "<optimum.vaccinated>. Free choice costs <price_of_anarchy> times as much.",
)
