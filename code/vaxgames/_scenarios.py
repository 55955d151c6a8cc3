"""Scenario files: a model's name and its parameters, in TOML."""

import re
import reprlib
import textwrap
import tomllib
from collections.abc import Callable, Mapping
from typing import Any

import tomlkit

from vaxgames._files import PathLike, decode, read_bytes
from vaxgames._models import MODELS, Key, keys, model, model_name, nearest, unknown_key
from vaxgames._parameters import Parameters, Range
from vaxgames.errors import InputError, ParameterError

FORMAT = 1
MAX_BYTES = 10_000_000
_STEPS_OF_A_FUNCTION = 365
_FORMATS = Range(at_least=1, whole=True)
_FORMAT_KEY = Key("the version of the file format", str(_FORMATS), FORMAT)

# What word processors, web pages and East Asian keyboards put in place of TOML's own characters. No key or value
# of a scenario holds free text, so none can have been meant. Unicode's own folding would read 10 squared as 102.
_PLAIN = str.maketrans(
    dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000\f", " ")
    | dict.fromkeys("\u201c\u201d\u201e", '"')
    | dict.fromkeys("\u2018\u2019", "'")
    | dict.fromkeys("\u2212\u2013", "-")
    | dict.fromkeys("\u200b\ufeff\x1a", "")
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}
)


def load(path: PathLike) -> Any:
    """Read a scenario file.

    Parameters
    ----------
    path
        A TOML file of at most ten megabytes. Its key ``model`` picks the model, and the others are the keyword
        arguments of that model's ``Game``.

    Returns
    -------
    Game
        The game, validated but not yet solved.

    Raises
    ------
    InputError
        With one line that names the file, the key and its range.

    Examples
    --------
    >>> import pathlib, tempfile, vaxgames
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "flu.toml")
    ...     _ = file.write_text('model="sir" \\n beta=73 \\n gamma=36.5 \\n s0=0.75 \\n i0=0.1 \\n vaccine_cost=0.5')
    ...     vaxgames.load(file).beta
    73.0
    """
    raw = read_bytes(path, MAX_BYTES)
    try:
        return _game(_parse(decode(raw)))
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None


def _parse(text: str) -> dict[str, Any]:
    text = re.sub(r"\r+\n?", "\n", text.translate(_PLAIN))
    if not text.strip():
        raise InputError("the file is empty; vaxgames scenarios writes one to start from")
    if text.startswith(r"{\rtf"):
        raise InputError("this is a rich text (RTF) file; save it as plain text")
    try:
        return tomllib.loads(text + "\n")
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_error(text, str(error))) from None
    except (RecursionError, ValueError):
        raise InputError("not a scenario: a value is nested too deeply or has too many digits") from None


def _syntax_error(text: str, complaint: str) -> str:
    """Quote the line at which the parser stopped, and say what its key takes."""
    place = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", complaint, re.DOTALL)
    if not place:
        return f"not valid TOML: {complaint}; is a bracket or a quotation mark left open?"
    line = text.split("\n")[int(place[2]) - 1].partition("#")[0].strip()
    name, equals, _ = (part.strip() for part in line.partition("="))
    named = re.search(rf"^[ \t]*model[ \t]*=[ \t]*[\"']({'|'.join(MODELS)})\b", text, re.MULTILINE)
    key = keys(model(named[1]).Game).get(name) if named else None
    if place[1].startswith("Cannot overwrite"):
        advice = "this key is given twice"
    elif line.startswith("```"):
        advice = "remove the lines of backticks around the scenario"
    elif name == "model":
        advice = f'write model = "NAME", with one of {", ".join(MODELS)}'
    elif key and key.allowed:
        advice = f"{name} must be {key.allowed}, written like 0.75, 1200 or 1e-4, with no comma, unit or arithmetic"
    else:
        advice = place[1][:100] + ("" if equals else "; a line should read key = value, or start with #")
    return f"line {place[2]}, {line[:60]!r}, is not valid TOML: {advice}"


def _game(table: dict[str, Any]) -> Parameters:
    # The format comes first: a later one may have models and keys that this release does not know.
    _check_unquoted("format", _FORMAT_KEY, table)
    version = _FORMATS.check("format", table.pop("format", FORMAT))
    if version > FORMAT:
        raise InputError(f"format = {version:g} needs a later release of vaxgames; this one reads format {FORMAT}")
    _check_above_headings("model", table)
    if "model" not in table:
        guess = next((f" (is {reprlib.repr(name)} meant for it?)" for name in table if nearest(name, ["model"])), "")
        raise ParameterError(f"model is missing; it must be one of {', '.join(MODELS)}{guess}")
    game_class = model(table.pop("model")).Game
    known = keys(game_class)
    for name, key in known.items():
        _check_above_headings(name, table)
        _check_unquoted(name, key, table)
    for name in table:
        if name not in known:
            raise unknown_key(name, known | {"format": _FORMAT_KEY}, taken=table)
    missing = [name for name, key in known.items() if key.required and name not in table]
    if missing:
        others = f"; also missing: {', '.join(missing[1:])}" if missing[1:] else ""
        raise ParameterError(f"{missing[0]} is missing; it must be {known[missing[0]]}{others}")
    try:
        return game_class(**table)
    except ParameterError as error:
        # Only the model knows that a key is missing if another could stand in for it.
        name = str(error).partition(" is missing")[0]
        if name in known and known[name].allowed not in str(error):
            raise ParameterError(f"{error}; {name} is {known[name]}") from None
        raise


def _check_above_headings(name: str, table: dict[str, Any]) -> None:
    for heading, section in table.items():
        if name not in table and isinstance(section, dict) and name in section:
            raise ParameterError(f"{name} stands under the heading [{heading[:60]}]; move it above every heading")


def _check_unquoted(name: str, key: Key, table: dict[str, Any]) -> None:
    if key.allowed and isinstance(table.get(name), str):
        raise ParameterError(f"{name} must be {key.allowed}, without quotation marks, not {reprlib.repr(table[name])}")


def to_toml(game: Any, title: str) -> str:
    """Write `game` as a scenario file in which a comment explains each key."""
    lines = [*_comment(title), "", f"format = {FORMAT}", f'model = "{model_name(game)}"']
    for name, key in keys(type(game)).items():
        value = getattr(game, name)
        default = "" if key.required or key.default is None else f"default {_toml(key.default)}"
        lines += ["", *_comment(key.meaning), *_comment("; ".join(filter(None, [key.allowed, default])))]
        if callable(value):
            lines += _comment(f"Approximate: {_STEPS_OF_A_FUNCTION} steps stand for a formula that a file cannot hold.")
            value = _as_steps(value, game.period)
        lines.append(f"# {name} = (not set)" if value is None else f"{name} = {_toml(value)}")
    return "\n".join(lines) + "\n"


def _as_steps(function: Callable[[float], float], period: float) -> dict[str, Any]:
    """Tabulate a seasonal rate. Steps can follow a jump, around which a spline through samples would ring."""
    width = period / _STEPS_OF_A_FUNCTION
    pairs = [(k * width, function((k + 0.5) * width)) for k in range(_STEPS_OF_A_FUNCTION)]
    return {"steps": [[float(f"{number:.8g}") for number in pair] for pair in pairs]}


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, 88, initial_indent="# ", subsequent_indent="# ")


def _toml(value: Any) -> str:
    """Keep tables inline: under a heading, a table would swallow every key that a reader adds below it."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{name} = {_toml(item)}" for name, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        items = list(map(_toml, value))
        return f"[{', '.join(items)}]" if len(items) <= 8 else "[\n" + "".join(f"  {item},\n" for item in items) + "]"
    return tomlkit.item(value).as_string()
