"""How often the default interval covers, beside kim-convergence and ArviZ."""

import numpy as np

import simwidgets as sw
from benchmarks._harness import peer_python, publish, run_peer, table
from benchmarks._output_peers import REQUIREMENTS
from benchmarks._processes import BLIND_SPOTS, HELD_OUT, STANDARD, UNSETTLED, series_of

REPEATS = 1_000
LENGTHS = (5_000, 50_000)


def measure(process, length):
    outcomes = []
    for series in series_of(process, length, REPEATS):
        found = sw.confidence_interval(series)
        covers = found.low <= process.mean <= found.high
        warned = any(item.severity != "note" for item in found.advice)
        width = found.half_width / process.ideal_half_width(length)
        outcomes.append((covers, width, not found.reliable, not (covers or warned)))
    return dict(zip(("covers", "width", "flagged", "silent"), np.mean(outcomes, 0), strict=True))


def share(value):
    return f"{value:.3f}"


def standard(length, python):
    ours = [measure(process, length) for process in STANDARD.values()]
    peers = run_peer(python, "benchmarks._output_peers", "coverage", length, REPEATS)
    rows = {"**simwidgets**": [(each["covers"], each["width"]) for each in ours]} | peers
    cells = [[name, *(f"{c:.3f} ({w:.2f})" for c, w in row)] for name, row in rows.items()]
    cells.insert(1, ["marked unreliable", *(share(each["flagged"]) for each in ours)])
    cells.insert(2, ["missed with no warning", *(share(each["silent"]) for each in ours)])
    return table([f"n = {length:,}", *STANDARD], cells)


def others(processes, lengths, columns):
    rows = []
    for name, process in processes.items():
        found = [measure(process, length) for length in lengths]
        rows.append([name, *(" / ".join(share(f[key]) for f in found) for key in columns)])
    return table([f"n = {' / '.join(f'{n:,}' for n in lengths)}", *columns.values()], rows)


def main():
    python = peer_python("output", REQUIREMENTS)
    every = {"covers": "Coverage", "flagged": "Unreliable", "silent": "Missed with no warning"}
    text = f"""
Coverage of 95% intervals for the steady-state mean over {REPEATS:,} series (standard error .007),
and in brackets the mean half-width over the one that a known variance would give. Queues are waits,
started empty unless stated. kim-convergence is `mser_m`, then Heidelberger-Welch; ArviZ is 1.96
times `mcse`, with no warm-up. All see the same series. Ours is `confidence_interval(series)`, whose
constants were tuned on these six processes with other seeds. It is wider than the peers on queues.

Targets: coverage of .92 at n = 5,000 and .93 at 50,000; a width of at most 2.1 and 1.6, and 1.1 on
iid and AR(1) .9.

{standard(LENGTHS[0], python)}

{standard(LENGTHS[1], python)}

Processes that played no part in the tuning:

{others(HELD_OUT, LENGTHS, every)}

Two hard cases, with a target of at most .12 missed with no warning. The bias is one standard
deviation and halves every 500 steps; the allowance for bias was tuned on it.

{others(BLIND_SPOTS, LENGTHS[:1], every)}

Series with no steady state, with a target of at least .95 marked unreliable:

{others(UNSETTLED, LENGTHS[:1], {"flagged": "Unreliable"})}
"""
    publish("output", "Intervals from one run", text)


if __name__ == "__main__":
    main()
