"""What a run costs beyond the model, beside joblib, Mesa's batch_run and EMA Workbench."""

import json
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from itertools import count
from pathlib import Path

import numpy as np

from benchmarks._harness import ROOT, cpu_seconds, peer_python, publish, run_peer, table

POINTS, REPLICATIONS = 100, 200
RUNS = POINTS * REPLICATIONS
DESIGN = [{"x": float(x)} for x in range(POINTS)]
EMA = "ema-workbench==2.5.3"


def trivial(x, *, rng):
    return x + rng.normal()


def seeded(x, seed):
    return trivial(x, rng=np.random.default_rng(seed))


def busy(x, *, rng):
    end = time.process_time() + 0.05
    while time.process_time() < end:
        pass
    return x + rng.normal()


def busy_seeded(x, seed):
    return busy(x, rng=np.random.default_rng(seed))


def plain_loop():
    return [seeded(point["x"], seed) for point in DESIGN for seed in range(REPLICATIONS)]


def with_joblib(function, runs, workers):
    from joblib import Parallel, delayed

    return Parallel(n_jobs=workers)(delayed(function)(1.0, seed) for seed in range(runs))


def with_mesa():
    import mesa

    class Trivial(mesa.Model):
        def __init__(self, x, seed):
            super().__init__(rng=seed)
            self.y = trivial(x, rng=self.rng)
            self.datacollector = mesa.DataCollector({"y": "y"})
            self.datacollector.collect(self)
            self.running = False

    parameters = {"x": range(POINTS), "seed": range(REPLICATIONS)}
    assert len(mesa.batch_run(Trivial, parameters, max_steps=0, display_progress=False)) == RUNS


def ema_seconds():
    from ema_workbench import (
        IntegerParameter,
        Model,
        RealParameter,
        ScalarOutcome,
        perform_experiments,
    )

    model = Model("trivial", function=lambda x, seed: {"y": seeded(x, seed)})
    model.uncertainties = [RealParameter("x", 0, POINTS), IntegerParameter("seed", 0, 2**30)]
    model.outcomes = [ScalarOutcome("y")]
    return cpu_seconds(lambda: perform_experiments(model, RUNS, log_progress=True), repeats=2)


def wall_seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def at_scale(runs, path):
    """In a process of its own, so that the peak memory is this work's."""
    import psutil

    from simwidgets.runs import run

    options = {"replications": int(runs) // POINTS, "store": path, "progress": False}
    seconds = cpu_seconds(lambda: run(trivial, DESIGN, **options), repeats=1)
    if sys.platform == "win32":
        return seconds, psutil.Process().memory_info().peak_wset
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def verdict(met):
    return "met" if met else "**missed**"


def overhead(folder):
    import mesa

    import simwidgets as sw

    paths = (folder / f"{number}.db" for number in count())

    def ours(store):
        sw.run(trivial, DESIGN, replications=REPLICATIONS, store=store, progress=False)

    # Taking turns spreads any drift of the machine over all three.
    works = plain_loop, lambda: ours(None), lambda: ours(next(paths))
    loop, bare, stored = np.min(
        [[cpu_seconds(work, 1) for work in works] for _ in range(5)], axis=0
    )
    peers = {
        f"Mesa {mesa.__version__} `batch_run`, no store": cpu_seconds(with_mesa, repeats=2),
        f"EMA Workbench {EMA.partition('==')[2]}, no store": run_peer(
            peer_python("ema", [EMA]), "benchmarks.runs_speed", "ema_seconds"
        ),
    }
    times = {
        "A plain loop that makes one generator a run": loop,
        "simwidgets, no store": bare,
        "simwidgets, with the store": stored,
        "joblib, `n_jobs=1`, no store": cpu_seconds(lambda: with_joblib(seeded, RUNS, 1)),
        **peers,
    }
    rows = [[name, f"{s / RUNS * 1e6:.1f}", f"{s / loop:.2f}"] for name, s in times.items()]
    return (
        f"A model that draws one normal, at {POINTS} points by {REPLICATIONS} replications. The "
        "least processor time of a few tries, which leaves out waiting for the disk. Targets, with "
        f"the store: at most twice the loop ({verdict(stored <= 2 * loop)}), and less than Mesa "
        f"and EMA Workbench ({verdict(stored < min(peers.values()))}).\n\n"
        + table(["Runner", "µs a run", "Times the loop"], rows)
    )


def two_workers(folder):
    import simwidgets as sw

    def ours(workers, name):
        options = {"workers": workers, "store": folder / name, "progress": False}
        return wall_seconds(lambda: sw.run(busy, DESIGN, replications=2, **options))

    def theirs(workers):
        return wall_seconds(lambda: with_joblib(busy_seeded, 2 * POINTS, workers))

    times = {
        "simwidgets, with the store": [ours(1, "one"), ours(2, "first"), ours(2, "later")],
        "joblib, no store": [theirs(1), theirs(2), theirs(2)],
    }
    rows = [
        [name, f"{one:.1f}", f"{one / later:.2f}", f"{one / first:.2f}"]
        for name, (one, first, later) in times.items()
    ]
    one, first, later = times["simwidgets, with the store"]
    return (
        f"{2 * POINTS} runs of a model that computes for 50 ms, by the clock. Target: 1.8 times as "
        f"fast on two workers ({verdict(one / later >= 1.8)} once they have started; "
        f"{verdict(one / first >= 1.8)} in a kernel's first call, which starts them).\n\n"
        + table(["Runner", "One worker, s", "Speed-up on two", "In the first call"], rows)
    )


def scale(folder):
    def measure(runs):
        return run_peer(
            sys.executable, "benchmarks.runs_speed", "at_scale", runs, folder / str(runs)
        )

    sizes = 100_000, 1_000_000
    made, read = [measure(runs) for runs in sizes], [measure(runs) for runs in sizes]
    rows = [
        [
            f"{runs:,}",
            f"{first[0]:.1f}",
            f"{max(first[1], second[1]) / 1e6:.0f}",
            f"{second[0]:.1f}",
            f"{(folder / str(runs)).stat().st_size / 1e6:.0f}",
        ]
        for runs, first, second in zip(sizes, made, read, strict=True)
    ]
    ratio, peak = made[1][0] / made[0][0], max(made[1][1], read[1][1])
    return (
        "The trivial model with the store, in processor time. Reopening is the same call in a new "
        "process, which reads every run back. Targets: a million runs take about ten times as long "
        f"as 100,000 ({ratio:.1f} times: {verdict(ratio < 13)}), within 1 GB "
        f"({verdict(peak < 1e9)}), and reopen in seconds ({verdict(read[1][0] < 10)}).\n\n"
        + table(["Runs", "Making, s", "Peak memory, MB", "Reopening, s", "File, MB"], rows)
    )


def quick_then_slow(x, finished, *, rng):
    if x == POINTS - 1:
        time.sleep(2)
    elif x == POINTS - 2:
        Path(finished).write_text(repr(time.time()), encoding="utf-8")
    return rng.normal()


def stall(path, workers):
    import simwidgets as sw

    fixed = {"finished": f"{path}.time"}
    options = {"workers": int(workers), "store": path, "progress": False}
    sw.run(quick_then_slow, DESIGN, replications=1, fixed=fixed, **options)


def delay(path, workers):
    """From the end of the last quick run until another process can read them all."""
    from simwidgets.runs import Store

    Store(path).close()
    command = [sys.executable, "-m", "benchmarks.runs_speed", "stall", path, str(workers)]
    with (
        subprocess.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL) as process,
        closing(sqlite3.connect(path)) as sql,
    ):
        while sql.execute("SELECT count(*) FROM runs").fetchall()[0][0] < POINTS - 1:
            assert not process.poll()
            time.sleep(0.01)
        return time.time() - float(Path(f"{path}.time").read_text(encoding="utf-8"))


def saving(folder):
    one, two = (delay(folder / f"stall{workers}", workers) for workers in (1, 2))
    return (
        f"Quick runs followed by a slow one were on disk after {one:.2f} s with one worker and "
        f"{two:.2f} s with two. Target: half a second ({verdict(max(one, two) <= 0.5)})."
    )


def main():
    with tempfile.TemporaryDirectory() as folder:
        parts = [part(Path(folder)) for part in (overhead, two_workers, scale, saving)]
    publish("runs_speed", "Runs: speed", "\n\n".join(parts))


if __name__ == "__main__":
    if sys.argv[1:]:
        tasks = {task.__name__: task for task in (ema_seconds, at_scale, stall)}
        print(json.dumps(tasks[sys.argv[1]](*sys.argv[2:])))
    else:
        main()
