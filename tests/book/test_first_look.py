"""The one browser test of `make test`. The others are slow."""

import pytest
from playwright.sync_api import expect


@pytest.mark.parametrize("screen", ["desktop"])
def test_the_top_page_opens_the_book_and_its_explorer_moves(visit, site):
    page = visit("book/cite")
    page.goto((site / "index.html").as_uri(), wait_until="commit")
    page.wait_for_url("**/book/index.html")
    expect(page.locator(".totals")).to_be_visible()
    before = page.locator(".explorer .reading").inner_text()
    page.locator(".explorer input").first.press("ArrowRight")
    expect(page.locator(".explorer .reading")).not_to_have_text(before)
