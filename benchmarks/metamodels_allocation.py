"""The 27 cases of Kleijnen and Van Groenendaal (1992), under both of their rules."""

import itertools

import numpy as np
import pandas as pd

from benchmarks._harness import publish, table
from benchmarks._metamodels import share
from simwidgets.metamodels._estimators import ordinary
from simwidgets.metamodels._lack_of_fit import lack_of_fit
from simwidgets.metamodels._projection import LeastSquares
from simwidgets.metamodels._sample import Runs, _allocated
from simwidgets.procedures.allocation._rules import RULES, Tally

# The paper's appendix 2: by number of points, the variances at each degree of heterogeneity.
VARIANCES = {
    16: [
        [1] * 16,
        [4, 4.5, 5, 6, 8, 9, 10, 11, 12, 13.5, 14, 14.5, 16, 18, 19.5, 20],
        [1, 2, 3, 4, 4.5, 5, 6, 7, 7.5, 8, 9, 9.5, 10, 11, 12, 12.84],
    ],
    8: [[1] * 8, [4, 6, 8, 10, 12, 14, 16, 20], [1, 2, 4, 5, 6, 7, 9, 11.83]],
    4: [[1] * 4, [4, 10, 16, 20], [1, 4, 8, 11.38]],
}
TRIALS = {"two_stage": 1_000, "sequential": 150}


def model_matrix(points):
    columns = np.array(list(itertools.product([-1.0, 1.0], repeat=int(np.log2(points))))).T
    if points == 16:
        x2, x4, x5, x6 = columns
        x1, x3 = x5 * x6, x4 * x5
        columns = [x1, x2, x3, x4, x5, x6, x1 * x2, x1 * x3, x2 * x3, x2 * x4, x2 * x5, x2 * x6]
    return np.column_stack([np.ones(points), *columns])


def trial(rng, squares, variances, method, pilot):
    """One allocation and its analysis. Least squares doesn't care that the true effects are 0."""
    spread, places, values = np.sqrt(variances), [], []

    def draw(_, extra):
        active = np.flatnonzero(extra)
        drawn = rng.normal(size=(len(active), extra.max())) * spread[active, None]
        asked = np.arange(extra.max()) < extra[active, None]
        places.append(np.repeat(active, extra[active]))
        values.append(drawn[asked])
        return np.where(asked, drawn, np.nan)

    tally = Tally(draw, len(spread))
    tally.add(np.full(len(spread), pilot))
    wanted = RULES[method](tally, pilot, 1.0, 50 * pilot * len(spread))
    even = method == "sequential" and (wanted <= tally.finished).all()
    place = np.concatenate(places)
    runs = Runs(
        "y", pd.DataFrame(index=range(len(spread))), place, place, np.concatenate(values), False
    )
    sample = _allocated(runs, pilot, tuple(wanted) if even else None)
    low, high = ordinary(sample, squares).estimates.combine().limits(0.95)
    alarm = lack_of_fit(sample, squares).p_value < 0.05
    return np.mean((low <= 0) & (high >= 0)), alarm, tally.asked.sum()


def main():
    rng, rows = np.random.default_rng(0), []
    for points, pilot in itertools.product(VARIANCES, (4, 9, 25)):
        squares = LeastSquares(model_matrix(points), np.ones(points))
        row = [points, pilot]
        for method, trials in TRIALS.items():
            cases = np.array(
                [
                    np.mean(
                        [trial(rng, squares, each, method, pilot) for _ in range(trials)], axis=0
                    )
                    for each in VARIANCES[points]
                ]
            )
            row += [" / ".join(map(share, cases[:, 0])), share(cases[:, 1].mean())]
            row.append(" / ".join(f"{runs:,.0f}" for runs in cases[:, 2]))
        rows.append(row)
    header = ["Points", "Pilot", "Two-stage: coverage", "alarms", "runs"]
    text = f"""
The 27 cases of Kleijnen and Van Groenendaal (1992): three designs, three pilot sizes, and
variances that are equal / differ 5-fold / differ about 12-fold. Each has {TRIALS["two_stage"]:,}
two-stage and {TRIALS["sequential"]:,} sequential trials, under the default limit on runs. Coverage
is that of the coefficients' 95% intervals, with a target of .93. False lack-of-fit alarms are
averaged over the three variance patterns, with a target of .07.

{table([*header, "Sequential: coverage", "alarms", "runs"], rows)}
"""
    publish("metamodels_allocation", "Metamodels: allocation", text)


if __name__ == "__main__":
    main()
