import multiprocessing
import os
import random
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from random import expovariate

import dask
import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster
from scipy import stats

from simwidgets import InputError, Stopped
from simwidgets._monitor import Monitor, watching
from simwidgets.runs import ModelFailed, Runner, run

DESIGN = [{"x": x} for x in range(6)]
SERVICE = stats.expon()
KEPT = np.random.default_rng(0)


def on_globals(x):
    first = expovariate(1) + np.random.normal()
    time.sleep(0.0002)  # Lets another thread in.
    return first + random.random() + SERVICE.rvs()


def on_streams(x, *, streams, rng):
    return {"a": streams["a"].gamma(x + 1, size=3), "b": rng.normal()}


def crashing(x, *, rng):
    if x == 3:
        os._exit(7)
    return rng.random()


def made(model, design=DESIGN, **options):
    usual = {"replications": 20, "random_numbers": "independent", "progress": False}
    return run(model, design, **usual | options)


@pytest.fixture(params=["processes", "threads"])
def workers(request):
    with ThreadPoolExecutor(3) as threads:
        yield 2 if request.param == "processes" else threads


@pytest.mark.parametrize("model", [on_globals, on_streams])
def test_workers_give_the_same_numbers_to_the_bit_and_repeat_no_draw(model, workers):
    state = random.getstate()
    results = made(model, workers=workers)
    assert results == made(model)
    assert results.frame.iloc[:, -1].is_unique
    assert random.getstate() == state


def test_a_generator_kept_outside_the_model_makes_copied_runs_unreliable():
    results = made(lambda x: KEPT.random(), workers=2)
    assert ([each.code for each in results.advice], results.reliable) == (["kept_generator"], False)


def test_a_run_that_kills_its_worker_is_recorded_and_the_rest_go_on():
    results = made(crashing, replications=1, workers=2)
    assert results.frame["x"].tolist() == [0, 1, 2, 4, 5]
    assert "killed its worker, which exited with code 7" in results.failures["error"][0]


def killed_once(x, marker, *, rng):
    if x == 3 and not os.path.exists(marker):  # noqa: PTH110
        os.mkdir(marker)  # noqa: PTH102
        psutil.Process().kill()
    return rng.random()


def test_a_worker_killed_once_costs_no_run(tmp_path):
    fixed = {"marker": str(tmp_path / "killed")}
    options = {"replications": [9, 9, 9, 1, 9, 9], "fixed": fixed}
    assert made(killed_once, workers=2, **options) == made(killed_once, **options)


def test_our_processes_take_over_from_a_pool_that_a_run_has_broken():
    def model(x):
        return os._exit(1) if x == 3 else x

    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        results = made(model, replications=1, workers=pool)
    assert (len(results), results.failures["x"].tolist()) == (5, [3])


def test_a_late_run_is_ended_even_in_compiled_code_and_with_its_children(tmp_path):
    record = tmp_path / "child"

    def model(x):
        if x == 1:
            child = psutil.Popen([sys.executable, "-S", "-c", "import time; time.sleep(600)"])
            record.write_text(str(child.pid), encoding="utf-8")
            time.sleep(600)
        return x

    results = made(model, replications=1, timeout=3)
    assert results.failures["error"].tolist() == ["The run passed its timeout of 3 s."]
    assert len(results) == 5
    child = int(record.read_text(encoding="utf-8"))
    assert not psutil.pid_exists(child) or psutil.Process(child).status() == psutil.STATUS_ZOMBIE


def test_a_late_run_on_a_thread_is_a_failure_and_leaves_the_others_numbers():
    def model(x):
        while x == 1:
            time.sleep(0.01)
            random.random()
        return on_globals(x)

    with ThreadPoolExecutor(2) as threads:
        results = made(model, replications=1, timeout=2, workers=threads)
    serial = made(on_globals, replications=1).frame
    assert results.frame["response"].tolist() == serial["response"].drop(1).tolist()


def test_failures_on_workers_keep_their_traceback_and_stop_a_broken_model(workers):
    with pytest.raises(ModelFailed, match="ZeroDivisionError") as caught:
        made(lambda x: x / 0, replications=10_000, workers=workers)
    assert "x / 0" in caught.value.traceback
    with pytest.raises(InputError, match="returned None"):
        made(lambda x: None, workers=workers)


def test_what_cannot_be_sent_fails_at_once_by_name():
    guard = {"door": threading.Lock()}

    def helper():
        return len(guard)

    with pytest.raises(InputError, match=r"guard\['door'\].*a lock"):
        made(lambda x: helper(), workers=2)
    with pytest.raises(InputError, match="because of 'rows'"):
        made(lambda x, rows: x, fixed={"rows": (n for n in range(3))}, workers=2)


def test_workers_run_the_code_that_is_loaded_and_not_an_earlier_or_later_one(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    file = tmp_path / "edited_shop.py"

    def inner():
        import edited_shop

        return edited_shop.model()

    for answer in (1, 22):
        file.write_text(f"def model(): return {answer}", encoding="utf-8")
        assert made(inner, [{}], replications=1, workers=2).frame["response"][0] == answer
    import edited_shop

    file.write_text("def model(): return 333", encoding="utf-8")
    assert made(edited_shop.model, [{}], replications=1, workers=2).frame["response"][0] == 22
    del sys.modules["edited_shop"]


def test_short_runs_go_in_batches_and_few_are_in_flight():
    sizes, flying, futures = [], [], []

    class Counting(ThreadPoolExecutor):
        def submit(self, function, batch):
            sizes.append(len(batch.orders))
            futures.append(super().submit(function, batch))
            flying.append(sum(not future.done() for future in futures))
            return futures[-1]

    with Counting(2) as pool:
        assert len(made(lambda x, rng: 1.0, replications=2000, workers=pool)) == 12_000
    assert len(sizes) < 1200
    assert max(flying) <= 4


def test_stop_ends_a_long_run_on_a_worker_and_keeps_what_is_finished():
    monitor = Monitor()

    def stop_soon():
        while monitor.done < 1:
            time.sleep(0.01)
        monitor.stop.set()

    threading.Thread(target=stop_soon, daemon=True).start()
    with watching(monitor), pytest.raises(Stopped) as caught:
        made(lambda x: time.sleep(600 * x) or 1, DESIGN[:2], replications=1, workers=2)
    assert caught.value.partial.frame["x"].tolist() == [0]


def test_many_small_calls_share_the_workers():
    with Runner(lambda x: os.getpid(), workers=2, progress=False) as runner:
        pids = [runner.values(DESIGN, range(n, n + 1), phase="search") for n in range(20)]
    assert len(np.unique(pids)) <= 2
    assert os.getpid() not in np.unique(pids)


def test_an_executor_that_is_shut_down_is_refused():
    with ThreadPoolExecutor(1) as pool:
        pass
    with pytest.raises(InputError, match="workers can't take runs"):
        made(on_streams, workers=pool)


def test_a_dask_cluster_gives_the_same_numbers_though_a_worker_is_killed_midway(tmp_path):
    options = {"replications": [9, 9, 9, 1, 9, 9], "fixed": {"marker": str(tmp_path / "killed")}}
    quiet = {"dashboard_address": "127.0.0.1:0", "silence_logs": 50, "local_directory": tmp_path}
    # Runs wait for as long as a cluster has no worker, which must not hang the tests.
    monitor = Monitor()
    patience = threading.Timer(300, monitor.stop.set)
    patience.daemon = True
    patience.start()
    settings = {
        "distributed.scheduler.allowed-failures": 0,
        # By default a cluster gives a worker up for good unless it is back within 15 seconds.
        "distributed.deploy.lost-worker-timeout": "1h",
    }
    with (
        watching(monitor),
        dask.config.set(settings),
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", **quiet) as cluster,
        Client(cluster, timeout=120) as client,
    ):
        on_cluster = made(on_globals, workers=client)
        beside_the_client = made(on_globals)
        survived = made(killed_once, workers=client, **options)
        crashed = made(crashing, replications=1, workers=client)
    assert on_cluster == beside_the_client == made(on_globals)
    assert (tmp_path / "killed").exists()
    assert survived == made(killed_once, **options)
    assert (len(crashed), crashed.failures["x"].tolist()) == (5, [3])
