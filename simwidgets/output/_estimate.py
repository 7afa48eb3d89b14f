"""What every interval method is given and gives back, and the arithmetic that they share."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import numpy.typing as npt
from scipy import special

from simwidgets._result import FloatArray
from simwidgets.advice import Advice
from simwidgets.output._dependence import Dependence


class Estimate(NamedTuple):
    value: float
    low: float
    high: float
    df: float
    advice: tuple[Advice, ...] = ()


@dataclass(frozen=True)
class Request:
    """A series after its warm-up, centered and scaled, and what was asked about it."""

    series: FloatArray
    dependence: Dependence
    level: float
    variant: str | None = None
    batches: int | None = None
    renewals: npt.NDArray[np.bool_] | None = None  # Where a cycle starts.
    durations: FloatArray | None = None  # Of each value, for the regenerative method alone.


def t_quantile(level: float, df: float) -> float:
    """How many standard errors a two-sided interval reaches."""
    return float(special.stdtrit(df, (1 + level) / 2))


def symmetric(
    value: float, variance: float, df: float, level: float, advice: tuple[Advice, ...] = ()
) -> Estimate:
    """The t interval around an estimate that has this variance."""
    reach = t_quantile(level, df) * math.sqrt(max(variance, 0))
    return Estimate(float(value), float(value - reach), float(value + reach), float(df), advice)


def student(values: FloatArray, level: float) -> Estimate:
    """Treat the values as independent observations."""
    df, spread = len(values) - 1, float(np.ptp(values))
    if spread == 0:
        return symmetric(values[0], 0, df, level)
    mean = float(values.mean())
    error = spread * float(((values - mean) / spread).std(ddof=1)) / math.sqrt(len(values))
    reach = t_quantile(level, df) * error
    return Estimate(mean, mean - reach, mean + reach, float(df))


def excess(value: float, variance: float, df: float, level: float) -> bool:
    """Whether a value is too far from zero to be chance."""
    return abs(value) > t_quantile(level, df) * math.sqrt(max(variance, 0))
