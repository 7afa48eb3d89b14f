"""How near supersaturated designs come to the lower bounds on E(s²)."""

import math

import numpy as np

from benchmarks._harness import publish, table
from benchmarks._supersaturated_bounds import mean_square, sharp_bound, simple_bound
from simwidgets import designs

RUNS = (8, 10, 12, 14, 16, 18, 20, 24, 30, 36, 48, 60, 72, 100)
RATIOS = (1.5, 1.75, 2)


def cell(runs, factors):
    points = designs.supersaturated(factors, runs).coded.to_numpy()
    sharp, simple = (
        bound(runs, factors) / mean_square(points) for bound in (sharp_bound, simple_bound)
    )
    worst = np.abs(np.triu(points.T @ points, 1)).max()
    return f"{sharp:.1%} ({simple:.1%}), {worst:.0f}" + (" **missed**" if sharp < 0.9 else "")


def main():
    rows = [[runs, *(cell(runs, math.ceil(ratio * runs)) for ratio in RATIOS)] for runs in RUNS]
    publish(
        "designs",
        "Designs: supersaturated",
        f"""
E(s²) efficiency against Bulutoglu and Cheng's lower bound, with the default seed, then the worst
inner product. The target is 90%. In parentheses is the efficiency against the simple bound,
n²(k−n+1)/((k−1)(n−1)), which is often out of reach: where the first figure is 100%, no design has
a higher second one.

{table(["Runs", *(f"{ratio} factors a run" for ratio in RATIOS)], rows)}
""",
    )


if __name__ == "__main__":
    main()
