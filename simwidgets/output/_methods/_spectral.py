"""The spectrum at frequency zero, through the Tukey-Hanning window (Fishman 1978)."""

import numpy as np

from simwidgets.output._dependence import autocovariance, shortened
from simwidgets.output._estimate import Estimate, Request, symmetric


def spectral(request: Request) -> Estimate:
    windows = request.batches or 20
    series = shortened(request.series, max(20_000, 4 * windows))
    length = len(series)
    width = max(1, length // windows)
    covariances, share = autocovariance(series, width - 1), np.arange(width) / width
    total = float((1 + np.cos(np.pi * share)) @ covariances - covariances[0])
    if total <= 0:  # A strong cycle can do this to Tukey's window, but not to Bartlett's.
        total = float(2 * (1 - share) @ covariances - covariances[0])
    # At frequency zero the estimate has half of the 8n/3l degrees of freedom it has elsewhere.
    return symmetric(0, total / length, min(4 * length / (3 * width), length - 1), request.level)
