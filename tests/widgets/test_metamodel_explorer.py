import ast

import ipywidgets as ipw
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simwidgets as sw
from simwidgets.widgets._metamodel_table import guess_roles
from tests.metamodels.helpers import CUBE, SQUARE, grid, noisy, results_of, table_of

NAMES = ["<b>load</b>", "a.b\nx[1]", 'it\'s "ρ" 50% ${x}']
POINTS = grid(a=[1, 2, 3], b=[10, 20, 30], c=["p", "q"])
MEANS = (POINTS["a"] ** 2 + POINTS["b"] / 10).to_numpy()[:, None]
TABLE = table_of(POINTS, MEANS + np.random.default_rng(0).normal(0, 0.1, (18, 4)))
TABLE = TABLE.set_axis([*NAMES, "y", "replication"], axis=1).assign(cost=lambda t: 5 - t["y"])
RESULTS = sw.Results.from_frame(TABLE, NAMES, replication="replication", random_numbers="common")


def value_of(code, **names):
    *statements, last = ast.parse(code).body
    names = {"sw": sw, **globals(), **names}
    exec(compile(ast.Module(statements, []), "code", "exec"), names)
    return eval(ast.unparse(last), names)


def page(explorer, name):
    explorer._tabs.select(name)
    return explorer._tabs.pages[name]


@settings(max_examples=12)
@given(
    st.sampled_from([RESULTS, TABLE]),
    st.lists(
        st.tuples(
            st.sampled_from(
                ["_response", "_terms", "_transform", "_method", "_joint", "_level", "role"]
            ),
            st.integers(0, 29),
        ),
        max_size=4,
    ),
)
def test_code_makes_the_value_in_any_state(source, steps):
    explorer = sw.MetamodelExplorer(source)
    for name, number in steps:
        if name == "role":
            for field in list(explorer._table.roles.values())[number % 6 :][:1]:
                field.control.index = number % 5
        elif name == "_joint":
            explorer._joint.value = not explorer._joint.value
        elif name == "_level":
            explorer._level.value = ["0.9", "", "95", "x"][number % 4]
        else:
            control = getattr(explorer, name).control
            control.index = number % len(control.options)
        code = explorer.code
        assert (value_of(code, source=source) if code else None) == explorer.value
        problems = explorer._problem, explorer._table.problem, page(explorer, "Effects").problem
        assert not any("did not work" in each.text for each in problems)
    explorer.close()


def test_it_starts_with_the_richest_terms_that_can_be_tested():
    assert sw.MetamodelExplorer(RESULTS)._fit_options() == {"response": "y", "terms": "quadratic"}
    assert sw.MetamodelExplorer(noisy(CUBE, CUBE["a"]))._fit_options()["terms"] == "interactions"


def test_its_options_make_an_explorer_in_the_same_state():
    options = {"response": "y", "terms": NAMES[:2], "transform": "log", "level": 0.9, "joint": True}
    options["derived"] = {"r": f"{NAMES[0]} / {NAMES[1]}"}
    explorer = sw.MetamodelExplorer(RESULTS, **options)
    assert explorer._fit_options() == options
    assert explorer.value == sw.fit(RESULTS, **options) == value_of(explorer.code)


def test_every_page_draws():
    explorer = sw.MetamodelExplorer(RESULTS)
    for name in ("Effects", "Interactions", "Profiler", "Contours", "Fit"):
        assert page(explorer, name).chart.outputs
        assert not page(explorer, name).problem.text
    page(explorer, "Terms").natural.value = True
    assert page(explorer, "Terms").table.frame.equals(explorer.value.natural_coefficients)


def test_a_slider_moves_the_prediction():
    profiler = page(sw.MetamodelExplorer(RESULTS), "Profiler")
    assert profiler.verdict.text.startswith("Predicted y: 6.0")
    profiler.controls[RESULTS.factors[0]].value = 2.5
    assert profiler.verdict.text.startswith("Predicted y: 8.2")


def test_a_free_remedy_is_a_button_that_mends_the_fit():
    explorer = sw.MetamodelExplorer(noisy(SQUARE, SQUARE["a"] ** 2), terms="linear")
    assert not explorer.value.reliable
    explorer._remedies.children[0].children[0].click()
    assert explorer.value.reliable
    assert '"quadratic"' in explorer.code


def test_an_unreplicated_design_shows_its_half_normal_plot():
    explorer = sw.MetamodelExplorer(results_of(CUBE, np.arange(8) ** 2))
    assert page(explorer, "Effects").half_normal.outputs


def test_terms_that_clash_are_named_beside_the_control_and_leave_no_stale_value():
    explorer = sw.MetamodelExplorer(noisy(CUBE, CUBE["a"]))
    explorer._terms.value = "quadratic"
    assert "'a^2' can't be told from" in explorer._problem.text
    assert (explorer.value, explorer.code) == (None, "")


def test_an_upload_is_read_with_its_columns_guessed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TABLE.rename(columns={NAMES[1]: "b"}).to_csv("runs.csv", index=False, encoding="utf-8")
    explorer = sw.MetamodelExplorer()
    assert explorer.value is None
    explorer._table.upload.receive("runs.csv", (tmp_path / "runs.csv").read_bytes())
    roles = [field.value for field in explorer._table.roles.values()]
    assert roles == ["Factor", "Factor", "Factor", "Response", "Replication", "Response"]
    assert value_of(explorer.code) == explorer.value == sw.MetamodelExplorer("runs.csv").value


@pytest.mark.parametrize("order", [["a", "b", "y", "lost"], ["lost", "a", "b", "y"]])
def test_a_count_is_guessed_to_be_a_response_though_its_values_repeat(order):
    rng = np.random.default_rng(0)
    table = table_of(SQUARE, rng.normal(size=(9, 10))).assign(lost=rng.poisson(4, 90))[order]
    assert [name for name, role in guess_roles(table).items() if role == "Factor"] == ["a", "b"]


def test_a_table_of_means_with_standard_errors_is_recognized():
    means = pd.DataFrame(
        {"x": [1, 2, 3, 4, 5], "y": [1.1, 2, 2.9, 4.2, 5], "se": [0.1, 0.2] * 2 + [0.3]}
    )
    explorer = sw.MetamodelExplorer(means)
    assert "from_means" in explorer.code
    assert value_of(explorer.code, means=means) == explorer.value


def test_a_file_that_cannot_be_read_is_explained():
    explorer = sw.MetamodelExplorer()
    explorer._table.upload.receive("runs.csv", b"")
    assert "empty" in explorer._table.upload.problem.text


def test_changes_leave_no_pile_of_widgets_and_closing_leaves_none():
    live = ipw.widgets.widget._instances
    before = len(live)
    explorer = sw.MetamodelExplorer(RESULTS, terms="linear")
    page(explorer, "Profiler")
    page(explorer, "Terms")
    made = len(live)
    for terms in ["quadratic", "linear"] * 3:
        explorer._terms.value = terms
    assert len(live) == made
    explorer.close()
    assert len(live) <= before + 1


def test_embedded_it_leaves_uploads_and_remedies_to_its_host():
    explorer = sw.MetamodelExplorer(RESULTS, terms="linear")._embed()
    assert explorer.value.remedies
    assert not explorer._remedies.children
    assert "sw-hidden" in explorer._table._dom_classes


@pytest.mark.parametrize(
    "options",
    [{"results": 3}, {"response": "z"}, {"terms": "cubic"}, {"level": 95}, {"method": "x"}],
)
def test_bad_arguments_are_refused(options):
    with pytest.raises(sw.InputError):
        sw.MetamodelExplorer(**{"results": RESULTS} | options)
