"""The home page's links to the PDFs, which are printed from the site after it is built.

They stay in the site until a build has other sources, so no link leads to stale numbers.
"""

import re
import shutil
from pathlib import Path

from vaxgames._core.files import whole_file
from vaxgames.pages._papers import PAPERS, read_paper

FOLDER, BOOK, HOME = "pdf", "vaxgames.pdf", "book/index.html"
_STAMP = "sources.txt"
_PARAGRAPH = re.compile(r'<p class="printed" data-sources="(\w+)">.*?</p>')


def sheet(paper: str) -> str:
    return f"errata/{paper}.pdf"


def paragraph(site: Path, sources: str) -> str:
    """For the home page of a build whose sources have that digest. It removes stale PDFs."""
    stamp = site / FOLDER / _STAMP
    if stamp.exists() and stamp.read_text(encoding="utf-8") == sources:
        sheets = "; ".join(
            f'<a href="../{FOLDER}/{sheet(name)}">{read_paper(name).authors}</a>' for name in PAPERS
        )
        words = (
            f'To print or to keep, there is <a href="../{FOLDER}/{BOOK}">the whole book as a '
            f"PDF</a>, and each sheet of errata as one: {sheets}."
        )
    else:
        shutil.rmtree(site / FOLDER, ignore_errors=True)
        words = "<code>make pdf</code> prints the book and the errata, and links them here."
    return f'<p class="printed" data-sources="{sources}">{words}</p>'


def add_to_site(build: Path) -> None:
    """Copy the PDFs of the folder `build` into its site, and link them from the home page."""
    site = build / "html"
    for name in (BOOK, *map(sheet, PAPERS)):
        (site / FOLDER / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(build / name, site / FOLDER / name)

    def linked(old: re.Match[str]) -> str:
        (site / FOLDER / _STAMP).write_text(old[1], encoding="utf-8")
        return paragraph(site, old[1])

    html = _PARAGRAPH.sub(linked, (site / HOME).read_text(encoding="utf-8"))
    with whole_file(site / HOME) as draft:
        draft.write_text(html, encoding="utf-8")
