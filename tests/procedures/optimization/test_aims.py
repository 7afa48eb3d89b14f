import numpy as np
import pytest

import simwidgets as sw
from benchmarks._optimization_problems import own_noise
from tests.procedures.optimization.models import (
    RULES,
    SEARCHES,
    STAFFING,
    Recorded,
    bowl,
    bowl_mean,
    noisy,
    optimize,
    ruled,
    shop,
)


def codes(result):
    return {each.code for each in result.advice}


def test_least_cost_with_a_wait_under_a_limit():
    found = [
        optimize(shop, STAFFING, limits={"wait": [None, 9]}, budget=600, seed=seed)
        for seed in range(10)
    ]
    waits = np.array([50 / each.best["clerks"] / each.best["speed"] for each in found])
    assert (waits <= 9).sum() >= 9
    assert np.median([each.interval.estimate for each in found]) < 1.03 * 137.04
    assert found[0].response == "cost"
    assert found[0].limited["wait"].estimate == pytest.approx(waits[0], rel=0.1)
    assert "with wait at most 9" in found[0].summary


@pytest.mark.parametrize("method", SEARCHES)
def test_each_search_reaches_a_slanting_limit_from_outside_it(method):
    def model(x1, x2, seed):
        noise = own_noise(seed, x1, x2)
        return {"cost": x1**2 + x2**2 + 0.02 * noise, "output": x1 + x2 + 0.05 * noise}

    best = optimize(model, 2, limits={"output": (1, None)}, budget=600, method=method).best
    assert best["x1"] + best["x2"] > 0.97
    assert best["x1"] ** 2 + best["x2"] ** 2 < 0.7  # The least is 0.5.


def test_a_limit_that_does_not_bind_changes_nothing():
    def model(x1, x2, seed):
        return {"y": bowl(x1, x2, seed), "other": x1}

    found = optimize(model, 2, limits={"other": (-5, 5)}, budget=400)
    assert found.best == pytest.approx({"x1": 0.4, "x2": -0.3}, abs=0.1)
    assert not codes(found)


def test_a_limit_that_nothing_meets_is_not_to_be_trusted():
    found = optimize(shop, STAFFING, limits={"wait": (None, 1)}, budget=300)
    assert found.best == {"clerks": 12, "speed": 2}
    assert "limit_broken" in codes(found)
    assert not found.reliable


@pytest.mark.parametrize("method", SEARCHES)
def test_a_target_is_hit(method):
    found = optimize(bowl, 2, goal=1.5, budget=400, method=method)
    assert bowl_mean(**found.best) == pytest.approx(1.5, abs=0.08)
    assert found.improvement is None


def test_a_target_is_for_the_mean_not_for_the_runs_nearest_to_it():
    def model(scale, rng):
        return rng.exponential(scale)

    found = [optimize(model, {"scale": (1, 30)}, goal=10, budget=900, seed=s) for s in range(5)]
    assert np.median([each.best["scale"] for each in found]) == pytest.approx(10, abs=1)


def test_a_target_out_of_reach_is_reported():
    found = optimize(bowl, 2, goal=-1, budget=400)
    assert "target_missed" in codes(found)
    assert bowl_mean(**found.best) < 0.1


def test_uncontrolled_factors_are_left_alone():
    model = Recorded(ruled)
    found = optimize(model, RULES, uncontrolled=["rule"], start={"rule": "c"}, budget=200)
    assert {point["rule"] for _, point in model.calls} == {"c"}
    assert found.best == {"x": pytest.approx(2.5, abs=0.2), "rule": "c"}
    model = Recorded(bowl)
    optimize(model, 2, uncontrolled=["x2"], start={"x2": 0.123456789012345}, budget=100)
    assert {point["x2"] for _, point in model.calls} == {0.123456789012345}


def test_the_start_is_the_models_default_where_that_is_in_range():
    def model(a=3, b=99, c="y"):
        return a + b

    factors = {"a": (0, 10), "b": (0, 10), "c": ["x", "y"]}
    assert optimize(model, factors, budget=100).start == {"a": 3, "b": 5, "c": "y"}


def test_each_alternative_is_optimized_before_one_is_chosen():
    for seed in range(3):
        found = optimize(ruled, RULES, budget=700, indifference=0.3, seed=seed)
        assert found.best == {"x": pytest.approx(4.5, abs=0.25), "rule": "b"}
        assert (found.selection.indifference, found.selection.probability) == (0.3, 0.95)
        assert found.selection.best == found.best


def test_the_selection_and_the_confirmation_use_fresh_runs():
    model = Recorded(ruled)
    found = optimize(model, RULES, budget=500)
    seeds, searched = [seed for seed, _ in model.calls], found.path.index[-1]
    selected = searched + found.selection.runs
    assert not set(seeds[:searched]) & set(seeds[searched:selected])
    confirming = round(found.interval.df + found.start_interval.df) + 2
    assert not set(seeds[:-confirming]) & set(seeds[-confirming:])


def test_the_indifference_chosen_for_the_budget_keeps_its_promise():
    means = {"a": 0.0, "b": 0.5, "c": 0.6, "d": 0.7}

    def model(rule, seed):
        return means[rule] + own_noise(seed, means[rule])

    found = [optimize(model, {"rule": list(means)}, budget=400, seed=s) for s in range(100)]
    promised = [each for each in found if each.selection.probability is not None]
    kept = [means[each.best["rule"]] < each.selection.indifference for each in promised]
    assert len(promised) >= 95
    assert np.mean(kept) >= 0.93
    assert np.mean([each.selection.indifference <= 0.7 for each in promised]) > 0.5


def test_alternatives_that_break_a_limit_are_not_chosen():
    def model(kind, rng):
        cost, wait = {"cheap": (1, 20), "fair": (2, 8), "dear": (3, 2)}[kind]
        return {"cost": cost + rng.normal(), "wait": wait + rng.normal()}

    kinds = {"kind": ["cheap", "fair", "dear"]}
    assert optimize(model, kinds, limits={"wait": (None, 10)}, budget=200).best == {"kind": "fair"}
    assert optimize(model, kinds, goal=3, response="wait", budget=200).best == {"kind": "dear"}


def test_an_alternative_that_always_fails_is_passed_over():
    def model(x, rule, seed):
        return ruled(x, rule, seed) if rule != "b" else 1 / 0

    assert optimize(model, RULES, budget=600).best["rule"] == "c"


def test_a_bowl_is_a_minimum_and_a_dome_a_maximum():
    found = optimize(bowl, 2, budget=600)
    assert (found.shape, len(found.equally_good)) == ("minimum", 0)
    assert found.metamodel.canonical().stationary_point == pytest.approx(found.best, abs=0.15)
    dome = noisy(lambda x1, x2: -bowl_mean(x1, x2))
    assert optimize(dome, 2, goal="maximize", budget=600).shape == "maximum"


@pytest.mark.parametrize("method", ["auto", "response_surface"])
def test_a_saddle_is_reported_with_the_best_on_its_edge(method):
    found = optimize(noisy(lambda x1, x2: x1**2 - x2**2, 0.05), 2, budget=600, method=method)
    assert (found.shape, abs(found.best["x2"])) == ("saddle", 1)
    assert "saddle" in codes(found)


@pytest.mark.parametrize("deviation", [0, 0.1])
def test_a_ridge_is_reported_with_settings_that_do_equally_well(deviation):
    model = noisy(lambda x1, x2: 2 * (x1 + x2 - 0.3) ** 2, deviation)
    found = [optimize(model, 2, budget=600, seed=seed) for seed in range(5)]
    ridges = [each for each in found if each.shape == "ridge"]
    assert len(ridges) >= 4
    for each in ridges:
        assert "ridge" in codes(each)
        assert np.allclose(each.equally_good.sum(axis=1), 0.3, atol=0.15)
        assert np.ptp(each.equally_good["x1"]) > 0.3


def test_a_ridge_that_rises_to_an_edge_offers_no_equals():
    found = optimize(noisy(lambda x1, x2: 3 * x1**2 + x2, 0.05), 2, budget=600)
    assert (found.shape, found.best["x2"], len(found.equally_good)) == (None, -1, 0)


def test_pure_noise_is_given_no_shape_and_no_gain():
    found = [optimize(noisy(lambda x1, x2: 0), 2, budget=200, seed=seed) for seed in range(20)]
    assert sum(each.shape is not None for each in found) <= 2
    assert sum(each.improvement is not None and each.improvement.low > 0 for each in found) <= 2
    assert any("no_clear_gain" in codes(each) for each in found)


def test_factors_on_a_log_scale_are_searched_on_it():
    model = noisy(lambda rate: (np.log10(rate) + 2) ** 2)
    found = optimize(model, sw.Factor("rate", 1e-4, 1e4, scale="log"), budget=300)
    assert found.best["rate"] == pytest.approx(0.01, rel=0.2)
