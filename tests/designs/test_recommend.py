import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simwidgets import InputError, designs
from simwidgets.designs import augmented, recommend
from tests.designs.support import matrix, mixed_factors

PURPOSES = st.sampled_from(["screen", "estimate", "surface"])


def names(*arguments, **options):
    return [(each.design.name, len(each.design)) for each in recommend(*arguments, **options)]


@settings(max_examples=40)
@given(mixed_factors(3), PURPOSES)
def test_every_candidate_estimates_its_terms_and_the_first_can_test_the_fit(factors, purpose):
    candidates = recommend(factors, purpose)
    evaluations = [each.design.evaluate(each.terms) for each in candidates]
    assert all(each.reliable for each in evaluations)
    assert all(np.abs(matrix(each.design)).max() == 1 for each in candidates)
    room = len(designs.full_factorial(factors, 5)) - evaluations[0].rank
    assert evaluations[0].spare_points >= min(room, 2)


@settings(max_examples=30)
@given(
    mixed_factors(3), st.sampled_from(["linear", "interactions", "quadratic"]), st.integers(0, 6)
)
def test_any_budget_that_covers_the_terms_is_met(factors, terms, extra):
    first = recommend(factors, "estimate", terms=terms)[0]
    budget = max(first.design.evaluate(first.terms).rank + extra, 2)
    for each in recommend(factors, "estimate", terms=terms, max_runs=budget):
        assert len(each.design) <= budget
        assert each.design.evaluate(first.terms).reliable


def test_a_surface_gets_a_composite_first():
    assert names(3, "surface")[:2] == [("Face-centered composite", 15), ("Box-Behnken", 13)]


def test_screening_follows_khorshid_fractions_while_runs_allow_then_supersaturated():
    assert recommend(20, "screen", max_runs=64)[0].design.resolution == 4
    assert names(20, "screen", max_runs=24)[0] == ("Plackett-Burman", 24)
    assert names(12, "screen", max_runs=9) == [("Supersaturated", 8), ("Random", 9)]


def test_a_qualitative_factor_is_run_at_all_its_levels():
    factors = {"rule": list("abcde")} | dict.fromkeys("uvwxyz", (0, 1))
    design = recommend(factors, "screen")[0].design
    assert set(design.natural["rule"]) == set("abcde")
    assert len(design) < 20


def test_listed_interactions_get_the_smallest_fraction_that_clears_them():
    terms = [f"x{at}" for at in range(1, 7)] + ["x1:x2", "x2:x3"]
    assert names(6, "estimate", terms=terms)[0] == ("Fractional factorial with center", 17)


def test_a_small_budget_gets_fewer_terms_with_a_warning_unless_terms_are_given():
    result = recommend(7, "estimate", max_runs=17)
    assert (result[0].terms, result.advice[0].code) == ("linear", "fewer_terms")
    with pytest.raises(InputError, match="at least 29 runs, and max_runs is 17"):
        recommend(7, "estimate", max_runs=17, terms="interactions")


def test_an_unknown_purpose_names_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'screen'"):
        recommend(3, "screening")


@pytest.mark.parametrize(
    ("start", "name"),
    [
        (designs.full_factorial(3), "Face-centered composite"),
        (designs.fractional_factorial(4, runs=8), "D-optimal"),
        (designs.full_factorial({"x": (0, 1), "rule": list("abc")}), "D-optimal"),
    ],
)
def test_augmenting_adds_axial_points_where_they_suffice(start, name):
    design = augmented(start, "quadratic")
    assert design.name == name
    assert design.natural.iloc[: len(start)].equals(start.natural)
    assert design.evaluate("quadratic").reliable
