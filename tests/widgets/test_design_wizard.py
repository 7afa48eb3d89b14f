import ipywidgets
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simwidgets as sw
from simwidgets import designs
from tests.designs.support import mixed_factors, run

STEPS = st.one_of(
    st.tuples(st.just("_purpose"), st.sampled_from(["screen", "estimate", "surface"])),
    st.tuples(st.just("_budget"), st.sampled_from(["", "3", "12", "40", "x"])),
    st.tuples(st.just("_choice"), st.integers(0, 3)),
    st.tuples(st.just("_tabs"), st.sampled_from(["Points", "Aliases", "Precision"])),
)


@settings(max_examples=15)
@given(mixed_factors(3), st.lists(STEPS, max_size=3))
def test_code_makes_the_value_in_any_state(factors, steps):
    wizard = sw.DesignWizard(list(factors))
    for control, value in steps:
        if control == "_tabs":
            wizard._tabs.select(value)
        else:
            getattr(wizard, control).value = (
                value % len(wizard._candidates) if control == "_choice" else value
            )
        assert (run(wizard.code) if wizard.code else None) == wizard.value
        assert "did not work" not in wizard._problem.text + wizard._budget.problem.text
    wizard.close()


def test_the_suggestion_is_selected_and_the_code_uses_the_notebooks_name():
    factors = {"a": (0, 1), "b": (0, 1), "c": (0, 1)}
    wizard = sw.DesignWizard(factors, purpose="surface")
    assert wizard.value == designs.recommend(factors, "surface")[0].design
    assert wizard.code.endswith("sw.designs.central_composite(factors)")


def test_too_small_a_budget_is_explained_beside_its_field():
    wizard = sw.DesignWizard(3, terms="quadratic")
    wizard._budget.value = "9"
    assert wizard.value is None
    assert "at least 10 runs" in wizard._budget.problem.text
    wizard._budget.value = "10"
    assert (len(wizard.value), wizard._budget.problem.text) == (10, "")


def test_a_cell_of_the_resolution_table_picks_its_fraction():
    wizard = sw.DesignWizard(6)
    wizard._fractions.unfold()
    assert wizard._fractions.buttons[9, 32].description == "IV"
    wizard._fractions.buttons[9, 32].click()
    assert wizard.value == run(wizard.code) == designs.fractional_factorial(9, runs=32)
    assert "can&#x27;t estimate all the terms" in wizard._verdict.value


def test_embedded_it_shows_costs_and_takes_a_design_from_its_host():
    wizard = sw.DesignWizard(3, purpose="surface", terms="quadratic")._embed()
    wizard._cost = lambda points: f"~{points * 2} s"
    assert wizard._choice.control.label == "Face-centered composite · 15 points · ~30 s · Suggested"
    offered = len(wizard._candidates)
    for design, more in ((designs.box_behnken(3), 0), (designs.latin_hypercube(3, 20), 1)):
        wizard._select(design)
        assert (wizard.value, len(wizard._candidates)) == (design, offered + more)


def test_a_supersaturated_design_shows_overlaps_in_place_of_aliases():
    wizard = sw.DesignWizard(10, purpose="screen", max_runs=8)
    wizard._tabs.select("Aliases")
    assert "overlap" in wizard._chart.outputs[0]["data"]["text/plain"]
    wizard._tabs.select("Precision")
    assert (wizard._chart.outputs, wizard._problem.text) == ((), "")


def test_changes_leave_no_widgets_behind():
    wizard = sw.DesignWizard(2)
    widgets = len(ipywidgets.widgets.widget._instances)
    for purpose in ["screen", "surface"] * 2:
        wizard._purpose.value = purpose
    assert len(ipywidgets.widgets.widget._instances) == widgets


def test_bad_arguments_are_refused():
    with pytest.raises(sw.InputError, match="Did you mean 'surface'"):
        sw.DesignWizard(3, purpose="surfaces")
