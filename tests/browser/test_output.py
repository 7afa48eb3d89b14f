import numpy as np
from playwright.sync_api import expect

SETUP = """
import time
import numpy as np
import simwidgets as sw

def clinic(doctors=2, *, rng):
    time.sleep(pause)
    return {"<b>wait</b>": rng.normal(10 / doctors), "cost": rng.normal(50)}

pause = 0
waits = np.random.default_rng(1).exponential(size=5000) + 9 * 0.99 ** np.arange(5000)
"""


def test_the_analyzer_moves_its_cut_compares_methods_and_takes_an_upload(open_notebook, folder):
    notebook = open_notebook(SETUP, "w = sw.OutputAnalyzer(waits)\nw")
    output = notebook.output()
    expect(output.locator(".sw-sentence")).to_contain_text("The mean is")
    found = notebook.evaluate("w.value.deleted")
    output.get_by_role("slider", name="Delete the first").fill(str(found + 99))
    output.get_by_role("slider", name="Delete the first").press("ArrowRight")
    notebook.wait_until(f"w.cut == {found + 100}")
    expect(output.locator(".sw-sentence")).to_contain_text(f"after deleting {found + 100}")
    output.get_by_role("button", name="Methods").click()
    expect(output.get_by_role("table")).to_contain_text("overlapping_batch_means")

    values = np.random.default_rng(2).normal(7, size=500)
    lines = ["step,<i>delay</i>", *(f"{step},{value}" for step, value in enumerate(values))]
    (folder / "delays.csv").write_text("\n".join(lines), encoding="utf-8")
    with notebook.page.expect_file_chooser() as chooser:
        output.get_by_role("button", name="Upload a file").click()
    chooser.value.set_files(folder / "delays.csv")
    expect(output.locator(".sw-sentence")).to_contain_text("The mean of <i>delay</i> is")
    assert notebook.evaluate("eval(w.code) == w.value")
    output.get_by_role("button", name="Trace").click()
    output.get_by_role("button", name="Options").click()
    notebook.assert_looks_right("output-analyzer")


def test_the_planner_forecasts_runs_stops_and_continues(open_notebook):
    notebook = open_notebook(SETUP, "w = sw.RunLengthPlanner(clinic, relative=0.01)\nw")
    output = notebook.output()
    output.get_by_role("button", name="Run a pilot").click()
    expect(output.locator(".sw-sentence")).to_contain_text("will give the mean of <b>wait</b>")
    notebook.assert_looks_right("run-length-planner")
    notebook.execute("pause = 0.05")
    output.get_by_role("button", name="Run about").click()
    expect(output.locator(".sw-sentence")).to_contain_text("short of the goal")
    output.get_by_role("button", name="Stop").click()
    expect(output.get_by_role("button", name="Continue")).to_be_enabled()
    notebook.execute("pause = 0")
    output.get_by_role("button", name="Continue").click()
    expect(output.locator(".sw-sentence")).to_contain_text("meets the goal of ±1%")
    expect(notebook.charts(-1)).to_have_count(1)
    assert notebook.evaluate("eval(w.code) == w.value")
