"""Turning a table of points by replications into one whose columns are independent."""

import numpy as np
from scipy import special

from simwidgets._result import FloatArray
from simwidgets._text import count
from simwidgets.advice import Advice

_FEWEST_SUBRUNS = 4


def pair_up(matrix: FloatArray) -> tuple[FloatArray, list[Advice]]:
    """The mean of each antithetic pair."""
    if matrix.shape[1] % 2:
        matrix = np.column_stack([matrix, np.full(len(matrix), np.nan)])
    first, second = matrix[:, ::2], matrix[:, 1::2]
    pairs = (first + second) / 2
    # A lone run is far noisier than a pair, so it is used only where pairs are short.
    short = np.isfinite(pairs).sum(axis=1, keepdims=True) < 2
    pairs = np.where(short & np.isnan(pairs), np.fmax(first, second), pairs)
    lone = int((np.isnan(pairs) & np.isfinite(np.fmax(first, second))).sum())
    message = (
        f"The antithetic partner of {count(lone, 'run')} is missing, so they are left out. "
        "Use an even number of replications, and repeat any runs that failed."
    )
    return pairs, [Advice("unpaired_runs", "note", message)] if lone else []


def shared_means(matrix: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The points' means, and a root of their covariance with one column for each replication.

    Where runs are missing, plain means would lose what sharing random numbers gained. The means
    are then adjusted for each replication's common luck, and the root is the sandwich of Liang
    and Zeger's (1986) estimating equations, which holds whatever the true covariance.
    """
    present = np.isfinite(matrix)
    counts = present.sum(axis=1)
    means = np.nanmean(matrix, axis=1)
    deviations = np.where(present, matrix - means[:, None], 0.0)
    if present.all():
        return means, deviations / np.sqrt(counts[0] * (counts[0] - 1))
    sizes = present.sum(axis=0)
    total = (deviations**2).sum()
    products = ((deviations.sum(axis=0) ** 2).sum() - total) / max((sizes * (sizes - 1)).sum(), 1)
    correlation = np.clip(products * sizes.sum() / total, 0, 0.999) if total else 0.0
    shrinkage = correlation / (1 + (sizes - 1) * correlation)
    seen = present.astype(float)

    def scores(residuals: FloatArray) -> FloatArray:
        return np.asarray(residuals - seen * (shrinkage * residuals.sum(axis=0)))

    def solve(right: FloatArray) -> FloatArray:
        if len(seen) <= seen.shape[1]:
            return np.linalg.solve(np.diag(counts) - (seen * shrinkage) @ seen.T, right)
        # Woodbury's identity keeps the system as small as the number of replications.
        left = seen * np.sqrt(shrinkage)
        scaled, plain = left / counts[:, None], right / counts[:, None]
        inner = np.eye(len(sizes)) - left.T @ scaled
        return np.asarray(plain + scaled @ np.linalg.solve(inner, left.T @ plain))

    shift = solve(scores(deviations).sum(axis=1, keepdims=True))
    root = solve(scores(deviations - seen * shift))
    # Each point's own noise is short of one degree of freedom; the common part, of one in all.
    common = root.mean(axis=0)
    own = (root - common) * np.sqrt(counts / np.maximum(counts - 1, 1))[:, None]
    return means + shift[:, 0], own + common * np.sqrt(len(sizes) / (len(sizes) - 1))


def merge_subruns(matrix: FloatArray, *, shared: bool) -> tuple[FloatArray, list[Advice]]:
    """Join neighboring subruns until they show no correlation, or too few would be left."""
    given = matrix.shape[1]
    correlation, p_value = _serial_correlation(matrix, shared)
    inherited = False
    # A lenient level, as merging in vain costs little and a missed correlation costs coverage.
    while p_value < 0.2 and matrix.shape[1] >= 2 * _FEWEST_SUBRUNS:
        # The leftover goes from the front, where the start-up bias is.
        kept = matrix[:, matrix.shape[1] % 2 :]
        merged = (kept[:, ::2] + kept[:, 1::2]) / 2
        if np.isfinite(merged).sum(axis=1).min() < 2:
            break
        # The last few subruns are too few to show what so strong a correlation leaves behind.
        inherited = p_value < 0.02 and correlation > 0.4 and merged.shape[1] < 2 * _FEWEST_SUBRUNS
        matrix = merged
        correlation, p_value = _serial_correlation(matrix, shared)
    # Correlation too slight to be sure of still narrows intervals, so the estimate is allowed for.
    means, slight = np.nanmean(matrix, axis=1, keepdims=True), float(np.clip(correlation, 0, 0.5))
    matrix = means + (matrix - means) * np.sqrt((1 + slight) / (1 - slight))
    if p_value < 0.02 or inherited:
        message = (
            "Neighboring subruns are correlated, so the intervals may be too narrow. "
            "Make each run at least four times as long."
        )
        return matrix, [Advice("correlated_subruns", "unreliable", message)]
    if matrix.shape[1] < given:
        message = (
            f"The {given:,} subruns of a point were joined into {matrix.shape[1]:,} longer ones, "
            "as neighbors looked correlated."
        )
        return matrix, [Advice("merged_subruns", "note", message)]
    return matrix, []


def _serial_correlation(matrix: FloatArray, shared: bool) -> tuple[float, float]:
    """Von Neumann's ratio, pooled over the points, with its one-sided p-value."""
    deviations = matrix - np.nanmean(matrix, axis=1, keepdims=True)
    steps = np.diff(deviations, axis=1) ** 2
    sizes = np.isfinite(steps).sum(axis=1) + 1
    squares = np.nansum(deviations**2, axis=1)
    usable = (sizes >= 3) & (squares > 0)
    if not usable.any():
        return 0.0, 1.0
    variances = squares[usable] / (np.isfinite(matrix).sum(axis=1)[usable] - 1)
    sizes = sizes[usable]
    ratios = 1 - np.nansum(steps[usable], axis=1) / (sizes - 1) / (2 * variances)
    independent = float(len(ratios))
    if shared:
        unit = np.nan_to_num(deviations[usable]) / np.sqrt(squares[usable])[:, None]
        gram = unit.T @ unit if len(unit) > unit.shape[1] else unit @ unit.T
        # Unrelated points have squared correlations of 1/df by chance alone.
        chance = 1 / (sizes.mean() - 1)
        alike = ((gram**2).sum() / len(unit) ** 2 - chance) / (1 - chance)
        independent = 1 / max(alike, 1 / len(unit))
    std_error = np.sqrt(np.mean((sizes - 2) / (sizes**2 - 1.0)) / independent)
    return float(ratios.mean()), float(special.ndtr(-ratios.mean() / std_error))
