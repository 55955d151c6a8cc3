"""``vaxgames solve``: solve scenarios."""

import argparse
import textwrap
from functools import partial
from importlib.metadata import version
from typing import Any

from vaxgames._run.provenance import as_text, scenario_of, stamped
from vaxgames._run.registry import model_name, solve
from vaxgames.cli.output import (
    PLOT_SUFFIXES,
    check_outputs,
    one_line,
    print_json,
    report_error,
    write_outputs,
)
from vaxgames.cli.source import HELP, Source, add_set_option, parse_setting, sources
from vaxgames.errors import InputError, NotCertified


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help=HELP)
    add_set_option(parser)
    parser.add_argument(
        "--json",
        action="store_true",
        help="print one JSON object per scenario, each on its own line",
    )
    parser.add_argument(
        "--plot", metavar="OUT.png", help=f"write the standard plot: {', '.join(PLOT_SUFFIXES)}"
    )
    parser.add_argument("--csv", metavar="OUT.csv", help="write the trajectory of each strategy")


def run(args: argparse.Namespace) -> int:
    chosen, settings = list(sources(args.files)), dict(map(parse_setting, args.set))
    if len(chosen) > 1 and (args.plot is not None or args.csv is not None):
        raise InputError(f"--plot and --csv take one scenario file, not {len(chosen)}")
    status = 0
    for source in chosen:
        try:
            _solve(source, settings, args)
        except (InputError, NotCertified) as error:
            status = max(status, report_error(error, source, args.json))
    return status


def _solve(source: Source, settings: dict[str, Any], args: argparse.Namespace) -> None:
    game = source.game(settings)
    inputs = [*source.files, *game._files]
    check_outputs(args, inputs)
    report = solve(game)
    scenario = scenario_of(game)
    write_outputs(
        args,
        inputs,
        lambda: stamped(report.trajectory(), [as_text(scenario)]),
        partial(_draw, report),
    )
    if args.json:
        heading = {"file": str(source), "model": model_name(game)}
        provenance = {"version": version("vaxgames"), "scenario": scenario}
        print_json({**heading, **report, "notes": report.notes, **provenance})
    else:
        title = f"{source} ({model_name(game)})" if source.files else str(source)
        changed = f", with {', '.join(args.set)}" if args.set else ""
        print(one_line(title + changed), textwrap.indent(repr(report), "  "), sep="\n", flush=True)


def _draw(report: Any, figure: Any) -> Any:
    # Matplotlib takes longer to load than a solve takes, so it waits until a plot is asked for.
    from vaxgames._run.plot import plot

    return plot(report, figure)
