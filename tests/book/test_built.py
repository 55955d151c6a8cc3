"""The built book, read as files."""

import csv
import re
import tomllib
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

from bs4 import BeautifulSoup

from vaxgames._sphinx.repository import commit_of
from vaxgames.pages._ledger import VERDICTS, all_entries
from vaxgames.pages._papers import PAPERS

ROOT = Path(__file__).parents[2]
FIGURES = {
    "sir": range(1, 13),
    "capacity": range(1, 4),
    "imperfect": range(1, 7),
    "seasonal": range(1, 6),
    "measles": [*range(1, 7), "a1", "a2", "b3", "c4", "c5", "c6", "c7", "c8"],
}


@cache
def soup(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@cache
def anchors(path):
    return {tag["id"] for tag in soup(path).select("[id]")}


def test_all_40_figures_and_3_tables_stand_under_their_labels(site):
    labels = [(chapter, f"figure#{chapter}-fig-{n} img") for chapter, numbers in FIGURES.items() for n in numbers]
    labels += [(chapter, f"table#{chapter}-table-1 td") for chapter in ("sir", "imperfect", "measles")]
    assert len(labels) == 43
    missing = [x for chapter, x in labels if not any(soup(p).select(x) for p in site.glob(f"book/{chapter}/*.html"))]
    assert not missing


def test_the_site_is_light(site):
    assert sum(file.stat().st_size for file in site.rglob("*") if file.is_file()) < 30_000_000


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
        re.search("a (misprint|number|conclusion|matter of rounding)", row.select("td")[-1].text) for row in rows
    )


def test_the_index_has_a_thumbnail_of_each_figure_and_table(site):
    labels = [f"{chapter}-fig-{n}" for chapter, numbers in FIGURES.items() for n in numbers]
    labels += [f"{chapter}-table-1" for chapter in ("sir", "imperfect", "measles")]
    links = soup(site / "book/figures.html").select(".gallery a:has(img)")
    assert sorted(link["href"].partition("#")[2] for link in links) == sorted(labels)
    for gallery in soup(site / "book/figures.html").select(".gallery"):
        titles = [link.strong.next_sibling for link in gallery.select("a")]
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
