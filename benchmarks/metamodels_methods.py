"""The estimators chosen by name, unreplicated designs, validation, and comparisons."""

from dataclasses import replace

import numpy as np

import simwidgets as sw
from benchmarks._harness import publish, table
from benchmarks._metamodels import Experiment, measure, share

NAMED = [
    ("independent", "wls", [(8, 4), (128, 4), (8, 10), (32, 10), (128, 10), (32, 30)]),
    ("a point with no variance", "wls", [(8, 10)]),
    ("common", "wls", [(8, 10), (128, 10)]),
    ("common", "gls", [(8, 10), (8, 25), (32, 50)]),
    ("common, nearly singular", "gls", [(8, 25)]),
    ("common, singular", "gls", [(8, 25)]),
    ("independent", "lenth", [(128, 1)]),
]


def named():
    rows = []
    for case, method, sizes in NAMED:
        for size in sizes:
            found = measure(Experiment(case, *size), method, 2_000)
            plain = measure(Experiment(case, *size), "ols", 500)
            figures = map(share, (found.coverage, found.alarms, found.flagged))
            error = f"{found.error / plain.error:.2f}"
            rows.append([case, method, "{} × {}".format(*size), *figures, error])
    header = ["Runs", "Method", "Size", "Coverage", "False alarms", "Marked unreliable"]
    return table([*header, "Error over OLS"], rows)


def unreplicated(trials=300):
    rows, rng = [], np.random.default_rng(1)
    for points in (8, 16, 32, 128):
        design = sw.designs.fractional_factorial(points - 1, runs=points)
        results = sw.Results.from_frame(design.natural.assign(y=0.0), design.factors)
        basis = sw.fit(results)._fitted
        row = [points]
        for active in (0, points // 4):
            truth = np.r_[0, np.full(active, 6 / np.sqrt(points)), np.zeros(points - 1 - active)]
            covered = []
            for _ in range(trials if points < 100 else trials // 10):
                y = basis.squares.matrix @ truth + rng.normal(size=points)
                found = sw.fit(replace(results, frame=results.frame.assign(y=y))).coefficients
                covered.append(found["low"].le(truth) & found["high"].ge(truth))
            row.append(share(np.mean(covered)))
        rows.append(row)
    return table(["Points", "Coverage, no effects", "Coverage, a quarter active"], rows)


def checks(trials=300):
    rows, rng = [], np.random.default_rng(2)
    for case in ("independent", "common", "common, 10% failed"):
        for size in ((8, 4), (128, 4), (32, 10)):
            experiment = Experiment(case, *size)
            truth, events = experiment.matrix @ experiment.truth, []
            for _ in range(trials):
                results = experiment.results(experiment.values(rng))
                metamodel = sw.fit(results, joint=True)
                found = metamodel.coefficients
                fresh = experiment.results(experiment.values(rng))
                pairs = sw.compare(results).differences if size[0] < 100 else None
                ties = sw.compare(experiment.results(experiment.noise(rng)), method="best")
                if pairs is not None:
                    gaps = truth[pairs["point"]] - truth[pairs["against"]]
                events.append(
                    [
                        (
                            found["low"].le(experiment.truth) & found["high"].ge(experiment.truth)
                        ).all(),
                        metamodel.cross_validation.p_value < 0.05,
                        metamodel.validate(fresh).p_value < 0.05,
                        np.nan
                        if pairs is None
                        else (pairs["low"].le(gaps) & pairs["high"].ge(gaps)).all(),
                        size[0] - 1 in ties.subset.index,
                    ]
                )
            figures = [share(each).replace("nan", "–") for each in np.mean(events, axis=0)]
            rows.append([case, "{} × {}".format(*size), *figures])
    header = ["Runs", "Size", "Joint coverage", "Cross-validation alarms", "New-point alarms"]
    return table([*header, "All pairs covered", "Best in subset"], rows)


def main():
    text = f"""
The experiments are those of "Metamodels: coverage and false alarms", with sizes as points ×
replications. A method chosen by name must cover .93 with at most .07 false alarms, or be marked
unreliable (2,000 trials each):

{named()}

Lenth's method on saturated two-level designs with one run at each point, with active effects of
six standard errors:

{unreplicated()}

Statements that hold together at 95%, and tests at 5% (300 trials each, so chance moves a figure by
about .025). For the subset all the means are equal, which is its hardest case:

{checks()}
"""
    publish("metamodels_methods", "Metamodels: named methods, validation and comparisons", text)


if __name__ == "__main__":
    main()
