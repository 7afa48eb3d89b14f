import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.stats.outliers_influence import variance_inflation_factor

from simwidgets import InputError, designs
from tests.designs.support import matrix, model


def scattered(points, factors, seed=0):
    values = np.random.default_rng(seed).uniform(-1, 1, (factors, points))
    return designs.from_frame({f"x{at + 1}": each for at, each in enumerate(values)}, factors)


@given(st.integers(2, 5), st.integers(0, 99))
def test_the_alias_matrix_is_the_bias_that_least_squares_suffers(factors, seed):
    design = scattered(12, factors, seed)
    truth = np.random.default_rng(seed).normal(size=1 + factors * (factors + 1) // 2)
    fitted = sm.OLS(model(matrix(design), 2) @ truth, model(matrix(design))).fit().params
    aliases = design.alias_matrix().to_numpy()
    assert fitted == pytest.approx(truth[: factors + 1] + aliases @ truth[factors + 1 :])
    assert design.evaluate(omitted="interactions").alias_size == pytest.approx(
        np.linalg.norm(aliases)
    )


def test_precision_and_inflation_match_statsmodels():
    design = scattered(15, 3)
    rows = model(matrix(design), 2)
    evaluation = design.evaluate("interactions")
    covariance = sm.OLS(np.arange(15), rows).fit().normalized_cov_params
    inflation = [variance_inflation_factor(rows, column) for column in range(1, 7)]
    assert evaluation.precision.to_numpy() == pytest.approx(covariance)
    assert evaluation.variance_inflation.tolist() == pytest.approx(inflation)
    assert evaluation.correlations.to_numpy() == pytest.approx(
        sm.stats.moment_helpers.cov2corr(covariance)
    )
    assert evaluation.d_efficiency == pytest.approx(np.linalg.det(rows.T @ rows / 15) ** (1 / 7))
    assert evaluation.a_efficiency == pytest.approx(7 / np.trace(15 * covariance))


@pytest.mark.parametrize("factors", [3, {"a": (0, 1), "rule": list("xyz"), "shift": list("pqrs")}])
def test_a_full_factorial_is_fully_efficient(factors):
    found = designs.full_factorial(factors).evaluate("interactions")
    assert [found.d_efficiency, found.a_efficiency, found.g_efficiency] == pytest.approx([1] * 3)


def test_prediction_variance_matches_its_closed_form():
    # In a 2³ design it is (1 + Σx²) / 8, and the mean of x² is a third.
    evaluation = designs.full_factorial(3).evaluate()
    assert evaluation.average_prediction_variance == pytest.approx(2 / 8, rel=1e-3)
    assert evaluation.prediction_variance[1.0] == pytest.approx(4 / 8)
    assert evaluation.prediction_variance.is_monotonic_increasing


def test_the_largest_prediction_variance_is_that_of_a_fine_grid():
    design = scattered(20, 3)
    everywhere = model(matrix(designs.full_factorial(3, 21)), 2, squares=True)
    variances = (everywhere @ np.linalg.pinv(model(matrix(design), 2, squares=True))) ** 2
    assert design.evaluate("quadratic").g_efficiency == pytest.approx(
        10 / 20 / variances.sum(1).max()
    )


@pytest.mark.parametrize(("term", "column", "coefficient"), [("x1", 1, 0.6), ("x2^2", 5, 1.2)])
def test_power_is_the_rate_at_which_the_t_test_rejects(term, column, coefficient):
    design, trials = designs.central_composite(2), 20_000
    rows = np.repeat(model(matrix(design), 2, squares=True), 2, axis=0)
    responses = coefficient * rows[:, [column]] + np.random.default_rng(0).normal(size=(18, trials))
    estimates, squares, *_ = np.linalg.lstsq(rows, responses)
    errors = np.sqrt(squares / 12 * np.linalg.inv(rows.T @ rows)[column, column])
    rate = np.mean(np.abs(estimates[column] / errors) > stats.t.ppf(0.975, 12))
    power = design.evaluate("quadratic", effect=1.2, noise=1, replications=2).power[term]
    assert power == pytest.approx(rate, abs=4 * (0.25 / trials) ** 0.5)


def test_a_quadratic_is_biased_by_the_third_order():
    design = designs.central_composite(2)
    cubic = design.alias_matrix("quadratic", ["x1^3", "x2^3", "x1^2:x2", "x1:x2^2"])
    assert design.evaluate("quadratic").alias_size == pytest.approx(np.linalg.norm(cubic))


def test_terms_that_cannot_be_estimated_give_a_rank_and_advice():
    design = designs.fractional_factorial(4, runs=8)
    evaluation = design.evaluate("interactions", effect=1, noise=1)
    assert (evaluation.rank, evaluation.d_efficiency, evaluation.reliable) == (8, 0, False)
    assert "only 8 of the 11 terms" in repr(evaluation)
    with pytest.raises(InputError, match="'x2:x3' can't be told from 'x1:x4'"):
        design.alias_matrix("interactions")


def test_designs_compare_in_one_table():
    both = [designs.central_composite(3), designs.box_behnken(3), designs.full_factorial(3)]
    comparison = designs.compare(both, "quadratic", effect=2, noise=1)
    assert comparison.table["rank"].to_dict() == {
        "Face-centered composite": 10,
        "Box-Behnken": 10,
        "Full factorial": 7,
    }
    assert comparison.evaluations["Box-Behnken"] == both[1].evaluate("quadratic", effect=2, noise=1)
    assert "'Full factorial' can't" in comparison.advice[0].message


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: designs.full_factorial(2).evaluate(effect=1), "both effect="),
        (lambda: designs.full_factorial(2).evaluate(["x3"]), "No factor called 'x3'"),
        (lambda: designs.plackett_burman(63).evaluate("interactions"), "at most 2,000"),
        (lambda: designs.plackett_burman(272).alias_matrix(), "limit of 10,000,000"),
        (
            lambda: designs.compare([designs.full_factorial(2), designs.full_factorial(3)]),
            "different",
        ),
        (lambda: designs.compare([]), "a list of designs"),
    ],
)
def test_a_bad_question_names_its_cause(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()
