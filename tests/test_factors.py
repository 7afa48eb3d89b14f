import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simwidgets as sw
from simwidgets.factors import MAX_FACTORS, as_factors, decode, encode, to_natural, to_points


@pytest.mark.parametrize(
    ("factor", "middle"),
    [
        (sw.Factor("a", 0.5, 0.9), 0.7),
        (sw.Factor("a", 1, 100, scale="log"), 10),
        (sw.Factor("a", 2, 6, scale="inverse"), 3),
        (sw.Factor("a", 2, 6, integer=True), 4),
        (sw.Factor("a", levels=[10, 1, 4]), 4),
        (sw.Factor("a", levels=["x", "y", "z"]), "y"),
    ],
)
def test_the_center_is_the_middle_of_the_scale(factor, middle):
    assert decode(factor, [0])[0] == middle


@given(
    st.floats(1e-6, 1e6),
    st.floats(1.001, 1e3),
    st.sampled_from(["linear", "log", "inverse"]),
    st.floats(-1, 1),
)
def test_coding_goes_there_and_back_and_stays_in_range(low, ratio, scale, coded):
    factor = sw.Factor("a", low, low * ratio, scale=scale)
    values = decode(factor, [-1, coded, 1])
    assert values[0] == factor.low <= values[1] <= factor.high == values[2]
    assert encode(factor, values) == pytest.approx([-1, coded, 1], abs=1e-7)


def test_settings_are_plain_python_values_of_the_level_s_own_type():
    factors = as_factors(
        {
            "n": sw.Factor("n", 1, 3, integer=True),
            "flag": [False, True],
            "limit": [None, 2, "auto"],
            "size": [1, 2.5, 4],
        }
    )
    points = to_points(to_natural(factors, np.array([[-1.0] * 4, [0, 1, 0, 0]])))
    assert [list(map(repr, point.values())) for point in points] == [
        ["1", "False", "None", "1"],
        ["2", "True", "2", "2.5"],
    ]


@pytest.mark.parametrize(
    ("factors", "words"),
    [
        ({"a": (2, 1)}, "low .* above its high"),
        ({"a": (1, 1)}, "fixed="),
        ({"a": (0, np.inf)}, "finite"),
        ({"a": [1, 2]}, r"\(1, 2\) for the range, or Factor\('a', levels=\[1, 2\]\)"),
        ({"a": ("x", "y")}, "write a list"),
        ({"a": ["x", "x"]}, "twice"),
        ({"a": ["1", 1, 2]}, "twice"),
        ({"a": ["x"]}, "at least two"),
        ({"a": [min, max]}, "can't be saved"),
        ({"a": 3}, "fixed="),
        ({"seed": (0, 1)}, "reserved"),
        ({" ": (0, 1)}, "not empty"),
        ({"a": sw.Factor("b", 0, 1)}, "names agree"),
        ([sw.Factor("a", 0, 1)] * 2, "Two factors are called 'a'"),
        (["a", "b"], "must be a dict"),
        ({}, "at least 1"),
        (MAX_FACTORS + 1, "at most 10,000"),
        ({"a": range(10**12)}, "over 10,000 levels"),
    ],
)
def test_bad_factors_are_refused_with_the_cure(factors, words):
    with pytest.raises(sw.InputError, match=words):
        as_factors(factors)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"low": 0, "high": 1, "scale": "log"}, "above zero"),
        ({"low": 1, "high": 2, "scale": "lgo"}, "Did you mean 'log'"),
        ({"low": 1.5, "high": 3, "integer": True}, "1.5 is not"),
        ({"low": 1, "high": 2, "levels": [1, 2]}, "one or the other"),
        ({"low": 1}, "needs a low and a high"),
    ],
)
def test_options_that_contradict_each_other_are_refused(options, words):
    with pytest.raises(sw.InputError, match=words):
        sw.Factor("a", **options)


def test_an_unknown_level_is_named():
    with pytest.raises(sw.InputError, match="Did you mean 'SPT'"):
        encode(sw.Factor("rule", levels=["FIFO", "SPT"]), pd.Series(["spt"]))
