"""`fit` on real queue output, which is skewed, and the variance reduction techniques."""

import numpy as np
import pandas as pd
from scipy import special

import simwidgets as sw
from benchmarks._harness import publish, table
from benchmarks._metamodels import Experiment, share

POOL = 12_000
SHORT, LONG = 200, 2_000


def queue_pool(customers, rng):
    """Mean waits of M/M/1 runs from empty, by points of a 2³ design, all on the same customers.

    The factors are the arrival rate, the service time, and a fixed part of that time.
    """
    coded, blocks = Experiment("common", 8, 4).coded, []
    for _ in range(POOL // 500):
        gaps, work = rng.exponential(size=(2, 500, customers))
        block = []
        for arrivals, service, fixed in coded:
            times = (0.95 + 0.05 * service) * (work + (0.1 + 0.1 * fixed) * (1 - work))
            walk = np.cumsum(times - gaps / (0.8 + 0.05 * arrivals), axis=1)
            block.append((walk - np.minimum(np.minimum.accumulate(walk, axis=1), 0)).mean(axis=1))
        blocks.append(block)
    return np.hstack(blocks)


def queue_row(pool, case, replications, method, rng, trials=500):
    experiment = Experiment(case, 8, replications)
    # Moving each point's runs onto the fitted plane keeps their skew, and makes the terms right.
    truth = np.linalg.lstsq(experiment.matrix, pool.mean(axis=1), rcond=None)[0]
    pool = pool * (experiment.matrix @ truth / pool.mean(axis=1))[:, None]
    outcomes, louder = [], []
    for _ in range(trials):
        picks = rng.integers(POOL, size=(8 if case == "independent" else 1, replications))
        metamodel = sw.fit(experiment.results(pool[np.arange(8)[:, None], picks]), method=method)
        found = metamodel.coefficients
        advised = any(each.code == "skewed" for each in metamodel.advice)
        codes = {each.code for each in metamodel._doubts()}
        louder.append("lack_of_fit" in codes and not advised)
        covered = (found["low"].le(truth) & found["high"].ge(truth)).mean()
        outcomes.append(
            (covered, metamodel.lack_of_fit.p_value < 0.05, advised, not metamodel.reliable)
        )
    covered, alarms, advised, marked = np.array(outcomes).T
    honest = np.where(advised, 1, covered).mean()
    loud = np.mean(louder)
    return [
        share(each)
        for each in (covered.mean(), alarms.mean(), loud, advised.mean(), marked.mean(), honest)
    ]


def queues():
    rng, rows = np.random.default_rng(0), []
    for customers in (SHORT, LONG):
        pool = queue_pool(customers, rng)
        for case, method, sizes in (
            ("independent", "auto", (4, 10, 40)),
            ("common", "auto", (4, 10, 40, 160)),
            ("independent", "wls", (40,)),
            ("common", "gls", (40,)),
        ):
            for size in sizes:
                rows.append(
                    [
                        f"{customers:,}",
                        case,
                        method,
                        size,
                        *queue_row(pool, case, size, method, rng),
                    ]
                )
    header = ["Customers", "Runs", "Method", "Replications", "Coverage", "False alarms"]
    return table(
        [
            *header,
            "Unexplained alarms",
            "Advised of skew",
            "Marked unreliable",
            "Covered or advised",
        ],
        rows,
    )


def reductions(trials=500):
    rng, rows = np.random.default_rng(1), []

    def row(name, runs, estimate, truth):
        outcomes = []
        for _ in range(trials):
            found = estimate(runs)
            first = found.estimates.iloc[0]
            covered = first["low"] <= truth <= first["high"]
            outcomes.append(
                (
                    covered,
                    bool(found.advice),
                    covered or bool(found.advice),
                    first["variance_ratio"],
                )
            )
        outcomes = np.array(outcomes)
        figures = map(share, outcomes[:, :3].mean(axis=0))
        rows.append([name, f"{runs:,}", *figures, f"{np.nanmedian(outcomes[:, 3]):.2g}"])

    def controlled(runs):
        luck, rest = rng.normal(size=(2, runs))
        return sw.control_variates(pd.DataFrame({"y": 2 * luck + rest, "c": luck}), "y", {"c": 0})

    def tilted(shift):
        def estimate(runs):
            x = rng.normal(shift, 1, runs)
            ratio = np.exp(shift**2 / 2 - shift * x)
            return sw.importance_sampling(pd.DataFrame({"y": x > 4, "likelihood_ratio": ratio}))

        return estimate

    for runs in (5, 30):
        row("A control that explains 80%", runs, controlled, 0)
    for name, shift, runs in (
        ("well", 4, 50),
        ("well", 4, 1_000),
        ("too little", 2, 1_000),
        ("too far", 7, 1_000),
    ):
        row(f"P(Z > 4), tilted {name}", runs, tilted(shift), special.ndtr(-4))
    header = ["Technique", "Runs", "Coverage", "Advised", "Covered or advised", "Variance ratio"]
    return table(header, rows)


def main():
    text = f"""
Mean waits of single-server queues that start empty, at loads from 0.68 to 0.85, on a 2³ design with
linear terms, 500 times each. Runs are drawn from a pool of {POOL:,}, whose means are the truth.
Coverage of 95% intervals falls short of .93 here, and false lack-of-fit alarms pass .07, so the
product must say so: the last column counts an interval as honest if it covers or came with that
advice. An unexplained alarm is a lack-of-fit warning, or worse, that came without it.

{queues()}

Variance reduction, 500 times each:

{reductions()}
"""
    publish("metamodels_skew", "Metamodels: queue output and variance reduction", text)


if __name__ == "__main__":
    main()
