from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simwidgets as sw
from benchmarks.selection import whole_call
from simwidgets._monitor import Monitor, current_monitor, watching
from simwidgets.procedures.selection import SELECTION_METHODS, select_with, selection_cost
from simwidgets.runs import Runner

SIZES = [{"size": size} for size in (3, 1, 2, 6)]


def noisy(size, rng):
    return size + 2 * rng.standard_normal(60)[size]


class Counted:
    def __init__(self, model=noisy):
        self.model, self.seen = model, []

    def __call__(self, size, rng):
        self.seen.append((size, rng.random()))
        return self.model(size, rng)


def select(model=noisy, alternatives=SIZES, **options):
    return sw.select_best(model, alternatives, **{"indifference": 0.5, "progress": False} | options)


def codes(result):
    return {advice.code for advice in result.advice}


@pytest.mark.parametrize(("goal", "best"), [("minimize", 1), ("maximize", 6)])
@pytest.mark.parametrize("method", SELECTION_METHODS)
def test_every_method_finds_the_best_and_counts_its_runs(method, goal, best):
    model = Counted()
    found = select(model, method=method, goal=goal, pilot=40 if method == "subset" else 10)
    assert found.best == found.contenders[0] == {"size": best}
    assert found.runs == len(model.seen) == found.ranking["runs"].sum() + 30
    assert found.probability == 0.95
    assert found.reliable


@pytest.mark.parametrize("method", SELECTION_METHODS)
def test_only_kim_nelson_gets_common_random_numbers_and_confirmation_runs_are_fresh(method):
    model = Counted()
    found = select(model, method=method)
    draws = [draw for _, draw in model.seen]
    assert (len(set(draws)) < len(draws)) == (found.method == "kim_nelson")
    assert not set(draws[-30:]) & set(draws[:-30])
    assert {size for size, _ in model.seen[-30:]} == {found.best["size"]}


def test_whole_calls_pick_the_best_and_cover_its_mean():
    right, covered, _, fresh_bias = whole_call(120)
    assert right >= 0.9
    assert covered >= 0.9
    assert abs(fresh_bias) < 0.1


@pytest.mark.parametrize(("count", "method"), [(5, "bechhofer_blumenthal"), (6, "paulson")])
def test_khorshids_rule_is_paulson_for_over_five_alternatives(count, method):
    sizes = [{"size": 5 * size} for size in range(count)]
    assert select(noisy, sizes, method="khorshid", indifference=2).method == method


def test_a_poor_alternative_is_dropped_early():
    runs = select().ranking["runs"]
    assert runs[3] < runs[1] / 2


@pytest.mark.parametrize("method", SELECTION_METHODS)
@pytest.mark.parametrize(
    "model",
    [lambda size: 0.1, lambda size, rng: rng.normal(), lambda size, rng: rng.integers(2)],
    ids=["constant", "noisy", "yes or no"],
)
def test_exact_ties_end(method, model):
    found = select(model, method=method)
    assert found.probability == 0.95
    assert found.runs < 2000


def test_a_tie_is_pointed_out():
    found = select(lambda size, rng: max(size, 2) + rng.normal())
    assert found.best == {"size": 1}
    assert "'size = 2' gave the same" in next(a.message for a in found.advice if a.code == "tie")


@pytest.mark.parametrize("method", sorted(set(SELECTION_METHODS) - {"subset"}))
@pytest.mark.parametrize("budget", [40, 41, 55, 150])
def test_when_the_budget_ends_those_still_racing_are_returned_with_no_promise(method, budget):
    model = Counted()
    found = select(model, method=method, indifference=0.001, budget=budget)
    assert budget - 4 < found.runs == len(model.seen) <= budget
    assert {"size": 1} in found.contenders[1:] or found.best == {"size": 1}
    assert len(found.contenders) > 1
    assert found.probability is None
    assert not found.reliable
    assert "nothing is promised" in found.summary


def test_confirmation_can_be_turned_off():
    found = select(confirmation=0)
    assert found.interval is None
    assert found.runs == select().runs - 30


def test_a_subset_keeps_close_rivals_and_drops_the_poor():
    found = select(noisy, [{"size": size} for size in (30, 1, 2)], method="subset")
    assert sorted(each["size"] for each in found.contenders) == [1, 2]
    assert found.runs == 60


def test_a_method_that_needs_equal_variances_warns_when_they_differ():
    def uneven(size, rng):
        return size + size**2 / 4 * rng.normal()

    assert "unequal_variances" in codes(select(uneven, method="paulson"))
    assert "unequal_variances" not in codes(select(uneven))


@pytest.mark.parametrize("method", ["auto", "paulson", "sasser", "rinott"])
@pytest.mark.parametrize("budget", [None, 40, 90])
def test_failed_runs_are_made_up_for_within_the_budget(method, budget):
    model = Counted(lambda size, rng: noisy(size, rng) if rng.random(9)[size] > 0.08 else 1 / 0)
    found = select(model, method=method, budget=budget)
    assert found.runs == len(model.seen) <= (budget or np.inf)
    assert "failed_runs" in codes(found)
    assert found.best == {"size": 1} or not found.reliable


@pytest.mark.parametrize("method", SELECTION_METHODS)
def test_an_alternative_that_always_fails_is_named_and_left_out(method):
    found = select(lambda size, rng: noisy(3 * size, rng) + 0 / (size - 1), method=method)
    assert found.best == {"size": 2}
    assert found.ranking["verdict"].iloc[-1] == found.ranking["verdict"][1] == "failed"
    assert "'size = 1'" in next(a.message for a in found.advice if a.code == "failed_alternative")


def test_winning_only_because_the_rest_fail_promises_nothing():
    found = select(lambda size, rng: noisy(size, rng) + 0 / (size == 3))
    assert (found.best, found.probability, found.reliable) == ({"size": 3}, None, False)


def stops_when_watched(size, rng):
    if (monitor := current_monitor()) and monitor.done == 70 and not monitor.reused:
        monitor.stop.set()
    return noisy(size, rng)


def test_a_stopped_selection_shows_the_race_so_far_and_resumes_with_no_run_repeated(tmp_path):
    store = tmp_path / "runs.simstudy"
    with watching(Monitor()) as first, pytest.raises(sw.Stopped) as stop:
        select(stops_when_watched, store=store)
    assert "still in the race" in first.message
    assert len(first.partial.contenders) > 1
    assert stop.value.partial.probability is None
    with watching(Monitor()) as second:
        resumed = select(stops_when_watched, store=store)
    assert (second.reused, second.done) == (first.done, resumed.runs)
    assert resumed == select()


@given(
    count=st.integers(2, 6),
    method=st.sampled_from(SELECTION_METHODS),
    spare=st.integers(0, 120),
    failing=st.sampled_from([0.1, 0.45, 0.7]),
    seed=st.integers(0, 1000),
)
def test_any_race_with_failures_keeps_to_its_budget(count, method, spare, failing, seed):
    model = Counted(lambda size, rng: noisy(size, rng) if rng.random(9)[size] > failing else np.nan)
    sizes, budget = [{"size": size} for size in range(count)], 10 * count + spare
    try:
        found = select(model, sizes, method=method, budget=budget, seed=seed)
    except sw.ModelFailed:
        assert failing > 0.4
        return
    assert found.runs == len(model.seen) <= budget
    assert found.best == found.contenders[0]
    assert found.probability or not found.reliable
    assert found.summary in repr(found)


def test_when_most_runs_of_every_alternative_fail_nothing_is_promised():
    found = select(lambda size, rng: size if rng.random(9)[size] > 0.8 else np.nan)
    assert (found.best, found.probability, found.reliable) == ({"size": 1}, None, False)


def test_workers_change_nothing():
    with ThreadPoolExecutor(2) as pool:
        assert select(workers=pool) == select()


def test_alternatives_may_be_a_design_or_a_table_and_repeats_count_once():
    design = sw.designs.full_factorial({"size": [1, 3, 6]})
    assert select(noisy, design).best == {"size": 1}
    found = select(noisy, pd.DataFrame({"size": [6, 6, 1]}))
    assert found.ranking["settings"].to_dict() == {2: "size = 1", 0: "size = 6"}


def test_response_and_fixed_values_reach_the_model():
    def model(size, price, rng):
        return {"wait": noisy(size, rng), "cost": price * size}

    assert select(model, response="cost", fixed={"price": -1}).best == {"size": 6}


def test_selecting_on_an_open_runner_counts_only_its_own_runs():
    with Runner(noisy, progress=False) as runner:
        runner.values(SIZES, 5, phase="search")
        found = select_with(runner, SIZES, response=None, indifference=0.5, goal="minimize")
        assert (found.best, found.runs) == ({"size": 1}, runner.calls - 20)


@pytest.mark.parametrize("method", ["auto", "rinott", "paulson", "subset"])
def test_the_forecast_is_near_the_runs_of_a_close_race(method):
    def close(size, rng):
        return -(size == 0) + 3 * rng.standard_normal(8)[size]

    sizes = [{"size": size} for size in range(8)]
    runs = [select(close, sizes, indifference=1, method=method, seed=s).runs for s in range(4)]
    cost = selection_cost(8, indifference=1, deviation=3, method=method)
    assert 0.6 < cost.likely / np.mean(runs) < 1.6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"indifference": 0}, "indifference must be above zero"),
        ({"indifference": float("nan")}, "indifference must be a finite number"),
        ({"alternatives": SIZES[:1]}, "a single alternative"),
        ({"alternatives": [{"size": 2}, {"size": 2.0}]}, "a single alternative"),
        ({"alternatives": []}, "no alternative"),
        ({"alternatives": {"size": [1, 2, 3]}}, "full_factorial"),
        ({"alternatives": ["FIFO", "SPT"]}, "must be a dict of settings"),
        ({"alternatives": [{"size": 1}, {"sise": 2}]}, "'sise'"),
        ({"alternatives": [{"size": size} for size in range(1001)]}, "at most 1,000"),
        ({"budget": 39}, "The least that would do is 40"),
        ({"budget": 0}, "The least that would do is 40"),
        ({"goal": "minimise"}, "Did you mean 'minimize'"),
        ({"method": "kim-nelson"}, "Did you mean 'kim_nelson'"),
        ({"probability": 95}, "write 0.95"),
        ({"probability": 0.25}, "no better than guessing"),
        ({"pilot": 1}, "pilot must be at least 2"),
        ({"pilot": 9, "method": "sasser"}, "pilot must be at least 10"),
        ({"confirmation": 1}, "at least 2, or for 0"),
    ],
)
def test_bad_input_is_named_before_any_run(options, message):
    model = Counted()
    with pytest.raises(sw.InputError, match=message):
        select(model, **options)
    assert not model.seen
