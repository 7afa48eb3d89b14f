"""Rinott's (1978) two-stage procedure."""

from functools import lru_cache

import numpy as np
from scipy import optimize, special, stats

from simwidgets._result import FloatArray
from simwidgets.procedures.selection._rule import Mask, Rule, Tally


class Rinott(Rule):
    """Give each alternative runs in proportion to its first-stage variance; take the best mean."""

    def calibrate(self, first: FloatArray) -> None:
        h = rinott_constant(self.count, self.pilot, self.alpha)
        needed = np.ceil((h / self.indifference) ** 2 * first.var(axis=-1, ddof=1))
        self.quota = np.maximum(needed, self.pilot)

    def survivors(self, tally: Tally) -> Mask:
        return np.where(tally.total(tally.runs < self.quota) > 0, tally.racing, tally.leader())


@lru_cache
def rinott_constant(count: int, pilot: int, alpha: float) -> float:
    """The h that solves Rinott's double integral over two chi-square variables.

    >>> round(rinott_constant(10, 20, 0.05), 3)
    3.875
    """
    df = pilot - 1
    nodes = np.geomspace(stats.chi2.ppf(1e-15, df), stats.chi2.isf(1e-15, df), 300)
    weights = stats.chi2.pdf(nodes, df) * nodes
    weights /= weights.sum()
    scales = np.sqrt(df * (1 / nodes[:, None] + 1 / nodes))

    def excess(h: float) -> float:
        return float(1 - (special.ndtr(h / scales) @ weights) ** (count - 1) @ weights - alpha)

    return float(optimize.brentq(excess, 0, 1e18, maxiter=500))
