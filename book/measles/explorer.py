"""The explorer of a mandate's announcement."""

import numpy as np

from vaxgames import measles
from vaxgames._sphinx.views import Panel, Row, Slider, View


class NoMandate:
    """The voluntary steady state, as a path."""

    def __init__(self, steady):
        self.levels = {
            "infected": steady.prevalence,
            "eager_uptake": steady.eager_uptake,
            "reluctant_uptake": steady.reluctant_uptake,
        }

    def trajectory(self, times):
        return {name: np.full(len(times), level) for name, level in self.levels.items()}


def outcomes(game, reports):
    with_notice, at_once = reports["nash"].outcomes["nash"], reports["optimum"].outcomes["nash"]
    return {"nash": with_notice, "optimum": at_once, "none": NoMandate(game.steady_state())}


def past_the_mandate(game):
    return 1.2 * 12 * game.mandate_day / 365


VIEW = View(
    game=measles.SCENARIOS["five-years"],
    sliders=[
        Slider(
            "Months of notice",
            ["mandate_day"],
            [365 * years for years in (0.25, 0.5, 1, 2, 3, 4, 5, 6, 7)],
            lambda days: f"{12 * days / 365:g}",
        ),
        Slider("Reluctant parents", ["reluctant_share"], [0.01, 0.02, 0.04, 0.08], "{:.0%}".format),
        Slider("Efficacy of the vaccine", ["efficacy"], [0.95, 0.96, 0.97, 0.99], "{:.0%}".format),
    ],
    strategies={"nash": "With notice", "optimum": "Mandate at once", "none": "No mandate"},
    settings={"optimum": {"mandate_day": 0}},
    time="Month",
    unit=365 / 12,
    panels=[
        Panel("Infected (persons)", "infected", 1, 179),
        Panel("Eager who vaccinate (%)", "eager_uptake", 100, past_the_mandate),
        Panel("Reluctant who do (%)", "reluctant_uptake", 100, past_the_mandate),
    ],
    outcomes=outcomes,
    spans=lambda game, nash: {"mandate": (game.mandate_day, game.mandate_day)},
    rows=[
        Row(
            "Peak",
            ["peak_prevalence", "peak_prevalence", "steady.prevalence"],
            ",.1f",
            "persons infected at once, in 60 million",
        ),
        Row(
            "Gain",
            ["gain.total", "gain.total", None],
            ",.0f",
            "of all together, in days of full health (QALD), over no mandate",
        ),
    ],
    totals=[Row("Cases a year", ["steady.cases_per_year"], ",.0f", "before the announcement")],
    reading="With this notice the number infected peaks at <peak_prevalence>, against <optimum:peak_prevalence> under "
    "a mandate at once. With notice society <gains|loses gain.total> days of full health; without, it "
    "<gains|loses optimum:gain.total>.",
)
