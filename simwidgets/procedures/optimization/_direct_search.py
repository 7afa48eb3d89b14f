"""A pattern search that allows for noise, after Hooke and Jeeves (1961).

Each round compares the best point with its neighbors on fresh common random numbers. The step
grows after a significant gain, and shrinks only when the neighbors are significantly worse. While
neither can be told, the replications grow instead, as in Anderson and Ferris (2001).
"""

import math

import numpy as np

from simwidgets._result import FloatArray
from simwidgets.procedures.optimization._trials import Trials, distinct, errors, means, ranked


def least_runs(size: int) -> int:
    return 8 * (size + 1)


def direct_search(trials: Trials) -> FloatArray:
    space, aim = trials.space, trials.aim
    center = earlier = space.start
    step, replications = 0.5, 2
    while step > 1e-5:
        directions = np.eye(space.size)
        if aim.limits:
            # Moves along the axes alone get stuck on a slanting limit.
            directions = np.linalg.qr(trials.rng.standard_normal(directions.shape))[0]
        moves = directions * np.maximum(step, space.steps(center))
        pattern = 2 * center - earlier
        points = distinct(space.snap(np.vstack([center, center + moves, center - moves, pattern])))
        replications = min(replications, trials.left // len(points))
        if replications < 2:
            break
        values = trials.replicate(points, replications)
        best = ranked(aim, values)[0]
        gains = aim.loss(means(values[:1])) - aim.loss(means(values))
        clear = np.abs(gains) >= 2 * errors(values - values[0])[:, 0]
        if np.isnan(means(values)[best, 0]):
            step = min(2 * step, 2)
            continue
        if best and (clear[best] or np.isnan(gains[best])):
            step = min(1.2 * step, 1)
        elif not best and (clear | np.isnan(gains))[1:].mean() >= 0.5:
            step /= 2
        else:
            replications = math.ceil(1.4 * replications)
        earlier, center = center, points[best]
        trials.guess(center, means(values)[best, 0], "Comparing neighbors")
    return center
