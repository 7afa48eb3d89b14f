import json
import math
import random
import re

import numpy as np
import pytest

import simwidgets as sw
from simwidgets._monitor import Monitor, current_monitor, watching
from simwidgets.procedures.optimization import Search, budgets
from tests.procedures.optimization.models import (
    RULES,
    SEARCHES,
    STAFFING,
    Recorded,
    bowl,
    optimize,
    ruled,
    shop,
)


@pytest.mark.parametrize("skewed", [False, True])
def test_intervals_cover_although_the_search_picks_lucky_points(skewed):
    def mean(x):
        return 1 + 0.1 * x

    def model(x, seed):
        draws = random.Random(hash((seed, x)))
        return mean(x) * (draws.expovariate(1) if skewed else draws.gauss(1, 1))

    def covers(interval, truth):
        return interval.low <= truth <= interval.high

    found = [
        optimize(model, {"x": (0, 1)}, budget=120, method="random_search", seed=seed)
        for seed in range(250)
    ]
    at_best = [covers(each.interval, mean(each.best["x"])) for each in found]
    gains = [
        covers(each.improvement, mean(0.5) - mean(each.best["x"]))
        for each in found
        if each.improvement is not None
    ]
    assert 0.915 <= np.mean(at_best) <= 0.99
    assert 0.91 <= np.mean(gains) <= 0.99


def test_the_summary_gives_the_settings_the_interval_and_the_gain():
    found = optimize(shop, STAFFING, response="wait", budget=200)
    assert "for the lowest wait are clerks = 12 and speed = 2. In fresh runs" in found.summary
    assert re.search(r"better than the start by [\d.]+ \(95% interval", found.summary)


def test_the_level_is_that_of_every_interval():
    found = optimize(bowl, 2, budget=200, level=0.8)
    parts = found.interval, found.start_interval, found.improvement, found.metamodel
    assert {each.level for each in parts} == {0.8}


def test_users_names_stay_text():
    names = ["<b>load</b>", "a.b", "runs"]
    found = optimize(lambda **point: sum(point.values()), dict.fromkeys(names, (0, 1)), budget=200)
    assert found.best == dict.fromkeys(names, 0)
    assert "<b>load" not in found._repr_html_()


def test_a_seed_gives_one_answer_whatever_the_workers():
    found = optimize(bowl, 2, budget=100, seed=3)
    assert found == optimize(bowl, 2, budget=100, seed=3, workers=2)
    assert found.best != optimize(bowl, 2, budget=100, seed=4).best
    assert json.loads(json.dumps(found.best)) == found.best


def stopping(x, rule, seed):
    monitor = current_monitor()
    if monitor.done == 150 and not monitor.reused:
        monitor.stop.set()
    return ruled(x, rule, seed)


@pytest.mark.parametrize("method", SEARCHES)
def test_a_stopped_search_resumes_with_no_run_repeated(method, tmp_path):
    options = {"budget": 400, "method": method, "store": tmp_path / "runs.simstudy"}
    with watching(Monitor()) as first, pytest.raises(sw.Stopped) as stop:
        optimize(stopping, RULES, **options)
    assert type(stop.value.partial) is Search
    assert "not been confirmed" in stop.value.partial.summary
    with watching(Monitor()) as second:
        resumed = optimize(stopping, RULES, **options)
    assert second.reused == first.done > 150
    assert resumed == optimize(ruled, RULES, budget=400, method=method)


def test_ctrl_c_keeps_the_best_guess():
    def interrupted(x1, x2, seed):
        if len(model.calls) == 100:
            raise KeyboardInterrupt
        return bowl(x1, x2, seed)

    model = Recorded(interrupted)
    with pytest.raises(sw.Stopped) as stop:
        optimize(model, 2, budget=300)
    assert stop.value.partial.best == pytest.approx({"x1": 0.4, "x2": -0.3}, abs=0.3)


def test_the_monitor_sees_the_path_grow():
    monitor, lengths = Monitor(), []

    def model(x1, x2, seed):
        lengths.append(0 if monitor.partial is None else len(monitor.partial.path))
        return bowl(x1, x2, seed)

    with watching(monitor):
        found = optimize(model, 2, budget=300)
    assert lengths == sorted(lengths)
    assert lengths[-1] == len(found.path) > 5
    assert monitor.done == found.runs


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.parametrize("factors", [1, 6, RULES, {"rule": ["a", "b"]}])
def test_a_budget_too_small_says_the_least_that_does(factors, method):
    model = Recorded(lambda seed, **point: seed % 7)
    least, suggested = budgets(factors, method=method)
    with pytest.raises(sw.InputError, match=f"least that would do is {least:,}"):
        optimize(model, factors, budget=least - 1, method=method)
    assert not model.calls
    assert optimize(model, factors, budget=least, method=method).runs <= least < suggested


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": {"x": 6}}, "x = 6, outside its range of 0 to 5"),
        ({"start": {"x": math.nan}}, "outside its range"),
        ({"start": {"x": "2"}}, "not a number"),
        ({"start": {"rule": "d"}}, "not a level. Choose from 'a', 'b' or 'c'"),
        ({"start": {"rule": ["a"]}}, "not a level"),
        ({"start": {"rul": "a"}}, "Did you mean 'rule'"),
        ({"start": [1, "a"]}, "start must be a dict"),
        ({"factors": sw.Factor("x", 0, 5, integer=True), "start": {"x": 1.5}}, "Round it"),
        ({"goal": "minimise"}, "Did you mean 'minimize'"),
        ({"goal": math.inf}, "A target must be a finite number"),
        ({"goal": True}, "give the number"),
        ({"method": "direct"}, "Did you mean 'direct_search'"),
        ({"budget": 500.5}, "whole number"),
        ({"budget": 100_001}, "at most 100,000"),
        ({"indifference": 0}, "indifference must be above zero"),
        ({"indifference": 1, "uncontrolled": ["rule"]}, "Leave it out"),
        ({"level": 95}, "write 0.95"),
        ({"limits": {"wait": 10}}, r"Write \(None, 10\) for at most 10"),
        ({"limits": {"wait": (5, 1)}}, "at or above its high"),
        ({"limits": {"wait": (None, None)}}, "neither a low nor a high"),
        ({"limits": {"wait": (None, "9")}}, "finite number"),
        ({"limits": "wait < 10"}, "limits must be a dict"),
        ({"uncontrolled": ["x", "rule"]}, "none to optimize"),
        ({"uncontrolled": ["y"]}, "No factor called 'y'"),
        ({"uncontrolled": 3}, "must be a list"),
        ({"factors": 51}, "at most 50 quantitative factors"),
        ({"factors": 16, "method": "response_surface"}, "at most 15 quantitative factors"),
        ({"factors": {"a": list(map(str, range(1001)))}}, "at most 1,000 can be compared"),
        ({"factors": {"rule": ["a"]}}, "'rule' needs at least two levels"),
        ({"fixed": {"x": 1}}, "'x'"),
    ],
)
def test_bad_input_is_named_before_any_run(options, message):
    model = Recorded(ruled)
    with pytest.raises(sw.InputError, match=message):
        optimize(model, **{"factors": RULES, "budget": 500, **options})
    assert not model.calls


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "several responses"),
        ({"response": "cots"}, "Did you mean 'cost'"),
        ({"limits": {"wiat": (None, 9)}}, "Did you mean 'wait'"),
    ],
)
def test_a_wrong_response_costs_one_run(options, message):
    model = Recorded(lambda seed, **point: {"cost": 1, "wait": 2})
    with pytest.raises(sw.InputError, match=message):
        optimize(model, 2, budget=500, **options)
    assert len(model.calls) == 1


def test_a_response_may_be_called_self():
    found = optimize(lambda x1: {"self": (x1 - 0.5) ** 2}, 1, budget=60)
    assert found.path["self"].iloc[-1] == pytest.approx(0, abs=0.01)
