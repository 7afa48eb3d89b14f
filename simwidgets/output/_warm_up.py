"""How much of the start to delete, and whether that was enough."""

from dataclasses import field, replace
from typing import Any

import numpy as np
import pandas as pd

from simwidgets._checks import one_of
from simwidgets._result import FloatArray, Result, frozen
from simwidgets._text import percent
from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.output._data import MIN_LENGTH, by_time, name_of, read_cut, read_runs
from simwidgets.output._dependence import standardize
from simwidgets.output._doubts import NOT_SETTLING, Contrast, early_difference, start_up_advice
from simwidgets.output._estimate import symmetric
from simwidgets.output._interval import Interval
from simwidgets.output._kept import keep
from simwidgets.output._mser import mser
from simwidgets.output._starts import run_policy, trade_off
from simwidgets.output._thin import Trace, thin
from simwidgets.output._welch import (
    replicated_advice,
    replicated_difference,
    welch_curve,
    welch_cut,
)

_RULES = {"mser": mser, "welch": welch_cut}


@frozen
class WarmUp(Result):
    """Where a start-up ends: `deleted` observations of each series come before it.

    `bias` is the first sixth of what is kept less the rest, which is zero if no bias is left.

    >>> import numpy as np
    >>> warm_up(np.maximum(50.0 - np.arange(1000), 1)).deleted
    50
    """

    deleted: int
    bias: Interval
    _length: int = field(compare=False)
    _replications: int = field(compare=False)
    _trace: Trace = field(compare=False)
    _curve: Trace | None = field(default=None, compare=False)
    _trade_off: pd.DataFrame | None = field(default=None, compare=False)
    _name: str | None = field(default=None, compare=False)

    @property
    def settles(self) -> bool:
        """False if the output keeps drifting, so that no cut would be enough."""
        return NOT_SETTLING not in self.advice

    @property
    def summary(self) -> str:
        subject = "The output" if self._name is None else self._name
        if not self.settles:
            return f"{subject} does not settle within {self._length:,} observations."
        if self.deleted == 0:
            return f"Delete none of the {self._length:,} observations."
        each = " of each replication" if self._replications > 1 else ""
        return (
            f"Delete the first {self.deleted:,} of the {self._length:,} observations{each} "
            f"({percent(self.deleted / self._length)}) as warm-up."
        )


def warm_up(
    data: Any, *, method: str = "mser", deleted: int | None = None, times: Any = None
) -> WarmUp:
    """Find how many observations to delete from one series, or from replications by time.

    "mser" is White's MSER-5 (1997), on the average if there are replications. "welch" cuts where
    Welch's (1983) moving average first reaches its later level, which usually deletes more.
    `deleted` judges a cut of your own. `times` is as in `confidence_interval`.

    >>> import numpy as np
    >>> noise = np.random.default_rng(1).normal(size=2000)
    >>> 150 < warm_up(noise + 5 * np.exp(-np.arange(2000) / 100)).deleted < 400
    True
    """
    rule = _RULES[one_of("method", method, _RULES)]
    rows = read_runs(data)
    if times is not None and (len(rows) > 1 or method != "mser"):
        raise InputError("times= goes with one series and method='mser'. Leave it out.")
    if len(rows) > 1:
        table = by_time(rows)
        average = table.mean(axis=0)
        cut = read_cut("auto" if deleted is None else deleted, len(average), MIN_LENGTH, "deleted")
        found = min(rule(average), len(average) - MIN_LENGTH) if cut is None else cut
        judged = _of_replications(table, average, found, automatic=cut is None)
        return replace(judged, _name=name_of(data))
    kept = keep(data, "auto" if deleted is None else deleted, times, argument="deleted")
    if kept.automatic and method != "mser":
        kept = replace(kept, deleted=min(rule(kept.whole), len(kept.whole) - MIN_LENGTH))
    return WarmUp(
        deleted=kept.deleted,
        bias=contrast_interval(early_difference(kept.dependence), kept.scale, "bias"),
        advice=tuple(start_up_advice(kept)),
        _length=len(kept.whole),
        _replications=1,
        _trace=kept.trace,
        _curve=thin(welch_curve(kept.whole)) if method == "welch" else None,
        _name=kept.name,
    )


def _of_replications(
    table: FloatArray, average: FloatArray, deleted: int, *, automatic: bool
) -> WarmUp:
    kept, _, scale = standardize(table[:, deleted:])
    advice: list[Advice] = replicated_advice(table, deleted, automatic=automatic)
    if NOT_SETTLING not in advice:
        advice.append(run_policy(deleted, len(average), biased=bool(advice)))
    return WarmUp(
        deleted=deleted,
        bias=contrast_interval(replicated_difference(kept), scale, "bias"),
        advice=tuple(advice),
        _length=len(average),
        _replications=len(table),
        _trace=thin(average, cut=deleted),
        _curve=thin(welch_curve(average)),
        _trade_off=trade_off(table, float(np.mean(average[len(average) // 2 :]))),
    )


def contrast_interval(contrast: Contrast, scale: float, what: str) -> Interval:
    """A contrast of standardized data, back in the data's units."""
    found = symmetric(*contrast, 0.95)
    estimate, low, high = (scale * each for each in found[:3])
    return Interval(estimate=estimate, low=low, high=high, df=found.df, method=what, _measure=what)
