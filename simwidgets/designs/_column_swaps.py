"""Tabu search for balanced columns with small inner products.

Arrays here are columns by runs. All arithmetic is on whole numbers, so every machine agrees.
"""

import numpy as np

from simwidgets._result import FloatArray

_STEP_WORK = 2_000_000


def swap_search(
    start: FloatArray, penalty: FloatArray, steps: int, rng: np.random.Generator
) -> FloatArray:
    """Swap a high and a low within a column, to lessen the sum of penalty[|inner product|]."""
    columns = start.copy()
    size, runs = columns.shape
    half, batch = runs // 2, max(1, _STEP_WORK // (runs**2 * size))
    products = (columns @ columns.T).astype(np.intp)
    values = np.arange(-runs, runs + 1)
    # What a fall or a rise of 4 costs, indexed by the inner product itself, negative or not.
    down, up = (
        np.roll(penalty.take(np.abs(values + by), mode="clip") - penalty[np.abs(values)], -runs)
        for by in (-4, 4)
    )
    highs = (columns.T > 0).astype(float)
    order = np.argsort(-columns, axis=1, kind="stable")  # Each column's high runs, then its low.
    barred = np.zeros((size, runs))
    best, total, least = start, 0.0, 0.0
    for step in range(steps):
        chosen = np.arange(size) if batch >= size else rng.permutation(size)[:batch]
        falls, rises = down[products[chosen]], up[products[chosen]]
        falls[np.arange(len(chosen)), chosen] = rises[np.arange(len(chosen)), chosen] = 0
        a, b = highs[order[chosen, :half]], highs[order[chosen, half:]]
        wait = np.where(barred[chosen] > step, np.inf, 0)
        changes = (a * -(falls + rises)[:, None]) @ b.transpose(0, 2, 1)
        changes += a @ falls[:, :, None] + wait[:, :half, None]
        changes += (b @ rises[:, :, None]).transpose(0, 2, 1) + wait[:, None, half:]
        change = changes.min()
        if change == np.inf:
            continue
        ties = np.flatnonzero(changes == change)
        place, high, low = np.unravel_index(ties[rng.integers(len(ties))], changes.shape)
        column, pair = chosen[place], [high, half + low]
        columns[column, order[column, pair]] *= -1
        order[column, pair], barred[column, pair] = (
            order[column, pair[::-1]],
            step + rng.integers(2, 8),
        )
        highs[:, column] = columns[column] > 0
        products[column] = products[:, column] = columns @ columns[column]
        total += change
        if total < least:
            best, least = columns.copy(), total
    return best
