import html
import json
import re
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import nbformat
import pytest
from nbconvert.filters.markdown_mistune import markdown2html_mistune

import simwidgets as sw
from simwidgets.reports import verify_report, write_reports
from simwidgets.reports._kernel import execute
from simwidgets.reports._notebook import code, notebook, plain
from tests.study.models import FACTORS, bowl, fill_in, plane, rules

HOSTILE = ["<b>load</b>", "a.b", "x[1]", 'it\'s "ρ"', "50% ${x}"]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(path):
    document = nbformat.read(path, as_version=4)
    nbformat.validate(document)
    return document


def moved_alone(path):
    (folder := Path("elsewhere")).mkdir()
    return shutil.copy(path, folder)


def test_a_model_typed_into_a_notebook_reruns_alone_and_is_free_beside_its_file(tmp_path):
    typed = """
import math, os
import numpy as np
RATE = 0.9
class Counter:
    def tick(self):
        with open("calls.log", "a", encoding="utf-8") as log:
            log.write("x")
def smooth(x):
    return math.log1p(x)
"""
    model = """
def model(a=1.0, *, run_length, rng):
    Counter().tick()
    return smooth(a) + RATE * a * rng.normal(size=run_length) + np.exp(-np.arange(run_length) / 20)
"""
    study = 'sw.Study(model, {"a": (1, 2)}, path="m.simstudy").complete().report("r.ipynb")'
    execute(notebook(map(code, ["import simwidgets as sw", typed, model, study])), tmp_path)
    report = read("r.ipynb")
    assert report.cells[0].source.startswith("# How does a affect response?\n\n**Answer.** Raising")
    assert "does not carry" not in report.cells[0].source
    cells = [cell for cell in report.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert sum("image/png" in out.get("data", {}) for cell in cells for out in cell.outputs) >= 5
    assert str(tmp_path) not in json.dumps(report)

    calls = Path("calls.log").stat().st_size
    execute(report, tmp_path)
    assert Path("calls.log").stat().st_size == calls
    assert verify_report(moved_alone("r.ipynb")) == []


@pytest.mark.parametrize(
    ("model", "factors"),
    [(bowl, FACTORS), (rules, {"rule": ["A", "B", "C"]})],
    ids=["search", "race"],
)
def test_the_report_of_an_optimization_reruns_alone(model, factors):
    study = sw.Study(model, factors).complete("minimize")
    study.report("r.ipynb")
    assert plain(study.summary) in read("r.ipynb").cells[0].source
    assert verify_report(moved_alone("r.ipynb")) == []


def test_runs_made_elsewhere_travel_inside_and_verify_names_what_was_altered():
    study = sw.Study(None, FACTORS, response="y")
    for name in ("pilot.csv", "runs.csv"):
        with pytest.raises(sw.InputError, match="write_run_sheet"):
            study.complete()
        fill_in(study.write_run_sheet(name))
        study.read_run_sheet(name)
    study.complete().report("r.ipynb")
    assert verify_report(moved_alone("r.ipynb")) == []

    figure = re.search(r"by (\d\.\d+)", study.summary)[1]
    text = Path("r.ipynb").read_text(encoding="utf-8")
    Path("r.ipynb").write_text(text.replace(f"by {figure} ", "by 77.7 "), encoding="utf-8")
    done = subprocess.run(
        [sys.executable, "-m", "simwidgets", "verify", "r.ipynb"], capture_output=True, text=True
    )
    assert done.returncode == 1
    assert f"The answer: 77.7 is now {figure}" in done.stdout
    assert f"8. Regression: 77.7 is now {figure}" in done.stdout


def test_a_model_that_can_t_be_carried_is_declared_and_runs_from_a_study_file():
    lock = threading.Lock()

    def locked(a, b, *, rng):
        with lock:
            return plane(a, b, rng=rng)

    sw.Study(locked, FACTORS).complete().report("r.ipynb")
    top = read("r.ipynb").cells[0].source
    assert "does not carry its model" in top
    assert "locked.simstudy" in top
    assert verify_report("r.ipynb") == []


def test_the_web_page_is_one_file_in_which_names_show_as_typed():
    def model(*, rng, **x):
        return {"<i>y</i> $z$": sum(n * x[name] for n, name in enumerate(x, 1)) + rng.normal()}

    study = sw.Study(model, dict.fromkeys(HOSTILE, (0, 1))).complete()
    write_reports(study, ["r.html", "r.ipynb"])
    page = Path("r.html").read_text(encoding="utf-8")
    assert not re.search(r"<script|<link|https?://|<b>load|<i>y", page)
    assert page.count("data:image/png") >= 5
    assert "<details><summary>Python" in page
    assert "&lt;b&gt;load&lt;/b&gt;" in page
    assert "does not carry" not in page


@pytest.mark.parametrize(
    "text", [*HOSTILE, "_a_ *b* `c` [d](e) # f | g ~~h~~ &amp; \\(i\\)", "a_b"]
)
def test_text_survives_markdown(text):
    shown = re.sub("</?(p|span)>", "", markdown2html_mistune(plain(text)).strip())
    assert "<" not in shown
    assert html.unescape(shown) == text


@pytest.mark.parametrize(
    ("path", "words"),
    [("r.pdf", ".ipynb or .html"), ("nowhere/r.html", "no folder"), ("r.html", "comes first")],
)
def test_a_report_that_can_t_be_written_says_why(path, words):
    with pytest.raises(sw.InputError, match=words):
        sw.Study(plane, FACTORS).report(path)
    assert not list(Path().iterdir())


@pytest.mark.parametrize("content", ["", "[]", "{}", nbformat.writes(nbformat.v4.new_notebook())])
def test_verify_refuses_what_is_not_a_report(content):
    Path("r.ipynb").write_text(content, encoding="utf-8")
    with pytest.raises(sw.InputError, match="not a simwidgets report"):
        verify_report("r.ipynb")
