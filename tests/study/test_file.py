import contextlib
import sqlite3

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import simwidgets as sw
from simwidgets._monitor import Monitor, watching
from tests.study.models import FACTORS, Counted, bowl, drifting, fill_in, many, plane, rules


@pytest.fixture
def path(tmp_path):
    return tmp_path / "ρ study.simstudy"


@pytest.mark.parametrize(
    ("model", "factors", "goal"),
    [
        (drifting, FACTORS, "explore"),
        (many, 9, "explore"),
        (bowl, FACTORS, "minimize"),
        (rules, {"rule": ["A", "B", "C"]}, "minimize"),
    ],
)
def test_a_study_reopens_whole_without_its_model(path, model, factors, goal):
    study = sw.Study(model, factors, path=path, seed=3).complete(goal)
    assert [file.name for file in path.parent.iterdir()] == [path.name]
    reopened = sw.Study.open(path)
    assert reopened == study
    assert [step.result for step in reopened.steps] == [step.result for step in study.steps]


def test_the_same_script_again_makes_no_run(path):
    first = sw.Study(plane, FACTORS, path=path, seed=5, fixed={"offset": 5}).complete()
    model = Counted()
    again = sw.Study(model, path=path)
    again.run_pilot()
    assert again == first
    assert model.calls == 0


def test_an_interrupted_step_resumes_with_its_own_decision(path):
    model = Counted()
    study = sw.Study(model, FACTORS, path=path)
    for step in (study.run_pilot, study.choose_sample_size, study.choose_objective):
        step()
    study.choose_terms()

    def interrupt():
        if model.calls == 50:
            raise KeyboardInterrupt

    model.before_run = interrupt
    with pytest.raises(KeyboardInterrupt):
        study.run_experiment(replications=7, random_numbers="independent")
    later = Counted()
    resumed = sw.Study.open(path, later).complete()
    assert (len(resumed.results), resumed.results.random_numbers) == (63, "independent")
    assert later.calls == 63 - 40 + resumed.steps[-1]._runs


def test_an_edited_model_makes_every_step_stale_and_leaves_the_file_alone(path):
    study = sw.Study(plane, FACTORS, path=path).complete()
    edited = sw.Study.open(path, bowl)
    assert {step.status for step in edited.steps} <= {"stale", "passed", "waiting"}
    assert sw.Study.open(path) == study


def test_a_constant_edited_between_steps_is_noticed():
    notebook = {"__name__": "__main__"}
    exec("SLOPE = 1\ndef model(a, rng):\n    return SLOPE * a + rng.normal()", notebook)
    study = sw.Study(notebook["model"], {"a": (0, 1)})
    study.run_pilot()
    notebook["SLOPE"] = 50
    with pytest.raises(sw.InputError, match="is stale"):
        study.choose_sample_size()
    assert "raises response by 50" in study.complete().summary


def test_a_constant_edited_during_a_step_is_noticed(tmp_path):
    source = "SLOPE = 1\ndef model(a, rng):\n    return SLOPE * a + rng.normal()\n"
    (cell := tmp_path / "cell.py").write_text(source, encoding="utf-8")
    exec(compile(source, cell, "exec"), notebook := {"__name__": "__main__"})
    study = sw.Study(notebook["model"], {"a": (0, 1)})

    class Editing(Monitor):
        def check(self):
            if self.done:
                notebook["SLOPE"] = 50

    with watching(Editing()):
        study.run_pilot()
    with pytest.raises(sw.InputError, match="is stale"):
        study.choose_sample_size()


def test_a_model_that_changes_its_own_globals_still_gets_through(path):
    notebook = {"__name__": "__main__"}
    exec(
        "log = []\ndef note(items, item):\n    items.append(item)\n"
        "def model(a, rng):\n    note(log, a)\n    return a + a * rng.normal()",
        notebook,
    )
    study = sw.Study(notebook["model"], {"a": (1, 2)}, path=path).complete()
    assert sw.Study.open(path).results == study.results


def test_without_its_model_a_study_says_how_to_make_more_runs(path):
    sw.Study(plane, FACTORS, path=path).complete()
    study = sw.Study.open(path)
    assert "3 terms" in study.choose_terms("linear").summary
    with pytest.raises(sw.InputError, match=r"Study.open\(path, model\)"):
        study.run_experiment(replications=50)


def test_a_copy_and_reused_runs_leave_the_file_alone(path):
    sw.Study(plane, FACTORS, path=path).complete()
    saved = path.read_bytes()
    sw.Study.open(path).copy().fit("linear")
    model = Counted()
    other = sw.Study(model, FACTORS)
    other.reuse_runs(path)
    other.complete()
    assert model.calls == 0
    assert path.read_bytes() == saved


def test_opening_a_missing_file_creates_nothing(path):
    with pytest.raises(sw.InputError, match="There is no study"):
        sw.Study.open(path)
    assert not path.exists()


def test_altered_decisions_are_refused_and_the_runs_can_be_rescued(path):
    sw.Study(plane, FACTORS, path=path).complete()
    with contextlib.closing(sqlite3.connect(path)) as sql, sql:
        sql.execute("""UPDATE documents SET value = replace(value, '"seed": 0', '"seed": 1')""")
    with pytest.raises(sw.InputError, match=r"damaged.*reuse_runs"):
        sw.Study.open(path)
    model = Counted()
    rescued = sw.Study(model, FACTORS)
    rescued.reuse_runs(path)
    rescued.complete()
    assert model.calls == 0


@pytest.fixture(scope="module")
def whole_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("whole") / "whole.simstudy"
    return sw.Study(plane, FACTORS, path=path).complete(), path.read_bytes()


@settings(max_examples=100, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.floats(0, 1), st.binary(min_size=1, max_size=40), st.booleans())
def test_a_damaged_file_gives_the_same_study_or_an_input_error(path, whole_file, at, junk, cut):
    study, content = whole_file
    place = int(at * len(content))
    path.write_bytes(content[:place] + (b"" if cut else junk + content[place + len(junk) :]))
    try:
        reopened = sw.Study.open(path)
        results = reopened.results
    except sw.InputError as error:
        assert str(path) in str(error)
    else:
        assert reopened == study
        assert results is None or results.frame.equals(study.results.frame)


def test_run_sheets_carry_a_study_through_in_parts_and_over_restarts(path):
    def reopened():
        return sw.Study(None, FACTORS, response="y", path=path)

    with pytest.raises(sw.InputError, match="write_run_sheet"):
        reopened().complete()
    pilot = reopened().write_run_sheet(path.with_name("pilot.csv"))
    fill_in(pilot)
    assert reopened().read_run_sheet(pilot) == ()
    with pytest.raises(sw.InputError, match="needs 45 more runs"):
        reopened().complete()
    sheet = reopened().write_run_sheet(path.with_name("runs.xlsx"))
    fill_in(sheet, rows=slice(20))
    assert "25 of the 45" in reopened().read_run_sheet(sheet)[0].message
    fill_in(sheet)
    assert reopened().read_run_sheet(sheet) == ()
    study = reopened().complete()
    assert study.steps[-1].result.estimates["estimate"].iloc[0] == pytest.approx(6, abs=1.5)

    table = sw.read_table(sheet)
    table.loc[0, "y"] += 100
    table.to_csv(corrected := path.with_name("corrected.csv"), index=False)
    total = study.results.frame["y"].sum()
    assert [each.code for each in study.read_run_sheet(corrected)] == ["corrected_runs"]
    assert study.steps[7].status == "stale"
    assert study.complete().results.frame["y"].sum() == pytest.approx(total + 100)
    with pytest.raises(sw.InputError, match="too many for run sheets"):
        study.complete("minimize")
