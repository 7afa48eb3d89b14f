"""Finding the few columns that explain a response, among more columns than there are runs."""

from typing import NamedTuple

import numpy as np
from scipy import special

from simwidgets._result import FloatArray


class SparseFit(NamedTuple):
    chosen: list[int]
    effects: FloatArray  # From -1 to +1, for each chosen column.
    deviation: float  # Of what is left unexplained.


def sparse_fit(columns: FloatArray, values: FloatArray, *, most: int, width: int) -> SparseFit:
    """The subset with the best extended BIC (Chen and Chen 2008). Ties go to earlier columns.

    Forward selection, but keeping the `width` best subsets of each size: among correlated columns
    the best single one is often a wrong one.
    """
    runs, count = columns.shape
    columns, values = columns - columns.mean(axis=0), values - values.mean()
    total = float(values @ values)
    beam: list[tuple[int, ...]] = [()]
    best, best_score, best_size = beam[0], 0.0, 0
    for size in range(1, min(most, count) + 1 if total else 0):
        left: dict[tuple[int, ...], float] = {}
        for subset in beam:
            shares = np.round(_left_after_adding(columns, values, subset) / total, 12)
            for place in np.argsort(shares, kind="stable")[:width].tolist():
                if np.isfinite(shares[place]):
                    left[tuple(sorted((*subset, place)))] = max(shares[place], 1e-12)
        beam = sorted(left, key=lambda subset: (left[subset], subset))[:width]
        if not beam or size > best_size + 12:
            break
        log_subsets = -np.log(count + 1) - special.betaln(count - size + 1, size + 1)
        score = runs * np.log(left[beam[0]]) + size * np.log(runs) + 2 * log_subsets
        if score < best_score:
            best, best_score, best_size = beam[0], score, size
    slopes = np.linalg.lstsq(columns[:, list(best)], values)[0]
    residuals = values - columns[:, list(best)] @ slopes
    deviation = np.sqrt(residuals @ residuals / max(runs - len(best) - 1, 1))
    return SparseFit(list(best), 2 * slopes, float(deviation))


def _left_after_adding(
    columns: FloatArray, values: FloatArray, subset: tuple[int, ...]
) -> FloatArray:
    """The residual sum of squares with each column added; infinite if it brings nothing new."""
    basis = np.linalg.qr(columns[:, list(subset)])[0]
    residuals = values - basis @ (basis.T @ values)
    lengths = np.einsum("ij,ij->j", columns, columns) - ((basis.T @ columns) ** 2).sum(axis=0)
    gains = (residuals @ columns) ** 2 / np.maximum(lengths, 1e-6)
    return np.where(lengths > 1e-6, residuals @ residuals - gains, np.inf)
