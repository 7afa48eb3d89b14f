"""Predictions along one or two factors with the others held still, as charts show them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from simwidgets._checks import unknown
from simwidgets._result import FloatArray
from simwidgets.errors import InputError
from simwidgets.factors import Factor, encode, level_count
from simwidgets.metamodels._basis import unrounded
from simwidgets.metamodels._fitted import Fitted
from simwidgets.metamodels._surface import base_point

_MOST_LEVELS = 30


def steps(factor: Factor, size: int) -> FloatArray:
    """Coded values across a factor: all of its levels if it is qualitative."""
    if factor.qualitative:
        return np.linspace(-1, 1, int(level_count(factor)))[:_MOST_LEVELS]
    return np.linspace(-1, 1, size)


def typical_levels(factor: Factor) -> FloatArray:
    """Coded values for the lines of an interaction plot."""
    if factor.levels is not None and len(factor.levels) <= 8:
        return encode(factor, factor.levels)
    return steps(factor, 2)[:8]


def pick(fitted: Fitted, names: Sequence[str | None], ranked: Sequence[str]) -> list[Factor]:
    """The factors with these names, with the first unused of `ranked` in place of None."""
    factors = {factor.name: factor for factor in fitted.basis.factors}
    for name in names:
        if name is not None and (not isinstance(name, str) or name not in factors):
            raise unknown("factor", name, factors)
    spare = [name for name in dict.fromkeys(ranked) if name not in names]
    chosen = [name or (spare.pop(0) if spare else None) for name in names]
    if len(set(chosen) - {None}) < len(names):
        raise InputError("This chart needs two different factors. For one, use 'profile'.")
    return [factors[name] for name in chosen if name]


def grid(
    fitted: Fitted, axes: Sequence[tuple[Factor, FloatArray]], at: Mapping[str, Any] | None
) -> pd.DataFrame:
    """`estimate`, `low` and `high` at every combination, with the settings as `x` and `y`."""
    mesh = [each.ravel() for each in np.meshgrid(*(values for _, values in axes), indexing="ij")]
    coded = np.tile(base_point(fitted, at), (len(mesh[0]), 1))
    natural = {}
    for name, (factor, _), values in zip("xy", axes, mesh, strict=False):
        coded[:, fitted.basis.factors.index(factor)] = values
        natural[name] = unrounded(factor, values)
    return fitted.predictions(fitted.basis.matrix_at(coded)).assign(**natural)
