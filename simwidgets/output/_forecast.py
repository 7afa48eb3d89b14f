"""From a pilot, how much effort a given precision will take."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from simwidgets._checks import one_of, positive, proportion
from simwidgets._result import FloatArray, Result, frozen
from simwidgets._text import number, percent
from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.output._confidence import confidence_interval
from simwidgets.output._data import read_rows
from simwidgets.output._dependence import standardize
from simwidgets.output._doubts import round_up, shortfall
from simwidgets.output._estimate import t_quantile
from simwidgets.output._interval import Interval
from simwidgets.output._kept import Kept
from simwidgets.output._methods._auto import skew_allowance
from simwidgets.output._replications import evident_skew, stretch

MIN_REPLICATIONS = 10
_MOST = 10**15
NEAR_ZERO = Advice(
    "mean_near_zero",
    "warning",
    "The mean can't be told from zero, and a precision relative to zero is never reached. "
    "Ask for an absolute one, with absolute=.",
)


@dataclass(frozen=True)
class Goal:
    """A half-width to reach. With both kinds given, either one is enough."""

    relative: float | None
    absolute: float | None

    def half_width(self, estimate: float) -> float:
        return max((self.relative or 0) * abs(estimate), self.absolute or 0)

    def __str__(self) -> str:
        relative = [] if self.relative is None else [f"±{percent(self.relative)}"]
        absolute = [] if self.absolute is None else [f"±{number(self.absolute)}"]
        return " or ".join(relative + absolute)


def read_goal(relative: object, absolute: object) -> Goal:
    if relative is None and absolute is None:
        return Goal(0.05, None)
    return Goal(
        None if relative is None else proportion("relative", relative),
        None if absolute is None else positive("absolute", absolute),
    )


@frozen
class Forecast(Result):
    """`needed` is how many of `unit` ("replications" or "observations") reach half-width `target`.

    `interval` is the pilot's own, `curve` has columns effort and half_width, and `seconds` is how
    long `needed` will take on one worker, if the pilot's time was given.

    >>> forecast([4.1, 3.8, 4.4, 4.0, 4.2], absolute=0.1, method="replications").needed
    22
    """

    needed: int
    unit: str
    target: float
    interval: Interval
    curve: pd.DataFrame
    seconds: float | None = field(default=None, compare=False)
    _pilot: int = field(compare=False)
    _goal: Goal = field(compare=False)
    _name: str | None = field(default=None, compare=False)

    @property
    def summary(self) -> str:
        subject = "the mean" if self._name is None else f"the mean of {self._name}"
        return (
            f"About {self.needed:,} {self.unit} will give {subject} to within {self._goal}. "
            f"The pilot's {self._pilot:,} give {number(self.interval.estimate, 3)} "
            f"±{number(self.interval.half_width, 2)}."
        )


def forecast(
    data: Any,
    *,
    relative: float | None = None,
    absolute: float | None = None,
    method: str = "auto",
    level: float = 0.95,
    warm_up: int | str | None = "auto",
    seconds: float | None = None,
) -> Forecast:
    """Forecast the replications, or the length of one run, that a half-width needs.

    One series gives a run length, warm-up included. Replications by time give replications, and so
    does one value per replication with `method="replications"` (Kleijnen 1981, equation 4.3).
    `relative` is a share of the mean, 0.05 if neither it nor `absolute` is given. `seconds` is what
    one run of the pilot took.

    >>> forecast([4.1, 3.8, 4.4, 4.0, 4.2], relative=0.02, method="replications", seconds=2).seconds
    64.0
    """
    goal = read_goal(relative, absolute)
    each = None if seconds is None else positive("seconds", seconds)
    rows = read_rows(data)
    one_of("method", method, ["auto", "replications"])
    method = method if len(rows) == 1 else "replications"
    interval = confidence_interval(data, method=method, level=level, warm_up=warm_up)
    means = (row[interval.deleted :].mean() for row in rows)
    return project(rows[0] if len(rows) == 1 else np.fromiter(means, float), interval, goal, each)


def project(values: FloatArray, interval: Interval, goal: Goal, seconds: float | None) -> Forecast:
    """The forecast from a series, or from one value per replication, whose interval is known."""
    pilot = len(values)
    if interval.method == "replications":
        unit, runs = "replications", pilot
        least, half_width = MIN_REPLICATIONS, _over_replications(values, interval.level)
    else:
        unit, runs = "observations", 1
        least, half_width = _over_length(Kept(values, interval.deleted), interval.level)
    target = goal.half_width(interval.estimate)
    if half_width(_MOST) > target:
        cure = (
            "Ask for an absolute one, with absolute=." if goal.absolute is None else "Ask for less."
        )
        raise InputError(
            f"No number of {unit} can give a precision of {goal} for a mean of "
            f"{number(interval.estimate)} and this much noise. {cure}"
        )
    needed = least + bisect_left(range(least, _MOST), True, key=lambda n: half_width(n) <= target)
    needed = needed if needed < 1_000 else round_up(needed)
    first = max(2 if runs > 1 else interval.deleted + 10, min(pilot, needed) // 2)
    efforts = np.geomspace(first, 3 * max(pilot, needed), 60).astype(np.int64)
    efforts = np.unique([*efforts, pilot, needed])
    return Forecast(
        needed=needed,
        unit=unit,
        target=target,
        interval=interval,
        curve=pd.DataFrame({"effort": efforts, "half_width": list(map(half_width, efforts))}),
        seconds=None if seconds is None else seconds * runs * needed / pilot,
        advice=tuple(_advice(interval, goal)),
        _pilot=pilot,
        _goal=goal,
        _name=interval._name,
    )


def _over_replications(values: FloatArray, level: float) -> Callable[[int], float]:
    scaled, _, scale = standardize(values)
    deviation, skew = scale * float(scaled.std(ddof=1)), evident_skew(values)

    def half_width(size: int) -> float:
        plain = t_quantile(level, size - 1) * deviation / math.sqrt(size)
        return plain * (1 + stretch(skew, size, level) / 2)

    return half_width


def _over_length(kept: Kept, level: float) -> tuple[int, Callable[[int], float]]:
    """The least length that can be trusted, and the default method's half-width at any length."""
    found, size = kept.dependence, len(kept.values)
    error, skew = kept.scale * math.sqrt(found.variance_of_mean), found.skewness_of_mean

    def half_width(length: int) -> float:
        growth = (length - kept.deleted) / size
        df = max(found.df * growth, 2)
        allowance = skew_allowance(
            skew / math.sqrt(growth), found.effective_size * growth, size * growth, level
        )
        return (t_quantile(level, df) + allowance / 2) * error * math.sqrt((1 + 1 / df) / growth)

    trusted = math.ceil(2 * size * max(shortfall(kept)))
    return max(kept.deleted + trusted, 3 * kept.deleted), half_width


def _advice(pilot: Interval, goal: Goal) -> list[Advice]:
    advice = [item for item in pilot.advice if item.code in ("not_settling", "constant")]
    if not pilot.reliable and not advice:
        message = (
            "The pilot is too small for a sound interval, so this is a rough guess, and more "
            "likely too low than too high. run_to_precision corrects it as it goes."
        )
        advice.append(Advice("rough_forecast", "warning", message))
    if goal.absolute is None and pilot.low < 0 < pilot.high:
        advice.append(NEAR_ZERO)
    return advice
