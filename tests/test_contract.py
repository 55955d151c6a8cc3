"""What every model promises, so that a reader who knows one knows them all."""

import dataclasses
import functools
import importlib
import inspect
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure

import vaxgames
from vaxgames._core.keys import keys
from vaxgames._run.registry import MODELS, model


@functools.cache
def example(name):
    """The model's first scenario that has an equilibrium, and that equilibrium."""
    game = next(game for game in model(name).SCENARIOS.values() if getattr(game, "risk_ratio", 1) is not None)
    return game, game.nash()


@pytest.mark.parametrize("name", MODELS)
def test_the_common_contract(name):
    assert getattr(vaxgames, name) is model(name)
    game, nash = example(name)
    assert isinstance(game, model(name).Game)
    key = "gamma" if "gamma" in keys(type(game)) else "horizon"
    twin, other = pickle.loads(pickle.dumps(game)).replace(), game.replace(**{key: 0.97 * getattr(game, key)})
    assert (twin, hash(twin)) == (game, hash(game))
    assert other != game
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(game, key, 1)
    with pytest.raises(vaxgames.ParameterError, match=key):
        game.replace(**{key: -1})

    nobody = game.follow()
    assert (nash.kind, nobody.kind) == ("nash", "given" if name == "measles" else "none")  # its mandate still comes
    assert 0 <= nash.certificate <= 1e-5 < nobody.certificate
    assert (twin.nash(), hash(twin.nash())) == (nash, hash(nash))
    assert pickle.loads(pickle.dumps(nash)) == nash != other.nash()
    for result in (nash, nobody):
        assert len(repr(result)) < 300
        assert "<table" in result._repr_html_()
        whole = result.trajectory()
        times = np.quantile(whole.time, [0.2, 0.6])
        rows = result.trajectory(times=times)
        assert list(rows.columns) == list(whole.columns)
        assert list(rows.time.unique()) == pytest.approx(times)
        with pytest.raises(vaxgames.ParameterError, match="times"):
            result.trajectory([np.nan])

    report = game.solve()
    assert report.outcomes["nash"] == nash
    assert set(MODELS[name]) <= set(report)
    assert vaxgames.plot(report, Figure()).axes[0].lines
    family = importlib.import_module(f"scripts.stress.{name}").FAMILIES[0]
    assert isinstance(family.draw(np.random.default_rng(0)), type(game))


@pytest.mark.parametrize("name", MODELS)
def test_an_equilibriums_policy_can_be_followed_and_the_equilibrium_itself_is_refused(name):
    game, nash = example(name)
    followed = game.follow(nash.policy)
    assert followed.kind == "given"
    assert followed.certificate < 1e-3 * game.follow().certificate
    with pytest.raises(vaxgames.ParameterError):
        game.follow(nash)


@pytest.mark.parametrize("name", MODELS)
def test_times_follow_one_rule(name):
    _, nash = example(name)
    assert nash.trajectory([]).empty
    expected = nash.trajectory([0.2, 0.1])
    for times in ([[0.2, 0.1]], ["0.2", "0.1"], np.array([0.2, 0.1])):
        assert nash.trajectory(times).equals(expected)
    assert nash.trajectory(0.1).equals(nash.trajectory([0.1]))
    for times in (["soon"], [np.inf], [[1], [1, 2]], range(10**12)):
        with pytest.raises(vaxgames.ParameterError, match="times must be"):
            nash.trajectory(times)


def public_callables():
    for package in ("", *(f".{name}" for name in (*MODELS, "outbreak", "pages", "cli"))):
        module = importlib.import_module(f"vaxgames{package}")
        for thing in filter(callable, (getattr(module, name) for name in module.__all__)):
            if not inspect.isclass(thing):
                yield thing
                continue
            for name, member in inspect.getmembers(thing, inspect.isroutine):
                if not name.startswith("_") and (getattr(member, "__module__", None) or "").startswith("vaxgames"):
                    yield member


def test_each_public_function_documents_its_parameters_and_has_an_example():
    lacking = set()
    for function in public_callables():
        text, signature = inspect.getdoc(function) or "", inspect.signature(function)
        needed = {">>>", *(name for name in signature.parameters if name != "self")}
        needed |= {"Parameters\n"} if len(needed) > 1 else set()
        if signature.return_annotation not in (None, "None") and "Yields\n" not in text:
            needed.add("Returns\n")
        lacking |= {f"{function.__qualname__}: {word.strip()}" for word in needed if word not in text}
    assert not lacking


@pytest.mark.parametrize("name", MODELS)
def test_each_game_documents_its_keys(name):
    game = model(name).Game
    assert [key for key in keys(game) if key not in game.__doc__] == []


def test_the_released_name_of_outbreak_has_the_same_contents():
    from vaxgames.season.analysis import fit
    from vaxgames.season.result import Season

    assert (fit, Season) == (vaxgames.outbreak.fit, vaxgames.outbreak.Season)
    assert all(getattr(vaxgames.season, name) is getattr(vaxgames.outbreak, name) for name in vaxgames.outbreak.__all__)
