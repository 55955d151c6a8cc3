"""``vaxgames solve``: solve scenario files."""

import argparse
import textwrap
from contextlib import ExitStack
from pathlib import Path

from vaxgames._files import check_output, same_file, whole_file
from vaxgames._models import model_name, solve
from vaxgames._report import Report
from vaxgames._scenarios import load
from vaxgames.cli.output import one_line, print_json, report_error
from vaxgames.errors import InputError, NotCertified

_PLOT_SUFFIXES = (".png", ".pdf", ".svg", ".jpg", ".jpeg")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="a scenario in TOML; vaxgames scenarios writes one")
    parser.add_argument("--json", action="store_true", help="print one JSON object per file, each on its own line")
    parser.add_argument("--plot", metavar="OUT.png", help=f"write the standard plot: {', '.join(_PLOT_SUFFIXES)}")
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
    _check_outputs(file, args.plot, args.csv)
    report = solve(game)
    _write_outputs(report, file, args.plot, args.csv)
    if args.json:
        values = {key: quantity.value for key, quantity in report.quantities.items()}
        print_json({"file": file, "model": model_name(game), **values, "notes": report.notes})
    else:
        print(f"{one_line(file)} ({model_name(game)})", textwrap.indent(repr(report), "  "), sep="\n", flush=True)


def _check_outputs(file: str, plot: str | None, csv: str | None) -> None:
    for output in (plot, csv):
        if output is not None:
            check_output(output, [file])
    if plot and Path(plot).suffix.lower() not in _PLOT_SUFFIXES:
        raise InputError(f"--plot must end in one of {', '.join(_PLOT_SUFFIXES)}, not {plot}")
    if plot and csv and same_file(plot, csv):
        raise InputError(f"--plot and --csv both name {csv}")


def _write_outputs(report: Report, file: str, plot: str | None, csv: str | None) -> None:
    # Neither file takes its place until both are complete.
    with ExitStack() as drafts:
        if csv:
            report.trajectory().to_csv(drafts.enter_context(whole_file(csv, [file])), index=False, compression=None)
        if plot:
            from matplotlib.figure import Figure

            from vaxgames._plot import plot as draw

            draw(report, Figure()).savefig(drafts.enter_context(whole_file(plot, [file])), dpi=200)
