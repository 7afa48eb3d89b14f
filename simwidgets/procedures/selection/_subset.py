"""Subset selection in the manner of Gupta (1965), for unequal variances."""

import numpy as np
from scipy import stats

from simwidgets._result import FloatArray
from simwidgets.procedures.selection._rule import Mask, Rule, Tally


class Subset(Rule):
    """After one stage, keep all that no other clearly beats. The best is among them.

    The indifference plays no part: subtracting it would often lose a best that leads by less.
    """

    def calibrate(self, first: FloatArray) -> None:
        t = stats.t.ppf((1 - self.alpha) ** (1 / (self.count - 1)), self.pilot - 1)
        variances = first.var(axis=-1, ddof=1) / self.pilot
        self.margins = t * np.sqrt(variances[..., :, None] + variances[..., None, :])
        self.quota = np.full(first.shape[:-1], float(self.pilot))

    def survivors(self, tally: Tally) -> Mask:
        trails = tally.means[..., :, None] < tally.means[..., None, :] - self.margins
        return np.asarray(tally.racing & ~trails.any(axis=-1))
