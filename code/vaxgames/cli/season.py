"""``vaxgames season``: fit an outbreak's counts, and report the risk of infection."""

import argparse
import hashlib
import os
import shlex
from dataclasses import replace
from importlib.metadata import version
from typing import Any

from vaxgames._run.provenance import as_text, stamped
from vaxgames.cli import output
from vaxgames.errors import InputError

Options = dict[str, tuple[dict[str, Any], str]]


def _value(metavar: str, kind: type = str, **settings: Any) -> dict[str, Any]:
    return {"metavar": metavar, "type": kind, **settings}


_FLAG = {"action": "store_true"}
_NUMBER = _value("X", float)
_GENERAL: Options = {
    "from": (_value("WHEN", dest="start"), "the first week or day: 2009-W27, 2009-06-29"),
    "to": (_value("WHEN", dest="stop"), "the last week or day, inclusive (default: the file's)"),
    "population": (_value("N", float, required=True), "the people among whom the cases arose"),
    "plot": (_value("OUT.png"), f"write the plot: {', '.join(output.PLOT_SUFFIXES)}"),
    "csv": (_value("OUT.csv"), "write the counts, the fit and the risks, by week or day"),
    "json": (_FLAG, "print one JSON object"),
}
_OUTPUTS = ("plot", "csv", "json")
# Both files have these.
_READING: Options = {
    "column": (_value("NAME", action="append"), "the column of values; repeat it to add columns"),
    "where": (_value("COLUMN=VALUE", action="append"), "keep only these rows; may be repeated"),
    "sum": (_FLAG, "add up the rows that share a week or a day"),
    "cumulative": ({"action": argparse.BooleanOptionalAction}, "whether it is a running total"),
    "absent": ({"choices": ("zero", "missing")}, "what it means that a date or a group has no row"),
    "time": (_value("NAME"), "the column of weeks or dates, if several disagree"),
    "year": (_value("YEAR", int), "the year of the first row, for weeks or dates that have none"),
    "calendar": ({"choices": ("iso", "mmwr"), "type": str.lower}, "default: inferred"),
    "date-order": ({"choices": ("day-first", "month-first")}, "if the dates do not show it"),
    "decimal": (_value("MARK", choices=(".", ",")), "the decimal mark, if the numbers hide it"),
    "sheet": (_value("NAME"), "the sheet of a workbook"),
}
_MEASURE: Options = {
    "per": (_value("N", float), "the values are rates per N people, such as 100000"),
    "rolling": (_value("DAYS", int), "each daily value totals this many days, up to its date"),
    "line-list": (_FLAG, "each row is one case"),
    "prevalence": (_FLAG, "the values are the people ill at the time, and not new cases"),
}
_MODEL: Options = {
    "reporting-rate": (_NUMBER, "the share reported (default: 0.5, or 1 with --prevalence)"),
    "infectious-days": (_NUMBER, "hold the infectious period (default: fitted, or else 3.2)"),
    "r0": (_NUMBER, "hold the basic reproduction number"),
    "s0": (_NUMBER, "hold the share that is susceptible at the start"),
}
_VACCINATION: Options = {
    "vaccinated": (_value("FILE"), "running totals vaccinated, or the numbers each day or week"),
    "efficacy": (_NUMBER | {"default": 1.0}, "the share of the vaccinated protected (default: 1)"),
    "vaccinated-unit": ({"choices": ("people", "percent", "share")}, "default: inferred"),
    **{f"vaccinated-{name}": (own, f"as --{name}") for name, (own, _) in _READING.items()},
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    meaning = "weekly or daily counts: CSV, TSV or a workbook, as published"
    parser.add_argument("file", metavar="FILE", help=meaning)
    groups: dict[Any, Options] = {
        parser: _GENERAL,
        parser.add_argument_group("reading the counts"): _READING | _MEASURE,
        parser.add_argument_group("the model"): _MODEL,
        parser.add_argument_group("vaccination"): _VACCINATION,
    }
    for group, options in groups.items():
        for name, (settings, meaning) in options.items():
            group.add_argument(f"--{name}", help=meaning, **settings)


def _keywords(args: argparse.Namespace, *names: str, prefix: str = "") -> dict[str, Any]:
    return {n.replace("-", "_"): getattr(args, (prefix + n).replace("-", "_")) for n in names}


def _reading(args: argparse.Namespace, prefix: str) -> dict[str, Any]:
    """The keyword arguments of a reader."""
    options = _keywords(args, *_READING, prefix=prefix)
    where: dict[str, list[str]] = {}
    for condition in options["where"] or ():
        name, equals, value = condition.partition("=")
        if not equals:
            raise InputError(f"--{prefix}where must be COLUMN=VALUE, not {condition!r}")
        where.setdefault(name, []).append(value)
    options["add"] = options.pop("sum")
    return options | {"where": where}


def run(args: argparse.Namespace) -> int:
    from vaxgames.outbreak import fit, read_counts, read_vaccinated
    from vaxgames.outbreak._outbreak import CampaignError
    from vaxgames.outbreak._series import Series

    inputs = [path for path in (args.file, args.vaccinated) if path is not None]
    output.check_outputs(args, inputs)
    measure = _keywords(args, "rolling", "line-list", "prevalence")
    counts = read_counts(args.file, args.start, args.stop, **_reading(args, ""), **measure)
    model = _keywords(args, "population", "per", "efficacy", *_MODEL)
    if args.vaccinated is not None:
        try:
            options = _reading(args, "vaccinated-") | {"unit": args.vaccinated_unit}
            model["vaccinated"] = read_vaccinated(args.vaccinated, **options)
        except InputError as error:
            return output.report_error(error, args.vaccinated, args.json)
    try:
        season = fit(counts, **model)
    except CampaignError as error:
        return output.report_error(error, args.vaccinated, args.json)
    except InputError as error:
        raise InputError(_without_given_span(str(error), args)) from None
    season = replace(season, notes=tuple(_without_given_span(note, args) for note in season.notes))
    table = season.daily if Series.to_show(counts).step == 1 else season.weekly
    provenance = _provenance(args)
    asked = as_text({key: provenance[key] for key in ("command", "sha256")})
    output.write_outputs(args, inputs, lambda: stamped(table(), [asked]), season.plot)
    if args.json:
        output.print_json({"file": args.file, **season._json(), **provenance})
    else:
        lines = [args.file, *repr(season).split("\n"), *season._risk_lines()]
        print(*map(output.one_line, lines), sep="\n")
    return 0


def _provenance(args: argparse.Namespace) -> dict[str, Any]:
    """What a referee needs to repeat the run: the version, the options and the files' digests."""
    options, words = {}, ["vaxgames", "season"]
    for name, (settings, _) in (_GENERAL | _READING | _MEASURE | _MODEL | _VACCINATION).items():
        value = getattr(args, settings.get("dest", name.replace("-", "_")))
        if name not in _OUTPUTS:
            options[name.replace("-", "_")] = value
            words += _words(name, value, settings)
    files = {"file": args.file, "vaccinated": args.vaccinated}
    return {
        "version": version("vaxgames"),
        "options": options,
        "command": shlex.join([*words, "--json", "--", args.file]),
        "sha256": {key: _digest(path) for key, path in files.items() if path is not None},
    }


def _words(name: str, value: Any, settings: dict[str, Any]) -> list[str]:
    """An option as it would be typed."""
    if value is True:
        return [f"--{name}"]
    if value is False:
        return [] if settings == _FLAG else [f"--no-{name}"]
    if value is None:
        return []
    return [f"--{name}={item}" for item in (value if isinstance(value, list) else [value])]


def _digest(path: str) -> str | None:
    """None for a pipe, which cannot be read again."""
    if not os.path.isfile(path):
        return None
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _without_given_span(advice: str, args: argparse.Namespace) -> str:
    """Mend the fit's advice, which cannot know that --from or --to chose its counts."""
    left = [name for name, value in (("--from", args.start), ("--to", args.stop)) if value is None]
    advice = advice.replace(" (--from, --to)", f" ({', '.join(left)})" if left else "")
    return advice if args.start is None else advice.replace(" (--from)", "")
