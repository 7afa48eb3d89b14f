"""How often each selection rule picks the best, when it leads by exactly the indifference."""

import numpy as np

import simwidgets as sw
from benchmarks._harness import publish, table
from simwidgets.procedures.selection._plan import RULES
from simwidgets.procedures.selection._rule import Tally, next_look

RACES = {2: 20_000, 3: 20_000, 5: 10_000, 10: 10_000, 20: 4_000, 50: 2_000}  # By alternatives.
PILOT = 10


def normal(deviations, correlation=0.0):
    """Responses with the last alternative ahead by 1, so that no tie falls its way."""
    deviations = np.asarray(deviations, dtype=float)

    def draw(rng, races, runs):
        noise = rng.standard_normal((races, len(deviations), runs))
        if correlation:
            shared = rng.standard_normal((races, 1, runs))
            noise = np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * noise
        noise *= deviations[:, None]
        noise[:, -1] += 1
        return noise

    return draw


def exponential(count):
    """Skewed costs with a mean of 3, and of 2 for the last, to be minimized."""
    means = np.r_[np.full(count - 1, 3.0), 2.0][:, None]
    return lambda rng, races, runs: -means * rng.standard_exponential((races, count, runs))


def yes_or_no(count):
    """Chances of 0.5, and 0.6 for the last, decided by one shared number; 10 for a yes."""
    chances = np.r_[np.full(count - 1, 0.5), 0.6][:, None]
    return lambda rng, races, runs: 10.0 * (rng.random((races, 1, runs)) < chances)


def race(method, draw, races, rng, probability=0.95):
    """Many races at once: the share that keep the last alternative, and their mean runs."""
    values = draw(rng, races, PILOT)
    rule = RULES[method](values, 1.0, probability)
    sums, squares = values.sum(axis=2), (values**2).sum(axis=2)
    runs, racing = np.full(sums.shape, PILOT), np.ones(sums.shape, dtype=bool)
    correct = spent = 0
    while True:
        racing = rule.survivors(Tally(runs, sums / runs, squares - sums**2 / runs, racing))
        short = racing & (runs < rule.quota)
        going = (racing.sum(axis=1) > 1) & short.any(axis=1)
        correct, spent = correct + racing[~going, -1].sum(), spent + runs[~going].sum()
        if not going.any():
            return correct / races, spent / races
        sums, squares, runs, racing, short = (
            x[going] for x in (sums, squares, runs, racing, short)
        )
        vars(rule).update({k: v[going] for k, v in vars(rule).items() if isinstance(v, np.ndarray)})
        more = short * (np.minimum(rule.quota, next_look(int(runs.max()))) - runs).astype(int)
        values = draw(rng, len(runs), more.max()) * (np.arange(more.max()) < more[..., None])
        sums, squares = sums + values.sum(axis=2), squares + (values**2).sum(axis=2)
        runs = runs + more


def cell(method, draw, races, rng):
    share, runs = np.mean([race(method, draw, 500, rng) for _ in range(races // 500)], axis=0)
    return f"{share:.3f} / {runs:,.0f}"


def five_alike(size, rng):
    """Noise that common random numbers don't cancel, and a last alternative ahead by 1."""
    return (size == 4) + 2 * rng.standard_normal(5)[size]


def whole_call(calls):
    """Through `select_best` itself: the shares that are right, and that cover the winner's mean."""
    sizes, right, covered, naive = [{"size": size} for size in range(5)], 0, 0, []
    for seed in range(calls):
        found = sw.select_best(
            five_alike, sizes, indifference=1, goal="maximize", seed=seed, progress=False
        )
        truth = float(found.best["size"] == 4)
        right += truth
        covered += found.interval.low <= truth <= found.interval.high
        naive.append((found.ranking["mean"].iloc[0] - truth, found.interval.estimate - truth))
    return right / calls, covered / calls, *np.mean(naive, axis=0)


def main():
    rng = np.random.default_rng(0)
    cases = [(f"`{method}`", method, lambda k: normal([2] * k)) for method in RULES]
    for label, methods, make in [
        (
            "the best twice as noisy",
            "kim_nelson rinott subset paulson",
            lambda k: normal([2] * (k - 1) + [4]),
        ),
        ("deviations from 4 down to 0.5", "kim_nelson", lambda k: normal(np.linspace(4, 0.5, k))),
        ("common numbers, correlation 0.7", "kim_nelson", lambda k: normal([2] * k, 0.7)),
        (
            "that, and deviations from 1 to 4",
            "kim_nelson",
            lambda k: normal(np.linspace(1, 4, k), 0.7),
        ),
        ("exponential responses", "kim_nelson", exponential),
        ("yes or no, common numbers", "kim_nelson", yes_or_no),
    ]:
        cases += [(f"`{method}`, {label}", method, make) for method in methods.split()]
    rows = [
        [label, *(cell(method, make(k), RACES[k], rng) for k in RACES)]
        for label, method, make in cases
    ]
    right, covered, race_bias, fresh_bias = whole_call(1_000)
    text = f"""
Share of races that pick the best (for `subset`, that keep it) / mean runs, by the number of
alternatives. The promise is 0.95 and the target 0.94. A cell has from {RACES[2]:,} races with 2
alternatives (standard error 0.002) to {RACES[50]:,} with 50 (0.005). The best leads all others by
exactly the indifference, the pilot is {PILOT}, and unless a row says otherwise responses are
independent and normal with a deviation of twice the indifference. `"auto"` is `kim_nelson`.
Paulson's rule with a noisier best, and the last two rows, break their rule's assumptions.

{table(["Method", *RACES], rows)}

Those races run the rules on arrays. In 1,000 whole calls of `select_best` on 5 alternatives,
{right:.3f} picked the best, and the 95% interval covered the winner's true mean in {covered:.3f}.
The winner's mean was biased by {race_bias:+.2f} indifferences in the race, and by {fresh_bias:+.2f}
in the fresh runs.
"""
    publish("selection", "Selection", text)


if __name__ == "__main__":
    main()
