"""How a build runs the notebooks: two at a time, into the cache from which MyST-NB then reads them.

With ``--all`` every notebook runs. Otherwise those of `runs` are used again, and only the pages
that changed are read and written. None runs that the configuration leaves out, by
``execute_notebooks: "off"`` or ``execute.exclude_patterns``.
"""

import json
import re
import shutil
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any

from joblib import cpu_count
from myst_nb.core.read import create_nb_reader
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_notebook
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util import logging

from vaxgames._run.registry import MODELS
from vaxgames._sphinx.kernels import execute
from vaxgames._sphinx.runs import CACHES, Runs, digest, digest_of_inputs
from vaxgames._sphinx.views import grid_code
from vaxgames.pages.figures import FOR_PHONES_TOO

# Each notebook that runs at the same time holds a kernel of about 300 MB.
MOST_NOTEBOOKS_AT_ONCE = 2
_AFTER_THE_CHECKS = 1000


class Build:
    """The executed notebooks of one build, by page. An explorer's is ``explorers/NAME``."""

    def __init__(self, app: Sphinx) -> None:
        self.app, self.folder = app, Path(app.config.nb_execution_cache_path)
        self.sources = {
            page: Path(app.env.doc2path(page)).read_text(encoding="utf-8")
            for page in sorted(app.env.found_docs)
        }
        self.skipped: set[str] = set()
        self.runs = dict(sorted(self._notebooks(), key=lambda job: _place(job[0])))
        for folder in self.folder.parent.glob("*"):
            if folder != self.folder or app.fresh_env_used:
                shutil.rmtree(folder, ignore_errors=True)
        self.kept = Runs(self.folder)
        self.waiting = [name for name, x in self.runs.items() if not self.kept.fill(x)]
        self.reused = len(self.runs) - len(self.waiting)

    def _notebooks(self) -> Iterator[tuple[str, NotebookNode]]:
        env: Any = self.app.env
        config, shown = env.mystnb_config, dict[str, str]()
        for page, text in self.sources.items():
            path = Path(env.doc2path(page))
            excluded = any(
                map(PurePosixPath(path.as_posix()).match, config.execution_excludepatterns)
            )
            reader = create_nb_reader(str(path), env.myst_config, config, text)
            notebook = reader.read(text) if reader else new_notebook()
            mode = notebook.metadata.get("mystnb", {}).get("execution_mode", config.execution_mode)
            if excluded or mode == "off":
                self.skipped.add(page)
                continue
            shown |= grid_code(Path(self.app.srcdir, "book"), text)
            if reader:
                yield page, notebook
        for name, code in shown.items():
            kernel = {"name": "python3", "display_name": "Python 3"}
            yield (
                f"explorers/{name}",
                new_notebook(cells=[new_code_cell(code)], metadata={"kernelspec": kernel}),
            )

    def run(self) -> None:
        pool = ThreadPoolExecutor(min(MOST_NOTEBOOKS_AT_ONCE, cpu_count()))
        try:
            jobs = {pool.submit(self._run_one, name): name for name in self.waiting}
            for job in as_completed(jobs):
                name, seconds = jobs[job], job.result()
                self.kept.keep(self.runs[name])
                file = f"{name}.md" if name in self.sources else name
                logging.getLogger(__name__).info(
                    f"{file}: Executed notebook in {seconds:.2f} seconds"
                )
        finally:
            pool.shutdown(cancel_futures=True)

    def _run_one(self, name: str) -> float:
        start = time.perf_counter()
        folder = Path(self.app.srcdir, name if name in self.sources else "_").parent
        timeout = self.app.config.nb_execution_timeout
        execute(self.runs[name], folder, timeout, {FOR_PHONES_TOO: "1"})
        return time.perf_counter() - start

    def stamps(self) -> dict[str, str]:
        return {page: digest(text, page in self.skipped) for page, text in self.sources.items()}


def _place(name: str) -> tuple[int, str]:
    """Each model's first page goes ahead, so that no two kernels compile one solver at once."""
    chapter, _, page = name.removeprefix("book/").partition("/")
    if chapter in MODELS and page == "index":
        return 0, name
    return 1 if chapter == "explorers" else 2, name


@cache
def build_of(app: Sphinx) -> Build:
    return Build(app)


def _choose_cache(app: Sphinx, config: Config) -> None:
    if config.nb_execution_mode != "off":
        config.nb_execution_mode = "cache"
    inputs = digest_of_inputs(Path(app.srcdir, "book"))
    config.nb_execution_cache_path = str(Path(app.outdir).parent / CACHES / inputs)


def _run_and_list_outdated(app: Sphinx, *_: object) -> list[str]:
    """Sphinx goes by a page's date, and forgets the warnings of one that has not changed."""
    build, written = build_of(app), {}
    # The record is put back only by a build that passes, so the next one writes every page.
    with suppress(OSError, ValueError):
        record = build.folder / "written.json"
        text = record.read_bytes()
        record.unlink()
        written = json.loads(text)
    if build.skipped:
        # A link may lead to a figure or a table, which a page that is not run does not have.
        app.config.suppress_warnings = [*app.config.suppress_warnings, "myst.xref_missing"]
    build.run()
    stamps = build.stamps()
    return [page for page in stamps if page in build.waiting or stamps[page] != written.get(page)]


def _pages_that_quote_others(app: Sphinx, env: object) -> list[str]:
    sources = build_of(app).sources
    return [page for page, text in sources.items() if re.search(r"\{(scoreboard|ledger)\}", text)]


def _record(app: Sphinx, error: Exception | None) -> None:
    # Sphinx sets its status only later. Without this private count, each build writes every page.
    if not error and not getattr(app, "_warncount", 1):
        build = build_of(app)
        build.folder.mkdir(parents=True, exist_ok=True)
        (build.folder / "written.json").write_text(json.dumps(build.stamps()), encoding="utf-8")


def setup(app: Sphinx) -> None:
    app.connect("config-inited", _choose_cache)
    app.connect("env-get-outdated", _run_and_list_outdated)
    app.connect("env-updated", _pages_that_quote_others)
    app.connect("build-finished", _record, priority=_AFTER_THE_CHECKS)
