import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats

import simwidgets as sw
from tests.metamodels.helpers import codes, covers, grid, results_of, table_of

TWO = grid(x=[0, 1])


def controlled(points, replications, seed=0):
    luck, rest = np.random.default_rng(seed).normal(size=(2, len(points), replications))
    frame = table_of(points, points[["x"]].to_numpy() + 3 * luck + rest)
    frame["work"] = frame["x"] + luck.ravel()
    return sw.Results.from_frame(frame, ["x"], ["y", "work"])


def tilted(shift, points, runs):
    x = np.random.default_rng(0).normal(shift, 1, (points, runs))
    frame = table_of(grid(x=range(points)), x > 4)
    frame["likelihood_ratio"] = np.exp(shift**2 / 2 - shift * x).ravel()
    return sw.Results.from_frame(frame, ["x"], ["y", "likelihood_ratio"])


def test_control_variates_give_the_intercept_of_a_regression_on_the_controls():
    runs = pd.DataFrame(np.random.default_rng(0).normal(size=(12, 3)), columns=["y", "u", "v"])
    runs["y"] += runs["u"]
    found = sw.control_variates(runs.assign(w=5.0), "y", {"u": 0, "v": 0.1, "w": 5})
    model = "y ~ u + I(v - 0.1)"
    peer = smf.ols(model, runs).fit()
    assert_allclose(found.estimates[["low", "high"]].iloc[0], peer.conf_int().iloc[0])
    plain = stats.ttest_1samp(found.results.frame["y"], 0).confidence_interval()
    assert_allclose(plain, peer.conf_int().iloc[0])


def test_control_variates_cover_and_save_variance():
    results = controlled(grid(x=range(600)), 6)
    found = sw.control_variates(results, "y", {"work": lambda point: point["x"]})
    assert 0.925 <= covers(found.estimates, np.arange(600)).mean() <= 0.975
    assert found.estimates["variance_ratio"].median() < 0.2


def test_a_difference_of_adjusted_runs_under_common_numbers_has_the_exact_interval():
    luck, first, second = np.random.default_rng(1).normal(size=(3, 7))
    frame = table_of(TWO, [luck + first, 3 * luck + second]).assign(work=np.tile(luck, 2))
    results = sw.Results.from_frame(frame, ["x"], replication="day", random_numbers="common")
    slope = sw.fit(sw.control_variates(results, "y", {"work": 0}).results).natural_coefficients
    peer = smf.ols(
        "gap ~ luck", pd.DataFrame({"gap": 2 * luck + second - first, "luck": luck})
    ).fit()
    assert_allclose(slope.loc["x", ["low", "high"]], peer.conf_int().iloc[0])


def test_a_wrong_known_mean_and_a_useless_control_get_advice():
    results = controlled(TWO, 40)
    assert not sw.control_variates(results, "y", {"work": 5}).reliable
    runs = pd.DataFrame({"y": [1, 1, -1, -1, 0], "c": [1, -1, 1, -1, 0]})
    assert codes(sw.control_variates(runs, "y", {"c": 0})) == {"weak_controls": "warning"}


def test_a_good_tilt_covers_a_tail_probability_with_a_vast_saving():
    found = sw.importance_sampling(tilted(4, 400, 1_000))
    assert 0.92 <= covers(found.estimates, stats.norm.sf(4)).mean() <= 0.98
    second_moment = np.exp(16) * stats.norm.sf(8)
    ratio = (second_moment - stats.norm.sf(4) ** 2) / stats.norm.sf(4) / stats.norm.cdf(4)
    assert found.estimates["variance_ratio"].median() == pytest.approx(ratio, rel=0.05)
    assert not found.advice


def test_a_few_dominant_weights_are_marked_unreliable():
    assert codes(sw.importance_sampling(tilted(7, 2, 1_000))) == {"dominant_weights": "unreliable"}


def test_an_event_that_never_happened_gets_no_interval():
    found = sw.importance_sampling(tilted(0, 2, 50))
    assert found.estimates["high"].isna().all()
    assert not found.reliable


@pytest.mark.parametrize("correlation", [0.8, -0.6])
def test_the_saving_from_common_numbers_is_the_correlation_and_its_interval_covers(correlation):
    rng, covariance = np.random.default_rng(0), [[1, correlation], [correlation, 1]]
    draws = rng.multivariate_normal([0, 0], covariance, (60, 40))
    reports = [sw.variance_reduction(results_of(TWO, each.T, "common")) for each in draws]
    assert np.median([each.ratio for each in reports]) == pytest.approx(1 - correlation, rel=0.1)
    assert np.mean([covers(each.ratios, 1 - correlation)[0] for each in reports]) >= 0.87
    warned = np.mean(["variance_increased" in codes(each) for each in reports])
    assert warned > 0.9 if correlation < 0 else warned == 0


def test_antithetic_uniforms_save_what_theory_says_for_an_exponential():
    results = sw.run(
        lambda x, streams: streams["a"].exponential(),
        [{"x": 0}, {"x": 1}],
        replications=2_000,
        random_numbers="antithetic",
        progress=False,
    )
    ratios = sw.variance_reduction(results).ratios
    assert covers(ratios.loc[["a point's mean"]], 2 - np.pi**2 / 6).all()
    assert ratios.loc["a point's mean", "high"] < 0.45


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sw.control_variates(controlled(TWO, 3), "y", {"work": 0}), "Add replications"),
        (lambda: sw.control_variates(controlled(TWO, 5), "y", {"wrok": 0}), "Did you mean"),
        (lambda: sw.control_variates(controlled(TWO, 5), "y", ["work"]), "true means"),
        (lambda: sw.control_variates(controlled(TWO, 5), "y", {"work": "1"}), "finite number"),
        (lambda: sw.importance_sampling(controlled(TWO, 5)), "likelihood_ratio"),
        (lambda: sw.importance_sampling(controlled(TWO, 9), "y", ratio="work"), "not its log"),
        (lambda: sw.variance_reduction(controlled(TWO, 5), "y"), "independent"),
        (lambda: sw.variance_reduction(results_of(TWO, np.eye(2, 3), "common")), "takes 4"),
    ],
)
def test_bad_input_names_the_cause(call, message):
    with pytest.raises(sw.InputError, match=message):
        call()
