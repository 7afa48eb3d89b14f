"""How often screening finds exactly the important factors, and in how many runs."""

from typing import NamedTuple

import numpy as np

import simwidgets as sw
from benchmarks._harness import publish, table
from simwidgets.procedures.screening._blocks import Layout
from simwidgets.procedures.screening._plan import carry_out, make_plan
from simwidgets.procedures.screening._screening import last_findings
from simwidgets.procedures.screening._trial import Trial

SCREENINGS = 100
TARGET_SCREENINGS = 500


class Case(NamedTuple):
    """A problem with a threshold of 1, and effects of 1.6 on factors drawn at random."""

    count: int
    important: int
    signed: bool = True
    noise: float = 0.2
    shared: float = 0.0  # Noise that common random numbers cancel.
    wobble: float = 0.0  # How much an important effect varies between replications.
    small: float = 0.0  # The other effects are uniform up to this.
    interaction: float = 0.0
    failing: float = 0.0
    method: str = "auto"
    budget: int | None = None
    resolution: int | None = None


class Problem:
    def __init__(self, case, rng):
        self.case, self.rng = case, rng
        self.signs = rng.choice([-1, 1], case.count)
        self.important = rng.choice(case.count, case.important, replace=False)
        if not case.signed and case.important > 1:
            # Neighbors whose effects cancel.
            others = np.setdiff1d(
                np.arange(case.count), pair := rng.integers(case.count - 1) + np.arange(2)
            )
            self.important = np.r_[pair, rng.choice(others, case.important - 2, replace=False)]
            self.signs[pair] = 1, -1
        self.effects = rng.uniform(0, case.small, case.count) * self.signs
        self.effects[self.important] = 1.6 * self.signs[self.important]
        # One interaction of two important factors, and one of any two.
        self.pairs = np.array([self.important[-2:], rng.choice(case.count, 2, replace=False)])
        self.common = rng.standard_normal((10_000, 1 + case.important))

    def mean(self, coded):
        products = coded[..., self.pairs[:, 0]] * coded[..., self.pairs[:, 1]]
        return coded @ self.effects / 2 + self.case.interaction * products.sum(axis=-1)

    def simulate(self, points, wanted, random_numbers):
        case, rng, made = self.case, self.rng, []
        for coded, each in zip(2.0 * points - 1, wanted, strict=True):
            common = self.common[each.start : each.stop]
            if random_numbers == "independent":
                common = rng.standard_normal(common.shape)
            values = self.mean(coded) + rng.normal(0, case.noise, len(each))
            values += common @ np.r_[case.shared, case.wobble * coded[self.important] / 2]
            made.append(np.where(rng.random(len(each)) < case.failing, np.nan, values))
        return made


def measure(case, screenings, rng):
    """The share found exactly, the runs of each, the intervals' coverage, and the silent misses."""
    exact, silent, runs, covered = 0, 0, [], []
    for _ in range(screenings):
        problem = Problem(case, rng)
        layout = Layout(problem.signs * case.signed, np.full(case.count, 2))
        plan, _ = make_plan(layout, case.method, case.budget, (), case.resolution)
        trial = Trial(problem.simulate, plan.layout, 1.0, case.budget or plan.default_budget())
        carry_out(plan, trial, 0)
        last = last_findings(trial.findings(), case.count)
        kept = {factor for factor, found in enumerate(last) if found.verdict != "dropped"}
        exact += kept == set(problem.important)
        flagged = any(advice.severity == "unreliable" for advice in trial.advice)
        silent += not flagged and not kept >= set(problem.important)
        runs.append(trial.runs)
        truths = np.abs(problem.effects) if case.signed else problem.effects
        covered += [
            abs(found.estimate - truths[factor]) <= found.margin + 1e-9
            for factor, found in enumerate(last)
            if factor in problem.important and np.isfinite(found.margin) and len(found.group) == 1
        ]
    return exact / screenings, np.array(runs), np.mean(covered or np.nan), silent / screenings


def whole_call(case, seed):
    """One screening through `screen` itself: whether it is exact, and its runs."""
    problem = Problem(case, np.random.default_rng(seed))

    def model(rng, **settings):
        # A stream of its own for each point, so that common random numbers cancel nothing.
        coded = np.array(list(settings.values()))
        own = np.random.default_rng([rng.integers(2**62), *np.packbits(coded > 0)])
        return problem.mean(coded) + own.normal(0, case.noise) + rng.normal(0, case.shared)

    names = [f"x{place + 1}" for place in range(case.count)]
    signs = dict(zip(names, problem.signs.tolist(), strict=True)) if case.signed else None
    found = sw.screen(model, case.count, threshold=1, signs=signs, seed=seed, progress=False)
    return set(found.important) == {names[place] for place in problem.important}, found.runs


TARGETS = {
    "5 of 1,000, signs known": Case(1000, 5),
    "7 of 88, signs known": Case(88, 7),
    "5 of 40, no signs, a cancelling pair, interactions": Case(40, 5, False, interaction=1.5),
}
OTHERS = {
    "5 of 1,000, noise that cancels": Case(1000, 5, noise=0, shared=0.2),
    "5 of 1,000, interactions": Case(1000, 5, interaction=1.5),
    "5 of 1,000, the others up to 0.02": Case(1000, 5, small=0.02),
    "5 of 1,000, 5% of runs fail": Case(1000, 5, failing=0.05),
    "7 of 88, noise of 1": Case(88, 7, noise=1),
    "7 of 88, effects that vary by 1 between replications": Case(88, 7, wobble=1),
    "5 of 40, no signs, the others up to 0.7": Case(40, 5, False, small=0.7),
    "5 of 40, no signs, noise of 2": Case(40, 5, False, noise=2),
    "5 of 40, no signs, effects that vary by 1": Case(40, 5, False, wobble=1),
    "5 of 40, no signs, 5% of runs fail": Case(40, 5, False, failing=0.05),
    "5 of 1,000, `group_screening`": Case(1000, 5, method="group_screening"),
    "7 of 88, `group_screening`": Case(88, 7, method="group_screening"),
    "that at resolution III": Case(88, 7, method="group_screening", resolution=3),
    "5 of 40, `fractional_factorial`": Case(40, 5, False, method="fractional_factorial"),
    "5 of 40, budget 80 (unreplicated)": Case(40, 5, False, interaction=1.5, budget=80),
    "3 of 40, budget 20 (supersaturated)": Case(40, 3, False, budget=20),
    "8 of 40, budget 20: too few runs": Case(40, 8, False, budget=20),
    "5 of 1,000, no signs, `random`": Case(1000, 5, False, method="random"),
}


def main():
    rng, rows = np.random.default_rng(0), []
    for label, case in (TARGETS | OTHERS).items():
        exact, runs, coverage, silent = measure(
            case, TARGET_SCREENINGS if label in TARGETS else SCREENINGS, rng
        )
        covered = "–" if np.isnan(coverage) else f"{coverage:.3f}"
        rows.append(
            [
                label,
                f"{exact:.3f}",
                f"{silent:.3f}",
                f"{runs.mean():,.0f}",
                f"{runs.max():,}",
                covered,
            ]
        )
    calls = []
    for label, case in TARGETS.items():
        exact, runs = np.array([whole_call(case, seed) for seed in range(50)]).T
        calls.append([label, f"{exact.mean():.2f}", f"{runs.mean():.0f}", runs.max()])
    text = f"""
Each row is {SCREENINGS} screenings of a linear response with a threshold of 1, whose important
factors, drawn at random, have effects of 1.6. Unless a row says otherwise the other effects are
zero, the method is `"auto"` with no budget, and the noise is normal with a deviation of 0.2 and
does not cancel under common random numbers. Interactions are two terms of 1.5 times a product of
coded factors. The first three rows are {TARGET_SCREENINGS} screenings each, and have a target:
exact in 90%, in under 400 runs. A silent miss drops an important factor without marking the result
unreliable. Coverage is that of the important effects' 95% intervals.

{table(["Problem", "Exact", "Silent misses", "Mean runs", "Most runs", "Coverage"], rows)}

Those run the procedures on arrays. The same through `screen` itself, 50 times each:

{table(["Problem", "Exact", "Mean runs", "Most runs"], calls)}
"""
    publish("screening", "Screening", text)


if __name__ == "__main__":
    main()
