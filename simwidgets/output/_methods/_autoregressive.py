"""Fishman's (1971) method: the variance of the mean under a fitted autoregression."""

import math

import numpy as np

from simwidgets._result import FloatArray
from simwidgets.output._dependence import autocovariance, shortened
from simwidgets.output._estimate import Estimate, Request, symmetric

# Beyond this, batches let a model of low order reach further back.
LONGEST = 10_000
_MAX_ORDER = 25


def autoregressive(request: Request) -> Estimate:
    series = shortened(request.series, LONGEST)
    length = len(series)
    weights, noise = yule_walker(series, length // 10)
    order, total = len(weights) - 1, float(weights.sum())
    spread = (2 * order + 1) * total - 4 * float(np.arange(order + 1) @ weights)
    df = min(max(length * total / spread - 1, 1), length - 1) if spread > 0 else length - 1
    return symmetric(0, noise / (length * total**2), df, request.level)


def yule_walker(series: FloatArray, most: int) -> tuple[FloatArray, float]:
    """Weights 1, b1, ..., bp that turn the series into noise, and the variance of that noise.

    Levinson's recursion gives every order up to `most`, and Schwarz's criterion picks one.
    """
    length = len(series)
    covariances = autocovariance(series, min(most, _MAX_ORDER))
    weights, noise = np.ones(1), float(covariances[0])
    fits = [(weights, noise)]
    for order in range(1, len(covariances) if noise > 0 else 0):
        reflection = -float(weights @ covariances[order:0:-1]) / noise
        weights = np.append(weights, 0)
        weights, noise = weights + reflection * weights[::-1], noise * (1 - reflection**2)
        fits.append((weights, noise))
    return min(fits, key=lambda fit: fit[1] * math.pow(length, len(fit[0]) / length))
