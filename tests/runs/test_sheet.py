import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import simwidgets as sw
from simwidgets.files import table_bytes
from simwidgets.runs import (
    AbsentModel,
    Description,
    Runner,
    RunsNeeded,
    Store,
    read_sheet,
    sheet_table,
)
from tests.files.saving import WAYS, delimited, xlsx
from tests.files.test_fuzz import spoiled

DESIGN = [
    {"load": 1 / 3, "rule": "=1+1", "tugs?": True},
    {"load": 0.7, "rule": "None", "tugs?": False},
    {"load": 0.9, "rule": "007", "tugs?": True},
    {"load": 0.9, "rule": "007", "tugs?": True},
]
PLAN = {"replications": 3, "seed": 5}
LOAD, RULE, SEED, WAIT, COST = 3, 4, 6, 7, 8


def model(load, rule, seed, **others):
    return {"wait": round(load + np.random.default_rng(seed).random(), 4), "cost": seed % 1000}


@pytest.fixture
def rows(tmp_path):
    """The sheet as a spreadsheet holds it, filled in from the model."""
    table = sw.write_run_sheet(DESIGN, tmp_path / "runs.xlsx", responses=["wait", "cost"], **PLAN)
    runs = [
        [*run[:WAIT], *model(run[LOAD], run[RULE], run[SEED]).values()]
        for run in table.astype(object).to_numpy().tolist()
    ]
    return [list(table), *runs]


def read(rows, **options):
    return sw.read_run_sheet(delimited(rows), DESIGN, **PLAN | options)


def codes(results):
    return [advice.code for advice in results.advice]


def left_out(results):
    return results.failures[["point", "replication"]].to_numpy().tolist()


@pytest.mark.parametrize("way", WAYS)
def test_a_shuffled_sheet_in_any_format_gives_what_run_gives(rows, way):
    header, *runs = (row[::-1] for row in rows)
    shuffled = [runs[place] for place in np.random.default_rng(0).permutation(len(runs))]
    content = WAYS[way]([["Harbor runs"], [], [name.upper() for name in header], *shuffled])
    results = sw.read_run_sheet(content, DESIGN, seed=5, responses=["wait", "cost"])
    expected = sw.run(model, DESIGN, progress=False, **PLAN)
    assert_frame_equal(results.frame, expected.frame)
    assert (results.factors, results.random_numbers) == (expected.factors, "common")
    assert results.advice == ()


@pytest.mark.parametrize("name", ["runs.csv", "runs.xlsx"])
@pytest.mark.parametrize("random_numbers", ["common", "independent"])
def test_seeds_and_levels_are_those_that_run_gives_a_model(tmp_path, name, random_numbers):
    plan = PLAN | {"random_numbers": random_numbers}
    sw.write_run_sheet(DESIGN, tmp_path / name, **plan)
    sheet = sw.read_table(tmp_path / name)
    expected = sw.run(lambda seed, **settings: seed, DESIGN, progress=False, **plan).frame
    assert sheet["seed"].tolist() == expected["response"].tolist()
    assert sheet["rule"].tolist() == expected["rule"].tolist()
    sheet["response"] = sheet["seed"]
    assert_frame_equal(sw.read_run_sheet(table_bytes(sheet, name), DESIGN, **plan).frame, expected)


def test_empty_and_deleted_rows_are_named_as_missing(rows):
    rows[2][WAIT:] = ["", ""]
    del rows[12]
    results = read(rows)
    assert (len(results), left_out(results)) == (10, [[0, 1], [3, 2]])
    assert results.failures["error"].tolist() == ["It is not filled in.", "Its row is gone."]
    assert "point 0 replication 1 and point 3 replication 2" in results.advice[0].message


@pytest.mark.parametrize(
    ("column", "value"), [(LOAD, 0.8), (LOAD, 1), (LOAD, 0.71), (RULE, "007"), (RULE, 2), (5, True)]
)
def test_a_run_with_a_changed_setting_is_left_out_and_named(rows, column, value):
    rows[4][column] = value
    results = read(rows)
    assert (codes(results), left_out(results)) == (["changed_runs"], [[1, 0]])
    assert f"Row 5 has '{value}' for {rows[0][column]!r}" in results.advice[0].message


@pytest.mark.parametrize(
    ("display", "severity"),
    [("{:.4f}", "note"), ("{:.2E}", "note"), ("{:.0%}", "note"), ("{:.1f}", "warning")],
)
def test_settings_that_a_spreadsheet_shows_rounded_keep_their_own_values(rows, display, severity):
    for row in rows[1:]:
        row[LOAD] = display.format(row[LOAD]).replace(".", ",")
        row[SEED] = f"{row[SEED]:.2E}".replace(".", ",")
        row[RULE] = row[RULE].lstrip("0")
        row[5] = "WAHR" if row[5] else "FALSCH"
    results = sw.read_run_sheet(delimited(rows, ";", ","), DESIGN, **PLAN)
    assert results.frame["load"].tolist() == [point["load"] for point in DESIGN for _ in range(3)]
    assert [(each.code, each.severity) for each in results.advice] == [
        ("rounded_settings", severity)
    ]


def test_rounding_does_not_hide_an_edit(rows):
    for row in rows[1:]:
        row[LOAD] = round(row[LOAD], 2)
    rows[4][LOAD] = 1
    assert left_out(read(rows)) == [[1, 0]]


def test_a_run_that_is_not_filled_in_is_not_said_to_have_failed(rows):
    assert read(rows[:-2]).summary.endswith(" 2 runs left out.")


def test_a_row_twice_counts_once_and_rows_that_disagree_not_at_all(rows):
    results = read([*rows, rows[1], [*rows[2][:WAIT], 99, 99]])
    assert (len(results), left_out(results)) == (11, [[0, 1]])
    assert codes(results) == ["duplicated_runs", "repeated_rows"]


def test_text_for_a_response_is_a_failed_run_and_remarks_and_totals_are_no_data(rows):
    rows[1][WAIT] = "crashed"
    rows = [
        [*rows[0], "remark"],
        *([*row, "ok"] for row in rows[1:]),
        ["Total", *[""] * 6, 9, 9, ""],
    ]
    results = read(rows)
    assert (results.responses, codes(results)) == (
        ("wait", "cost"),
        ["failed_runs", "unknown_rows"],
    )
    assert results.failures["error"].tolist() == ["Row 2 has 'crashed' for 'wait'."]


def test_a_total_under_the_replications_and_a_word_beside_an_id_lose_no_run(rows):
    rows[1][0] += " (redone)"
    results = read([*rows, ["Total", 18, 12, *[""] * 4, 9, 9]], replications=None)
    assert (len(results), codes(results)) == (12, ["unknown_rows"])


def test_a_unit_in_the_cells_is_read_if_the_heading_has_it_and_mentioned_if_not(rows):
    waits = [row[WAIT] for row in rows[1:]]
    for row in rows[1:]:
        row[WAIT] = f"{row[WAIT]} min"
    assert (read(rows).responses, codes(read(rows))) == (("cost",), ["unread_columns"])
    rows[0][WAIT] = "wait (min)"
    assert read(rows).frame["wait (min)"].tolist() == waits


def test_a_changed_seed_keeps_the_run_with_a_warning(rows):
    rows[1][SEED] = 1
    assert (len(read(rows)), codes(read(rows))) == (12, ["changed_seeds"])


@pytest.mark.parametrize("first", [1, 3])
def test_rows_are_matched_by_point_and_replication_or_by_seed_when_the_ids_are_gone(rows, first):
    cut = [row[first:] for row in [rows[0], *reversed(rows[1:])]]
    assert read(cut) == read(rows)


def test_the_run_sheet_is_found_among_other_sheets(rows):
    content = xlsx(Working=[["a", "b"], *[[1, 2]] * 99], Runs=rows)
    assert sw.read_run_sheet(content, DESIGN, **PLAN) == read(rows)


def test_a_sheet_that_cannot_be_used_says_why(rows, tmp_path):
    with pytest.raises(sw.InputError, match="seed= and random_numbers="):
        read(rows, seed=6)
    with pytest.raises(sw.InputError, match="12 of 12 runs are not filled in"):
        sw.read_run_sheet(tmp_path / "runs.xlsx", DESIGN, **PLAN)
    with pytest.raises(sw.InputError, match="Did you mean 'wait'"):
        read(rows, responses="wiat")
    with pytest.raises(sw.InputError, match="Keep its column 'run id'"):
        read([row[WAIT:] for row in rows])


def test_a_file_that_is_there_is_never_overwritten(rows, tmp_path):
    path = tmp_path / "filled.csv"
    path.write_bytes(content := delimited(rows, ";", ","))
    sw.write_run_sheet(DESIGN, path, **PLAN)
    with pytest.raises(sw.InputError, match="left alone"):
        sw.write_run_sheet(DESIGN, path, replications=4, seed=5)
    assert path.read_bytes() == content


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"responses": "load"}, "two columns called 'load'"),
        ({"responses": ["seed"]}, "two columns called 'seed'"),
        ({"responses": []}, "list of names"),
        ({"replications": 0}, "at least 1"),
        ({"replications": [100_001, 0, 0, 0]}, "at most 100,000"),
        ({"random_numbers": "antithetic"}, "streams"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, options, words):
    with pytest.raises(sw.InputError, match=words):
        sw.write_run_sheet(DESIGN, tmp_path / "runs.csv", **options)
    assert not list(tmp_path.iterdir())


PLANT = AbsentModel(Description("plant", takes=("seed",), any_keyword=True, fingerprint="plant"))


def requests_of(work, store=None):
    with pytest.raises(RunsNeeded) as caught, Runner(PLANT, store=store, progress=False) as runner:
        work(runner)
    return caught.value.requests


def test_a_store_takes_a_sheet_in_parts_and_a_half_filled_row_waits():
    def work(runner):
        return runner.run([{"x": 1}, {"x": 2}], 2)

    with Store(None) as store:
        requests = requests_of(work, store)
        table = sheet_table(requests, ["wait", "cost"]).assign(
            wait=[1, 2, 3, 4], cost=[5, 6, 7, None]
        )
        store.record(requests, read_sheet(table_bytes(table, "a.xlsx"), requests).outputs)
        assert requests_of(work, store) == requests[3:]
        table.loc[3, "cost"] = 8
        store.record(requests, read_sheet(table_bytes(table, "a.csv"), requests).outputs)
        with Runner(PLANT, store=store, progress=False) as runner:
            assert work(runner).frame["cost"].tolist() == [5, 6, 7, 8]


def test_a_series_goes_downward_from_its_row():
    requests = requests_of(lambda runner: runner.series({"x": 1}))
    table = sheet_table(requests, "wait").assign(wait=1.5)
    content = table_bytes(pd.concat([table, pd.DataFrame({"wait": [2.5, 2.5]})]), "a.csv")
    assert read_sheet(content, requests).outputs == ({"wait": [1.5, 2.5, 2.5]},)


REQUESTS = requests_of(lambda runner: runner.run(DESIGN, 2))
FILLED = table_bytes(sheet_table(REQUESTS, "wait").assign(wait=np.arange(8) / 4), "a.csv")
WITHOUT_IDS = [
    delimited(row[first:] for row in csv.reader(io.StringIO(FILLED.decode()))) for first in (1, 3)
]


@settings(max_examples=200)
@given(spoiled([FILLED, *WITHOUT_IDS]), st.booleans())
def test_a_spoiled_sheet_gives_results_or_an_input_error(content, named):
    try:
        results = sw.read_run_sheet(
            content, DESIGN, replications=2, responses="wait" if named else None
        )
    except sw.InputError as error:
        assert str(error)
    else:
        assert len(results) + len(results.failures) == 8
