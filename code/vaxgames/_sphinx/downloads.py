"""The notebook behind each page's download button.

From file://, a browser shows a linked notebook instead of saving it, and may load nothing but
scripts. So beside each notebook the site holds it packed into a script, which `book.js` answers.
"""

import base64
import gzip
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx


def offer(app: Sphinx, page: str, file_name: str, text: str) -> None:
    """Have the page's button save `text` as `file_name`."""
    file = Path(app.outdir, "_sources", f"{page}.ipynb")
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(text.encode())
    packed = base64.b64encode(gzip.compress(text.encode(), mtime=0)).decode()
    file.with_suffix(".ipynb.js").write_text(f'savePacked("{packed}");\n', encoding="utf-8")
    # The theme's button has no place for a file's name.
    html, address = Path(app.outdir, f"{page}.html"), f'_sources/{page}.ipynb"'
    named = html.read_text(encoding="utf-8").replace(
        f'{address} target="_blank"', f'{address} download="{file_name}"'
    )
    html.write_text(named, encoding="utf-8")


def _add_button(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    if page in app.env.found_docs:
        # The theme adds this file to the page's download menu.
        context["ipynb_source"] = f"{page}.ipynb"


def setup(app: Sphinx) -> None:
    app.connect("html-page-context", _add_button)
