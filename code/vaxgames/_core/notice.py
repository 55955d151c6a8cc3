"""The one line that tells a waiting person that a model is being compiled.

No program or log ever gets it.
"""

import multiprocessing
import os
import sys
from contextlib import suppress
from typing import Any

from numba.core import event


class _Listener(event.Listener):
    def __init__(self) -> None:
        self.models: dict[Any, str] = {}
        self.announced: set[str] = set()

    def on_start(self, compilation: Any) -> None:
        # The terminal may be closed, or a later Numba describe its work otherwise.
        with suppress(Exception):
            model = self.models.get(compilation.data["dispatcher"])
            if model and model not in self.announced:
                self.announced.add(model)
                _show(
                    f"Compiling the {model} solver. This takes some seconds, the first time only."
                )

    def on_end(self, compilation: Any) -> None:
        pass


_LISTENER = _Listener()
event.register("numba:compile", _LISTENER)


def announce_compiling(dispatcher: Any) -> None:
    """Show the line if `dispatcher` is the first of its model that has to be compiled."""
    module = dispatcher.py_func.__module__.removeprefix("vaxgames.")
    _LISTENER.models[dispatcher] = module.partition(".")[0]


def _show(line: str) -> None:
    # A worker shares its parent's terminal.
    if multiprocessing.parent_process() or "VAXGAMES_WORKER" in os.environ:
        return
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    kernel = getattr(shell, "kernel", None)
    if kernel:
        # Only a front end with a person at it offers input:
        # nbval, nbclient and so the book's build do not.
        if getattr(kernel, "_allow_stdin", False):
            _show_until_the_cell_ends(line, shell)
    elif all(stream and stream.isatty() for stream in (sys.stdout, sys.stderr)):
        from tqdm import tqdm

        tqdm.write(line, file=sys.stderr)  # above a sweep's progress bar, if there is one


def _show_until_the_cell_ends(line: str, shell: Any) -> None:
    from IPython.display import display

    def erase(_: object) -> None:
        shell.events.unregister("post_run_cell", erase)
        shown.update({}, raw=True)

    shown = display({"text/plain": line}, raw=True, display_id=True)
    shell.events.register("post_run_cell", erase)
