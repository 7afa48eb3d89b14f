"""Least squares on the points' means, as a projection."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from simwidgets._result import FloatArray


@dataclass(frozen=True)
class Subspace:
    """The span of orthonormal columns, or everything at right angles to them.

    It never forms a matrix of points by points, so that designs can be large.
    """

    columns: FloatArray
    complement: bool = False

    @property
    def rank(self) -> int:
        points, size = self.columns.shape
        return int(points - size if self.complement else size)

    @property
    def diagonal(self) -> FloatArray:
        squares = (self.columns**2).sum(axis=1)
        return np.asarray(np.maximum(1 - squares, 0) if self.complement else squares)

    def project(self, values: FloatArray) -> FloatArray:
        inside = self.columns @ (self.columns.T @ values)
        return values - inside if self.complement else inside

    def squared_times(self, variances: FloatArray) -> FloatArray:
        """The projector's elementwise square times a vector: the variances once projected."""
        inner = self.columns.T @ (self.columns * variances[:, None])
        inside = ((self.columns @ inner) * self.columns).sum(axis=1)
        if self.complement:
            inside = np.maximum(inside + variances * (2 * self.diagonal - 1), 0)
        return np.asarray(inside)


class LeastSquares:
    """A QR factorization of the model matrix, with each row scaled by the root of its weight."""

    def __init__(self, matrix: FloatArray, weights: FloatArray) -> None:
        self.matrix = matrix
        self.scale = np.sqrt(weights)
        self.q, self.r = np.linalg.qr(matrix * self.scale[:, None])
        self.residuals = Subspace(self.q, complement=True)

    @property
    def singular(self) -> bool:
        if len(self.matrix) < self.matrix.shape[1]:
            return True
        return bool((np.abs(np.diag(self.r)) <= 1e-8 * np.linalg.norm(self.r, axis=0)).any())

    def root(self) -> FloatArray:
        """A root of the inverse of X'WX."""
        return np.asarray(linalg.solve_triangular(self.r, np.eye(len(self.r))))

    def solver(self) -> FloatArray:
        """The matrix that takes the points' means to the coefficients."""
        return np.asarray(linalg.solve_triangular(self.r, self.q.T * self.scale))

    def effect_of(self, columns: list[int]) -> Subspace:
        """What these terms add to all the others."""
        return Subspace(np.linalg.qr(self.q @ self.root()[columns].T)[0])
