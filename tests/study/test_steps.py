import numpy as np
import pytest

import simwidgets as sw
from tests.study.models import FACTORS, Counted, bowl, drifting, many, plane, rules


def statuses(study):
    return "".join(step.status[0] for step in study.steps)


def covers(row, truth):
    return row["low"] <= truth <= row["high"]


def test_exploring_a_terminating_model_finds_its_effects():
    study = sw.Study(plane, FACTORS).complete()
    assert statuses(study) == "dpdpddddpd"
    estimates = study.steps[-1].result.estimates
    assert estimates["estimate"].tolist() == pytest.approx([6, -2], abs=0.5)
    assert study.summary.startswith("Raising a from 0 to 2 raises y by")
    assert study.metamodel == sw.fit(study.results, "y", "quadratic")
    assert study.reliable


def test_the_experiment_is_the_plain_call_to_run():
    study = sw.Study(plane, FACTORS, seed=4).complete()
    design = sw.designs.central_composite(FACTORS)
    assert study.results.frame.equals(sw.run(plane, design, replications=20, seed=4).frame)


def test_a_steady_state_study_deletes_the_start():
    study = sw.Study(drifting, FACTORS).complete()
    assert statuses(study) == "dddpddddpd"
    assert study.steps[1].decision["warm_up"] >= 50
    center = study.metamodel.coefficients.loc["Intercept"]
    assert center["estimate"] == pytest.approx(21, abs=0.2)


def test_a_generator_is_studied_in_its_steady_state():
    def endless(a=1.0, *, rng):
        while True:
            yield a + rng.normal(size=500)

    study = sw.Study(endless, {"a": (5, 6)}).complete()
    assert study.steps[1].decision["terminating"] is False
    assert study.steps[-1].result.estimates["estimate"].iloc[0] == pytest.approx(1)


@pytest.mark.parametrize("yields", [False, True])
def test_a_short_series_that_ends_by_itself_is_terminating(yields):
    def day(a=1.0, *, rng):
        return a * np.arange(rng.integers(80, 120)) + rng.normal()

    def yielding_day(a=1.0, *, rng):
        yield from day(a, rng=rng)

    study = sw.Study(yielding_day if yields else day, {"a": (1, 2)}).complete()
    assert study.steps[1].decision["terminating"] is True
    assert study.results.frame["response"].mean() == pytest.approx(1.5 * 49.25, rel=0.1)


def test_an_overloaded_corner_makes_the_answer_unreliable():
    factors = {"arrival_rate": (0.3, 1.3)}
    study = sw.Study(sw.examples.mmc_queue, factors).complete()
    assert "extreme_not_settling" in [advice.code for advice in study.steps[-1].advice]
    assert not study.steps[-1].reliable


def test_screening_holds_the_dropped_factors_still():
    study = sw.Study(many, 12).complete()
    assert [factor.name for factor in study.active_factors] == ["x2", "x7"]
    assert study.results._provenance["fixed"] == {
        f"x{n}": 0 for n in (1, 3, 4, 5, 6, *range(8, 13))
    }


def test_factors_that_screening_leaves_in_doubt_are_kept_at_no_cost_in_trust():
    def noisy(*, rng, **x):
        return 50 + 8 * x["x2"] + 20 * rng.normal(size=9) @ list(x.values())

    study = sw.Study(noisy, 9)
    study.run_pilot()
    study.choose_sample_size()
    step = study.screen(threshold=1, budget=100)
    assert step.result.undecided
    assert step.reliable
    assert set(step.result.undecided) <= {factor.name for factor in study.active_factors}


def test_minimizing_goes_through_step_9():
    study = sw.Study(bowl, FACTORS).complete("minimize")
    assert statuses(study) == "dpdpdpppdd"
    assert study.best == pytest.approx({"a": 0.5, "b": 2.5}, abs=0.1)
    assert study.results is None


def test_qualitative_factors_alone_are_a_selection():
    study = sw.Study(rules, {"rule": ["A", "B", "C"]})
    assert study.complete("minimize").best == {"rule": "B"}
    assert study.complete("maximize").best == {"rule": "C"}
    assert study.complete().best == {"rule": "C"}
    assert study.complete("explore").best is None


def test_the_confirmed_effects_average_over_qualitative_levels_as_the_metamodel_s_do():
    def model(a, rule, *, rng):
        return a * {"x": 1, "y": 5}[rule] + (1 + a) * rng.normal() / 100

    study = sw.Study(model, {"a": (0, 1), "rule": ["x", "y"]}).complete()
    assert study.steps[-1].result.estimates["estimate"].tolist() == pytest.approx([3, 2], abs=0.02)


def test_headline_intervals_cover_over_whole_studies():
    hits = []
    for seed in range(40):
        estimates = sw.Study(plane, FACTORS, seed=seed).complete().steps[-1].result.estimates
        hits += [covers(row, {"a": 6, "b": -2}[row["factor"]]) for _, row in estimates.iterrows()]
    # With 80 intervals, true 95% coverage falls below this once in a thousand tries.
    assert np.mean(hits) >= 0.8625


def test_each_step_s_code_takes_the_same_step():
    study = sw.Study(drifting, FACTORS).complete()
    again = sw.Study(drifting, FACTORS)
    for step in study.steps:
        assert eval(step.code, {"study": again, "sw": sw}) == step
    assert again == study


def test_a_design_over_other_ranges_keeps_them_in_its_code():
    study, again = (sw.Study(plane, FACTORS).complete() for _ in range(2))
    step = study.run_experiment(sw.designs.central_composite({"a": (0, 1), "b": (1, 2)}))
    assert eval(step.code, {"study": again, "sw": sw}) == step


def test_changing_a_decision_marks_later_steps_stale_and_reuses_their_runs():
    model = Counted()
    study = sw.Study(model, FACTORS).complete()
    study.choose_sample_size(replications=22)
    assert statuses(study) == "dpdpssssws"
    assert study.results is None
    before = model.calls
    study.complete()
    assert model.calls - before == 2 * 9


def test_undoing_a_change_makes_the_later_steps_stand_again():
    study = sw.Study(plane, FACTORS).complete()
    study.choose_terms("linear")
    study.choose_terms("quadratic")
    assert study == sw.Study(plane, FACTORS).complete()


def test_another_response_costs_no_run():
    model = Counted()
    study = sw.Study(model, FACTORS)
    assert study.run_pilot().advice[0].code == "first_response"
    assert "z averages" in study.run_pilot(response="z").summary
    assert model.calls == 10


def test_a_failed_run_is_reported_and_the_study_goes_on():
    def flaky(a, b, *, rng):
        if (draw := rng.random()) < 0.1 and a == 2:
            raise RuntimeError("jammed")
        return a + b + draw * a

    study = sw.Study(flaky, FACTORS)
    study.run_pilot()
    study.choose_sample_size(replications=40)
    study.complete()
    assert len(study.results.failures)
    assert any("jammed" in advice.message for advice in study.steps[-1].advice)


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        ([{"a": (2, 1)}], {}, "above its high"),
        ([{"aa": (0, 1)}], {}, "Did you mean 'a'"),
        ([FACTORS], {"fixed": {"offset": object()}}, "can't be saved"),
        ([FACTORS], {"fixed": {"offset": (1, 2)}}, "would change on being saved"),
        ([FACTORS], {"fixed": {"a": 1}}, "both a factor and fixed"),
        ([FACTORS], {"seed": -1}, "at least 0"),
        ([], {}, "needs factors"),
    ],
)
def test_bad_input_is_refused_before_any_run(arguments, options, words):
    model = Counted()
    with pytest.raises(sw.InputError, match=words):
        sw.Study(model, *arguments, **options).complete()
    assert model.calls == 0


def test_an_unknown_goal_or_response_is_named_at_once():
    model = Counted()
    with pytest.raises(sw.InputError, match="Did you mean 'minimize'"):
        sw.Study(model, FACTORS).complete("minimise")
    with pytest.raises(sw.InputError, match=r"No response called 'Y'\. Did you mean 'y'"):
        sw.Study(model, FACTORS, response="Y").complete()
    assert model.calls == 1


@pytest.mark.parametrize(("value", "words"), [(None, "None"), ("fast", "text")])
def test_a_model_that_returns_no_number_is_refused(value, words):
    with pytest.raises(sw.InputError, match=words):
        sw.Study(lambda a: value, {"a": (0, 1)}).run_pilot()


def test_a_design_too_small_for_the_terms_spends_no_run():
    model = Counted()
    study = sw.Study(model, FACTORS).complete()
    before = model.calls
    with pytest.raises(sw.InputError, match=r"'a\^2' can't be told from 'Intercept'"):
        study.run_experiment(sw.designs.full_factorial(FACTORS))
    assert model.calls == before
    assert study.results is not None


def test_steps_are_taken_in_order():
    study = sw.Study(plane, FACTORS)
    with pytest.raises(sw.InputError, match=r"Step 1 \(Pilot\) comes first. Call study.run_pilot"):
        study.fit()
    study.complete()
    with pytest.raises(sw.InputError, match="call choose_objective again"):
        study.optimize(budget=100)


@pytest.mark.parametrize(
    ("model", "factors", "goal"),
    [
        (drifting, FACTORS, "explore"),
        (many, 9, "explore"),
        (bowl, FACTORS, "minimize"),
        (rules, {"rule": ["A", "B", "C"]}, "minimize"),
    ],
)
def test_every_step_with_a_result_has_a_chart(model, factors, goal):
    study = sw.Study(model, factors).complete(goal)
    drawn = [step for step in study.steps if step.result is not None]
    assert len(drawn) >= 4
    assert all("datasets" in sw.plot(each).to_dict() for each in [*drawn, study])
    with pytest.raises(sw.InputError, match="has no chart"):
        sw.plot(study.steps[4])
