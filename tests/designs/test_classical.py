import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simwidgets import Factor, InputError, designs
from simwidgets.designs._hadamard import buildable
from tests.designs.support import is_orthogonal, listed_words, matrix, mixed_factors, model


@pytest.mark.parametrize("runs", [*range(4, 101, 4), 112, 184, 244, 344, 676, 1024])
def test_plackett_burman_is_orthogonal_with_all_its_columns(runs):
    points = matrix(designs.plackett_burman(runs - 1))
    assert len(points) == runs
    assert is_orthogonal(np.column_stack([np.ones(runs), points]))


@settings(max_examples=10)
@given(st.sampled_from(list(filter(buildable, range(104, 1024, 4)))))
def test_larger_screening_designs_are_orthogonal(runs):
    assert is_orthogonal(model(matrix(designs.plackett_burman(80, runs))))


def test_plackett_burman_takes_the_next_size_that_can_be_built():
    assert (len(designs.plackett_burman(64)), designs.plackett_burman(64).advice) == (68, ())
    for factors, runs in ((500, 504), (113, 120)):
        design = designs.plackett_burman(factors)
        assert len(design) == runs
        assert f"is {runs} runs" in design.advice[0].message


def test_plackett_burman_in_12_runs_aliases_each_interaction_by_a_third():
    design = designs.plackett_burman(11)
    shares = design.alias_matrix()["x1:x2"].abs()
    assert shares.tolist() == pytest.approx([0, 0, 0, *[1 / 3] * 9])
    assert design.word_length_pattern == pytest.approx(listed_words(matrix(design)))
    assert (design.resolution, design.alias_chains()) == (3, [])


@given(mixed_factors(), st.integers(2, 4))
def test_a_full_factorial_has_every_combination_once(factors, levels):
    points = designs.full_factorial(factors, levels).coded
    for factor in factors:
        values = factor.high - factor.low + 1 if factor.integer else math.inf
        assert points[factor.name].nunique() == (len(factor.levels or ()) or min(levels, values))
    assert len(points.drop_duplicates()) == len(points) == points.nunique().prod()


def test_levels_may_differ_by_factor_and_follow_its_scale():
    design = designs.full_factorial([Factor("a", 1, 100, scale="log"), Factor("b", 0, 1)], {"a": 3})
    assert design.natural.to_dict("list") == {"a": [1, 10, 100] * 2, "b": [0, 0, 0, 1, 1, 1]}


@pytest.mark.parametrize("factors", range(3, 13))
def test_rechtschaffner_estimates_all_interactions_with_no_point_to_spare(factors):
    rows = model(matrix(designs.rechtschaffner(factors)), 2)
    assert np.linalg.matrix_rank(rows) == len(rows) == rows.shape[1]


@pytest.mark.parametrize(
    ("factors", "points"), [(1, 3), (2, 9), (3, 15), (5, 27), (6, 45), (8, 81), (11, 151)]
)
def test_a_composite_has_a_resolution_v_cube_and_fits_a_quadratic(factors, points):
    coded = matrix(designs.central_composite(factors))
    rows = model(coded, 2, squares=True)
    assert (len(coded), np.linalg.matrix_rank(rows)) == (points, rows.shape[1])
    assert is_orthogonal(model(coded[np.abs(coded).min(axis=1) == 1], 2))


@given(st.integers(2, 7), st.integers(1, 5))
def test_a_rotatable_composite_stays_in_range_and_predicts_alike_in_all_directions(factors, center):
    coded = matrix(designs.central_composite(factors, alpha="rotatable", center=center))
    directions = np.random.default_rng(0).normal(size=(9, factors))
    sphere = model(directions / np.linalg.norm(directions, axis=1)[:, None], 2, squares=True)
    variances = ((sphere @ np.linalg.pinv(model(coded, 2, squares=True))) ** 2).sum(axis=1)
    assert np.abs(coded).max() == 1
    assert variances == pytest.approx(variances[0])


@given(st.integers(2, 7), st.integers(0, 5))
def test_an_orthogonal_composite_has_uncorrelated_squares(factors, center):
    squares = matrix(designs.central_composite(factors, alpha="orthogonal", center=center)) ** 2
    assert np.corrcoef(squares.T) == pytest.approx(np.eye(factors), abs=1e-9)


def test_axial_points_leave_the_range_only_when_asked():
    outside = designs.central_composite({"a": (10, 20), "b": (0, 1)}, alpha=2, outside=True)
    assert sorted(set(outside.natural["a"])) == [5, 10, 15, 20, 25]
    with pytest.raises(InputError, match="outside=True"):
        designs.central_composite(3, alpha="rotatable", start=designs.full_factorial(3))


def test_axial_points_follow_a_cube_already_run():
    cube = designs.full_factorial(3).add_center()
    larger = designs.central_composite(3, start=cube)
    assert np.array_equal(matrix(larger)[:9], matrix(cube))
    assert sorted(map(tuple, matrix(larger))) == sorted(
        map(tuple, matrix(designs.central_composite(3)))
    )


def test_a_resolution_iv_cube_is_not_enough_for_a_quadratic():
    # Kleijnen 1981 builds the composite on one.
    design = designs.central_composite(4, start=designs.fractional_factorial(4, runs=8))
    assert np.linalg.matrix_rank(model(matrix(design), 2, squares=True)) < 15
    assert [item.code for item in design.advice] == ["not_estimable"]


def test_coded_is_what_runs_after_integers_are_rounded():
    design = designs.central_composite([Factor("doctors", 2, 5, integer=True), Factor("b", 0, 1)])
    assert design.natural["doctors"].dtype == np.int64
    assert design.coded["doctors"].tolist() == pytest.approx(
        (design.natural["doctors"] - 3.5) / 1.5
    )
    assert "'doctors'" in design.advice[0].message


@pytest.mark.parametrize(
    ("factors", "runs"), [(3, 12), (4, 24), (5, 40), (6, 48), (7, 56), (8, 112)]
)
def test_box_behnken_has_its_published_size_and_fits_a_quadratic(factors, runs):
    coded = matrix(designs.box_behnken(factors, center=3))
    rows = model(coded, 2, squares=True)
    assert (len(coded), np.linalg.matrix_rank(rows)) == (runs + 3, rows.shape[1])
    assert (np.abs(coded).min(axis=1) == 0).all()


@given(st.integers(1, 42))
def test_definitive_screening_clears_main_effects_of_all_second_order_terms(factors):
    coded = matrix(designs.definitive_screening(factors))
    products = coded.T @ model(coded, 2, squares=True)
    assert np.count_nonzero(products) == factors
    assert np.linalg.matrix_rank(model(coded, squares=True)) == 2 * factors + 1
    assert len(coded) <= 2 * factors + 11


def test_definitive_screening_takes_two_level_factors_too():
    coded = matrix(
        designs.definitive_screening({"rule": ["a", "b"]} | dict.fromkeys("uvwxy", (0, 1)))
    )
    assert (len(coded), set(coded[:, 0])) == (14, {-1, 1})
    assert not (coded.T @ model(coded, 2)[:, 7:]).any()


def test_kleijnen_table_4_a_factorial_halves_the_variance_of_one_at_a_time():
    single, factorial = designs.one_at_a_time(2), designs.full_factorial(2)
    assert matrix(single).tolist() == [[1, 0], [-1, 0], [0, 1], [0, -1]]
    # His effects are differences from low to high, which is twice a coefficient.
    variances = [4 * each.evaluate().precision.loc["x1", "x1"] for each in (single, factorial)]
    assert variances == pytest.approx([2, 1])
    assert len(designs.one_at_a_time(7)) == 14


@given(mixed_factors())
def test_one_at_a_time_estimates_the_main_effects_of_any_factors(factors):
    assert designs.one_at_a_time(factors).evaluate().reliable


@given(st.integers(1, 30), st.integers(2, 25), st.integers(0, 9))
def test_random_columns_are_balanced_and_follow_the_seed(factors, runs, seed):
    design = designs.random(factors, runs, seed=seed)
    assert (np.abs(matrix(design).sum(axis=0)) == runs % 2).all()
    assert design == designs.random(factors, runs, seed=seed)


@pytest.mark.parametrize("runs", [12, 600])
def test_a_latin_hypercube_has_one_point_in_each_slice_and_even_levels(runs):
    factors = {"a": (0, runs), "n": Factor("n", 1, 4, integer=True), "rule": ["x", "y", "z"]}
    design = designs.latin_hypercube(factors, runs)
    assert sorted(design.natural["a"].astype(int)) == list(range(runs))
    assert set(design.natural["n"].value_counts()) == {runs // 4}
    assert set(design.natural["rule"].value_counts()) == {runs // 3}
    assert design != designs.latin_hypercube(factors, runs, seed=1)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (designs.full_factorial, (40,), "1,099,511,627,776 points, and the limit is 200,000"),
        (designs.full_factorial, (18,), "262,144 points"),
        (designs.full_factorial, (2, [3]), "1 counts for 2 factors"),
        (designs.random, (1, 200_001), "the limit is 200,000"),
        (designs.latin_hypercube, (51, 200_000), "10,000,000 values"),
        (designs.rechtschaffner, (272,), "10,000,000 values"),
        (designs.rechtschaffner, (2,), "at least 3"),
        (designs.one_at_a_time, (2_237,), "10,000,000 values"),
        (designs.plackett_burman, (1_024,), "at most 1,023"),
        (designs.plackett_burman, (12, 12), "at least 16 runs"),
        (designs.plackett_burman, (9, 14), "nearest have 12 and 16"),
        (designs.plackett_burman, (9, 116), "nearest have 112 and 120"),
        (designs.central_composite, (41,), "at most 40"),
        (designs.central_composite, ({"on": [True, False], "x": (0, 1)},), "levels of 'on'"),
        (designs.box_behnken, (2,), "at least 3"),
        (designs.box_behnken, (41,), "at most 40"),
        (designs.definitive_screening, (501,), "at most 500"),
        (designs.supersaturated, (1_001, 20), "at most 1,000"),
        (designs.supersaturated, (300, 202), "at most 200"),
        (designs.supersaturated, (20, 11), "10 or 12"),
        (designs.supersaturated, (11, 6), "at least 8 runs"),
        (designs.supersaturated, (11, 12), "plackett_burman"),
        (designs.recommend, (301, "estimate"), "too many interactions"),
        (designs.d_optimal, (2, "linear", 2_001), "at most 2,000"),
        (designs.d_optimal, (300, "linear", 400), "at most 300 terms"),
    ],
)
def test_a_design_that_cannot_be_made_is_refused_before_memory_is_taken(
    function, arguments, message
):
    designs.latin_hypercube(1, 2)  # Its import is not what is measured.
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            function(*arguments)
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()
