"""Balanced columns that are cyclic shifts of a few, which makes the search far smaller.

The runs are cut into cycles of one length, perhaps with one run left still (after Nguyen 1996).
"""

import numpy as np

from simwidgets._result import FloatArray, IntArray


def _shifts(runs: int, period: int) -> IntArray:
    """For each number of steps around the cycles, where each run goes."""
    run = np.arange(runs)
    moved = run - run % period + (run + np.arange(period)[:, None]) % period
    return np.where(run < runs - runs % period, moved, run)


def cyclic_search(
    runs: int, period: int, families: int, steps: int, rng: np.random.Generator
) -> FloatArray:
    """All shifts of so many balanced columns, with a small sum of squared inner products."""
    half, shifts = runs // 2, _shifts(runs, period)
    lags = np.arange(1, period // 2 + 1)
    # A lag stands for its opposite too, unless it is its own.
    lag_weights = np.where(2 * lags == period, 1.0, 2.0)
    ahead, behind = shifts[lags], shifts[-lags]
    meets = (ahead.T[:, None] == np.arange(runs)[:, None]).astype(float)
    meets += meets.transpose(1, 0, 2)
    still = meets[np.arange(runs), np.arange(runs)] / 2
    a, b, lag = meets.nonzero()  # Two runs of one cycle are one lag apart.
    a, b, lag = a[a != b], b[a != b], lag[a != b]
    link = -4 * meets[a, b, lag]
    base = rng.permuted(np.tile(np.repeat([1.0, -1.0], half), (families, 1)), axis=1)
    barred = np.zeros((families, runs))
    best, total, least = base.copy(), 0.0, 0.0
    for step in range(steps):
        family = base[:, shifts]  # Families by shifts by runs.
        grams = family.transpose(0, 2, 1) @ family
        others = grams.sum(axis=0) - grams
        # Swapping runs a and b changes each lag's autocorrelation by own[a] + own[b] + their link.
        own = 4 * still - 2 * base[:, :, None] * (base[:, ahead.T] + base[:, behind.T])
        now = np.vecdot(base[:, ahead], base[:, None])[:, None]
        single = ((2 * now + own) * own) @ lag_weights
        single += 8 * (others.diagonal(axis1=1, axis2=2) - base * np.vecdot(others, base[:, None]))
        single[barred > step] = np.inf
        changes = 2 * (own * lag_weights) @ own.transpose(0, 2, 1) - 16 * others
        unlinked = now[:, 0, lag] + own[:, a, lag] + own[:, b, lag]
        changes[:, a, b] += link * (link + 2 * unlinked) * lag_weights[lag]
        changes += np.where(base > 0, single, np.inf)[:, :, None]
        changes += np.where(base < 0, single, np.inf)[:, None]
        change = changes.min()
        if change == np.inf:
            continue
        place, high, low = np.unravel_index(changes.argmin(), changes.shape)
        base[place, [high, low]] *= -1
        barred[place, [high, low]] = step + rng.integers(2, 8)
        total += change
        if total < least:
            best, least = base.copy(), total
    return np.asarray(best[:, shifts].reshape(-1, runs))
