import json
import shutil

import nbformat
import pytest
from playwright.sync_api import expect

from tests.installation import ROOT

TEMPLATES = {
    path.stem: nbformat.read(path, as_version=4)
    for path in (ROOT / "notebooks" / "templates").glob("*.ipynb")
}
WIDGET = """
import simwidgets as sw
editor = sw.FactorEditor({'it\\'s "ρ" <b>${x}': (0.5, 0.9)})
editor
"""


def sources(kind):
    return [cell.source for cell in TEMPLATES[kind].cells]


def choose_from_palette(notebook):
    notebook.command("apputils:activate-command-palette")
    notebook.page.locator(".lm-CommandPalette-input").fill("simulation study")
    notebook.page.locator(".lm-CommandPalette-item", has_text="New Simulation Study").click()
    return notebook.page.get_by_role("dialog")


def test_the_launcher_and_the_palette_start_studies_in_the_current_folder(open_notebook, folder):
    (folder / "study.ipynb").write_bytes(b"my work")
    notebook = open_notebook(run=False)
    page = notebook.page
    notebook.command("filebrowser:go-to-path", path=folder.name)
    notebook.command("launcher:create")
    page.locator(".jp-LauncherCard:visible", has_text="Simulation Study").click()
    dialog = page.get_by_role("dialog")
    expect(dialog.get_by_role("radio")).to_have_count(len(TEMPLATES))
    for template in TEMPLATES.values():
        expect(dialog).to_contain_text(template.metadata.simwidgets.description)
    notebook.screenshot("launcher", None)
    dialog.get_by_role("button", name="Create").click()
    notebook.wait_for_notebook("study-2.ipynb")
    assert notebook.sources == sources("wizard")

    choose_from_palette(notebook).get_by_role("button", name="Cancel").click()
    expect(dialog).to_have_count(0)
    expect(choose_from_palette(notebook).get_by_role("radio").first).to_be_focused()
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    notebook.wait_for_notebook("study-3.ipynb")
    assert notebook.sources == sources("terminating")

    assert (folder / "study.ipynb").read_bytes() == b"my work"
    assert len(list(folder.glob("*.ipynb"))) == 4


@pytest.mark.parametrize("app", ["lab", "notebook"])
def test_insert_as_code_adds_a_cell_below_the_widget_that_makes_its_value(open_notebook, app):
    notebook = open_notebook("1", WIDGET, "2", "3", app=app)
    widget = notebook.output(1)
    widget.locator("summary", has_text="Python").click()
    widget.get_by_role("button", name="Insert as code").click()
    assert notebook.sources == ["1", WIDGET, notebook.evaluate("editor.code"), "2", "3"]
    expect(widget.get_by_label("Code to copy")).to_be_hidden()
    notebook.run_cell(2)


def test_notebook_7_starts_a_study_beside_the_open_notebook(open_notebook, folder):
    notebook = open_notebook(app="notebook", run=False)
    with notebook.page.context.expect_page() as opened:
        choose_from_palette(notebook).get_by_role("button", name="Create").click()
    opened.value.wait_for_url(f"**/{folder.name}/study.ipynb*")
    assert [cell.source for cell in nbformat.read(folder / "study.ipynb", 4).cells] == sources(
        "wizard"
    )


def test_binders_layout_opens_the_quick_start(open_notebook, jupyter):
    shutil.copytree(ROOT / "notebooks", jupyter.root / "notebooks")
    layout = json.loads((ROOT / "binder" / "workspace.json").read_text(encoding="utf-8"))
    jupyter.request("lab/api/workspaces/default", "PUT", body=layout)
    notebook = open_notebook(run=False)
    notebook.page.goto(f"{jupyter.url}lab")
    notebook.wait_for_notebook(jupyter.root / "notebooks" / "01-quick-start.ipynb")
    expect(notebook.page.locator(".jp-DirListing")).to_contain_text("01-quick-start")
