"""The explorer of three age groups."""

from vaxgames import groups
from vaxgames._sphinx.views import ANARCHY, COST, DOSE, Panel, Row, Slider, View

BANDS = ("0-19", "20-39", "40+")


def doses(band):
    return Row(
        f"Vaccinated, {band}", [f"nash.groups.{band}.vaccinated", f"optimum.groups.{band}.vaccinated", None], ".1%"
    )


VIEW = View(
    game=groups.SCENARIOS["influenza"],
    sliders=[
        Slider("R₀, cases caused by one case", ["r0"], [1.3, 1.5, 1.8, 2.2]),
        Slider(DOSE, [f"groups.{band}.vaccine_cost" for band in BANDS], [0.2, 0.4, 0.8]),
        Slider("Cost of an infection at 40+", ["groups.40+.infection_cost"], [1, 2, 5]),
    ],
    time="Day",
    unit=1,
    panels=[
        *(Panel(f"Infectious, {band} (%)", "infected", 100, 300, band) for band in BANDS),
        *(Panel(f"Vaccinated, {band} (%)", "vaccinated", 100, 300, band) for band in BANDS),
    ],
    rows=[*map(doses, BANDS), Row("Cost", ["nash.cost", "optimum.cost", "none.cost"], ".3f", f"{COST} under 40")],
    totals=[ANARCHY],
    reading="By choice <nash.groups.0-19.vaccinated> of the under-20s vaccinate and <nash.groups.40+.vaccinated> of "
    "the over-40s, where a planner would vaccinate <optimum.groups.0-19.vaccinated> and "
    "<optimum.groups.40+.vaccinated>. Free choice costs <price_of_anarchy> times as much.",
)
