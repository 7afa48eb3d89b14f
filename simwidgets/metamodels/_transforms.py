"""The scales on which a response can be fitted."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from simwidgets._checks import one_of
from simwidgets._result import FloatArray
from simwidgets._text import number, quoted
from simwidgets.errors import InputError

Function = Callable[[FloatArray], FloatArray]


class Transform(NamedTuple):
    forward: Function
    backward: Function
    slope: Function  # Of `backward`.
    allows: Callable[[FloatArray], Any]
    needs: str
    label: str  # Of the button that chooses it.
    average: str  # What a mean on this scale is, once turned back.


def _reciprocal(values: FloatArray) -> FloatArray:
    # A fitted reciprocal at or below zero stands for a response beyond all bounds.
    with np.errstate(divide="ignore"):
        return np.asarray(1 / np.maximum(values, 0.0))


def _exp(values: FloatArray) -> FloatArray:
    with np.errstate(over="ignore"):
        return np.exp(values)


_PLAIN = Transform(np.positive, np.positive, np.ones_like, np.isfinite, "", "", "mean")
TRANSFORMS = {
    "log": Transform(np.log, _exp, _exp, lambda y: y > 0, "above 0", "Take logs", "geometric mean"),
    "sqrt": Transform(
        np.sqrt,
        lambda z: np.maximum(z, 0) ** 2,
        lambda z: 2 * np.maximum(z, 0),
        lambda y: y >= 0,
        "of 0 or more",
        "Take square roots",
        "squared mean root",
    ),
    "inverse": Transform(
        _reciprocal,
        _reciprocal,
        lambda z: -(_reciprocal(z) ** 2),
        lambda y: y > 0,
        "above 0",
        "Take reciprocals",
        "harmonic mean",
    ),
}


def scale_of(transform: str | None) -> Transform:
    return _PLAIN if transform is None else TRANSFORMS[one_of("transform", transform, TRANSFORMS)]


def apply(transform: str | None, response: str, values: FloatArray) -> FloatArray:
    scale = scale_of(transform)
    if transform is None:
        return values
    if not np.all(scale.allows(values)):
        cure = "transform='sqrt'" if values.min() == 0 else "no transform"
        raise InputError(
            f"transform={transform!r} needs values {scale.needs}, and {quoted(response)} goes down "
            f"to {number(values.min())}. Use {cure}."
        )
    return scale.forward(values)
