"""How often each named method covers, and the intervals for quantiles and over replications."""

import math

import numpy as np

import simwidgets as sw
from benchmarks._harness import publish, table
from benchmarks._processes import STANDARD, queue, series_of

REPEATS = 1_000
LENGTH = 20_000
PROCESSES = ("iid exponential", "AR(1) .9", "M/M/1 .8")
VARIANTS = [
    ("batch_means", "mechanic_mckay"),
    ("regenerative", "classical"),
    ("standardized_time_series", "area"),
]
SAMPLES = {
    "normal": (lambda rng, size: rng.normal(10, 1, size), 10),
    "exponential": (lambda rng, size: rng.exponential(size=size), 1),
    "lognormal, σ = 1": (lambda rng, size: rng.lognormal(-0.5, 1, size), 1),
    "mean of 500 M/M/1 .8 waits": (lambda rng, size: [_settled_mean(rng) for _ in range(size)], 4),
}


def _settled_mean(rng):
    return queue(0.8).make(rng, 1_000)[500:].mean()


def covers(interval, truth):
    return interval.low <= truth <= interval.high


def methods():
    columns = []
    for name in PROCESSES:
        process, hits = STANDARD[name], {}
        for series in series_of(process, LENGTH, REPEATS):
            found = dict(sw.compare_methods(series).intervals)
            for method, variant in VARIANTS:
                interval = sw.confidence_interval(series, method=method, variant=variant)
                found[f"{method}, {variant}"] = interval
            for method, interval in found.items():
                hits.setdefault(method, []).append(covers(interval, process.mean))
        columns.append({method: f"{np.mean(each):.3f}" for method, each in hits.items()})
    rows = [[method, *(column[method] for column in columns)] for method in sorted(columns[0])]
    return table(["Method", *PROCESSES], rows)


def tails():
    # An M/M/1 wait at load .8 exceeds x with probability .8 exp(-.2 x).
    asked = {
        "median": ({"quantile": 0.5}, 5 * math.log(1.6)),
        ".9 quantile": ({"quantile": 0.9}, 5 * math.log(8)),
        "probability above 10": ({"above": 10}, 0.8 * math.exp(-2)),
    }
    hits = [
        [covers(sw.confidence_interval(series, **how), truth) for how, truth in asked.values()]
        for series in series_of(queue(0.8), LENGTH, REPEATS)
    ]
    return table(["", *asked], [["M/M/1 .8", *(f"{each:.3f}" for each in np.mean(hits, axis=0))]])


def replications():
    rng, rows, sizes = np.random.default_rng(2024), [], (5, 10, 30)
    for name, (draw, mean) in SAMPLES.items():
        cells = []
        for size in sizes:
            hits = [
                [
                    covers(sw.confidence_interval(values, method="replications", variant=how), mean)
                    for how in ("adjusted", "student")
                ]
                for values in (draw(rng, size) for _ in range(REPEATS))
            ]
            cells.append("{:.3f} ({:.3f})".format(*np.mean(hits, axis=0)))
        rows.append([name, *cells])
    return table(["Replications", *sizes], rows)


def main():
    text = f"""
Coverage of 95% intervals over {REPEATS:,} series of {LENGTH:,} observations, each after MSER-5
(standard error .007). The named methods are symmetric, so they fall short on queues.

{methods()}

Quantiles and probabilities, by the default method:

{tails()}

Over replications, with plain Student's t in brackets:

{replications()}
"""
    publish("output_methods", "Interval methods compared", text)


if __name__ == "__main__":
    main()
