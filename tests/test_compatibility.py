"""The two promises of docs/compatibility.md, and what importing the package costs."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import simwidgets as sw
from simwidgets.runs._database import FORMAT_VERSION
from tests import surface

HERE = Path(__file__).parent
FILES = sorted((HERE / "formats").glob("*.simstudy"))


def test_the_public_names_and_signatures_are_those_listed():
    # A line may gain an optional keyword. None may be removed, or changed in any other way.
    listed = (HERE / "public_names.txt").read_text(encoding="utf-8").splitlines()
    assert sorted(surface.public_names()) == listed


def test_the_api_reference_is_current():
    assert surface.PAGE.read_text(encoding="utf-8") == surface.page(), "Run python -m tests.surface"


def test_every_public_name_loads_and_has_an_example():
    things = {name: getattr(sw, name) for name in sw.__all__}
    assert sorted(name for names in sw._HOMES.values() for name in names) == sorted(
        things.keys() - {"designs", "examples"}
    )
    assert [n for n, each in things.items() if callable(each) and ">>>" not in each.__doc__] == []


def test_each_format_version_has_a_saved_study():
    assert {int(path.name.split("-")[0]) for path in FILES} == set(range(1, FORMAT_VERSION + 1))


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_saved_study_of_each_format_opens_whole(path, tmp_path):
    expected = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
    study = sw.Study.open(shutil.copy(path, tmp_path))
    assert [[step.status, step.summary] for step in study.steps] == expected["steps"]
    assert study.best == expected["best"]
    assert study._course.store.run_count() == expected["runs"]
    assert [step.number for step in study.steps if step.result is not None] == expected["results"]
    if study.results is not None:
        response = study.metamodel.response
        assert study.results.frame[response].sum() == pytest.approx(expected["total"], rel=1e-12)
        estimates = study.metamodel.coefficients["estimate"].tolist()
        assert estimates == pytest.approx(expected["coefficients"], rel=1e-8, abs=1e-10)


def test_a_whole_study_with_no_charts_loads_neither_altair_nor_ipywidgets(tmp_path):
    script = """
import sys
import simwidgets as sw
for goal in ("explore", "minimize"):
    study = sw.Study(sw.examples.mmc_queue, path="queue.simstudy").complete(goal)
    repr(study), study._repr_html_(), [repr(step) for step in study.steps]
print(sorted({"altair", "ipywidgets", "IPython", "nbformat"} & set(sys.modules)))
"""
    # Text that is read or written in the default encoding is an error too.
    strict = ["-X", "warn_default_encoding", "-W", "error::EncodingWarning:simwidgets"]
    command = [sys.executable, *strict, "-c", script]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "[]\n", done.stderr
