"""A million runs at 500 points with 66 terms, beside statsmodels."""

import tracemalloc

import numpy as np
import pandas as pd
import statsmodels.api as sm

import simwidgets as sw
from benchmarks._harness import cpu_seconds, publish, table

POINTS, REPLICATIONS, FACTORS = 500, 2_000, 10


def peak_megabytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main():
    rng = np.random.default_rng(0)
    names = [f"x{place + 1}" for place in range(FACTORS)]
    coded = np.repeat(rng.uniform(-1, 1, (POINTS, FACTORS)), REPLICATIONS, axis=0)
    frame = pd.DataFrame(coded, columns=names).assign(
        y=coded.sum(axis=1) + rng.normal(size=len(coded)),
        day=np.tile(np.arange(REPLICATIONS), POINTS),
    )
    rows = []

    def add(name, work, repeats=3):
        rows.append([name, f"{cpu_seconds(work, repeats):.2f}", f"{peak_megabytes(work):,.0f}"])

    def read(sharing):
        return sw.Results.from_frame(frame, FACTORS, "y", replication="day", random_numbers=sharing)

    for sharing in ("independent", "common"):
        results = read(sharing)
        add(f"`fit`, {sharing}", lambda results=results: sw.fit(results, "y", "quadratic"))
    add("`fit`, common, GLS", lambda: sw.fit(results, "y", "quadratic", method="gls"))
    add("`Results.from_frame` and `fit`", lambda: sw.fit(read("common"), "y", "quadratic"), 1)
    ours = sw.fit(results, "y", "quadratic")
    matrix = np.repeat(ours._fitted.squares.matrix, REPLICATIONS, axis=0)
    fits = []
    add("statsmodels `OLS`", lambda: fits.append(sm.OLS(frame["y"], matrix).fit().params), 1)
    gap = np.abs(fits[0].to_numpy() - ours.coefficients["estimate"].to_numpy()).max()
    text = f"""
{POINTS * REPLICATIONS:,} runs at {POINTS} points, with a quadratic in {FACTORS} factors
({len(ours.coefficients)} terms). The target is to beat statsmodels, in under 500 MB. Memory is the
peak that the call adds; the table of runs takes {frame.memory_usage().sum() / 1e6:.0f} MB.
statsmodels is handed its model matrix, whose time and {matrix.nbytes / 1e6:.0f} MB are not counted.
The coefficients agree to {gap:.0e}.

{table(["Call", "CPU seconds", "Peak MB"], rows)}
"""
    publish("metamodels_speed", "Metamodels: speed", text)


if __name__ == "__main__":
    main()
