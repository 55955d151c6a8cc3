"""Scenario files: what is written reads back, what is mistaken is named, and old files stay readable."""

import json
import tomllib
from pathlib import Path

import pytest

import vaxgames
from vaxgames._core.keys import keys
from vaxgames._run.registry import MODELS, model
from vaxgames._run.scenarios import MAX_BYTES, to_toml
from vaxgames._run.toml import parse, without_comments
from vaxgames.cli.source import parse_setting

FROZEN = Path(__file__).parents[1] / "cli" / "format-1"
FLU = 'model = "sir"\nbeta = 73\ngamma = 36.5\ns0 = 0.75\ni0 = 0.1\nvaccine_cost = 0.5\n'


@pytest.fixture
def load(tmp_path):
    def load(content):
        (tmp_path / "flu.toml").write_bytes(content.encode() if isinstance(content, str) else content)
        return vaxgames.load(tmp_path / "flu.toml")

    return load


@pytest.mark.parametrize("name", MODELS)
def test_every_scenario_of_the_papers_reads_back(name, load):
    for game in model(name).SCENARIOS.values():
        text = to_toml(game, "A title\nof two lines")
        if callable(getattr(game, "beta", None)):
            assert "# Approximate" in text
            assert load(text).replace(beta=game.beta) == game
            assert load(text).preventive().effort == pytest.approx(game.preventive().effort, rel=0.005)
        else:
            assert load(text) == game
        assert tomllib.loads(text)["format"] == 1
        prose = " ".join(text.replace("\n# ", " ").split())
        assert all(" ".join(key.meaning.split()) in prose for key in keys(type(game)).values())


@pytest.mark.parametrize("name", sorted(path.stem for path in FROZEN.glob("*.toml")))
def test_files_of_format_1_still_open(name):
    game = vaxgames.load(FROZEN / f"{name}.toml")
    written = tomllib.loads((FROZEN / f"{name}.toml").read_text(encoding="utf-8"))
    assert (written.pop("format"), written.pop("model"), type(game)) == (1, name, model(name).Game)
    held = json.loads(json.dumps({key: getattr(game, key) for key in written}, default=dict))
    # A group may have gained keys since.
    for group, given in zip(held.get("groups", []), written.get("groups", []), strict=True):
        for key in group.keys() - given.keys():
            del group[key]
    assert held == written


@pytest.mark.parametrize(
    "content",
    [
        FLU.encode("utf-8-sig"),
        FLU.replace("\n", "\r\n").encode("utf-16"),
        FLU.encode("utf-16-be"),
        f"# Île-de-France, 5 €\n{FLU}".encode("windows-1252"),
        FLU.replace("\n", "\r"),
        FLU.replace(" ", "\u00a0"),
        FLU.replace('"sir"', "\u201csir\u201d").replace("0.1", "1e\u22121"),
        FLU.replace("sir", "\uff53\uff49\uff52").replace("73", "\uff17\uff13"),
        FLU.rstrip(),
        f"format = 1\n{FLU}",
        f"```toml\n{FLU}```\n",
        *[FLU.replace('"sir"', name) for name in ('"SIR"', '" Sir."', "sir", "SIR  # flu")],
        FLU.replace("0.75", '"0.75"').replace("73", "'73'") + 'format = "1"',
        FLU.replace("0.75", ".75").replace("73", "73.") + "capacity = Infinity",
        FLU.replace("s0", "S0").replace("model", "Model").replace("vaccine_cost", "vaccine-cost"),
    ],
)
def test_every_ordinary_way_of_saving_reads_the_same(content, load):
    assert load(content) == vaxgames.sir.Game(beta=73, gamma=36.5, s0=0.75, i0=0.1, vaccine_cost=0.5)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("s0 = 0.75\n", "", ["s0 is missing", "(0, 1]"]),
        ("gamma", "gama", ["'gama'", "did you mean gamma", "(0, inf)"]),
        ("i0", "S0", ["'s0' is given twice"]),
        ("s0", "so", ["did you mean s0"]),
        ("vaccine_cost", "vaccinecost", ["did you mean vaccine_cost"]),
        ("s0", "xyz", ["'xyz'", "the keys are beta, gamma"]),
        ("0.75", "75", ["s0", "(0, 1]", "not 75"]),
        ("0.75", "0.95", ["s0 + i0", "1.05"]),
        *[("0.75", bad, ["s0", "(0, 1]"]) for bad in ("nan", "inf", "true", "[0.75]", "{ a = 1 }", "2009-12-01")],
        ("0.75", '"0,750"', ["s0", "(0, 1]", "'0,750'"]),
        *[("0.75", bad, ["line 4", "s0", "(0, 1]"]) for bad in ("0,75", "0.7.5", "75%", "3/4", "NaN", "")],
        ("73", "10²", ["line 2", "beta"]),
        ("73", "1" * 400, ["beta", "(0, inf)"]),
        ("73", "1" * 5000, ["too many digits"]),
        ("73", "[" * 5000, ["nested too deeply"]),
        ("0.5\n", "[0.5\n", ["left open"]),
        ("i0 = 0.1", "s0 = 0.1", ["line 5", "twice"]),
        ("s0 = 0.75", "s0: 0.75", ["line 4", "key = value"]),
        ("gamma", "[rates]\ngamma", ["gamma stands under the heading [rates]"]),
        ("model", "[scenario]\nmodel", ["model stands under the heading [scenario]"]),
        ("model", "modle", ["model is missing", "sir, imperfect, seasonal, measles", "'modle'"]),
        ('"sir"', '"SEIR"', ['did you mean "sir"']),
        ('"sir"', "sir model", ['model = "NAME"']),
        ('"sir"', "[1]", ["model must be one of"]),
        ('model = "sir"', 'format = 2\nmodel = "seir"', ["format = 2 needs a later release"]),
        ("model", "format = 0\nmodel", ["format must be"]),
        (FLU, "\n", ["empty"]),
        (FLU, r"{\rtf1\ansi model}", ["plain text"]),
        ("model", "#" * MAX_BYTES + "\nmodel", ["the limit is 10,000,000 bytes"]),
    ],
    ids=lambda value: str(value)[:16],
)
def test_a_mistake_gets_one_line_that_names_it(old, new, words, load):
    with pytest.raises(vaxgames.InputError) as caught:
        load(FLU.replace(old, new))
    message = str(caught.value)
    assert "\n" not in message
    assert [word for word in ["flu.toml: ", *words] if word not in message] == []


@pytest.mark.parametrize("name", sorted(path.stem for path in FROZEN.glob("*.toml")))
def test_every_key_of_every_model_refuses_nan_text_and_absence(name, load):
    lines = (FROZEN / f"{name}.toml").read_text(encoding="utf-8").splitlines()
    for key_name, key in keys(model(name).Game).items():
        others = "\n".join(line for line in lines if not line.startswith(f"{key_name} ="))
        needed = key.required or (name == "imperfect" and key.allowed and key.default is None)
        mistakes = [f"{key_name} = {value}" for value in ("nan", "-inf", '"many"', "[]")] + [""] * bool(needed)
        for mistake in mistakes:
            with pytest.raises(vaxgames.ParameterError, match=rf"flu\.toml: {key_name}\b") as caught:
                load(f"{others}\n{mistake}")
            assert key.allowed in str(caught.value)


@pytest.mark.parametrize("item", ["{}, ", "{},  # a week\n", '"{}",\n'])
def test_a_long_list_reads_as_a_short_one_does_and_keeps_the_line_numbers(item, load):
    samples = [20 + n / 7 for n in range(200)]
    text = 'model = "seasonal"\nperiod = 6\ngamma = 13\nmu = 0.1\nalpha = 1\n'
    text += f"beta = {{ samples = [{''.join(map(item.format, samples))}] }}\n"
    assert list(load(text).beta["samples"]) == samples
    last = text.count("\n") + 1
    with pytest.raises(vaxgames.InputError, match=f"line {last}, 'risk_ratio = 1,5'"):
        load(f"{text}risk_ratio = 1,5")


@pytest.mark.parametrize("slip", ["", "\nwaning = .5"])
@pytest.mark.parametrize("text", ["infinity.csv", "v1.e.csv", "ward #3", "0\u20134  \u201c.5", "a" + ".1" * 9, "65"])
@pytest.mark.parametrize("form", ['"{}"', "'{}'", '"""\n{}"""', "'''{}'''"])
def test_a_string_is_read_as_it_stands_even_beside_a_slip(form, text, slip):
    string = form.format(text)
    table = parse(without_comments(f'"contacts" = {string}  # it\'s\ngroups = [{{ "name" = {string} }}]{slip}'))
    assert (table["contacts"], table["groups"]) == (text, [{"name": text}])
    assert parse_setting(f"groups.0.name={string}") == ("groups.0.name", text)


@pytest.mark.parametrize("kind", [TypeError, vaxgames.ParameterError])
def test_replace_describes_an_unknown_key_as_a_file_does(kind, load):
    for name, words in {"gama": "did you mean gamma", "xyz": "the keys are beta, gamma"}.items():
        with pytest.raises(kind, match=words):
            load(FLU).replace(**{name: 3})
