"""The shape of the surface around the best point, from a composite design run there."""

from dataclasses import dataclass, field

import numpy as np

from simwidgets._result import FloatArray
from simwidgets.errors import InputError
from simwidgets.factors import Level
from simwidgets.metamodels import Canonical, Metamodel
from simwidgets.procedures.optimization._box import Box, composite
from simwidgets.procedures.optimization._trials import Trials, distinct

# As shares of the strongest curvature: what counts as none, and what may hide in a flat direction.
_NEGLIGIBLE = 0.01
_HIDDEN = 0.3


@dataclass(frozen=True)
class Shape:
    kind: str | None = None
    metamodel: Metamodel | None = None
    equally_good: list[dict[str, Level]] = field(default_factory=list)


def explore(
    trials: Trials, best: FloatArray, replications: int, response: str, level: float
) -> Shape:
    """Canonical analysis of the near-stationary region (Khorshid 1984, section 8.1.2)."""
    # The search's last points show how far the response must be followed to see it bend.
    lately = trials.points[-(len(trials.points) // 3) :]
    half_widths = np.where(abs(best) == 1, 0.5, np.clip(2.5 * lately.std(axis=0), 0.25, 0.7))
    box = Box.around(trials.space, best, half_widths)
    points = distinct(box.points(composite(trials.space.size)))
    trials.budget = len(trials.points) + replications * len(points)
    # Under common random numbers, each replication gives only one degree of freedom.
    sharing = "common" if replications >= 6 else "independent"
    if sharing == "common":
        values = trials.replicate(points, replications)[..., 0]
    else:
        runs = np.repeat(points, replications, axis=0)
        values = trials.run(runs, np.arange(len(runs))).reshape(len(points), replications)
    metamodel = box.metamodel(
        points, values, "quadratic", response=response, random_numbers=sharing, level=level
    )
    if metamodel is None:
        return Shape()
    try:
        canonical = metamodel.canonical()
    except InputError:  # A single factor with two values can't curve.
        return Shape()
    return _judge(box, best, metamodel, canonical, trials.aim.sign)


def _judge(
    box: Box, best: FloatArray, metamodel: Metamodel, canonical: Canonical, sign: int
) -> Shape:
    """Name a shape only on the evidence of the curvatures' intervals."""
    estimate, low, high = canonical._curvatures.to_numpy().T
    strongest, test = np.abs(estimate).max(), metamodel.lack_of_fit
    # Where a quadratic fits badly, the misfit alone can make a slight curvature of either sign.
    misfit = test.misfit if test is not None and test.p_value < 0.05 else 0.0
    negligible = max(_NEGLIGIBLE * strongest, metamodel._fitted.sample.rounding)
    up, down = low > max(negligible, 2 * misfit), high < -max(negligible, 2 * misfit)
    if up.any() and down.any():
        return Shape("saddle", metamodel)
    bowl = up if sign > 0 else down
    if bowl.all():
        return Shape("minimum" if sign > 0 else "maximum", metamodel)
    flat = (low <= negligible) & (high >= -negligible)
    flat &= np.maximum(abs(low), abs(high)) + 2 * misfit < _HIDDEN * strongest
    if bowl.any() and flat.any():
        names = [each.name for each in box.space.free]
        axes = canonical.eigenvectors.reindex(names, fill_value=0.0).to_numpy().T[flat]
        points = _as_good(box, best, metamodel, axes, sign, negligible)
        if len(points) > 2:
            return Shape("ridge", metamodel, box.space.settings(points))
    return Shape(None, metamodel)


def _as_good(
    box: Box, best: FloatArray, metamodel: Metamodel, axes: FloatArray, sign: int, slack: float
) -> FloatArray:
    """Points along the flat axes, within the box, that can't be told from the best."""
    region, fitted = box.region, metamodel._fitted
    origin = region.local(best[None])
    lines = []
    for axis in axes:
        with np.errstate(divide="ignore", invalid="ignore"):
            ends = (np.array([[-1], [1]]) - origin) / axis
        ends = np.sort(ends[:, abs(axis) > 0.1], axis=0)
        lines.append(origin + np.outer(np.linspace(ends[0].max(), ends[1].min(), 7), axis))
    points = distinct(box.space.snap(region.center + np.vstack(lines) @ region.axes))
    rows = fitted.basis.matrix_at(region.local(points)) - fitted.basis.matrix_at(origin)
    least_loss = fitted.estimates.combine(sign * rows).limits(0.99)[0]
    good = points[least_loss <= slack]
    # A ridge that rises to an edge has no such points but those next to the best.
    far = np.linalg.norm(region.local(good) - origin, axis=1).max(initial=0) > 0.5
    return np.asarray(good if far else good[:0])
