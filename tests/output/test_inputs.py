import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simwidgets as sw
from benchmarks._processes import queue
from simwidgets.output import MAX_VALUES, METHOD_NAMES

NOISE = np.random.default_rng(0).normal(size=200)


@pytest.mark.parametrize("method", METHOD_NAMES)
def test_ones_give_one_with_no_width_and_a_note(method):
    found = sw.confidence_interval(np.ones(2_000), method=method)
    assert (found.estimate, found.half_width, found.reliable) == (1, 0, True)
    assert "Nothing varies" in found.advice[0].message


def test_an_overloaded_queue_is_not_settling():
    found = sw.confidence_interval(queue(1.05).make(np.random.default_rng(0), 20_000))
    assert not found.reliable
    assert "not settling" in found.advice[0].message
    assert "terminating" in found.advice[0].message


@pytest.mark.parametrize("ones", [[], [3], [40, 41, 900], [10, 700, 1500, 3000, 4500]])
def test_a_handful_of_events_is_too_few_and_is_not_deleted(ones):
    series = np.zeros(5_000)
    series[ones] = 1
    found = sw.confidence_interval(series)
    assert found.estimate == pytest.approx(len(ones) / 5_000)
    assert not found.reliable
    assert "too few events" in found.advice[0].message


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ([], "is empty"),
        ([1.0, 2.0, 3.0], "at least 10"),
        ([*NOISE, math.nan], r"NaN .* at index 200.*np.isfinite"),
        ([*NOISE, None], "NaN"),
        (pd.Series([*range(20), None], dtype="Int64"), "NaN"),
        (np.ma.masked_greater(NOISE, 2), "NaN"),
        ([math.inf, *NOISE], "infinite value at index 0"),
        ([10**400, *NOISE], "infinite"),
        ([1e151, *NOISE], "Rescale"),
        ([*NOISE, "3"], "'3' at index 200"),
        (NOISE * 1j, "not a number"),
        (pd.Series(pd.date_range("2020", periods=20)), "not a number"),
        ("waits.csv", "read_table"),
        (None, "series of numbers"),
        (np.float64(3), "series of numbers"),
        ({"a": NOISE}, "series of numbers"),
        (iter(NOISE), "iterator"),
        ([1, [2, 3]], "mixes"),
        (np.zeros((3, 4, 5)), "3 dimensions"),
        (NOISE.reshape(4, 50), "method='replications'"),
        (NOISE.reshape(50, 4), r"data\.T"),
        (pd.DataFrame({"time": NOISE, "wait": NOISE}), r"data\['wait'\]"),
        (np.broadcast_to(np.int8(1), MAX_VALUES + 1), "limit is 100,000,000"),
        (range(MAX_VALUES + 1), "limit is 100,000,000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_data_is_refused_with_its_cause(data, words):
    with pytest.raises(sw.InputError, match=words):
        sw.confidence_interval(data)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "batchmeans"}, "Did you mean 'batch_means'"),
        ({"level": 95}, "write 0.95"),
        ({"warm_up": 195}, "fewer than 10"),
        ({"warm_up": -1}, "at least 0"),
        ({"warm_up": "mser"}, "'auto'"),
        ({"quantile": 0.5, "above": 1}, "not both"),
        ({"batches": 10}, "goes with method"),
        ({"method": "spectral", "batches": 150}, "fewer batches"),
        ({"variant": "area"}, "no variants"),
        ({"renewal": 0}, "regenerative"),
        ({"method": "regenerative", "renewal": (2, 1)}, "Swap"),
        ({"method": "regenerative", "renewal": [True]}, "each of the 200"),
        ({"method": "replications", "warm_up": 5}, "no warm-up"),
        ({"times": range(5)}, "times has 5"),
        ({"times": NOISE}, "backward"),
        ({"times": np.zeros(200)}, "all the same"),
    ],
)
def test_a_wrong_option_is_refused_with_its_cure(options, words):
    with pytest.raises(sw.InputError, match=words):
        sw.confidence_interval(NOISE, **options)


def test_every_container_of_one_series_gives_the_same_interval_and_is_left_alone():
    before, expected = NOISE.copy(), sw.confidence_interval(NOISE)
    forms = [list(NOISE), tuple(NOISE), NOISE[:, None], NOISE[None], NOISE[:, None].tolist()]
    forms += [pd.Series(NOISE, index=NOISE), pd.DataFrame({"wait": NOISE}), NOISE.astype(object)]
    assert all(sw.confidence_interval(form) == expected for form in forms)
    assert np.array_equal(NOISE, before)
    assert "mean of wait" in sw.confidence_interval(forms[-2]).summary


_SPELLS = st.tuples(
    st.sampled_from([0, 1, -1, 0.1, 1e9, 1e-300]) | st.floats(-1e6, 1e6), st.integers(1, 30)
)


@pytest.mark.filterwarnings("error")
@given(st.lists(_SPELLS, min_size=1, max_size=8), st.integers(1, 6), st.booleans(), st.booleans())
def test_any_odd_series_gives_results_or_an_input_error(spells, repeats, timed, quantile):
    series = np.tile(np.repeat(*zip(*spells, strict=True)), repeats)
    times = {"times": np.cumsum(np.arange(len(series)) % 3)} if timed else {}
    calls = [
        lambda: sw.compare_methods(series, quantile=0.8 if quantile else None, **times),
        lambda: sw.diagnose(series, **times),
        lambda: sw.warm_up(series, method="welch"),
        lambda: sw.forecast(series),
        lambda: sw.forecast(series, method="replications"),
        lambda: sw.warm_up([series, series[::-1]]),
        lambda: sw.diagnose([series, series[::-1]]),
        lambda: sw.confidence_interval([series, series[1:]], method="replications", quantile=0.3),
    ]
    for call in calls:
        try:
            found = call()
        except sw.InputError:
            continue
        assert found.summary in repr(found)
        for each in getattr(found, "intervals", {}).values():
            assert each.low <= each.high or not each.reliable


def test_replications_refuse_a_warm_up_that_is_no_count():
    with pytest.raises(sw.InputError, match="warm_up must be a whole number"):
        sw.confidence_interval(NOISE, method="replications", warm_up=np.array([1, 2]))


def test_the_best_start_is_named_as_it_was_typed():
    name = 'it\'s "ρ"'
    assert f"'{name}'" in sw.compare_starts({name: NOISE.reshape(4, 50)}).summary
