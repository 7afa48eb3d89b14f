"""Does the interval still cover when the data decide when to stop?"""

import numpy as np

import simwidgets as sw
from benchmarks._harness import publish, table
from benchmarks._processes import queue, yielding_queue

STUDIES = 1_000
FEWER = 200


def restarted_queue(rng, run_length):
    return queue(0.9).make(rng, run_length)


def busy_queue(rng):
    yield from yielding_queue(rng, 0.9)


def normal(rng):
    return rng.normal(10, 1)


def exponential(rng):
    return rng.exponential()


def lognormal(rng):
    return rng.lognormal(-0.5, 1)


# Name, model, true mean, relative half-width, rule, studies.
CASES = [
    ("M/M/1 .9, a generator", busy_queue, 9, 0.075, "sequential", STUDIES),
    ("M/M/1 .9, restarted with `run_length`", restarted_queue, 9, 0.075, "sequential", STUDIES),
    ("M/M/1 .9, a generator", busy_queue, 9, 0.075, "damped", FEWER),
    ("M/M/1 .9, a generator", busy_queue, 9, 0.075, "two_stage", FEWER),
    ("normal replications", normal, 10, 0.03, "sequential", STUDIES),
    ("normal replications", normal, 10, 0.03, "damped", STUDIES),
    ("normal replications", normal, 10, 0.03, "two_stage", STUDIES),
    ("exponential replications", exponential, 1, 0.2, "sequential", STUDIES),
    ("lognormal replications", lognormal, 1, 0.2, "sequential", STUDIES),
]


def measure(name, model, mean, relative, rule, studies):
    outcomes = []
    for seed in range(studies):
        found = sw.run_to_precision(
            model, relative=relative, method=rule, seed=seed, progress=False
        )
        covers = found.interval.low <= mean <= found.interval.high
        last = found.run_length or found.observations
        outcomes.append((covers, found.reached, last, found.observations))
    covers, reached, last, spent = np.mean(outcomes, axis=0)
    shares = f"{covers:.3f}", f"{reached:.2f}"
    return [name, f"±{relative:.1%}", rule, studies, *shares, f"{last:,.0f}", f"{spent:,.0f}"]


def main():
    header = ["Model", "Goal", "Rule", "Studies", "Coverage", "Reached", "Final size", "In all"]
    text = f"""
`run_to_precision` with 95% intervals, one seed for each study. Sizes are means, in observations or
replications. The target for M/M/1 at load .9 is a coverage of .93 or more, with a final run of at
most 520,000 observations; with the variance known, 303,000 would do.

{table(header, [measure(*case) for case in CASES])}
"""
    publish("output_run_length", "Run length", text)


if __name__ == "__main__":
    main()
