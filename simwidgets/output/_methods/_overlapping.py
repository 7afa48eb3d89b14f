"""Overlapping batch means (Meketon and Schmeiser 1984): a batch starts at every observation."""

from simwidgets.output._dependence import moving_means
from simwidgets.output._estimate import Estimate, Request, symmetric


def overlapping_batch_means(request: Request) -> Estimate:
    length = len(request.series)
    size = max(1, length // (request.batches or 20))
    means = moving_means(request.series, size)
    variance = size / length * float(means @ means) / (length - 2 * size + 1)
    return symmetric(0, variance, min(1.5 * (length / size - 1), length - 1), request.level)
