"""The three design widgets, driven in real JupyterLab."""

import io

import pandas as pd
from playwright.sync_api import expect

MODEL = """
import simwidgets as sw

def clinic(nurses, doctors=4, load=0.8, triage="none", *, rng, **more):
    ...
"""
HOSTILE = ["<b>load</b>", "a.b", "x[1]", 'it\'s "ρ"', "50% ${x}"]


def enter(field, text):
    field.fill(text)
    field.press("Enter")


def test_factors_are_typed_and_pasted_then_designed_then_their_aliases_read(open_notebook):
    notebook = open_notebook(
        MODEL,
        "editor = sw.FactorEditor(clinic)\neditor",
        f"factors = dict.fromkeys({HOSTILE!r}, (1, 5))\nwizard = sw.DesignWizard(factors)\nwizard",
        "design = sw.designs.plackett_burman(15, runs=20)\nviewer = sw.AliasViewer(design)\nviewer",
    )
    edit_factors(notebook, notebook.output(1))
    choose_design(notebook, notebook.output(2))
    read_aliases(notebook, notebook.output(3))
    notebook.assert_looks_right("design-wizard", 2)  # It checks all three widgets.


def edit_factors(notebook, editor):
    expect(editor.get_by_role("alert")).to_have_text("Type the low of 'nurses'.")
    expect(editor).to_contain_text("A guess from its default, 0.8: check this range.")
    enter(editor.get_by_label("Low of nurses"), "5")
    enter(editor.get_by_label("High of nurses"), "2")
    expect(editor.get_by_role("alert")).to_contain_text("has its low (5) above its high (2)")
    editor.get_by_role("button", name="Paste from a spreadsheet").click()
    editor.get_by_label("Cells to paste").fill("<b>rule</b>\tFIFO\tSPT\nrate\t0,5\t2\tper hour")
    editor.get_by_role("button", name="Use these factors").click()
    expect(editor.get_by_label("Low of rate")).to_have_value("0.5")
    enter(editor.get_by_label("High of nurses"), "8")
    editor.get_by_role("button", name="Remove rate").click()
    names = ["nurses", "doctors", "load", "<b>rule</b>"]
    notebook.wait_until(f"[factor.name for factor in editor.value or ()] == {names}")
    enter(editor.get_by_label("Low of load"), "high")
    expect(editor.get_by_role("alert")).to_contain_text("must be a number")
    notebook.screenshot("factor-editor", 1)


def choose_design(notebook, wizard):
    expect(wizard.get_by_role("radio", name="Suggested")).to_be_checked()
    expect(notebook.charts(2)).to_have_count(1)
    for name in HOSTILE:
        expect(notebook.charts(2)).to_contain_text(name)
    wizard.get_by_label("Purpose").select_option("Map a curved surface")
    wizard.get_by_role("radio", name="Box-Behnken").check()
    notebook.wait_until("len(wizard.value) == 41")
    wizard.get_by_role("button", name="Precision").click()
    expect(notebook.charts(2)).to_contain_text("How precise predictions will be")
    wizard.get_by_role("button", name="Choose a fraction by its resolution").click()
    notebook.screenshot("design-wizard-precision", 2)
    wizard.get_by_title("5 factors in 8 runs").click()
    notebook.wait_until("wizard.value == sw.designs.fractional_factorial(factors, runs=8)")
    wizard.get_by_role("button", name="Aliases").click()
    expect(wizard).to_contain_text("‘<b>load</b>’ can't be told from")
    notebook.screenshot("design-wizard-aliases", 2)
    wizard.get_by_role("button", name="Points", exact=True).click()
    wizard.get_by_role("button", name="The points as a table").click()
    with notebook.page.expect_download() as saved:
        wizard.get_by_role("button", name="Download as CSV").click()
    table = pd.read_csv(io.BytesIO(saved.value.path().read_bytes()))
    assert (list(table), len(table)) == (HOSTILE, 8)


def read_aliases(notebook, viewer):
    expect(viewer).to_contain_text("Every effect can be biased")
    expect(notebook.charts(3)).to_contain_text("x14:x15")
    viewer.get_by_label("Look at a term").select_option("x2")
    expect(viewer).to_contain_text("The estimate of ‘x2’ is biased by")
    notebook.screenshot("alias-viewer", 3)
    viewer.locator(".mark-text.role-mark text").first.hover()
    expect(notebook.page.locator("#vg-tooltip-element")).to_contain_text("Share added")
    viewer.get_by_label("Try a fold-over").select_option("All factors")
    expect(viewer).to_contain_text("Folding over adds 20 points, and clears all 15 effects of bias")
    assert ".fold_over().alias_matrix(" in notebook.evaluate("viewer.code")
