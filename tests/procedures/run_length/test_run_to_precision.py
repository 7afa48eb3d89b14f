import itertools
from functools import partial

import numpy as np
import pytest
from scipy import stats

import simwidgets as sw
from benchmarks._processes import queue, yielding_queue
from simwidgets._monitor import Monitor, watching

run = partial(sw.run_to_precision, progress=False)


def normal(mean=10.0, deviation=1.0, *, rng):
    return rng.normal(mean, deviation)


def waits(load=0.7, *, rng, run_length):
    return {"wait": queue(load).make(rng, run_length)}


def endless(load=0.7, *, rng):
    yield from yielding_queue(rng, load)


def codes(found):
    return {item.code for item in found.advice}


def coverage(found, truth):
    return np.mean([each.interval.low <= truth <= each.interval.high for each in found])


@pytest.mark.parametrize("method", ["sequential", "damped", "two_stage"])
def test_each_rule_covers_with_about_the_replications_that_theory_needs(method):
    found = [run(normal, absolute=0.3, method=method, seed=seed) for seed in range(150)]
    assert all(each.reached and each.interval.half_width <= 0.3001 for each in found)
    assert coverage(found, 10) >= 0.9
    assert 40 < np.mean([each.observations for each in found]) < 58  # (1.96 / .3)² is 43.


def test_a_lengthened_queue_covers_its_closed_form():
    found = [run(endless, relative=0.1, seed=seed) for seed in range(80)]
    assert all(each.reached for each in found)
    assert coverage(found, 7 / 3) >= 0.9
    known = queue(0.7).long_run_variance * (1.96 / (0.1 * 7 / 3)) ** 2
    assert np.mean([each.observations for each in found]) < 2.5 * known


def recorded(values):
    def model(rng):
        values.append(rng.normal(10))
        return values[-1]

    return model


def test_two_stages_are_steins():
    values = []
    found = run(recorded(values), absolute=0.2, method="two_stage", pilot=12)
    reach = stats.t.ppf(0.975, 11) * np.std(values[:12], ddof=1)
    assert found.observations == len(values) == np.ceil((reach / 0.2) ** 2)
    assert found.interval.half_width == pytest.approx(reach / np.sqrt(len(values)))


def test_the_damped_rule_goes_its_share_of_the_way():
    values = []
    found = run(recorded(values), absolute=0.1, method="damped", damping=0.25)
    needed = (stats.t.ppf(0.975, 19) * np.std(values[:20], ddof=1) / 0.1) ** 2
    assert found.history["effort"][1] == np.ceil(0.25 * needed + 0.75 * 20)


def test_a_generator_is_continued_and_never_restarted():
    starts = []

    def model(rng):
        starts.append(1)
        yield from yielding_queue(rng, 0.7)

    found = run(model, relative=0.05)
    assert len(starts) == 1 < len(found.history)
    assert found.observations == found.run_length


def test_restarted_runs_all_count_and_stay_within_the_limit():
    found = run(waits, relative=0.001, limit=60_000)
    assert found.run_length < found.observations == found.history["effort"].sum() <= 60_000
    assert "mean of wait" in found.summary
    assert (found.reached, found.interval.reliable) == (False, True)
    assert "limit_reached" in codes(found)


def test_an_unreachable_precision_stops_at_the_limit_and_keeps_its_runs():
    found = run(normal, absolute=1e-6, limit=150)
    assert (found.reached, found.observations, found.interval.df) == (False, 150, 149)
    assert "limit of 150 replications" in found.advice[-1].message


def test_a_lucky_handful_does_not_stop_it():
    def rarely_large(rng):
        return 1 + 100 * (rng.random() < 0.03)

    found = [run(rarely_large, relative=0.5, pilot=2, seed=seed) for seed in range(30)]
    assert min(each.observations for each in found) >= 100
    assert run(normal, relative=0.9, pilot=2).observations >= 10


def test_a_negative_mean_is_judged_by_its_size():
    found = run(normal, {"mean": -10, "deviation": 20}, relative=0.1)
    assert found.reached
    assert 0.08 < found.interval.half_width / -found.interval.estimate <= 0.1


def alternating_series(run_length):
    return np.resize([1, -1], run_length)


def alternating_yields():
    while True:
        yield np.resize([1, -1], 1_000)


@pytest.mark.parametrize("limit", [None, 20_001])
@pytest.mark.parametrize("model", [alternating_series, alternating_yields])
def test_a_mean_of_zero_stops_and_asks_for_an_absolute_precision(model, limit):
    found = run(model, relative=0.05, limit=limit)
    assert not found.reached
    assert found.observations < 1_000_000
    assert any("absolute=" in item.message for item in found.advice)


def test_replications_with_a_mean_of_zero_stop_too():
    signs = itertools.cycle([1, -1])
    found = run(lambda: next(signs))
    assert "mean_near_zero" in codes(found)
    assert found.observations < 5_000


def test_an_overloaded_queue_never_counts_as_precise():
    found = run(endless, {"load": 1.2}, relative=0.9, limit=50_000)
    assert not found.reached
    assert "not_settling" in codes(found)


def test_models_that_end_are_replicated():
    def day(rng):
        yield from rng.normal(10, size=30)

    def mean_of_a_run(rng, run_length=30):
        return rng.normal(10, size=run_length).mean()

    for found in (run(day), run(mean_of_a_run), run(waits, run_length=2_000, warm_up=100)):
        assert (found.run_length, found.interval.method) == (None, "replications")
        assert found.reached


def test_a_generator_that_runs_dry_says_so():
    def model(rng):
        yield rng.normal(10, size=7_000)

    found = run(model, absolute=1e-4)
    assert found.observations == 7_000
    assert "model_ended" in codes(found)


def test_failed_runs_are_left_out_and_reported():
    found = run(lambda rng: np.nan if rng.random() < 0.05 else rng.normal(10), absolute=0.15)
    assert found.interval.df + 1 < found.observations
    assert "failed_runs" in codes(found)


def test_stop_keeps_the_interval_so_far_and_the_same_call_goes_on(tmp_path):
    class Impatient(Monitor):
        def __setattr__(self, name, value):
            super().__setattr__(name, value)
            if name == "partial" and value is not None and value.observations >= 40:
                self.stop.set()

    call = partial(run, normal, absolute=0.1, store=tmp_path / "runs.db")
    with watching(Impatient()), pytest.raises(sw.Stopped) as stop:
        call()
    assert stop.value.partial.observations == 40
    with watching(Monitor()) as monitor:
        assert call() == run(normal, absolute=0.1)
    assert monitor.reused == 40


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"relative": 5}, "write 0.05"),
        ({"absolute": 0}, "above zero"),
        ({"method": "dampd"}, "Did you mean 'damped'"),
        ({"damping": 1.5}, "at most 1"),
        ({"pilot": 50, "limit": 20}, "above limit"),
        ({"limit": 100_000_001}, "at most 100,000,000"),
        ({"settings": {"meen": 1}}, "Did you mean 'mean'"),
        ({"settings": [1]}, "must be a dict"),
        ({"terminating": False}, "can't be told how long"),
        ({"warm_up": "mser"}, "'auto'"),
    ],
)
def test_bad_input_is_refused_before_any_run(options, words):
    made = []
    with pytest.raises(sw.InputError, match=words):
        run(lambda mean=1: made.append(mean), **options)
    assert not made
