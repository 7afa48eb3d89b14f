import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats import multivariate, oneway

import simwidgets as sw
from tests.metamodels.helpers import CUBE, SQUARE, codes, grid, noisy, results_of, table_of

X = sm.add_constant(CUBE.to_numpy(float))


def correlated(replications, seed=0):
    rng = np.random.default_rng(seed)
    noise = rng.normal(size=(8, replications)) + rng.normal(size=replications)
    return (X @ [5, 1, -2, 0])[:, None] + noise * np.arange(1, 9)[:, None]


def test_common_numbers_give_the_standard_errors_of_clustering_by_replication():
    values = correlated(7)
    runs = table_of(CUBE, values)
    peer = smf.ols("y ~ a + b + c", runs).fit(
        cov_type="cluster", cov_kwds={"groups": runs["day"], "use_correction": False}
    )
    found = sw.fit(results_of(CUBE, values, "common")).coefficients
    assert_allclose(found["estimate"], peer.params)
    assert_allclose(found["std_error"], peer.bse * np.sqrt(7 / 6))
    assert (found["df"] == 6).all()


def test_two_independent_points_give_welchs_test():
    first, second = [1.0, 2.5, 2.0, 4.0], [7.0, 15.0, 2.0, 11.0, 30.0, 9.0]
    frame = pd.DataFrame({"x": [0] * 4 + [1] * 6, "y": first + second})
    peer = stats.ttest_ind(second, first, equal_var=False)
    slope = sw.fit(sw.Results.from_frame(frame, ["x"])).natural_coefficients.loc["x"]
    assert_allclose(slope[["df", "p_value"]], [peer.df, peer.pvalue])
    assert_allclose(slope[["low", "high"]], peer.confidence_interval())


def test_partly_replicated_runs_get_classical_least_squares_and_its_lack_of_fit_test():
    frame = pd.concat([SQUARE, SQUARE.iloc[[4, 4, 4, 0]]], ignore_index=True)
    frame["y"] = frame["a"] + np.random.default_rng(0).normal(size=len(frame))
    metamodel = sw.fit(sw.Results.from_frame(frame, ["a", "b"]), "y", "quadratic")
    peer = smf.ols("y ~ a + b + a:b + I(a**2) + I(b**2)", frame).fit()
    assert_allclose(metamodel.coefficients[["low", "high"]], peer.conf_int())
    cells = smf.ols("y ~ C(a):C(b) - 1", frame).fit()
    statistic, p_value, _ = cells.compare_f_test(peer)
    test = metamodel.lack_of_fit
    assert (test.method, test.df) == ("classical", (3, 4))
    assert_allclose([test.statistic, test.p_value], [statistic, p_value])
    at = pd.DataFrame({"a": [0.3], "b": [-0.5]})
    assert_allclose(metamodel.predict(at)[["low", "high"]], peer.get_prediction(at).conf_int())


def test_an_ill_conditioned_polynomial_is_recovered_to_ten_digits():
    x = np.arange(1_000_000.0, 3_000_001, 100_000)
    truth = [0.25, 3e-6, -2e-13, 5e-20]
    frame = pd.DataFrame({"x": x, "y": np.polynomial.polynomial.polyval(x, truth)})
    metamodel = sw.fit(sw.Results.from_frame(frame, ["x"]), "y", ["x", "x^2", "x^3"])
    assert_allclose(metamodel.natural_coefficients["estimate"], truth, rtol=1e-10)


def test_weighted_least_squares_has_the_estimates_of_statsmodels_and_wider_errors():
    values = correlated(12)
    peer = sm.WLS(values.mean(axis=1), X, 12 / values.var(axis=1, ddof=1)).fit(
        cov_type="fixed scale"
    )
    found = sw.fit(results_of(CUBE, values), method="wls").coefficients
    assert_allclose(found["estimate"], peer.params)
    assert (found["std_error"].to_numpy() > peer.bse).all()


def test_means_with_exact_errors_give_textbook_weighted_least_squares():
    means, errors = correlated(1)[:, 0], np.linspace(1, 4, 8)
    results = sw.Results.from_means(
        CUBE.assign(y=means, se=errors), list(CUBE), "y", std_error="se"
    )
    metamodel = sw.fit(results, method="wls")
    peer = sm.WLS(means, X, errors**-2).fit(cov_type="fixed scale")
    assert_allclose(metamodel.coefficients[["low", "high"]], peer.conf_int())
    assert_allclose(metamodel.lack_of_fit.p_value, stats.chi2.sf(peer.ssr, 4), rtol=1e-4)


def test_means_with_their_counts_give_what_the_runs_would():
    values = correlated(6)
    frame = CUBE.assign(y=values.mean(axis=1), se=stats.sem(values, axis=1))
    means = sw.Results.from_means(frame, list(CUBE), "y", std_error="se", replications=6)
    assert_allclose(sw.fit(means).coefficients, sw.fit(results_of(CUBE, values)).coefficients)


def test_exact_gls_is_a_regression_on_each_replications_residual_contrasts():
    values = correlated(15)
    found = sw.fit(results_of(CUBE, values, "common"), method="gls")
    assert_allclose(
        found.coefficients["estimate"], sm.GLS(values.mean(axis=1), X, np.cov(values)).fit().params
    )
    contrasts = values.T @ np.linalg.svd(X)[0][:, 4:]
    for term, weights in zip(found.coefficients.index, np.linalg.pinv(X), strict=True):
        peer = sm.OLS(weights @ values, sm.add_constant(contrasts)).fit()
        assert_allclose(found.coefficients.loc[term, ["low", "high"]], peer.conf_int()[0])
    hotelling = multivariate.test_mvmean(contrasts)
    assert found.lack_of_fit.method == "rao"
    assert_allclose(found.lack_of_fit.statistic, hotelling.statistic)
    assert_allclose(found.lack_of_fit.p_value, hotelling.pvalue)


def test_the_joint_test_of_a_qualitative_factor_matches_anova():
    points = grid(rule=["a", "b", "c", "d"], x=[0, 1, 2])
    values = np.random.default_rng(1).normal(size=12) + points["x"]
    tests = sw.fit(results_of(points, values)).term_tests
    peer = sm.stats.anova_lm(smf.ols("y ~ rule + x", points.assign(y=values)).fit(), typ=2)
    assert_allclose(tests[["statistic", "p_value"]], peer[["F", "PR(>F)"]].iloc[:2])


def test_the_joint_test_under_unequal_variances_is_brown_and_forsythes():
    values = np.random.default_rng(2).normal(size=(3, 8)) * [[1], [3], [9]]
    test = sw.fit(results_of(grid(rule=list("abc")), values)).term_tests.loc["rule"]
    peer = oneway.anova_oneway(list(values), use_var="bf")
    assert_allclose(test, [peer.statistic, *peer.df, peer.pvalue])


@pytest.mark.parametrize(
    ("values", "code"),
    [
        (correlated(8), "singular_covariance"),
        (np.outer(X @ [9, 1, 2, 0], np.linspace(0.9, 1.1, 20)), "singular_covariance"),
        (np.where(np.eye(8, 20) * np.eye(8, 1), np.nan, correlated(20)), "incomplete_replications"),
    ],
)
def test_gls_that_does_not_exist_falls_back_and_says_why(values, code):
    results = results_of(CUBE, values, "common")
    metamodel = sw.fit(results, method="gls")
    assert (metamodel.method, codes(metamodel)[code]) == ("ols", "warning")
    assert metamodel.coefficients.equals(sw.fit(results).coefficients)


def test_a_nearly_singular_covariance_names_the_points_to_drop():
    values = correlated(30)
    values[5] = values[2] + 1e-3 * np.random.default_rng(3).normal(size=30)
    advice = sw.fit(results_of(CUBE, values, "common"), method="gls").advice
    message = next(item.message for item in advice if item.code == "nearly_singular_covariance")
    assert "point 2 or 5" in message or "point 5 or 2" in message


def test_additive_common_noise_leaves_exact_effects_and_an_uncertain_intercept():
    luck = np.random.default_rng(4).normal(size=5)
    metamodel = sw.fit(results_of(CUBE, (X @ [0.1, 0.7, 0, 0.3])[:, None] + luck, "common"))
    assert_allclose(metamodel.coefficients["std_error"], [stats.sem(luck), 0, 0, 0])
    assert metamodel.coefficients["p_value"].tolist()[1:] == [0, 1, 0]
    assert metamodel.lack_of_fit.p_value == metamodel.cross_validation.p_value == 1
    assert codes(metamodel) == {"exact_effects": "note"}


def test_one_replication_of_common_numbers_gives_no_interval():
    metamodel = sw.fit(results_of(CUBE, correlated(1), "common"))
    assert metamodel.coefficients[["low", "high", "p_value"]].isna().all(axis=None)
    assert metamodel.predict({"a": 0, "b": 0, "c": 0})["low"].isna().all()
    assert codes(metamodel) == {"no_intervals": "unreliable"}
    assert "(no interval)" in metamodel.summary
    assert metamodel.remedies[0].label == "Add 3 replications"


def test_a_saturated_unreplicated_design_gets_lenths_margin():
    effects = np.array([10, 0.1, -0.2, 0.3, 0.4, -0.5, 6])
    terms = ["a", "b", "c", "a:b", "a:c", "b:c", "a:b:c"]
    columns = np.column_stack([CUBE[term.split(":")].prod(axis=1) for term in terms])
    metamodel = sw.fit(results_of(CUBE, columns @ effects), "y", terms)
    # The median size is 0.4, which sets aside 6 and 10; that of the rest is 0.3.
    margin = stats.t.ppf(0.975, 7 / 3) * 1.5 * 0.3
    assert metamodel.method == "lenth"
    assert_allclose(metamodel.coefficients["high"].iloc[1:], effects + margin)


def test_too_few_effects_for_lenth_give_no_interval():
    metamodel = sw.fit(results_of(grid(a=[0, 1], b=[0, 1]), [1, 2, 4, 9]), "y", "interactions")
    assert codes(metamodel) == {"no_intervals": "unreliable"}


def test_weights_from_few_replications_are_marked_unreliable():
    assert not sw.fit(results_of(CUBE, correlated(9)), method="wls").reliable
    assert "erratic_weights" not in codes(sw.fit(results_of(CUBE, correlated(10)), method="wls"))


@pytest.mark.parametrize("method", ["ols", "wls", "gls"])
@pytest.mark.parametrize("sharing", ["independent", "common"])
def test_a_point_with_no_variance_leaves_finite_intervals(method, sharing):
    values = correlated(12)
    values[0] = 6.1
    metamodel = sw.fit(results_of(CUBE, values, sharing), method=method)
    assert np.isfinite(metamodel.coefficients).all(axis=None)
    assert "no_variance" in codes(metamodel)


def test_antithetic_runs_are_analyzed_as_pairs():
    values = correlated(9)
    pairs = results_of(CUBE, (values[:, :8:2] + values[:, 1::2]) / 2, "common")
    metamodel = sw.fit(results_of(CUBE, values, "antithetic"))
    assert_allclose(metamodel.coefficients, sw.fit(pairs).coefficients)
    assert "unpaired_runs" in codes(metamodel)


def test_a_failed_run_does_not_undo_what_common_numbers_gained():
    rng = np.random.default_rng(5)
    values = (X @ [0, 1, 2, 3])[:, None] + 100 * rng.normal(size=10) + rng.normal(size=(8, 10))
    whole = sw.fit(results_of(CUBE, values, "common")).coefficients["std_error"]
    values[0, np.abs(values[0]).argmax()] = np.nan
    holed = sw.fit(results_of(CUBE, values, "common")).coefficients["std_error"]
    assert (holed < 1.5 * whole).all()


def test_correlated_subruns_are_joined_or_marked():
    walk = np.random.default_rng(6).normal(size=(8, 256))
    smooth = walk + np.roll(walk, 1, axis=1)
    assert "merged_subruns" in codes(sw.fit(results_of(CUBE, smooth, subruns=True)))
    drifting = sw.fit(results_of(CUBE, walk.cumsum(axis=1), subruns=True))
    assert codes(drifting)["correlated_subruns"] == "unreliable"


def test_one_pooled_variance_is_marked_when_the_variances_clearly_differ():
    points = grid(x=np.linspace(1, 20, 40))
    noise = np.random.default_rng(7).normal(size=(40, 2))
    assert "unequal_variances" not in codes(sw.fit(results_of(points, noise)))
    assert not sw.fit(results_of(points, noise * points.to_numpy() ** 2)).reliable


def test_joint_intervals_are_bonferronis():
    results = noisy(CUBE, X @ [1, 2, 3, 4])
    assert sw.fit(results, joint=True).coefficients.equals(
        sw.fit(results, level=1 - (1 - 0.95) / 4).coefficients
    )
