"""The built book in Chromium, from file://, as a reader meets it."""

import io
import os
import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from axe_playwright_python.sync_playwright import Axe
from matplotlib.figure import Figure
from PIL import Image, ImageStat
from playwright.sync_api import expect

from vaxgames import pages
from vaxgames.pages._ledger import all_entries
from vaxgames.pages._papers import PAPERS, entries_of
from vaxgames.pages.narrow import INCHES, LEAST_POINTS

pytestmark = pytest.mark.slow

# The text that a reader sees, less code, and less maths that MathJax has set.
PROSE = """() => {
    const copy = document.querySelector("article.bd-article").cloneNode(true);
    copy.querySelectorAll("pre, code, mjx-container, script, style").forEach(node => node.remove());
    return copy.textContent;
}"""
SCROLLING = """() => [...document.querySelectorAll("article *")]
    .filter(box => box.scrollWidth > box.clientWidth + 1 && /auto|scroll/.test(getComputedStyle(box).overflowX))
    .filter(box => !box.closest("table, .math, .equation.scrolls") && !box.querySelector("table, .math"))
    .map(box => box.outerHTML.slice(0, 200))"""
# Displayed equations that run off the screen, with no sign that they scroll.
UNMARKED = """async () => {
    for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
    return [...document.querySelectorAll("article div.math")]
        .filter(box => box.querySelector("mjx-math").getBoundingClientRect().width > box.clientWidth + 2)
        .filter(box => box.checkVisibility() && !box.nextElementSibling?.matches(".scroll-hint"))
        .map(box => box.textContent);
}"""
# Formulas in a line of text whose end is hidden, and formulas that take the keyboard though they do not scroll.
CUT_OFF = """() => [...document.querySelectorAll("article span.math")]
    .filter(box => box.querySelector("mjx-math")?.getBoundingClientRect().right > box.getBoundingClientRect().right + 2)
    .filter(box => box.checkVisibility() && !box.closest("p, li, td, dd")?.querySelector(".scroll-hint"))
    .map(box => box.textContent)"""
NEEDLESS_STOPS = """() => [...document.querySelectorAll("article :is(.math, .math *)")]
    .filter(box => box.tabIndex === 0 && !box.matches("a") && box.scrollWidth <= box.clientWidth).length"""
FIGURES = """() => [...document.querySelectorAll("article .cell_output img")]
    .filter(image => image.checkVisibility()).map(image => [image.currentSrc, image.width])"""
# Keeps the first two of siblings that are built alike, and the menu, which all pages share, only if asked.
THIN_OUT = """(keepMenu) => {
    if (!keepMenu) document.querySelector(".bd-links").remove();
    const kinds = (parent) => {
        const seen = new Map(), all = new Set([`${parent.tagName}.${parent.className}`]);
        for (const child of [...parent.children]) {
            const inside = [...kinds(child)].sort(), shape = inside.join();
            seen.set(shape, (seen.get(shape) ?? 0) + 1);
            if (seen.get(shape) > 2 && !child.matches("td, th, dt, dd, .explorer *")) child.remove();
            inside.forEach(kind => all.add(kind));
        }
        return all;
    };
    kinds(document.querySelector("article.bd-article"));
}"""


def test_a_page_reads_well(visit, name, screen, audited):
    """Every page on a phone; one of each kind on a desktop too, and under axe-core. `make accessibility` has all."""
    page = visit(name)
    assert page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")
    assert page.locator("mjx-merror").count() == 0
    assert not re.findall(r"\\[a-zA-Z(\[]+|\$[^$\s][^$]*\$", page.evaluate(PROSE))
    assert page.evaluate("[...document.querySelectorAll('article img')].every(image => image.naturalWidth > 0)")

    assert not page.evaluate(SCROLLING)
    assert not page.evaluate(UNMARKED)
    assert not page.evaluate(CUT_OFF)
    assert not page.evaluate(NEEDLESS_STOPS)

    if screen == "phone":
        assert page.evaluate("document.documentElement.dataset.theme") == "dark"
        for output in page.locator(".cell_output .text_html").all():
            # The page's light text must not land on the theme's light slab.
            expect(output).to_have_css("background-color", "rgba(0, 0, 0, 0)")
        for source, pixels in page.evaluate(FIGURES):
            assert source.endswith("-narrow.png")
            assert LEAST_POINTS / 72 * pixels / INCHES >= 9
    if name in audited:
        assert not serious_faults(page, name)


def serious_faults(page, name):
    """Ask axe-core. Whole pages take it up to a minute each, so it sees them whole only in `make accessibility`."""
    if not os.environ.get("VAXGAMES_WHOLE_PAGES"):
        page.evaluate(THIN_OUT, name == "book/index")
    options = {
        "preload": False,
        "resultTypes": ["violations"],
        "rules": {"label-content-name-mismatch": {"enabled": True}},
    }
    return [
        (fault["id"], node["html"][:200], node["failureSummary"])
        for fault in Axe().run(page, options=options).response["violations"]
        for node in fault["nodes"]
        if fault["impact"] in ("serious", "critical")
    ]


@pytest.mark.parametrize("screen", ["desktop"])
def test_axe_sees_a_planted_fault(visit):
    page = visit("book/notation")
    page.locator("article td").first.evaluate("cell => cell.innerHTML = '<b style=color:#ddd>Pale</b>'")
    assert [fault[0] for fault in serious_faults(page, "book/notation")] == ["color-contrast"]


def test_a_figure_takes_the_pages_ground_and_enlarges(visit, screen):
    page = visit("book/sir/equilibrium")
    figure = page.locator("#sir-fig-5 img")
    picture = Image.open(io.BytesIO(figure.screenshot())).convert("L")
    ground, (darkest, lightest) = ImageStat.Stat(picture).median[0], picture.getextrema()
    assert (ground < 30 and lightest > 200) if screen == "phone" else (ground == 255 and darkest < 60)
    figure.click()
    assert page.locator("dialog[open] img").bounding_box()["width"] > 1.2 * figure.bounding_box()["width"]
    page.keyboard.press("Escape")
    expect(page.locator("dialog.enlarged")).to_have_count(0)


@pytest.mark.parametrize("screen", ["phone"])
def test_back_closes_an_enlarged_figure_and_then_leaves_the_lesson(visit):
    visit("book/cite")
    page = visit("book/sir/equilibrium")
    for close in (page.go_back, page.get_by_role("button", name="Close").click):
        page.locator("#sir-fig-5 img").click()
        close()
        expect(page.locator("dialog.enlarged")).to_have_count(0)
        page.wait_for_function("!history.state?.enlarged")
        expect(page.locator("#sir-fig-5 img")).to_be_in_viewport()
    page.go_back()
    expect(page).to_have_url(re.compile("cite.html"))


@pytest.mark.parametrize("screen", ["phone"])
def test_a_choice_closes_the_contents(visit):
    page = visit("book/sir/equilibrium")
    page.locator(".secondary-toggle:visible").click()
    link = page.locator('.bd-sidebar-secondary a[href="#exercises"]')
    link.click()
    expect(link).not_to_be_in_viewport()
    expect(page.locator("#exercises h2")).to_be_in_viewport()


@pytest.mark.parametrize("screen", ["phone"])
def test_a_dark_page_prints_light(visit):
    page = visit("book/sir/equilibrium")
    page.evaluate("addEventListener('beforeprint', () => (window.printed = document.documentElement.dataset.theme))")
    page.pdf(page_ranges="1")
    assert page.evaluate("[window.printed, document.documentElement.dataset.theme]") == ["light", "dark"]
    page.emulate_media(media="print")
    expect(page.locator("#sir-fig-5 img")).to_have_css("filter", "none")


def test_buttons_show_the_keyboards_focus(visit):
    page = visit("book/sir/equilibrium")
    page.keyboard.press("Tab")
    buttons = page.locator(":is(button.toggle-button, .bd-header-article button):visible").all()
    assert len(buttons) > 5
    for button in buttons:
        button.focus()
        expect(button).to_have_css("outline-style", "solid")


def test_back_finds_the_scoreboard_as_it_was_left(visit):
    page = visit("book/scoreboard")
    fold = page.locator("details.entries").nth(2)
    fold.locator("summary").click()
    link = fold.locator("tbody tr").nth(20).locator("a").first
    link.click()
    page.wait_for_url(re.compile("checks.html#ledger-"))
    page.go_back()
    expect(link).to_be_in_viewport()


@pytest.mark.parametrize("screen", ["desktop"])
def test_a_tables_line_lists_all_its_entries(visit):
    page = visit("book/imperfect/failure")
    page.locator('.verdict-line a[href*="figure=imperfect-table-1"]').click()
    page.wait_for_url(re.compile("scoreboard.html"))
    rows = page.locator("table.ledger tbody tr:visible")
    expect(rows).to_have_count(sum("Table 1" in x.place for x in entries_of("imperfect").values()))
    expect(rows.first).to_be_in_viewport()


def test_a_slider_of_pictures_needs_no_kernel(browser, monkeypatch):
    shown, figure = [], Figure()
    monkeypatch.setattr("IPython.display.display", lambda bundle, **_: shown.append(bundle["text/html"]))
    pages.slider("R0", [2, 3], figure, lambda r0: figure.suptitle(f"R0 is {r0}").get_text(), alt="A title")
    page = browser.new_page()
    page.set_content(shown[0])
    before = page.locator("img:visible").get_attribute("src")
    page.locator("input").press("ArrowRight")
    expect(page.locator("output")).to_have_text("R0 is 3")
    assert page.locator("img:visible").get_attribute("src") != before


def test_the_menu_leads_to_a_chapter(visit, screen):
    page = visit("book/index")
    link = page.locator('.bd-sidebar-primary a[href="sir/index.html"]')
    if screen == "phone":
        expect(link).not_to_be_in_viewport()
        page.locator(".primary-toggle:visible").click()
    link.click()
    expect(page).to_have_url(re.compile("sir/index.html"))


def test_search_finds_a_page(visit):
    page = visit("book/index")
    expect(page.locator(".search-button__button:visible")).to_have_count(1)
    page.locator(".search-button__button:visible").click()
    page.locator("input[type=search]:visible").fill("Pontryagin")
    page.keyboard.press("Enter")
    expect(page.locator('#search-results a[href*="open-questions"]').first).to_be_visible()


@pytest.mark.parametrize("screen", ["desktop"])
@pytest.mark.parametrize(
    ("word", "found"), [("scoreboard", "scoreboard"), ("bibtex", "cite"), ("license", "cite"), ("glossary", "notation")]
)
def test_search_knows_the_words_that_readers_use(visit, word, found):
    page = visit("search", f"?q={word}")
    expect(page.locator(f'#search-results a[href*="{found}.html"]').first).to_be_visible()
    form = page.locator("form.bd-search:visible")
    icon, field = form.locator("> i").bounding_box(), form.locator("input")
    inset = field.evaluate("field => parseFloat(getComputedStyle(field).paddingLeft)")
    assert icon["x"] + icon["width"] <= field.bounding_box()["x"] + inset


def test_the_scoreboard_filters_by_keyboard(visit):
    page = visit("book/scoreboard")
    rows, entries = page.locator("table.ledger tbody tr:visible"), all_entries().values()
    expect(rows).to_have_count(0)
    page.get_by_label("Paper", exact=True).focus()
    for typed in ("Doutor", "Differs", "Number"):
        page.keyboard.type(typed)
        page.keyboard.press("Tab")
    chosen = [x.id for x in entries if (x.id.split("-")[0], x.verdict, x.weight) == ("seasonal", "differs", "number")]
    assert chosen
    assert [row.get_attribute("id") for row in rows.all()] == [f"ledger-{name}" for name in chosen]
    expect(page.locator(".ledger-filters output")).to_have_text(f"{len(chosen)} of {len(entries)} entries")


def test_the_scoreboard_reads_with_scripts_off(browser, site):
    with browser.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        page.goto((site / "book/scoreboard.html").as_uri())
        expect(page.locator(".paper-panel:visible")).to_have_count(len(PAPERS))
        for fold in page.locator("details.entries > summary").all():
            fold.click()
        expect(page.locator("table.ledger tbody tr:visible")).to_have_count(len(all_entries()))
        expect(page.locator(".ledger-filters")).to_be_hidden()


@pytest.mark.parametrize("screen", ["desktop"])
def test_the_download_button_saves_the_notebook(visit, site):
    page = visit("book/sir/equilibrium")
    page.locator(".dropdown-download-buttons > button").click()
    with page.expect_download() as download:
        page.locator(".btn-download-notebook-button").click()
    assert download.value.suggested_filename == "vaxgames-sir-equilibrium.ipynb"
    assert download.value.path().read_bytes() == (site / "_sources/book/sir/equilibrium.ipynb").read_bytes()


@pytest.mark.parametrize("screen", ["phone"])
def test_a_dark_page_leaves_colour_maps_alone(visit):
    page = visit("book/groups/index")
    expect(page.locator("a.enlarge.colour-map img").first).to_have_css("filter", "none")
    expect(page.locator("a.enlarge:not(.colour-map) img").first).not_to_have_css("filter", "none")


def test_the_site_works_under_a_sub_path(browser, site):
    class Pages(SimpleHTTPRequestHandler):
        def translate_path(self, path):
            return super().translate_path(path.removeprefix("/owner/book") if path.startswith("/owner/") else "/none")

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Pages, directory=site)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        root, page, missing = f"http://127.0.0.1:{server.server_port}/owner/book/", browser.new_page(), []
        page.on("response", lambda response: response.status == 404 and missing.append(response.url))
        try:
            page.goto(root, wait_until="commit")
            before = page.locator(".explorer .reading").inner_text()
            page.locator(".explorer input").first.press("ArrowRight")
            expect(page.locator(".explorer .reading")).not_to_have_text(before)
            page.locator(".dropdown-download-buttons > button").click()
            with page.expect_download() as download:
                page.locator(".btn-download-notebook-button").click()
            assert download.value.url == f"{root}_sources/book/index.ipynb"
            assert download.value.suggested_filename == "vaxgames-index.ipynb"
            assert download.value.path().read_bytes() == (site / "_sources/book/index.ipynb").read_bytes()
            page.goto(f"{root}search.html?q=Kakutani")
            page.locator('#search-results a[href*="sir/"]').first.click()
            expect(page).to_have_url(re.compile(f"^{root}book/sir/"))
        finally:
            page.close()
            server.shutdown()
    assert [url for url in missing if not url.endswith("favicon.ico")] == []
