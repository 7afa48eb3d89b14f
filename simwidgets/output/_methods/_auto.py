"""The default: Geyer's variance, with allowances for skew and for start-up bias that is left.

A run that happens to miss the long queues has a low mean and also looks calm, so a symmetric
interval falls short on one side. The constants were tuned on iid, AR(1) and M/M/1 output.
"""

import math

from simwidgets.output._doubts import early_difference
from simwidgets.output._estimate import Estimate, Request, t_quantile


def auto(request: Request) -> Estimate:
    found, level = request.dependence, request.level
    error = math.sqrt(found.variance_of_mean * (1 + 1 / found.df))
    skew, plain = found.skewness_of_mean, t_quantile(level, found.df)
    longer = plain + skew_allowance(skew, found.effective_size, len(request.series), level)
    longer = max(plain, min(longer, 3.3 * t_quantile(level, math.inf)))
    below, above = (plain, longer) if skew > 0 else (longer, plain)
    low, high = -below * error, above * error
    if (early := early_difference(found)).evident(0.94):
        # Dropping the first sixth would move the mean by a sixth of this; more bias lies beyond.
        low, high = low - max(early.value, 0) / 4, high - min(early.value, 0) / 4
    return Estimate(0.0, low, high, found.df)


def skew_allowance(skew: float, effective_size: float, length: float, level: float) -> float:
    """How many more standard errors the skewed side reaches.

    The form is Cornish and Fisher's. A short, correlated run shows that it is skewed but not how
    much, so there the skewness is capped and the multiplier is large.
    """
    evident = max(abs(skew) - 0.35 / math.sqrt(effective_size), 0)
    hidden = 2_000 / max(effective_size, 60) * max(1 - effective_size / length, 0)
    z = t_quantile(level, math.inf)
    return max((3 + hidden) * min(evident, 0.11), 3 * evident) * (2 * z * z + 1) / 6
