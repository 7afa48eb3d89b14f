"""Coverage and false alarms of `fit` in every way that runs can be made."""

from benchmarks._harness import publish, table
from benchmarks._metamodels import SHARING, Experiment, measure, share

SIZES = [(8, 4), (128, 4), (32, 10), (8, 30)]
TRIALS = 2_000


def main():
    rows = []
    for seed, case in enumerate(SHARING):
        cells = [measure(Experiment(case, *size), "auto", TRIALS, seed) for size in SIZES]
        widths = [
            max(cell.width for cell, size in zip(cells, SIZES, strict=True) if size[1] == runs)
            for runs in (4, 10, 30)
        ]
        rows.append(
            [
                case,
                " to ".join(share(pick(cell.coverage for cell in cells)) for pick in (min, max)),
                share(min(cell.worst for cell in cells)),
                " / ".join(f"{width:.2f}" for width in widths),
                share(max(cell.alarms for cell in cells)),
            ]
        )
    header = ["Runs", "Coverage", "Worst coefficient", "Width at 4 / 10 / 30", "Most false alarms"]
    sizes = ", ".join(f"{points} × {runs}" for points, runs in SIZES)
    text = f"""
`fit` with `method="auto"` on two-level factorials with a linear truth and normal noise, whose
variances run from 1 to 12. Each row covers these points × replications, {TRIALS:,} times each:
{sizes}. Shared numbers correlate the points by 0.8 (0.3 if mixed), antithetic partners have -0.7,
and neighboring subruns 0.05. The targets are a coverage of .93 for 95% intervals, and at most .07
false lack-of-fit alarms; chance moves a single figure by about .01.

Width is over that of an interval that knew the true variance. Under shared numbers the excess is
Student's t on one less than the replications, or the pairs: the price of assuming nothing about the
covariance. Four antithetic replications are only two pairs.

{table(header, rows)}
"""
    publish("metamodels", "Metamodels: coverage and false alarms", text)


if __name__ == "__main__":
    main()
