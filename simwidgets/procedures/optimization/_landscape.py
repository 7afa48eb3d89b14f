"""A smooth picture of the response from a search's runs, to draw its path over."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from simwidgets._result import FloatArray, IntArray

_MOST_RUNS = 500


@dataclass(frozen=True)
class Tried:
    """The finished runs of a search: coded points, the response, and the replication of each."""

    points: FloatArray
    values: FloatArray
    replications: IntArray

    def smoothed(self, at: FloatArray) -> FloatArray:
        """The response at coded points, by kriging. Good for a picture, and no more."""
        count = len(self.values)
        kept = np.unique((np.linspace(0, 1, _MOST_RUNS) ** 1.5 * (count - 1)).astype(int))
        points, values, replications = self.points[kept], self.values[kept], self.replications[kept]
        middle = np.median(values)
        # Compressing the extremes keeps one steep corner from rippling through the rest.
        scale = 10 * np.median(np.abs(values - middle)) or 1.0
        heights = np.arcsinh((values - middle) / scale)
        signal, shared = _kernel(points, points), replications == replications[:, None]
        fits = []
        for noise in (1e-4, 1e-3, 1e-2, 0.1, 1):
            for common in (0, 0.03, 1):
                covariance = signal + noise * np.eye(len(kept)) + common * shared
                root = linalg.cho_factor(covariance)
                weights = linalg.cho_solve(root, heights)
                deviance = len(kept) * np.log(heights @ weights + 1e-300)
                fits.append((deviance + 2 * np.log(np.diag(root[0])).sum(), weights))
        weights = min(fits, key=lambda fit: fit[0])[1]
        return np.asarray(middle + scale * np.sinh(_kernel(at, points) @ weights))


def _kernel(left: FloatArray, right: FloatArray) -> FloatArray:
    distance = cdist(left, right) * 1.5 / np.sqrt(left.shape[1])
    return np.asarray(3 * (1 + distance + distance**2 / 3) * np.exp(-distance))
