import inspect
import itertools

import numpy as np
import pytest
from scipy import stats

import simwidgets as sw
from simwidgets import examples
from simwidgets.examples import EXAMPLES, clinic, inventory, job_shop, mmc_queue


def assert_mean_is(truth, values, *, precision):
    """The truth is within four standard errors, and those are small enough to tell."""
    reach = 4 * stats.sem(values)
    assert reach < precision * truth
    assert abs(np.mean(values) - truth) < reach


def runs(model, replications, run_length=None, **settings):
    return sw.run(
        model, [settings], replications=replications, run_length=run_length, progress=False
    ).frame


def test_erlang_c_matches_the_textbook_forms_for_one_and_two_servers():
    assert examples.mmc_mean_wait(0.9, 1) == pytest.approx(0.9 / (1 - 0.9))
    assert examples.mmc_mean_wait(1.5, 1, 2) == pytest.approx(0.75**2 / (1 - 0.75**2))
    assert examples.mmc_wait_quantile(0.3, 1, quantile=0.5) == 0


def test_an_overloaded_queue_has_no_closed_form():
    with pytest.raises(sw.InputError, match="grows without end"):
        examples.mmc_mean_wait(2, 1, 2)


@pytest.mark.parametrize("servers", [1, 3])
def test_the_queue_matches_its_closed_forms(servers):
    queue = {"arrival_rate": 0.7 * servers, "service_rate": 1.0, "servers": servers}
    ninetieth = examples.mmc_wait_quantile(**queue, quantile=0.9)

    def summaries(*, streams):
        waits = mmc_queue(**queue, run_length=20_000, streams=streams)["wait"][500:]
        return {
            "mean": waits.mean(),
            "some": (waits > 0).mean(),
            "long": (waits > ninetieth).mean(),
        }

    frame = runs(lambda x, streams: summaries(streams=streams), 40, x=0)
    assert_mean_is(examples.mmc_mean_wait(**queue), frame["mean"], precision=0.06)
    assert_mean_is(examples.mmc_wait_probability(**queue), frame["some"], precision=0.03)
    assert_mean_is(0.1, frame["long"], precision=0.12)


def test_a_long_day_at_the_clinic_matches_the_erlang_a_queue():
    present = np.arange(200)
    waiting = np.maximum(present - 4, 0)
    leaving = np.minimum(present, 4) / 6 + waiting / 30
    weights = np.cumprod(np.r_[1, 0.7 / leaving[1:]])
    mean_waiting = weights @ waiting / weights.sum()
    frame = runs(clinic, 20, hours=400)
    assert_mean_is(mean_waiting / 0.7, frame["wait"], precision=0.06)
    assert_mean_is(mean_waiting / 30 * 60 * 400, frame["walkouts"], precision=0.06)


@pytest.mark.parametrize("change", [{"doctors": 5}, {"triage": "nurse"}])
def test_shorter_waits_at_the_clinic_cost_more(change):
    before, after = runs(clinic, 10, doctors=4), runs(clinic, 10, **change)
    assert after["wait"].mean() < 0.85 * before["wait"].mean()
    assert after["cost"].mean() > 1.05 * before["cost"].mean()


@pytest.mark.parametrize(("policy", "cost"), [((6, 40, 10), 35.022), ((15, 65, 21), 50.406)])
def test_the_exact_inventory_cost_tends_to_the_published_one(policy, cost):
    # Zheng and Federgruen (1991), on Veinott and Wagner's problems.
    assert examples.inventory_mean_cost(*policy, days=50_000) == pytest.approx(cost, abs=0.002)


@pytest.mark.parametrize(("low", "high"), [(6, 40), (0, 25), (16, 65), (30, 20)])
def test_the_inventory_matches_its_exact_cost(low, high):
    frame = runs(inventory, 200, reorder_point=low, order_up_to=high, days=60)
    assert_mean_is(examples.inventory_mean_cost(low, high, days=60), frame["cost"], precision=0.02)


def test_the_cheapest_inventory_policy_is_inside_the_suggested_ranges():
    grid = itertools.product(*(range(f.low, f.high + 1, 3) for f in inventory.factors))
    assert min(grid, key=lambda policy: examples.inventory_mean_cost(*policy)) == (6, 39)


def test_without_setups_and_rework_the_job_shop_is_a_kelly_network():
    machines = {  # Visits by each job, and mean minutes.
        "saw": (0.5, 2),
        "lathe": (0.75, 7),
        "mill": (1, 7),
        "drill": (0.75, 2),
        "grinder": (0.5, 2),
        "paint": (0.5, 2),
    }
    none = {f"{machine}_{what}": 0.0 for machine in machines for what in ("setup", "rework")}
    truth = 3 + sum(visits / (1 / time - visits * 5 / 60) for visits, time in machines.values())
    assert_mean_is(truth, runs(job_shop, 20, jobs=4_000, **none)["flow_time"], precision=0.05)


def test_four_of_the_job_shops_twenty_numbers_matter():
    numbers = [factor for factor in job_shop.factors if not factor.qualitative]
    effects = {
        f.name: runs(job_shop, 3, **{f.name: f.high})["flow_time"].mean()
        - runs(job_shop, 3, **{f.name: f.low})["flow_time"].mean()
        for f in numbers
    }
    large = {name for name, effect in effects.items() if effect > 4}
    assert len(numbers) == 20
    assert large == {"arrival_rate", "lathe_time", "mill_time", "mill_setup"}
    assert all(abs(effects[name]) < 1.5 for name in effects.keys() - large)


@pytest.mark.parametrize("name", ["clinic", "mmc_queue", "inventory"])
def test_a_quadratic_is_a_fair_fit_over_the_suggested_ranges(name):
    model, _, response, _, _ = EXAMPLES[name]
    design = sw.designs.full_factorial(model.factors, levels=3)
    frame = sw.run(model, design, progress=False).frame
    means = frame.groupby("point")[response].mean().to_numpy()
    columns = [np.ones(len(means)), *design.coded.to_numpy(float).T]
    terms = np.array([a * b for a, b in itertools.combinations_with_replacement(columns, 2)]).T
    residuals = means - terms @ np.linalg.lstsq(terms, means)[0]
    assert residuals.var() < 0.03 * means.var()


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_is_described_as_it_is(name):
    example = EXAMPLES[name]
    assert getattr(examples, name) is example.model
    defaults = {
        factor.name: inspect.signature(example.model).parameters[factor.name].default
        for factor in example.model.factors
    }
    for factor in example.model.factors:
        value = defaults[factor.name]
        assert value in factor.levels if factor.qualitative else factor.low <= value <= factor.high
    frame = runs(example.model, 2, **defaults)
    assert set(frame) - {"point", "replication", *defaults} == set(example.units)
    assert example.response in example.units


@pytest.mark.parametrize(("model", "name"), [(clinic, "triage"), (job_shop, "rule")])
def test_an_unknown_level_is_named(model, name):
    with pytest.raises(sw.InputError, match=f"No {name} called 'other'"):
        model(**{name: "other"}, streams=None)
