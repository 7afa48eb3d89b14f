"""kim-convergence and ArviZ on the same series as ours, run in an environment of their own."""

import json
import sys
import warnings
from importlib.metadata import version

import numpy as np

from benchmarks._harness import cpu_seconds
from benchmarks._processes import STANDARD, queue, series_of

REQUIREMENTS = ["kim-convergence", "arviz<1"]


def kim_convergence(series):
    from kim_convergence import mser_m
    from kim_convergence.ucl import heidelberger_welch_ucl

    truncated, cut = mser_m(series)
    kept = series[cut:] if truncated else series
    return kept.mean(), heidelberger_welch_ucl(kept, confidence_coefficient=0.95)


def arviz(series):
    import arviz

    return series.mean(), 1.96 * float(arviz.mcse(series[None], method="mean"))


def coverage(length, repeats):
    """For each peer and process: the share covered, and the mean half-width over the ideal."""
    found = {}
    for peer, label in ((kim_convergence, "kim-convergence"), (arviz, "arviz")):
        row = found[f"{label} {version(label)}"] = []
        for process in STANDARD.values():
            means, widths = np.array([peer(each) for each in series_of(process, length, repeats)]).T
            covered = np.mean(np.abs(means - process.mean) <= widths)
            row.append([covered, widths.mean() / process.ideal_half_width(length)])
    return found


def speed(length):
    series = queue(0.9).make(np.random.default_rng(0), length)
    kim_convergence(series[:5_000])
    return cpu_seconds(lambda: kim_convergence(series))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    task = {"coverage": coverage, "speed": speed}[sys.argv[1]]
    print(json.dumps(task(*map(int, sys.argv[2:]))))
