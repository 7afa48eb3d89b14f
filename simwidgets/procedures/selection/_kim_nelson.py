"""Kim and Nelson's (2001) fully sequential procedure."""

import numpy as np

from simwidgets._result import FloatArray
from simwidgets.procedures.selection._rule import Mask, Rule, Tally


class KimNelson(Rule):
    """Drop one that trails another by more than a margin, which narrows to nothing.

    Each pair has its own margin, from the variance of its differences, so variances may be unequal
    and random numbers common. Unlike the paper's, a margin widens if later runs prove noisier than
    the first stage: with skewed responses, a lucky start is also a quiet one.
    """

    random_numbers = "common"

    def calibrate(self, first: FloatArray) -> None:
        variances = np.maximum(_variances_of_differences(first), _least_variance(first))
        h_squared = kim_nelson_constant(self.count, self.pilot, self.alpha)
        self.opening = h_squared * variances / (2 * self.indifference)
        self.first_variances = _pair_sums(first.var(axis=-1, ddof=1))

    def survivors(self, tally: Tally) -> Mask:
        now = _pair_sums(tally.squares / (tally.runs - 1))
        growth = np.divide(
            now, self.first_variances, out=np.ones_like(now), where=self.first_variances > 0
        )
        opening = self.opening * np.maximum(growth, 1)
        pairs = tally.racing[..., :, None] & tally.racing[..., None, :]
        margins = np.maximum(opening / tally.runs[..., None] - self.indifference / 2, 0)
        trails = tally.means[..., :, None] < tally.means[..., None, :] - margins
        racing = tally.racing & ~(trails & pairs).any(axis=-1)
        # With no margin left between them, those still racing are exactly tied.
        pairs = racing[..., :, None] & racing[..., None, :] & ~np.eye(self.count, dtype=bool)
        is_open = np.asarray((pairs & (margins > 0)).any(axis=(-2, -1)))
        return np.where(is_open[..., None], racing, tally._replace(racing=racing).leader())


def kim_nelson_constant(count: int, pilot: int, alpha: float) -> float:
    """The procedure's h²."""
    return float((pilot - 1) * ((2 * alpha / (count - 1)) ** (-2 / (pilot - 1)) - 1))


def _variances_of_differences(first: FloatArray) -> FloatArray:
    # Shedding the noise that all share keeps the subtraction below from losing its digits.
    own = first - np.median(first, axis=-2, keepdims=True)
    own -= own.mean(axis=-1, keepdims=True)
    covariances = own @ own.swapaxes(-1, -2) / (first.shape[-1] - 1)
    variances = np.diagonal(covariances, axis1=-2, axis2=-1)
    return np.asarray(_pair_sums(variances) - 2 * covariances)


def _pair_sums(each: FloatArray) -> FloatArray:
    return np.asarray(each[..., :, None] + each[..., None, :])


def _least_variance(first: FloatArray) -> FloatArray:
    """For counts and yes-or-no responses, the variance had two runs differed by one step.

    Under common random numbers two alternatives may agree in every pilot run and still differ.
    """
    steps = np.diff(np.sort(first, axis=-1), axis=-1)
    smallest = np.where(steps > 0, steps, np.inf).min(axis=(-2, -1), keepdims=True)
    discrete = (steps == 0).any(axis=(-2, -1), keepdims=True) & np.isfinite(smallest)
    return np.asarray(2 * np.where(discrete, smallest, 0) ** 2 / first.shape[-1])
