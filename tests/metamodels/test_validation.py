import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats

import simwidgets as sw
from tests.metamodels.helpers import CUBE, SQUARE, codes, grid, noisy, results_of


def test_cross_validation_of_single_runs_is_the_outlier_test_of_statsmodels():
    values = np.random.default_rng(0).normal(size=9)
    values[2] += 9
    check = sw.fit(results_of(SQUARE, values)).cross_validation
    peer = smf.ols("y ~ a + b", SQUARE.assign(y=values)).fit().outlier_test()
    assert_allclose(check.table[["t", "p_value"]], peer[["student_resid", "unadj_p"]])
    assert check.p_value == pytest.approx(peer["bonf(p)"].min())
    assert "At a = -1 and b = 1 that is more than noise" in check.summary


def test_cross_validation_equals_refitting_without_each_point():
    values = np.random.default_rng(1).normal(size=(9, 5)) * np.arange(1, 10)[:, None]
    table = sw.fit(results_of(SQUARE, values)).cross_validation.table
    for point in range(9):
        rest = results_of(
            SQUARE.drop(point),
            np.delete(values, point, axis=0),
            factors={"a": (-1, 1), "b": (-1, 1)},
        )
        alone = results_of(SQUARE.loc[[point]], values[point], factors=rest.factors)
        found = sw.fit(rest).validate(alone).table.iloc[0]
        assert_allclose(
            found[["predicted", "std_error"]], table.loc[point, ["predicted", "std_error"]]
        )


def test_cross_validation_under_common_numbers_is_a_paired_t_test():
    values = np.random.default_rng(2).normal(size=(3, 6))
    table = sw.fit(results_of(grid(x=[0, 1, 2]), values, "common")).cross_validation.table
    peer = stats.ttest_rel(values[1], (values[0] + values[2]) / 2)
    assert_allclose(table.loc[1, ["t", "p_value"]], [peer.statistic, peer.pvalue])


def test_a_new_center_point_exposes_curvature_that_the_corners_hide():
    metamodel = sw.fit(noisy(CUBE, CUBE["a"] + 3))
    center = pd.DataFrame({"a": [0], "b": 0, "c": 0})
    for runs in (1, 6):
        flat, bent = (noisy(center, [y], runs, seed=1, factors=metamodel.factors) for y in (3, 5))
        assert metamodel.validate(bent).p_value < 0.05 < metamodel.validate(flat).p_value


def test_validating_with_the_seed_of_the_fit_gets_a_warning():
    def run(values, seed):
        points = [{"x": x} for x in values]
        return sw.run(lambda x, rng: x * rng.normal(5), points, seed=seed, progress=False)

    metamodel = sw.fit(run([1, 3], 0))
    assert "same_seed" in codes(metamodel.validate(run([1.5, 2], 0)))
    assert "same_seed" not in codes(metamodel.validate(run([1.5, 2], 1)))


def test_a_saturated_fit_cannot_be_tested_and_says_so():
    metamodel = sw.fit(noisy(grid(x=[0, 1]), [1, 2]))
    assert metamodel.lack_of_fit is metamodel.cross_validation is None
    assert codes(metamodel) == {"untested_fit": "note"}


@pytest.mark.parametrize(
    ("bend", "luck", "severity"),
    [(0.1, 5, "note"), (3, 50, "warning"), (0.1, 0, "warning"), (3, 0, "unreliable")],
)
def test_a_misfit_is_as_severe_as_its_harm_to_the_intervals(bend, luck, severity):
    rng = np.random.default_rng(3)
    means = (10 * SQUARE["a"] + bend * SQUARE["b"] ** 2).to_numpy()[:, None]
    values = means + luck * np.linspace(-1, 1, 10) + 0.01 * rng.normal(size=(9, 10))
    metamodel = sw.fit(results_of(SQUARE, values, "common"))
    assert codes(metamodel)["lack_of_fit"] == severity
    assert metamodel.lack_of_fit.misfit == pytest.approx(bend * np.sqrt(2) / 3, rel=0.05)


def test_missing_squares_are_remedied_by_more_terms_at_no_cost():
    results = noisy(SQUARE, SQUARE["a"] ** 2)
    first, *_, last = sw.fit(results).remedies
    assert (first.kind, first.runs) == ("add_terms", 0)
    assert sw.fit(results, **first.options).reliable
    assert (last.kind, last.runs) == ("smaller_region", 54)
    assert last.factors[0] == sw.Factor("a", -0.5, 0.5)
    assert last.points.abs().max(axis=None) == 0.5


def test_a_multiplicative_response_is_remedied_by_logs():
    points = grid(a=np.linspace(0, 3, 5), b=[0, 1, 2])
    logs = points.sum(axis=1).to_numpy()[:, None] + np.random.default_rng(4).normal(
        0, 0.02, (15, 6)
    )
    first = sw.fit(results_of(points, np.exp(logs))).remedies[0]
    assert (first.label, first.options) == ("Take logs", {"transform": "log"})


def test_a_quadratic_that_fails_is_offered_the_third_order_term_that_it_lacks():
    metamodel = sw.fit(noisy(SQUARE, SQUARE["a"] ** 2 * SQUARE["b"]), "y", "quadratic")
    assert metamodel.remedies[0].label == "Add a^2:b"


def test_curvature_at_the_center_asks_for_axial_points_that_make_the_quadratic_estimable():
    def truth(points):
        return points["a"] + 2 * points["b"] ** 2

    points = pd.concat([CUBE, CUBE.iloc[[0]] * 0], ignore_index=True)
    remedy = sw.fit(noisy(points, truth(points))).remedies[0]
    assert (remedy.label, len(remedy.points), remedy.runs) == ("Add axial points", 6, 36)
    both = pd.concat([points, remedy.points], ignore_index=True)
    found = sw.fit(noisy(both, truth(both)), **remedy.options).coefficients
    assert found.loc["b^2", "estimate"] == pytest.approx(2, abs=0.1)


def test_interactions_that_a_fold_over_cannot_part_get_the_fewest_new_points():
    points = CUBE.assign(d=CUBE.prod(axis=1))
    remedies = sw.fit(noisy(points, points["a"] * points["b"])).remedies
    remedy = next(each for each in remedies if each.kind == "add_points")
    assert "fold_over" not in [each.kind for each in remedies]
    both = pd.concat([points, remedy.points], ignore_index=True)
    assert len(sw.fit(noisy(both, both["a"]), **remedy.options).coefficients) == len(both) == 11


def test_where_ols_and_gls_disagree_the_settling_point_is_where_they_are_furthest_apart():
    rng = np.random.default_rng(5)
    # Only the first point is noisy, so GLS sees the small slope that OLS can't.
    spread = np.array([[30.0]] + [[0.1]] * 7)
    values = CUBE[["a"]].to_numpy() / 5 + spread * stats.zscore(rng.normal(size=(8, 40)), axis=1)
    values[0] += 2
    both = sw.compare_fits(results_of(CUBE, values, "common"))
    assert both.disagreements == ("a",)
    gaps = (both.ols.predict(CUBE)["estimate"] - both.gls.predict(CUBE)["estimate"]).abs()
    assert both.settling_point == CUBE.loc[gaps.idxmax()].to_dict()
    assert "To settle it, run a = -1" in both.summary


def test_without_gls_the_comparison_of_fits_says_so():
    both = sw.compare_fits(noisy(CUBE, CUBE["a"], random_numbers="common"))
    assert both.summary.startswith("Only ordinary least squares")
    assert "singular_covariance" in codes(both)
