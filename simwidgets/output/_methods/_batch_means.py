"""Batch means: treat the means of consecutive batches as independent observations."""

import math

import numpy as np
from scipy import special

from simwidgets._result import FloatArray
from simwidgets.advice import Advice
from simwidgets.output._dependence import batch
from simwidgets.output._estimate import Estimate, Request, student

_TESTED = 100  # With fewer subruns, von Neumann's test has little power.
_CORRELATED = Advice(
    "correlated_batches",
    "warning",
    "The batches were not shown to be independent, so the interval may be too narrow. "
    "Run longer, or use method='auto'.",
)


def batch_means(request: Request) -> Estimate:
    series = request.series
    if request.batches is not None:
        means = in_batches(series, request.batches).mean(axis=1)
        independent = von_neumann(means) > 0.05
    elif request.variant == "mechanic_mckay" and (size := mechanic_mckay(series)):
        means, independent = batch(series, size), True
    else:
        # Kleijnen (1981): test at least 100 subruns, and form the interval from 10 to 20.
        tested = batch(series, max(1, len(series) // _TESTED))
        independent = request.variant != "mechanic_mckay" and von_neumann(tested) > 0.05
        means = in_batches(series, 20 if independent else 10).mean(axis=1)
    return student(means, request.level)._replace(advice=() if independent else (_CORRELATED,))


def in_batches(series: FloatArray, batches: int) -> FloatArray:
    """One row for each batch. The leftover goes from the front, where the start-up bias is."""
    batches = min(batches, len(series))
    return series[len(series) % batches :].reshape(batches, -1)


def von_neumann(values: FloatArray) -> float:
    """The p-value of von Neumann's (1941) ratio, against positive correlation."""
    count, squares = len(values), float(values.var()) * len(values)
    if count < 3 or squares == 0:
        return 1.0
    correlation = 1 - float(np.sum(np.diff(values) ** 2)) / (2 * squares)
    return float(special.ndtr(-correlation / math.sqrt((count - 2) / (count**2 - 1))))


def mechanic_mckay(series: FloatArray) -> int | None:
    """A batch size whose correlation has died down, if there is one.

    This is a reconstruction of Mechanic and McKay (1966): sizes 16, 64, 256, ... are tried while
    25 batches remain, and the size after the first good one, from 64 on, is used.
    """
    variances, means = [], batch(series, 16) if len(series) >= 16 else series[:0]
    while len(means) >= 25:
        variances.append(float(means.var(ddof=1)))
        means = batch(means, 4)
    previous = math.nan
    for step in range(len(variances) - 1):
        correlation = (4 * variances[step + 1] / variances[step] - 1) / 3 if variances[step] else 0
        if step >= 1 and (correlation <= 0.05 or correlation < previous <= 0.5):
            return int(16 * 4 ** (step + 1))
        previous = correlation
    return None
