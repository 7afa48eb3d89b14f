"""What a selection rule sees and says. Rules know nothing of models: larger values are better.

Alternatives lie along the last axis. Any axes before it hold separate races, so that a rule's
promise can be checked on thousands of them at once.
"""

from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from simwidgets._result import FloatArray, IntArray

Mask = npt.NDArray[np.bool_]


class Tally(NamedTuple):
    """The runs so far of each alternative."""

    runs: IntArray
    means: FloatArray
    squares: FloatArray  # Sums of squared deviations from the means.
    racing: Mask

    def leader(self) -> Mask:
        """The one with the best mean among those racing: the first, in a tie."""
        place = np.where(self.racing, self.means, -np.inf).argmax(axis=-1, keepdims=True)
        return np.asarray(np.arange(self.means.shape[-1]) == place)

    def behind(self) -> FloatArray:
        """How far each mean is from the leader's."""
        best = np.where(self.racing, self.means, -np.inf).max(axis=-1, keepdims=True)
        return np.asarray(best - self.means)

    def total(self, amounts: npt.ArrayLike) -> FloatArray:
        """A sum over those racing."""
        return np.asarray(np.where(self.racing, amounts, 0.0).sum(axis=-1, keepdims=True))


class Rule:
    """A subclass reads what it needs from the first stage, alternatives by replications."""

    random_numbers = "independent"
    least_pilot = 2
    needs_equal_variances = False

    def __init__(self, first: FloatArray, indifference: float, probability: float) -> None:
        self.count, self.pilot = first.shape[-2:]
        self.indifference = indifference
        self.alpha = 1 - probability
        # No alternative is run more often than its quota.
        self.quota: FloatArray = np.full(first.shape[:-1], np.inf)
        self.calibrate(first)

    def calibrate(self, first: FloatArray) -> None:
        """Work out the rule's constants."""

    def survivors(self, tally: Tally) -> Mask:
        raise NotImplementedError


def next_look(runs: int) -> int:
    """When to judge again. Looking less often keeps every promise, and gives workers batches."""
    return runs + max(1, runs // 16)
