"""Paulson's (1964) sequential procedure, for a common unknown variance."""

import numpy as np

from simwidgets._result import FloatArray
from simwidgets.procedures.selection._rule import Mask, Rule, Tally


class Paulson(Rule):
    """Drop one that trails the leader by more than a margin, which narrows to nothing."""

    needs_equal_variances = True

    def calibrate(self, first: FloatArray) -> None:
        self.narrowing = self.indifference / 4
        df = self.count * (self.pilot - 1)
        pooled = first.var(axis=-1, ddof=1).mean(axis=-1, keepdims=True)
        reach = df / 2 * (((self.count - 1) / self.alpha) ** (2 / df) - 1)
        self.opening = pooled * reach / (self.indifference - self.narrowing)

    def survivors(self, tally: Tally) -> Mask:
        margin = self.opening / tally.runs.max(axis=-1, keepdims=True) - self.narrowing
        return np.where(margin > 0, tally.racing & (tally.behind() <= margin), tally.leader())
