"""What a pilot looks like: does it settle, how much is it worth, has it a trend or cycles?"""

from dataclasses import field
from typing import Any

import numpy as np
import pandas as pd

from simwidgets._checks import one_of
from simwidgets._result import FloatArray, Result, frozen
from simwidgets._text import count, listing, number
from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.output._data import MIN_LENGTH, by_time, name_of, read_cut, read_rows, read_runs
from simwidgets.output._dependence import Dependence, autocovariance, lagged_products, standardize
from simwidgets.output._doubts import CONSTANT, NOT_SETTLING, settles, slope
from simwidgets.output._interval import Interval
from simwidgets.output._kept import keep
from simwidgets.output._mser import mser
from simwidgets.output._periodogram import spectrum_and_cycles
from simwidgets.output._thin import Trace, thin
from simwidgets.output._warm_up import contrast_interval
from simwidgets.output._welch import each_dependence, replicated_slope, replications_settle

_LAGS = 200


@frozen
class Diagnostics(Result):
    """What a pilot shows after its warm-up.

    `effective_size` is how many independent values it is worth. `trend` is the change from one
    observation to the next, and `cycles` holds the periods of regular cycles, strongest first.
    `autocorrelation` has columns lag, autocovariance and autocorrelation; `spectrum` has frequency,
    period and density. With one value per replication, `trend` is None and both tables are empty.

    >>> diagnose([4.1, 3.8, 4.4, 4.0], method="replications").effective_size
    4.0
    """

    effective_size: float
    trend: Interval | None
    cycles: tuple[float, ...]
    autocorrelation: pd.DataFrame
    spectrum: pd.DataFrame
    deleted: int = 0
    _size: int = field(compare=False)
    _replications: int = field(default=1, compare=False)
    _trace: Trace = field(compare=False)
    _description: str = field(default="", compare=False)
    _name: str | None = field(default=None, compare=False)

    @property
    def settles(self) -> bool:
        """False if the output keeps drifting, or the run is far too short to tell."""
        return NOT_SETTLING not in self.advice

    @property
    def summary(self) -> str:
        subject = "the output" if self._name is None else self._name
        if self.trend is None:
            return f"Over {count(self._size, 'replication')}, {subject} {self._description}."
        if not self.settles:
            rate = number(1000 * self.trend.estimate, 2)
            drifts = self.trend.low > 0 or self.trend.high < 0
            how = f"changes by about {rate} every 1,000 observations" if drifts else "wanders"
            return f"In this pilot {subject} does not settle: it {how}."
        start = f" after about {count(self.deleted, 'observation')}" if self.deleted else ""
        return (
            f"In this pilot {subject} settles{start}. The {self._size:,} observations kept are "
            f"worth about {number(self.effective_size, 1)} independent ones."
        )


def diagnose(
    data: Any, *, method: str = "auto", warm_up: int | str | None = "auto", times: Any = None
) -> Diagnostics:
    """Describe a pilot by its trend, autocovariance and spectrum (Khorshid 1984, section 3).

    `data` is one series or replications by time; with `method="replications"` it may be one value
    per replication. `warm_up` and `times` are as in `confidence_interval`. With `times`, lags and
    periods count equal slices of time, as many as there are values.

    >>> import numpy as np
    >>> noise = np.random.default_rng(1).normal(size=2400)
    >>> pilot = diagnose(noise + np.sin(2 * np.pi * np.arange(2400) / 24))
    >>> pilot.settles, round(pilot.cycles[0])
    (True, 24)
    """
    replicated = one_of("method", method, ["auto", "replications"]) == "replications"
    rows = read_rows(data) if replicated else read_runs(data)
    if times is not None and (replicated or len(rows) > 1):
        raise InputError("times= goes with one series. Leave it out.")
    if replicated and (len(rows) == 1 or min(map(len, rows)) < MIN_LENGTH):
        values = rows[0] if len(rows) == 1 else np.array([row.mean() for row in rows])
        return _of_values(values, name_of(data))
    if len(rows) == 1:
        kept = keep(data, warm_up, times)
        table, scale, deleted, trace = kept.series[None], kept.scale, kept.deleted, kept.trace
        found, rise, steady = [kept.dependence], slope(kept.dependence), settles(kept)
    else:
        whole = by_time(rows)
        cut = read_cut(warm_up, whole.shape[1], MIN_LENGTH)
        deleted = mser(whole.mean(axis=0)) if cut is None else cut
        table, _, scale = standardize(whole[:, deleted:])
        found, rise = each_dependence(table), replicated_slope(table)
        steady, trace = replications_settle(table), thin(whole[0], cut=deleted)
    spectrum, cycles = spectrum_and_cycles(table[: len(found)])
    return Diagnostics(
        effective_size=len(table) / float(np.mean([1 / each.effective_size for each in found])),
        trend=contrast_interval(rise, scale, "trend"),
        cycles=cycles if steady else (),
        autocorrelation=_autocorrelation(table, found, scale),
        spectrum=spectrum,
        deleted=deleted,
        advice=_advice(table, steady, cycles),
        _size=table.size,
        _replications=len(table),
        _trace=trace,
        _name=name_of(data),
    )


def _advice(table: FloatArray, steady: bool, cycles: tuple[float, ...]) -> tuple[Advice, ...]:
    if not steady:
        return (NOT_SETTLING,)
    if not table.any():
        return (CONSTANT,)
    if not cycles:
        return ()
    periods = listing((number(period, 3) for period in cycles), quote=False)
    message = (
        f"The output repeats itself about every {periods} observations. Cycles blur the "
        "autocorrelation and widen intervals: take the mean over each whole cycle, such as a day "
        "or a week, as one observation."
    )
    return (Advice("cycles", "warning", message),)


def _autocorrelation(table: FloatArray, found: list[Dependence], scale: float) -> pd.DataFrame:
    """Far enough to see it die out. Where that is far, at evenly spaced lags."""
    length = table.shape[1]
    memory = length / float(np.median([each.effective_size for each in found]))
    lags = int(min(max(4 * memory, 50), length // 4))
    step = -(-lags // _LAGS)
    covariances = np.mean([_covariances(row, lags, step) for row in table[: len(found)]], axis=0)
    correlations = covariances / covariances[0] if covariances[0] > 0 else covariances
    return pd.DataFrame(
        {
            "lag": step * np.arange(len(covariances)),
            "autocovariance": covariances * scale**2,
            "autocorrelation": correlations,
        }
    )


def _covariances(series: FloatArray, lags: int, step: int) -> FloatArray:
    if len(series) <= 200_000 or lags <= 50:
        return autocovariance(series, lags)[::step]
    # A transform of the whole of a long series would take many times its memory.
    return lagged_products(series - series.mean(), range(0, lags + 1, step))


def _of_values(values: FloatArray, name: str | None) -> Diagnostics:
    if len(values) < 2:
        raise InputError("data has 1 replication, and a pilot needs at least 2. Run more.")
    scaled, center, scale = standardize(values)
    description = (
        f"ranges from {number(values.min())} to {number(values.max())}, with mean "
        f"{number(center)} and standard deviation {number(scale * scaled.std(ddof=1), 3)}"
    )
    return Diagnostics(
        effective_size=float(len(values)),
        trend=None,
        cycles=(),
        autocorrelation=pd.DataFrame(columns=["lag", "autocovariance", "autocorrelation"]),
        spectrum=pd.DataFrame(columns=["frequency", "period", "density"]),
        advice=() if scaled.any() else (CONSTANT,),
        _size=len(values),
        _replications=len(values),
        _trace=thin(values, axis="Replication"),
        _description=description if scaled.any() else f"is always {number(center)}",
        _name=name,
    )
