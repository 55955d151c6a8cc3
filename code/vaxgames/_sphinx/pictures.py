"""Gives each figure its version for phones, and a link that enlarges it."""

import base64
import hashlib
import re
from functools import cache
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

from vaxgames._sphinx.running import build_of
from vaxgames.pages.executed import outputs
from vaxgames.pages.figures import NARROW_KEY

# On a narrower screen, the labels of a wide figure would be under 9 pixels high.
NARROW_SCREEN = "(max-width: 660px)"
_IMAGE = re.compile(r'<img [^>]*src="([./]*_images/)(\w+)\.png"[^>]*>')


@cache
def _narrow_versions(app: Sphinx) -> dict[str, dict[str, Any]]:
    """Under the name that MyST-NB gives to the wide one."""
    versions = {}
    for run in build_of(app).runs.values():
        for output in outputs(run):
            if wide := output.get("data", {}).get("image/png"):
                name = hashlib.sha256(base64.b64decode(wide)).hexdigest()
                versions[name] = output.metadata.get("image/png", {}).get(NARROW_KEY, {})
    return versions


def classes(narrow: dict[str, Any]) -> str:
    """What the stylesheet must know of a figure."""
    return " ".join(name for name in ("stacked", "colour-map") if narrow.get(name))


def _wrap(app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: object) -> None:
    def picture(image: re.Match[str]) -> str:
        tag, folder, name = image[0], image[1], image[2]
        if narrow := _narrow_versions(app).get(name, {}):
            source = f'<source media="{NARROW_SCREEN}" srcset="{folder}{name}-narrow.png">'
            tag = f"<picture>{source}{tag}</picture>"
        return f'<a class="enlarge {classes(narrow)}" href="{folder}{name}.png">{tag}</a>'

    if "body" in context:
        context["body"] = _IMAGE.sub(picture, context["body"])


def _write(app: Sphinx, error: Exception | None) -> None:
    if error:
        return
    folder, versions = Path(app.outdir, "_images"), _narrow_versions(app)
    for file in folder.glob("*.png"):
        drawn = re.fullmatch(r"([0-9a-f]{64})(-narrow)?", file.stem)
        if drawn and drawn[1] not in versions:
            file.unlink()  # of an earlier build
    for name, narrow in versions.items():
        if narrow and (folder / f"{name}.png").exists():
            (folder / f"{name}-narrow.png").write_bytes(base64.b64decode(narrow["png"]))


def setup(app: Sphinx) -> None:
    app.connect("html-page-context", _wrap)
    app.connect("build-finished", _write)
