"""How far skewed output undermines intervals that assume normal means."""

import math

import numpy as np

from simwidgets._result import FloatArray
from simwidgets._text import number
from simwidgets.advice import Advice
from simwidgets.metamodels._sample import Sample

# The squared skewness of an estimate, at which a 95% t interval covers about 93%, and about 89%.
_NOTICEABLE = 0.08
_SEVERE = 0.6
# What is left of a queue's noise, once shared numbers cancel most of it, is the more skewed.
_AFTER_SHARING = 1.5
_ENOUGH_TO_SEE = 50


def _implied_skewness(sample: Sample) -> float:
    """What a few runs rarely show, read from how their spread grows with their mean.

    Where the variance is a power p of the mean, as for counts and waits, the skewness is p times
    the coefficient of variation (Tweedie 1984).
    """
    usable = (sample.variances > sample.rounding**2) & np.isfinite(sample.counts)
    usable &= sample.means > 0
    if not sample.nonnegative or not usable.any():
        return 0.0
    means, variances = sample.means[usable], sample.variances[usable] * sample.counts[usable]
    variation = float(np.average(np.sqrt(variances) / means, weights=variances))
    # Output that varies so much and stays above zero has a long tail, whatever the points say.
    power = 2.0 if variation > 0.6 else 0.0
    x, y = (each - each.mean() for each in (np.log(means), np.log(variances)))
    if len(x) > 2 and x @ x > 1e-12:
        slope = x @ y / (x @ x)
        error = math.sqrt(((y - slope * x) ** 2).sum() / (len(x) - 2) / (x @ x))
        if slope > 2 * error:
            power = max(power, min(slope, 4.0))
    return power * variation


def _skewness_of_a_run(sample: Sample) -> float:
    usable = (sample.variances > sample.rounding**2) & (sample.counts >= 4)
    if sample.skewness is None or not usable.any():
        return _implied_skewness(sample)
    runs = float(np.median(sample.counts[usable]))
    seen = abs(float(sample.skewness[usable].mean()))
    independent = 1 if sample.root is not None else usable.sum()
    chance = math.sqrt(6 * (runs - 2) / ((runs + 1) * (runs + 3)) / independent)
    # A small sample understates its skewness (Bobée and Robitaille 1975).
    clear = seen * (1 + 8.5 / runs) if seen > 2.8 * chance else 0.0
    implied = _implied_skewness(sample)
    if runs * independent >= _ENOUGH_TO_SEE:
        implied = min(implied, (seen + chance) * (1 + 8.5 / runs))
    return max(clear, implied)


def strain(sample: Sample, rows: FloatArray | None) -> float:
    """The typical squared skewness of these combinations of the means, or of a mean alone."""
    skewness = _skewness_of_a_run(sample)
    if sample.root is not None:
        skewness *= _AFTER_SHARING
    if not skewness or sample.root is not None or rows is None:
        return skewness**2 / float(np.median(sample.counts))
    parts = rows * np.sqrt(sample.variances)
    cubes = parts**3 @ sample.counts**-0.5
    sizes = np.maximum((parts**2).sum(axis=1) ** 1.5, 1e-300)
    return float(np.mean((skewness * cubes / sizes) ** 2))


def weighting_bias(sample: Sample) -> float:
    """The same for estimated weights, which favor the points whose runs missed the long tail.

    That bias does not average out over the points, as their noise does.
    """
    return _skewness_of_a_run(sample) ** 2 * len(sample.means) / float(np.median(sample.counts))


def replications_needed(sample: Sample, strain: float) -> int:
    return math.ceil(float(np.median(sample.counts)) * strain / _NOTICEABLE)


def skew_advice(sample: Sample, strain: float, *, weighted: bool = False) -> list[Advice]:
    if strain <= _NOTICEABLE:
        return []
    cure = f"Use about {number(replications_needed(sample, strain), 2)} replications or longer runs"
    if weighted:
        cure = "Estimated weights make that worse: use method='auto' on equal replications"
    if sample.nonnegative:
        cure += ", or fit its logarithm or square root"
    message = (
        f"{sample.response} looks skewed: now and then a run is far from the rest. Intervals then "
        f"miss, and tests raise alarms, more often than they say. {cure}."
    )
    return [Advice("skewed", "unreliable" if strain > _SEVERE else "warning", message)]
