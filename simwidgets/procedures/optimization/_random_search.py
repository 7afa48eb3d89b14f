"""Random search in a shrinking box (Brooks 1958; Luus and Jaakola 1973), allowing for noise.

The best point so far must win each round's race again on fresh runs, so no lucky run keeps it.
"""

import numpy as np

from simwidgets._result import FloatArray
from simwidgets.procedures.optimization._trials import Trials

_LAST_HALF_WIDTH = 0.15


def least_runs(size: int) -> int:
    return 20


def random_search(trials: Trials) -> FloatArray:
    space, center = trials.space, trials.space.start
    rounds = min(max(trials.left // 60, 1), 8)
    for done, half_width in enumerate(np.geomspace(2, _LAST_HALF_WIDTH, rounds)):
        runs = trials.left // (rounds - done)
        reach = np.maximum(half_width, space.steps(center))
        # The first rounds try many points; the later ones tell fewer, closer points apart.
        shape = (max(runs // (4 + done), 2), space.size)
        ends = np.maximum(center - reach, -1.05), np.minimum(center + reach, 1.05)
        center, estimate = trials.race(np.vstack([center, trials.rng.uniform(*ends, shape)]), runs)
        trials.guess(center, estimate, "Racing random points")
    return center
