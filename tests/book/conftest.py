import os
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from scripts.browser import MISSING, chromium

ROOT = Path(__file__).parents[2]
SCREENS = {"desktop": {"width": 1440, "height": 900}, "phone": {"width": 390, "height": 800}}
# In milliseconds. On a busy machine, a page takes longer to set its formulas than Playwright would wait.
PATIENCE = 30_000
ONE_OF_EACH_KIND = [
    f"book/{name}"
    for name in ("index", "scoreboard", "figures", "errata/sir", "sir/equilibrium", "sir/checks", "guide/outbreak")
]
PAGES = [page.relative_to(ROOT).with_suffix("").as_posix() for page in sorted(ROOT.glob("book/**/*.md"))]
PAGES = [page for page in PAGES if "/." not in page]
AUDITED = PAGES if os.environ.get("VAXGAMES_WHOLE_PAGES") else ONE_OF_EACH_KIND


@pytest.fixture
def audited():
    return AUDITED


@pytest.fixture(scope="session")
def lacking():
    """Skip for want of something, unless the run must be complete."""
    return pytest.fail if os.environ.get("VAXGAMES_REQUIRE_BROWSER") else pytest.skip


@pytest.fixture(scope="session")
def site(lacking):
    folder = ROOT / "_build" / "html"
    if not (folder / "index.html").exists():
        lacking("the book is not built: run `make book`")
    return folder


@pytest.fixture(scope="module")
def browser(site, lacking):
    if not (path := chromium()):
        lacking(MISSING)
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser, site, screen):
    """Open pages offline; the phone is in dark mode. Any console error or outside request fails the test."""
    context = browser.new_context(
        viewport=SCREENS[screen], offline=True, color_scheme="dark" if screen == "phone" else "light"
    )
    context.set_default_timeout(4 * PATIENCE)
    page, problems = context.new_page(), []
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on(
        "request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or problems.append(request.url)
    )

    def open_page(name, query=""):
        page.goto((site / f"{name}.html").as_uri() + query)
        page.evaluate("async () => { await window.MathJax?.startup?.promise }")
        return page

    yield open_page
    context.close()
    assert not problems


def pytest_generate_tests(metafunc):
    """A test gets each page as `name`, and each `screen` unless it chooses one."""
    chosen = {mark.args[0] for mark in metafunc.definition.iter_markers("parametrize")}
    wanted = {"name", "screen"} & set(metafunc.fixturenames) - chosen
    if len(wanted) == 2:
        metafunc.parametrize("name,screen", [(x, "phone") for x in PAGES] + [(x, "desktop") for x in AUDITED])
    elif wanted:
        metafunc.parametrize(*wanted, PAGES if "name" in wanted else list(SCREENS))
