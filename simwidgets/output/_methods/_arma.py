"""Schriber and Andrews's (1984) method: the variance of the mean under a fitted ARMA model."""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize, signal

from simwidgets._result import FloatArray
from simwidgets.output._dependence import shortened
from simwidgets.output._estimate import Estimate, Request, symmetric

_ORDERS = ((1, 0), (0, 1), (1, 1), (2, 0), (2, 1), (1, 2), (2, 2))
_LONGEST = 2_000


class _Fit(NamedTuple):
    autoregressive: FloatArray  # Both polynomials start with 1.
    moving: FloatArray
    noise: float


def arma(request: Request) -> Estimate:
    series = shortened(request.series, _LONGEST)
    series, length = series - series.mean(), len(series)
    fits = [_Fit(np.ones(1), np.ones(1), float(series.var()))]
    if fits[0].noise > 0:
        fits += [_fit(series, *order) for order in _ORDERS if 10 * sum(order) <= length]
    best = min(fits, key=lambda fit: fit.noise * math.pow(length, _terms(fit) / length))
    noise = best.noise * length / (length - _terms(best) - 1)
    variance = noise * (best.moving.sum() / best.autoregressive.sum()) ** 2 / length
    # The series is worth fewer independent values than it has, and each term uses one up.
    worth = min(fits[0].noise / variance, length) if variance > 0 else length
    return symmetric(0, variance, max(worth - _terms(best) - 1, 1), request.level)


def _terms(fit: _Fit) -> int:
    return len(fit.autoregressive) + len(fit.moving) - 2


def _fit(series: FloatArray, p: int, q: int) -> _Fit:
    """Conditional least squares, over models that are stationary and invertible."""

    def residuals(free: FloatArray) -> FloatArray:
        noise: FloatArray = signal.lfilter(_stable(free[:p]), _stable(free[p:]), series)
        return noise

    start = np.zeros(p + q)
    first = float(series[1:] @ series[:-1] / (series @ series))
    start[0] = math.atanh(0.99 * first) * (-1 if p else 0.5)
    free = optimize.least_squares(residuals, start, method="lm", ftol=1e-6, max_nfev=60).x
    return _Fit(_stable(free[:p]), _stable(free[p:]), float(np.mean(residuals(free) ** 2)))


def _stable(free: FloatArray) -> FloatArray:
    """Any numbers give a polynomial with no root inside the unit circle (Monahan 1984)."""
    terms = [1.0]
    for value in free:
        reflection, padded = 0.9999 * math.tanh(value), [*terms, 0.0]
        terms = [a + reflection * b for a, b in zip(padded, reversed(padded), strict=True)]
    return np.array(terms)
