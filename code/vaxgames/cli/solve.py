"""``vaxgames solve``: solve scenario files."""

import argparse
import textwrap

import vaxgames
from vaxgames._models import model_name, solve
from vaxgames._scenarios import load
from vaxgames.cli.output import PLOT_SUFFIXES, check_outputs, one_line, print_json, report_error, write_outputs
from vaxgames.errors import InputError, NotCertified


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="a scenario in TOML; vaxgames scenarios writes one")
    parser.add_argument("--json", action="store_true", help="print one JSON object per file, each on its own line")
    parser.add_argument("--plot", metavar="OUT.png", help=f"write the standard plot: {', '.join(PLOT_SUFFIXES)}")
    parser.add_argument("--csv", metavar="OUT.csv", help="write the trajectory of each strategy")


def run(args: argparse.Namespace) -> int:
    if len(args.files) > 1 and (args.plot is not None or args.csv is not None):
        raise InputError(f"--plot and --csv take one scenario file, not {len(args.files)}")
    status = 0
    for file in args.files:
        try:
            _solve_file(file, args)
        except (InputError, NotCertified) as error:
            status = max(status, report_error(error, file, args.json))
    return status


def _solve_file(file: str, args: argparse.Namespace) -> None:
    game = load(file)
    check_outputs(args, [file])
    report = solve(game)
    write_outputs(args, [file], report.trajectory, lambda figure: vaxgames.plot(report, figure))
    if args.json:
        values = {key: quantity.value for key, quantity in report.quantities.items()}
        print_json({"file": file, "model": model_name(game), **values, "notes": report.notes})
    else:
        print(f"{one_line(file)} ({model_name(game)})", textwrap.indent(repr(report), "  "), sep="\n", flush=True)
