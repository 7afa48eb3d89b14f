from playwright.sync_api import expect

SETUP = """
import simwidgets as sw

clinic = sw.examples.clinic
results = sw.run(clinic, sw.designs.full_factorial(clinic.factors, 3), progress=False)
results.frame.rename(columns={"doctors": "<b>doctors</b> $x$"}).to_csv("runs.csv", index=False)
"""


def test_the_explorer_is_driven_from_results_and_from_an_upload(open_notebook, folder):
    notebook = open_notebook(
        SETUP,
        'w = sw.MetamodelExplorer(results, terms="linear")\nw',
        "u = sw.MetamodelExplorer()\nu",
    )
    explorer, uploader = notebook.output(1), notebook.output(2)

    def look_at(tab, words):
        explorer.get_by_role("button", name=tab, exact=True).click()
        expect(explorer.get_by_text(words).first).to_be_visible()
        notebook.screenshot(f"metamodel-{tab.lower()}", 1)

    expect(explorer.get_by_text("doctors matters most for wait")).to_be_visible()
    expect(explorer.get_by_text("What moves wait")).to_be_visible()
    notebook.screenshot("metamodel-remedies", 1)
    explorer.get_by_role("button", name="Add squares and interactions", exact=True).click()
    notebook.wait_until('"doctors^2" in w.value.coefficients.index')

    look_at("Interactions", "Does the effect of doctors depend on")
    look_at("Contours", "Dots: the points that ran")
    look_at("Fit", "Does it predict wait")
    look_at("Terms", "doctors:arrival_rate")
    look_at("Profiler", "Diamond: doctors = 4")
    explorer.get_by_role("slider", name="doctors").fill("5")
    expect(explorer.get_by_text("Diamond: doctors = 5")).to_be_visible()
    explorer.get_by_label("Response", exact=True).select_option(label="cost")
    expect(explorer.get_by_text("cost along each factor")).to_be_visible()
    assert notebook.evaluate("eval(w.code) == w.value")

    with notebook.page.expect_file_chooser() as chooser:
        uploader.get_by_role("button", name="Upload runs").click()
    chooser.value.set_files(folder / "runs.csv")
    expect(uploader.get_by_text("<b>doctors</b> $x$ matters most for wait")).to_be_visible()
    notebook.assert_looks_right("metamodel-upload", 2)
