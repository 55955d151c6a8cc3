"""``vaxgames sweep``: solve a scenario over a grid, into CSV."""

import argparse
import math
import signal
import sys
import warnings
from typing import NamedTuple

import numpy as np

from vaxgames._files import check_output, whole_file
from vaxgames._scenarios import load
from vaxgames._sweep import check_size, sweep
from vaxgames.cli.output import BAD_INPUT, INTERRUPTED, NOT_CERTIFIED, say
from vaxgames.errors import InputError

_FORMS = "KEY=FIRST:LAST:COUNT, KEY=FIRST:LAST:COUNT:log or KEY=A,B,C"


class _Span(NamedTuple):
    """Evenly spaced values that are not made until the size of the whole sweep is known to be within its limit."""

    first: float
    last: float
    size: int
    log: bool

    def values(self) -> list[float]:
        with np.errstate(all="ignore"):
            spaced = (np.geomspace if self.log else np.linspace)(self.first, self.last, self.size)
        # Rounding gives the 0.3 that was meant, not 0.30000000000000004.
        return [float(f"{value:.14g}") for value in spaced]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the scenario that supplies the parameters that stay fixed")
    parser.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="KEY=VALUES",
        help=f"{_FORMS}; give it twice for a grid. A key inside a table is dotted: beta.harmonics.0.amplitude",
    )
    parser.add_argument("--csv", metavar="OUT.csv", help="write the rows to this file, not to standard output")
    parser.add_argument("--jobs", type=int, metavar="N", help="the number of processes (default: all cores)")
    parser.add_argument("--no-progress", action="store_true", help="show no progress bar")


def run(args: argparse.Namespace) -> int:
    sides = dict(map(_parse, args.vary))
    if len(sides) < len(args.vary):
        raise InputError("--vary names the same key twice")
    check_size([side.size if isinstance(side, _Span) else len(side) for side in sides.values()])
    game = load(args.file)
    if args.csv is not None:
        check_output(args.csv, [args.file])
    grid = {name: side.values() if isinstance(side, _Span) else side for name, side in sides.items()}

    # A batch system ends a job with SIGTERM, which should keep the finished rows as Ctrl-C does.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "interrupted")
            rows = sweep(game, grid, jobs=args.jobs, progress=not args.no_progress)
    finally:
        signal.signal(signal.SIGTERM, previous)

    if args.csv is None:
        rows.to_csv(sys.stdout, index=False, lineterminator="\n")
    elif len(rows):
        with whole_file(args.csv, [args.file]) as draft:
            rows.to_csv(draft, index=False, compression=None)

    if rows.attrs["interrupted"]:
        say(f"interrupted; kept {len(rows):,} of {math.prod(map(len, grid.values())):,} points")
        return INTERRUPTED
    errors = rows["error"][rows["status"] != "solved"]
    if len(errors):
        say(f"{args.file}: {len(errors):,} of {len(rows):,} points have no result; the first: {errors.iloc[0]}")
    if (rows["status"] == "failed").any():
        return NOT_CERTIFIED
    return BAD_INPUT if len(errors) == len(rows) else 0


def _parse(option: str) -> tuple[str, _Span | list[float]]:
    name, _, text = (part.strip() for part in option.partition("="))
    try:
        if ":" not in text:
            return name, [float(value) for value in text.split(",")]
        first, last, size = text.removesuffix(":log").split(":")
        span = _Span(float(first), float(last), int(size), text.endswith(":log"))
    except ValueError:
        raise InputError(f"--vary must be {_FORMS}, with a whole COUNT, not {option!r}") from None
    if span.size < 2 or not math.isfinite(span.last - span.first):
        raise InputError(f"--vary {option}: FIRST and LAST must be finite, and COUNT, the number of values, at least 2")
    if span.log and min(span.first, span.last) <= 0:
        raise InputError(f"--vary {option}: on a log scale FIRST and LAST must be above 0")
    return name, span
