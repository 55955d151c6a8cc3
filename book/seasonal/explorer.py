"""The explorer of seasons. Its game counts time in years, so that a saved file solves to doses a year."""

from vaxgames import seasonal
from vaxgames._sphinx.views import Panel, Row, Slider, View

PAPER = seasonal.SCENARIOS["fig3-high-risk"]
YEAR = PAPER.period


def outcomes(game, reports):
    solved = reports["nash"].outcomes
    return {"nash": solved["nash"], "optimum": solved["preventive"], "none": game.follow()}


VIEW = View(
    game=PAPER.replace(
        period=1,
        gamma=YEAR * PAPER.gamma,
        mu=YEAR * PAPER.mu,
        alpha=YEAR * PAPER.alpha,
        beta=PAPER.beta | {"mean": YEAR * PAPER.beta["mean"]},
        risk_ratio=YEAR * PAPER.risk_ratio,
    ),
    # The stops, which an address holds, are in the paper's unit of time.
    sliders=[
        Slider("Seasonal amplitude", ["beta.harmonics.0.amplitude"], [0, 0.15, 0.3, 0.45, 0.6]),
        Slider(
            "Harm of a year vaccinated, in infections", ["risk_ratio"], [0.005, 0.03, 0.1, 0.3], "{:.2g}".format, YEAR
        ),
        Slider("Mean transmission, a year", ["beta.mean"], [18, 26, 34], "{:.0f}".format, YEAR),
    ],
    time="Month",
    unit=1 / 12,
    panels=[
        Panel("Infected (% of the population)", "infected", 100, 12),
        Panel("Doses a head so far", "vaccinated", 1, 12),
    ],
    outcomes=outcomes,
    rows=[
        Row("Effort", ["nash.effort", "preventive.effort", None], ".2f", "doses a head in a year"),
        Row(
            "Harm",
            ["nash.risk", "preventive.risk", "none.risk"],
            ".3f",
            "to one person in a year, from doses and disease; an infection is 1",
        ),
    ],
    totals=[Row("Ratio of harms", ["harm_ratio"], ".3f", "free choice's over the planner's")],
    reading="By choice people take <nash.effort> doses a head in a year, where a planner needs <preventive.effort> "
    "to prevent every outbreak. Free choice does each of them <harm_ratio> times as much harm.",
)
