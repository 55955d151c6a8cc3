"""The explorers in Chromium, from file://, against the solvers that a user would call."""

import json
import re
from itertools import product
from urllib.parse import urlencode

import pandas as pd
import pytest
from playwright.sync_api import expect

import vaxgames
from vaxgames._core.resources import ROOT
from vaxgames._run.registry import model_name
from vaxgames._sphinx.grid import solved
from vaxgames._sphinx.runs import digest_of_inputs
from vaxgames._sphinx.views import Slider, grid_code, names, view_of
from vaxgames.cli import main
from vaxgames.pages._papers import PAPERS

PAGES = {
    name: page.relative_to(ROOT).with_suffix("").as_posix()
    for page in sorted(ROOT.glob("book/*/*.md"))
    for name in grid_code(ROOT / "book", page.read_text(encoding="utf-8"))
}
on_a_desktop = pytest.mark.parametrize("screen", ["desktop"])
# In how many ways the sliders stand, while each goes through its stops.
PLACES_OF_THE_SLIDERS = """() => {
    const sliders = [...document.querySelectorAll(".explorer input")], places = new Set();
    const top = (node) => node.getBoundingClientRect().top;
    for (const slider of sliders) {
        for (let stop = 0; stop <= slider.max; stop++) {
            slider.value = stop;
            slider.dispatchEvent(new Event("input", { bubbles: true }));
            places.add(sliders.map(x => Math.round(top(x) - top(x.closest(".controls")))).join());
        }
    }
    return places.size;
}"""


def saved(page, path):
    with page.expect_download() as download:
        page.get_by_role("button", name="Save as a scenario file").click()
    download.value.save_as(path)
    return path


def numbers(page):
    return {cell.get_attribute("data-key"): cell.inner_text() for cell in page.locator(".explorer [data-key]").all()}


def drawing(page):
    return page.locator(".explorer canvas").first.evaluate("canvas => canvas.toDataURL()")


def assert_shows(text, value):
    digits = text.replace(",", "").rstrip("%")
    assert float(digits) == pytest.approx(
        value * (100 if text.endswith("%") else 1), abs=0.501 * 10.0 ** -len(digits.partition(".")[2])
    )


def assert_solves_to_the_screen(page, file, capsys):
    """Each number of the table, by the command that the file's own last lines give for it."""
    listed = re.findall(r"^#   (\S+) is (\S+)(?:.*--set (\S+)\))?", saved(page, file).read_text(encoding="utf-8"), re.M)
    keyed = sorted((key.rpartition(":")[2], text) for key, text in numbers(page).items())
    assert sorted((key, text) for key, text, _ in listed) == keyed
    assert all(float(x.rstrip("%")) == 0 for x in page.locator(".explorer tbody td:not([data-key])").all_inner_texts())
    reports = {}
    for setting in {setting for *_, setting in listed}:
        assert main(["solve", str(file), "--json", *(["--set", setting] if setting else [])]) == 0
        reports[setting] = pd.json_normalize(json.loads(capsys.readouterr().out)).iloc[0]
    for key, text, setting in listed:
        assert_shows(text, reports[setting][key])


def test_every_paper_has_an_explorer_with_three_sliders_and_each_is_shown():
    assert set(PAPERS) <= set(names()) == PAGES.keys()
    assert all(len(view_of(name).sliders) >= 3 for name in names())


def test_an_edit_to_an_explorer_changes_its_own_code_and_no_other_input(tmp_path):
    (file := tmp_path / "sir" / "explorer.py").parent.mkdir()
    seen = []
    for text in ("VIEW = 1", "VIEW = 2"):
        file.write_text(text)
        seen.append((digest_of_inputs(tmp_path), grid_code(tmp_path, "```{explorer} sir\n```")))
    assert seen[0][0] == seen[1][0] and seen[0][1] != seen[1][1]
    # That is safe only while nothing else reads such a file.
    for source in (*ROOT.glob("book/*/*.md"), *ROOT.glob("book/*/*.py")):
        assert not re.search(r"(import|from) explorer|view_of\(", source.read_text(encoding="utf-8")), source


def test_the_seasonal_explorer_is_the_papers_game_in_years():
    game, paper = view_of("seasonal").game, vaxgames.seasonal.SCENARIOS["fig3-high-risk"]
    assert (model_name(game), game.period) == ("seasonal", 1)
    assert game.nash().effort == pytest.approx(paper.period * paper.nash().effort, rel=1e-6)
    assert game.nash().risk() == pytest.approx(paper.nash().risk(), rel=1e-6)


@pytest.mark.slow
@on_a_desktop
@pytest.mark.parametrize("view", PAGES)
def test_a_view_is_shared_by_its_address_and_saved_as_a_file_that_solves_alike(visit, view, tmp_path, capsys):
    page = visit(PAGES[view])
    assert vaxgames.load(saved(page, tmp_path / "first.toml")) == view_of(view).game
    first, first_drawing = numbers(page), drawing(page)
    for slider in page.locator(".explorer input").all():
        slider.press("ArrowRight" if slider.input_value() == "0" else "ArrowLeft")
    moved = numbers(page)
    assert moved != first
    assert drawing(page) != first_drawing
    said = re.findall(r"(?<= )-?\d(?:[\d,.]*\d)?%?", page.locator(".explorer .reading").inner_text())
    assert len(said) >= 3 and set(said) <= {text.lstrip("-") for text in moved.values()}
    assert_solves_to_the_screen(page, tmp_path / "moved.toml", capsys)

    address = page.url
    page.get_by_role("button", name="Reset").click()
    assert numbers(page) == first
    for width in (1440, 1000, 700, 390):
        page.set_viewport_size({"width": width, "height": 900})
        assert page.evaluate(PLACES_OF_THE_SLIDERS) == 1, f"the sliders jump on a screen of {width} pixels"
    page.goto(address)
    assert numbers(page) == moved
    expect(page.locator(".snapped")).to_be_hidden()


@pytest.mark.slow
@on_a_desktop
def test_a_loss_is_called_a_loss(visit, site):
    script = (site / "_static/explorers/measles.js").read_text(encoding="utf-8")
    grid = json.loads(script[script.index("{") : script.rindex("}") + 1])
    points = zip(product(*(x["stops"] for x in grid["sliders"])), grid["points"], strict=True)
    stops, loss = next((stops, x["rows"][1][0]) for stops, x in points if x["rows"][1][0].startswith("-"))
    page = visit(
        PAGES["measles"], "?" + urlencode([(x["key"], y) for x, y in zip(grid["sliders"], stops, strict=True)])
    )
    expect(page.locator(".explorer .reading")).to_contain_text(f"society loses {loss[1:]} days")


@pytest.mark.slow
@on_a_desktop
def test_like_panels_share_a_scale_that_holds_still(visit):
    page = visit(PAGES["groups"])

    def tops():
        return [chart.get_attribute("data-top") for chart in page.locator(".explorer .chart").all()]

    before = tops()
    assert len(set(before[:3])) == len(set(before[3:])) == 1
    page.locator(".explorer input").first.press("ArrowRight")
    assert tops() == before
    expect(page.get_by_text("Before your last move")).to_be_visible()


def test_queues_mark_the_urgent_prevalence_and_the_window():
    (point,) = solved(view_of("capacity")._replace(sliders=[]))["points"]
    assert point["levels"][0]["I*"] == pytest.approx(100 * 10 * 0.4 / (73 * 0.6), abs=1e-3)
    assert point["spans"]["window"] == pytest.approx([365 * 0.023117063, 365 * 0.046699466], abs=1e-3)


@pytest.mark.slow
@on_a_desktop
def test_hovering_reads_the_curves(visit):
    page = visit("book/sir/equilibrium", "?capacity=inf&beta=110&vaccine_cost=%3Cb%3E")
    area = page.locator(".explorer .u-over").first
    area.hover(position={"x": area.bounding_box()["width"] / 4, "y": 40})
    expect(page.locator(".readout").first).to_contain_text("Day 20")
    read = [float(text) for text in page.locator(".readout").first.locator("> span").all_inner_texts()[1:]]
    # An address snaps to the nearest stop, and one that is no number leaves the paper's.
    expect(page.locator(".snapped")).to_have_text(
        "The address asks for vaccine_cost = <b>, which was not solved. This is the book's own value, 0.5. "
        "The address asks for beta = 110, which was not solved. This is the nearest stop, 109.5."
    )
    outcomes = vaxgames.sir.SCENARIOS["fig5"].replace(capacity=float("inf"), beta=109.5).solve().outcomes
    assert read == pytest.approx([100 * x.trajectory([20 / 365]).infected[0] for x in outcomes.values()], rel=5e-3)


@pytest.mark.slow
@on_a_desktop
def test_a_point_with_no_solution_says_so(visit):
    def outcomes(game, reports):
        if game.beta > 73:
            raise vaxgames.NotCertified("it is too fast")
        return reports["nash"].outcomes

    grid = solved(view_of("sir")._replace(sliders=[Slider("Transmission", ["beta"], [73, 80])], outcomes=outcomes))
    page = visit("book/index")
    page.evaluate("grid => { document.querySelector('.explorer').innerHTML = ''; startExplorer('sir', grid) }", grid)
    page.locator(".explorer input").press("ArrowRight")
    expect(page.locator(".explorer [role=status]")).to_contain_text("no certified solution here: it is too fast")
    expect(page.locator(".explorer canvas:visible")).to_have_count(0)
    assert not re.search(r"\d", "".join(numbers(page).values()))
