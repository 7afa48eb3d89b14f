"""How the trust region changes after a stage.

In a region too narrow, noise hides the slope; in one too wide, a polynomial misplaces the optimum.
So it narrows where the response bends by more than the noise or is far from quadratic, and widens
where the noise hides the bend.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import nnls

from simwidgets._result import FloatArray
from simwidgets.procedures.optimization._polynomial import Polynomial
from simwidgets.procedures.optimization._step import Step

_LEAST_STRETCH, _MOST_STRETCH = 0.6, 1.25
_MISFIT = 6.0  # The sum of squared z values past which a factor's direction narrows.


def binding(
    step: Step, surfaces: Sequence[Polynomial], center: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Each response's weight in the Lagrangian, and the slopes that bounds and limits hold back."""
    aim, weights = step.aim, np.zeros(len(surfaces))
    weights[0] = aim.sign
    if aim.target is not None:
        return weights, surfaces[0].gradient[None]
    means = step.predict(step.region.local(center[None]))[0]
    tight = 1 + np.flatnonzero(aim.slack(means, step.margins) < 0.01 * step.spreads[1:])
    middles = np.array([(limit.low + limit.high) / 2 for limit in aim.limits])
    sides = np.where(means[tight] > middles[tight - 1], 1, -1)
    outward = [side * surfaces[int(each)].gradient for each, side in zip(tight, sides, strict=True)]
    outward += [center[each] * step.region.axes[each] for each in np.flatnonzero(abs(center) == 1)]
    if not outward:
        return weights, np.empty((0, len(center)))
    normals = np.array(outward)
    prices = nnls(normals.T, -aim.sign * surfaces[0].gradient, maxiter=1000)[0]
    weights[tight] = prices[: len(tight)] * sides
    return weights, prices[:, None] * normals


def reshaping(
    surfaces: Sequence[Polynomial],
    weights: FloatArray,
    held_back: FloatArray,
    stride: FloatArray,
    noise: float,
    runs: float,
) -> FloatArray:
    """A linear map of the region. `stride` is the move onward, as a share of the reach."""
    values, vectors = np.linalg.eigh(np.tensordot(weights, [each.bend for each in surfaces], 1))
    rise = (vectors * np.abs(values)) @ vectors.T
    for slope in held_back:
        rise += np.outer(slope, slope) / (2 * np.linalg.norm(slope) or 1)
    # More runs see a smaller rise. And the noise that common random numbers leave shrinks with
    # the region, so then a narrow one costs less.
    wanted = 0.7 * noise * (100 / runs) ** 0.3 * max(surfaces[0].unshared, 0.2) ** 0.7
    values, vectors = np.linalg.eigh(rise / wanted)
    factors = np.clip(np.maximum(values, 1e-9) ** -0.25, _LEAST_STRETCH, _MOST_STRETCH)
    stretch = (vectors * factors) @ vectors.T
    misfit = np.max([surfaces[int(each)].misfit() for each in np.flatnonzero(weights)], axis=0)
    most = np.maximum((_MISFIT / np.maximum(misfit, _MISFIT)) ** 0.25, 0.7)
    stretch *= np.where(most < 1, np.minimum(most / np.diag(stretch), 1), 1)[:, None]
    # A search that is still traveling must not lose its stride.
    if (length := float(np.linalg.norm(stride))) > 0.5:
        direction = stride / length
        more = max(1.3 * min(length, 1) / float(np.linalg.norm(direction @ stretch)) - 1, 0)
        stretch = stretch + more * np.outer(direction, direction) @ stretch
    return np.asarray(stretch)
