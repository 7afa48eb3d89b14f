"""The spectrum of a pilot, and the regular cycles that stand out of it."""

import math

import numpy as np
import pandas as pd
from scipy import fft, ndimage, special

from simwidgets._result import FloatArray
from simwidgets.output._dependence import batch

_SEGMENT = 2**16
_BANDS = 200
_MOST_CYCLES = 3


def spectrum_and_cycles(table: FloatArray) -> tuple[pd.DataFrame, tuple[float, ...]]:
    """The density integrates to 1 over frequencies from 0 to 1/2 cycle per observation."""
    frequency, power, averaged = _power(table)
    found = _peaks(frequency, power, averaged)
    if table.shape[1] > _SEGMENT:
        # Segments can't see what is slower than they are long; batch means can.
        size = -(-table.shape[1] // _SEGMENT)
        slow, slow_power, averaged = _power(np.stack([batch(row, size) for row in table]))
        slow, slow_power, edge = slow / size, slow_power * size, 0.05 / size
        found = [peak for peak in found if peak[1] >= edge]
        found += [peak for peak in _peaks(slow, slow_power, averaged) if peak[1] < edge]
        power = np.append(slow_power[slow < edge], power[frequency >= edge])
        frequency = np.append(slow[slow < edge], frequency[frequency >= edge])
    total = float(power @ np.diff(frequency, prepend=0)) or 1.0
    # Bands of equal width on a log scale, with at least a few frequencies in each.
    starts = np.unique(np.geomspace(1, len(power), _BANDS, endpoint=False).astype(int) // 4 * 4)
    widths = np.diff(starts, append=len(power))
    middle, density = (
        np.add.reduceat(each, starts) / widths for each in (frequency, power / total)
    )
    spectrum = pd.DataFrame({"frequency": middle, "period": 1 / middle, "density": density})
    return spectrum, _fundamentals(found, 2 / min(table.shape[1], _SEGMENT))


def _power(table: FloatArray) -> tuple[FloatArray, FloatArray, int]:
    """The periodogram through a Hann window, averaged over replications and segments."""
    length = min(table.shape[1], _SEGMENT)
    window = np.hanning(length + 2)[1:-1]
    power, starts = np.zeros(length // 2), range(0, table.shape[1] - length + 1, length)
    for row in table:
        for start in starts:
            piece = row[start : start + length]
            power += np.abs(fft.rfft((piece - piece.mean()) * window)[1:]) ** 2
    averaged = len(table) * len(starts)
    return fft.rfftfreq(length)[1:], power / (averaged * float(window @ window)), averaged


def _peaks(frequency: FloatArray, power: FloatArray, averaged: int) -> list[tuple[float, float]]:
    """The power and frequency of each peak too far above both its sides to be chance."""
    if not power.any() or len(power) < 12:
        return []
    # Fisher's test, with room for the error in the neighbors' level.
    chance = special.gammainccinv(averaged, 0.01 / len(power)) / special.gammaincinv(averaged, 0.5)
    threshold = chance * (1 + 2 / math.sqrt(averaged))
    tops = np.flatnonzero(power == ndimage.maximum_filter1d(power, 7))
    # A cycle that carries under a thousandth of the variance is not worth a word.
    tops = tops[(tops >= 4) & (power[tops] > 0.001 * power.sum())]
    peaks = []
    for top in tops:
        reach = max(20, top // 10)
        sides = power[max(0, top - reach) : top - 1], power[top + 2 : top + reach]
        if power[top] > threshold * max(np.median(side) for side in sides if len(side)):
            near = slice(top - 1, top + 2)
            peaks.append(
                (float(power[top]), float(np.average(frequency[near], weights=power[near])))
            )
    return peaks


def _fundamentals(peaks: list[tuple[float, float]], resolution: float) -> tuple[float, ...]:
    """The periods of the strongest peaks, leaving out the overtones of a stronger one."""
    kept: list[float] = []
    for _, frequency in sorted(peaks, reverse=True):
        if all(
            abs(frequency - round(frequency / f) * f) > resolution + frequency / 200 for f in kept
        ):
            kept.append(frequency)
    return tuple(1 / frequency for frequency in kept[:_MOST_CYCLES])
