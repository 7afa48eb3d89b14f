"""The wizard, by pressing its buttons with no browser."""

import gc
import threading
from pathlib import Path

import ipywidgets as ipw
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import simwidgets as sw
from simwidgets.widgets._kit import Field
from tests.study.models import FACTORS, Counted, bowl, drifting, fill_in, many, plane, rules


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def shown(widget):
    if "sw-hidden" not in widget._dom_classes:
        yield widget
        for child in getattr(widget, "children", ()):
            yield from shown(child)


def text(wizard):
    return " ".join(each.value for each in shown(wizard) if isinstance(each, ipw.HTML))


def primary(wizard):
    (found,) = (each for each in shown(wizard) if "sw-primary" in each._dom_classes)
    return found


def press(wizard, label=None):
    buttons = (each for each in shown(wizard) if isinstance(each, ipw.Button))
    target = (
        next(each for each in buttons if label in each.description) if label else primary(wizard)
    )
    assert not target.disabled, text(wizard)
    target.click()
    wizard._wait()
    assert "That did not work" not in text(wizard)


def press_until(wizard, words):
    for _ in range(25):
        if words in wizard._tour.question.text or words in primary(wizard).description:
            return wizard
        press(wizard)
    raise AssertionError(text(wizard))


def field(wizard, label):
    return next(w for w in shown(wizard) if isinstance(w, Field) and label in w.label.text)


def rerun(wizard, **names):
    *setup, last = wizard.code.splitlines()
    exec("\n".join(setup), scope := {"sw": sw, **globals(), **names})
    return eval(last, scope)


@pytest.mark.parametrize(("model", "factors"), [(plane, FACTORS), (drifting, FACTORS), (many, 9)])
def test_the_primary_buttons_make_the_study_that_complete_makes(model, factors):
    wizard = press_until(sw.StudyWizard(model, factors), "Write the report")
    assert wizard.value == sw.Study(model, factors).complete()
    assert wizard.value.path.name == f"{model.__name__}.simstudy"
    assert rerun(wizard, model=model) == wizard.value


@pytest.mark.parametrize(
    ("model", "factors", "best"),
    [(bowl, FACTORS, {"a": 0.5, "b": 2.5}), (rules, {"rule": ["A", "B", "C"]}, {"rule": "B"})],
)
def test_choosing_to_minimize_leads_through_step_9(model, factors, best):
    wizard = press_until(sw.StudyWizard(model, factors), "Explore, or optimize")
    field(wizard, "Objective").value = "minimize"
    press(wizard)
    assert "Passed over: Model, Design, Regression" in text(wizard)
    press_until(wizard, "Write the report")
    assert wizard.value.best == pytest.approx(best, abs=0.1)
    tabs = wizard._tour
    tabs.go_to(9)
    for name in (pages := tabs.step.screen.detail.children[0]).pages:
        pages.select(name)
    assert not pages._kinds


def test_it_reads_the_signature_and_spends_no_run_until_asked():
    calls = []

    def shop(price=10.0, staff=4, *, rng):
        calls.append(1)
        return price * staff + rng.normal()

    wizard = sw.StudyWizard(shop)
    assert "Which factors" in text(wizard)
    press(wizard)
    assert wizard.value.factors == (
        sw.Factor("price", 8, 12),
        sw.Factor("staff", 3, 5, integer=True),
    )
    assert (primary(wizard).description, calls) == ("Make 10 runs", [])


def test_value_and_code_can_be_observed():
    wizard, seen = sw.StudyWizard(plane, FACTORS), []
    wizard.observe(lambda change: seen.append(change.name), ["value", "code"])
    press(wizard)
    assert sorted(seen) == ["code", "value"]


def test_it_comes_back_to_the_same_step_and_retires_the_old_wizard():
    first = press_until(sw.StudyWizard(plane, FACTORS), "Which settings")
    press(first, "Back")
    second = sw.StudyWizard(plane)
    assert second._tour.question.text.startswith("6 ·")
    assert second.value == first.value
    assert "open in another cell" in text(first)


def test_stop_keeps_the_runs_and_continue_does_the_rest_even_after_a_restart():
    model = Counted()
    wizard = press_until(sw.StudyWizard(model, FACTORS), "Which settings")
    wizard._tour.step.screen._numbers["replications"].value = "30"
    assert "270 runs" in text(wizard)
    model.before_run = lambda: model.calls == 59 and wizard._tour.job.stop_button.click()
    press(wizard)
    assert "Stopped after 50 runs" in text(wizard)
    assert primary(wizard).description == "Continue"
    later = Counted()
    wizard = sw.StudyWizard(later)
    assert primary(wizard).description == "Continue"
    press(wizard)
    assert (len(wizard.value.results), later.calls) == (270, 220)


def test_a_second_press_during_the_runs_starts_nothing():
    model, gate = Counted(), threading.Event()
    model.before_run = gate.wait
    wizard = sw.StudyWizard(model, FACTORS)
    primary(wizard).click()
    assert primary(wizard).disabled
    primary(wizard).click()
    gate.set()
    wizard._wait()
    assert (model.calls, wizard._tour.number) == (10, 1)


def test_going_back_and_changing_a_decision_marks_what_is_stale():
    wizard = press_until(sw.StudyWizard(plane, FACTORS), "Write the report")
    press(wizard, "6 Model")
    field(wizard, "Terms").value = "linear"
    press(wizard)
    marks = "".join(each.description[0] for each in wizard._tour.contents.buttons)
    assert marks == "✓✓−✓−✓✓↻↻−↻"
    assert "take this step again" in text(wizard)


def test_an_error_shows_beside_its_field_and_blocks_the_primary_button():
    wizard = sw.StudyWizard(plane, FACTORS)
    press(wizard, "Options")
    for typed, words in (("many", "must be a number"), ("1", "at least 3")):
        field(wizard, "Runs").value = typed
        assert words in field(wizard, "Runs").problem.text
        assert primary(wizard).disabled
    field(wizard, "Runs").value = "4"
    assert (field(wizard, "Runs").problem.text, primary(wizard).description) == ("", "Make 4 runs")


def test_the_model_s_own_traceback_is_offered_folded_with_what_replays_it():
    def broken(a=1.0, *, rng):
        return 1 / 0

    wizard = sw.StudyWizard(broken, {"a": (0, 2)})
    press(wizard)
    message, folded = wizard._tour.job.problem.value.split("<details>")
    assert all(words in message for words in ("ZeroDivisionError", "a = 1", "seed"))
    assert all(words in folded for words in ("return 1 / 0", "sw.replay"))


def test_advice_comes_with_the_button_that_acts_on_it():
    def curved(a, b, *, rng):
        return 5 + a * a * 3 + b + (1 + a) * rng.normal() / 20

    wizard = press_until(sw.StudyWizard(curved, FACTORS), "Which terms")
    field(wizard, "Terms").value = "linear"
    press_until(wizard, "Does it fit")
    (remedy, *_) = wizard._tour.step._offered
    press(wizard, remedy.label)
    assert "a^2" in wizard.value.metamodel.coefficients.index
    assert wizard._tour.number == 8
    assert rerun(wizard, curved=curved) == wizard.value


@pytest.mark.parametrize(
    ("label", "effect", "term"),
    [
        ("Fold over", lambda x: 3 * x["x1"] * x["x2"], None),
        ("Add axial points", lambda x: 3 * x["x1"] ** 2, "x1^2"),
    ],
)
def test_the_design_grows_at_a_button_and_keeps_its_runs(label, effect, term):
    def model(*, rng, **x):
        return 9 + x["x1"] + effect(x) + rng.normal(size=3) @ list(x.values()) / 9

    study = sw.Study(model, 3).complete()
    study.choose_terms("linear")
    cube = (
        sw.designs.fractional_factorial(3, runs=4) if term is None else sw.designs.full_factorial(3)
    )
    study.run_experiment(cube.add_center() if term else cube)
    before = study.results.frame
    wizard = sw.StudyWizard(study)
    press(wizard, label)
    after = study.results.frame
    assert len(after) > len(before)
    assert after.iloc[: len(before)].equals(before)
    assert study.metamodel.coefficients.loc[term or "x3", "estimate"] == pytest.approx(
        3 if term else 0, abs=0.2
    )


def test_a_renamed_response_is_no_dead_end():
    study = sw.Study(plane, FACTORS, response="wait")
    wizard = sw.StudyWizard(study)
    press(wizard)
    assert "No response called" in text(wizard)
    field(wizard, "Response").value = "z"
    press(wizard)
    assert "z averages" in text(wizard)


def test_with_no_argument_it_offers_the_notebook_s_functions_and_resumes_its_choice():
    wizard = sw.StudyWizard()
    assert wizard.value is None
    field(wizard, "Function").value = "plane"
    press(wizard)
    press_until(wizard, "How many replications")
    again = sw.StudyWizard()
    assert again._tour.number == 3
    press(again, "Study something else")
    field(again, "Start from").value = "An example"
    field(again, "Example").value = "inventory"
    press(again)
    assert again.value.factors == tuple(sw.examples.inventory.factors)


def test_results_in_a_file_go_to_the_explorer_which_ignores_a_column_of_scenario_names():
    wizard = sw.StudyWizard()
    field(wizard, "Start from").value = "Results that I already have, in a spreadsheet"
    explorer = next(each for each in shown(wizard) if isinstance(each, sw.MetamodelExplorer))
    rows = [
        f"S{a}{b};{a};{b};{a + 2 * b},{noise}"
        for a in (1, 2)
        for b in (1, 2)
        for noise in (1, 3, 8)
    ]
    explorer._table.upload.receive("runs.csv", "\n".join(["Scenario;a;b;y", *rows]).encode())
    assert explorer.value.coefficients["estimate"].tolist()[1:3] == pytest.approx([0.5, 1])


def test_it_starts_from_a_command():
    wizard = sw.StudyWizard()
    field(wizard, "Start from").value = "A command that starts a program"
    field(wizard, "Command").value = "perl -e 'srand({seed}); print {x} * rand()'"
    press(wizard)
    wizard._tour.factors.editor._load([sw.Factor("x", 1, 2)])
    press_until(wizard, "How many replications")
    assert "sw.command(" in wizard.code
    assert rerun(wizard) == wizard.value
    assert field(sw.StudyWizard(), "Command").value.startswith("perl -e")


def test_a_saved_study_opens_without_its_model():
    study = sw.Study(Counted(bowl).model, FACTORS, path="old.simstudy").complete()
    wizard = sw.StudyWizard(sw.Study.open("old.simstudy"))
    assert "without its model" in text(wizard)
    assert rerun(wizard) == wizard.value == study


def test_run_sheets_go_out_and_come_back_over_restarts():
    sw.Study(None, FACTORS, response="y", path="plant.simstudy")
    wizard = press_until(sw.StudyWizard(path="plant.simstudy"), "Read the filled sheet")
    fill_in("plant-pilot.xlsx")
    wizard = sw.StudyWizard(path="plant.simstudy")
    press(wizard)
    press_until(wizard, "Read the filled sheet")
    fill_in("plant-design.xlsx", rows=slice(10))
    press(wizard)
    assert "35 of the 45 runs" in text(wizard)
    wizard = sw.StudyWizard(path="plant.simstudy")
    fill_in("plant-design.xlsx")
    wizard._tour.sheets.upload.receive("back.xlsx", Path("plant-design.xlsx").read_bytes())
    wizard._wait()
    assert len(wizard.value.results) == 45
    assert rerun(press_until(wizard, "Write the report")) == wizard.value


MOVES = st.lists(
    st.sampled_from(["primary"] * 5 + ["back", "choose", "type"]).flatmap(
        lambda move: st.tuples(st.just(move), st.integers(0, 40))
    ),
    min_size=8,
    max_size=22,
)


@settings(max_examples=6, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(MOVES)
def test_the_code_makes_the_value_in_any_state(moves):
    wizard = sw.StudyWizard(sw.Study(bowl, FACTORS))
    tour = wizard._tour
    for move, number in moves:
        if move == "primary" and tour.number < 10 and not tour.primary.disabled:
            press(wizard)
        elif move == "back":
            tour.back.click()
        elif move == "type" and tour.step:
            for each in tour.step.screen._numbers.values():
                each.value = str(number * 3)
        elif move == "choose":
            for radio in (
                each for each in list(shown(wizard)) if isinstance(each, ipw.RadioButtons)
            ):
                radio.index = number % len(radio.options)
        assert "That did not work" not in text(wizard)
    assert rerun(wizard) == wizard.value
    wizard.close()


def test_moving_about_leaves_no_pile_of_widgets_or_threads():
    wizard = press_until(sw.StudyWizard(drifting, FACTORS), "Write the report")

    def census():
        for number in range(11):
            wizard._tour.go_to(number)
        gc.collect()
        return len(ipw.widgets.widget._instances), threading.active_count()

    first, second = census(), census()
    assert second[0] == first[0]
    assert second[1] <= first[1]
