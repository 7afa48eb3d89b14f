"""The wizard in real JupyterLab, from a model to its report."""

import itertools
import re

import pytest
from playwright.sync_api import expect

from tests.browser.wizard import press, press_until, primary, state
from tests.study.models import fill_in

IMPORT = "import simwidgets as sw"


def looking(notebook, name, *, check=True):
    """Check each screen's layout and accessibility, or only take its picture."""
    count = itertools.count()
    look = notebook.assert_looks_right if check else notebook.screenshot
    return lambda question, label: look(f"{name}-{next(count):02}")


def open_report(notebook, name):
    notebook.output().get_by_role("link", name=f"{name}-report.ipynb").click()
    notebook.wait_for_notebook(f"{name}-report.ipynb")
    report = notebook.page.get_by_role("tabpanel", name=f"{name}-report.ipynb")
    expect(report.locator("img[alt='The answer']")).to_be_visible()
    expect(report).to_contain_text("95% interval")
    notebook.screenshot(f"{name}-report", None)
    return report


@pytest.mark.parametrize(("example", "check"), [("clinic", False), ("mmc_queue", True)])
def test_the_suggested_buttons_lead_to_a_report_with_charts(open_notebook, example, check):
    notebook = open_notebook(IMPORT, f"wizard = sw.StudyWizard(sw.examples.{example})\nwizard")
    look = looking(notebook, example, check=check)

    def each(question, label):
        if question[0] in "2378" or label == "Write the report":
            expect(notebook.charts(-1).locator("visible=true").first).to_be_visible()
        look(question, label)

    seen = press_until(notebook, "Report written", each)
    steps = "".join(dict.fromkeys(question.split()[0] for question, _ in seen[1:]))
    assert steps == {"clinic": "13567810", "mmc_queue": "123567810"}[example]
    report = open_report(notebook, example)
    chart = report.locator(".jp-OutputArea-output").locator("img, svg.marks")
    report.get_by_role("heading", name=re.compile("1. Pilot")).scroll_into_view_if_needed()
    expect(chart.first).to_be_visible()


def test_screening_and_optimizing_with_stop_a_reload_and_a_restart(open_notebook, folder):
    model = """
import os, time
def plant(a=1.0, b=2.0, c=1.0, d=1.0, e=1.0, f=1.0, g=1.0, h=1.0, *, rng):
    if os.path.exists("slow"):
        time.sleep(0.05)
    return {"cost": 10 + 90 * (a - 0.9) ** 2 + 30 * (b - 2.2) ** 2 + a * rng.normal() / 5}
"""
    notebook = open_notebook(IMPORT, model, "wizard = sw.StudyWizard(plant)\nwizard")
    press_until(notebook, "Which factors matter")
    notebook.screenshot("screening-before")
    press(notebook)
    expect(notebook.output()).to_contain_text("Of 8 factors, 2 change cost")
    notebook.assert_looks_right("screening")
    press(notebook)
    notebook.output().get_by_text("Find the lowest cost").click()
    expect(notebook.output()).to_contain_text("minimize cost?")
    press(notebook)

    (folder / "slow").touch()
    primary(notebook).dblclick()
    expect(notebook.output()).to_contain_text(re.compile(r"\d+ of \d+ runs · .* left"))
    expect(primary(notebook)).to_be_disabled()
    expect(notebook.charts(-1).first).to_be_visible()
    notebook.screenshot("optimizing")
    notebook.output().get_by_role("button", name="Stop").click()
    expect(primary(notebook)).to_have_text("Continue")
    (folder / "slow").unlink()
    stopped = state(notebook), notebook.output().locator(".sw-header").inner_text()

    notebook.reload()
    assert (state(notebook), notebook.output().locator(".sw-header").inner_text()) == stopped
    notebook.restart()
    notebook.run_all()
    assert (state(notebook), notebook.output().locator(".sw-header").inner_text()) == stopped
    press(notebook)
    assert notebook.evaluate("wizard.value.best") == pytest.approx({"a": 0.9, "b": 2.2}, abs=0.03)
    notebook.assert_looks_right("optimized")

    notebook.output().get_by_role("button", name="Insert as code").click()
    notebook.settle()
    assert notebook.sources[-1] == notebook.evaluate("wizard.code")


def test_a_selection_can_be_finished_from_the_keyboard_with_names_as_typed(open_notebook):
    model = """
LEVELS = ["<b>load</b>", "x[1]", "it's \\"ρ\\"", "50% ${x}"]
def shop(*, rng, **settings):
    place = LEVELS.index(settings["a.b"])
    return {"$y$ <i>": 10 + place + rng.normal(size=4)[place]}
"""
    cell = "wizard = sw.StudyWizard(shop, {'a.b': LEVELS})\nwizard"
    notebook = open_notebook(IMPORT, model, cell)
    keyboard = notebook.page.keyboard

    def tab_to(selector, key="Tab"):
        for _ in range(40):
            if notebook.page.evaluate("s => document.activeElement.matches(s)", selector):
                return
            keyboard.press(key)
        raise AssertionError(f"The keyboard never reached {selector}.")

    def enter():
        tab_to(".sw-primary")
        keyboard.press("Enter")

    state(notebook)
    notebook.output().get_by_role("button", name="Factors").focus()
    press_until(notebook, "Explore, or optimize", push=enter)
    tab_to("[type=radio]", "Shift+Tab")
    keyboard.press("ArrowDown")
    expect(notebook.output()).to_contain_text("Which settings of a.b minimize $y$ <i>?")
    press_until(notebook, "Which setting is best", push=enter)
    press(notebook, push=enter)
    expect(notebook.output().locator(".sw-sentence")).to_contain_text("a.b = <b>load</b>")
    for level in notebook.evaluate("LEVELS"):
        expect(notebook.charts(-1).first).to_contain_text(level)
    notebook.assert_looks_right("selection")
    press_until(notebook, "Report written", push=enter)
    report = open_report(notebook, "shop")
    expect(report.locator("h1")).to_contain_text("Which settings of a.b minimize $y$ <i>?")
    expect(report).to_contain_text("a.b = <b>load</b>")


def test_run_sheets_are_downloaded_and_uploaded_in_notebook_7(open_notebook, folder, tmp_path):
    notebook = open_notebook(IMPORT, "wizard = sw.StudyWizard()\nwizard", app="notebook")
    output = notebook.output()
    output.get_by_text("A simulator that I run myself").click()
    output.get_by_label("What each run measures").fill("y")
    notebook.screenshot("start")
    press(notebook)
    notebook.execute(
        "wizard._tour.factors.editor._load([sw.Factor('a', 0, 2), sw.Factor('b', 1, 3)])"
    )
    for _ in range(2):
        press_until(notebook, "Read the filled sheet")
        notebook.screenshot("run-sheet")
        assert notebook.layout_problems() + notebook.accessibility_problems() == []
        with notebook.page.expect_download() as download:
            output.get_by_role("button", name="Download as CSV").last.click()
        download.value.save_as(sheet := tmp_path / download.value.suggested_filename)
        fill_in(sheet)
        with notebook.page.expect_file_chooser() as chooser:
            output.get_by_role("button", name="Upload the filled sheet").click()
        chooser.value.set_files(sheet)
        expect(primary(notebook)).to_have_text("Next")
    press_until(notebook, "Report written")
    assert "a from 0 to 2 raises y" in notebook.evaluate("wizard.value.summary")
    assert (folder / "simulation-report.html").exists()
