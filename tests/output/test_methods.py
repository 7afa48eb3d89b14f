"""Each method against a formula written out afresh, statsmodels, or a known answer."""

import math

import numpy as np
import pytest
from scipy import signal, stats
from statsmodels.stats.stattools import durbin_watson
from statsmodels.tsa.stattools import acovf, levinson_durbin

import simwidgets as sw
from benchmarks._processes import autoregression, queue
from simwidgets.output._methods import METHODS
from simwidgets.output._methods._batch_means import mechanic_mckay, von_neumann

SERIES = autoregression(0.7).make(np.random.default_rng(1), 2_000) + 10


def interval(method, series=SERIES, **options):
    return sw.confidence_interval(series, method=method, warm_up=0, **options)


def error_of(found):
    return found.half_width / stats.t.ppf(0.975, found.df)


def codes(found):
    return {item.code for item in found.advice}


def test_batch_means_are_students_interval_on_the_batches():
    means = SERIES.reshape(16, 125).mean(axis=1)
    found = interval("batch_means", batches=16)
    expected = stats.t.interval(0.95, 15, means.mean(), stats.sem(means))
    assert (found.low, found.high) == pytest.approx(expected)


def test_von_neumanns_ratio_is_durbin_and_watsons():
    values = SERIES[::3][:100]
    score = (1 - durbin_watson(values - values.mean()) / 2) / math.sqrt(98 / (100**2 - 1))
    assert von_neumann(values) == pytest.approx(stats.norm.sf(score))


def test_von_neumanns_test_rejects_one_independent_sample_in_twenty():
    rng = np.random.default_rng(2)
    rejected = np.mean([von_neumann(rng.normal(size=100)) < 0.05 for _ in range(2_000)])
    assert 0.035 < rejected < 0.065


def test_correlated_subruns_give_fewer_batches_and_a_warning():
    found = interval("batch_means", autoregression(0.99).make(np.random.default_rng(3), 3_000))
    assert found.df == 9
    assert "correlated_batches" in codes(found)


def test_mechanic_mckay_takes_longer_batches_for_longer_memory():
    rng = np.random.default_rng(4)
    sizes = [mechanic_mckay(autoregression(phi).make(rng, 500_000)) for phi in (0, 0.995)]
    assert sizes[0] == 256 < sizes[1]
    assert "correlated_batches" in codes(
        interval("batch_means", SERIES[:500], variant="mechanic_mckay")
    )


def test_overlapping_batches_follow_meketon_and_schmeiser():
    n, m = 2_000, 100
    squares = sum((SERIES[j : j + m].mean() - SERIES.mean()) ** 2 for j in range(n - m + 1))
    found = interval("overlapping_batch_means")
    assert error_of(found) ** 2 == pytest.approx(m / n * squares / (n - 2 * m + 1))
    assert found.df == 28.5


def test_the_autoregressive_interval_matches_statsmodels_fit():
    variance, (phi,), *_ = levinson_durbin(SERIES, nlags=1)
    sigma = math.sqrt(variance)
    found = interval("autoregressive")
    assert error_of(found) == pytest.approx(sigma / (1 - phi) / math.sqrt(2_000))
    assert found.df == pytest.approx(2_000 * (1 - phi) / (3 + phi) - 1)


def test_weighted_batches_average_the_residuals_of_the_autoregression():
    (phi,) = levinson_durbin(SERIES, nlags=1)[1]
    batches = SERIES.reshape(20, 100)
    means = (batches[:, 1:] - phi * batches[:, :-1]).mean(axis=1) / (1 - phi)
    found = interval("weighted_batch_means")
    assert (found.estimate, error_of(found)) == pytest.approx((means.mean(), stats.sem(means)))


def test_the_arma_interval_matches_statsmodels_fit():
    from statsmodels.tsa.arima.estimators.innovations import innovations_mle

    series = signal.lfilter([1, 0.5], [1, -0.8], np.random.default_rng(5).normal(size=2_000))
    fit = innovations_mle(series, order=(1, 0, 1))[0]
    gain = (1 + fit.ma_params[0]) / (1 - fit.ar_params[0])
    expected = gain * math.sqrt(fit.sigma2 / 2_000)
    assert error_of(interval("arma", series)) == pytest.approx(expected, rel=0.02)


def test_the_spectral_interval_sums_statsmodels_autocovariances_both_ways():
    covariances = acovf(SERIES, nlag=99)
    total = sum(
        0.5 * (1 + math.cos(math.pi * t / 100)) * covariances[abs(t)] for t in range(-99, 100)
    )
    found = interval("spectral")
    assert error_of(found) ** 2 == pytest.approx(total / 2_000)
    assert found.df == pytest.approx(2.667 * 20 / 2, rel=1e-3)


def test_standardized_time_series_measure_the_area_under_the_bridge():
    m, areas = 200, []
    for batch in SERIES.reshape(10, m):
        areas.append(sum(i * (batch.mean() - batch[:i].mean()) for i in range(1, m + 1)))
    area_variance = 12 * np.mean(np.square(areas)) / (m**3 - m)
    between = m * SERIES.reshape(10, m).mean(axis=1).var(ddof=1)
    area = interval("standardized_time_series", variant="area")
    pooled = interval("standardized_time_series")
    assert (area.df, pooled.df) == (10, 19)
    assert 2_000 * error_of(area) ** 2 == pytest.approx(area_variance)
    assert 2_000 * error_of(pooled) ** 2 == pytest.approx((10 * area_variance + 9 * between) / 19)


def test_regenerative_intervals_follow_the_ratio_and_jackknife_formulas():
    waits = queue(0.5).make(np.random.default_rng(6), 600)
    cycles = np.split(waits, np.flatnonzero(waits == 0))[1:-1]
    totals, lengths = (np.array(list(map(f, cycles)), float) for f in (sum, len))
    k, ratio, s = len(cycles), totals.sum() / lengths.sum(), np.cov(totals, lengths)
    sigma = math.sqrt(s[0, 0] - 2 * ratio * s[0, 1] + ratio**2 * s[1, 1])
    classical = interval("regenerative", waits, variant="classical")
    assert classical.estimate == pytest.approx(ratio)
    assert classical.half_width == pytest.approx(1.959964 * sigma / lengths.mean() / math.sqrt(k))
    left_out = [np.delete(totals, j).sum() / np.delete(lengths, j).sum() for j in range(k)]
    pseudo = k * ratio - (k - 1) * np.array(left_out)
    for renewal in (None, 0, waits == 0):
        found = interval("regenerative", waits, renewal=renewal)
        assert (found.estimate, error_of(found)) == pytest.approx(
            (pseudo.mean(), stats.sem(pseudo))
        )


def test_a_near_renewal_state_starts_a_cycle_on_entering_its_range():
    inside = (SERIES >= 9.8) & (SERIES <= 10.2)
    entries = np.append(False, np.diff(inside.astype(int)) == 1)
    assert interval("regenerative", renewal=(9.8, 10.2)) == interval(
        "regenerative", renewal=entries
    )


def test_a_state_that_never_comes_gives_no_interval_and_says_why():
    found = interval("regenerative", renewal=-5)
    assert math.isnan(found.low)
    assert not found.reliable
    assert "few_cycles" in codes(found)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_covers_an_autoregression(method):
    rng, process = np.random.default_rng(7), autoregression(0.6)
    repeats = 120 if method == "arma" else 250
    found = [interval(method, process.make(rng, 1_500)) for _ in range(repeats)]
    assert np.mean([each.low <= 0 <= each.high for each in found]) > 0.9
    width = np.mean([each.half_width for each in found])
    assert 0.9 < width / process.ideal_half_width(1_500) < 1.2


@pytest.mark.parametrize("method", METHODS)
def test_neither_a_huge_offset_nor_a_tiny_unit_changes_the_width(method):
    width = sw.confidence_interval(SERIES, method=method).half_width
    shifted = sw.confidence_interval(SERIES + 1e9, method=method)
    shrunk = sw.confidence_interval(SERIES * 1e-200, method=method)
    assert shifted.half_width == pytest.approx(width, rel=1e-4)
    assert shrunk.half_width * 1e200 == pytest.approx(width, rel=1e-4)


def test_the_side_by_side_table_holds_each_methods_own_interval():
    found = sw.compare_methods(SERIES)
    assert found.intervals == {m: sw.confidence_interval(SERIES, method=m) for m in METHODS}
    assert found.table.loc["spectral", "low"] == found.intervals["spectral"].low
