"""Time and memory of output analysis on long series, and of moving the cut on screen."""

import statistics
import tracemalloc
from functools import partial

import numpy as np

import simwidgets as sw
from benchmarks._harness import cpu_seconds, peer_python, publish, run_peer, table
from benchmarks._output_peers import REQUIREMENTS
from benchmarks._processes import queue
from simwidgets.output import METHOD_NAMES

LONG, SHORT = 10_000_000, 1_000_000


def peak_memory(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def analyses(series):
    calls = {
        name: partial(sw.confidence_interval, method=name)
        for name in METHOD_NAMES
        if name != "replications"
    }
    calls["auto, .9 quantile"] = partial(sw.confidence_interval, quantile=0.9)
    calls["`diagnose`"] = sw.diagnose
    rows = []
    for name, call in calls.items():
        short, long = (cpu_seconds(partial(call, series[:size])) for size in (SHORT, LONG))
        memory = peak_memory(partial(call, series)) / series.nbytes
        rows.append([name, f"{short:.3f} s", f"{long:.3f} s", f"{memory:.1f}"])
    return rows


def moving_the_cut(series):
    analyzer, times = sw.OutputAnalyzer(series), {}
    for page in ("Trace", "Autocorrelation", "Spectrum", "Methods"):
        analyzer._tabs.select(page)
        moves = (partial(setattr, analyzer, "cut", cut) for cut in range(1_000, 10_000, 1_000))
        times[page] = f"{1000 * statistics.median(cpu_seconds(move, 1) for move in moves):.0f} ms"
    return table(["Page shown", *times], [["Redraw", *times.values()]])


def main():
    series = queue(0.9).make(np.random.default_rng(0), LONG)
    python = peer_python("output", REQUIREMENTS)
    peer = [
        f"{run_peer(python, 'benchmarks._output_peers', 'speed', n):.3f} s" for n in (SHORT, LONG)
    ]
    rows = [*analyses(series), ["kim-convergence: `mser_m`, Heidelberger-Welch", *peer, "–"]]
    text = f"""
Processor time for the warm-up and the interval on M/M/1 waits, the best of three. Memory is the
peak taken on the longer series, as a multiple of that series. Targets: less time than
kim-convergence, at most 4 times the memory, and no growth beyond n log n.

{table(["Method", f"{SHORT:,} values", f"{LONG:,} values", "Memory"], rows)}

Moving the cut of an `OutputAnalyzer` on {SHORT:,} values, on the Python side: the median of nine
moves. The target is 300 ms.

{moving_the_cut(series[:SHORT])}
"""
    publish("output_speed", "Output analysis: speed", text)


if __name__ == "__main__":
    main()
