"""The built book, read as files."""

import csv
import re
import tomllib
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path
from unittest.mock import Mock
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup

from vaxgames._sphinx.labels import named_in, parsed
from vaxgames._sphinx.notebooks import download_name
from vaxgames._sphinx.repository import commit_of
from vaxgames._sphinx.results import Line
from vaxgames._sphinx.scoreboard import panels
from vaxgames.pages._ledger import VERDICTS, Entry, all_entries
from vaxgames.pages._papers import PAPERS, Conclusion, entries_of, read_paper

ROOT = Path(__file__).parents[2]
NAMED = rf'(?:name: |label=")((?:{"|".join(PAPERS)})-(?:fig|table)-[a-z]?\d+)\b'
# The papers' figures and tables, each with the page that draws it.
EXHIBITS = {
    label: page.relative_to(ROOT).with_suffix(".html")
    for page in sorted(ROOT.glob("book/*/*.md"))
    for label in re.findall(NAMED, page.read_text(encoding="utf-8"))
}


@cache
def soup(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@cache
def anchors(path):
    return {tag["id"] for tag in soup(path).select("[id]")}


def entries_on(label):
    wanted = parsed(label)
    return [x for x in entries_of(wanted.paper).values() if wanted in named_in(wanted.paper, x.place)]


def row_behind(page, link):
    url = urlsplit(link["href"])
    return soup((page.parent / url.path).resolve() if url.path else page).find(id=url.fragment)


def counts_in(tag):
    badges = (badge.text.split(" ", 1) for badge in tag.select(".verdict"))
    return {words.replace("differs", "differ"): int(count) for count, words in badges}


def counts_of(entries):
    return Counter(entry.verdict.replace("differs", "differ") for entry in entries)


def test_no_figure_or_table_of_a_paper_is_missing():
    """The first five papers have 43. A paper numbers them without a gap, and its ledger names only those."""
    assert len(EXHIBITS) >= 43
    labels = set(map(parsed, EXHIBITS))
    for paper in PAPERS:
        assert {x for entry in entries_of(paper).values() for x in named_in(paper, entry.place)} <= labels
        for kind in product(("fig", "table"), (False, True)):
            numbers = sorted(x.number for x in labels if (x.paper, x.kind, bool(x.appendix)) == (paper, *kind))
            assert numbers == list(range(1, len(numbers) + 1))


@pytest.mark.parametrize("label", EXHIBITS)
def test_a_figure_has_its_verdicts_which_lead_to_checks_that_lead_back(site, label):
    page = site / EXHIBITS[label]
    shown = soup(page).find(id=label)
    assert shown.select("img" if "-fig-" in label else "td")
    line = shown.find_next(class_="verdict-line")
    assert line.find_previous(["figure", "table"]) is shown
    assert counts_in(line) == counts_of(entries_on(label))
    for link in line.select("a:has(.verdict)"):
        row = row_behind(page, link)
        assert row.select_one(".verdict").text.startswith(link.text.split(" ", 1)[1])
        assert label in [back["href"].partition("#")[2] for back in row.select("a.to-figure")]
    item = soup(site / "book/figures.html").select_one(f'.gallery a[href$="#{label}"]').parent
    assert counts_in(item) == counts_in(line)
    assert bool(line.select(f'a[href$="figure-data/{label}.csv"]')) == (site / f"figure-data/{label}.csv").exists()
    assert ("A diagram" in line.text or "-table-" in label) != (site / f"figure-data/{label}.csv").exists()


def test_a_conclusion_that_rests_on_one_row_of_a_table_owns_up_to_the_others():
    paper = read_paper("imperfect")
    good = Entry(id="imperfect-a", place="Table 1", claim="A", verdict="reproduced", measure="m")
    bad = replace(good, id="imperfect-b", verdict="not checkable", note="n", weight="number")
    lines = [Line(paper, "checks", entry, Mock(failure="")) for entry in (good, bad)]
    paper = replace(paper, conclusions=(Conclusion("It holds", (good,)),), corrections=())
    html = panels([line._replace(paper=paper) for line in lines], lambda page, anchor: f"{page}#{anchor}")
    said = BeautifulSoup(html, "html.parser").select_one(".conclusions li").text
    assert "1 of the 2 entries on Table 1: 1 reproduced 1 not checkable" in said


@pytest.mark.parametrize(
    ("place", "names"),
    [
        ("Section 2.1, Fig. 3", ["Figure 3"]),
        ("Eq. 10, Figs. 2 and 3", ["Figure 2", "Figure 3"]),
        ("Figs. 3c, 3d, 4c", ["Figure 3", "Figure 4"]),
        ("Figs. C.4, C.6a", ["Figure C.4", "Figure C.6"]),
        ("Fig. 4 and Corollary 1", ["Figure 4"]),
        ("Footnote 1, Table 1, on Figs. C.4 to C.6", ["Figure C.4", "Figure C.5", "Figure C.6", "Table 1"]),
        ("Theorems 3 and 4", []),
    ],
)
def test_a_place_names_its_figures(place, names):
    assert [label.name for label in named_in("sir", place)] == names


def test_our_equations_are_numbered_with_an_e(site):
    html = "".join(page.read_text(encoding="utf-8") for page in site.glob("book/**/*.html"))
    shown = re.findall(r'class="eqno">(.*?)<', html)
    cited = set(re.findall(r'#equation-[\w-]+">(\(.*?)<', html))
    assert sorted(shown) == sorted(f"(E{n})" for n in range(1, len(shown) + 1))
    assert cited and cited <= set(shown)


def test_the_site_is_light(site):
    """Without the PDFs, which `make pdf` adds."""
    files = set(site.rglob("*")) - set(site.glob("pdf/**/*"))
    assert sum(file.stat().st_size for file in files if file.is_file()) < 30_000_000


def test_a_pages_notebook_has_a_plain_address_and_a_name_of_its_own(site, name):
    button = soup(site / f"{name}.html").select_one(".btn-download-notebook-button")
    assert button["href"].endswith(f"_sources/{name}.ipynb")
    assert button["download"] == download_name(name)


def test_links_lead_somewhere(site, name):
    page = site / f"{name}.html"
    for tag in soup(page).select("a[href], link[href]:not([rel=canonical]), img[src], script[src]"):
        url = urlsplit(tag.get("href") or tag.get("src"))
        if url.scheme or url.netloc:
            assert tag.name == "a" or url.scheme == "data", f"loads {url.geturl()}"
            continue
        target = (page.parent / unquote(url.path)).resolve() if url.path else page
        assert target.exists(), url.geturl()
        assert not url.fragment or unquote(url.fragment) in anchors(target), url.geturl()


def test_a_page_is_light_and_its_pictures_are_described(site, name):
    page = site / f"{name}.html"
    images = soup(page).select("article img")
    files = [page, *(page.parent / image["src"] for image in images if not image["src"].startswith("data:"))]
    files += [site / f"_static/explorers/{box['data-name']}.js" for box in soup(page).select(".explorer")]
    assert sum(file.stat().st_size for file in files) < 1_500_000
    assert all(len(image["alt"].split()) > 4 for image in images)
    assert not re.search(r"np\.float64|\{glue|\bnan\b", " ".join(p.text for p in soup(page).select("article p")))
    assert str(ROOT) not in page.read_text(encoding="utf-8")


def test_the_scoreboard_has_every_entry_with_those_that_differ_first(site):
    with (site / "book/scoreboard.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert sorted(row["id"] for row in rows) == sorted(all_entries())
    assert [row["verdict"] for row in rows] == sorted((row["verdict"] for row in rows), key=VERDICTS.index)
    assert rows[0]["verdict"] == "differs"
    assert all(row["computed"] for row in rows if row["verdict"] != "not checkable")
    shown = soup(site / "book/scoreboard.html").select("table.ledger tbody tr")
    by_paper = sorted(rows, key=lambda row: list(PAPERS).index(row["link"].partition("/")[0]))
    assert [tr.a["href"] for tr in shown] == [row["link"] for row in by_paper]
    assert len(soup(site / "book/scoreboard.html").select("details.entries:not([open])")) == len(PAPERS)


def test_each_entry_that_is_not_reproduced_shows_its_weight(site):
    rows = soup(site / "book/scoreboard.html").select('table.ledger tbody tr:not([data-verdict="reproduced"])')
    assert rows
    assert all(
        re.search("a (misprint|step|number|conclusion|matter of rounding)", row.select("td")[-1].text) for row in rows
    )


def test_the_index_has_a_thumbnail_of_each_figure_and_table(site):
    links = soup(site / "book/figures.html").select(".gallery a:has(img)")
    assert sorted(link["href"].partition("#")[2] for link in links) == sorted(EXHIBITS)
    for gallery in soup(site / "book/figures.html").select(".gallery"):
        titles = [link.strong.next_sibling for link in gallery.select("a:has(img)")]
        assert len(set(titles)) == len(titles), titles


def test_next_leads_from_home_through_the_lessons_to_the_verdicts(site):
    page, visited = site / "book/index.html", []
    while link := soup(page).select_one('link[rel="next"]'):
        page = (page.parent / link["href"]).resolve()
        visited.append(page.relative_to(site / "book").as_posix())
    assert visited[:2] == ["start/index.html", "sir/index.html"]
    assert visited.index("scoreboard.html") > visited.index("groups/index.html")
    assert soup(site / "book/index.html").select('article a[href="scoreboard.html"]')


def test_the_site_shows_its_version_and_how_to_cite_it(site):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
    assert f"vaxgames {version}" in soup(site / "book/index.html").select_one(".navbar-brand").text
    assert re.search(
        rf"note = {{Version {version}" + (", commit [0-9a-f]{12}" if commit_of(ROOT) else ""),
        soup(site / "book/cite.html").select_one("pre.citation").text,
    )
