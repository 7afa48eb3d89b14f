import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import simwidgets as sw
from tests.metamodels.helpers import codes, grid, results_of

RULES = grid(rule=["p", "q", "r"])
NOISE = stats.zscore(np.random.default_rng(0).normal(size=(3, 8)), axis=1)
VALUES = np.array([[5.0], [5.1], [12.0]]) + NOISE * [[1], [2], [0.5]]


@pytest.mark.parametrize("sharing", ["common", "independent"])
def test_pairs_are_bonferroni_t_intervals_paired_where_numbers_are_shared(sharing):
    for row in sw.compare(results_of(RULES, VALUES, sharing)).differences.itertuples():
        pair = VALUES[row.point], VALUES[row.against]
        peer = (
            stats.ttest_rel(*pair)
            if sharing == "common"
            else stats.ttest_ind(*pair, equal_var=False)
        )
        assert_allclose([row.low, row.high], peer.confidence_interval(1 - 0.05 / 3))
        assert row.clear == (row.point == 2)


@pytest.mark.parametrize("control", [{"rule": "q"}, 1])
def test_a_control_is_compared_with_each_other_point(control):
    found = sw.compare(results_of(RULES, VALUES, "common"), control=control).differences
    assert found[["point", "against"]].to_numpy().tolist() == [[0, 1], [2, 1]]
    peer = stats.ttest_rel(VALUES[0], VALUES[1]).confidence_interval(1 - 0.05 / 2)
    assert_allclose(found.loc[0, ["low", "high"]].astype(float), peer)


def test_the_subset_keeps_a_near_tie_and_drops_the_clear_loser():
    found = sw.compare(results_of(RULES, VALUES), method="best")
    assert (found.best, found.subset["rule"].tolist()) == ({"rule": "p"}, ["p", "q"])
    assert found.differences["clear"].tolist() == [False, False, True]
    assert_allclose(found.differences["estimate"], [-0.1, 0.1, 7])
    assert "could also be rule = q" in found.summary


def test_a_clear_winner_has_an_interval_that_ends_at_zero():
    found = sw.compare(results_of(RULES, VALUES), method="best", goal="maximize")
    assert found.differences["low"].iloc[2] == 0 == found.differences["high"].iloc[0]
    assert "no other point is better" in found.summary


def test_repeated_settings_are_one_point():
    points = pd.DataFrame({"x": [0, 1, 1]})
    found = sw.compare(results_of(points, VALUES, "common"))
    assert_allclose(found.means["estimate"], [5, (5.1 + 12) / 2])


def test_single_runs_give_no_intervals_and_rule_nothing_out():
    found = sw.compare(results_of(RULES, [1, 2, 3]))
    assert (codes(found), len(found.subset)) == ({"no_intervals": "unreliable"}, 3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "tukey"}, "No method called"),
        ({"control": 7}, "not among the 3 points"),
        ({"control": {"rule": "s"}}, "No level of 'rule'"),
        ({"control": 0, "method": "best"}, "no control"),
    ],
)
def test_bad_input_names_the_cause(options, message):
    with pytest.raises(sw.InputError, match=message):
        sw.compare(results_of(RULES, VALUES), **options)


def test_too_many_points_are_refused():
    with pytest.raises(sw.InputError, match="1,001"):
        sw.compare(results_of(grid(x=range(1_001)), np.zeros(1_001)))
