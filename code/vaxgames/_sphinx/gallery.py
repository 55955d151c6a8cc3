"""The index of a paper's figures and tables, as thumbnails."""

import base64
import io
import re
from html import escape
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image
from sphinx.application import Sphinx

from vaxgames._core.files import whole_file
from vaxgames._sphinx.executed import Exhibit
from vaxgames._sphinx.footers import of_the_papers, why_no_verdict
from vaxgames._sphinx.labels import lines_on
from vaxgames._sphinx.pictures import classes
from vaxgames._sphinx.results import Link, lines_of
from vaxgames._sphinx.runs import digest
from vaxgames._sphinx.scoreboard import tally
from vaxgames.pages.figures import NARROW_KEY, in_256_colours

THUMBNAIL_PIXELS = (440, 260)
_TABLE_ROWS, _TABLE_COLUMNS, _CELL_LETTERS = 7, 3, 18


def gallery(app: Sphinx, paper: str, folder: Path, link: Link) -> str:
    """Write the thumbnails into `folder`, beside the page, and return the list that shows them."""
    folder.mkdir(parents=True, exist_ok=True)
    items = []
    for label, exhibit in sorted(of_the_papers(app).items()):
        if label.paper != paper:
            continue
        thumbnail = _thumbnail(exhibit, folder)
        alt = (
            exhibit.cell.metadata.get("mystnb", {})
            .get("image", {})
            .get("alt", f"The first rows of {label.name}")
        )
        look = classes(exhibit.output.metadata.get("image/png", {}).get(NARROW_KEY, {}))
        verdicts = tally(lines_on(label, lines_of(app)), link)
        items.append(
            f'<li class="{look}"><a href="{link(exhibit.page, str(label))}">'
            f'<img src="{folder.name}/{thumbnail}" '
            f'alt="{escape(alt)}">'
            f"<strong>{label.name}</strong> {escape(exhibit.title)}</a>"
            f'<p class="tally">{verdicts or why_no_verdict(app, label, exhibit)}</p></li>'
        )
    return f'<ul class="gallery">{"".join(items)}</ul>'


def _thumbnail(exhibit: Exhibit, folder: Path) -> str:
    """Name it after its content, so that a later build need not draw it again."""
    file = folder / f"{exhibit.label}.{digest(exhibit.output.data, THUMBNAIL_PIXELS)[:12]}.png"
    if not file.exists():
        for older in folder.glob(f"{exhibit.label}.*"):
            older.unlink()
        picture = Image.open(io.BytesIO(_png(exhibit))).convert("RGB")
        picture.thumbnail(THUMBNAIL_PIXELS, Image.Resampling.LANCZOS)
        with whole_file(file) as draft:
            in_256_colours(picture).save(draft, "png")
    return file.name


def _png(exhibit: Exhibit) -> bytes:
    data = exhibit.output.data
    if "image/png" in data:
        return base64.b64decode(data["image/png"])
    head, _, *body = re.findall(r"^\|(.*)\|$", data["text/markdown"], re.MULTILINE)
    figure = Figure(figsize=(4.4, 2.6))
    for row, line in enumerate([head, *body][:_TABLE_ROWS]):
        height = 1 - (row + 1) / (_TABLE_ROWS + 0.5)
        for column, cell in enumerate(line.split(" | ")[:_TABLE_COLUMNS]):
            text = cell.strip(" *")
            text = text if "$" in text or len(text) <= _CELL_LETTERS else f"{text[:_CELL_LETTERS]}…"
            figure.text(
                0.03 + column / _TABLE_COLUMNS,
                height,
                text,
                size=8.5,
                weight="normal" if row else "bold",
            )
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=100)
    return png.getvalue()
