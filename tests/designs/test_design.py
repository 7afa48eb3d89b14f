import json

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simwidgets as sw
from simwidgets import Factor, InputError, designs
from simwidgets.designs import Design, from_frame
from tests.designs.support import HOSTILE, mixed_factors

FACTORS = dict.fromkeys(HOSTILE[:4], (1, 5))
MAKERS = [
    lambda f: designs.full_factorial(f, {HOSTILE[0]: 3}),
    lambda f: (
        designs.fractional_factorial(f, generators=["D=-AB"]).fold_over().fold_over(HOSTILE[3])
    ),
    lambda f: designs.fractional_factorial(f, estimable=["<b>load</b>:a.b"]).add_center(2),
    lambda f: designs.plackett_burman(f, 12),
    designs.rechtschaffner,
    designs.one_at_a_time,
    designs.definitive_screening,
    lambda f: designs.box_behnken(f, center=2),
    lambda f: designs.central_composite(
        f, alpha=1.5, outside=True, start=designs.full_factorial(f)
    ),
    lambda f: designs.d_optimal(
        f, "interactions", 12, start=designs.random(f, 5, seed=2), effort=0.1
    ),
    lambda f: designs.d_optimal(
        f, "linear", 6, where=lambda p: p["a.b"] < 4, effort=0.1
    ).fold_over(),
    lambda f: designs.latin_hypercube(f, 14, seed=1),
]


def assert_survives(design):
    copy = Design._from_json(json.loads(json.dumps(design._to_json(), allow_nan=False)))
    rebuilt = eval(copy._code("factors"), {"sw": sw, "factors": design.factors})
    assert copy == design == rebuilt
    assert (copy.name, copy.advice) == (design.name, design.advice)
    assert copy._lists() == design._lists() == rebuilt._lists()
    pd.testing.assert_frame_equal(copy.natural, design.natural)


@pytest.mark.parametrize("make", MAKERS)
def test_every_kind_of_design_comes_back_from_json_and_from_its_code(make):
    assert_survives(make(FACTORS))


@settings(max_examples=30)
@given(mixed_factors(), st.integers(0, 9))
def test_every_kind_of_factor_comes_back_from_json_and_from_its_code(factors, seed):
    design = designs.random(factors, 14, seed=seed)
    assert_survives(design)
    assert_survives(from_frame(design.natural, factors))
    assert from_frame(design.natural, factors) == design


def test_a_supersaturated_design_comes_back_from_its_code():
    assert_survives(designs.supersaturated(9, 8, seed=2, criterion="worst", effort=0.5))


def test_code_is_the_call_that_a_user_would_write():
    design = designs.central_composite(3, start=designs.fractional_factorial(3).fold_over())
    expected = (
        "sw.designs.central_composite(f,start=sw.designs.fractional_factorial(f).fold_over(),)"
    )
    assert "".join(design._code("f").split()) == expected


@pytest.mark.parametrize(
    "damage",
    [
        {"function": "random(1, 2); import os; print"},
        {"options": {"seed=print(1), x": 0}},
        {"function": "fold_over"},
        {"arguments": 3},
    ],
)
def test_a_damaged_recipe_never_becomes_code(damage):
    data = designs.random(2, 4)._to_json()
    with pytest.raises(InputError, match="damaged"):
        Design._from_json(data | {"recipe": data["recipe"] | damage})


def test_changing_a_table_leaves_the_design_as_it_was():
    design = designs.full_factorial(2)
    for table in (design.natural, design.coded):
        table.iloc[0, 0] = 9
    assert design.natural.iloc[0, 0] == design.coded.iloc[0, 0] == -1


def test_names_stay_text_in_html():
    assert "<b>load" not in designs.full_factorial(FACTORS)._repr_html_()


def test_own_points_imply_their_factors_and_their_resolution():
    table = designs.fractional_factorial({"a": (1, 3), "b": (0, 1), "rule": ["x", "y"]}).natural
    design = from_frame(table.to_dict("records"))
    assert design.factors == (
        Factor("a", 1, 3),
        Factor("b", 0, 1),
        Factor("rule", levels=["x", "y"]),
    )
    assert design.resolution == design.add_center().resolution == 3
    assert designs.box_behnken(3).resolution is None


def test_points_outside_a_range_are_kept_with_advice():
    design = from_frame({"a": [0, 3]}, {"a": (0, 2)})
    assert (design.coded["a"].tolist(), design.advice[0].code) == ([-1, 2], "outside_range")


@pytest.mark.parametrize(
    ("frame", "factors", "message"),
    [
        ({"a": [1, 1]}, None, "never varies"),
        ({"a": [1, None]}, {"a": (0, 2)}, "missing"),
        ({"a": [1, "x"]}, {"a": (0, 2)}, "only numbers"),
        ({"a": [1, 1.5]}, [Factor("a", 1, 3, integer=True)], "only whole numbers, not 1.5"),
        ({"a": [1, 3]}, {"a": [1, 2, 4]}, "only 1, 2 and 4, not 3"),
        ({"a": ["x", "z"]}, {"a": ["x", "y"]}, "No level of 'a' called 'z'"),
        ({"lod": [1, 2]}, {"load": (0, 2)}, "Did you mean 'lod'"),
        ({"a": [1, 2], "b": [1]}, None, "differ in length"),
        ([{"a": 1}, {"b": 2}], None, "different factors"),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), None, "Two columns"),
        (pd.DataFrame({"a": [{}, 1]}), None, "not one value"),
        (pd.DataFrame(), None, "no points"),
        ("a.csv", None, "must be a DataFrame"),
    ],
)
def test_a_bad_table_names_its_cause(frame, factors, message):
    with pytest.raises(InputError, match=message):
        from_frame(frame, factors)


def test_three_qualitative_levels_have_no_mirror_image_and_no_center():
    design = designs.full_factorial({"rule": list("abc")})
    with pytest.raises(InputError, match="'rule' have no mirror"):
        design.fold_over()
    with pytest.raises(InputError, match="no center"):
        design.add_center()
