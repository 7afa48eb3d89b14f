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
    if count < 4 or np.count_nonzero(series == series[0]) > 0.9 * len(series):
        return 0
    # Summed from the end and about the end's level, a wild start can't swamp the rest.
    tail = series[: count * BATCH].reshape(count, BATCH).mean(axis=1)[::-1]
    tail = tail - tail[: count // 2].mean()
    tail /= float(np.abs(tail).max()) or 1.0
    kept = np.arange(1.0, count + 1)
    errors = np.cumsum(tail * tail)
    errors -= np.cumsum(tail) ** 2 / kept
    errors /= kept * kept
    return BATCH * int(np.argmin(errors[::-1][: count // 2 + 1]))
