"""How large a design may be, and which factors a kind of design can take."""

from collections.abc import Sequence

import numpy as np

from simwidgets._checks import whole
from simwidgets._result import FloatArray
from simwidgets._text import listing
from simwidgets.errors import InputError
from simwidgets.factors import Factor, level_count
from simwidgets.terms import Term, model_matrix

MAX_POINTS = 200_000
MAX_CELLS = 10_000_000  # Points times factors, or points times terms.


def check_size(points: int, factors: int, cure: str = "Use fewer factors or points.") -> None:
    if points > MAX_POINTS:
        size = f"{points:,}" if points < 10**18 else "over a billion billion"
        raise InputError(f"That makes {size} points, and the limit is {MAX_POINTS:,}. {cure}")
    if points * factors > MAX_CELLS:
        raise InputError(
            f"That makes {points:,} points of {factors:,} factors, and the limit is "
            f"{MAX_CELLS:,} values in all. {cure}"
        )


def checked_runs(runs: object, factors: int, *, least: int = 2) -> int:
    points = whole("runs", runs, least=least)
    check_size(points, factors)
    return points


def generator(seed: object) -> np.random.Generator:
    return np.random.default_rng(whole("seed", seed, least=0))


def columns(terms: Sequence[Term], factors: Sequence[Factor], coded: FloatArray) -> FloatArray:
    """The model matrix, unless it is too large."""
    if len(coded) * len(terms) > MAX_CELLS:
        raise InputError(
            f"{len(terms):,} terms at {len(coded):,} points make over {MAX_CELLS:,} values, "
            "which is the limit. List only the terms that you need."
        )
    return model_matrix(terms, factors, coded)


def many_levels(factors: Sequence[Factor]) -> list[str]:
    """The qualitative factors that two levels can't cover."""
    return [each.name for each in factors if each.qualitative and level_count(each) > 2]


def without_middle(factors: Sequence[Factor]) -> list[str]:
    """The factors that have no value between their ends."""
    return [each.name for each in factors if each.qualitative or level_count(each) == 2]


def require_two_levels(factors: Sequence[Factor], design: str) -> None:
    if names := many_levels(factors):
        raise InputError(
            f"{design} runs each factor at two levels, which can't cover all the levels of "
            f"{listing(names)}. Use d_optimal or full_factorial, or keep two levels."
        )


def require_middle(factors: Sequence[Factor], design: str) -> None:
    if names := without_middle(factors):
        raise InputError(
            f"{design} needs three numeric levels of each factor to fit its square, and there is "
            f"nothing between the levels of {listing(names)}. Use recommend(factors, 'surface'), "
            "which finds a design for any mix of factors."
        )
