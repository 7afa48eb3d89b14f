"""Designs that are simple patterns of levels: every combination, or a few at a time."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from simwidgets._checks import one_of, whole
from simwidgets._text import listing
from simwidgets.advice import Advice
from simwidgets.designs._design import Design, from_coded
from simwidgets.designs._levels import coded_levels, grid, require_two_levels, without_middle
from simwidgets.designs._limits import check_size
from simwidgets.designs._recipe import recipe
from simwidgets.errors import InputError
from simwidgets.factors import (
    MAX_LEVELS,
    Factor,
    FactorsLike,
    as_factors,
    level_count,
)


def full_factorial(
    factors: FactorsLike, levels: int | Sequence[int] | Mapping[str, int] = 2
) -> Design:
    """Every combination of the factors' levels, in Yates's order.

    `levels` says how many to spread over each range: one count, one for each factor, or a dict
    by name. A factor with listed levels is run at all of them.

    >>> len(full_factorial({"load": (0.5, 0.9), "rule": ["FIFO", "SPT", "EDD"]}, levels=4))
    12
    """
    chosen = as_factors(factors)
    wanted = _level_counts(chosen, levels)
    pairs = list(zip(chosen, wanted, strict=True))
    sizes = [
        len(each.levels) if each.levels else min(size, level_count(each)) for each, size in pairs
    ]
    cure = "Use fractional_factorial or d_optimal, which need far fewer."
    check_size(math.prod(map(int, sizes)), len(chosen), cure)
    advice = []
    if short := [each.name for each, size in pairs if not each.levels and level_count(each) < size]:
        message = f"{listing(short)} can't take that many values, so each is run at all it has."
        advice.append(Advice("fewer_levels", "note", message))
    ranges = {each.name: size for each, size in pairs if not each.levels}
    counts = set(ranges.values()) or {2}
    said = ranges if len(counts) > 1 else None if counts == {2} else min(counts)
    coded = grid([coded_levels(*pair) for pair in pairs])
    made = recipe("full_factorial", levels=said)
    return from_coded(chosen, coded, "Full factorial", made, advice)


def _level_counts(factors: Sequence[Factor], levels: Any) -> list[int]:
    names = [factor.name for factor in factors]
    if isinstance(levels, Mapping):
        given = {one_of("factor", name, names): size for name, size in levels.items()}
        levels = [given.get(name, 2) for name in names]
    elif not isinstance(levels, list | tuple):
        levels = [levels] * len(names)
    if len(levels) != len(names):
        raise InputError(
            f"levels has {len(levels)} counts for {len(names)} factors. Give one for each, or a "
            "dict by name."
        )
    return [whole("The number of levels", size, least=2, most=MAX_LEVELS) for size in levels]


def rechtschaffner(factors: FactorsLike) -> Design:
    """Main effects and all two-factor interactions, in one point for each (Rechtschaffner 1967).

    >>> len(rechtschaffner(6))
    22
    """
    chosen = as_factors(factors)
    require_two_levels(chosen, "A Rechtschaffner design")
    size = len(chosen)
    if size < 3:
        raise InputError("A Rechtschaffner design needs at least 3 factors. Use full_factorial.")
    check_size(1 + math.comb(size + 1, 2), size, "Screen the factors first.")
    one_high = 2 * np.eye(size) - 1
    two_high = [one_high[a] + one_high[b] + 1 for a, b in itertools.combinations(range(size), 2)]
    # With three factors, one low is the same as two high.
    coded = np.vstack([-np.ones(size), one_high if size == 3 else -one_high, *two_high])
    return from_coded(chosen, coded, "Rechtschaffner", recipe("rechtschaffner"))


def one_at_a_time(factors: FactorsLike) -> Design:
    """Each factor high, then low, with the others in the middle (Kleijnen 1981, appendix 2).

    A factor with no middle rests at its first level, and is run once at each of the others.
    This is for comparison: a factorial of the same size is more precise.

    >>> one_at_a_time(2).coded.to_numpy().tolist()
    [[1.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [0.0, -1.0]]
    """
    chosen = as_factors(factors)
    resting = set(without_middle(chosen))
    base = np.array([-1.0 if each.name in resting else 0.0 for each in chosen])
    moves = [
        (place, value)
        for place, each in enumerate(chosen)
        for value in (coded_levels(each, 2)[1:] if each.name in resting else (1, -1))
    ]
    if len(resting) == len(chosen):
        moves.insert(0, (0, -1))
    check_size(len(moves), len(chosen), "Use plackett_burman, which needs half as many points.")
    coded = np.tile(base, (len(moves), 1))
    places, values = zip(*moves, strict=True)
    coded[np.arange(len(moves)), places] = values
    message = (
        "Changing one factor at a time shows no interaction, and estimates effects less precisely "
        "than a factorial of the same size. Prefer fractional_factorial or plackett_burman."
    )
    advice = [Advice("one_at_a_time", "note", message)] if len(chosen) > 1 else []
    return from_coded(chosen, coded, "One at a time", recipe("one_at_a_time"), advice)
