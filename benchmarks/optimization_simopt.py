"""`optimize` beside simoptlib's solvers, on simoptlib's problems."""

import json
from typing import NamedTuple

import numpy as np

from benchmarks._harness import ROOT, peer_python, publish, run_peer, table

REQUIREMENTS = ["simoptlib==1.2.4", "--editable", str(ROOT)]
BUDGET = 1_000
PEERS = {
    "ASTRODF": "ASTRO-DF",
    "STRONG": "STRONG",
    "NELDMD": "Nelder-Mead",
    "RNDSRCH": "Random search",
}


class Case(NamedTuple):
    name: str
    label: str
    sign: int  # +1 if larger is better.
    low: float
    high: float
    searches: int
    replications: int  # That judge each answer.


CASES = [
    Case("CNTNEWS-1", "Newsvendor, 1", 1, 0, 1, 20, 4_000),
    Case("SSCONT-1", "(s, S) inventory, 2", -1, 0, 2_000, 20, 200),
    Case("PARAMESTI-1", "Parameter estimation, 2", 1, 0.1, 10, 20, 4_000),
    Case("IRONORECONT-1", "Iron ore, 3", 1, 0, 200, 10, 150),
    Case("DYNAMNEWS-1", "Dynamic newsvendor, 10", 1, 0, 10, 10, 200),
    Case("SAN-1", "Activity network, 13", -1, 0.01, 10, 20, 300),
]


def measure(python, case):
    solvers = ["start", "simwidgets", *PEERS]
    task = [case.name, case.low, case.high, BUDGET, case.searches, case.replications, solvers]
    return run_peer(python, "benchmarks._optimization_simopt", json.dumps(task))


def report(measured):
    rows, gains = [], []
    for case, values in zip(CASES, measured, strict=True):
        start = values["start"][0]
        solvers = [np.array(values[each]) for each in ("simwidgets", *PEERS)]
        means = np.array([each.mean() for each in solvers])
        errors = np.array([each.std(ddof=1) / len(each) ** 0.5 for each in solvers])
        gain = case.sign * (means - start)
        gains.append(gain / gain.max())
        rival = 1 + gain[1:].argmax()
        lead, noise = gain[0] - gain[rival], 2 * np.hypot(errors[0], errors[rival])
        verdict = "within noise" if abs(lead) <= noise else "ahead" if lead > 0 else "**behind**"
        places = max(3 - int(np.floor(np.log10(np.abs(means).max()))), 0)
        cells = [f"{m:,.{places}f} ± {e:,.{places}f}" for m, e in zip(means, errors, strict=True)]
        goal = "max" if case.sign > 0 else "min"
        bounds = f"{case.low:g} to {case.high:g}"
        rows.append([case.label, bounds, goal, f"{start:,.{places}f}", *cells, verdict])
    shares = [f"{share:.0%}" for share in np.mean(gains, axis=0)]
    rows.append(["Mean share of the best gain", "", "", "", *shares, ""])
    header = [
        "Problem, factors",
        "Bounds",
        "Goal",
        "Start",
        "simwidgets",
        *PEERS.values(),
        "Verdict",
    ]
    return f"""
Each solver of simoptlib 1.2.4, with its default options, and `optimize` get {BUDGET:,} runs from
the problem's own start, within the same bounds on every factor. `optimize` spends up to a fifth of
them on exploring and confirming its answer; the peers search with all. Random solutions are
uniform within the bounds. Each answer is judged on the same fresh replications. A cell is the mean
of 20 searches (10 for iron ore and the dynamic newsvendor), with its standard error.

The targets: within noise (two standard errors) of the best peer on each problem, and ahead of
each peer on average. The default was tuned on these problems and on synthetic ones.

{table(header, rows)}
"""


if __name__ == "__main__":
    interpreter = peer_python("simopt", REQUIREMENTS)
    text = report([measure(interpreter, case) for case in CASES])
    publish("optimization_simopt", "Optimization: beside simoptlib", text)
