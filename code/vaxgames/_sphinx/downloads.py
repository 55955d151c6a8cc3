"""The notebook behind each page's download button.

From file://, a browser shows a linked notebook instead of saving it, and may load nothing but
scripts. So the site holds each notebook once, packed into a script that `book.js` answers.
"""

import base64
import gzip
import json
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx


def offer(app: Sphinx, page: str, file_name: str, text: str) -> None:
    """Have the page's button save `text` as `file_name`."""
    packed = base64.b64encode(gzip.compress(text.encode(), mtime=0)).decode()
    script = Path(app.outdir, "_sources", f"{page}.ipynb.js")
    script.parent.mkdir(parents=True, exist_ok=True)
    script.write_text(f'savePacked({json.dumps(file_name)}, "{packed}");\n', encoding="utf-8")
    script.with_suffix("").unlink(missing_ok=True)  # an earlier release's second copy


def _add_button(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    if page in app.env.found_docs:
        # The theme adds this file to the page's download menu.
        context["ipynb_source"] = f"{page}.ipynb.js"


def setup(app: Sphinx) -> None:
    app.connect("html-page-context", _add_button)
