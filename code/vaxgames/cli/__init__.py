"""The ``vaxgames`` command.

Each subcommand is a module that gives ``add_arguments(parser)`` and ``run(args)``.
"""

import argparse
import errno
import functools
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from vaxgames.cli.output import BAD_INPUT, INTERRUPTED, one_line, report_error, say
from vaxgames.errors import InputError, NotCertified

__all__ = ["main"]

_COMMANDS = {
    "scenarios": "List the papers' scenarios, or write one out as a file to start from.",
    "solve": "Solve scenario files, or the papers' scenarios by name.",
    "sweep": "Solve a scenario over a grid of one or two parameters, or a table of draws.",
    "season": "Fit an outbreak's weekly counts and report the risk of infection.",
    "build": "Build the book.",
    "notebooks": "Copy the book's pages into a folder, as notebooks to rerun in Jupyter.",
}
_BROKEN_PIPE = 141
_CLOSED_PIPE = (errno.EPIPE, errno.EINVAL) if os.name == "nt" else (errno.EPIPE,)
_CANNOT_WRITE = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT, errno.EIO, errno.EBADF)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: {one_line(message)} (see {self.prog} --help)\n")


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="vaxgames",
        description=(
            "Voluntary vaccination as a mean-field game: five papers' models, on your own numbers."
        ),
        epilog="Exit status: 0 on success, 1 if no certified solution was found, 2 for bad input.",
    )
    parser.add_argument("-V", "--version", action="store_true", help="print the version and exit")
    commands = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        # Only the chosen command is imported, so that none pays for the libraries of another.
        if name == next((word for word in words if not word.startswith("-")), None):
            module = import_module(f"vaxgames.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _run(words: Sequence[str]) -> int:
    parser = _parser(words)
    args = parser.parse_args(words)
    if args.version:
        from importlib.metadata import version

        print(f"vaxgames {version('vaxgames')}")
        return 0
    if args.command is None:
        parser.error(f"choose a command: {', '.join(_COMMANDS)}")
    try:
        with warnings.catch_warnings():
            say_once = functools.cache(say)
            warnings.showwarning = lambda message, *_: say_once(f"warning: {message}")
            return int(args.run(args))
    except (InputError, NotCertified) as error:
        return report_error(error, getattr(args, "file", None), getattr(args, "json", False))


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command.

    Parameters
    ----------
    argv
        Its arguments. By default, those of the process.

    Returns
    -------
    int
        Its exit status: 0, or 1 if no certified solution was found, or 2 for bad input.

    Examples
    --------
    >>> main(["solve", "sir", "no-such-scenario"])
    2
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would redirect in a code page, and any terminal may lack a letter of a name.
            chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if chosen else "utf-8", errors="backslashreplace")
    try:
        status = _run(sys.argv[1:] if argv is None else argv)
        sys.stdout.flush()
    except KeyboardInterrupt:
        say("interrupted")
        return INTERRUPTED
    except OSError as error:
        # Files report their own errors, so these come from standard output: its reader has left,
        # as `head` does, or it takes no more. Python would complain again when it flushes on exit.
        if error.errno not in (*_CLOSED_PIPE, *_CANNOT_WRITE) or error.filename:
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if error.errno in _CLOSED_PIPE:
            return _BROKEN_PIPE
        say(f"the output is incomplete: {str(error.strerror).lower()}")
        return BAD_INPUT
    return status
