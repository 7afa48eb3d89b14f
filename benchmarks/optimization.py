"""How much of the gap to a known optimum each search closes, and whether its interval covers."""

import numpy as np

from benchmarks._harness import publish, table
from benchmarks._optimization_problems import PROBLEMS

SEARCHES = {"auto": 20, "response_surface": 5, "direct_search": 5, "random_search": 5}


def main():
    rows, covered = [], []
    for name, problem in PROBLEMS.items():
        row = [name]
        for method, searches in SEARCHES.items():
            found = [problem.optimize(seed, method) for seed in range(searches)]
            closed = [problem.gap_closed(each.best) for each in found]
            row.append(f"{np.median(closed):.1%}")
            if method == "auto":
                row.append(f"{np.quantile(closed, 0.1):.1%}")
            covered += [
                each.interval.low <= problem.mean(*each.best.values()) <= each.interval.high
                for each in found
            ]
        rows.append(row)
    header = ["Problem, factors", "auto", "auto, worst tenth", *list(SEARCHES)[1:]]
    text = f"""
The share of the gap between the start and the known optimum that 600 runs close, confirmation
included: the median of {SEARCHES["auto"]} searches for `"auto"`, and of
{SEARCHES["direct_search"]} for the others. No two settings share any noise, so common random
numbers cancel none of it. The problems are in `benchmarks/_optimization_problems.py`. The target
for `"auto"` is a median of 98%.

{table(header, rows)}

The 95% interval at the best settings covered their true mean in {np.mean(covered):.1%} of all
{len(covered)} searches.
"""
    publish("optimization", "Optimization: known optima", text)


if __name__ == "__main__":
    main()
