"""What the commands put out: strict JSON, errors of one line, and the files of --plot and --csv."""

import argparse
import io
import json
import math
import re
import sys
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from vaxgames._core.files import check_output, same_file, whole_file
from vaxgames._core.report import parts_of
from vaxgames.errors import InputError, NotCertified

NOT_CERTIFIED = 1
BAD_INPUT = 2
INTERRUPTED = 130
PLOT_SUFFIXES = (".png", ".pdf", ".svg", ".jpg", ".jpeg")
_FORMULA = re.compile(r"(?![-+][\d.]+$)\s*[-+=@]")


def print_json(values: Mapping[str, Any]) -> None:
    """Print one line of strict JSON, in which the key ``a.b`` becomes ``{"a": {"b": ...}}``."""
    nested: dict[str, Any] = {}
    for key, value in values.items():
        *parents, leaf = parts_of(key)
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


def csv_text(table: Any) -> str:
    """`table` as CSV, with an apostrophe before any text that a spreadsheet would run."""
    texts = table.select_dtypes(exclude="number")
    table = table.assign(**{name: texts[name].map(_as_text) for name in texts})
    return table.rename(columns=_as_text).to_csv(index=False, lineterminator="\n")


def _as_text(cell: Any) -> Any:
    if isinstance(cell, str) and _FORMULA.match(cell):
        return f"'{cell}"
    return cell


def one_line(text: object) -> str:
    """Escape what would break a line or steer a terminal, such as a line feed in a file's name."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in str(text))


def print_whole(text: str) -> None:
    """Print lines of text, or raise OSError.

    Unbuffered output hides a write that is cut short, but then the last line feed fails.
    """
    print(text.removesuffix("\n"))


def say(message: object) -> None:
    """Print one line to standard error."""
    print(f"vaxgames: {one_line(message)}", file=sys.stderr, flush=True)


def report_error(
    error: InputError | NotCertified, file: object = None, as_json: bool = False
) -> int:
    """Print `error` as one line that names `file`, and return its exit status."""
    message = str(error)
    if file is not None and not message.startswith(str(file)):
        message = f"{file}: {message}"
    say(message)
    if as_json:
        print_json({"file": str(file), "error": message})
    return BAD_INPUT if isinstance(error, InputError) else NOT_CERTIFIED


def check_outputs(args: argparse.Namespace, inputs: list[str]) -> None:
    """Refuse a --plot or --csv that could not be written, before the work that it would hold."""
    for output in (args.plot, args.csv):
        if output is not None:
            check_output(output, inputs)
    if args.plot and Path(args.plot).suffix.lower() not in PLOT_SUFFIXES:
        raise InputError(f"--plot must end in one of {', '.join(PLOT_SUFFIXES)}, not {args.plot}")
    if args.plot and args.csv and same_file(args.plot, args.csv):
        raise InputError(f"--plot and --csv both name {args.csv}")


def write_outputs(
    args: argparse.Namespace,
    inputs: list[str],
    table: Callable[[], Any] | None,
    draw: Callable[[Any], Any],
) -> None:
    """Write ``table()`` to --csv and ``draw(figure)`` to --plot.

    Neither is written until both are made, and one that cannot be written does not cost the other.
    """
    contents, failures = {}, []
    if args.csv and table:
        contents[args.csv] = csv_text(table()).encode()
    if args.plot:
        contents[args.plot] = _picture(draw, Path(args.plot).suffix[1:].lower())
    for path, content in contents.items():
        try:
            with whole_file(path, inputs) as draft:
                draft.write_bytes(content)
        except InputError as error:
            failures.append(str(error))
    if failures:
        raise InputError(". ".join(failures))


def _picture(draw: Callable[[Any], Any], kind: str) -> bytes:
    from vaxgames._run.plot import Plot

    picture = io.BytesIO()
    with warnings.catch_warnings():
        # A user's label may be in a script that the font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        draw(Plot()).savefig(picture, format=kind, dpi=200)
    return picture.getvalue()
