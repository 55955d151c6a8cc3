"""The explorer of imperfect vaccines."""

from vaxgames import imperfect
from vaxgames._sphinx.views import ANARCHY, COST, DOSE, Panel, Row, Slider, View

VIEW = View(
    game=imperfect.SCENARIOS["table1"],
    sliders=[
        Slider("Doses that fail", ["failure_rate"], [0, 0.2, 0.4, 0.5, 0.6, 0.7, 0.85], "{:.0%}".format),
        Slider(DOSE, ["vaccine_cost"], [0.005, 0.025, 0.1]),
        Slider("Months of protection", ["protection_end"], [1 / 12, 0.25, 0.5], lambda years: f"{12 * years:g}"),
    ],
    time="Day",
    unit=1 / 365,
    panels=[
        Panel("Infected (per 10,000)", "infected", 1e4, 240),
        Panel("Past their date for a dose (%)", "planned", 100, 240),
    ],
    rows=[
        Row(
            "Coverage",
            ["nash.coverage", "optimum.coverage", None],
            ".1%",
            "of the susceptible, those who plan on a dose",
        ),
        Row("Cost", ["nash.cost", "optimum.cost", "none.cost"], ".4f", COST),
    ],
    totals=[ANARCHY],
    reading="By choice <nash.coverage> of the susceptible plan on a dose, where a planner would have "
    "<optimum.coverage> do so. Free choice costs <price_of_anarchy> times as much.",
)
