from typing import Literal

import ipywidgets
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simwidgets as sw
from simwidgets import Factor
from simwidgets.widgets._factor_drafts import Draft, read_levels, write_levels
from simwidgets.widgets._factor_paste import MAX_PASTED, read_block
from tests.designs.support import HOSTILE, mixed_factors, run


def type_in(editor, row, **cells):
    for name, value in cells.items():
        editor._rows[row].cells[name].value = value


def paste(editor, text):
    editor._block.value = text
    editor._paste_button.click()


def faulty(editor, row):
    cells = editor._rows[row].cells
    return [name for name, cell in cells.items() if "sw-faulty" in cell._dom_classes]


def shop(
    machines=8,
    load=0.9,
    speed: float = 10,
    rule: Literal["FIFO", "SPT"] = "FIFO",
    shift: "Literal['day', 'night']" = "day",
    overtime=False,
    layout="line",
    table=(1, 2),
    *,
    rng,
    run_length=100,
): ...


def test_a_models_defaults_become_guesses_marked_as_such():
    editor = sw.FactorEditor(shop)
    assert editor.value == [
        Factor("machines", 6, 10, integer=True),
        Factor("load", 0.85, 0.95),
        Factor("speed", 8, 12),
        Factor("rule", levels=["FIFO", "SPT"]),
        Factor("shift", levels=["day", "night"]),
        Factor("overtime", levels=[False, True]),
    ]
    assert editor._fixed == {}
    assert "guess" in editor._rows[0]._hint.text
    type_in(editor, 0, low="2")
    assert editor._rows[0]._hint.text == ""


def test_a_text_default_asks_for_its_other_levels():
    editor = sw.FactorEditor(shop)
    type_in(editor, 6, vary=True)
    assert (editor.value, faulty(editor, 6)) == (None, ["levels"])
    type_in(editor, 6, levels="line, cell")
    assert editor.value[-1] == Factor("layout", levels=["line", "cell"])


def test_a_parameter_with_no_default_is_asked_for_or_held():
    editor = sw.FactorEditor(lambda doctors, load=0.5: 0)
    assert (editor.value, editor.code, faulty(editor, 0)) == (None, "", ["low"])
    type_in(editor, 0, vary=False)
    assert (editor.value, faulty(editor, 0)) == (None, ["held"])
    type_in(editor, 0, held="3")
    assert (editor.value, editor._fixed) == ([Factor("load", 0.4, 0.6)], {"doctors": 3})
    assert run(editor.code) == editor.value


def test_a_models_own_factors_replace_the_guesses():
    assert sw.FactorEditor(sw.examples.job_shop).value == list(sw.examples.job_shop.factors)


@pytest.mark.parametrize(
    ("cells", "cell", "message"),
    [
        ({"low": "2"}, "high", "above its high"),
        ({"low": "abc"}, "low", "must be a number"),
        ({"high": "1e999"}, "high", "must be a number"),
        ({"name": "x1"}, "name", "Two factors"),
        ({"name": "seed"}, "name", "reserved"),
        ({"name": " "}, "name", "a name"),
        ({"scale": "log"}, "scale", "above zero"),
        ({"kind": "Integer", "low": "0.5"}, "low", "whole number"),
        ({"kind": "Levels", "levels": "a, a"}, "levels", "twice"),
        ({"kind": "Levels", "levels": "a, b", "scale": "log"}, "scale", "not numbers"),
    ],
)
def test_an_error_falls_on_its_own_cell(cells, cell, message):
    editor = sw.FactorEditor(2)
    type_in(editor, 1, **cells)
    assert (editor.value, faulty(editor, 0), faulty(editor, 1)) == (None, [], [cell])
    assert message in editor._rows[1].problem.text


EDITS = st.one_of(
    st.tuples(st.just("name"), st.sampled_from([*HOSTILE, "line\nbreak", ""])),
    st.tuples(st.sampled_from(["low", "high"]), st.sampled_from(["-3", "0.25", "1e3", "7", "x"])),
    st.tuples(st.just("kind"), st.sampled_from(["Number", "Integer", "Levels"])),
    st.tuples(
        st.sampled_from(["levels", "unit"]), st.sampled_from(["1, 2, 3", 'a, "b", None', "'"])
    ),
    st.tuples(st.sampled_from(["add", "remove"]), st.none()),
)


@settings(max_examples=25)
@given(mixed_factors(2), st.lists(st.tuples(st.integers(0, 3), EDITS), max_size=6))
def test_code_makes_the_value_in_any_state(factors, edits):
    editor = sw.FactorEditor(factors)
    assert editor.value == factors
    for row, (what, value) in edits:
        if what == "add" or not editor._drafts:
            editor._add_button.click()
        elif what == "remove":
            editor._rows[row % len(editor._drafts)].remove.click()
        else:
            type_in(editor, row % len(editor._drafts), **{what: value})
        assert (run(editor.code) if editor.code else None) == editor.value
    editor.close()


def test_200_factors_are_paged_and_an_error_on_another_page_is_found():
    editor = sw.FactorEditor()
    paste(editor, "\n".join(f"f{at}\t0\t{at != 150:d}" for at in range(200)))
    widgets = len(ipywidgets.widgets.widget._instances)
    assert (editor.value, len(editor._rows)) == (None, 8)
    assert "'f150'" in editor._problem.text
    editor._find.click()
    type_in(editor, 150 % 8, high="2")
    assert (len(editor.value), editor.value[150]) == (200, Factor("f150", 0, 2))
    assert len(ipywidgets.widgets.widget._instances) == widgets


@pytest.mark.parametrize(
    ("block", "factors"),
    [
        (
            "a\t1\t5\r\nrule\tFIFO\tSPT\r\n",
            [Factor("a", 1, 5), Factor("rule", levels=["FIFO", "SPT"])],
        ),
        ("a;0,5;2,25;log;per hour", [Factor("a", 0.5, 2.25, scale="log", unit="per hour")]),
        (
            "a,1,2,4\nb,TRUE,FALSE",
            [Factor("a", levels=[1, 2, 4]), Factor("b", levels=[True, False])],
        ),
        ("Max\tFactor\tMin\tType\tNotes\n6\tn\t2\tint\tsee me", [Factor("n", 2, 6, integer=True)]),
        ('name,levels\nrule,"x, y"', [Factor("rule", levels=["x", "y"])]),
        ("a\t1\t1,500", None),
    ],
)
def test_a_pasted_block_is_read_as_a_spreadsheet_gives_it(block, factors):
    editor = sw.FactorEditor()
    paste(editor, block)
    assert editor.value == factors


def test_pasting_over_a_model_sets_its_parameters_and_refuses_others():
    editor = sw.FactorEditor(shop)
    paste(editor, "machines\t1\t3")
    assert editor.value[0] == Factor("machines", 1, 3, integer=True)
    paste(editor, "machines\t5\t6\nlod\t0\t1")
    assert "Did you mean 'load'" in editor._block.problem.text
    assert editor.value[0].high == 3


@settings(max_examples=200)
@given(
    st.text('ab1.,;"\t\n\r-e\\ \0') | st.text() | st.text().map("name\tlow\tkind\tlevels\n".__add__)
)
def test_any_pasted_text_gives_factors_or_an_input_error(text):
    try:
        factors = [draft.factor() for draft in read_block(text)]
    except sw.InputError:
        return
    assert factors
    assert [Draft().take(each).factor() for each in factors] == factors


@given(
    st.lists(
        st.text()
        | st.integers()
        | st.floats(allow_nan=False, allow_infinity=False)
        | st.booleans()
        | st.none()
    )
)
def test_levels_are_read_back_as_they_were_written(levels):
    assert repr(read_levels(write_levels(levels))) == repr(levels)


@pytest.mark.parametrize(
    "text", ["a" * (MAX_PASTED + 1), "a\t0\t1\n" * 10_001], ids=["long", "many"]
)
def test_too_large_a_block_is_refused(text):
    with pytest.raises(sw.InputError, match=r"1,000,000|10,000"):
        read_block(text)
