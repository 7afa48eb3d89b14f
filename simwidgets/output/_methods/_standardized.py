"""Schruben's (1983) standardized time series: the area under each batch's Brownian bridge."""

from simwidgets.output._doubts import centered_clock
from simwidgets.output._estimate import Estimate, Request, symmetric
from simwidgets.output._methods._batch_means import in_batches


def standardized_time_series(request: Request) -> Estimate:
    batches = in_batches(request.series, min(request.batches or 10, len(request.series) // 2))
    count, size = batches.shape
    areas, means = batches @ centered_clock(size), batches.mean(axis=1)
    squares, df = 12 * float(areas @ areas) / (size**3 - size), count
    if request.variant != "area":
        squares, df = squares + size * count * float(means.var()), 2 * count - 1
    return symmetric(float(means.mean()), squares / df / batches.size, df, request.level)
