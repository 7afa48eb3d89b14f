"""Response surface methodology, after Box and Wilson (1951) and Khorshid (1984, section 8.1).

First-order designs and steepest ascent lead to a region where the response curves. A central
composite design is fitted there. If its best point lies outside, the search goes on along the
ridge; if inside, the design is run again around that point, with more replications.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from simwidgets._result import FloatArray
from simwidgets.designs import fractional_factorial, full_factorial
from simwidgets.metamodels import Metamodel
from simwidgets.output import t_interval
from simwidgets.procedures.optimization._box import Box, composite
from simwidgets.procedures.optimization._step import Step
from simwidgets.procedures.optimization._trials import Trials, errors

_RADII = (0.5, 1, 2, 3, 5)  # Of the points tried along a path, in distances to the box's corner.


def least_runs(size: int) -> int:
    return 2 * (len(_cube(size)) + len(composite(size)) + 2 * (len(_RADII) + 1))


def response_surface(trials: Trials) -> FloatArray:
    size = trials.space.size
    center, half_width, climbing = trials.space.start, 0.3, True
    replications = max(trials.left // (4 * least_runs(size)), 2)
    while half_width > 1e-4:
        design = _cube(size) if climbing else composite(size)
        affordable = trials.left // (len(design) + len(_RADII) + 1)
        if affordable < 2:
            break
        replications = affordable if affordable < 1.5 * replications + 1 else replications
        box = Box.around(trials.space, center, np.full(size, half_width))
        points = box.points(design)
        values = trials.replicate(points, replications)
        terms = "linear" if climbing else "quadratic"
        fits = [box.metamodel(points, each, terms) for each in np.moveaxis(values, 2, 0)]
        fitted = [each for each in fits if each is not None]
        if len(fitted) < len(fits):
            candidates, half_width = np.vstack([center, points]), half_width / 2
            center, estimate = trials.race(candidates, len(candidates))
            trials.guess(center, estimate, "Stepping back from failed runs")
            continue
        if climbing and _curved(values[..., 0], fitted[0]):
            climbing = False
            continue
        path = _path(trials, box, fitted, values)
        settled = box.region.local(path[-1:])
        if not climbing and np.abs(settled).max() <= 1 + 1e-9:
            center = path[-1]
            trials.guess(center, _predict(fitted, settled)[0, 0], "Fitting a second-order design")
            test = fitted[0].lack_of_fit
            if test is not None and test.p_value < 0.05:
                half_width *= 0.6
            else:
                replications *= 2
            continue
        candidates = np.vstack([center, path])
        best, estimate = trials.race(candidates, len(candidates) * replications * 3 // 2)
        trials.guess(best, estimate, "Steepest ascent" if climbing else "Following the ridge")
        if not climbing and np.array_equal(best, center):
            half_width = min(half_width * 1.3, 1)
        climbing = climbing and not np.array_equal(best, center)
        # Keep enough runs for one second-order design.
        climbing = climbing and trials.left > least_runs(size) * replications // 2
        center = best
    return center


@cache
def _cube(size: int) -> FloatArray:
    """A two-level design whose slopes are clear of interactions, and last its center."""
    design = full_factorial(size) if size < 4 else fractional_factorial(size, resolution=4)
    return np.vstack([design._matrix, np.zeros(size)])


def _curved(values: FloatArray, plane: Metamodel) -> bool:
    """Whether the corners differ from the center significantly, and enough to spoil the ascent."""
    contrasts = values[:-1].mean(axis=0) - values[-1]
    curvature = t_interval(contrasts[np.isfinite(contrasts)], 0.95)
    slope = np.abs(plane.coefficients["estimate"].to_numpy()[1:]).sum()
    return bool(curvature.low * curvature.high > 0 and abs(curvature.estimate) > slope / 2)


def _predict(metamodels: Sequence[Metamodel], coded: FloatArray) -> FloatArray:
    rows = metamodels[0]._fitted.basis.matrix_at(coded)
    return np.column_stack([rows @ each._fitted.estimates.values for each in metamodels])


def _path(
    trials: Trials, box: Box, metamodels: Sequence[Metamodel], values: FloatArray
) -> FloatArray:
    """The best point within each distance: steepest ascent on a plane, the ridge on a quadratic.

    Unlike `Metamodel.ridge`, it bends along the ranges and limits, and keeps to integers.
    """
    spreads = np.nanstd(values, axis=(0, 1))
    path = [box.levels[1]]
    for radius in _RADII:
        step = Step(
            trials.space,
            trials.aim,
            box.region,
            predict=lambda coded: _predict(metamodels, coded),
            spreads=np.where(spreads > 0, spreads, 1),
            margins=2 * np.nanmean(errors(values), axis=0)[1:],
            reach=radius * math.sqrt(trials.space.size),
        )
        path.append(step.best(np.array(path)))
    return np.array(path[1:])
