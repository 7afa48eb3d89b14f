"""Two-level designs with at least as many factors as runs."""

import math

import numpy as np

from simwidgets._checks import one_of, whole
from simwidgets._text import percent
from simwidgets.advice import Advice
from simwidgets.designs._column_swaps import search
from simwidgets.designs._design import Design, from_coded
from simwidgets.designs._levels import require_two_levels
from simwidgets.designs._limits import generator
from simwidgets.designs._recipe import recipe
from simwidgets.errors import InputError
from simwidgets.factors import FactorsLike, as_factors

MAX_SUPERSATURATED_RUNS = 200
MAX_SUPERSATURATED_FACTORS = 1_000


def supersaturated(
    factors: FactorsLike, runs: int, *, seed: int = 0, criterion: str = "average"
) -> Design:
    """Balanced columns that overlap as little as they can, for screening in very few runs.

    "average" seeks the least mean squared inner product E(s²), then the smallest worst one.
    "worst" seeks the smallest worst one, then the fewest of those (Booth and Cox 1962).

    >>> supersaturated(22, 12).coded.sum().abs().max().item()
    0.0
    """
    chosen = as_factors(factors)
    require_two_levels(chosen, "A supersaturated design")
    size = whole("The number of factors here", len(chosen), most=MAX_SUPERSATURATED_FACTORS)
    runs = whole("runs", runs, least=2, most=MAX_SUPERSATURATED_RUNS)
    one_of("criterion", criterion, ("average", "worst"))
    rng = generator(seed)
    _check_runs(size, runs)
    coded = search(runs, size, rng, worst_first=criterion == "worst")
    overlap = np.abs(np.triu(coded.T @ coded, 1)).max() / runs
    message = (
        f"With no more runs than factors, effects overlap: here by up to {percent(overlap)}. This "
        "finds a few large effects, not many small ones. Confirm them with a second design."
    )
    made = recipe(
        "supersaturated",
        runs,
        seed=int(seed) or None,
        criterion=None if criterion == "average" else criterion,
    )
    advice = [Advice("supersaturated", "note", message)]
    return from_coded(chosen, coded, "Supersaturated", made, advice)


def fewest_runs(size: int) -> int:
    """The fewest in which so many balanced columns all differ, even up to sign."""
    return next(runs for runs in range(2, 40, 2) if math.comb(runs, runs // 2) // 2 >= size)


def _check_runs(size: int, runs: int) -> None:
    if runs > size:
        raise InputError(
            f"With {runs:,} runs for {size:,} factors, the effects need not overlap at all. Use "
            "plackett_burman, or d_optimal(factors, 'linear', runs)."
        )
    if runs < fewest_runs(size):
        raise InputError(
            f"In {runs} runs, some of {size:,} factors would always change together. They need at "
            f"least {fewest_runs(size)} runs."
        )
    if runs % 2:
        raise InputError(
            f"Each factor is high in half the runs, so runs must be even: {runs - 1} or "
            f"{runs + 1}, not {runs}."
        )
