"""Two-level designs with at least as many factors as runs."""

import math
from collections.abc import Iterator

import numpy as np

from simwidgets._checks import one_of, whole
from simwidgets._result import FloatArray
from simwidgets._text import count, percent
from simwidgets.advice import Advice
from simwidgets.designs._column_swaps import swap_search
from simwidgets.designs._cyclic_columns import cyclic_search
from simwidgets.designs._design import Design, from_coded
from simwidgets.designs._hadamard import buildable, hadamard
from simwidgets.designs._levels import require_two_levels
from simwidgets.designs._limits import checked_effort, generator
from simwidgets.designs._recipe import recipe
from simwidgets.errors import InputError
from simwidgets.factors import FactorsLike, as_factors

MAX_SUPERSATURATED_RUNS = 200
MAX_SUPERSATURATED_FACTORS = 1_000


def supersaturated(
    factors: FactorsLike, runs: int, *, seed: int = 0, criterion: str = "average", effort: float = 1
) -> Design:
    """Balanced columns that overlap as little as they can, for screening in very few runs.

    "average" seeks the least mean squared inner product E(s²), then the smallest worst one.
    "worst" seeks the smallest worst one, then the fewest of those (Booth and Cox 1962).
    The search is `effort` times as long as usual.

    >>> supersaturated(22, 12).coded.sum().abs().max().item()
    0.0
    """
    chosen = as_factors(factors)
    require_two_levels(chosen, "A supersaturated design")
    size = whole("The number of factors here", len(chosen), most=MAX_SUPERSATURATED_FACTORS)
    runs = whole("runs", runs, least=2, most=MAX_SUPERSATURATED_RUNS)
    one_of("criterion", criterion, ("average", "worst"))
    rng, effort = generator(seed), checked_effort(effort)
    _check_runs(size, runs)
    coded = _search(runs, size, effort, rng, worst_first=criterion == "worst").T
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
        effort=None if effort == 1 else effort,
    )
    advice = [Advice("supersaturated", "note", message)]
    return from_coded(chosen, coded, "Supersaturated", made, advice)


def _overlaps(columns: FloatArray) -> tuple[float, float, float]:
    """The sum of the squared inner products, the worst one, and how often that occurs."""
    products = np.abs(np.triu(columns @ columns.T, 1))
    worst = float(products.max())
    return float((products**2).sum()), worst, float((products == worst).sum())


def _search(
    runs: int, size: int, effort: float, rng: np.random.Generator, *, worst_first: bool
) -> FloatArray:
    def rank(columns: FloatArray) -> tuple[float, ...]:
        squares, worst, times = _overlaps(columns)
        return (worst, times, squares) if worst_first else (worst == runs, squares, worst, times)

    products = np.arange(runs + 1.0)
    # Two factors with the same column could never be told apart.
    squares = products**2 * np.where(products == runs, 100, 1)
    steps = min(2 * runs * size, 1_000, 5_000_000_000 // (runs**2 * size))
    steps = max(int(effort * steps), min(steps, 2 * size))
    starts = [_resized(each, size, rng) for each in _starts(runs, size, effort, rng)]
    best = min((swap_search(each, squares, steps, rng) for each in starts), key=rank)
    # Then press on the worst inner product for as long as that helps.
    # In many runs the average never ties, so only a light touch can be kept.
    for weight in [8] * (not worst_first) + [20 * runs] * (worst_first or runs <= 24):
        for _ in range(8 if worst_first else 2):
            pressure = (np.maximum(products - _overlaps(best)[1] + 4, 0) // 4) ** 2
            tried = swap_search(best, squares + weight * pressure, steps, rng)
            if rank(tried) >= rank(best):
                break
            best = tried
    return best


def _starts(runs: int, size: int, effort: float, rng: np.random.Generator) -> Iterator[FloatArray]:
    """Balanced columns, about as many as are wanted."""
    if buildable(2 * runs) and 1.7 * runs < size < 2.3 * runs:
        # Half of a Hadamard matrix (Lin 1993) is the best there is for 2 * runs - 2 factors.
        matrix = hadamard(2 * runs)
        yield matrix[matrix[:, -1] > 0, 1:-1].T.astype(float)
    if buildable(runs) and not 1.3 * runs < size < 1.8 * runs:
        # So is any whole number of orthogonal designs side by side (Tang and Wu 1997).
        block = hadamard(runs)[:, 1:].astype(float)
        yield np.hstack([rng.permutation(block) for _ in range(round(size / (runs - 1)))]).T
    periods = [period for period in range(3, runs) if runs % period <= 1 and 8 * period >= runs]
    periods.sort(key=lambda period: (abs(round(size / period) * period - size), -period))
    for period in periods[:2]:
        families = round(size / period)
        steps = min(runs**3 // 10, 5_000, 80_000_000 // (families * runs**2))
        yield cyclic_search(runs, period, families, max(int(effort * steps), runs), rng)
    if runs <= 40 or not periods:
        yield np.empty((0, runs))


def _resized(columns: FloatArray, size: int, rng: np.random.Generator) -> FloatArray:
    balanced = np.repeat([1.0, -1.0], columns.shape[1] // 2)
    more = rng.permuted(np.tile(balanced, (max(size - len(columns), 0), 1)), axis=1)
    return np.vstack([columns[:size], more])


def fewest_runs(size: int) -> int:
    """The fewest in which so many balanced columns all differ, even up to sign."""
    return next(runs for runs in range(2, 40, 2) if math.comb(runs, runs // 2) // 2 >= size)


def _check_runs(size: int, runs: int) -> None:
    if runs > size:
        raise InputError(
            f"With {runs:,} runs for {count(size, 'factor')}, the effects need not overlap at all. "
            "Use plackett_burman, or d_optimal(factors, 'linear', runs)."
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
