from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import simwidgets as sw
from benchmarks.metamodels_allocation import VARIANCES, model_matrix, trial
from simwidgets._monitor import Monitor, current_monitor, watching
from simwidgets.metamodels._projection import LeastSquares
from simwidgets.results import Allocation
from tests.metamodels.helpers import codes

DESIGN = [{"a": a, "b": b} for b in (-1, 1) for a in (-1, 1)]


def allocate(model, design=DESIGN, **options):
    return sw.allocate(model, design, progress=False, **options)


def sizes(results):
    return results.frame.groupby("point").size().tolist()


def uneven(a, b, rng):
    return a + b + rng.normal(0, 2 + a + b / 2)


def sample(size, mean, variance):
    return mean + np.sqrt(variance) * stats.zscore(np.resize([1.0, -1, 0.5], size), ddof=1)


def replaying(runs):
    queues = [iter(each) for each in runs]
    return lambda a, b: next(queues[DESIGN.index({"a": a, "b": b})])


def test_the_two_stage_example_of_kleijnen_and_van_groenendaal():
    pilots, counts = [0.803, 4.915, 8.816, 18.615], [25, 153, 274, 580]
    means, errors = [-0.546, 0.900, 0.997, 2.873], [0.03213, 0.02492, 0.02880, 0.02283]
    runs = []
    for pilot, count, mean, error in zip(pilots, counts, means, errors, strict=True):
        rest = (error * count * (count - 1) - 24 * pilot) / (count - 26)
        runs.append(
            [*sample(25, mean, pilot), *(sample(count - 25, mean, rest) if count > 25 else ())]
        )
    results = allocate(replaying(runs), pilot=25, method="two_stage")
    found = sw.fit(results).coefficients
    assert sizes(results) == counts
    assert_allclose(found["estimate"], [1.056, 0.8305, 0.879])
    assert_allclose(found["std_error"] ** 2, 0.00679, atol=5e-6)
    assert (found["df"] == 24).all()


def test_the_sequential_example_of_kleijnen_and_van_groenendaal():
    # The paper's last stage: the runs available and required, the means and the variances.
    stage = [(25, 25, -0.782, 1.165), (90, 89, 1.014, 4.156), (143, 142, 0.945, 6.623)]
    rows = []
    for point, (have, need, mean, variance) in zip(
        DESIGN, [*stage, (245, 245, 2.679, 11.405)], strict=True
    ):
        values = [*sample(need, mean, variance * (have - 1) / (need - 1)), *[mean] * (have - need)]
        rows += [point | {"y": value} for value in values]
    results = sw.Results.from_frame(pd.DataFrame(rows), ["a", "b"])
    found = sw.fit(replace(results, _allocation=Allocation("y", 25, (25, 89, 142, 245))))
    assert_allclose(found.coefficients["estimate"], [0.964, 0.8825, 0.848])
    assert_allclose(found.coefficients["std_error"] ** 2, 0.01166, atol=5e-6)


def test_the_sequential_rule_stops_when_no_point_is_short_and_fits_the_required_runs():
    results = allocate(uneven)
    runs = [part.to_numpy() for _, part in results.frame.groupby("point")["response"]]
    variances = np.array([each.var(ddof=1) for each in runs])
    required = np.rint(9 * variances / variances.min()).astype(int)
    assert (required <= sizes(results)).all()
    assert min(sizes(results)) == 9 < max(sizes(results))
    means = [each[:size].mean() for each, size in zip(runs, required, strict=True)]
    intercept = sw.fit(results).coefficients.loc["Intercept"]
    assert intercept["estimate"] == pytest.approx(np.mean(means))
    assert intercept["std_error"] ** 2 == pytest.approx(np.mean(variances / required) / 4)


@pytest.mark.parametrize(("method", "trials"), [("two_stage", 500), ("sequential", 200)])
def test_intervals_after_allocation_cover(method, trials):
    rng, squares = np.random.default_rng(0), LeastSquares(model_matrix(8), np.ones(8))
    outcomes = [trial(rng, squares, VARIANCES[8][1], method, 9) for _ in range(trials)]
    coverage, alarms, _ = np.mean(outcomes, axis=0)
    assert 0.92 <= coverage <= 0.985
    assert alarms <= 0.1


@pytest.mark.parametrize(
    ("by", "expected"), [("variance", [4, 16, 36, 4]), ("standard_deviation", [4, 8, 12, 4])]
)
def test_known_variances_set_the_runs(by, expected):
    assert sizes(allocate(uneven, pilot=4, by=by, variances=[1, 4, 9, 1])) == expected


@pytest.mark.parametrize("method", ["sequential", "two_stage"])
def test_the_limit_holds_and_the_noisiest_point_still_gets_most(method):
    results = allocate(
        lambda a, b, rng: rng.normal(0, 30 if a + b == 2 else 1), method=method, limit=100
    )
    assert 90 <= len(results) <= 100
    assert np.argmax(sizes(results)) == 3
    assert "limit_reached" in codes(results)


@pytest.mark.parametrize("method", ["sequential", "two_stage"])
def test_a_pilot_without_variance_does_not_ask_for_endless_runs(method):
    results = allocate(lambda a, b, rng: 0.1 + rng.normal() * (a + b > -2), method=method)
    assert sizes(results)[0] == 9
    assert len(results) < 200
    assert "no_pilot_variance" in codes(results)


def test_failed_runs_are_made_up_for_and_reported():
    results = allocate(lambda a, b, rng: np.nan if rng.random() < 0.2 else uneven(a, b, rng))
    assert len(results.failures)
    assert results._allocation.required is not None
    assert np.isfinite(sw.fit(results).coefficients).all(axis=None)


def test_repeated_settings_are_one_point():
    assert len(sizes(allocate(uneven, DESIGN + DESIGN[:1], method="two_stage"))) == 4


def test_another_response_than_the_allocated_one_gets_the_ordinary_analysis():
    results = allocate(lambda a, b, rng: {"y": uneven(a, b, rng), "z": rng.normal()}, response="y")
    assert "allocated" in sw.fit(results, "y").reason
    assert "allocated" not in sw.fit(results, "z").reason


CALLS = []


def counted(a, b, rng):
    CALLS.append(None)
    if len(CALLS) == 60:
        current_monitor().stop.set()
    return uneven(a, b, rng)


def test_a_stopped_allocation_resumes_with_no_run_repeated(tmp_path):
    CALLS.clear()
    with watching(Monitor()), pytest.raises(sw.Stopped) as stop:
        allocate(counted, store=tmp_path / "runs")
    assert 36 <= len(stop.value.partial) <= 60
    results = allocate(counted, store=tmp_path / "runs")
    assert len(CALLS) == len(results)
    assert results == allocate(uneven)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pilot": 1}, "at least 2"),
        ({"method": "two-stage"}, "Did you mean 'two_stage'"),
        ({"by": "sd"}, "standard_deviation"),
        ({"limit": 35}, "pilot alone takes 36"),
        ({"variances": [1, 2]}, "each of the 4 points"),
        ({"variances": lambda point: 0}, "above zero"),
    ],
)
def test_bad_input_is_refused_before_any_run(options, message):
    with pytest.raises(sw.InputError, match=message):
        allocate(lambda a, b: pytest.fail("A run was spent."), **options)
