import dataclasses
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simwidgets as sw
from simwidgets import _text
from simwidgets._code import literal
from simwidgets._result import Result, frozen


@frozen
class Example(Result):
    table: pd.DataFrame
    seconds: float = dataclasses.field(default=0.0, compare=False)

    @property
    def summary(self):
        return "<b>load</b> costs $1 or $2"

    def _tables(self):
        return [self.table]


@pytest.mark.parametrize(
    ("numbers", "text"),
    [
        ((4.12345, 3.8012, 4.4457), "4.12 (3.80 to 4.45)"),
        ((12345.6, 11000.1, 13691.1), "12,300 (11,000 to 13,700)"),
        ((-0.0001, -1.5, 1.5), "0.0 (-1.5 to 1.5)"),
        ((1, 1, 1), "1 (1 to 1)"),
        ((2.5, math.nan, math.nan), "2.5 (no interval)"),
    ],
)
def test_numbers_show_the_digits_that_their_interval_supports(numbers, text):
    assert _text.interval(*numbers) == text


def test_users_text_stays_text_in_html():
    result = Example(
        table=pd.DataFrame({"<i>": ["<script>"]}, index=["<u>"]),
        advice=(sw.Advice("x", "unreliable", "<img>"),),
    )
    page = result._repr_html_()
    assert not any(tag in page for tag in ("<b>load", "<i>", "<script>", "<u>", "<img>", "$1"))
    assert "Unreliable: <img>" in repr(result)
    assert not result.reliable


def test_results_are_frozen_and_equal_by_content_but_not_timing():
    first, second, third = (
        Example(table=pd.DataFrame({"a": [np.nan, value]}), seconds=seconds)
        for value, seconds in ((1, 1), (1, 2), (2, 1))
    )
    assert first == second != third
    with pytest.raises(dataclasses.FrozenInstanceError):
        first.seconds = 3


scalars = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text()
values = st.recursive(
    scalars, lambda inner: st.lists(inner) | st.tuples(inner) | st.dictionaries(st.text(), inner)
)


@given(values)
def test_generated_code_makes_the_same_value(value):
    assert eval(literal(value)) == value


def test_generated_code_makes_the_same_factor():
    factors = [
        sw.Factor('it\'s "ρ"\n', 1, 9, scale="log", unit="%"),
        sw.Factor("a", levels=[None, 1]),
    ]
    assert eval(literal(factors)) == factors
