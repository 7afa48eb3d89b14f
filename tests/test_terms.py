import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from patsy.contrasts import Sum

import simwidgets as sw
from simwidgets.factors import RESERVED, as_factors
from simwidgets.terms import check_estimable, model_matrix, parse_terms

FACTORS = as_factors({"a": (0, 1), "b": (0, 1), "rule": ["FIFO", "SPT", "EDD"]})


def labels(terms, factors=FACTORS):
    return [term.label for term in parse_terms(terms, factors)]


def test_quadratic_has_every_pair_and_the_squares_of_quantitative_factors():
    assert labels("quadratic") == [
        *("Intercept", "a", "b", "rule[SPT]", "rule[EDD]", "a:b"),
        *("a:rule[SPT]", "a:rule[EDD]", "b:rule[SPT]", "b:rule[EDD]", "a^2", "b^2"),
    ]


def test_a_term_is_named_in_the_factors_order_and_counted_once():
    assert labels(["b : a", "a:b", "a:a", "Intercept"]) == ["Intercept", "a:b", "a^2"]


def test_an_index_of_labels_is_a_list_of_terms():
    assert labels(pd.Index(labels("quadratic"))) == labels("quadratic")


def test_text_that_is_a_factor_s_name_means_that_factor():
    factors = as_factors({"a": (0, 1), "b": (0, 1), "a:b": (0, 1)})
    assert [len(term.parts) for term in parse_terms(["a:b", "a : b"], factors)] == [0, 1, 2]
    assert len(set(labels("quadratic", factors))) == 10


def test_contrasts_are_patsy_s_sum_coding():
    matrix = model_matrix(
        parse_terms(["rule"], FACTORS), FACTORS, np.tile([[-1.0], [0], [1]], (1, 3))
    )
    expected = Sum(omit=0).code_without_intercept(["FIFO", "SPT", "EDD"]).matrix
    assert matrix[:, 1:].tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        (["a:rul"], "Did you mean 'rule'"),
        (["rule[STP]"], "Did you mean 'SPT'"),
        (["rule[FIFO]"], "first level"),
        (["rule^2"], "qualitative"),
        (["a*b"], "'a:b' for an interaction"),
        (["a^0"], "power from 1"),
        ("cubic", "'quadratic'"),
        ([1], "list of text"),
    ],
)
def test_a_bad_term_is_named(terms, words):
    with pytest.raises(sw.InputError, match=words):
        parse_terms(terms, FACTORS)


def test_a_square_of_a_two_level_factor_is_named():
    with pytest.raises(sw.InputError, match="factor 'n' has only 2"):
        parse_terms("quadratic", [sw.Factor("n", 1, 2, integer=True)])


def test_too_many_terms_are_refused_before_they_are_listed():
    with pytest.raises(sw.InputError, match="limit is 50,000"):
        parse_terms("interactions", as_factors(316))


def test_terms_that_clash_are_named():
    factors = as_factors(3)
    half = np.array([[-1.0, -1, 1], [1, -1, -1], [-1, 1, -1], [1, 1, 1]])
    terms = parse_terms(["x1", "x2", "x3", "x1:x2"], factors)
    with pytest.raises(sw.InputError, match="'x1:x2' can't be told from 'x3'"):
        check_estimable(model_matrix(terms, factors, half), [term.label for term in terms])


@settings(max_examples=300)
@given(st.text("ab rule:^[]SPT29*é\0", max_size=20))
def test_any_text_is_a_term_or_an_input_error(text):
    try:
        found = labels([text])
    except sw.InputError as error:
        assert str(error)
    else:
        assert labels(found) == found


names = st.text(min_size=1, max_size=6).filter(lambda name: name.strip() and name not in RESERVED)


@given(st.lists(names, min_size=1, max_size=3, unique=True))
def test_labels_read_back_as_their_terms_whatever_the_names(chosen):
    factors = as_factors(dict.fromkeys(chosen, (0, 1)))
    terms = parse_terms("quadratic", factors)
    assert parse_terms([term.label for term in terms], factors) == terms
