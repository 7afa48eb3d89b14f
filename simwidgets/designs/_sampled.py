"""Designs whose points are drawn at random."""

import numpy as np

from simwidgets._text import listing
from simwidgets.advice import Advice
from simwidgets.designs._design import Design, from_coded
from simwidgets.designs._levels import coded_levels, spread
from simwidgets.designs._limits import checked_runs, generator
from simwidgets.designs._recipe import recipe
from simwidgets.factors import Factor, FactorsLike, as_factors

_MAX_OPTIMIZED_CELLS = 500


def random(factors: FactorsLike, runs: int, *, seed: int = 0) -> Design:
    """Each factor's ends, or its listed levels, equally often and in random order.

    This is random balance (Satterthwaite 1959). It takes any number of runs, however many the
    factors, but effects overlap by chance.

    >>> float(random(20, 10).coded["x1"].sum())
    0.0
    """
    chosen = as_factors(factors)
    points, rng = checked_runs(runs, len(chosen)), generator(seed)
    columns = [
        rng.permutation(np.resize(rng.permutation(coded_levels(factor, 2)), points))
        for factor in chosen
    ]
    made = recipe("random", points, seed=int(seed) or None)
    return from_coded(chosen, np.column_stack(columns), "Random", made, _unseen(chosen, points))


def latin_hypercube(factors: FactorsLike, runs: int, *, seed: int = 0) -> Design:
    """One point in each of `runs` equal slices of every range (McKay, Beckman and Conover 1979).

    Small designs are also rearranged to fill the space evenly.

    >>> sorted(int(x) for x in latin_hypercube({"a": (0, 4), "b": (0, 1)}, 4).natural["a"])
    [0, 1, 2, 3]
    """
    from scipy.stats import qmc  # Slow to import, and needed only here.

    chosen = as_factors(factors)
    points = checked_runs(runs, len(chosen))
    small = points * len(chosen) <= _MAX_OPTIMIZED_CELLS
    sampler = qmc.LatinHypercube(
        len(chosen), optimization="random-cd" if small else None, seed=generator(seed)
    )
    coded = np.column_stack(list(map(spread, chosen, sampler.random(points).T)))
    made = recipe("latin_hypercube", points, seed=int(seed) or None)
    return from_coded(chosen, coded, "Latin hypercube", made, _unseen(chosen, points))


def _unseen(factors: tuple[Factor, ...], points: int) -> list[Advice]:
    names = [each.name for each in factors if each.levels and len(each.levels) > points]
    message = f"{points:,} points can't visit every level of {listing(names)}. Use more runs."
    return [Advice("levels_left_out", "warning", message)] if names else []
