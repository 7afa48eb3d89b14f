"""How strongly a series depends on its own past, and what that does to its mean."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from simwidgets._result import FloatArray

_BATCHES = 1_000


@dataclass(frozen=True)
class Dependence:
    """A series as one or two thousand batch means, and the variance of their mean."""

    means: FloatArray
    size: int  # Observations in each batch.
    long_run_variance: float  # Of the batch means: their number times the variance of their mean.
    df: float
    memory: float  # How many batches are worth one independent batch; at least 1.
    effective_size: float  # How many independent observations the series is worth.

    @property
    def variance_of_mean(self) -> float:
        return self.long_run_variance / len(self.means)

    @property
    def skewness_of_mean(self) -> float:
        """From overlapping stretches long enough to be nearly independent."""
        count = len(self.means)
        span = max(1, min(max(math.ceil(2 * self.memory), count // 100), count // 4))
        return skewness(moving_means(self.means, span)) * math.sqrt(span / count)


def batch(series: FloatArray, size: int) -> FloatArray:
    """Means of consecutive batches. The leftover goes from the front, where start-up bias is."""
    means: FloatArray = series[len(series) % size :].reshape(-1, size) @ np.full(size, 1 / size)
    return means


def shortened(series: FloatArray, most: int) -> FloatArray:
    """The series itself, or its batch means if it has more than `most` values."""
    return series if len(series) <= most else batch(series, -(-len(series) // most))


def moving_means(series: FloatArray, size: int) -> FloatArray:
    """The mean of every stretch of `size` consecutive values of a centered series."""
    sums = np.zeros(len(series) + 1)
    np.cumsum(series, out=sums[1:])
    means = sums[size:] - sums[:-size]
    means /= size
    return means


def skewness(values: FloatArray) -> float:
    spread = float(np.ptp(values))
    if spread == 0:
        return 0.0
    centered = (values - values.mean()) / spread
    squares = centered * centered
    return float(squares @ centered / len(values) / squares.mean() ** 1.5)


def standardize(values: FloatArray, scale: float | None = None) -> tuple[FloatArray, float, float]:
    """A copy with mean 0 and range 1, so that squares lose nothing; its center and its scale."""
    scale = float(np.ptp(values)) if scale is None else scale
    if scale == 0:
        return np.zeros(values.shape), float(values.flat[0]), 1.0
    center = float(values.mean())
    scaled = values - center
    scaled /= scale
    return scaled, center, scale


def autocovariance(series: FloatArray, lags: int) -> FloatArray:
    """At lags 0 to `lags`, about the series' mean and divided by its length."""
    centered, length = series - series.mean(), len(series)
    lags = min(lags, length - 1)
    if lags <= 50:
        return lagged_products(centered, range(lags + 1))
    padded = fft.next_fast_len(length + lags, real=True)
    power = np.abs(fft.rfft(centered, padded)) ** 2
    covariances: FloatArray = fft.irfft(power, padded)[: lags + 1] / length
    return covariances


def lagged_products(centered: FloatArray, lags: range) -> FloatArray:
    """Autocovariances summed directly, which is quicker and smaller for a few lags."""
    length = len(centered)
    return np.array([centered[lag:] @ centered[: length - lag] / length for lag in lags])


def dependence(series: FloatArray) -> Dependence:
    """Geyer's (1992) initial monotone sequence estimate, on batch means of a centered series."""
    size = max(1, len(series) // _BATCHES)
    means = batch(series, size)
    count = len(means)
    covariances = autocovariance(means, count - 1)
    pairs = covariances[: count // 2 * 2].reshape(-1, 2).sum(axis=1)
    kept = max(1, int(np.argmax(np.append(pairs, 0) <= 0)))
    variance = float(2 * np.minimum.accumulate(pairs[:kept]).sum() - covariances[0])
    # Negative correlation can drive the sum below zero. Longer batches can't go there.
    longer = max(1, count // 30)
    floor = longer * float(batch(means, longer).var())
    if variance < covariances[0] / 2:
        variance, kept = max(variance, floor), max(kept, count // 120)
    spread = float(series @ series) / len(series)
    # Even a strict cycle leaves its mean in doubt by where it was cut off.
    variance = max(variance, count * spread / len(series) ** 2)
    return Dependence(
        means=means,
        size=size,
        long_run_variance=variance,
        df=max(count / (4 * kept - 1), 2.0),
        memory=max(variance / covariances[0], 1.0) if covariances[0] > 0 else 1.0,
        effective_size=min(spread * count / variance, len(series)) if variance else len(series),
    )
