"""Small seeded versions of the benchmarks. Bounds allow for their Monte Carlo error."""

import math

import numpy as np
import pytest
from scipy import stats

import simwidgets as sw
from benchmarks._processes import BLIND_SPOTS, HELD_OUT, STANDARD, UNSETTLED, queue


def intervals(process, repeats, length=5_000, **options):
    rng = np.random.default_rng(0)
    return [sw.confidence_interval(process.make(rng, length), **options) for _ in range(repeats)]


def coverage(found, truth):
    return np.mean([each.low <= truth <= each.high for each in found])


@pytest.mark.parametrize("name", STANDARD)
def test_the_default_covers_without_being_too_wide(name):
    process = STANDARD[name]
    found = intervals(process, 300)
    assert coverage(found, process.mean) >= 0.92
    width = np.mean([each.half_width for each in found]) / process.ideal_half_width(5_000)
    assert width <= (1.1 if name in ("iid exponential", "AR(1) .9") else 2.1)


@pytest.mark.parametrize("name", HELD_OUT)
def test_the_default_covers_processes_that_it_was_not_tuned_on(name):
    assert coverage(intervals(HELD_OUT[name], 150), HELD_OUT[name].mean) >= 0.91


@pytest.mark.parametrize("name", BLIND_SPOTS)
def test_hard_cases_are_seldom_missed_without_a_warning(name):
    found = intervals(BLIND_SPOTS[name], 400)
    quiet = [each for each in found if all(item.severity == "note" for item in each.advice)]
    missed = sum(not each.low <= BLIND_SPOTS[name].mean <= each.high for each in quiet)
    assert missed <= 0.12 * len(found)


@pytest.mark.parametrize("name", UNSETTLED)
def test_output_with_no_steady_state_is_unreliable(name):
    assert np.mean([each.reliable for each in intervals(UNSETTLED[name], 60)]) <= 0.05


@pytest.mark.parametrize(
    ("options", "truth"),
    [({"quantile": 0.9}, 2 * math.log(5)), ({"above": 2}, 0.5 * math.exp(-1))],
)
def test_quantiles_and_probabilities_of_waits_cover_their_closed_forms(options, truth):
    found = intervals(queue(0.5), 200, **options)
    assert coverage(found, truth) >= 0.92
    assert np.mean([each.half_width for each in found]) < 0.3 * truth


def queue_lengths(rng, events):
    """M/M/1 at load .5, whose mean length over time is 1, though over events it is 1.5."""
    walk = np.cumsum(np.where(rng.random(2 * events) < 1 / 3, 1, -1))
    lengths = walk - np.minimum(np.minimum.accumulate(walk), 0)
    times = np.cumsum(rng.exponential(1 / 1.5, 2 * events))
    changes = np.flatnonzero(np.diff(lengths)) + 1
    return lengths[changes], times[changes]


@pytest.mark.parametrize("method", ["auto", "regenerative"])
def test_a_time_weighted_queue_length_covers_its_closed_form(method):
    rng = np.random.default_rng(0)
    runs = (queue_lengths(rng, 4_000) for _ in range(400))
    found = [sw.confidence_interval(n, times=times, method=method) for n, times in runs]
    assert coverage(found, 1) >= 0.9
    assert np.mean([each.half_width for each in found]) < 0.2


def test_time_weights_are_the_durations():
    values, times = [1, 5] * 50, np.cumsum([0, *[3, 1] * 50])
    assert sw.confidence_interval(values, times=times, warm_up=0).estimate == pytest.approx(2)
    assert sw.confidence_interval(values, times=times, above=2).estimate == pytest.approx(0.25)
    assert sw.confidence_interval(values, times=times, quantile=0.7).estimate == 1


def over(values, **options):
    return sw.confidence_interval(values, method="replications", **options)


def test_symmetric_replications_get_students_interval():
    values = np.array([4.1, 3.8, 4.4, 4.0, 4.2, 3.9])
    expected = stats.t.interval(0.9, 5, values.mean(), stats.sem(values))
    assert (over(values, level=0.9).low, over(values, level=0.9).high) == pytest.approx(expected)


def test_skewed_replications_are_covered_where_students_interval_falls_short():
    samples = np.random.default_rng(0).exponential(size=(1_000, 10))
    assert coverage(map(over, samples), 1) >= 0.93
    assert coverage((over(each, variant="student") for each in samples), 1) < 0.92


def test_a_probability_over_replications_is_clopper_and_pearsons():
    found = over(np.arange(40), above=32)
    assert (found.low, found.high) == pytest.approx(tuple(stats.binomtest(7, 40).proportion_ci()))


def test_a_quantile_over_replications_lies_between_scipys_order_statistics():
    values = np.random.default_rng(0).exponential(size=120)
    expected = stats.quantile_test(values, p=0.8).confidence_interval(0.95)
    found = over(values, quantile=0.8)
    assert (found.low, found.high) == tuple(expected)
    assert not over(values[:10], quantile=0.99).reliable


def test_replications_by_time_cover_after_their_warm_up():
    rng, process = np.random.default_rng(0), queue(0.5, queued=30)
    tables = [[process.make(rng, 600) for _ in range(10)] for _ in range(120)]
    assert coverage(map(over, tables), 1) >= 0.9
    assert coverage((over(each, quantile=0.9) for each in tables), 2 * math.log(5)) >= 0.9
    assert coverage((over(each, warm_up=0) for each in tables), 1) < 0.2


def test_replications_of_unequal_length_count_alike():
    assert over([[1, 3], [4, 4, 4, 4], [9]], warm_up=0).estimate == 5


def test_joint_intervals_hold_together():
    rng, held = np.random.default_rng(0), []
    for _ in range(400):
        runs = dict(zip("abcd", rng.normal(size=(4, 12)), strict=True))
        found = sw.joint_intervals(runs, method="replications", level=0.9).intervals.values()
        held.append(all(each.low <= 0 <= each.high for each in found))
    assert 0.86 < np.mean(held) < 0.95
