"""Running a notebook in a new Jupyter kernel."""

import asyncio
import os
from pathlib import Path

from nbclient import NotebookClient
from nbformat import NotebookNode
from nbformat.v4 import new_output

from vaxgames.pages.executed import code_cells


def execute(notebook: NotebookNode, folder: Path, timeout: int, variables: dict[str, str]) -> None:
    """Fill in the outputs of every cell, past any error. A dead or hung kernel is one too."""
    client = NotebookClient(
        notebook,
        timeout=timeout,
        allow_errors=True,
        record_timing=False,
        shutdown_kernel="immediate",
        resources={"metadata": {"path": str(folder)}},
        # The kernel's own log warns that its local connection is not encrypted.
        extra_arguments=["--IPKernelApp.log_level=ERROR"],
    )
    # Pages run side by side, so threaded linear algebra would only make them wait.
    defaults = {"OPENBLAS_NUM_THREADS": "1"}
    # ZeroMQ warns about the kind of loop that Windows has by default.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        try:
            runner.run(client.async_execute(env=defaults | os.environ | variables))
        except (RuntimeError, TimeoutError) as failure:
            cell = code_cells(notebook)[max(client.code_cells_executed - 1, 0)]
            cause = {"ename": type(failure).__name__, "evalue": "the kernel died or hung"}
            cell.outputs.append(new_output("error", traceback=[], **cause))
