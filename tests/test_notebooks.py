"""The tutorials, as a user gets them: from a wheel, with the `lab` extra and nothing else."""

import shutil

import nbformat
import pytest

from tests.installation import ROOT, Environment, build

NAMES = sorted(path.name for path in (ROOT / "notebooks").glob("*.ipynb"))


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    environment = Environment(tmp_path_factory.mktemp("user"))
    wheel = build("wheel", ROOT, tmp_path_factory.mktemp("dist"))
    environment.pip("install", f"simwidgets[lab] @ {wheel.as_uri()}")
    return environment


def test_the_quick_start_comes_first():
    assert NAMES[0] == "01-quick-start.ipynb"


@pytest.mark.parametrize("name", NAMES)
def test_a_tutorial_runs_from_top_to_bottom_without_a_warning(name, installed, tmp_path):
    (shipped,) = installed.prefix.glob("**/site-packages/simwidgets/notebooks")
    shutil.copytree(shipped, tmp_path, dirs_exist_ok=True)
    installed.run("jupyter", "execute", "--inplace", name, cwd=tmp_path)
    notebook = nbformat.read(tmp_path / name, as_version=4)
    nbformat.validate(notebook)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("data" in output for output in outputs)
    complaints = [output.text for output in outputs if output.get("name") == "stderr"]
    assert not [text for text in complaints if "Warning:" in text or "Traceback" in text]
