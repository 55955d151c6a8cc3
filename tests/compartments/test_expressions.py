"""The parser takes only what is listed, and reads it as Python would."""

import math
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from vaxgames import ParameterError, compartments
from vaxgames.compartments._expressions import derivative, evaluate
from vaxgames.compartments._parser import MAX_CHARACTERS, MAX_DEPTH, parse

AT = {"x": 0.7, "y": 1.9, "t": 0.3, "pi": math.pi}
PYTHON = {name: getattr(math, name) for name in ("exp", "log", "sqrt", "sin", "cos")}
QUICK = settings(max_examples=150, deadline=None, derandomize=True)


def texts(operators, functions):
    def grown(parts):
        return st.one_of(
            st.builds("{} {} {}".format, parts, st.sampled_from(operators), parts),
            st.builds("{}({})".format, st.sampled_from(["", "-", *PYTHON]), parts),
            st.builds("{}({}, {})".format, st.sampled_from(functions), parts, parts) if functions else parts,
        )

    return st.recursive(st.sampled_from([*AT, "0.", "1.", "2.5", ".5", "3e-1"]), grown, max_leaves=7)


def value(formula, **changes):
    return evaluate(formula, {**AT, "t": np.array([AT["t"]]), **changes})[0]


def by_python(text, **changes):
    try:
        result = float(eval(text, PYTHON | AT | changes))
    except (ArithmeticError, TypeError, ValueError):
        result = math.nan
    assume(abs(result) < 1e4)
    return result


@QUICK
@given(texts(["+", "-", "*", "/", "**", "<", ">=", "==", "!="], ["min", "max"]))
def test_an_expression_means_what_it_does_in_python(text):
    expected = by_python(text)
    assert value(parse(text, AT, "rate")) == pytest.approx(expected, abs=1e-9)


@QUICK
@given(texts(["+", "-", "*", "/", "**"], []))
def test_a_derivative_is_the_limit_of_differences(text):
    near, far = ((by_python(text, x=0.7 + h) - by_python(text, x=0.7 - h)) / (2 * h) for h in (1e-5, 1e-4))
    slope = value(derivative(parse(text, AT, "rate"), "x"))
    assume(abs(near - far) < 1e-5 and np.isfinite(slope))
    assert slope == pytest.approx(near, abs=1e-5)


@QUICK
@given(st.text() | st.text("xyt01.e+-*/<>=!(), \nmaxlog"))
def test_any_text_is_read_or_refused_in_one_line(text):
    try:
        assert parse(text, AT, "rate").names <= AT.keys()
    except ParameterError as error:
        assert str(error).startswith("rate ") and "\n" not in str(error) and len(str(error)) < 300


@pytest.mark.parametrize(
    "text",
    [
        *("__import__('os')", "x.real", "x[0]", "lambda: 1", "x if y else t", "x and y", "[x]", "'x'", "x := 1"),
        *("x // y", "x % y", "x << 1", "1j", "0x1", "1_0", "True", "abs(x)", "x(1)", "exp", "()", "x, y", "2 x"),
        *("max(*x, 1)", "max(x)", "exp(x, y)", "exp(**x)", "x # y", "", "1e999"),
        pytest.param("-" * (MAX_DEPTH + 1) + "x", id="deep"),
        pytest.param("(" * 900 + "x" + ")" * 900, id="brackets"),
        pytest.param("x**" * 600 + "x", id="tower"),
        pytest.param("x" + " " * MAX_CHARACTERS, id="long"),
    ],
)
def test_nothing_else_is_accepted(text):
    with pytest.raises(ParameterError):
        parse(text, AT, "rate")


def test_a_keyword_or_a_greek_letter_is_a_name_like_any_other():
    assert parse("lambda * β", ["lambda", "β"], "rate").names == {"lambda", "β"}


@pytest.mark.parametrize("name", ["late-vaccine", "sir-discounted", "measles"])
def test_a_game_displays_a_box_and_two_equations_for_each_state(name):
    game = compartments.SCENARIOS[name]
    page = ElementTree.fromstring(game._repr_html_())
    assert len(page.findall(".//{*}rect")) == len(game.start)
    assert len(page.findall(".//{*}math")) >= 2 * len(game.start)
    assert "\\" not in "".join(page.itertext())


def test_the_equations_are_those_of_the_game():
    text = compartments.SCENARIOS["distancing"]._repr_latex_().replace(" ", "").replace("\\,", "")
    assert r"{I}'&=\beta\left(1-\mathrm{care}\right)IS-\gammaI" in text
    assert r"\min_{\mathrm{care}\in[0,1]}" in text
    assert r"I\left(1+W_{I}-W_{S}\right)" in text
