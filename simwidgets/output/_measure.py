"""What is estimated: a mean, the probability of exceeding a value, or a quantile."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simwidgets._checks import finite, proportion
from simwidgets._result import FloatArray
from simwidgets._text import number, percent
from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.output._doubts import CONSTANT
from simwidgets.output._estimate import Estimate

BEYOND_DATA = Advice(
    "extreme_quantile",
    "unreliable",
    "The interval reaches beyond the most extreme value seen, and is cut off there. "
    "Run more, or ask for a quantile nearer the middle.",
)


@dataclass(frozen=True)
class Measure:
    quantile: float | None = None
    above: float | None = None

    def label(self, *, timed: bool = False) -> str:
        if self.above is not None:
            share = "share of time" if timed else "probability"
            return f"{share} above {number(self.above, 6)}"
        name = "mean" if self.quantile is None else f"{percent(self.quantile)} quantile"
        return f"time-weighted {name}" if timed else name

    def inversion(
        self, whole: FloatArray, kept: FloatArray, weights: FloatArray | None = None
    ) -> tuple[FloatArray, Callable[[Estimate], Estimate]]:
        """Woodruff's (1952) method: flags for the values beyond the quantile, and a function that
        turns an interval for their mean into one for the quantile."""
        assert self.quantile is not None
        share = self.quantile

        def order_statistic(shares: list[float]) -> list[float]:
            ends = np.quantile(kept, np.clip(shares, 0, 1), method="inverted_cdf", weights=weights)
            return [float(end) for end in ends]

        (value,) = order_statistic([share])
        # With ties, the side of the tied value that lies nearer the quantile has its noise.
        beyond, reached = (np.average(f, weights=weights) for f in (kept > value, kept >= value))
        nearer = abs(reached - 1 + share) < abs(beyond - 1 + share)
        flags = whole >= value if beyond == 0 or (nearer and reached < 1) else whole > value

        def invert(found: Estimate) -> Estimate:
            if np.ptp(kept) == 0:
                return Estimate(value, value, value, found.df, (CONSTANT,))
            if math.isnan(found.low):
                return found._replace(value=value)
            shares = [share - (found.value - found.low), share + (found.high - found.value)]
            low, high = order_statistic(shares)
            inside = shares[0] > 0 and shares[1] < 1
            advice = found.advice if inside else (*found.advice, BEYOND_DATA)
            return Estimate(value, low, high, found.df, advice)

        return flags.astype(np.float64), invert


def read_measure(quantile: object, above: object) -> Measure:
    if quantile is not None and above is not None:
        raise InputError("Give quantile= or above=, not both: each makes its own interval.")
    return Measure(
        None if quantile is None else proportion("quantile", quantile),
        None if above is None else finite("above", above),
    )


def within_unit(found: Estimate) -> Estimate:
    value, low, high = (float(np.clip(each, 0, 1)) for each in found[:3])
    return found._replace(value=value, low=low, high=high)
