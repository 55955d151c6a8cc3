"""The `explorer` directive. Its argument is a chapter that has an `explorer.py`."""

import shutil
from pathlib import Path
from typing import ClassVar

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from vaxgames._sphinx.running import build_of
from vaxgames._sphinx.views import names
from vaxgames.pages.executed import outputs

IN_A_NOTEBOOK = (
    "*The built book has an explorer here. In a notebook, `vaxgames.plot(game)` draws any "
    "game of yours.*"
)


class Explorer(SphinxDirective):
    required_arguments: ClassVar[int] = 1

    def run(self) -> list[nodes.Node]:
        name, static = self.arguments[0], "../" * self.env.docname.count("/") + "_static"
        if name not in names(Path(self.env.srcdir, "book")):
            raise self.error(f"there is no book/{name}/explorer.py")
        if self.env.docname in build_of(self.env.app).skipped:
            return [nodes.paragraph(text="This build was told not to solve the explorer's games.")]
        # From file://, a page may load scripts but no data.
        scripts = ("uplot/uPlot.iife.min.js", "explorer.js", f"explorers/{name}.js")
        html = (
            f'<div class="explorer" id="explorer" data-name="{name}">'
            "<noscript><p>The explorer needs JavaScript.</p></noscript></div>"
        ) + "".join(f'<script defer src="{static}/{script}"></script>' for script in scripts)
        return [nodes.raw("", html, format="html")]


def _write_grids(app: Sphinx, error: Exception | None) -> None:
    if error:
        return
    folder = Path(app.outdir, "_static", "explorers")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for name in names(Path(app.srcdir, "book")):
        if run := build_of(app).runs.get(f"explorers/{name}"):
            printed = (x.text for x in outputs(run) if x.get("name") == "stdout")
            script = f'startExplorer("{name}", {"".join(printed).strip()});\n'
            (folder / f"{name}.js").write_text(script, encoding="utf-8")


def setup(app: Sphinx) -> None:
    app.add_directive("explorer", Explorer)
    app.connect("build-finished", _write_grids)
