"""A local polynomial through noisy runs, with only as much detail as they support.

Terms of one kind share a prior variance, which is estimated from the runs (MacKay 1992, "Bayesian
interpolation"), so cubic and quartic terms cost little where the surface has no need of them.
Runs of one replication share a random level, which is how common random numbers help, and each
run is weighted by how noisy its kind of point has proved to be.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement

import numpy as np
from scipy import linalg
from scipy.spatial import KDTree

from simwidgets._result import FloatArray, IntArray

# Mixed terms of a degree are left out when there would be more of them than this.
_MOST_MIXED = {2: 200, 3: 50, 4: 12}
_NEIGHBORS = 8
_TINY = 1e-12


@dataclass(frozen=True)
class Basis:
    columns: IntArray  # Terms by 4: the factors multiplied, padded with a column of ones.
    kinds: IntArray
    degrees: IntArray

    def __call__(self, points: FloatArray) -> FloatArray:
        padded = np.concatenate([points, np.ones((len(points), 1))], axis=1)
        first, second, third, fourth = self.columns.T
        return np.asarray(
            padded[:, first] * padded[:, second] * padded[:, third] * padded[:, fourth]
        )


@cache
def basis(size: int) -> Basis:
    groups: list[list[tuple[int, ...]]] = [[()]]
    for degree in (1, 2, 3, 4):
        groups.append([(place,) * degree for place in range(size)])
        if degree > 1 and 1 < size <= 20:
            every = combinations_with_replacement(range(size), degree)
            mixed = [term for term in every if term[0] != term[-1]]
            if len(mixed) <= _MOST_MIXED[degree]:
                groups.append(mixed)
    terms = [term for group in groups for term in group]
    return Basis(
        columns=np.array([[*term, *[size] * (4 - len(term))] for term in terms]),
        kinds=np.repeat(np.arange(len(groups)), [len(group) for group in groups]),
        degrees=np.array([len(term) for term in terms]),
    )


@dataclass(frozen=True)
class Polynomial:
    basis: Basis
    coefficients: FloatArray
    covariance: FloatArray
    noise: float  # Near the origin, of a run's difference from others of its replication.
    unshared: float  # The share of a run's variance that its replication's others don't have.
    spread: float  # How much the response varies within a replication; never zero.

    def __call__(self, points: FloatArray) -> FloatArray:
        return np.asarray(self.basis(points) @ self.coefficients)

    @property
    def gradient(self) -> FloatArray:
        return np.asarray(self.coefficients[self.basis.degrees == 1])

    @property
    def bend(self) -> FloatArray:
        """The matrix B of the second-degree part, u'Bu."""
        size = len(self.gradient)
        second = self.basis.degrees == 2
        half = np.zeros((size, size))
        half[tuple(self.basis.columns[second, :2].T)] = self.coefficients[second] / 2
        return half + half.T

    def doubt(self, degree: int) -> float:
        """The typical standard error of the intercept, or of a factor's own term of a degree."""
        own = np.flatnonzero(self.basis.degrees == degree)[: len(self.gradient)]
        return float(np.sqrt(self.covariance[own, own].mean()))

    def misfit(self) -> FloatArray:
        """For each factor, the evidence against a quadratic: a sum of squared z values."""
        size = len(self.gradient)
        higher = self.basis.degrees > 2
        squares = self.coefficients[higher] ** 2 / np.diag(self.covariance)[higher]
        shares = np.repeat(squares / self.basis.degrees[higher], 4)
        sums = np.bincount(self.basis.columns[higher].ravel(), shares, size + 1)
        return sums[:size].astype(float)


def fit_polynomial(
    points: FloatArray, values: FloatArray, replications: IntArray, nearness: FloatArray
) -> Polynomial:
    """Runs come in the order of their replications. `nearness` is a weight, at most 1."""
    terms = basis(points.shape[1])
    middle = float(np.median(values))
    _, firsts, blocks = np.unique(replications, return_index=True, return_inverse=True)
    within = values - values[firsts][blocks]
    spread = float(np.abs(within).mean() or np.ptp(values) or abs(middle) or 1)
    rows, scaled = terms(points), (values - middle) / spread
    neighbors = KDTree(points).query(points, range(1, min(len(points), _NEIGHBORS) + 1), eps=1)[1]
    table = np.column_stack([rows, scaled])
    priors = np.ones(terms.kinds.max() + 1)
    weights, noise, shared = nearness, 0.1, 1 + float(scaled.var())
    for last in (False, False, True):
        totals = np.add.reduceat(weights, firsts)
        means = np.add.reduceat(table * weights[:, None], firsts) / totals[:, None]
        removed = 1 - 1 / np.sqrt(1 + totals * shared / noise)
        whitened = (table - (removed[:, None] * means)[blocks]) * np.sqrt(weights)[:, None]
        coefficients, covariance, priors, noise = _shrunk_fit(
            whitened, terms.kinds, priors, noise, float(nearness.sum())
        )
        if last:
            break
        fitted = rows @ coefficients
        levels = means[:, -1] - means[:, :-1] @ coefficients
        excess = np.average(levels**2 - noise / totals, weights=np.bincount(blocks, nearness))
        shared = max(float(excess), 0.0)
        residuals = scaled - fitted - (levels * shared / (shared + noise / totals))[blocks]
        weights = nearness / _relative_variances(points, residuals, fitted, neighbors, nearness)
    coefficients = coefficients * spread
    coefficients[0] += middle
    return Polynomial(
        terms,
        coefficients,
        covariance * spread**2,
        noise**0.5 * spread,
        noise / (noise + shared),
        spread,
    )


def _shrunk_fit(
    table: FloatArray, kinds: IntArray, priors: FloatArray, noise: float, runs: float
) -> tuple[FloatArray, FloatArray, FloatArray, float]:
    """Ridge regression of the last column, re-estimating the priors' and the noise's variances."""
    rows, values = table[:, :-1], table[:, -1]
    gram, moments = rows.T @ rows, rows.T @ values
    for _ in range(3):
        # Shrinking the slopes would hold the search where it is, and credit them to cubic terms.
        priors[:2] = 1e12, 1e6
        scale = np.sqrt(priors[kinds])
        outer = np.outer(scale, scale)
        precision = gram * outer / noise
        # The second part keeps the matrix positive definite when there is no noise at all.
        precision[np.diag_indices(len(kinds))] += 1 + _TINY * np.diag(precision)
        inverse = linalg.cho_solve(
            linalg.cho_factor(precision, check_finite=False), np.eye(len(kinds)), check_finite=False
        )
        covariance = inverse * outer
        coefficients = covariance @ moments / noise
        used = np.maximum(1 - np.diag(inverse), _TINY)
        priors = np.bincount(kinds, coefficients**2) / np.bincount(kinds, used) + _TINY
        squares = float(((values - rows @ coefficients) ** 2).sum())
        noise = max(squares / max(runs - used.sum(), 1), _TINY)
    return coefficients, covariance, priors, noise


def _relative_variances(
    points: FloatArray,
    residuals: FloatArray,
    fitted: FloatArray,
    neighbors: IntArray,
    nearness: FloatArray,
) -> FloatArray:
    """Each run's variance, 1 near the origin, judged by where the run is.

    Its own residual is no clue: that would pull a skewed response's mean toward its median.
    """
    squares = residuals**2 + 0.1 * np.median(residuals**2) + _TINY
    others = neighbors != np.arange(len(points))[:, None]
    around = ((squares[neighbors] * others).sum(axis=1) + squares.min()) / _NEIGHBORS
    radius = (points**2).mean(axis=1)
    close = nearness * np.exp(-2 * (radius - radius.min()))
    offsets = fitted - np.average(fitted, weights=close)
    height = np.arcsinh(offsets / (np.median(np.abs(offsets)) + _TINY))
    clues = np.column_stack(
        [np.ones(len(points)), height, np.log(radius + 0.5), np.log(around), points]
    )
    weighted = clues.T * nearness
    ridge = np.diag([0, 5, 5, 5, *[50] * points.shape[1]])
    logs = clues @ np.linalg.solve(weighted @ clues + ridge, weighted @ np.log(squares))
    return np.asarray(np.exp(np.clip(logs - np.average(logs, weights=close), -3, 12)))
