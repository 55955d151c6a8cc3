"""Bad input gets one line that names its place and its cause, and a game is data like any other."""

import json
import pickle

import pytest

import vaxgames
from vaxgames import NotCertified, ParameterError, compartments
from vaxgames._run.scenarios import to_toml
from vaxgames.cli import main
from vaxgames.compartments import _game

GAME = compartments.SCENARIOS["distancing"]
INFECTION, RECOVERY = GAME.moves


def infection(**keys):
    return {"moves": [{**INFECTION, **keys}, RECOVERY]}


def recovery(**keys):
    return {"moves": [INFECTION, {**RECOVERY, **keys}]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (infection(rate="bta * I * care"), r"moves.0 \(S -> I\): rate .* unknown name 'bta'; did you mean beta"),
        (infection(rate="beta * i * care"), "did you mean I"),
        (infection(rate="care^2"), r"write a power as \*\*"),
        (infection(rate="I * (1 - care)**2"), r"S -> I.* not affine in care"),
        (infection(rate="I * (care < 0.5)"), "not affine in care"),
        (infection(rate="I * (1 - 2 * care)"), r"S -> I.* negative for some care"),
        (infection(cost="100 * care"), r"S -> I\): rate times cost is not convex in care"),
        (infection(target="J"), "moves.0.target has the unknown name 'J'"),
        (infection(costs=1), "did you mean cost"),
        (infection(rate=float("nan")), "moves.0 .*rate"),
        (infection(rate=[1]), "moves.0 .*rate"),
        (infection(rate=None), "rate is missing"),
        (infection(source=None, target=None), "needs a source"),
        (recovery(rate="gamma * cos(t)"), r"I -> R.* negative at time 1\.6"),
        (recovery(rate="sqrt(100 - t)"), r"I -> R.* undefined at time 100"),
        (recovery(rate="gamma / R"), r"I -> R.* undefined at time 0"),
        (recovery(cost="log(-1)"), r"I -> R\): cost is undefined"),
        ({"gamma": -1}, "'gamma' is negative"),
        ({"gama": 1}, "did you mean gamma"),
        ({"running_costs": {"S": "sqrt(care)"}}, "running_costs.S is not convex in care"),
        ({"running_costs": {"S": "care > 0.5"}}, "running_costs.S is not convex in care"),
        ({"running_costs": {"S": "log(care - 0.3)"}}, "running_costs.S is undefined"),
        ({"running_costs": {"Q": 1}}, "running_costs has the unknown name 'Q'"),
        ({"final_costs": {"S": "care"}}, "final_costs.S cannot use the choice care"),
        ({"choices": {"care": "S", "mask": "I"}}, "choices.mask is not used"),
        ({"choices": {"care": {"state": "S", "noise": -1}}}, "choices.care.noise must be"),
        ({"choices": {"care": {"noise": 1}}}, "state is missing"),
        ({"start": {"S": 99, "I": 1, "R": 0}}, r"start.S must be a number in \[0, 1\]"),
        ({"start": {"S": 0.9, "I": 0.9, "R": 0}}, "must have a sum"),
        ({"start": {f"S{i}": 0.01 for i in range(51)}}, "at most 50"),
        ({"moves": [RECOVERY] * 251}, "1 to 250"),
        ({"parameters": {"S": 1}}, "S is given twice"),
        ({"parameters": {"t": 1}}, "has a meaning of its own"),
        ({"parameters": {"<b>": 1}}, "a name is"),
        ({"parameters": {"beta": "fast"}}, "parameters.beta must be"),
    ],
)
def test_a_fault_is_refused_at_once(changes, message):
    with pytest.raises(ParameterError, match=message) as error:
        GAME.replace(**changes)
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (recovery(rate="gamma + S - 1"), "I -> R.* negative at time"),
        (recovery(rate="gamma + 0.01 * sqrt(0.3 - R)"), "I -> R.* undefined at time"),
        (infection(rate="beta * (1 + 1.5 * cos(t / 9)) * (1 - care) * I"), "S -> I.* negative"),
        (infection(cost="1 + sqrt(S - 0.5)"), "S -> I.* cost is undefined at time"),
        ({"final_costs": {"S": "log(S - 0.9)"}}, "final_costs.S is undefined"),
        ({"running_costs": {"S": "(0.03 - R) * care**2"}}, "not convex in care at time"),
    ],
)
def test_a_fault_that_the_epidemic_brings_out_is_named_too(changes, message):
    with pytest.raises(ParameterError, match=message):
        GAME.replace(**changes).nash()


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ({"car": 1}, "did you mean care"),
        ({"care": 2}, r"policy.care must be in \[0, 1\]"),
        ({"care": "t / 100"}, r"policy.care must be in \[0, 1\]"),
        ({"care": lambda t: None}, r"policy.care must"),
        ({"care": "care"}, "cannot use the choice"),
        (0.5, "must be a dict"),
    ],
)
def test_a_bad_policy_is_refused(policy, message):
    with pytest.raises(ParameterError, match=message):
        GAME.follow(policy)


def test_work_is_bounded_and_the_refusal_gives_advice(monkeypatch):
    with pytest.raises(NotCertified, match="shorten the horizon"):
        GAME.replace(gamma=1e6).nash()
    monkeypatch.setattr(_game, "_MOST_WORK", 1e7)
    with pytest.raises(NotCertified, match="limit on work; try noise"):
        compartments.SCENARIOS["winters"].replace().nash()


@pytest.mark.parametrize("name", compartments.SCENARIOS)
def test_a_game_survives_a_file_and_a_pickle(name, tmp_path):
    game, file = compartments.SCENARIOS[name], tmp_path / "game.toml"
    file.write_text(to_toml(game, name), encoding="utf-8")
    assert vaxgames.load(file) == game == pickle.loads(pickle.dumps(game))


def test_the_command_and_a_sweep_reach_a_named_parameter(tmp_path, capsys):
    file = tmp_path / "game.toml"
    file.write_text(to_toml(GAME, ""), encoding="utf-8")
    assert main(["solve", str(file), "--json", "--set", "parameters.beta=0.5"]) == 0
    printed = json.loads(capsys.readouterr().out)
    rows = vaxgames.sweep(GAME, {"parameters.beta": [0.5, -1]}, jobs=1, progress=False)
    assert list(rows.status) == ["solved", "invalid"]
    expected = pytest.approx(GAME.replace(beta=0.5).nash().states["S"].final)
    assert printed["nash"]["states"]["S"]["final"] == expected
    assert rows["nash.states.S.final"][0] == expected
