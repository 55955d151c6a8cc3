"""The general sentences of the chapter on a game of your own, tried on the functions that its pages show."""

import ast
import math

import jupytext
import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import expit

from scripts.run_page import ROOT
from vaxgames import compartments, measles, seasonal, sir


@pytest.fixture(scope="module")
def page():
    names = {"np": np, "compartments": compartments, "brentq": brentq, "expit": expit}
    for cell in jupytext.read(ROOT / "book/own-game/open-questions.md").cells:
        if cell.cell_type == "code":
            functions = [node for node in ast.parse(cell.source).body if isinstance(node, ast.FunctionDef)]
            exec(compile(ast.Module(functions, []), "page", "exec"), names)
    return names


def one_epidemic(rng):
    return sir.SCENARIOS["fig5"].replace(
        beta=rng.uniform(60, 200),
        i0=rng.uniform(0.03, 0.2),
        vaccine_cost=rng.uniform(0.15, 0.9),
        capacity=rng.uniform(2, 20),
    )


def distancing(rng):
    return compartments.SCENARIOS["distancing"].replace(beta=rng.uniform(0.3, 1), bother=10 ** rng.uniform(-1.7, 0))


def test_people_queue_while_the_value_exceeds_the_cost_of_a_dose(in_general):
    def law(game):
        posed = compartments.SCENARIOS["sir"].replace(
            beta=game.beta, vaccine_cost=game.vaccine_cost, capacity=game.capacity
        )
        run, gain = posed.nash().trajectory()[:-1], posed.nash().values().S[:-1] - game.vaccine_cost
        return (run.dose[gain > 0.01] > 0.99).all() and (run.dose[gain < -0.01] < 0.01).all()

    in_general(one_epidemic, law)


def test_care_follows_its_formula(in_general):
    def law(game):
        nash, numbers = game.nash(), game.parameters
        nodes = nash.trajectory().time.to_numpy()
        middles = (nodes[1:] + nodes[:-1]) / 2
        run, value = nash.trajectory(middles), nash.values(middles).S
        formula = numbers["beta"] * run.I * (1 - value) / (2 * numbers["bother"])
        return np.allclose(run.care, np.minimum(formula, 1), rtol=0, atol=5e-3)

    in_general(distancing, law)


def test_the_ill_never_isolate_of_their_own_accord(in_general):
    def law(game):
        theirs = game.replace(choices={"care": "I"}, running_costs={"I": "bother * care**2"})
        return theirs.nash().trajectory().care.max() < 1e-3

    in_general(distancing, law)


def test_types_with_no_spread_are_one_type(in_general, page):
    def law(game):
        return abs(page["with_spread"](game, 0).nash().states["V"].final - game.nash().vaccinated) < 1e-3

    in_general(one_epidemic, law)


@pytest.mark.slow
def test_foresight_raises_the_papers_risk_ratio(in_general, page):
    def draw(rng):
        beta = {"mean": rng.uniform(20, 30), "harmonics": [{"order": 1, "amplitude": rng.uniform(0, 0.2), "phase": 0}]}
        game = seasonal.SCENARIOS["fig3"]
        return game.replace(beta=beta, alpha=rng.uniform(2, 3) / (2 * math.pi), risk_ratio=rng.uniform(0.03, 0.1))

    def law(game):
        times = np.linspace(0.5, 1, 20) * game.period
        beta = game.beta["mean"] * (1 + game.beta["harmonics"][0]["amplitude"] * np.cos(times))
        force = beta * page["with_foresight"](game, 3).nash().trajectory(times).I
        return np.allclose(force, page["far_sighted_ratio"](game), rtol=0.02)

    in_general(draw, law)


def test_visitors_keep_measles_below_its_threshold(in_general, page):
    def draw(rng):
        return measles.SCENARIOS["table1"].replace(beta=rng.uniform(2.5, 3), reluctant_share=rng.uniform(0.01, 0.1))

    def cases_from_one(game, visitors):
        start = page["steady_start"](game, visitors)
        return game.beta * (start["eager"] + start["reluctant"] + start["S_old"]) / game.gamma

    def law(game):
        return abs(cases_from_one(game, 0) - 1) < 1e-3 and cases_from_one(game, 0.1) < cases_from_one(game, 0)

    in_general(draw, law)
