"""How far skewed output undermines intervals that assume normal means."""

import math

import numpy as np

from simwidgets._result import FloatArray
from simwidgets._text import number
from simwidgets.advice import Advice
from simwidgets.metamodels._sample import Sample

# The squared skewness of an estimate, at which a 95% t interval covers about 93%, and about 90%.
_NOTICEABLE = 0.08
_SEVERE = 0.3


def _skewness_of_a_run(sample: Sample) -> float:
    spread = np.sqrt(sample.variances * np.minimum(sample.counts, 1e6))
    usable = (spread > sample.rounding) & np.isfinite(sample.counts)
    if not usable.any():
        return 0.0
    # A few runs rarely show their long tail, but output that can't go below zero and varies by
    # much of its mean must have one, about as a lognormal does.
    implied = 0.0
    if sample.nonnegative:
        weights = spread[usable] ** 2
        implied = 3 * float(np.average(spread[usable] / sample.means[usable], weights=weights))
        # Where the runs are many, their own skewness is the better evidence.
        implied *= min(1.0, 20 / float(np.median(sample.counts)))
    usable &= sample.counts >= 4
    if sample.skewness is None or not usable.any():
        return implied
    runs = float(np.median(sample.counts[usable]))
    seen = abs(float(sample.skewness[usable].mean()))
    independent = 1 if sample.root is not None else usable.sum()
    chance = math.sqrt(6 * (runs - 2) / ((runs + 1) * (runs + 3)) / independent)
    # A small sample understates its skewness (Bobée and Robitaille 1975).
    return max(implied, seen * (1 + 8.5 / runs) if seen > 2.5 * chance else 0.0)


def strain(sample: Sample, rows: FloatArray | None) -> float:
    """The largest squared skewness among these combinations of the means, or the means alone."""
    skewness = _skewness_of_a_run(sample)
    if not skewness:
        return 0.0
    if sample.root is not None or rows is None:
        return skewness**2 / float(np.median(sample.counts))
    parts = np.abs(rows) * np.sqrt(sample.variances)
    cubes = parts**3 @ sample.counts**-0.5
    sizes = np.maximum((parts**2).sum(axis=1) ** 1.5, 1e-300)
    return float((skewness * cubes / sizes).max() ** 2)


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
        cure = "Estimated weights make that worse: use method='auto' with equal replications"
    if sample.nonnegative:
        cure += ", or fit its logarithm or square root"
    message = (
        f"{sample.response} is skewed: a few runs are far from the rest. The intervals then miss "
        f"more often than they say. {cure}."
    )
    return [Advice("skewed", "unreliable" if strain > _SEVERE else "warning", message)]
