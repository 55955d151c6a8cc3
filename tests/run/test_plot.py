"""`vaxgames.plot` draws what it is given, once, or refuses in one line."""

import io

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from nbclient import NotebookClient

import vaxgames
from vaxgames import InputError, groups, imperfect, sir
from vaxgames._core.style import LINES
from vaxgames._run.registry import MODELS, model

GAME = sir.SCENARIOS["fig5"]


def example(name):
    return next(game for game in model(name).SCENARIOS.values() if getattr(game, "risk_ratio", 1) is not None)


def drawn(given):
    return vaxgames.plot(given, Figure())


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def style(curve):
    return {"color": to_hex(curve.get_color()).upper(), "linestyle": curve.get_linestyle()}


def swept(**values):
    return vaxgames.sweep(GAME, values, jobs=1, progress=False)


@pytest.mark.parametrize("name", MODELS)
def test_an_equilibrium_of_any_model_is_drawn_as_one(name):
    nash = example(name).nash()
    figure, rows = drawn(nash), nash.trajectory()
    assert legend(figure) == ["Nash equilibrium"]
    for column in nash._axes.keys() - {"time"}:
        panels = [ax for ax in figure.axes if ax.get_ylabel().replace("\n", " ") == nash._axes[column]]
        np.testing.assert_array_equal(np.concatenate([ax.lines[0].get_ydata() for ax in panels]), rows[column])


@pytest.mark.parametrize("given", [lambda: GAME, GAME.solve, lambda: (GAME.nash(), GAME.optimum(), GAME.follow())])
def test_strategies_have_their_names_and_the_books_styles(given):
    figure = drawn(given())
    assert legend(figure) == ["Nash equilibrium", "social optimum", "no vaccination"]
    assert [style(curve) for curve in figure.axes[0].lines] == [LINES[x] for x in ("nash", "optimum", "none")]


def test_outcomes_of_one_kind_are_told_apart():
    given = GAME.follow(sir.Policy.window(0, 0.01, 5))
    figure = drawn([GAME.nash(), GAME.replace(beta=90).nash(), given])
    assert legend(figure) == ["1: Nash equilibrium", "2: Nash equilibrium", "given policy"]
    assert len({style(curve)["color"] for curve in figure.axes[0].lines}) == 3


def test_only_a_planner_who_weighs_costs_is_called_the_social_optimum():
    for game in (imperfect.SCENARIOS["long"], groups.SCENARIOS["influenza"]):
        assert legend(drawn(game.optimum())) == ["social optimum"]
    season = model("seasonal").SCENARIOS["fig3"]
    assert legend(drawn([season.preventive(), season.threshold()])) == ["preventive", "threshold"]


def test_labels_stay_text():
    figure = drawn({"$5 or $\\x": GAME.nash(), "_low": GAME.follow(), 0.5: GAME.optimum()})
    assert legend(figure) == ["\\$5 or \\$\\x", "_low", "0.5"]
    figure.savefig(io.BytesIO(), format="svg")


def test_many_groups_are_drawn_as_totals():
    alike = {"size": 1, "s0": 0.99, "i0": 0.01, "vaccine_cost": 0.4, "capacity": 0.01}
    people = [{"name": f"${n}^$", **alike} for n in range(16)]
    game = groups.Game(horizon=60, gamma=0.25, r0=2, contacts=1 + np.diag(range(16)), groups=people)
    outcome = game.follow()
    figure = drawn(outcome)
    doses, infections = (ax.lines[0].get_ydata() for ax in figure.axes)
    assert not doses.any()
    np.testing.assert_allclose(infections, [group.infected for group in outcome.groups.values()])
    assert figure.axes[1].get_xticklabels()[15].get_text() == "\\$15^\\$"
    assert figure.get_figheight() < figure.get_figwidth()


@pytest.mark.parametrize("through_csv", [False, True])
def test_a_sweep_of_one_key_gives_lines(through_csv):
    rows = swept(capacity=[1, 10, 100])
    figure = drawn(pd.read_csv(io.StringIO(rows.to_csv(index=False))) if through_csv else rows)
    curves = {curve.get_label(): curve for ax in figure.axes for curve in ax.lines}
    assert list(curves) == list(MODELS["sir"])
    np.testing.assert_allclose(curves["nash.cost"].get_ydata(), rows["nash.cost"])
    assert style(curves["optimum.vaccinated"]) == LINES["optimum"]
    assert (figure.axes[-1].get_xlabel(), figure.axes[-1].get_xscale()) == ("capacity", "log")


def test_a_sweep_of_two_keys_gives_maps_and_its_slice_gives_lines():
    rows = swept(s0=[0.6, 0.7], beta=[60, 70, 80])
    assert drawn(rows).axes[0].collections[0].get_array().shape == (3, 2)
    ax = drawn(rows[rows.s0 == 0.7]).axes[-1]
    assert (ax.get_xlabel(), ax.get_xscale(), list(ax.lines[0].get_xdata())) == ("beta", "linear", [60, 70, 80])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (lambda: ["flu.toml"], "not this str"),
        (lambda: [None], "not this NoneType"),
        (lambda: [[]], "not this list"),
        (lambda: [sir.Game], "not this type"),
        (lambda: [GAME.nash], "not this method"),
        (lambda: [[GAME.nash(), 3]], "not this int"),
        (lambda: [[GAME, GAME]], "not this Game"),
        (lambda: [GAME.nash(), GAME.optimum()], "put several outcomes in a list"),
        (lambda: [GAME.follow().best_response()], "this result has none"),
        (lambda: [[GAME.nash(), imperfect.SCENARIOS["table1"].follow()]], "not of imperfect and sir"),
        (lambda: [GAME.nash().trajectory()], "only if it is a sweep's"),
        (lambda: [swept(s0=[50, 60])], "a point that was solved"),
    ],
)
def test_anything_else_is_refused_in_one_line_and_leaves_no_figure(arguments, words):
    before = plt.get_fignums()
    with pytest.raises(InputError, match=words) as refusal:
        vaxgames.plot(*arguments())
    assert "\n" not in str(refusal.value)
    assert plt.get_fignums() == before


@pytest.mark.slow
def test_a_notebook_shows_each_plot_once(monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    cells = [
        "import vaxgames\nnash = vaxgames.sir.SCENARIOS['fig5'].nash()\nvaxgames.plot(nash)",
        "figure = vaxgames.plot(nash)",
        "vaxgames.plot(nash)\nvaxgames.plot(nash)",
    ]
    notebook = NotebookClient(nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, cells)])).execute()
    assert [sum("image/png" in x.get("data", {}) for x in cell.outputs) for cell in notebook.cells] == [1, 1, 2]
