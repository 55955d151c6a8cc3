"""What every command prints: strict JSON, and errors of one line."""

import json
import math
import sys
from collections.abc import Mapping
from typing import Any

from vaxgames.errors import InputError, NotCertified

NOT_CERTIFIED = 1
BAD_INPUT = 2
INTERRUPTED = 130


def print_json(values: Mapping[str, Any]) -> None:
    """Print one line of strict JSON, in which the key ``a.b`` becomes ``{"a": {"b": ...}}``."""
    nested: dict[str, Any] = {}
    for key, value in values.items():
        *parents, leaf = key.split(".")
        table = nested
        for parent in parents:
            table = table.setdefault(parent, {})
        table[leaf] = _strict(value)
    print(json.dumps(nested, allow_nan=False), flush=True)


def _strict(value: Any) -> Any:
    if hasattr(value, "tolist"):  # a NumPy scalar or array
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def one_line(text: object) -> str:
    """Escape what would break a line or steer a terminal, such as a line feed in a file's name."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in str(text))


def say(message: object) -> None:
    """Print one line to standard error."""
    print(f"vaxgames: {one_line(message)}", file=sys.stderr, flush=True)


def report_error(error: InputError | NotCertified, file: object = None, as_json: bool = False) -> int:
    """Print `error` as one line that names `file`, and return its exit status."""
    message = str(error)
    if file is not None and not message.startswith(str(file)):
        message = f"{file}: {message}"
    say(message)
    if as_json:
        print_json({"file": str(file), "error": message})
    return BAD_INPUT if isinstance(error, InputError) else NOT_CERTIFIED
