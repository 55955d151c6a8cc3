"""Print the built book, and each paper's errata, with Chromium: python -m scripts.pdf [--build FOLDER]"""

import argparse
import io
import logging
import sys
import tempfile
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, sync_playwright
from pypdf import PdfReader, PdfWriter

from scripts.browser import MISSING, chromium
from scripts.pdf.document import Document, Place, places
from vaxgames._core.files import whole_file
from vaxgames._core.resources import ROOT
from vaxgames._sphinx.printed import BOOK, add_to_site, sheet
from vaxgames._sphinx.repository import address_of, citation
from vaxgames.errors import InputError
from vaxgames.pages._papers import PAPERS

# What print.css leaves of an A4 page, in pixels. The explorers are drawn to the window's width before printing.
TEXT_WIDTH = 661
FOOTER = (
    '<div style="width:100%;padding:0 17.5mm;display:flex;justify-content:space-between;'
    'font:8px sans-serif;color:#666"><span>vaxgames {version}</span><span class="pageNumber"></span></div>'
)
# Paper cannot scroll, so what is too wide is set smaller.
FIT = """async () => {
    await MathJax.startup.promise;
    await Promise.all([document.fonts.ready, ...[...document.images].map(image => image.decode())]);
    for (const box of document.querySelectorAll("article table, article div.math mjx-math")) {
        const room = box.parentElement.closest("div, section").clientWidth, width = box.getBoundingClientRect().width;
        if (width > room + 1) box.style.zoom = room / width;
    }
}"""
NUMBER = """numbers => document.querySelectorAll("a .page-number").forEach(
    number => number.textContent = numbers[number.closest("a").hash.slice(1)] + 1)"""


def printed(browser: Browser, document: Document) -> PdfWriter:
    page = browser.new_page(viewport={"width": TEXT_WIDTH, "height": 1000}, device_scale_factor=2, offline=True)
    page.set_default_timeout(0)
    page.emulate_media(media="print")

    def run() -> tuple[PdfReader, dict[str, Any]]:
        content = page.pdf(
            prefer_css_page_size=True,
            print_background=True,
            display_header_footer=True,
            header_template="<span></span>",
            footer_template=FOOTER.format(version=citation()["version"]),
        )
        reader = PdfReader(io.BytesIO(content))
        return reader, {name.lstrip("/"): place for name, place in reader.named_destinations.items()}

    # A browser that is a snap cannot see the system's temporary folder, or a hidden one.
    with tempfile.TemporaryDirectory(prefix="printing-", dir=document.site.parent) as folder:
        (file := Path(folder, "book.html")).write_text(document.html(address_of(ROOT)), encoding="utf-8")
        page.goto(file.as_uri())
        page.evaluate(FIT)
        reader, targets = run()
        if document.front:
            # The first printing tells where each chapter and figure fell. The numbers take the room kept for them.
            page.evaluate(NUMBER, {name: reader.get_destination_page_number(x) for name, x in targets.items()})
            reader, targets = run()
    page.close()
    writer = PdfWriter(clone_from=reader)
    parents: list[Any] = [None]
    for depth, title, name in document.outline if document.front else []:
        number = reader.get_destination_page_number(targets[name])
        parents[depth + 1 :] = [
            writer.add_outline_item(title=title, page_number=number, parent=parents[depth], is_open=depth == 0)
        ]
    return writer


def main() -> int:
    # pypdf warns when its copy has more objects than Chromium's file had. The copy passes its strict reader.
    logging.getLogger("pypdf._writer").setLevel(logging.ERROR)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=ROOT / "_build", help="the folder that holds html/")
    build = parser.parse_args().build.resolve()
    site = build / "html"
    if not (path := chromium()):
        raise InputError(MISSING)
    if not (site / "index.html").exists():
        raise InputError(f"there is no built book in {site}: run `make book`")
    documents = {build / BOOK: Document(site, list(places()), front=True)} | {
        build / sheet(paper): Document(site, [Place(f"book/errata/{paper}", "", 0)], front=False) for paper in PAPERS
    }
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        for file, document in documents.items():
            writer = printed(browser, document)
            file.parent.mkdir(exist_ok=True)
            with whole_file(file) as draft:
                writer.write(draft)
            print(f"{file}: {len(writer.pages)} pages")
    add_to_site(build)
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except InputError as error:
        print(f"pdf: {error}", file=sys.stderr)
        sys.exit(2)
