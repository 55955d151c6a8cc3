"""``vaxgames scenarios``: list the papers' scenarios, or write one out."""

import argparse
import os

from vaxgames._core.files import whole_file
from vaxgames._run.registry import MODELS, model, scenario
from vaxgames._run.scenarios import to_toml
from vaxgames.cli.output import print_whole
from vaxgames.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "model", nargs="?", metavar="MODEL", help=f"list only this model's: {', '.join(MODELS)}"
    )
    parser.add_argument(
        "name", nargs="?", metavar="NAME", help="print this scenario as commented TOML"
    )
    parser.add_argument(
        "-o", "--output", metavar="OUT.toml", help="write the scenario to a new file instead"
    )


def run(args: argparse.Namespace) -> int:
    if args.name is None:
        if args.output is not None:
            raise InputError(
                "--output needs a model and the name of a scenario; vaxgames scenarios lists them"
            )
        _list(tuple(MODELS) if args.model is None else (args.model,))
        return 0
    game = scenario(args.model, args.name)
    text = to_toml(game, f"{args.name}: {model(args.model).SCENARIOS.source(args.name)}")
    if args.output is None:
        print_whole(text)
    elif os.path.isfile(args.output):
        # Unlike a plot or a table, a scenario that a reader has edited cannot be computed again.
        raise InputError(
            f"{args.output}: this file exists already; remove it, or choose another name"
        )
    else:
        with whole_file(args.output) as draft:
            draft.write_text(text, encoding="utf-8")
    return 0


def _list(models: tuple[str, ...]) -> None:
    sources = {
        f"{name} {entry}": model(name).SCENARIOS.source(entry)
        for name in models
        for entry in model(name).SCENARIOS
    }
    width = max(map(len, sources))
    for words, source in sources.items():
        print(f"{words:<{width}}  {source}")
