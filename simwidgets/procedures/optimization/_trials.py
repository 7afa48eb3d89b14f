"""A search's runs: making them within its budget, and keeping them."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from simwidgets._result import FloatArray, IntArray
from simwidgets.factors import Level
from simwidgets.procedures.optimization._aim import Aim
from simwidgets.procedures.optimization._landscape import Tried
from simwidgets.procedures.optimization._space import Space

# Settings and a replication for each, to runs by responses, with NaN for a failed run.
Simulate = Callable[[Sequence[dict[str, Level]], Sequence[int]], FloatArray]


class Trials:
    """Points are coded. Runs of one replication share their random numbers."""

    def __init__(
        self,
        space: Space,
        aim: Aim,
        simulate: Simulate,
        budget: int,
        rng: np.random.Generator,
        on_guess: Callable[[dict[str, Level], float, str], None],
    ) -> None:
        self.space, self.aim, self.budget, self.rng = space, aim, budget, rng
        self.points: FloatArray = np.empty((0, space.size))
        self.values: FloatArray = np.empty((0, 1 + len(aim.limits)))
        self.replications: IntArray = np.empty(0, dtype=np.int64)
        self._simulate, self._on_guess = simulate, on_guess

    @property
    def left(self) -> int:
        return self.budget - len(self.points)

    @property
    def finished(self) -> np.typing.NDArray[np.bool_]:
        return np.asarray(np.isfinite(self.values).all(axis=1))

    def tried(self) -> Tried:
        kept = self.finished
        return Tried(self.points[kept], self.values[kept, 0], self.replications[kept])

    def run(self, points: FloatArray, blocks: IntArray) -> FloatArray:
        """Run each point once, those of a block on one fresh replication: runs by responses."""
        points = self.space.snap(points)
        replications = blocks + self.replications.max(initial=-1) + 1
        # Rounding can make two points of a block the same run.
        keys = np.column_stack([replications, points])
        _, first, places = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        assert len(first) <= self.left
        values = self._simulate(self.space.settings(points[first]), replications[first].tolist())
        values[~np.isfinite(values).all(axis=1)] = np.nan
        self.points = np.vstack([self.points, points[first]])
        self.values = np.vstack([self.values, values])
        self.replications = np.concatenate([self.replications, replications[first]])
        return values[places.ravel()]

    def replicate(self, points: FloatArray, replications: int) -> FloatArray:
        """Run all points on the same fresh replications: points by replications by responses."""
        blocks = np.tile(np.arange(replications), len(points))
        values = self.run(np.repeat(points, replications, axis=0), blocks)
        return values.reshape(len(points), replications, -1)

    def guess(self, point: FloatArray, estimate: float, stage: str) -> None:
        """Note the best point so far."""
        self._on_guess(self.space.settings(point)[0], estimate, stage)

    def race(self, points: FloatArray, runs: int) -> tuple[FloatArray, float]:
        """The best of the points and its mean, by sequential halving. Ties go to the first.

        Karnin, Koren and Somekh (2013), "Almost optimal exploration in multi-armed bandits".
        """
        points = distinct(self.space.snap(points))
        end = max(self.left - runs, 0)
        values = np.empty((len(points), 0, self.values.shape[1]))
        while len(points) > 1 and self.left - end >= len(points):
            rounds = math.ceil(math.log2(len(points)))
            more = max((self.left - end) // rounds // len(points), 1)
            values = np.concatenate([values, self.replicate(points, more)], axis=1)
            kept = ranked(self.aim, values)[: (len(points) + 1) // 2]
            points, values = points[kept], values[kept]
        return points[0], float(means(values)[0, 0])


def distinct(points: FloatArray) -> FloatArray:
    return points[np.sort(np.unique(points, axis=0, return_index=True)[1])]


def means(values: FloatArray) -> FloatArray:
    """Points by responses, over the finished runs. NaN for a point at which most runs failed."""
    counts = np.isfinite(values).sum(axis=1)
    averages = np.nansum(values, axis=1) / np.maximum(counts, 1)
    return np.where(counts >= max(values.shape[1] / 2, 1), averages, np.nan)


def errors(values: FloatArray) -> FloatArray:
    """The standard errors of `means`."""
    counts = np.isfinite(values).sum(axis=1)
    squares = np.nansum((values - means(values)[:, None]) ** 2, axis=1)
    return np.asarray(np.sqrt(squares / np.maximum(counts * (counts - 1), 1)))


def ranked(aim: Aim, values: FloatArray) -> list[int]:
    """Points from best to worst, of which each must be a standard error inside the limits."""
    return aim.ranked(means(values), errors(values)[:, 1:])
