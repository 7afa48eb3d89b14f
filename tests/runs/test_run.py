import functools
import random
import subprocess
import sys

import mesa
import numpy as np
import pandas as pd
import pytest
import simpy

import simwidgets as sw
from simwidgets import Factor, InputError, Stopped
from simwidgets._monitor import Monitor, watching
from simwidgets.runs import ModelFailed, Runner, _progress, replay, run

TWO = [{"x": 1}, {"x": 2}]


def noisy(x, *, rng):
    return x + rng.normal()


def codes(results):
    return [each.code for each in results.advice]


def responses(model, design=TWO, **options):
    return run(model, design, **options).frame["response"].tolist()


def test_the_frame_has_a_row_for_each_run_and_factors_arrive_as_plain_values():
    seen = set()

    def model(servers, load, rule, extra=7, *, rng):
        seen.add((type(servers), type(load), type(rule), extra))
        return {"wait": load / servers + rng.random(), "cost": np.int64(servers)}

    factors = [Factor("servers", 1, 3, integer=True), Factor("load", 0.5, 0.9)]
    design = sw.designs.full_factorial([*factors, Factor("rule", levels=["a", "b"])])
    results = run(model, design, replications=3, fixed={"extra": 8})
    assert seen == {(int, float, str, 8)}
    assert list(results.frame) == [
        "point",
        "replication",
        "servers",
        "load",
        "rule",
        "wait",
        "cost",
    ]
    assert results.frame["point"].tolist() == np.repeat(range(8), 3).tolist()
    assert results.frame["cost"].tolist() == results.frame["servers"].tolist()
    assert (results.factors, results.advice) == (design.factors, ())


def test_a_frame_and_a_list_of_dicts_are_the_same_design():
    points = [{"x": 1, "rule": None, "held": True}, {"x": 2.5, "rule": "a", "held": True}]
    frame = pd.DataFrame(points, dtype=object)
    results = run(lambda x, rule, held, rng: x + rng.random(), points)
    assert results == run(lambda x, rule, held, rng: x + rng.random(), frame)
    assert results.factors == (Factor("x", 1, 2.5), Factor("rule", levels=[None, "a"]))
    assert results.frame["x"].dtype == float


def test_kwargs_gets_only_factors_and_fixed_values_and_seed_yields_to_rng():
    seen = []

    def model(seed="unset", *, rng, **rest):
        seen.append((seed, rest))
        return 1

    run(model, [{"a b": 1}], replications=1, fixed={"c": [2]})
    assert seen == [("unset", {"a b": 1, "c": [2]})]


@pytest.mark.parametrize(
    "output", [[9, 9, 1, 3], np.array([9, 9, 1, 3]), pd.Series([np.nan, 9.0, 1, 3]), range(-1, 4)]
)
def test_a_series_is_reduced_to_its_mean_after_the_warm_up(output):
    assert responses(lambda: output, [{}], replications=1, warm_up=2) == [2.0]


def test_tables_and_labeled_series_are_dicts_of_responses():
    table = pd.DataFrame({"a": [1, 3], "b": [True, False]})
    for output in (table, table.mean()):
        assert run(lambda o=output: o, [{}]).frame.loc[0, ["a", "b"]].tolist() == [2, 0.5]


def singles():
    yield from range(10**9)


def blocks():
    for start in range(0, 10**9, 7):
        yield np.arange(start, start + 7)


def dicts():
    for each in range(10**9):
        yield {"response": each, "other": [1, 2]}


@pytest.mark.parametrize("model", [singles, blocks, dicts, lambda run_length: range(run_length)])
def test_run_length_counts_observations_warm_up_included(model):
    assert responses(model, [{}], replications=1, run_length=2500, warm_up=500) == [1499.5]


def test_a_generator_needs_a_run_length_only_if_it_never_ends():
    assert responses(lambda: (yield from [1, 2, 6]), [{}], replications=1) == [3]
    with pytest.raises(InputError, match="still yielding after 1,000,000"):
        run(singles, [{}])


def test_subruns_cut_one_long_run_with_the_leftover_at_the_front():
    calls = []

    def model(x, run_length):
        calls.append(x)
        return {"y": x * np.arange(run_length), "total": 5}

    results = run(model, TWO, run_length=12, warm_up=2, subruns=3)
    assert results.frame["y"].tolist() == [4, 7, 10, 8, 14, 20]
    assert results.frame["replication"].tolist() == [0, 1, 2] * 2
    assert (calls, results._subruns, results.responses) == ([1, 2], True, ("y",))


def needs(x, size, *, rng):
    raise AssertionError("No run should be spent.")


@pytest.mark.parametrize(
    ("design", "options", "message"),
    [
        ([{"x": 1, "sise": 2}], {}, "No parameter of needs called 'sise'. Did you mean 'size'"),
        ([{"x": 1}], {"fixed": None}, "needs 'size', which nothing sets"),
        ([{"x": 1, "size": 1}], {}, "'size' is both a factor and fixed"),
        ([{"x": 1, "seed": 2}], {}, "'seed' is reserved"),
        ([{"x": 1, "point": 2}], {}, "'point' is reserved"),
        ([{"x": 1, 5: 2}], {}, "must be text"),
        ([{"x": float("nan")}], {}, "'x' is nan"),
        ([{"x": [1]}], {}, "can't be saved"),
        ([], {}, "no points"),
        (pd.DataFrame({"x": []}), {}, "no points"),
        (pd.DataFrame([[1, 2]], columns=["x", "x"]), {}, "Two columns"),
        ({"x": (1, 2)}, {}, "make a design first"),
        ([1], {}, "must be a dict"),
        (TWO, {"replications": 0}, "at least 1"),
        (TWO, {"replications": 2.5}, "whole number"),
        (TWO, {"replications": [1]}, "1 entries for 2 points"),
        (TWO, {"replications": [0, 0]}, "asks for no run"),
        (TWO, {"replications": 5_000_001}, "at most 10,000,000"),
        (TWO, {"seed": -1}, "seed must be at least 0"),
        (TWO, {"seed": None}, "seed must be a whole number"),
        (TWO, {"fixed": [1]}, "fixed must be a dict"),
        (TWO, {"random_numbers": "comon"}, "Did you mean 'common'"),
        (TWO, {"random_numbers": "antithetic"}, "must take streams"),
        (TWO, {"random_numbers": "mixed"}, "Name the streams"),
        (TWO, {"run_length": 10}, "can't be told how long"),
        (TWO, {"run_length": 100_000_001}, "at most 100,000,000"),
        (TWO, {"warm_up": "auto"}, "warm_up must be a whole number"),
        (TWO, {"subruns": 1}, "at least 2"),
        (TWO, {"subruns": 100_001}, "at most 100,000"),
        (TWO, {"timeout": 0}, "above zero"),
        (TWO, {"workers": 0}, "at least 1"),
        (TWO, {"workers": 513}, "at most"),
        (TWO, {"workers": "2"}, "workers must be a count"),
        (TWO, {"store": True}, "store must be the path"),
    ],
)
def test_bad_input_is_refused_before_any_run(design, options, message):
    with pytest.raises(InputError, match=message):
        run(needs, design, **{"fixed": {"size": 1}} | options)


class Colony(mesa.Model):
    pass


def process(env, x):
    yield env.timeout(x)


def hidden_process(x):
    yield simpy.Environment().timeout(x)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (3.5, "without calling it"),
        (Colony, r"(?s)Mesa class.*simulation = Colony\("),
        (process, r"(?s)SimPy process.*env.process\(process"),
        (hidden_process, "SimPy process"),
        (lambda x, /: x, "by position only"),
        (lambda x, run_length: x, "needs run_length"),
        (lambda x: None, "return statement missing"),
        (lambda x: "3", "returned text"),
        (lambda x: ["3"], "not numbers"),
        (lambda x: {"a": 1, "b": None}, "None for 'b'"),
        (lambda x: {"a": {"b": 1}}, "not numbers"),
        (lambda x: {}, "no response"),
        (lambda x: {1: 1}, "can't be called 1"),
        (lambda x: {"x": 1}, "also a factor"),
        (lambda x: (1, 2), r'return \{"wait": wait'),
        (lambda x: np.ones((2, 2)), r"shape \(2, 2\)"),
        (lambda x: 1j, "not numbers"),
    ],
)
def test_what_breaks_the_contract_is_refused_with_the_cure(model, message):
    with pytest.raises(InputError, match=message) as caught:
        run(model, TWO)
    assert not isinstance(caught.value, ModelFailed)


def test_points_that_set_different_factors_are_refused():
    with pytest.raises(InputError, match="Only one of points 0 and 1 sets 'y'"):
        run(lambda x, y=1: x, [{"x": 1}, {"x": 1, "y": 2}])


def test_a_model_that_fixes_its_own_seed_gets_advice():
    def model(x):
        random.seed(42)
        return x * random.random()

    assert codes(run(model, TWO)) == ["identical_replications"]
    assert codes(run(model, TWO, replications=1)) == []


@pytest.mark.parametrize("draw", [random.random, np.random.rand])
def test_a_model_that_takes_rng_and_draws_from_the_globals_gets_advice_even_from_the_store(
    draw, tmp_path
):
    for _ in range(2):
        results = run(lambda x, rng: draw(), TWO, store=tmp_path / "runs.db")
        assert codes(results) == ["global_generator"]


def test_a_continuous_range_for_a_whole_number_gets_advice():
    def model(servers=2, *, rng):
        return rng.random(servers)

    assert codes(run(model, [{"servers": 1}, {"servers": 2}])) == []
    design = sw.designs.full_factorial({"servers": (1, 3)})
    assert codes(run(lambda servers=2, *, rng: rng.random(), design)) == ["integer_parameter"]
    with pytest.raises(ModelFailed, match=r"Factor\('servers', 1, 3, integer=True\)"):
        run(model, design)


def test_a_response_that_some_runs_lack_is_empty_there():
    results = run(lambda x, rng: {"a": rng.random()} | ({"b": 1} if x == 2 else {}), TWO)
    assert results.frame["b"].isna().tolist() == [True] * 10 + [False] * 10
    assert codes(results) == ["missing_response"]


def fragile(x, *, rng):
    draw = rng.random()
    if draw < 0.001:
        raise ZeroDivisionError(f"drew {draw}")
    return float("nan") if draw > 0.999 else draw


def test_failures_among_thousands_are_recorded_shown_at_once_and_replayed(capsys):
    results = run(fragile, [{"x": 1}], replications=5000, seed=3)
    failures = results.failures
    assert len(results) + len(failures) == 5000
    assert list(failures) == ["point", "replication", "x", "seed", "error", "traceback"]
    assert {error[:18] for error in failures["error"]} == {
        "ZeroDivisionError:",
        "The model returned",
    }
    assert "A run failed" in capsys.readouterr().err
    assert (codes(results), results.reliable) == (["failed_runs"], True)
    raised = failures[failures["error"].str.startswith("Zero")].iloc[0]
    assert "in fragile" in raised["traceback"]
    assert "_job.py" not in raised["traceback"]
    with pytest.raises(ZeroDivisionError) as caught:
        eval(raised["traceback"].split("alone:\n")[1], {"sw": sw, "model": fragile})
    assert raised["error"].endswith(str(caught.value))


@pytest.mark.parametrize(
    "options",
    [
        {"random_numbers": "independent"},
        {"random_numbers": "antithetic"},
        {"random_numbers": "schruben-margolin"},
        {"common": ["a"]},
        {"fixed": {"scale": 2}, "run_length": 3},
    ],
)
def test_the_code_in_a_failure_replays_its_very_numbers(options):
    def model(x, scale=1, run_length=1, *, streams):
        draws = scale * streams["a"].random(run_length).sum() + streams["b"].random()
        if x:
            raise ValueError(draws)
        return draws

    results = run(model, [{"x": 0}, *TWO, *TWO], replications=2, seed=5, progress=False, **options)
    assert (len(results.failures), results.reliable) == (8, False)
    for error, traceback in results.failures[["error", "traceback"]].to_numpy():
        with pytest.raises(ValueError, match=error.removeprefix("ValueError: ")):
            eval(traceback.split("alone:\n")[1], {"sw": sw, "model": model})


def test_replaying_a_generator_gives_its_series():
    assert replay(singles, {}, run_length=3).tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("bad", "error"),
    [
        (lambda: sys.exit(2), "SystemExit: 2"),
        (lambda: {"a": 1, "b": np.inf}, "infinity for 'b'"),
        (lambda: [1, np.nan], "NaN at observation 1"),
        (list, "0 observations"),
        (lambda: None, "returned None"),
    ],
)
def test_a_later_run_that_gives_nothing_usable_is_a_failure(bad, error):
    results = run(lambda x: bad() if x == 2 else 1, TWO, replications=1)
    assert len(results) == 1
    assert error in results.failures["error"][0]


def test_when_the_first_runs_all_fail_the_work_stops_and_says_why():
    calls = []

    def model(x, *, seed):
        calls.append(seed)
        return {}["missing"]

    with pytest.raises(ModelFailed, match=r"first 10 runs of model all failed.*KeyError") as caught:
        run(model, TWO, replications=1000)
    error = caught.value
    assert (len(calls), error.settings, error.seed) == (10, {"x": 1}, calls[0])
    assert '{}["missing"]' in error.traceback


def test_a_corner_of_the_design_where_every_run_fails_does_not_stop_the_rest():
    design = [{"x": x} for x in range(100)]
    results = run(lambda x: 1 / (x // 50), design, replications=2, progress=False)
    assert (len(results), len(results.failures)) == (100, 100)


def test_ctrl_c_without_a_store_leaves_the_finished_runs_on_the_exception():
    calls = []

    def model(x, *, rng):
        calls.append(x)
        if len(calls) > 6:
            raise KeyboardInterrupt
        return noisy(x, rng=rng)

    with pytest.raises(Stopped, match="after 6 runs") as caught:
        run(model, TWO)
    assert caught.value.partial == run(noisy, TWO, replications=3)


def test_a_monitor_counts_runs_and_failures_and_stops_the_work(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(_progress, "_QUIET_SECONDS", -1)
    call = functools.partial(run, lambda x: 1 / (x - 2), TWO, store=tmp_path / "runs.db")
    with watching(Monitor()) as monitor:
        call(replications=2)
        call(replications=3)
        assert (monitor.done, monitor.reused, monitor.total, len(monitor.failures)) == (
            10,
            2,
            10,
            5,
        )
        monitor.stop.set()
        with pytest.raises(Stopped):
            call(replications=4)
    assert "x = 2" in monitor.failures[0]
    assert capsys.readouterr().err == ""


def test_the_bar_shows_only_for_long_work(capsys, monkeypatch):
    monkeypatch.setattr(_progress, "_QUIET_SECONDS", 600)
    run(noisy, TWO)
    monkeypatch.setattr(_progress, "_QUIET_SECONDS", -1)
    run(noisy, TWO, progress=False)
    assert capsys.readouterr().err == ""
    run(noisy, TWO)
    assert "/20" in capsys.readouterr().err


def test_running_with_a_bar_loads_no_notebook_library():
    code = """if True:
        import sys
        from simwidgets.runs import _progress, run
        _progress._QUIET_SECONDS = -1
        run(lambda: 1, [{}])
        assert "tqdm" in sys.modules and not {"IPython", "ipywidgets", "altair"} & set(sys.modules)
    """
    subprocess.run([sys.executable, "-c", code], check=True)


def test_values_start_at_the_lowest_replication_and_no_run_is_made_twice():
    calls = []

    def model(x, *, rng):
        calls.append(x)
        return {"a": noisy(x, rng=rng), "b": x}

    with Runner(model) as runner:
        whole = runner.values(TWO, 5, response=["a", "b"], phase="search")
        part = runner.values(TWO, [range(1, 3), range(2, 5)], response="a", phase="search")
        assert (len(calls), runner.calls, runner.responses) == (10, 10, ("a", "b"))
        with pytest.raises(InputError, match="several responses"):
            runner.values(TWO, 1, phase="search")
    assert whole.shape == (2, 5, 2)
    asked = np.array([[1, 1, 0, 0], [0, 1, 1, 1]], dtype=bool)
    np.testing.assert_array_equal(part, np.where(asked, whole[:, 1:, 0], np.nan))


def test_an_unknown_response_is_refused_after_one_run():
    with Runner(lambda x: {"wait": x}) as runner:
        with pytest.raises(InputError, match="Did you mean 'wait'"):
            runner.values(TWO, 100, response="wiat", phase="search")
        assert runner.calls == 1


def test_a_generator_on_the_globals_is_continued_and_not_restarted():
    starts = []

    def model(x):
        starts.append(x)
        while True:
            yield random.random() + np.random.random()

    with Runner(model) as runner, Runner(model) as other:
        short = runner.series({"x": 1}, length=10)
        runner.series({"x": 2}, length=5)
        long = runner.series({"x": 1}, length=30)
        assert (starts, runner.calls) == ([1, 2], 2)
        np.testing.assert_array_equal(long, other.series({"x": 1}, length=30))
    np.testing.assert_array_equal(long[:10], short)


def test_a_series_is_the_run_whose_mean_values_gives():
    with Runner(lambda run_length, rng: rng.random(run_length), run_length=20, warm_up=5) as runner:
        series = runner.series({}, replication=1)
        assert runner.values([{}], 2, phase="pilot")[0, 1] == series[5:].mean()
    with Runner(lambda: 3) as runner:
        assert runner.series({}, length=50).tolist() == [3]


def test_a_series_that_fails_or_is_late_raises():
    def endless():
        while True:
            pass

    with Runner(lambda: [1, np.nan]) as runner, pytest.raises(ModelFailed, match="NaN"):
        runner.series({})
    with Runner(endless, timeout=0.05) as runner, pytest.raises(ModelFailed, match="timeout"):
        runner.series({})
