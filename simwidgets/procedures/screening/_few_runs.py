"""Screening with fewer runs than factors: supersaturated and random designs."""

import math
from functools import lru_cache

import numpy as np

from simwidgets import _text, designs
from simwidgets._result import FloatArray
from simwidgets.advice import Advice
from simwidgets.procedures.screening._blocks import Block, design_block, spread_over
from simwidgets.procedures.screening._sparse import sparse_fit
from simwidgets.procedures.screening._trial import Finding, Trial


def least_runs(count: int) -> int:
    """About the fewest runs in which one or two of that many factors can be told from the rest."""
    return max(8, 4 * math.ceil(math.log2(count) / 2))


def usual_runs(count: int) -> int:
    """Half as many runs as factors, or, with very many, enough to find about ten."""
    return max(least_runs(count), 4 * math.ceil(min(count / 2, 20 * math.log(count)) / 4))


def screen_in_few_runs(
    trial: Trial, beside: list[Block], method: str, runs: int, seed: int
) -> None:
    """Search one run of each point for suspects, then test those afresh if the budget allows."""
    layout, threshold = trial.layout, trial.threshold
    factors = layout.two_level
    columns = _columns(method, len(factors), runs, seed)
    raised = spread_over(layout, [(factor,) for factor in factors], columns)
    made = trial.run(layout.points(raised), 1, "independent")
    assert made is not None, "the plan leaves room for it"
    trial.next_stage(beside)
    finished = ~np.isnan(made[:, 0])
    runs = int(finished.sum())
    if runs < 4:
        return
    fit = sparse_fit(columns[finished], made[finished, 0], most=runs // 3, width=20)
    suspects = {
        factors[place]: float(effect)
        for place, effect in zip(fit.chosen, fit.effects, strict=True)
        if abs(effect) >= threshold / 2
    }
    if rest := tuple(factor for factor in factors if factor not in suspects):
        trial.notes.append(Finding(trial.stage, rest, "dropped"))
    for factor, effect in suspects.items():
        verdict = "important" if abs(effect) >= threshold * (1 - 1e-9) else "dropped"
        # An interval from the runs that picked the factor would be too narrow.
        trial.notes.append(Finding(trial.stage, (factor,), verdict, effect))
    # The largest effect that chance would make among so many factors.
    chance = 2 * fit.deviation * math.sqrt(2 * math.log(len(factors)) / runs)
    trial.advice.append(_caution(runs, len(factors), chance > threshold, len(suspects)))
    if suspects:
        check = design_block(layout, [(factor,) for factor in suspects])
        if trial.runs + 2 * len(check.points) <= trial.budget:
            trial.next_stage([check])


@lru_cache(maxsize=4)
def _columns(method: str, count: int, runs: int, seed: int) -> FloatArray:
    build = designs.supersaturated if method == "supersaturated" else designs.random
    return np.asarray(build(count, runs, seed=seed).coded, dtype=float)


def _caution(runs: int, count: int, noisy: bool, suspects: int) -> Advice:
    design = f"{_text.count(runs, 'run')} for {count:,} factors"
    cure = "To be sure, use method='auto' with a larger budget, or give signs."
    if noisy or suspects > runs / 5:
        message = (
            f"{design} are too few here: there is too much noise, or too many factors matter, so "
            f"important ones may have been dropped. {cure}"
        )
        return Advice("too_few_runs", "unreliable", message)
    message = f"{design} find the important ones only if those are few and don't interact. {cure}"
    return Advice("few_runs", "warning", message)
