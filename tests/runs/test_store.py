import contextlib
import json
import os
import sqlite3
import subprocess
import sys
import threading
import time

import numpy as np
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simwidgets import InputError, Stopped
from simwidgets.runs import (
    AbsentModel,
    Description,
    ModelFailed,
    Runner,
    RunsNeeded,
    Store,
    StoreError,
    _database,
    describe,
    run,
)

TWO = [{"x": 1}, {"x": 2}]
CALLS = []


def model(x, scale=1, *, rng):
    CALLS.append(x)
    return {"y": x + np.sum(scale) * rng.normal()}


def endless(x, *, rng):
    CALLS.append(x)
    while True:
        yield {"a": rng.random(3), "b": rng.random()}


def spent(*arguments, **options):
    CALLS.clear()
    run(*arguments, progress=False, **options)
    return len(CALLS)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "it's ρ?.db"


def wait_for(condition):
    end = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.02)


def count_on_disk(path):
    with Store(path) as store:
        return store.run_count()


def test_only_what_is_missing_is_run(path):
    assert spent(model, TWO, replications=3, store=path) == 6
    assert spent(model, [{"x": 2.0}, {"x": 1}], replications=2, store=str(path)) == 0
    assert spent(model, [*TWO, {"x": 3}], replications=5, store=path) == 9
    stored = run(model, TWO, replications=5, store=path)
    assert stored == run(model, TWO, replications=5)
    assert stored._seconds_per_run > 0
    assert list(path.parent.iterdir()) == [path]


def test_any_name_and_number_come_back_exactly(path):
    output = {'50% "ρ" %r\\': 0.1 + 0.2, "lengths": -1e-300, "b": 2**70}
    first, second = (run(lambda: output, [{}], replications=1, store=path) for _ in range(2))
    assert first == second
    assert second.frame.iloc[0, 2:].to_dict() == output


def test_other_options_never_get_the_old_runs(path):
    others = [{}, {"seed": 1}, {"random_numbers": "independent"}, {"warm_up": 1}]
    others += [{"fixed": {"scale": each}} for each in (2, [2], [3], np.ones(2), np.ones(3))]
    assert [spent(model, TWO, replications=1, store=path, **each) for each in others] == [2] * 9
    assert [spent(model, TWO, replications=1, store=path, **each) for each in others] == [0] * 9
    lengths = [{"run_length": 4}, {"run_length": 6}, {"run_length": 6, "subruns": 2}] * 2
    made = [spent(endless, TWO, replications=1, store=path, **each) for each in lengths]
    assert made == [2, 2, 2, 0, 0, 0]


def test_an_edited_model_never_gets_the_old_runs(path, load):
    for constant in (1, 2, 1):
        edited = load(f"K = {constant}\ndef model(): return K").model
        assert run(edited, [{}], replications=1, store=path).frame["response"][0] == constant
    assert count_on_disk(path) == 2


def test_a_rerun_tries_only_the_failed_runs(path, tmp_path):
    license_file = tmp_path / "license"

    def licensed(x, *, rng):
        outcome = model(x, rng=rng)
        return outcome if outcome["y"] > -1 or license_file.exists() else 1 / 0

    failed = len(run(licensed, TWO, replications=200, store=path, progress=False).failures)
    assert spent(licensed, TWO, replications=200, store=path) == failed > 0
    license_file.touch()
    assert spent(licensed, TWO, replications=200, store=path) == failed
    assert run(licensed, TWO, replications=200, store=path) == run(model, TWO, replications=200)


def test_after_ctrl_c_the_same_call_goes_on(path):
    calls = []

    def interrupted(x, *, rng):
        calls.append(x)
        if len(calls) == 8:
            raise KeyboardInterrupt
        return model(x, rng=rng)

    with pytest.raises(Stopped, match="same call goes on"):
        run(interrupted, TWO, store=path)
    assert run(interrupted, TWO, store=path) == run(model, TWO)
    assert len(calls) == 21


SCRIPT = """
import sys, time
from pathlib import Path
from simwidgets.runs import run

def model(x, *, rng):
    with open(sys.argv[1] + ".log", "a") as log:
        log.write("r")
    while x == 30 and Path(sys.argv[1] + ".hang").exists():
        time.sleep(600)
    return rng.normal()

design = [{"x": x} for x in range(int(sys.argv[3]))]
options = dict(replications=1, random_numbers="independent", workers=int(sys.argv[2]))
print(run(model, design, store=sys.argv[1], **options).frame["response"].tolist())
"""


@contextlib.contextmanager
def script(path, workers, points):
    file = path.parent / "script.py"
    if not file.exists():
        file.write_text(SCRIPT, encoding="utf-8")
    arguments = [sys.executable, file, path, str(workers), str(points)]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            process.kill()


def expected(points):
    design = [{"x": x} for x in range(points)]
    made = run(lambda x, rng: rng.normal(), design, replications=1, random_numbers="independent")
    return made.frame["response"].tolist()


@pytest.mark.parametrize("workers", [1, 2])
def test_quick_runs_before_a_long_one_survive_a_kill_and_workers_end_too(tmp_path, workers):
    path, hang, log = (tmp_path / name for name in ("runs", "runs.hang", "runs.log"))
    hang.touch()
    with script(path, workers, 31) as process:
        wait_for(lambda: log.exists() and log.stat().st_size == 31 and count_on_disk(path) == 30)
        children = psutil.Process(process.pid).children()

    def running(child):
        with contextlib.suppress(psutil.NoSuchProcess):
            return child.status() != psutil.STATUS_ZOMBIE

    wait_for(lambda: not any(map(running, children)))
    hang.unlink()
    with script(path, 1, 31) as process:
        assert json.loads(process.communicate()[0]) == expected(31)
    assert log.stat().st_size == 32


def test_two_processes_share_one_file(path):
    with script(path, 1, 3000) as first, script(path, 1, 3000) as second:
        printed = [json.loads(each.communicate()[0]) for each in (first, second)]
    assert printed == [expected(3000)] * 2
    with contextlib.closing(sqlite3.connect(path)) as sql:
        assert sql.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    assert count_on_disk(path) == 3000


def test_threads_share_one_store():
    store = Store(None)

    def work(seed):
        run(model, TWO, replications=200, seed=seed, store=store, progress=False)
        store.write_document(f"'; DROP {seed}", {"seed": seed})

    threads = [threading.Thread(target=work, args=(seed,)) for seed in range(4)]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, threads))
    assert store.run_count() == 1600
    assert (store.read_document("'; DROP 3"), store.read_document("other")) == ({"seed": 3}, None)


def pragma(store, text):
    store._database._connect().execute(f"PRAGMA {text}")


def test_a_full_disk_says_so_and_harms_nothing(path):
    before = run(model, TWO, store=path)
    store = Store(path)
    pragma(store, "max_page_count = 1")  # SQLite then fails as it does on a full disk.
    with pytest.raises(StoreError, match="disk is full") as caught:
        run(model, TWO, replications=2000, store=store, progress=False)
    assert len(caught.value.partial) > 20
    assert spent(model, TWO, store=path) == 0
    assert run(model, TWO, store=path) == before
    pragma(store, "max_page_count = 100000")
    store.close()
    assert count_on_disk(path) == len(caught.value.partial)


def test_a_read_only_store_gives_its_runs_and_refuses_before_spending_more(path):
    run(model, TWO, store=path)
    store = Store(path)
    pragma(store, "query_only = ON")  # Permissions would not stop a test that runs as root.
    assert spent(model, TWO, store=store) == 0
    with pytest.raises(StoreError, match="read-only"):
        spent(model, TWO, replications=11, store=store)
    assert CALLS == []


def test_a_locked_store_says_so(path, monkeypatch):
    monkeypatch.setattr(_database, "_WAIT_SECONDS", 0.01)
    Store(path).close()
    with contextlib.closing(sqlite3.connect(path)) as sql:
        sql.execute("BEGIN EXCLUSIVE")
        with pytest.raises(StoreError, match="locked"):
            run(model, TWO, store=path)


def test_a_path_that_is_no_file_is_refused(tmp_path):
    with pytest.raises(StoreError, match="no folder"):
        Store(tmp_path / "missing" / "runs.db")
    with pytest.raises(StoreError, match="not a file"):
        Store(tmp_path)


def execute(path, statement):
    with contextlib.closing(sqlite3.connect(path)) as sql, sql:
        sql.execute(statement)


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda path: path.write_bytes(b"x,y\n1,2\n"), "not a simwidgets store"),
        (lambda path: path.write_bytes(b"x"), "not a simwidgets store"),
        (lambda path: execute(path, "PRAGMA application_id = 5"), "not a simwidgets store"),
        (lambda path: execute(path, "PRAGMA user_version = 2"), "newer simwidgets"),
        (lambda path: os.truncate(path, 6000), "damaged"),
        (lambda path: execute(path, "DROP TABLE runs"), "damaged"),
        (lambda path: execute(path, "CREATE VIEW v AS SELECT 1"), "damaged"),
        (lambda path: execute(path, "UPDATE runs SET responses = '{\"y\":1.0}'"), "damaged"),
    ],
)
def test_a_damaged_foreign_or_newer_file_is_refused_and_left_as_it_is(path, harm, message):
    run(model, TWO, store=path)
    harm(path)
    before = path.read_bytes()
    with pytest.raises(StoreError, match=message):
        run(model, TWO, store=path)
    assert path.read_bytes() == before


def use(store):
    with Runner(endless, store=store) as runner:
        series = runner.series({"x": 1}, length=4, response="a").tolist()
    return series, run(model, TWO, replications=3, store=store)


def test_a_file_with_changed_bytes_gives_the_right_runs_or_an_input_error(path):
    right, sound = use(path), path.read_bytes()
    rng, refused = np.random.default_rng(0), 0
    for _ in range(200):
        data = np.frombuffer(sound, np.uint8).copy()
        data[rng.choice(np.flatnonzero(data), 2)] = rng.integers(256, size=2)
        path.write_bytes(data.tobytes())
        try:
            assert use(path) == right
        except InputError:
            refused += 1
    assert 20 < refused < 200


def test_a_stored_series_is_reused_and_a_longer_one_replaces_it(path):
    CALLS.clear()
    made = []
    for length in (10, 4, 30, 30):
        with Runner(endless, store=path) as runner:
            made.append(runner.series({"x": 1}, length=length, response="a"))
            assert (runner.calls, runner.seconds_per_run > 0) == (1, True)
    assert len(CALLS) == 2
    for series, length in zip(made, (10, 4, 30, 30), strict=True):
        np.testing.assert_array_equal(series, made[2][:length])


def test_runs_travel_as_json_and_serve_a_model_that_is_absent():
    def fragile(x, *, rng):
        return rng.random(5) if x == 1 else 1 / 0

    def work(model, store):
        with Runner(model, store=store, progress=False) as runner:
            with pytest.raises(ModelFailed, match="ZeroDivisionError"):
                runner.series({"x": 2})
            return runner.series({"x": 1}).tolist(), runner.run(TWO, 3), runner.advice()

    first, second = Store(None), Store(None)
    made = work(fragile, first)
    second.load(json.loads(json.dumps(first.export(describe(fragile).fingerprint))))
    assert work(AbsentModel(describe(fragile)), second) == made


json_values = st.recursive(
    st.none() | st.integers() | st.floats() | st.text(),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=6,
)


@given(json_values, st.integers(0, 3), st.booleans())
def test_damaged_data_loads_or_gives_an_input_error(junk, place, whole):
    store = Store(None)
    use(store)
    exports = [store.export(describe(each).fingerprint) for each in (model, endless)]
    for data in exports:
        row = next(iter(data["points"].values()))[0]
        row[place % len(row)] = junk
    again = Store(None)
    with contextlib.suppress(InputError):
        for data in exports:
            again.load(junk if whole else data)
        assert len(use(again)[1]) == 6


def test_runs_made_elsewhere_are_asked_for_recorded_and_then_found():
    plant = AbsentModel(Description("plant", takes=("seed",), fingerprint="p", any_keyword=True))
    store, options = Store(None), {"replications": 2, "seed": 4, "warm_up": 1}
    with pytest.raises(RunsNeeded, match="4 runs of plant") as caught:
        run(plant, TWO, store=store, **options)
    requests = caught.value.requests
    seeds = run(lambda x, seed: seed, TWO, **options).frame["response"].tolist()
    assert [(each.settings, each.replication, each.seed) for each in requests] == list(
        zip([TWO[0], TWO[0], TWO[1], TWO[1]], [0, 1, 0, 1], seeds, strict=True)
    )
    store.record(requests, [[9, 1, 3], None, float("nan"), 5])
    with Runner(plant, store=store, seed=4, warm_up=1) as runner:
        assert runner.run(TWO, 2, stored_only=True).frame["response"].tolist() == [2, 5]
    with pytest.raises(RunsNeeded) as caught:
        run(plant, TWO, store=store, **options)
    assert caught.value.requests == requests[1:2]
    assert store.record(requests[:2], [100, 4]) == [requests[0]]  # A correction.
    results = run(plant, TWO, store=store, **options)
    assert (results.frame["response"].tolist(), len(results.failures)) == ([100, 4, 5], 1)


def test_a_series_made_elsewhere_is_kept_whole():
    plant, store = AbsentModel(Description("plant", fingerprint="p")), Store(None)
    with Runner(plant, store=store) as runner, pytest.raises(RunsNeeded) as caught:
        runner.series({})
    store.record(caught.value.requests, [{"wait": [1, 2, 3]}])
    with Runner(plant, store=store) as runner:
        assert runner.series({}).tolist() == [1, 2, 3]
