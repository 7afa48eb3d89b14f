import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

import simwidgets as sw
from benchmarks.screening import OTHERS, TARGETS, measure, whole_call
from simwidgets.procedures.screening._blocks import orthogonal_columns
from simwidgets.procedures.screening._effects import (
    contrasts,
    least_squares_weights,
    lenth,
    pool,
)
from simwidgets.procedures.screening._sparse import sparse_fit


@pytest.mark.parametrize("label", TARGETS)
def test_the_important_are_found_exactly_nine_times_in_ten_in_under_400_runs(label):
    exact, runs, coverage, _ = measure(TARGETS[label], 40, np.random.default_rng(0))
    assert exact >= 0.9
    assert runs.max() < 400
    assert 0.91 < coverage < 0.99


@pytest.mark.parametrize("shared", [0, 5])
@pytest.mark.parametrize("label", TARGETS)
def test_so_they_are_through_a_model_whatever_noise_its_runs_share(label, shared):
    exact, runs = whole_call(TARGETS[label]._replace(shared=shared), 0)
    assert exact
    assert runs < 400


@pytest.mark.parametrize(
    "label",
    [
        "7 of 88, noise of 1",
        "7 of 88, effects that vary by 1 between replications",
        "5 of 40, no signs, 5% of runs fail",
        "7 of 88, `group_screening`",
        "that at resolution III",
        "5 of 40, `fractional_factorial`",
        "5 of 40, budget 80 (unreplicated)",
    ],
)
def test_harder_problems_and_other_methods_are_mostly_exact(label):
    exact, *_ = measure(OTHERS[label], 20, np.random.default_rng(0))
    assert exact >= 0.85


def test_intervals_cover_effects_that_rise_and_fall_together():
    def model(rng, x1, x2, x3, **others):
        return (x1 + x2 + x3) * rng.normal(3, 0.5)

    screenings = [sw.screen(model, 4, threshold=1, seed=s, progress=False) for s in range(60)]
    ends = np.array([each.effects.loc["x1", ["low", "high"]] for each in screenings])
    assert np.mean((ends[:, 0] <= 6) & (ends[:, 1] >= 6)) >= 0.88


def test_a_supersaturated_design_finds_few_factors_and_owns_up_to_many():
    rng = np.random.default_rng(0)
    assert measure(OTHERS["3 of 40, budget 20 (supersaturated)"], 20, rng)[0] >= 0.9
    assert measure(OTHERS["8 of 40, budget 20: too few runs"], 20, rng)[3] <= 0.15


@pytest.mark.parametrize("regular", [False, True])
@pytest.mark.parametrize("count", [1, 2, 3, 4, 5, 12, 13, 40])
def test_mirrored_columns_are_orthogonal_to_each_other_and_to_every_interaction(count, regular):
    half = orthogonal_columns(count, True, regular)
    columns = np.vstack([half, -half])
    np.testing.assert_array_equal(columns.T @ columns, len(columns) * np.eye(count))
    assert not np.einsum("ri,rj,rk->ijk", columns, columns, columns).any()


def test_a_contrast_is_the_paired_t_test():
    values = np.random.default_rng(0).normal(size=(2, 7))
    found = contrasts(np.array([[-1.0, 1.0]]), values)
    paired = stats.ttest_rel(values[1], values[0])
    assert found.estimates / np.sqrt(found.variances * found.shrinkage) == pytest.approx(
        [paired.statistic]
    )
    assert found.df == [paired.df]


def test_a_failed_run_does_not_let_shared_noise_into_a_contrast():
    values = np.arange(4.0)[:, None] + [0, 500, -900]
    values[2, 1] = np.nan
    found = contrasts(np.array([[-0.5, -0.5, 0.5, 0.5]]), values)
    assert (found.estimates, found.variances) == (pytest.approx([2]), pytest.approx([0], abs=1e-9))


def test_with_a_point_missing_effects_are_those_of_least_squares():
    columns = orthogonal_columns(7, False, False)[1:, :5]
    values = np.random.default_rng(0).normal(size=7)
    expected = 2 * sm.OLS(values, sm.add_constant(columns)).fit().params[1:]
    np.testing.assert_allclose(least_squares_weights(columns) @ values, expected)


def test_one_noisy_effect_takes_the_pools_degrees_of_freedom_away():
    df = np.full(20, 2.0)
    assert pool(np.ones(20), df) == (1, 40, False)
    assert pool(np.r_[1e6, np.ones(19)], df)[1:] == (pytest.approx(2, abs=0.01), True)


def test_lenths_error_matches_the_filtration_example():
    # Montgomery, Design and Analysis of Experiments, example 6.2.
    effects = "21.625 3.125 9.875 14.625 0.125 -18.125 16.625 2.375 -0.375 -1.125 1.875 4.125"
    found = lenth(np.array([*effects.split(), -1.625, -2.625, 1.375], dtype=float))
    assert found.errors[0] == 2.625
    assert found.margins(0.025)[0] == pytest.approx(6.75, abs=0.01)


def test_a_sparse_fit_seldom_finds_anything_in_noise():
    rng = np.random.default_rng(0)
    fits = [
        sparse_fit(rng.choice([-1.0, 1.0], (40, 80)), rng.normal(size=40), most=4, width=5)
        for _ in range(50)
    ]
    assert np.mean([bool(fit.chosen) for fit in fits]) < 0.25
