"""`make lab` in Chromium: a student clears the first lesson, steps through it, edits it and answers an exercise."""

import os
import re
import signal
import subprocess
import sys

import nbformat
import pytest
from playwright.sync_api import expect

PATIENCE = 180_000


@pytest.fixture
def address(site, tmp_path):
    """Start JupyterLab as `make lab` does, with settings of its own, and yield the address that it prints."""
    (tmp_path / "jupyter_server_config.py").write_text(
        "c.ServerApp.allow_root = True\nc.ServerApp.open_browser = c.LabApp.open_browser = False\n"
    )
    # Every cell is drawn, not only those in view.
    settings = tmp_path / "lab/user-settings/@jupyterlab/notebook-extension/tracker.jupyterlab-settings"
    settings.parent.mkdir(parents=True)
    settings.write_text('{"windowingMode": "none"}')
    environment = os.environ | dict.fromkeys(("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR"), str(tmp_path))
    command = [sys.executable, "-m", "vaxgames", "notebooks", "mine", "--open", "--from", site.parent / "notebooks"]
    with subprocess.Popen(command, cwd=tmp_path, env=environment, stderr=subprocess.PIPE, text=True) as lab:
        try:
            yield next(match[0] for line in lab.stderr if (match := re.search(r"http://127\S+token=\w+", line)))
        finally:
            lab.send_signal(signal.SIGTERM)
            lab.communicate(timeout=60)


def choose(page, menu, item):
    page.get_by_role("menuitem", name=menu, exact=True).click()
    page.locator(".lm-Menu-item").get_by_text(item, exact=True).click()


def retype(page, editor, text):
    editor.click()
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.insert_text(text)


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="a signal would not reach JupyterLab there")
def test_a_student_works_in_the_first_lesson(browser, address, site):
    expect.set_options(timeout=PATIENCE)
    page = browser.new_page(viewport={"width": 1366, "height": 900})
    page.set_default_timeout(PATIENCE)
    page.goto(address)
    page.locator('.jp-Notebook a[href*="start/index.ipynb"]').click()
    notebook = page.locator(".jp-NotebookPanel:visible", has_text="A first lesson: the vaccination game").last
    cells = nbformat.read(site.parent / "notebooks/start/index.ipynb", as_version=4).cells
    paragraphs, shown = notebook.locator(".jp-MarkdownOutput"), notebook.locator(".jp-OutputArea-output")
    editors = notebook.locator(".jp-CodeCell .cm-content:visible")
    expect(paragraphs).to_have_count(sum(cell.cell_type == "markdown" for cell in cells))
    expect(page.locator("#jp-main-statusbar")).to_contain_text("Idle")
    opening = paragraphs.first.inner_text()
    assert "36% of people choose the vaccine" in " ".join(opening.split())
    assert not re.search(r"\{glue|\{cite|```|~~~", "".join(paragraphs.all_inner_texts()))
    assert "plt." not in "".join(editors.all_inner_texts())
    assert "68" not in notebook.locator(".jp-Cell", has_text="Solution").first.inner_text()

    choose(page, "Edit", "Clear Outputs of All Cells")
    expect(shown).to_have_count(0)
    assert paragraphs.first.inner_text() == opening

    # Stepping as far as the first figure gives its caption, with nothing left to fill in.
    paragraphs.first.click()
    for _ in range(1 + next(number for number, cell in enumerate(cells) if "pages.caption(" in cell.source)):
        page.keyboard.press("Shift+Enter")
    expect(shown.filter(has_text="The epidemic if nobody vaccinates")).to_contain_text(re.compile(r"on day \d+"))
    assert paragraphs.first.inner_text() == opening

    (solver,) = (cell.source for cell in cells if cell.source.count("def risk("))
    retype(page, editors.filter(has_text="def risk("), solver.replace("unprotected * pi", "0.9 * unprotected * pi"))
    retype(page, editors.last, "beta = 2 * beta\nprint('My answer:', beta)")
    choose(page, "Run", "Run All Cells")
    expect(shown.filter(has_text="My answer: 0.8")).to_have_count(1)
    expect(shown.filter(has_text="yours now differs from the library's").first).to_be_attached()
    expect(shown.filter(has_text=re.compile(r"Your run: equilibrium coverage \d+% \(the text has 36%"))).to_have_count(
        1
    )
    expect(notebook.locator('[data-mime-type="application/vnd.jupyter.stderr"]')).to_have_count(0)
    assert paragraphs.first.inner_text() == opening
