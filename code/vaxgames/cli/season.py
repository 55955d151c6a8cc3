"""``vaxgames season``: fit an outbreak's weekly counts and report the risk of infection."""

import argparse
import math
import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vaxgames._files import check_output, same_file, whole_file
from vaxgames.cli.output import one_line, print_json
from vaxgames.errors import InputError

if TYPE_CHECKING:
    from vaxgames.season import Season

_PLOT_SUFFIXES = (".png", ".pdf", ".svg", ".jpg", ".jpeg")
_FIT_OPTIONS = ("population", "reporting_rate", "per", "efficacy", "r0", "infectious_days", "s0")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="weekly or daily counts: CSV, TSV or .xlsx, as published")
    add("--from", dest="start", metavar="WEEK", help="the first week, such as 2009-W27 (default: the file's)")
    add("--to", dest="stop", metavar="WEEK", help="the last week, inclusive (default: the file's)")
    add("--population", type=float, required=True, metavar="N", help="the people among whom the cases arose")
    add("--plot", metavar="OUT.png", help=f"write the plot: {', '.join(_PLOT_SUFFIXES)}")
    add("--csv", metavar="OUT.csv", help="write the counts, the fit and the risks by week")
    add("--json", action="store_true", help="print one JSON object")

    group = parser.add_argument_group("reading the counts")
    _add_reading_options(group, "--")
    group.add_argument("--per", type=float, metavar="N", help="the values are rates per N people, such as 100000")

    add = parser.add_argument_group("the model").add_argument
    add(
        "--reporting-rate", type=float, default=0.5, metavar="X", help="the share of infections reported (default: 0.5)"
    )
    add("--infectious-days", type=float, metavar="X", help="hold the infectious period (default: fitted, or else 3.2)")
    add("--r0", type=float, metavar="X", help="hold the basic reproduction number")
    add("--s0", type=float, metavar="X", help="hold the share that is susceptible at the start")

    group = parser.add_argument_group("vaccination", "The options for reading mean the same as for the counts.")
    add = group.add_argument
    add("--vaccinated", metavar="FILE", help="a vaccination curve: running totals, or the numbers each day or week")
    add("--efficacy", type=float, default=1.0, metavar="X", help="the share of the vaccinated protected (default: 1)")
    add("--vaccinated-unit", choices=("people", "percent", "share"), help="default: inferred")
    _add_reading_options(group, "--vaccinated-")


def _add_reading_options(group: Any, prefix: str) -> None:
    options: dict[str, tuple[str, dict[str, Any]]] = {
        "column": ("the column of values", {"metavar": "NAME"}),
        "where": ("keep only these rows; may be repeated", {"metavar": "COLUMN=VALUE", "action": "append"}),
        "sum": ("add up the rows that share a week or a day", {"action": "store_true"}),
        "cumulative": ("whether the column is a running total", {"action": argparse.BooleanOptionalAction}),
        "time": ("the column of weeks or dates, if several disagree", {"metavar": "NAME"}),
        "calendar": ("default: inferred", {"choices": ("iso", "mmwr"), "type": str.lower}),
        "date-order": ("if the dates do not show it", {"choices": ("day-first", "month-first")}),
        "decimal": ("the decimal mark, if the numbers do not show it", {"choices": (".", ","), "metavar": "MARK"}),
        "sheet": ("the sheet of a workbook", {"metavar": "NAME"}),
    }
    for name, (meaning, settings) in options.items():
        group.add_argument(prefix + name, help=meaning if prefix == "--" else None, **settings)


def _reading(args: argparse.Namespace, prefix: str) -> dict[str, Any]:
    """The keyword arguments of a reader."""
    where: dict[str, list[str]] = {}
    for condition in getattr(args, f"{prefix}where") or ():
        name, equals, value = condition.partition("=")
        if not equals:
            raise InputError(f"--{prefix.replace('_', '-')}where must be COLUMN=VALUE, not {condition!r}")
        where.setdefault(name, []).append(value)
    names = ("column", "cumulative", "time", "calendar", "date_order", "decimal", "sheet")
    return {name: getattr(args, prefix + name) for name in names} | {
        "where": where,
        "add": getattr(args, f"{prefix}sum"),
    }


def run(args: argparse.Namespace) -> int:
    from vaxgames.season import fit, read_counts, read_vaccinated

    inputs = [path for path in (args.file, args.vaccinated) if path is not None]
    _check_outputs(args.plot, args.csv, inputs)
    counts = read_counts(args.file, args.start, args.stop, **_reading(args, ""))
    vaccinated = None
    if args.vaccinated is not None:
        vaccinated = read_vaccinated(args.vaccinated, unit=args.vaccinated_unit, **_reading(args, "vaccinated_"))
    season = fit(counts, vaccinated=vaccinated, **{name: getattr(args, name) for name in _FIT_OPTIONS})
    _write_outputs(season, args.plot, args.csv, inputs)
    if args.json:
        print_json({"file": args.file, **season._json()})
    else:
        print(one_line(args.file), _weeks(season), *map(one_line, repr(season).split("\n")), sep="\n")
    return 0


def _check_outputs(plot: str | None, csv: str | None, inputs: list[str]) -> None:
    for output in (plot, csv):
        if output is not None:
            check_output(output, inputs)
    if plot and Path(plot).suffix.lower() not in _PLOT_SUFFIXES:
        raise InputError(f"--plot must end in one of {', '.join(_PLOT_SUFFIXES)}, not {plot}")
    if plot and csv and same_file(plot, csv):
        raise InputError(f"--plot and --csv both name {csv}")


def _write_outputs(season: "Season", plot: str | None, csv: str | None, inputs: list[str]) -> None:
    # Neither file takes its place until both are complete.
    with ExitStack() as drafts, warnings.catch_warnings():
        if csv:
            season.weekly().to_csv(drafts.enter_context(whole_file(csv, inputs)), index=False, compression=None)
        if plot:
            from matplotlib.figure import Figure

            warnings.filterwarnings("ignore", "Glyph .* missing")  # a column's name in a script that the font lacks
            season.plot(Figure()).savefig(drafts.enter_context(whole_file(plot, inputs)), dpi=200)


def _weeks(season: "Season") -> str:
    from vaxgames.season.result import RISKS, percent

    row = "  {:<8} {:>12} {:>12} {:>8} {:>18} {:>13}".format
    decimals = 0 if season.counts.peak >= 100 else 2
    lines = ["By week, with the risk of an infection still to come:", row("week", "reported", "fitted", *RISKS)]
    for week in season.weekly().to_dict("records"):
        reported = "-" if math.isnan(week["reported"]) else f"{week['reported']:,.10g}"
        lines.append(row(week["week"], reported, f"{week['fitted']:,.{decimals}f}", *(percent(week[n]) for n in RISKS)))
    return "\n".join(lines)
