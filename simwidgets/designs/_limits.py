"""How large a design may be."""

from collections.abc import Sequence

import numpy as np

from simwidgets._checks import positive, whole
from simwidgets._result import FloatArray
from simwidgets.errors import InputError
from simwidgets.factors import Factor
from simwidgets.terms import Term, model_matrix

MAX_EFFORT = 1_000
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


def checked_effort(effort: object) -> float:
    if (times := positive("effort", effort)) > MAX_EFFORT:
        raise InputError(f"effort can be at most {MAX_EFFORT:,}, not {effort!r}.")
    return times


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
