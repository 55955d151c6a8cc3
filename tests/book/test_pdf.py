"""The book on paper. Printing all of it takes a minute, so these print a few pages."""

import io
import re
import subprocess
import sys
from unittest.mock import Mock

import pytest
from pypdf import PdfReader

from scripts.pdf.__main__ import printed
from scripts.pdf.document import Document, Place, anchor, places
from scripts.run_page import ROOT
from vaxgames._sphinx.printed import BOOK, HOME, add_to_site, paragraph, sheet
from vaxgames.pages._papers import PAPERS


def read(browser, document):
    file = io.BytesIO()
    printed(browser, document).write(file)
    return PdfReader(file, strict=True)


@pytest.mark.slow
def test_contents_bookmarks_and_links_lead_to_their_pages(browser, site):
    chosen = [place for place in places() if place.page in ("book/index", "book/start/index", "book/cite")]
    reader = read(browser, Document(site, chosen, front=True))
    texts = [" ".join(page.extract_text().split()) for page in reader.pages]
    assert "Version" in texts[0]
    assert not any("Show the code" in text for text in texts)
    targets = {name.lstrip("/"): reader.get_destination_page_number(x) for name, x in reader.named_destinations.items()}
    number = targets[anchor("book/cite")]
    assert "How to cite" in texts[number]
    assert re.search(rf"How to cite ?{number + 1}\b", texts[1])
    assert reader.get_destination_page_number(reader.outline[-1][0]) == number
    links = [x.get_object() for page in reader.pages for x in page.get("/Annots", [])]
    assert any("/Dest" in link for link in links)
    assert all(x["/Dest"].lstrip("/") in targets if "/Dest" in x else x["/A"]["/URI"][:4] == "http" for x in links)


@pytest.mark.slow
def test_the_index_of_figures_gives_their_pages(browser, site):
    chosen = [Place("book/sir/equilibrium", "", 0), Place("book/figures", "", 0)]
    texts = [" ".join(page.extract_text().split()) for page in read(browser, Document(site, chosen, front=True)).pages]
    number = int(re.search(r"Figure 5 .*?Page (\d+)", " ".join(texts).rpartition("Figures and tables")[2])[1])
    assert "Figure 5." in texts[number - 1]
    assert "000" not in " ".join(texts).rpartition("Figures and tables")[2]


@pytest.mark.slow
def test_bookmarks_hold_no_tex_and_what_is_left_out_is_called_so(site):
    document = Document(site, list(places()), front=True)
    assert [title for _, title, _ in document.outline if "\\" in title] == []
    assert "Not printed here" in document.html("")


def test_the_home_page_links_the_pdfs_until_the_sources_change(tmp_path):
    site = tmp_path / "html"
    for file in (site / HOME, tmp_path / BOOK, *(tmp_path / sheet(paper) for paper in PAPERS)):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(paragraph(site, "first"), encoding="utf-8")
    assert "href" not in paragraph(site, "first")
    add_to_site(tmp_path)
    home = (site / HOME).read_text(encoding="utf-8")
    links = re.findall(r'href="(.*?)"', home)
    assert len(links) == 1 + len(PAPERS) and all((site / "book" / link).exists() for link in links)
    assert paragraph(site, "first") == home
    assert "href" not in paragraph(site, "second")
    assert not list(site.rglob("*.pdf"))


def test_the_page_to_print_lies_beside_the_site(tmp_path):
    """A browser that is a snap sees nothing in the system's temporary folder."""
    browser, document = Mock(), Mock(site=tmp_path / "html", **{"html.return_value": ""})
    browser.new_page().goto.side_effect = LookupError
    with pytest.raises(LookupError):
        printed(browser, document)
    assert browser.new_page().goto.call_args.args[0].startswith(f"{tmp_path.as_uri()}/printing-")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
@pytest.mark.parametrize("paper", PAPERS)
def test_a_papers_errata_fit_on_one_sheet(browser, site, paper):
    reader = read(browser, Document(site, [Place(f"book/errata/{paper}", "", 0)], front=False))
    assert len(reader.pages) <= 2
    assert "not been contacted" in " ".join(reader.pages[0].extract_text().split())


def test_without_a_browser_one_line_says_what_to_install(monkeypatch):
    monkeypatch.setenv("VAXGAMES_CHROMIUM", "no-such-browser")
    done = subprocess.run([sys.executable, "-m", "scripts.pdf"], cwd=ROOT, capture_output=True, text=True)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2 and "install Chromium" in line
