"""White's (1997) marginal standard error rule, on batches of five."""

import numpy as np

from simwidgets._result import FloatArray

BATCH = 5


def mser(series: FloatArray) -> int:
    """How many observations to delete so that the rest have the least standard error.

    Only the first half is searched, since a short tail can be flat by chance.
    """
    count = len(series) // BATCH
    # Where the first value is also the usual one, the rule would only delete the rare events.
    if count < 4 or share_equal(series, series[0]) > 0.9:
        return 0
    sums = series[: count * BATCH].reshape(count, BATCH) @ np.ones(BATCH)
    half = count // 2
    # Taken about the second half's level and summed from the end, a wild start swamps nothing.
    sums -= sums[half + 1 :].mean()
    sums /= max(sums.max(), -sums.min()) or 1.0
    early, late = sums[half::-1], sums[half + 1 :]
    kept = np.arange(len(late) + 1.0, count + 1)
    squares = np.cumsum(early * early) + late @ late
    squares -= (np.cumsum(early) + late.sum()) ** 2 / kept
    squares /= kept * kept
    return BATCH * int(np.argmin(squares[::-1]))


def share_equal(series: FloatArray, value: float) -> float:
    """How much of the series has this value; of a long one, judged from a part."""
    # A prime stride keeps out of step with the cycles that models have.
    part = series if len(series) <= 1_000_000 else series[::101]
    return float(np.count_nonzero(part == value) / len(part))
