"""A build runs and writes every page, whatever fails.

It then lists the failures in a few lines, and exits with 1.
"""

from collections import Counter
from collections.abc import Iterator

from sphinx.application import Sphinx

from vaxgames._sphinx.cells import QUOTED_NUMBER
from vaxgames._sphinx.executed import glued_in, notebook_of
from vaxgames._sphinx.results import lines_of
from vaxgames._sphinx.running import build_of
from vaxgames.pages._ledger import all_entries
from vaxgames.pages.executed import changed_parameters, failures

_LAST = 999


def _of_page(app: Sphinx, page: str) -> Iterator[str]:
    notebook = notebook_of(app, page)
    if changed := changed_parameters(notebook):
        yield (
            "the book is built from the paper's numbers only, and these differ from them: "
            f"{', '.join(changed)}"
        )
    problems = failures(notebook)
    quoted = set(QUOTED_NUMBER.findall(build_of(app).sources[page]))
    # After an error, glued numbers are missing as a matter of course.
    yield from problems or (
        f"nothing is glued as {name}" for name in sorted(quoted - glued_in(notebook).keys())
    )


def _of_ledger(app: Sphinx) -> Iterator[str]:
    if (lines := lines_of(app)) and not build_of(app).skipped:
        checked = Counter(line.entry.id for line in lines)
        yield from (
            f"{key} was checked {checked[key]} times, not once"
            for key in all_entries()
            if checked[key] != 1
        )


def _report(app: Sphinx, error: Exception | None) -> None:
    if error:
        return
    lines = [
        f"{page}.md: {problem}"
        for page in sorted(app.env.found_docs)
        if page not in build_of(app).skipped
        for problem in _of_page(app, page)
    ]
    runs = build_of(app).runs
    for grid in sorted(runs.keys() - app.env.found_docs):
        lines += [f"{grid}: {problem}" for problem in failures(runs[grid])]
    if lines := lines or list(_of_ledger(app)):
        # Any other exception would be buried under Jupyter Book's traceback.
        raise SystemExit("\n".join(["", "The book was written, but these checks FAILED:", *lines]))


def setup(app: Sphinx) -> None:
    app.connect("build-finished", _report, priority=_LAST)
