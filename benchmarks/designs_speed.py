"""Fractions and D-optimal designs, beside pydoe and pyoptex."""

import itertools
from functools import partial

import numpy as np

from benchmarks._designs_peers import FRACTIONS, PROBLEMS, SEEDS, timed
from benchmarks._harness import cpu_seconds, peer_python, publish, run_peer, table
from simwidgets import designs
from simwidgets.designs import _fraction_table


def score(terms, best, attempts):
    """The median D-efficiency against the best found, the least, and the median time."""
    shares = []
    for points, _ in attempts:
        columns = [np.ones(len(points)), *np.array(points).T]
        if terms == "quadratic":
            columns += [a * b for a, b in itertools.combinations_with_replacement(columns[1:], 2)]
        log_det = np.linalg.slogdet(np.array(columns) @ np.array(columns).T)[1]
        shares.append(round(100 * np.exp((log_det - best) / len(columns)), 2))
    return np.median(shares), min(shares), np.median([seconds for _, seconds in attempts])


def ours(terms, size, runs, seed):
    return designs.d_optimal(size, terms, runs, seed=seed).coded


def optimal_table(pyoptex, pydoe):
    rows = []
    for (terms, size, runs, best), theirs, other in zip(PROBLEMS, pyoptex, pydoe, strict=True):
        mine = score(terms, best, [timed(ours, terms, size, runs, seed) for seed in SEEDS])
        peer = score(terms, best, theirs)
        floor = 99 if size <= 5 or terms == "linear" else 98 if size == 6 else 0
        checks = {
            "determinant": mine[0] >= peer[0],
            "share of best": mine[1] >= floor,
            "time": mine[2] < min(peer[2], 5),
        }
        missed = ", ".join(name for name, met in checks.items() if not met)
        cells = [mine, peer, other and score(terms, best, [other])]
        texts = [f"{each[0]:.1f}% in {each[2]:.2f} s" if each else "not run" for each in cells]
        rows.append([f"{terms}, {size}, {runs}", *texts, f"{mine[1]:.1f}%", missed or "none"])
    header = ["Model, factors, runs", "simwidgets", "pyoptex", "pydoe", "Our worst seed", "Missed"]
    return table(header, rows)


def cold(size, **options):
    _fraction_table.best_columns.cache_clear()
    _fraction_table._table.cache_clear()
    return designs.fractional_factorial(size, **options).natural


def fraction_table(pydoe):
    cells = [(size, 2**bits) for bits in range(3, 9) for size in range(bits + 1, 2**bits)]
    slowest = max(cpu_seconds(partial(cold, size, runs=runs), 2) for size, runs in cells)
    chains = cpu_seconds(designs.fractional_factorial(40, runs=128).alias_chains)
    mine = [cpu_seconds(partial(cold, size, resolution=least)) for size, least in FRACTIONS]
    verdicts = []
    for (size, least), (points, _) in zip(FRACTIONS, pydoe, strict=True):
        pair = (
            designs.fractional_factorial(size, resolution=least),
            designs.from_frame(
                {f"x{place + 1}": column for place, column in enumerate(np.array(points).T)}
            ),
        )
        a, b = (
            [len(each), *(each.word_length_pattern[n] for n in range(size + 1))] for each in pair
        )
        verdicts.append("better" if a < b else "equal" if a == b else "worse")
    tally = ", ".join(f"{verdicts.count(word)} {word}" for word in ("better", "equal", "worse"))
    theirs = np.median([seconds for _, seconds in pydoe])
    rows = [
        [
            f"Slowest of all {len(cells)} fractions up to 256 runs",
            f"{1e3 * slowest:.0f} ms",
            "",
            "50 ms",
        ],
        ["Alias chains, 40 factors in 128 runs", f"{1e3 * chains:.0f} ms", "", "1 s"],
        [
            "Median for 5 to 31 factors at III and IV",
            f"{1e3 * np.median(mine):.1f} ms",
            f"{1e3 * theirs:.1f} ms",
            "",
        ],
        ["Runs, then aberration, against pydoe on those", tally, "", "none worse"],
    ]
    return table(["Regular fractions", "simwidgets", "pydoe", "Target"], rows)


def main():
    peers = "benchmarks._designs_peers"
    pyoptex = run_peer(peer_python("pyoptex", ["pyoptex==1.2.*"]), peers, "pyoptex")
    optimal, fractions = run_peer(peer_python("pydoe", ["pydoe==1.8.*"]), peers, "pydoe")
    publish(
        "designs_speed",
        "Designs: speed",
        f"""
Processor time on one thread, without imports. The peers are pyoptex 1.2 and pydoe 1.8, and all
three run with their defaults. A fraction's time includes reading the table and making the
DataFrame.

{fraction_table(fractions)}

D-optimal designs on the levels −1, 0 and 1: D-efficiency against the best that long searches have
found, as the median of {len(SEEDS)} seeds. The targets are pyoptex's determinant or more, in less
than its time and under 5 s; and from every seed, 99% up to 5 factors or on two levels, and 98%
at 6.

{optimal_table(pyoptex, optimal)}
""",
    )


if __name__ == "__main__":
    main()
