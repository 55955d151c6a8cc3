"""``vaxgames season``: fit an outbreak's weekly counts and report the risk of infection."""

import argparse
import math
from typing import TYPE_CHECKING, Any

from vaxgames.cli.output import PLOT_SUFFIXES, check_outputs, one_line, print_json, write_outputs
from vaxgames.errors import InputError

if TYPE_CHECKING:
    from vaxgames.season import Season

_FIT_OPTIONS = ("population", "reporting_rate", "per", "efficacy", "r0", "infectious_days", "s0")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="weekly or daily counts: CSV, TSV or .xlsx, as published")
    add("--from", dest="start", metavar="WEEK", help="the first week, such as 2009-W27 (default: the file's)")
    add("--to", dest="stop", metavar="WEEK", help="the last week, inclusive (default: the file's)")
    add("--population", type=float, required=True, metavar="N", help="the people among whom the cases arose")
    add("--plot", metavar="OUT.png", help=f"write the plot: {', '.join(PLOT_SUFFIXES)}")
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
    check_outputs(args, inputs)
    counts = read_counts(args.file, args.start, args.stop, **_reading(args, ""))
    vaccinated = None
    if args.vaccinated is not None:
        vaccinated = read_vaccinated(args.vaccinated, unit=args.vaccinated_unit, **_reading(args, "vaccinated_"))
    season = fit(counts, vaccinated=vaccinated, **{name: getattr(args, name) for name in _FIT_OPTIONS})
    write_outputs(args, inputs, season.weekly, season.plot)
    if args.json:
        print_json({"file": args.file, **season._json()})
    else:
        print(one_line(args.file), _weeks(season), *map(one_line, repr(season).split("\n")), sep="\n")
    return 0


def _weeks(season: "Season") -> str:
    from vaxgames.season.result import RISKS, percent

    row = "  {:<8} {:>12} {:>12} {:>8} {:>18} {:>13}".format
    decimals = 0 if season.counts.peak >= 100 else 2
    lines = ["By week, with the risk of an infection still to come:", row("week", "reported", "fitted", *RISKS)]
    for week in season.weekly().to_dict("records"):
        reported = "-" if math.isnan(week["reported"]) else f"{week['reported']:,.10g}"
        lines.append(row(week["week"], reported, f"{week['fitted']:,.{decimals}f}", *(percent(week[n]) for n in RISKS)))
    return "\n".join(lines)
