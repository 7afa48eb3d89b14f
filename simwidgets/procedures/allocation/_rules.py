"""The sample-size rules of Kleijnen and Van Groenendaal (1992), apart from how runs are made."""

from collections.abc import Callable

import numpy as np

from simwidgets._result import FloatArray, IntArray

# Given each point's runs so far and how many more it needs: the points that got any, by their new
# values, with NaN for a failed or absent run.
Draw = Callable[[IntArray, IntArray], FloatArray]


class Tally:
    """Each point's runs so far, with their mean and variance."""

    def __init__(self, draw: Draw, points: int) -> None:
        self._draw = draw
        self.asked = np.zeros(points, dtype=np.int64)
        self.finished = np.zeros(points, dtype=np.int64)
        self.means, self._squares = np.zeros(points), np.zeros(points)

    def add(self, extra: IntArray) -> None:
        """Make the runs, and merge them in by the rule of Chan, Golub and LeVeque (1983)."""
        if not (places := np.flatnonzero(extra)).size:
            return
        values = self._draw(self.asked, extra)
        new, old = np.isfinite(values).sum(axis=1), self.finished[places]
        means = np.nansum(values, axis=1) / np.maximum(new, 1)
        shift, share = means - self.means[places], new / np.maximum(old + new, 1)
        self._squares[places] += np.nansum((values - means[:, None]) ** 2, axis=1)
        self._squares[places] += shift**2 * old * share
        self.means[places] += shift * share
        self.finished[places] += new
        self.asked = self.asked + extra

    @property
    def variances(self) -> FloatArray:
        """Zero where nothing but rounding varies, or fewer than two runs finished."""
        variances = self._squares / np.maximum(self.finished - 1, 1)
        return np.where(variances > (1e-13 * self.means) ** 2, variances, 0.0)


def required_runs(sizes: FloatArray, pilot: int) -> IntArray:
    """Equation 3.3. A point without variance would ask for endless runs, so it sets no scale."""
    if not sizes.any():
        return np.full(len(sizes), pilot, dtype=np.int64)
    ratios = np.clip(sizes / sizes[sizes > 0].min(), 1, 1e9)
    return np.asarray(np.rint(pilot * ratios), dtype=np.int64)


def within(limit: int, wanted: IntArray, have: IntArray) -> IntArray:
    """The extra runs toward `wanted`, scaled down alike if the total would pass `limit`."""
    if np.maximum(wanted, have).sum() <= limit:
        return np.asarray(np.maximum(wanted - have, 0))
    low, high = 0.0, 1.0
    for _ in range(50):
        middle = (low + high) / 2
        fits = np.maximum(np.floor(middle * wanted), have).sum() <= limit
        low, high = (middle, high) if fits else (low, middle)
    return np.asarray(np.maximum(np.floor(low * wanted) - have, 0), dtype=np.int64)


def two_stage(tally: Tally, pilot: int, power: float, limit: int) -> IntArray:
    """Jump to the runs that the pilot's variances call for, and return those numbers."""
    wanted = required_runs(tally.variances**power, pilot)
    tally.add(within(limit, wanted, tally.asked))
    return wanted


def sequential(tally: Tally, pilot: int, power: float, limit: int) -> IntArray:
    """Add one run at each point that is short, and look again, until none is (equation 4.2)."""
    while True:
        wanted = required_runs(tally.variances**power, pilot)
        failed = tally.asked - tally.finished
        short = within(limit, wanted + failed, tally.asked) > 0
        short &= tally.finished >= 2
        if not short.any():
            return wanted
        tally.add(short.astype(np.int64))


RULES = {"sequential": sequential, "two_stage": two_stage}
