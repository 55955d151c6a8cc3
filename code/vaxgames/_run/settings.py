"""New values for some of a game's keys. A dotted name reaches inside a table.

The items of a list go by their names if they have any, and else count from 0.
"""

import reprlib
from collections.abc import Mapping, Sequence
from typing import Any

from vaxgames._core.keys import keys, nearest, unknown_key
from vaxgames._core.parameters import Parameters
from vaxgames._core.report import parts_of
from vaxgames.errors import ParameterError


def arguments(game: Parameters) -> dict[str, Any]:
    """The keyword arguments that would make `game` again."""
    return game._arguments()


def with_settings(
    game_class: type[Parameters], given: Mapping[str, Any], settings: Mapping[str, Any]
) -> dict[str, Any]:
    """Copy the keyword arguments `given`, with `settings` in their places. None takes a key out."""
    changed = dict(given)
    if any(settings.get(name) is not None for name in game_class._alternatives):
        changed |= dict.fromkeys(game_class._alternatives)
    for name, value in settings.items():
        field, *path = parts_of(str(name))
        if field not in changed and field not in keys(game_class):
            raise unknown_key(name, keys(game_class))
        data = changed.get(field)
        optional = game_class.__dataclass_fields__[field].metadata.get("parts", ())
        if path and path[0] in optional and not isinstance(data, Mapping):
            if "file" in optional:  # A file's name is short for a table that holds only that.
                data = {"file": data}
            elif data is None:
                data = {}
        changed[field] = _replaced(data, path, value, field, optional)
    return {name: value for name, value in changed.items() if value is not None}


def _replaced(data: Any, path: list[str], value: Any, place: str, optional: Sequence[str]) -> Any:
    """Copy `data`, which stands at `place`, with `value` at the end of `path`.

    A table that lacks one of the `optional` keys gains it.
    """
    if not path:
        return value
    step = path[0][:80]
    if isinstance(data, Mapping):
        parts = dict(data)
        # The keys of `where` are a file's own columns.
        if step in optional or place.endswith(".where"):
            parts.setdefault(step, {} if step == "where" else None)
    elif isinstance(data, list | tuple):
        names = [str(item.get("name")) if isinstance(item, Mapping) else "" for item in data]
        named = step in names or not step.isdecimal()
        if named and "None" not in names and len(set(names) - {""}) == len(data):
            parts = dict(zip(names, data, strict=True))
        else:
            parts = {str(position): item for position, item in enumerate(data)}
    else:
        raise ParameterError(f"unknown key {place}.{step}; {place} has no parts")
    if step not in parts:
        guess = nearest(step, [*parts, *optional]) if isinstance(data, Mapping) else None
        hint = f"{place} holds {reprlib.repr(list(parts))}"
        if guess:
            hint = f"did you mean {place}.{guess}?"
        raise ParameterError(f"unknown key {place}.{step}; {hint}")
    parts[step] = _replaced(parts[step], path[1:], value, f"{place}.{step}", optional)
    return parts if isinstance(data, Mapping) else list(parts.values())
