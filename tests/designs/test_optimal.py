import itertools
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simwidgets import Factor, InputError
from simwidgets.designs import d_optimal, d_optimal_weights, fractional_factorial, full_factorial
from tests.designs.support import is_orthogonal, log_det, matrix, mixed_factors, model

# The best log det(X'X) that long searches have found on the levels -1, 0 and 1.
BEST_FOUND = [
    ("quadratic", 3, 10, 14.0985, 0.99),
    ("quadratic", 3, 14, 18.6913, 0.99),
    ("quadratic", 4, 15, 27.7874, 0.99),
    ("quadratic", 5, 21, 47.5803, 0.99),
    ("quadratic", 5, 26, 53.1144, 0.99),
    ("quadratic", 6, 28, 71.7290, 0.98),
    ("quadratic", 6, 34, 79.0381, 0.98),
    ("linear", 10, 11, 25.3996, 0.99),
    ("linear", 14, 15, 39.7022, 0.99),
]


@pytest.mark.parametrize(("terms", "factors", "runs", "best", "share"), BEST_FOUND)
def test_the_default_search_comes_near_the_best_found(terms, factors, runs, best, share):
    curved = terms == "quadratic"
    rows = model(matrix(d_optimal(factors, terms, runs)), 1 + curved, squares=curved)
    assert np.exp((log_det(rows) - best) / rows.shape[1]) >= share


@pytest.mark.parametrize(
    ("factors", "terms", "runs", "order"),
    [(7, "linear", 8, 1), (43, "linear", 44, 1), (5, "interactions", 16, 2)],
)
def test_it_finds_the_orthogonal_design_where_there_is_one(factors, terms, runs, order):
    assert is_orthogonal(model(matrix(d_optimal(factors, terms, runs, effort=0.1)), order))


@settings(max_examples=25)
@given(mixed_factors(3), st.sampled_from(["linear", "interactions"]), st.integers(0, 99))
def test_as_many_runs_as_terms_is_never_singular(factors, terms, seed):
    size = len(full_factorial(factors).evaluate(terms).precision)
    assert d_optimal(factors, terms, size, seed=seed, effort=0.1).evaluate(terms).rank == size


def test_eleven_levels_are_never_singular():
    factors = [Factor("a", levels=range(11)), Factor("b", levels=list("abcdefghijk"))]
    assert d_optimal(factors, "quadratic", 23, effort=0.2).evaluate("quadratic").rank == 23


def test_a_problem_too_large_for_tabu_search_is_still_solved_well():
    design = d_optimal(70, "linear", 75, effort=0.1)
    assert np.exp(log_det(model(matrix(design))) / 71) / 75 > 0.9


def test_the_design_does_not_depend_on_the_clock(monkeypatch):
    first = d_optimal(4, "quadratic", 17, seed=5)
    slow = itertools.count(step=1000.0)
    with monkeypatch.context() as patch:
        for clock in ("time", "monotonic", "perf_counter", "process_time"):
            patch.setattr(time, clock, lambda: next(slow))
        assert d_optimal(4, "quadratic", 17, seed=5) == first


def test_a_cubic_is_run_at_guests_points():
    points = d_optimal(1, ["x1", "x1^2", "x1^3"], 4).coded["x1"]
    assert points.tolist() == pytest.approx([-1, -(5**-0.5), 5**-0.5, 1], abs=1e-3)


def test_augmenting_keeps_the_start_and_adds_the_best_points():
    start = fractional_factorial(4, runs=8)
    design = d_optimal(4, "interactions", 11, start=start)
    corners = model(matrix(full_factorial(4)), 2)
    kept = model(matrix(start), 2)
    best = max(log_det(np.vstack([kept, *more])) for more in itertools.combinations(corners, 3))
    assert np.array_equal(matrix(design)[:8], matrix(start))
    assert log_det(model(matrix(design), 2)) == pytest.approx(best)


def test_a_subset_moves_runs_to_where_it_is_measured():
    # For the square alone, half the runs go to the middle (Kiefer and Wolfowitz 1959).
    design = d_optimal(1, "quadratic", 12, subset=["x1^2"])
    assert design.coded["x1"].value_counts().to_dict() == {0: 6, -1: 3, 1: 3}
    weights = d_optimal_weights(1, "quadratic", subset=["x1^2"]).weights
    assert weights.tolist() == pytest.approx([0.25, 0.5, 0.25], abs=1e-3)


def test_unequal_variances_pull_points_away_from_the_noise():
    # With variance exp(x) on [0, 10], det is proportional to x² exp(-x), largest at 2.
    design = d_optimal({"x": (0, 10)}, "linear", 2, variance=lambda points: np.exp(points["x"]))
    assert design.natural["x"].tolist() == pytest.approx([0, 2], abs=0.02)


@pytest.mark.parametrize("subset", [None, ["x1"]])
def test_with_correlated_errors_no_order_of_any_points_is_better(subset):
    covariance = 0.7 ** np.abs(np.subtract.outer(range(5), range(5))) * np.outer(
        *[[1, 1, 2, 1, 3]] * 2
    )
    inverse = np.linalg.inv(covariance)

    def worth(points):
        rows = model(np.array(points))
        information = rows.T @ inverse @ rows
        if np.linalg.det(information) < 1e-9:
            return 0
        return 1 / np.linalg.inv(information)[1, 1] if subset else np.linalg.det(information)

    best = max(map(worth, itertools.product(matrix(full_factorial(2)), repeat=5)))
    design = d_optimal(2, "linear", 5, variance=covariance, subset=subset)
    assert worth(matrix(design)) == pytest.approx(best)


def test_only_candidates_are_chosen_and_no_choice_is_better():
    listed = np.random.default_rng(0).uniform(-1, 1, (9, 2)).round(2)
    design = d_optimal(2, "interactions", 5, candidates={"x1": listed[:, 0], "x2": listed[:, 1]})
    every = itertools.combinations_with_replacement(model(listed, 2), 5)
    assert set(map(tuple, design.natural.to_numpy())) <= set(map(tuple, listed))
    assert log_det(model(matrix(design), 2)) == pytest.approx(
        max(log_det(np.array(each)) for each in every)
    )


def test_in_a_triangle_a_quadratic_is_run_at_the_corners_and_midpoints():
    # Kiefer's (1961) design for a simplex.
    design = d_optimal({"a": (0, 1), "b": (0, 1)}, "quadratic", 6, where=lambda p: p.a + p.b <= 1)
    expected = [[0, 0], [0, 0.5], [0, 1], [0.5, 0], [0.5, 0.5], [1, 0]]
    assert sorted(design.natural.to_numpy().tolist()) == expected


def test_a_region_may_be_small_and_mix_kinds_of_factor():
    factors = {"n": Factor("n", 1, 30, integer=True), "rule": ["a", "b", "c"]}
    factors |= dict.fromkeys("wxyz", (0, 1))

    def allowed(points):
        return (points[list("wxyz")].sum(axis=1) < 0.6) & (
            (points["rule"] != "c") | (points["n"] > 9)
        )

    design = d_optimal(factors, "linear", 10, where=allowed, effort=0.2)
    assert allowed(design.natural).all()
    assert design.evaluate().rank == 8


def michaelis_menten(points, top, half):
    return top * points["dose"] / (half + points["dose"])


def test_a_nonlinear_model_gets_its_closed_form_design():
    # Half the runs at the highest dose D, and half at half·D / (2·half + D).
    options = {"guess": {"top": 200, "half": 1.5}}
    design = d_optimal({"dose": (0, 10)}, michaelis_menten, 4, **options)
    assert design.natural["dose"].tolist() == pytest.approx([15 / 13] * 2 + [10] * 2, abs=0.01)
    shared = d_optimal_weights({"dose": (0, 10)}, michaelis_menten, **options)
    low = shared.design.natural["dose"] < 5
    assert shared.weights[low].sum() == pytest.approx(0.5, abs=1e-3)
    assert shared.design.natural["dose"][low].to_numpy() == pytest.approx(15 / 13, abs=0.06)


def test_continuous_weights_on_the_square_are_kiefers():
    result = d_optimal_weights(2, "quadratic")
    by_zeros = {0: 0.1458, 1: 0.0802, 2: 0.0962}
    expected = [by_zeros[zeros] for zeros in (matrix(result.design) == 0).sum(axis=1)]
    assert result.weights.tolist() == pytest.approx(expected, abs=1e-4)
    rows = model(matrix(result.design), 2, squares=True)
    inverse = np.linalg.inv(rows.T * result.weights.to_numpy() @ rows)
    everywhere = model(np.random.default_rng(0).uniform(-1, 1, (500, 2)), 2, squares=True)
    assert (everywhere @ inverse * everywhere).sum(axis=1).max() <= 6 / result.efficiency < 6.001


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((2, "quadratic", 5), {}, "need at least 6 runs"),
        ((2, "linear", 4), {"where": lambda p: p.x1 > 2}, "allowed region is empty"),
        ((2, "linear", 4), {"where": lambda p: p.x1 == p.x2}, "'x2' can't be told from 'x1'"),
        ((2, "linear", 4), {"where": lambda p: p.x1 + 1}, "True or False"),
        ((2, "linear", 4), {"where": lambda p: p["x3"] > 0}, "KeyError.*'x1' and 'x2'"),
        ((2, "linear", 4), {"where": "x1 > 0"}, "must be a function"),
        (([Factor("n", 1, 2, integer=True)], "quadratic", 4), {}, r"'n\^2' needs 3 levels"),
        ((2, "quadratic", 5), {"start": full_factorial(2)}, "at least 6, not 5"),
        ((2, "linear", 4), {"start": full_factorial(2)}, "at least 5, not 4"),
        ((2, "linear", 4), {"subset": ["x1:x2"]}, "No term in the model called 'x1:x2'"),
        ((2, "linear", 4), {"variance": np.ones((4, 4))}, "positive definite"),
        ((2, "linear", 4), {"variance": lambda p: p.x1}, "above zero"),
        ((2, "linear", 4), {"guess": {"a": 1}}, "for a nonlinear model"),
        ((2, "linear", 4), {"effort": 1_001}, "at most 1,000"),
        ((1, lambda p, a: a * p.x1, 4), {}, "needs a guess"),
        (
            (1, lambda p, a, b: a * b * p.x1, 4),
            {"guess": {"a": 1, "b": 2}},
            "'b' can't be told from 'a'",
        ),
        ((1, lambda p, a: a * np.log(p.x1), 4), {"guess": {"a": 1}}, "not finite at x1 = -1"),
    ],
)
def test_an_impossible_request_names_its_cause(arguments, options, message):
    with pytest.raises(InputError, match=message):
        d_optimal(*arguments, **options)


def test_a_nonlinear_models_parameters_may_have_any_names():
    def decay(settings, name, points):
        return name * np.exp(-points * settings["t"])

    # Box and Lucas (1959): at zero, and at one over the rate.
    design = d_optimal({"t": (0, 5)}, decay, 2, guess={"name": 1, "points": 0.5})
    assert design.natural["t"].tolist() == pytest.approx([0, 2], abs=0.02)
