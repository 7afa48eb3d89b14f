"""How soon each widget is painted and answers a control, and what many changes leave behind."""

import gc
import os
import statistics
import tempfile
import threading
import time
from pathlib import Path

import ipywidgets as ipw

import simwidgets as sw
from benchmarks._harness import publish, table

SETUP = """
import ipywidgets, numpy as np, simwidgets as sw
sw.StudyWizard, sw.plot
clinic = sw.examples.clinic
factors = dict(zip("abcde", [(0, 1)] * 5))
design = sw.designs.fractional_factorial(15, runs=16)
waits = sw.replay(sw.examples.mmc_queue, {}, run_length=50_000)["wait"]
pilot = np.random.default_rng(0).normal(10, 1, 20)
results = sw.run(clinic, sw.designs.full_factorial(clinic.factors, 3), progress=False)
study = sw.Study(sw.examples.mmc_queue).complete()
"""
PEER = "ipywidgets.IntSlider(description='peer', _dom_classes=['sw-root'])"


def _cycle(control, values):
    def change(turn):
        control.value = values[turn % len(values)]

    return change


# Each widget's call, what is changed, and the function that makes a change.
CASES = {
    "StudyWizard": (
        "sw.StudyWizard(study)",
        "the step shown",
        lambda w: lambda turn: w._tour.go_to(turn % 11),
    ),
    "FactorEditor": (
        "sw.FactorEditor(clinic)",
        "the page",
        lambda w: lambda turn: w._load(sw.examples.clinic.factors[: 1 + turn % 3]),
    ),
    "DesignWizard": (
        "sw.DesignWizard(factors)",
        "the candidate",
        lambda w: _cycle(w._choice, [1, 0]),
    ),
    "AliasViewer": (
        "sw.AliasViewer(design)",
        "a selection",
        lambda w: _first_selection(w),
    ),
    "OutputAnalyzer": (
        "sw.OutputAnalyzer(waits)",
        "the cut",
        lambda w: lambda turn: setattr(w, "cut", 100 + turn),
    ),
    "RunLengthPlanner": (
        "sw.RunLengthPlanner(pilot, method='replications')",
        "the precision",
        lambda w: lambda turn: setattr(w, "relative", 0.01 + turn / 1000),
    ),
    "MetamodelExplorer": (
        "sw.MetamodelExplorer(results, response='wait')",
        "the terms",
        lambda w: _cycle(w._terms, ["linear", "interactions"]),
    ),
}


def _first_selection(widget):
    if isinstance(widget, ipw.Dropdown) and len(widget.options) > 1:
        return lambda turn: setattr(widget, "index", (turn + 1) % len(widget.options))
    return next(filter(None, map(_first_selection, getattr(widget, "children", ()))), None)


def census():
    gc.collect()
    return len(ipw.widgets.widget._instances), threading.active_count()


def changes(source, changer, names):
    change = changer(eval(source, names))  # noqa: S307 (the calls above)
    for turn in range(11):
        change(turn)
    before, times = census(), []
    for turn in range(110):
        start = time.process_time()
        change(turn)
        times.append(time.process_time() - start)
    left = [after - earlier for after, earlier in zip(census(), before, strict=True)]
    return [f"{1000 * statistics.median(times):.0f}", f"{1000 * max(times):.0f}", *left]


def first_paints(sources):
    from tests.browser.session import one_notebook

    with one_notebook(SETUP, *sources) as notebook:
        notebook.run_cell(0)
        notebook.settle()
        for cell in range(1, len(sources) + 1):
            start = time.perf_counter()
            notebook.run_cell(cell)
            notebook.output(cell).locator(".sw-root:visible").wait_for()
            painted = time.perf_counter() - start
            notebook.settle()
            yield painted


def main():
    peer, *paints = first_paints([PEER, *(source for source, _, _ in CASES.values())])
    home, names, rows = Path.cwd(), {}, []
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        exec(SETUP, names)  # noqa: S102 (the text above)
        for paint, (name, (source, what, changer)) in zip(paints, CASES.items(), strict=True):
            rows.append([f"`{name}`", f"{paint:.2f}", what, *changes(source, changer, names)])
        os.chdir(home)
    header = ["Widget", "First paint (s)", "Change of", "Median (ms)", "Slowest (ms)"]
    publish(
        "widgets_speed",
        "Widgets",
        "First paint is the wall time from running the cell until the widget shows, in JupyterLab "
        "in headless Chromium, imports aside. The target is 2 s; a bare ipywidgets slider takes "
        f"{peer:.2f} s. Then 110 changes are timed on the Python side, against a target of 300 ms, "
        "and the widgets and threads that they leave behind are counted.\n\n"
        + table([*header, "Widgets left", "Threads left"], rows),
    )


if __name__ == "__main__":
    main()
