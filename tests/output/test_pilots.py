"""Diagnostics, start-up and forecasts."""

import math

import numpy as np
import pytest
from scipy import stats
from statsmodels.tsa.stattools import acf, acovf

import simwidgets as sw
from benchmarks._processes import UNSETTLED, autoregression, queue


def codes(found):
    return {item.code for item in found.advice}


def replications(process, count, length, seed=0):
    rng = np.random.default_rng(seed)
    return np.array([process.make(rng, length) for _ in range(count)])


def test_the_autocovariance_is_statsmodels():
    (series,) = replications(autoregression(0.95), 1, 4_000)
    table = sw.diagnose(series, warm_up=0).autocorrelation
    lags = table["lag"].to_numpy()
    assert table["autocovariance"].to_numpy() == pytest.approx(acovf(series)[lags])
    assert table["autocorrelation"].to_numpy() == pytest.approx(acf(series, nlags=lags[-1])[lags])


@pytest.mark.parametrize("length", [50_000, 300_000])
def test_an_autoregression_shows_its_known_spectrum_and_worth(length):
    found = sw.diagnose(replications(autoregression(0.8), 1, length)[0])
    band = found.spectrum[found.spectrum["frequency"] > 0.02]
    known = 2 * (1 - 0.64) / (1.64 - 1.6 * np.cos(2 * np.pi * band["frequency"]))
    assert np.median(band["density"] / known) == pytest.approx(1, abs=0.05)
    assert found.effective_size == pytest.approx(length / 9, rel=0.2)
    assert (found.settles, found.cycles) == (True, ())


@pytest.mark.parametrize(("length", "period"), [(3_000, 24), (3_000, 7), (400_000, 20_000)])
def test_a_cycle_is_found_once_with_its_period(length, period):
    wave = np.arange(length) % period < period / 2
    found = sw.diagnose(np.random.default_rng(0).normal(size=length) + wave)
    assert found.cycles == pytest.approx((period,), rel=0.02)
    assert "cycles" in codes(found)


def test_stable_queues_are_seldom_said_to_cycle_or_drift():
    found = [sw.diagnose(series) for series in replications(queue(0.7), 100, 3_000)]
    assert np.mean([bool(each.cycles) or not each.settles for each in found]) <= 0.03


def test_the_trends_interval_covers_the_true_slope():
    table = replications(autoregression(0.5), 200, 1_000) + 0.002 * np.arange(1_000)
    found = [sw.diagnose(series, warm_up=0) for series in table]
    assert np.mean([each.trend.low <= 0.002 <= each.trend.high for each in found]) >= 0.91
    assert not any(each.settles for each in found)


@pytest.mark.parametrize("name", UNSETTLED)
def test_replications_with_no_steady_state_do_not_settle(name):
    tables = [replications(UNSETTLED[name], 8, 2_000, seed) for seed in range(20)]
    assert np.mean([sw.warm_up(table).settles for table in tables]) <= 0.1
    assert np.mean([sw.diagnose(table).settles for table in tables]) <= 0.1


def test_replications_of_a_stable_queue_settle_and_are_seldom_called_biased():
    found = [sw.warm_up(replications(queue(0.8), 5, 2_000, seed)) for seed in range(80)]
    assert np.mean([each.settles for each in found]) >= 0.96
    assert np.mean(["bias_left" in codes(each) for each in found]) <= 0.08


def test_mser_minimizes_the_marginal_standard_error():
    (series,) = replications(queue(0.7, queued=40), 1, 1_003)
    means = series[:1_000].reshape(-1, 5).mean(axis=1)
    errors = [means[d:].var() / (200 - d) for d in range(101)]
    assert sw.warm_up(series).deleted == 5 * np.argmin(errors) > 0
    assert sw.confidence_interval(series).deleted == sw.warm_up(series).deleted


def test_a_wild_first_value_does_not_move_the_cut():
    table = replications(autoregression(0), 40, 2_000) + 5 * np.exp(-np.arange(2_000) / 100)
    plain = [sw.warm_up(series).deleted for series in table]
    table[:, 0] = 10_000
    assert [sw.warm_up(series).deleted for series in table] == plain
    assert 220 <= np.median(plain) <= 300


def test_welchs_curve_is_his_moving_average():
    table = replications(queue(0.7), 6, 400)
    average, curve = table.mean(axis=0), sw.warm_up(table, method="welch")._curve
    expected = [average[i - min(i, 10) : i + min(i, 10) + 1].mean() for i in range(390)]
    assert curve.values == pytest.approx(expected)


@pytest.mark.parametrize("method", ["mser", "welch"])
def test_a_slow_start_is_cut_and_calls_for_few_long_runs(method):
    found = sw.warm_up(replications(queue(0.5, queued=150), 20, 1_200), method=method)
    assert 150 < found.deleted < 500  # The queue drains by one wait each customer.
    assert "few_long_runs" in codes(found)


def test_a_cut_of_ones_own_is_judged():
    table = replications(queue(0.5, queued=20), 30, 2_000)
    short, enough = sw.warm_up(table, deleted=0), sw.warm_up(table, deleted=100)
    assert short.bias.low > 0
    assert "bias_left" in codes(short)
    assert codes(enough) == {"many_short_runs"}


def test_starts_are_compared_by_their_known_bias_and_variance():
    noise, fading = replications(autoregression(0), 800, 200), 10 * 0.9 ** np.arange(200)
    found = sw.compare_starts({"high": noise[:400] + fading, "steady": noise[400:]})
    high = found.curve[found.curve["start"] == "high"]
    assert list(high["bias"]) == pytest.approx(
        [fading[d:].mean() for d in high["deleted"]], abs=0.02
    )
    variances = [noise[:400, d:].mean(axis=1).var(ddof=1) for d in high["deleted"]]
    assert list(high["variance"]) == pytest.approx(variances)
    assert (found.best, found.reliable) == ("steady", True)
    assert 20 <= found.table.loc["high", "deleted"] <= 60
    assert not sw.compare_starts({"a": noise[:9], "b": noise[9:18] + 1}).reliable


def test_the_replications_needed_solve_kleijnens_equation():
    pilot = np.array([4.1, 3.8, 4.4, 4.0, 4.2, 3.9])
    found = sw.forecast(pilot, absolute=0.05, method="replications", seconds=3)
    enough = [
        n >= (stats.t.ppf(0.975, n - 1) * pilot.std(ddof=1) / 0.05) ** 2 for n in range(2, 999)
    ]
    assert (found.needed, found.unit) == (2 + enough.index(True), "replications")
    assert found.seconds == 3 * found.needed


def test_the_length_needed_is_near_the_one_that_a_known_variance_gives():
    (pilot,) = replications(autoregression(0.9), 1, 50_000)
    found = sw.forecast(pilot - 10, relative=0.002, seconds=2)
    assert found.needed == pytest.approx(100 * (1.96 / 0.02) ** 2, rel=0.25)
    assert math.isclose(found.seconds, 2 * found.needed / 50_000)
    assert found == sw.forecast(pilot - 10, relative=0.002, seconds=9)


def test_a_relative_forecast_for_a_mean_of_zero_asks_for_an_absolute_one():
    with pytest.raises(sw.InputError, match="absolute="):
        sw.forecast([1, -1] * 5, method="replications")
