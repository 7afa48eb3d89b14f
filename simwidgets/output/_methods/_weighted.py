"""Weighted batch means (Bischak 1988): weights that leave the batches uncorrelated."""

import numpy as np

from simwidgets.output._dependence import shortened
from simwidgets.output._estimate import Estimate, Request, student
from simwidgets.output._methods._autoregressive import LONGEST, yule_walker
from simwidgets.output._methods._batch_means import in_batches


def weighted_batch_means(request: Request) -> Estimate:
    count = request.batches or 20
    series = shortened(request.series, max(LONGEST, 4 * count))
    batches = in_batches(series, count)
    size = batches.shape[1]
    weights, _ = yule_walker(series, size // 4)
    # A batch's mean residual under the autoregression, as one weight for each observation.
    within = np.convolve(np.ones(size - len(weights) + 1), weights[::-1])
    return student(batches @ (within / within.sum()), request.level)
