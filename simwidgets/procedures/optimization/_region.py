"""The neighborhood in which the trust-region search runs points and believes its polynomials."""

from dataclasses import dataclass

import numpy as np

from simwidgets._result import FloatArray

_WIDEST = 0.8
_NARROWEST = 1e-5


@dataclass(frozen=True)
class Region:
    """An ellipsoid. Its own coordinates u stand for the coded point center + axes @ u."""

    center: FloatArray
    axes: FloatArray

    @property
    def widths(self) -> FloatArray:
        return np.asarray(np.linalg.norm(self.axes, axis=1))

    @property
    def collapsed(self) -> bool:
        return bool(self.widths.max() < 10 * _NARROWEST)

    def local(self, points: FloatArray) -> FloatArray:
        return np.asarray(np.linalg.solve(self.axes, (points - self.center).T).T)

    def nearness(self, points: FloatArray) -> FloatArray:
        """Weights that are nearly 1 inside, and fade to nothing at twice the size."""
        squares = self.local(points) ** 2
        distance = np.maximum(squares.mean(axis=1), squares.max(axis=1) / 4)
        return np.asarray(np.exp(-((distance / 2.5) ** 3)))

    def stretched(self, stretch: FloatArray, center: FloatArray, steps: FloatArray) -> "Region":
        """The region after a linear map of its coordinates, wide enough to span `steps`."""
        axes = self.axes @ stretch
        directions, lengths, _ = np.linalg.svd(axes)
        shape = (directions * np.clip(lengths, _NARROWEST, _WIDEST) ** 2) @ directions.T
        shape += np.diag(np.maximum((0.7 * steps) ** 2 - 1 / np.diag(np.linalg.inv(shape)), 0))
        # Of all square roots, this one's axes stay nearest to the factors', where terms are few.
        widths = np.sqrt(np.diag(shape))
        values, vectors = np.linalg.eigh(shape / np.outer(widths, widths))
        root = (vectors * np.sqrt(np.maximum(values, 1e-8))) @ vectors.T
        return Region(center, widths[:, None] * root)
