"""Estimating effects from replicated runs, and judging them against the threshold."""

from typing import NamedTuple

import numpy as np
import numpy.typing as npt
from scipy import special

from simwidgets._result import FloatArray

Mask = npt.NDArray[np.bool_]

RISK = 0.005  # Of a wrong verdict at one look, on an effect at the edge of the tolerance.
TOLERANCE = 0.25  # An effect within this share of the threshold may go either way.
ENOUGH_DF = 9  # From here on an effect's own variance is known well enough to stand alone.


class Contrasts(NamedTuple):
    """Weighted sums of the points' means, and how they vary from replication to replication."""

    estimates: FloatArray
    variances: FloatArray  # Of one replication.
    df: FloatArray
    shrinkage: FloatArray  # The variance of the estimate over that of one replication.


class Effects(NamedTuple):
    estimates: FloatArray
    errors: FloatArray
    df: FloatArray
    comparisons: float = 1  # How many differences each estimate is the largest of.

    def margins(self, risk: float) -> FloatArray:
        """How far the truth may lie on one side, but for that risk."""
        return np.asarray(-special.stdtrit(self.df, risk / self.comparisons) * self.errors)


def contrasts(weights: FloatArray, values: FloatArray) -> Contrasts:
    """Take each replication as a whole, which is right however its runs share random numbers.

    `weights` is contrasts by points; `values` is points by replications, with NaN for a failed
    run, and at least one number in each row.
    """
    values = values[:, ~np.isnan(values).all(axis=0)]
    finished = (~np.isnan(values)).sum(axis=1)
    each = weights @ _filled(values - np.nanmean(values))
    with np.errstate(invalid="ignore", divide="ignore"):
        shares = weights**2 / (weights**2).sum(axis=1, keepdims=True)
        df = shares @ (finished - 1)
        variances = each.var(axis=1) * values.shape[1] / df
    return Contrasts(each.mean(axis=1), variances, df, shares @ (1 / finished))


def _filled(values: FloatArray) -> FloatArray:
    """Stand in for a failed run with its point's mean plus its replication's."""
    missing = np.isnan(values)
    if not missing.any():
        return values
    columns = np.zeros(values.shape[1])
    for _ in range(30):
        rows = np.nanmean(values - columns, axis=1, keepdims=True)
        columns = np.nanmean(values - rows, axis=0)
    return np.where(missing, rows + columns, values)


def least_squares_weights(columns: FloatArray) -> FloatArray:
    """Weights for each column's low-to-high effect; NaN where the points can't tell it."""
    model = np.column_stack([np.ones(len(columns)), columns])
    inverse = np.linalg.pinv(model, rcond=1e-9)
    estimable = np.isclose(np.einsum("ij,ji->i", inverse, model), 1)
    return np.where(estimable[:, None], 2 * inverse, np.nan)[1:]


class Pool(NamedTuple):
    variance: float
    df: float
    uneven: bool  # Whether some effects vary far more than most.


def pool(variances: FloatArray, df: FloatArray) -> Pool:
    """A common variance, and Satterthwaite's degrees of freedom, which fall if they differ."""
    usable = np.isfinite(variances) & (df >= 0.5)
    variances, df = variances[usable], df[usable]
    squares = variances * df
    if not squares.any():
        return Pool(0.0, df.sum(), False) if usable.any() else Pool(np.nan, np.nan, False)
    effective = 1 / ((squares / squares.sum()) ** 2 / (df + 2)).sum() - 2
    typical = np.median(squares / special.chdtri(df, 0.5))
    uneven = (squares > typical * special.chdtri(df, 0.001 / len(df))).any()
    return Pool(squares.sum() / df.sum(), np.clip(effective, df.min(), df.sum()), uneven)


def with_errors(found: Contrasts, common: Pool) -> Effects:
    """Borrow the common variance while replications are few, for effects that are like the rest."""
    with np.errstate(invalid="ignore"):
        own = found.variances > common.variance * special.chdtri(found.df, 0.01) / found.df
    own |= (found.df >= ENOUGH_DF) | (found.df >= common.df)
    if common.uneven:
        # Under common random numbers, it is the real effects that vary.
        own |= found.estimates**2 > 4 * common.variance * found.shrinkage
    errors = np.sqrt(np.where(own, found.variances, common.variance) * found.shrinkage)
    return Effects(found.estimates, errors, np.where(own, found.df, common.df))


def lenth(estimates: FloatArray) -> Effects:
    """Lenth's (1989) errors for an unreplicated design, from the effects that look like noise."""
    sizes = np.abs(estimates[np.isfinite(estimates)])
    error = 1.5 * np.median(sizes[sizes <= 3.75 * np.median(sizes)]) if len(sizes) else np.nan
    each = np.ones(len(estimates))
    return Effects(estimates, error * each, len(sizes) / 3 * each)


def judge(effects: Effects, threshold: float, grouped: Mask, factors: int) -> tuple[Mask, Mask]:
    """Which effects to keep, and which of those verdicts are sure.

    A group is dropped only when it is surely under the threshold. Keeping one in vain costs only
    runs, so that takes little evidence. A factor is kept if its estimate reaches the threshold.
    """
    sizes = np.abs(effects.estimates)
    most = sizes + effects.margins(RISK)
    keep = ~(np.where(grouped, most, sizes) < threshold * (1 - 1e-9))
    sure_group = ~keep | (sizes - effects.margins(0.05) > threshold / 2)
    least = sizes - effects.margins(min(RISK, 0.05 / factors))
    sure = np.where(keep, least > (1 - TOLERANCE) * threshold, most < (1 + TOLERANCE) * threshold)
    return keep, np.where(grouped, sure_group, sure)
