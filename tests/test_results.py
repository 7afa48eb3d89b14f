import numpy as np
import pandas as pd
import pytest

import simwidgets as sw

RUNS = pd.DataFrame(
    {
        "x": [2, 1, 2, 1],
        "rule": ["a", "b", "a", "b"],
        "day": ["mon", "mon", "tue", "tue"],
        "wait": [5.0, 6.0, 7.0, 9.0],
    },
    index=[9, 9, 3, 1],
)
MEANS = pd.DataFrame({"x": [1, 2], "wait": [3.0, 4.0], "se": [0.5, 0.25], "n": [5, 9]})


def test_runs_are_numbered_by_point_and_replication_and_factors_are_read_from_the_data():
    results = sw.Results.from_frame(RUNS, ["x", "rule"])
    assert results.factors == (sw.Factor("x", 1, 2), sw.Factor("rule", levels=["a", "b"]))
    assert (results.responses, results.random_numbers) == (("wait",), "independent")
    assert results._matrix().tolist() == [[5, 7], [6, 9]]


def test_a_replication_column_pairs_runs_in_any_row_order():
    shuffled = RUNS.iloc[[2, 1, 0, 3]]
    results = sw.Results.from_frame(shuffled, ["x"], replication="day", random_numbers="common")
    assert results._matrix().tolist() == [[5, 7], [6, 9]]


def test_the_same_settings_twice_in_a_replication_are_two_points():
    frame = RUNS.assign(day="mon")
    results = sw.Results.from_frame(frame, ["x"], replication="day", random_numbers="common")
    assert results._matrix().shape == (4, 1)


def test_an_empty_response_is_a_failed_run_and_analyses_say_so():
    frame = pd.concat([RUNS, RUNS.iloc[:1].assign(wait=np.nan)])
    results = sw.Results.from_frame(frame, ["x"])
    assert (len(results), len(results.failures)) == (4, 1)
    assert "failed_runs" in [item.code for item in sw.fit(results).advice]


def test_runs_outside_a_given_range_are_kept_with_advice():
    results = sw.Results.from_frame(RUNS, {"x": (1, 1.5)})
    assert (len(results), results.advice[0].code) == (4, "outside_range")


def test_means_keep_their_errors_and_degrees_of_freedom():
    results = sw.Results.from_means(MEANS, ["x"], "wait", std_error="se", replications="n")
    assert results._errors.to_numpy().tolist() == [[0.5, 4], [0.25, 8]]
    assert not results.advice
    assert "std_error" in repr(results)
    assert (
        sw.Results.from_means(MEANS, ["x"], "wait", std_error="se").advice[0].code == "exact_errors"
    )


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        ("runs.csv", {}, "read_table"),
        (RUNS.iloc[:0], {}, "empty"),
        (RUNS.rename(columns={"day": "x"}), {}, "Two columns"),
        (RUNS.assign(x=1), {}, "never varies"),
        (RUNS, {"responses": "wiat"}, "Did you mean 'wait'"),
        (RUNS, {"responses": "rule"}, "'a' in row 1"),
        (RUNS, {"responses": "x"}, "describes the runs"),
        (RUNS, {"replication": "day"}, "Did runs with the same 'day'"),
        (RUNS, {"random_numbers": "common"}, "replication= must name"),
        (RUNS.assign(wait=np.inf), {}, "finite number"),
    ],
)
def test_a_bad_table_of_runs_names_the_cause(frame, options, message):
    with pytest.raises(sw.InputError, match=message):
        sw.Results.from_frame(frame, ["x"], **options)


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (MEANS.assign(se=[1, -1]), {}, "-1 in row 2"),
        (MEANS.assign(wait=[np.nan, 1]), {}, "row 1"),
        (MEANS.assign(n=1), {"replications": "n"}, "at least 2"),
        (MEANS, {"replications": 1}, "at least 2"),
        (MEANS, {"std_error": "wait"}, "another role"),
    ],
)
def test_a_bad_table_of_means_names_the_cause(frame, options, message):
    with pytest.raises(sw.InputError, match=message):
        sw.Results.from_means(frame, ["x"], "wait", **{"std_error": "se"} | options)


SMALL = pd.DataFrame({"x": [1, 1, 2, 2], "day": [1, 2, 1, 2], "y": [1.0, 2.0, 3.0, 5.0]})


@pytest.mark.parametrize(
    ("frame", "options", "words"),
    [
        (SMALL.assign(y=pd.to_timedelta([1, None, 2, 3], "s")), {}, "dates or durations"),
        (SMALL.assign(x=[[1], [2], [1], [2]]), {}, "holds lists"),
        (SMALL.groupby("x").agg({"y": ["min", "max"]}).reset_index(), {}, "several rows of column"),
        (SMALL, {"responses": 5}, "No column called"),
        (SMALL, {"replication": ["day"], "random_numbers": "common"}, "No column called"),
        (SMALL, {"replication": "x", "random_numbers": "common"}, "both a factor and"),
        (
            SMALL.assign(x=["a", None, "a", "b"]).convert_dtypes(),
            {"factors": {"x": ["a", "b"]}},
            "No level of 'x'",
        ),
    ],
)
def test_an_awkward_table_is_refused_with_its_cause(frame, options, words):
    with pytest.raises(sw.InputError, match=words):
        sw.Results.from_frame(frame, **{"factors": ["x"], "responses": "y"} | options)


def test_antithetic_runs_keep_their_partners_when_a_whole_replication_is_lost():
    frame = pd.DataFrame({"x": [1, 2] * 3, "day": [1, 1, 3, 3, 4, 4], "y": range(6)})
    results = sw.Results.from_frame(frame, ["x"], replication="day", random_numbers="antithetic")
    assert results.frame["replication"].tolist() == [0, 2, 3] * 2


def test_errors_show_a_name_as_it_was_typed():
    name = 'it\'s "5"'
    with pytest.raises(sw.InputError, match=f"Column '{name}' never varies"):
        sw.Results.from_frame(SMALL.assign(**{name: 1}), [name])
