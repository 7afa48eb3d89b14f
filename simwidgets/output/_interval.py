"""An estimate with its confidence interval, and Student's for independent values."""

import math
from collections.abc import Iterable
from dataclasses import field

import numpy as np
import numpy.typing as npt

from simwidgets import _text
from simwidgets._result import Result, frozen
from simwidgets.advice import Advice
from simwidgets.output._estimate import student
from simwidgets.output._thin import Trace


@frozen
class Interval(Result):
    """An estimate and the range that holds the true value with probability `level`.

    The range may be lopsided. `df` is its degrees of freedom, `method` says how it was made, and
    `deleted` is how many observations were left out of each series as its warm-up.

    >>> import simwidgets as sw
    >>> interval = sw.confidence_interval([4.1, 3.8, 4.4, 4.0, 4.2], method="replications")
    >>> round(interval.estimate, 2), round(interval.half_width, 2), interval.df
    (4.1, 0.28, 4.0)
    """

    estimate: float
    low: float
    high: float
    df: float
    method: str
    deleted: int = 0
    level: float = 0.95
    _name: str | None = field(default=None, compare=False)
    _measure: str = field(default="mean", compare=False)
    _basis: str = field(default="", compare=False)
    _trace: Trace | None = field(default=None, compare=False)

    @property
    def half_width(self) -> float:
        """Half of `high` minus `low`."""
        return (self.high - self.low) / 2

    @property
    def summary(self) -> str:
        subject = self._measure if self._name is None else f"{self._measure} of {self._name}"
        value = _text.interval(self.estimate, self.low, self.high, self.level)
        basis = f", from {self._basis}" if self._basis else ""
        doubt = "" if self.reliable else " It can't be trusted."
        return f"The {subject} is {value}{basis}.{doubt}"


def t_interval(values: npt.ArrayLike, level: float, advice: Iterable[Advice] = ()) -> Interval:
    """Student's interval for the mean of independent, finite values. One value gives no range."""
    sample = np.asarray(values, dtype=float)
    if len(sample) < 2:
        message = "An interval needs at least 2 replications. Run more."
        mean = float(sample[0]) if len(sample) else math.nan
        ends, df = (math.nan, math.nan), 0.0
        advice = (*advice, Advice("few_replications", "unreliable", message))
    else:
        found = student(sample, level)
        mean, ends, df = found.value, (found.low, found.high), found.df
    return Interval(
        estimate=mean,
        low=ends[0],
        high=ends[1],
        df=df,
        method="replications",
        level=level,
        advice=tuple(advice),
        _basis=_text.count(len(sample), "replication"),
    )
