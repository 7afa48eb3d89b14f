import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simwidgets as sw
from benchmarks._optimization_problems import PROBLEMS, own_noise
from simwidgets._monitor import Monitor, watching
from simwidgets.procedures.optimization import budgets
from tests.procedures.optimization.models import (
    SEARCHES,
    Recorded,
    bowl,
    bowl_mean,
    noisy,
    optimize,
)

FAR = {"x1": -0.8, "x2": 0.8}


@pytest.mark.parametrize("name", PROBLEMS)
def test_600_runs_close_98_percent_of_the_gap(name):
    problem = PROBLEMS[name]
    closed = [problem.gap_closed(problem.optimize(seed).best) for seed in range(5)]
    assert np.median(closed) >= 0.98


@pytest.mark.parametrize("method", SEARCHES)
def test_each_search_finds_the_bottom_of_a_bowl(method):
    found = [optimize(bowl, 2, budget=600, start=FAR, method=method, seed=s) for s in range(3)]
    assert np.median([bowl_mean(**each.best) for each in found]) < 0.02 * bowl_mean(**FAR)


@pytest.mark.parametrize("method", SEARCHES)
def test_maximizing_mirrors_minimizing(method):
    low = optimize(bowl, 2, budget=200, method=method)
    high = optimize(
        lambda x1, x2, seed: -bowl(x1, x2, seed), 2, goal="maximize", budget=200, method=method
    )
    assert high.best == pytest.approx(low.best, abs=0.05)
    assert high.improvement.estimate == pytest.approx(low.improvement.estimate, abs=0.1)


@pytest.mark.parametrize("method", SEARCHES)
def test_a_best_point_on_an_edge_is_found_and_named(method):
    model = noisy(lambda x1, x2: -2 * x1 + 3 * (x2 - 0.3) ** 2, 0.05)
    found = optimize(model, 2, budget=500, method=method)
    assert found.best == {"x1": 1, "x2": pytest.approx(0.3, abs=0.15)}
    assert "'x1'" in next(each.message for each in found.advice if each.code == "on_edge")


KINDS = [
    sw.Factor("real", -3, 7),
    sw.Factor("count", 1, 9, integer=True),
    sw.Factor("switch", 0, 1, integer=True),
    sw.Factor("size", levels=[1, 2, 16, 100]),
    sw.Factor("rate", 1e-3, 1e3, scale="log"),
    sw.Factor("lot", 1, 1000, integer=True, scale="inverse"),
    sw.Factor("rule", levels=["a", None]),
]


@settings(max_examples=40)
@given(
    factors=st.lists(st.sampled_from(KINDS), min_size=1, max_size=3, unique=True),
    method=st.sampled_from(SEARCHES),
    spare=st.integers(0, 150),
    goal=st.sampled_from(["minimize", "maximize", 1.0]),
    limits=st.sampled_from([None, {"other": (None, 1)}, {"other": (50, 60)}]),
    deviation=st.sampled_from([0, 1]),
    failing=st.sampled_from([0, 0.2]),
)
def test_every_run_keeps_to_the_ranges_the_integers_and_the_budget(
    factors, method, spare, goal, limits, deviation, failing
):
    def mean(*, seed, **point):
        numbers = [each for each in point.values() if isinstance(each, int | float)]
        if np.random.default_rng([seed, len(model.calls)]).random() < failing:
            raise ArithmeticError
        total = sum(math.log1p(abs(each - 2)) for each in numbers)
        return {"y": total + deviation * own_noise(seed, *numbers), "other": total}

    model, budget = Recorded(mean), budgets(factors, method=method).least + spare
    found = optimize(
        model, factors, budget=budget, method=method, goal=goal, limits=limits, response="y"
    )
    assert found.runs == len(model.calls) <= budget
    assert found.summary
    for factor in factors:
        for value in {found.best[factor.name], *(each[factor.name] for _, each in model.calls)}:
            if factor.levels:
                assert value in factor.levels
            else:
                assert factor.low <= value <= factor.high
                assert type(value) is (int if factor.integer else float)


def test_the_best_number_of_servers_lies_just_past_a_cliff():
    def cost(servers):
        return 10 * servers + (2 / (servers - 6.5) if servers > 6 else 200 * (7.5 - servers))

    servers = sw.Factor("servers", 1, 30, integer=True)
    found = [optimize(noisy(cost, 2), servers, budget=300, seed=seed).best for seed in range(5)]
    assert found == [{"servers": 7}] * 5


def test_a_skewed_response_is_optimized_for_its_mean_not_its_median():
    def newsvendor(order, rng):
        return order + 5 * max(rng.exponential() - order, 0)

    found = [optimize(newsvendor, {"order": (0, 6)}, budget=800, seed=s).best for s in range(5)]
    assert np.median([each["order"] for each in found]) == pytest.approx(math.log(5), abs=0.2)


def test_noise_that_common_random_numbers_cancel_does_no_harm():
    def model(x1, x2, rng):
        return bowl_mean(x1, x2) + 100 * rng.normal()

    assert optimize(model, 2, budget=300).best == pytest.approx({"x1": 0.4, "x2": -0.3}, abs=1e-3)


@pytest.mark.parametrize("size", [1e-12, 1e12])
def test_the_units_of_the_response_do_not_matter(size):
    found = optimize(lambda x1, x2, seed: size * (1e4 + bowl(x1, x2, seed)), 2, budget=400)
    assert found.best == pytest.approx({"x1": 0.4, "x2": -0.3}, abs=0.1)


@pytest.mark.parametrize("method", SEARCHES)
def test_a_response_that_never_varies_keeps_the_start(method):
    found = optimize(lambda x1, x2: 3.0, 2, budget=200, start={"x1": 0.1}, method=method)
    assert found.best == found.start == {"x1": 0.1, "x2": 0}
    assert (found.interval.low, found.interval.high, found.improvement) == (3, 3, None)


@pytest.mark.parametrize("method", SEARCHES)
def test_scattered_failures_are_survived_and_reported(method):
    def model(x1, x2, seed):
        return bowl(x1, x2, seed) if own_noise(seed, x2, x1, 1) < 1.6 else math.nan

    found = optimize(model, 2, budget=500, start=FAR, method=method)
    assert bowl_mean(**found.best) < 0.1
    assert "failed_runs" in {each.code for each in found.advice}


@pytest.mark.parametrize("method", SEARCHES)
def test_the_best_point_is_not_where_the_model_always_fails(method):
    def model(x1, x2, seed):
        if x1 > 0.1:
            raise OverflowError("The queue is unstable.")
        return bowl(x1, x2, seed)

    found = optimize(model, 2, budget=500, start=FAR, method=method)
    assert found.best["x1"] <= 0.1
    assert bowl_mean(**found.best) < 0.5


def test_the_response_surface_method_climbs_then_fits_a_quadratic():
    monitor, stages = Monitor(), []

    def model(x1, x2, seed):
        stages.append(monitor.message)
        return bowl(x1, x2, seed)

    with watching(monitor):
        optimize(model, 2, budget=600, start=FAR, method="response_surface")
    assert stages.index("Steepest ascent") < stages.index("Fitting a second-order design")
