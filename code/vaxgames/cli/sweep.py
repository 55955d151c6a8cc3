"""``vaxgames sweep``: solve a scenario over a grid or a table of draws, into CSV and a plot."""

import argparse
import math
import reprlib
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from vaxgames._core.files import KeptBeside, whole_file
from vaxgames._core.keys import keys, nearest
from vaxgames._run.draws import read_draws
from vaxgames._run.interrupts import noting_interrupts
from vaxgames._run.registry import MODELS, model_name
from vaxgames._run.sweep import check_size, sweep
from vaxgames.cli.output import (
    BAD_INPUT,
    INTERRUPTED,
    NOT_CERTIFIED,
    check_outputs,
    csv_text,
    print_whole,
    report_error,
    say,
    write_outputs,
)
from vaxgames.cli.source import HELP, Source, add_set_option, parse_setting, sources
from vaxgames.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_FORMS = "KEY=FIRST:LAST:COUNT, KEY=FIRST:LAST:COUNT:log or KEY=A,B,C"
_VARY = f"{_FORMS}; twice for a grid. A key inside a table is dotted: beta.harmonics.0.amplitude"
_DRAWS = "a CSV file or a workbook, with a column for each key and one game a row"
_SHOW = "a result to draw, like nash.cost; give it once for each (default: the main results)"


class _Span(NamedTuple):
    """Evenly spaced values, not made until the whole sweep is known to be within its limit."""

    first: float
    last: float
    size: int
    scale: str

    def values(self) -> list[float]:
        space = np.geomspace if self.scale == "log" else np.linspace
        with np.errstate(all="ignore"):
            spaced = space(self.first, self.last, self.size)
        # Rounding gives the 0.3 that was meant, not 0.30000000000000004.
        return [float(f"{value:.14g}") for value in spaced]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help=HELP)
    add_set_option(parser)
    points = parser.add_mutually_exclusive_group(required=True)
    points.add_argument("--vary", action="append", metavar="KEY=VALUES", help=_VARY)
    points.add_argument("--draws", metavar="TABLE.csv", help=_DRAWS)
    add("--csv", metavar="OUT.csv", help="write the rows to this file, not to standard output")
    add("--plot", metavar="OUT.png", help="draw lines, heat maps, or histograms of draws")
    add("--show", action="append", metavar="COLUMN", help=_SHOW)
    add("--jobs", type=int, metavar="N", help="the number of processes (default: all cores)")
    add("--no-progress", action="store_true", help="show no progress bar")


def run(args: argparse.Namespace) -> int:
    source, *others = sources(args.files)
    if others:
        raise InputError(f"a sweep takes one scenario, not {1 + len(others)}")
    try:
        return _run(source, args)
    except InputError as error:
        return report_error(error, source)


def _run(source: Source, args: argparse.Namespace) -> int:
    if args.show and args.plot is None:
        raise InputError("--show chooses what --plot draws; give --plot too")
    settings = dict(map(parse_setting, args.set))
    game = source.game(settings)
    inputs = [*source.files, *game._files]
    if args.draws is None:
        values, scales = _grid(args.vary)
        first = {name: side[:1] for name, side in values.items()}
        total = math.prod(map(len, values.values()))
    else:
        values, scales = read_draws(args.draws, keys(type(game))), {}
        first, total = values.head(1), len(values)
        inputs.append(args.draws)
    both = set(values) & set(settings)
    if both:
        option = "--vary" if args.draws is None else "--draws"
        raise InputError(f"--set and {option} both name {reprlib.repr(min(both))}")
    check_outputs(args, inputs)

    # The block includes the writing,
    # so that a second Ctrl-C cannot lose the rows that the first has kept.
    with noting_interrupts(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "interrupted")
        if args.show:  # One point names the results, so that a slip shows before the long work.
            _check_shown(args.show, sweep(game, first, progress=False))
        rows = sweep(game, values, jobs=args.jobs, progress=not args.no_progress)
        written = _write_rows(rows, args.csv, inputs)
    if args.plot:
        _check_shown(args.show or (), rows)
        _plot(rows, scales, args.show or MODELS[model_name(game)], args)
    if game._files:  # These say what was read from them.
        for note in rows.attrs["notes"]:
            say(f"note: {note}")
    status = _status(rows, source, total)
    return status if written else max(status, BAD_INPUT)


def _grid(options: list[str]) -> tuple[Any, dict[str, str | None]]:
    """The values of each key that --vary names, and the scale of its axis."""
    sides = dict(map(parse_side, options))
    if len(sides) < len(options):
        raise InputError("--vary names the same key twice")
    check_size([side.size if isinstance(side, _Span) else len(side) for side in sides.values()])
    values, scales = {}, dict[str, str | None]()
    for name, side in sides.items():
        if isinstance(side, _Span):
            values[name], scales[name] = side.values(), side.scale
        else:
            values[name], scales[name] = side, None
    return values, scales


def _write_rows(rows: "pd.DataFrame", path: str | None, inputs: list[str]) -> bool:
    """Write the rows where they were asked for, and tell whether that could be done."""
    labels = [f"draw_{name}" if name in rows else name for name in rows.index.names]
    text = csv_text(rows.reset_index(names=labels) if any(labels) else rows)
    if path is None:
        print_whole(text)
    elif len(rows):
        try:
            with whole_file(path, inputs) as draft:
                draft.write_bytes(text.encode())
        except KeptBeside as error:
            say(error)
            return False
        except InputError as error:
            say(f"{error}; the rows go to standard output instead")
            print_whole(text)
            return False
    return True


def _check_shown(names: Sequence[str], rows: "pd.DataFrame") -> None:
    results = list(rows.attrs["units"])
    for name in names:
        if results and name not in results:
            guess = nearest(name, results)
            hint = f"did you mean {guess}?" if guess else f"the results are {', '.join(results)}"
            raise InputError(f"--show names no result, {reprlib.repr(name)}; {hint}")


def _plot(rows: "pd.DataFrame", scales: dict[str, Any], wanted: Sequence[str], args: Any) -> None:
    from vaxgames._run.sweep_plot import draw

    shown = [name for name in dict.fromkeys(wanted) if name in rows and rows[name].notna().any()]
    if shown:
        write_outputs(args, [], None, lambda figure: draw(rows, scales, shown, figure))
    else:
        say(f"{args.plot} is not written: no point has a value to draw")


def _status(rows: "pd.DataFrame", source: Source, total: int) -> int:
    if rows.attrs["interrupted"]:
        say(f"interrupted; kept {len(rows):,} of {total:,} points")
        return INTERRUPTED
    errors = rows["error"][rows["status"] != "solved"]
    if len(errors):
        share = f"{len(errors):,} of {len(rows):,} points"
        say(f"{source}: {share} have no result; the first: {errors.iloc[0]}")
    if (rows["status"] == "failed").any():
        return NOT_CERTIFIED
    return BAD_INPUT if len(errors) == len(rows) else 0


def parse_side(option: str) -> tuple[str, _Span | list[float]]:
    name, _, text = (part.strip() for part in option.partition("="))
    shown = repr(option[:80])
    try:
        if ":" not in text:
            return name, [float(value) for value in text.split(",")]
        first, last, size = text.removesuffix(":log").split(":")
        scale = "log" if text.endswith(":log") else "linear"
        span = _Span(float(first), float(last), int(size), scale)
    except ValueError:
        raise InputError(f"--vary must be {_FORMS}, with a whole COUNT, not {shown}") from None
    if span.size < 2 or not math.isfinite(span.last - span.first):
        raise InputError(
            f"--vary {shown}: FIRST and LAST must be finite, and COUNT, "
            "the number of values, at least 2"
        )
    if span.scale == "log" and min(span.first, span.last) <= 0:
        raise InputError(f"--vary {shown}: on a log scale FIRST and LAST must be above 0")
    return name, span
