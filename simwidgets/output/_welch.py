"""The start-up of replications by time: Welch's (1983) curve, and the bias that a cut leaves."""

import numpy as np

from simwidgets._result import FloatArray
from simwidgets.advice import Advice
from simwidgets.output._dependence import Dependence, dependence, standardize
from simwidgets.output._doubts import (
    BIAS_LEFT,
    NOT_SETTLING,
    Contrast,
    centered_clock,
    long_warm_up,
    wanders,
)

_EXAMINED = 20  # Replications whose autocorrelation is estimated; more add little.


def welch_curve(average: FloatArray) -> FloatArray:
    """A centered moving average, whose window is narrower at the start and stops before the end."""
    reach = max(1, len(average) // 40)
    sums = np.append(0.0, np.cumsum(average - average[-1]))
    places = np.arange(len(average) - reach)
    spans = np.minimum(places, reach)
    curve: FloatArray = (sums[places + spans + 1] - sums[places - spans]) / (2 * spans + 1)
    return curve + float(average[-1])


def welch_cut(average: FloatArray) -> int:
    """Where the curve first reaches the level of its second half, at most half way."""
    half = len(average) // 2
    gaps = welch_curve(average) - average[half:].mean()
    start = np.sign(gaps[0])
    # A curve with no noise nears its level without ever crossing it.
    reached = start * gaps[:half] <= 0.001 * abs(gaps[0])
    return int(reached.argmax()) if reached.any() else half


def _across(values: FloatArray) -> Contrast:
    return Contrast(float(values.mean()), float(values.var(ddof=1)) / len(values), len(values) - 1)


def replicated_difference(kept: FloatArray) -> Contrast:
    """The first sixth less the rest, against its spread from one replication to the next."""
    early = max(1, kept.shape[1] // 6)
    return _across(kept[:, :early].mean(axis=1) - kept[:, early:].mean(axis=1))


def replicated_slope(kept: FloatArray) -> Contrast:
    clock = centered_clock(kept.shape[1])
    return _across(kept @ clock / (clock @ clock))


def each_dependence(kept: FloatArray) -> list[Dependence]:
    return [dependence(row - row.mean()) for row in kept[:_EXAMINED]]


def replications_settle(kept: FloatArray) -> bool:
    """Of standardized replications: no drift in their second half, and none wanders off alone."""
    typical = float(np.median([found.effective_size for found in each_dependence(kept)]))
    late = kept[:, kept.shape[1] // 2 :]
    if replicated_slope(late).evident(0.995) and replicated_slope(kept).evident(0.995):
        return False
    # Short runs of a stable system wander too, but they stop spreading apart.
    spread = kept.var(axis=0)
    third = len(spread) // 3
    spreading = spread[-third:].mean() > 1.5 * spread[:third].mean()
    return not (wanders(1.3 * typical, kept.shape[1]) and (spreading or len(kept) < 20))


def replicated_advice(table: FloatArray, deleted: int, *, automatic: bool) -> list[Advice]:
    kept = standardize(table[:, deleted:])[0]
    if not replications_settle(kept):
        return [NOT_SETTLING]
    if automatic and deleted >= 0.45 * table.shape[1]:
        return [long_warm_up(deleted, table.shape[1])]
    return [BIAS_LEFT] if replicated_difference(kept).evident(0.98) else []
