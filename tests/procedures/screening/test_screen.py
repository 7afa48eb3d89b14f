from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simwidgets as sw
from simwidgets._monitor import Monitor, current_monitor, watching
from simwidgets.procedures.screening import SCREENING_METHODS, screening_cost


class Linear:
    """Effects from low to high, on factors x1, x2 and so on."""

    def __init__(self, noise=0.2, extra=lambda x: 0, **effects):
        self.effects, self.noise, self.extra, self.seen = effects, noise, extra, []

    def __call__(self, rng, **x):
        self.seen.append(x)
        # The settings pick the draw, so that common random numbers seldom cancel it.
        draw = rng.normal(0, self.noise, 101)[hash(tuple(v == 1 for v in x.values())) % 101]
        return sum(x[name] * size / 2 for name, size in self.effects.items()) + self.extra(x) + draw


def up(count, start=1):
    return {f"x{number}": 1 for number in range(start, count + 1)}


def screen(model, factors=40, **options):
    return sw.screen(model, factors, **{"threshold": 1, "progress": False} | options)


def message(result, code):
    return next((advice.message for advice in result.advice if advice.code == code), None)


@pytest.mark.parametrize("method", SCREENING_METHODS)
def test_every_method_finds_the_important_factors_and_their_effects(method):
    model = Linear(x3=2, x17=-3, x40=1.6, x8=0.3)
    found = screen(model, method=method, signs=up(40) | {"x17": -1})
    assert found.important == ("x3", "x17", "x40")
    assert found.effects["estimate"].head(3).to_dict() == pytest.approx(
        {"x17": -3, "x3": 2, "x40": 1.6}, abs=0.35
    )
    assert found.runs == len(model.seen)
    assert found.held == {name: 0 for name in up(40) if name not in found.important}
    assert found.reliable
    assert found.summary.startswith("Of 40 factors, 3 change the response by 1 or more: 'x17', ")


def test_bifurcation_takes_the_published_sixteen_points():
    # Bettonvil and Kleijnen (1997) work this example.
    model = Linear(0, x68=2, x113=2, x120=2)
    found = screen(model, 128, signs=up(128), resolution=3)
    assert found.important == ("x68", "x113", "x120")
    assert len({tuple(x.values()) for x in model.seen}) == 16


@pytest.mark.parametrize("resolution", [3, 4])
def test_a_given_groups_effect_is_the_sum_of_its_members(resolution):
    # Kleijnen (1981), table 3.
    groups = [list(up(50)), list(up(100, 51))]
    found = screen(Linear(0, x1=2, x2=3), 100, signs=up(100), groups=groups, resolution=resolution)
    first = found.stages[found.stages["stage"] == 1]
    assert first["estimate"].tolist() == pytest.approx([5, 0])
    assert first["verdict"].tolist() == ["split", "dropped"]
    assert (found.method, found.important) == ("group_screening", ("x1", "x2"))


@pytest.mark.parametrize("method", ["bifurcation", "group_screening", "plackett_burman"])
def test_mirror_runs_clear_an_interaction_that_fools_resolution_three(method):
    model = Linear(
        extra=lambda x: 2 * x["x3"] * x["x20"] + 8 * x["x5"] * x["x30"], x3=2, x20=2, x11=2
    )
    options = {"signs": up(40), "method": method}
    assert screen(model, **options).important == ("x3", "x11", "x20")
    fooled = screen(model, resolution=3, **options)
    assert fooled.important != ("x3", "x11", "x20")
    assert message(fooled, "no_mirror_runs")


@pytest.mark.parametrize("method", ["auto", "bifurcation", "group_screening"])
def test_factors_of_unknown_sign_are_never_grouped(method):
    found = screen(Linear(x1=2, x2=-2, x70=2), 100, signs=up(100, 11), method=method)
    assert found.important == ("x1", "x2", "x70")
    grouped = {name for group in found.stages["factors"] if len(group) > 1 for name in group}
    assert grouped == set(up(100, 11))


def test_a_pair_that_matters_only_together_is_named():
    found = screen(Linear(extra=lambda x: x["x5"] * x["x6"] + 2 * x["x1"] * x["x2"], x1=2, x2=-2))
    assert found.important == ("x1", "x2")
    assert "The likeliest: 'x5' with 'x6'." in message(found, "interaction")
    assert not screen(Linear(extra=lambda x: 2 * x["x1"] * x["x2"], x1=2, x2=-2)).advice


def test_a_wrong_sign_is_found_and_named():
    found = screen(Linear(x7=-3, x90=6), 100, signs=up(100))
    assert found.important == ("x7", "x90")
    assert "'x7'" in message(found, "wrong_sign")
    assert not found.reliable


@pytest.mark.parametrize("signs", [None, up(40)])
def test_more_noise_brings_more_replications_and_the_same_answer(signs):
    quiet, loud = (screen(Linear(noise, x9=2), signs=signs) for noise in (0.1, 4))
    assert quiet.important == loud.important == ("x9",)
    assert loud.runs > 2 * quiet.runs


def test_an_effect_of_exactly_the_threshold_is_important():
    assert screen(Linear(0, x1=1, x2=0.99), 3).important == ("x1",)


def test_when_nothing_matters_one_group_settles_it():
    found = screen(Linear(), 1000, signs=up(1000))
    assert (found.important, len(found.held)) == ((), 1000)
    assert found.runs <= 20
    assert "none was found" in found.summary


@pytest.mark.parametrize(
    ("count", "signed", "budget", "method"),
    [
        (1000, 1000, None, "bifurcation"),
        (1000, 990, None, "bifurcation"),
        (12, 12, None, "plackett_burman"),
        (200, 0, None, "plackett_burman"),
        (40, 0, 50, "plackett_burman"),
        (40, 0, 30, "supersaturated"),
        (1000, 0, 100, "random"),
    ],
)
def test_auto_chooses_by_factors_signs_and_budget(count, signed, budget, method):
    assert screening_cost(count, signs=up(signed), budget=budget).method == method


@pytest.mark.parametrize("method", SCREENING_METHODS)
def test_the_forecast_is_near_the_runs_and_the_least_budget_does(method):
    options = {"signs": up(60), "method": method}
    cost, model = screening_cost(60, **options), Linear(x2=2, x19=2, x30=2, x44=2, x57=2)
    assert 0.65 < cost.likely / screen(model, 60, **options).runs < 1.5
    assert screen(model, 60, budget=cost.least, **options).runs <= cost.least
    with pytest.raises(sw.InputError, match=f"The least that would do is {cost.least}"):
        screen(model, 60, budget=cost.least - 1, **options)


@pytest.mark.parametrize("signs", [None, up(40)])
def test_what_the_budget_leaves_in_doubt_is_kept(signs):
    found = screen(Linear(5, x9=1.6), signs=signs, budget=240)
    assert found.runs <= 240
    assert "x9" in found.undecided
    assert set(found.undecided) <= set(found.important)
    assert "budget of 240 runs" in message(found, "undecided")
    assert not found.reliable


def test_hopeless_noise_ends_without_a_budget():
    found = screen(Linear(1000), 3)
    assert found.undecided
    assert found.runs <= 5000


MIXED = [
    sw.Factor("rule", levels=["FIFO", "SPT", "EDD"]),
    sw.Factor("color", levels=list("abcdefg")),
    sw.Factor("triage", levels=[False, True]),
    sw.Factor("doctors", 2, 6, integer=True),
    sw.Factor("rate", 1, 100, scale="log"),
    sw.Factor("batch", levels=[1, 4, 8]),
    sw.Factor("load", 0, 1),
]


def test_any_mix_of_factors_is_screened_and_the_dropped_get_plain_values():
    def model(rule, load, rng, **others):
        # Only the middle level stands out, and only there does the load matter.
        return (rule == "SPT") * (2 + 6 * load) + rng.normal(0, 0.2)

    found = screen(model, MIXED)
    assert found.important == ("rule", "load")
    assert found.effects["estimate"]["rule"] == pytest.approx(5)
    held = {"color": "a", "triage": False, "doctors": 4, "rate": 10.0, "batch": 4}
    assert repr(found.held) == repr(held)
    assert "only 4 levels of 'color'" in message(found, "some_levels")


def test_many_levels_of_pure_noise_do_not_make_a_factor_important():
    def model(level, rng):
        return rng.normal(0, 0.5, 30)[int(level)]

    factors = {"level": [str(level) for level in range(30)]}
    assert not any(screen(model, factors, seed=seed).important for seed in range(5))


@pytest.mark.parametrize("signs", [None, up(40)])
def test_a_level_that_always_fails_leaves_only_its_factor_in_doubt(signs):
    found = screen(Linear(extra=lambda x: 0 / (x["x7"] - 1), x3=2), signs=signs)
    assert (found.important, found.undecided) == (("x3", "x7"), ("x7",))
    assert "runs that always fail" in message(found, "undecided")


def test_a_qualitative_level_that_always_fails_is_kept_in_doubt():
    found = screen(lambda rule, load, rng, **_: 3 * load + rng.normal() / (rule != "SPT"), MIXED)
    assert (found.important, found.undecided) == (("rule", "load"), ("rule",))


@settings(max_examples=40)
@given(
    count=st.integers(0, 20),
    signed=st.integers(0, 20),
    rules=st.integers(0, 2),
    method=st.sampled_from(SCREENING_METHODS),
    spare=st.integers(0, 150),
    failing=st.sampled_from([0, 0.1, 0.6]),
)
def test_any_request_keeps_to_its_budget_and_accounts_for_each_factor(
    count, signed, rules, method, spare, failing
):
    factors = dict.fromkeys(up(count), (-1, 1)) | {f"r{n}": list("abc") for n in range(rules)}
    options, calls = {"signs": up(min(signed, count)), "method": method}, []

    def model(rng, **x):
        calls.append(x)
        draws = rng.random(101)[len(calls) % 100 :]
        return np.nan if draws[0] < failing else x.get("x1", 0) + draws[1]

    try:
        budget = screening_cost(factors, **options).least + spare
    except sw.InputError:
        with pytest.raises(sw.InputError):
            screen(model, factors, **options)
        return
    found = screen(model, factors, budget=budget, **options)
    assert found.runs == len(calls) <= budget
    assert sorted([*found.important, *found.held]) == sorted(factors)
    assert sw.plot(found).to_dict()


def stops_when_watched(rng, x5, x77, **others):
    if (monitor := current_monitor()) and monitor.done == 40 and not monitor.reused:
        monitor.stop.set()
    return x5 + x77 + rng.normal()


def test_a_stopped_screening_shows_its_stages_and_resumes_with_no_run_repeated(tmp_path):
    options = {"signs": up(100), "store": tmp_path / "runs.simstudy"}
    with watching(Monitor()) as first, pytest.raises(sw.Stopped) as stop:
        screen(stops_when_watched, 100, **options)
    assert first.message.startswith("Stage")
    assert {"x5", "x77"} < set(first.partial.undecided) < set(up(100))
    assert not stop.value.partial.reliable
    with watching(Monitor()) as second:
        resumed = screen(stops_when_watched, 100, **options)
    assert (second.reused, second.done) == (first.done, resumed.runs)
    assert resumed == screen(stops_when_watched, 100, signs=up(100))


def test_the_job_shop_has_five_factors_that_matter():
    shop = sw.examples.job_shop
    found = screen(shop, shop.factors, threshold=4, response="flow_time")
    assert found.important == ("arrival_rate", "lathe_time", "mill_time", "mill_setup", "rule")


def test_workers_change_nothing():
    with ThreadPoolExecutor(2) as pool:
        assert screen(Linear(x1=2), 6, workers=pool) == screen(Linear(x1=2), 6)


def test_response_and_fixed_values_reach_the_model():
    def model(x1, x2, price):
        return {"wait": x1, "cost": price * x2}

    assert screen(model, 2, response="cost", fixed={"price": 3}).important == ("x2",)


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"threshold": 0}, "threshold must be above zero"),
        ({"threshold": "1"}, "threshold must be a finite number"),
        ({"budget": 5}, "The least that would do is 12"),
        ({"budget": 0}, "The least that would do is 12"),
        ({"budget": 50.5}, "budget must be a whole number"),
        ({"signs": {"x41": 1}}, "No factor called 'x41'"),
        ({"signs": {"x1": 0}}, r"sign of 'x1' must be \+1"),
        ({"signs": [1] * 40}, "signs must be a dict"),
        ({"factors": MIXED, "signs": {"rule": 1}}, "'rule' has 3 levels in no order"),
        ({"method": "bifurcate"}, "Did you mean 'bifurcation'"),
        ({"method": "bifurcation"}, "needs signs"),
        ({"groups": [["x1", "x2"]], "signs": {"x1": 1}}, "No sign is given for 'x2'"),
        ({"groups": [["x1"], ["x1"]]}, "'x1' is in the groups twice"),
        ({"groups": ["x1", "x2"]}, "groups must be lists of names"),
        ({"groups": [["x1"]], "method": "random"}, "takes no groups"),
        ({"resolution": 5}, "resolution can be at most 4"),
        ({"resolution": 4, "method": "random"}, "has no resolution"),
        ({"factors": 7, "method": "supersaturated"}, "at least 8 factors"),
        ({"factors": 201, "method": "supersaturated"}, "at most 200 factors"),
        ({"factors": 4000, "signs": up(3499)}, "At most 500 factors"),
        ({"factors": {f"r{n}": list("abc") for n in range(101)}}, "levels can be at most 100"),
        ({"factors": 1001}, "At most 1,000 factors"),
        ({"factors": {"a": list(map(str, range(101)))}}, "at most 100"),
    ],
)
def test_bad_input_is_named_before_any_run(options, text):
    model = Linear()
    with pytest.raises(sw.InputError, match=text):
        screen(model, **options)
    assert not model.seen


@pytest.mark.filterwarnings("error")
def test_two_factors_that_only_interact_get_advice():
    found = screen(Linear(extra=lambda x: 2 * x["x1"] * x["x2"]), 2)
    assert found.important == ()
    assert "'x1' with 'x2'" in message(found, "interaction")


@pytest.mark.filterwarnings("error")
def test_two_factors_that_do_not_interact_get_none():
    found = screen(Linear(x1=2), 2)
    assert (found.important, found.advice) == (("x1",), ())


def test_an_error_shows_a_name_as_it_was_typed():
    name = 'it\'s "ρ"'
    with pytest.raises(sw.InputError, match=f"The sign of '{name}' must"):
        screen(Linear(), {name: (0, 1)}, signs={name: 2})
