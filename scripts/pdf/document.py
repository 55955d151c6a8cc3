"""The built site's pages as one HTML document, in which every link leads to a place in that document."""

import posixpath
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

import yaml
from bs4 import BeautifulSoup, NavigableString

from vaxgames._core.resources import ROOT
from vaxgames._sphinx.repository import authors, citation, edition
from vaxgames.pages.maths import without_tex

LEFT_TO_THE_SITE = ("book/guide/api",)
_NOT_ON_PAPER = (
    ".headerlink, .buttons, .ledger-filters, details.entries, a[download], details.hide .cell_input, summary, "
    ".printed, .site-only"
)
_PAGE_NUMBER = '<span class="page-number">000</span>'
_STYLES = ("pygments.css", "uplot/uPlot.min.css", "book.css", "explorer.css")


class Place(NamedTuple):
    """A page of the site. `depth` is 0 for a chapter, and 1 for a page within it."""

    page: str
    part: str
    depth: int
    title: str = ""


def places() -> Iterator[Place]:
    toc = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
    yield Place(toc["root"], "", 0)
    for part in toc["parts"]:
        for chapter in part["chapters"]:
            if chapter["file"] not in LEFT_TO_THE_SITE:
                yield Place(chapter["file"], part["caption"], 0, chapter.get("title", ""))
            yield from (Place(x["file"], part["caption"], 1, x.get("title", "")) for x in chapter.get("sections", []))


def anchor(page: str, name: str = "") -> str:
    """Pages repeat each other's names, such as "exercises", so each name takes its page's."""
    return f"{page.replace('/', '.')}.{name}".rstrip(".")


def _remark(words: str) -> BeautifulSoup:
    return BeautifulSoup(f"<p><em>{words}</em></p>", "html.parser")


def _left_out(rows: list[Any]) -> BeautifulSoup:
    """What stands for the rows of reproduced entries. Links to them lead here."""
    targets = "".join(f'<span id="{row["id"]}"></span>' for row in rows)
    subject = "one entry that is" if len(rows) == 1 else f"{len(rows)} entries that are"
    return _remark(f"{targets}Not printed here: {subject} reproduced. The book's site has the whole table.")


def _words(heading: Any) -> str:
    """A heading as plain text, for a bookmark."""
    return BeautifulSoup(without_tex(escape(heading.text)), "html.parser").text


def _article(site: Path, page: str) -> Any:
    soup: Any = BeautifulSoup((site / f"{page}.html").read_text(encoding="utf-8"), "html.parser")
    article = soup.select_one("article.bd-article")
    if entries := article.select_one("details.entries"):
        entries.insert_before(_remark("The full list is in the book's site."))
    for tag in article.select(_NOT_ON_PAPER):
        tag.extract()
    for table in article.select("table.ledger"):
        agreeing = [
            row.extract() for row in table.select("tbody tr") if row.select_one(".verdict").text == "reproduced"
        ]
        if agreeing:
            table.insert_after(_left_out(agreeing))
        if not table.select("tbody tr"):
            table.extract()
    for link in article.select(".gallery a:has(img)"):
        link.append(BeautifulSoup(f' <span class="page">Page {_PAGE_NUMBER}</span>', "html.parser"))
    for tag in article.select("a.check"):
        # On paper "(our check)" leads nowhere. It goes, with the space before it.
        if isinstance(before := tag.previous_sibling, NavigableString):
            before.replace_with(before.rstrip())
        tag.extract()
    for tag in article.select("details, picture, a.enlarge"):
        tag.unwrap()
    for tag in article.select("[id]"):
        tag["id"] = anchor(page, tag["id"])
    for tag in article.select("[src]:not([src^='data:'])"):
        tag["src"] = ((site / page).parent / unquote(tag["src"])).resolve().as_uri()
    for tag in article.select("a[href]"):
        if not (url := urlsplit(tag["href"])).scheme:
            target = posixpath.normpath(posixpath.join(posixpath.dirname(page), url.path)) if url.path else page
            tag["href"] = "#" + anchor(target.removesuffix(".html"), unquote(url.fragment))
    article["id"] = anchor(page)
    return article


class Document:
    """`outline` has a depth, a title and an anchor for each part, page and section."""

    def __init__(self, site: Path, chosen: list[Place], *, front: bool) -> None:
        self.site, self.front = site, front
        self.articles = [_article(site, place.page) for place in chosen]
        present = {tag["id"] for article in self.articles for tag in (article, *article.select("[id]"))}
        for link in (x for article in self.articles for x in article.select("a[href^='#']")):
            if link["href"][1:] not in present:
                for number in link.select(".page"):
                    number.extract()
                link.unwrap()
        self.outline: list[tuple[int, str, str]] = []
        self.rows, part = "", ""
        for place, article in zip(chosen, self.articles, strict=True):
            if place.part != part:
                part = place.part
                self.outline.append((0, part, article["id"]))
                self.rows += f"<h2>{escape(part)}</h2>"
            title, depth = place.title or _words(article.h1), place.depth + bool(part)
            self.outline.append((depth, title, article["id"]))
            self.outline += [(depth + 1, _words(x), x.parent["id"]) for x in article.select("section[id] > h2")]
            self.rows += (
                f'<a class="depth-{place.depth}" href="#{article["id"]}"><span>{escape(title)}</span>{_PAGE_NUMBER}</a>'
            )

    def html(self, repository: str) -> str:
        static, cited = (self.site / "_static").as_uri(), citation()
        styles = [*(f"{static}/{name}" for name in _STYLES), Path(__file__).with_name("print.css").resolve().as_uri()]
        name, _, subtitle = cited["title"].partition(": ")
        facts = [", ".join(authors(cited)), edition(ROOT), repository]
        front = (
            f'<header class="title-page"><h1>{escape(name)}</h1><p class="subtitle">{escape(subtitle.capitalize())}</p>'
            f"{''.join(f'<p>{escape(fact)}</p>' for fact in facts)}</header>"
            f'<nav class="contents"><h1>Contents</h1>{self.rows}</nav>'
        )
        # Chromium names a place in the PDF only if something links to it.
        unseen = "".join(f'<a href="#{target}"></a>' for _, _, target in self.outline)
        return (
            f'<!DOCTYPE html><html lang="en" data-theme="light"><head><meta charset="utf-8">'
            f"<title>{escape(cited['title'] if self.front else self.articles[0].h1.text)}</title>"
            + "".join(f'<link rel="stylesheet" href="{style}">' for style in styles)
            + '<script>MathJax = {options: {processHtmlClass: "math|output"}}</script>'
            f'<script defer src="{static}/mathjax/tex-chtml.js"></script></head>'
            f'<body class="{"book" if self.front else "sheet"}">{front if self.front else ""}<div hidden>{unseen}</div>'
            f"{''.join(map(str, self.articles))}</body></html>"
        )
