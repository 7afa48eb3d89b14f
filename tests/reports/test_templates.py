from pathlib import Path

import nbformat
import papermill
import pytest

import simwidgets as sw
from simwidgets.reports._kernel import execute
from simwidgets.reports._templates import templates
from simwidgets.study import STAGES

FOLDER = Path(__file__).parents[2] / "notebooks" / "templates"
KINDS = [kind for kind in templates() if kind != "wizard"]

# Each is of another shape than the template's own model.
OTHER_MODELS = {
    "terminating": "model = sw.examples.mmc_queue\n"
    "factors, response = {'servers': [1, 2, 3]}, 'wait'",
    "steady-state": "def model(x=1.0, *, rng):\n    return x * rng.random()\n"
    "factors, response = {'x': (1, 2)}, None",
    "optimization": "def model(rule, *, rng):\n    return len(rule) + rng.normal()\n"
    "factors, response = {'rule': ['a', 'bbb']}, None",
    "selection": "def model(x, *, rng):\n    return 5 + (x - 1) ** 2 + x * rng.normal() / 9\n"
    "factors, response = {'x': (0, 3)}, None",
    "outside-simulator": "model = sw.command(['perl', '-e', 'srand({seed}); print {x} * rand()'])\n"
    "factors, response = {'x': (1, 2)}, None",
}


def shipped(kind):
    return nbformat.read(FOLDER / f"{kind}.ipynb", as_version=4)


def tagged(document, tag):
    (cell,) = (cell for cell in document.cells if tag in cell.metadata.get("tags", ()))
    return cell


def test_the_shipped_templates_are_what_their_source_makes():
    assert {path.stem: shipped(path.stem) for path in FOLDER.iterdir()} == templates()


def test_templates_use_the_steps_own_wording():
    text = "\n".join(cell.source for cell in shipped("terminating").cells)
    assert all(stage.question in text and stage.decides in text for stage in STAGES.values())


@pytest.mark.parametrize("kind", KINDS)
def test_a_template_runs_as_shipped(kind, tmp_path):
    execute(shipped(kind), tmp_path)
    assert sw.Study.open(tmp_path / f"{kind}.simstudy").steps[-1].reliable
    report = nbformat.read(tmp_path / f"{kind}-report.ipynb", as_version=4)
    assert "does not carry" not in report.cells[0].source


@pytest.mark.parametrize("kind", KINDS)
def test_a_template_runs_with_another_model_and_papermill_s_parameters(kind, tmp_path):
    document = shipped(kind)
    tagged(document, "model").source = OTHER_MODELS[kind]
    nbformat.write(document, source := tmp_path / "in.ipynb")
    papermill.execute_notebook(
        source,
        ready := tmp_path / "out.ipynb",
        {"seed": 7, "study_file": "mine.simstudy"},
        prepare_only=True,
    )
    execute(nbformat.read(ready, as_version=4), tmp_path)
    study = sw.Study.open(tmp_path / "mine.simstudy")
    assert (study.steps[-1].status, study._course.setup.seed) == ("done", 7)
    assert (tmp_path / f"{kind}-report.ipynb").exists()


def test_the_wizard_template_runs(tmp_path):
    execute(document := shipped("wizard"), tmp_path)
    assert "application/vnd.jupyter.widget-view+json" in document.cells[-1].outputs[0].data
