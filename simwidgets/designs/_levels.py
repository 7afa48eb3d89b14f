"""The coded values that factors can take, and which factors a kind of design can take."""

import math
from collections.abc import Sequence

import numpy as np

from simwidgets._result import FloatArray
from simwidgets._text import listing
from simwidgets.errors import InputError
from simwidgets.factors import Factor, decode, encode, level_count


def middle(factor: Factor) -> float:
    """The coded value nearest the center. It lies between the ends, if any does."""
    if level_count(factor) == 2 or factor.qualitative:
        return -1.0
    if level_count(factor) == math.inf:
        return 0.0
    inner = coded_levels(factor, 3)[1:-1]
    return float(inner[np.abs(inner).round(9).argmin()])


def coded_levels(factor: Factor, wanted: int) -> FloatArray:
    """All of a factor's listed levels, or so many that it can take, spread over its range."""
    if factor.levels is not None:
        return encode(factor, factor.levels)
    if level_count(factor) <= wanted:
        return encode(factor, np.arange(factor.low, factor.high + 1))
    values = decode(factor, np.linspace(-1, 1, wanted))
    if factor.integer:
        # On a log scale, rounding crowds the low levels onto one integer: push them apart.
        steps = np.arange(wanted)
        values = np.minimum(np.maximum.accumulate(values - steps), factor.high - wanted + 1) + steps
    return encode(factor, values)


def grid(levels: Sequence[FloatArray]) -> FloatArray:
    """Every combination, with the first factor changing fastest."""
    runs = np.arange(math.prod(map(len, levels)))
    strides = np.cumprod([1, *map(len, levels[:-1])])
    pairs = zip(levels, strides, strict=True)
    return np.column_stack([values[runs // stride % len(values)] for values, stride in pairs])


def spread(factor: Factor, shares: FloatArray) -> FloatArray:
    """Numbers on [0, 1) as coded values, with the end levels as likely as the others."""
    if factor.levels is not None:
        return np.asarray(encode(factor, factor.levels)[(shares * len(factor.levels)).astype(int)])
    if factor.integer and factor.scale == "linear":
        return encode(factor, factor.low + np.floor(shares * (factor.high - factor.low + 1)))
    return 2 * shares - 1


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
