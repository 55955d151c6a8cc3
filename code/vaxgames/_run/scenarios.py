"""Scenario files: a model's name and its parameters, in TOML or in a result's JSON."""

import dataclasses
import json
import os
import re
import reprlib
import textwrap
from collections.abc import Callable, Mapping
from typing import Any

from vaxgames._core.files import PathLike, decode, read_bytes
from vaxgames._core.keys import Key, keys, nearest, unknown_key
from vaxgames._core.parameters import Parameters, Range
from vaxgames._run.provenance import OF_SCENARIO
from vaxgames._run.registry import MODELS, model, model_name, scenario
from vaxgames._run.settings import with_settings
from vaxgames._run.toml import NotToml, parse, plain, with_numbers, without_comments
from vaxgames.errors import InputError, ParameterError

FORMAT = 1
MAX_BYTES = 10_000_000
_STEPS_OF_A_FUNCTION = 365
_FORMATS = Range(at_least=1, whole=True)
_FORMAT_KEY = Key("the version of the file format", str(_FORMATS), FORMAT)


def load(path: PathLike | Mapping[str, Any]) -> Any:
    """Read a scenario file.

    Parameters
    ----------
    path
        A TOML file of at most ten megabytes. Its key ``model`` picks the model, and the others are
        the keyword arguments of that model's ``Game``. A result that ``--json`` printed will do
        too, and so will the ``scenario`` of any result, in a file or as a dict.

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
    ...     keys = 'model="sir" beta=73 gamma=36.5 s0=0.75 i0=0.1 vaccine_cost=0.5'
    ...     _ = file.write_text(keys.replace(" ", "\\n"))
    ...     vaxgames.load(file).beta
    73.0
    """
    if isinstance(path, Mapping):
        return _from_table(_scenario_in(path), {}, "")
    return read(path, {})


def read(path: PathLike, settings: Mapping[str, Any]) -> Parameters:
    """Read a scenario file as if it held `settings`."""
    raw = read_bytes(path, MAX_BYTES)
    try:
        return from_bytes(raw, settings, os.path.dirname(path))
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None


def from_bytes(raw: bytes, settings: Mapping[str, Any], folder: str = "") -> Parameters:
    """Read a scenario. A file that it names is looked for from `folder`."""
    text = decode(raw)
    if re.match(r'\s*+\{\s*+"', text):
        return _from_table(_json_table(text), settings, folder)
    return _from_table(_toml_table(text), settings, folder)


def _json_table(text: str) -> dict[str, Any]:
    try:
        table = json.loads(text)
    except (ValueError, RecursionError) as error:
        if str(error).startswith("Extra data"):
            raise InputError("this holds more than one result; keep the line of one") from None
        raise InputError(f"not valid JSON: {error}") from None
    return with_numbers(_scenario_in(table))


def _scenario_in(result: Mapping[str, Any]) -> dict[str, Any]:
    if isinstance(result.get("scenario"), Mapping):
        return dict(result["scenario"])
    if "file" in result:
        raise InputError("this result holds no scenario; solve the file that it names")
    return dict(result)


def _toml_table(text: str) -> dict[str, Any]:
    text = without_comments(text)
    if not text.strip():
        raise InputError(
            "the file is empty, or all comment; vaxgames scenarios writes one to start from"
        )
    if text.startswith(r"{\rtf"):
        raise InputError("this is a rich text (RTF) file; save it as plain text")
    try:
        return parse(text)
    except NotToml as error:
        raise InputError(_advice(error, plain(text))) from None


def _from_table(table: dict[str, Any], settings: Mapping[str, Any], folder: str) -> Parameters:
    table = _in_lower_case(table)
    name = _take_model(table)
    game_class = model(name).Game
    for field in dataclasses.fields(game_class):
        value = table.get(field.name)
        if isinstance(value, dict) and list(value) == [OF_SCENARIO]:
            table[field.name] = getattr(scenario(name, str(value[OF_SCENARIO])), field.name)
        elif "file" in field.metadata.get("parts", ()) and value is not None:
            table[field.name] = _from_folder(folder, value)
    return build(game_class, table, settings)


def _from_folder(folder: str, source: Any) -> Any:
    if isinstance(source, dict) and "file" in source:
        return source | {"file": _from_folder(folder, source["file"])}
    return os.path.join(folder, source) if isinstance(source, str) else source


def _advice(error: NotToml, text: str) -> str:
    """Quote the line at which the parser stopped, and say what its key takes."""
    if not error.line:
        return f"not valid TOML: {error}; is a bracket or a quotation mark left open?"
    name, equals, _ = (part.strip() for part in plain(error.line).lower().partition("="))
    named = re.search(rf"model[ \t]*+=[ \t\"']*+({'|'.join(MODELS)})\b", text.lower())
    key = keys(model(named[1]).Game).get(name) if named else None
    if str(error).startswith("Cannot overwrite"):
        advice = "this key is given twice"
    elif name == "model":
        advice = f'write model = "NAME", with one of {", ".join(MODELS)}'
    elif key and key.allowed:
        advice = (
            f"{name} must be {key.allowed}, written like 0.75, 1200 or 1e-4, with no comma, "
            "unit or arithmetic"
        )
    elif equals:
        advice = str(error)
    else:
        advice = f"{error}; a line should read key = value, or start with #"
    return f"line {error.number}, {error.line[:60]!r}, is not valid TOML: {advice}"


def _in_lower_case(table: dict[str, Any]) -> dict[str, Any]:
    """Read S0 as s0, and vaccine-cost as vaccine_cost."""
    folded = {}
    for name, value in table.items():
        key = str(name).lower().replace("-", "_")
        if key in folded:
            raise ParameterError(f"the key {reprlib.repr(key)} is given twice, in two spellings")
        folded[key] = value
    return folded


def _take_model(table: dict[str, Any]) -> Any:
    """Remove the keys that are not parameters from `table`, and return the model's name."""
    # The format comes first: a later one may have models and keys that this release does not know.
    version = _FORMATS.check("format", table.pop("format", FORMAT))
    if version > FORMAT:
        raise InputError(
            f"format = {version:g} needs a later release of vaxgames; "
            f"this one reads format {FORMAT}"
        )
    _check_above_headings("model", table)
    if "model" not in table:
        message = f"model is missing; it must be one of {', '.join(MODELS)}"
        similar = [name for name in table if nearest(name, ["model"])]
        if similar:
            message += f" (is {reprlib.repr(similar[0])} meant for it?)"
        raise ParameterError(message)
    name = table.pop("model")
    return plain(name).lower().strip(" .") if isinstance(name, str) else name


def build(
    game_class: type[Parameters], table: dict[str, Any], settings: Mapping[str, Any]
) -> Parameters:
    """Make a game from the keys in `table`, with `settings` in their places."""
    known = keys(game_class)
    parts = {x for field in dataclasses.fields(game_class) for x in field.metadata.get("parts", ())}
    for name in known:
        if name not in parts:
            _check_above_headings(name, table)
    for name in table:
        if name not in known:
            raise unknown_key(name, known | {"format": _FORMAT_KEY}, taken=table)
    table = with_settings(game_class, table, settings)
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
            raise ParameterError(
                f"{name} stands under the heading [{repr(heading[:60])[1:-1]}]; "
                "move it above every heading"
            )


def to_toml(game: Any, title: str, values: Mapping[str, Any] = {}) -> str:
    """Write `game`, or `values` in its place, as a scenario file with a comment on each key."""
    lines = [*_comment(title), "", f"format = {FORMAT}", f'model = "{model_name(game)}"']
    for name, key in keys(type(game)).items():
        value = values.get(name, getattr(game, name))
        default = "" if key.required or key.default is None else f"default {_toml(key.default)}"
        lines += [
            "",
            *_comment(key.meaning),
            *_comment("; ".join(filter(None, [key.allowed, default]))),
        ]
        if callable(value):
            lines += _comment(
                "Approximate: "
                f"{_STEPS_OF_A_FUNCTION} steps stand for a formula that a file cannot hold."
            )
            value = _as_steps(value, game.period)
        lines.append(f"# {name} = (not set)" if value is None else f"{name} = {_toml(value)}")
    return "\n".join(lines) + "\n"


def _as_steps(function: Callable[[float], float], period: float) -> dict[str, Any]:
    """Tabulate a seasonal rate.

    Steps can follow a jump, around which a spline through samples would ring.
    """
    width = period / _STEPS_OF_A_FUNCTION
    pairs = [(k * width, function((k + 0.5) * width)) for k in range(_STEPS_OF_A_FUNCTION)]
    return {"steps": [[float(f"{number:.8g}") for number in pair] for pair in pairs]}


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, 88, initial_indent="# ", subsequent_indent="# ")


def _toml_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name)


def _toml(value: Any) -> str:
    """Keep tables inline: under a heading, one would swallow every key added below it."""
    if isinstance(value, Mapping):
        given = {name: item for name, item in value.items() if item is not None}
        pairs = (f"{_toml_key(name)} = {_toml(item)}" for name, item in given.items())
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list | tuple):
        items = list(map(_toml, value))
        line = f"[{', '.join(items)}]"
        if len(items) <= 8 and len(line) <= 160:
            return line
        return "[\n" + "".join(f"  {item},\n" for item in items) + "]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else str(value)
