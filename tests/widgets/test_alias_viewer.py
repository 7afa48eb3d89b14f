import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simwidgets as sw
from simwidgets import designs
from tests.designs.support import HOSTILE, mixed_factors, run


@settings(max_examples=15)
@given(
    mixed_factors(3),
    st.lists(
        st.tuples(st.sampled_from(["_terms", "_omitted", "_fold", "_term"]), st.integers(0, 9)),
        max_size=3,
    ),
)
def test_code_makes_the_value_in_any_state(factors, steps):
    viewer = sw.AliasViewer(designs.random(factors, 16))
    for name, place in steps:
        control = getattr(viewer, name).control
        control.index = place % len(control.options) if control.options else None
        assert run(viewer.code).equals(viewer.value) if viewer.code else viewer.value is None
        assert "did not work" not in viewer._problem.text + viewer._fold.problem.text
    viewer.close()


def test_a_term_is_explained_with_names_as_typed():
    viewer = sw.AliasViewer(
        designs.fractional_factorial(dict.fromkeys(HOSTILE[2:], (0, 1)), generators=["C=-AB"])
    )
    assert viewer._about.text == 'The estimate of ‘x[1]’ is biased by ‘it\'s "ρ":50% ${x}’ (-100%).'
    assert "(reversed)" in viewer._table.frame.iloc[0, 0]


def test_interactions_that_share_a_column_are_named_though_no_main_effect_is_biased():
    viewer = sw.AliasViewer(designs.fractional_factorial(4, runs=8))
    viewer._term.value = "x1:x2"
    assert "see Chains" in viewer._verdict.text
    assert viewer._about.text.endswith("biases no estimate. It can't be told from ‘x3:x4’.")


def test_a_fold_over_says_what_it_clears():
    design = designs.fractional_factorial(7, runs=8)
    viewer = sw.AliasViewer(design)
    viewer._fold.control.label = "All factors"
    assert "adds 8 points, and clears all 7 effects of bias" in viewer._verdict.text
    viewer._fold.control.label = "Only x2"
    assert "clears ‘x2’ of bias and lets" in viewer._verdict.text
    assert viewer.code.endswith('design.fold_over("x2").alias_matrix("linear", "interactions")')


def test_the_heat_map_follows_the_theme():
    data = sw.AliasViewer(designs.plackett_burman(5))._chart.outputs[0]["data"]
    spec = next(value for key, value in data.items() if "vegalite" in key)
    assert spec["config"]["axis"]["labelColor"] == "currentColor"


def test_terms_that_cannot_be_estimated_are_named():
    viewer = sw.AliasViewer(designs.fractional_factorial(4, runs=8), terms="interactions")
    assert viewer.value is None
    assert "'x2:x3' can't be told from 'x1:x4'" in viewer._problem.text
    viewer._fold.control.label = "Only x1"
    assert "lets these terms be estimated" in viewer._verdict.text


def test_a_table_is_refused_with_the_cure():
    with pytest.raises(sw.InputError, match="from_frame"):
        sw.AliasViewer(designs.full_factorial(2).natural)
