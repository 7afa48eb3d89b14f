"""Several intervals at once: every method on one series, or several responses jointly."""

from collections.abc import Mapping
from dataclasses import field, replace
from typing import Any

import pandas as pd

from simwidgets import _text
from simwidgets._checks import proportion
from simwidgets._result import Result, frozen
from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.output._confidence import confidence_interval
from simwidgets.output._interval import Interval
from simwidgets.output._kept import keep
from simwidgets.output._measure import read_measure
from simwidgets.output._methods import METHODS
from simwidgets.output._one_series import Choice, series_interval


@frozen
class Intervals(Result):
    """`intervals` maps each method's or response's name to its `Interval`; `table` lists them.

    >>> runs = {"wait": [4.1, 3.8, 4.4, 4.0], "cost": [210, 190, 205, 200]}
    >>> joint_intervals(runs, method="replications").intervals["wait"].level
    0.975
    """

    intervals: Mapping[str, Interval]
    _kind: str = field(compare=False)
    _summary: str = field(compare=False)

    @property
    def table(self) -> pd.DataFrame:
        """One row for each interval: estimate, low, high, half_width, df, deleted, reliable."""
        columns = ["estimate", "low", "high", "half_width", "df", "deleted", "reliable"]
        rows = [[getattr(each, name) for name in columns] for each in self.intervals.values()]
        names = pd.Index(list(self.intervals), name=self._kind)
        return pd.DataFrame(rows, index=names, columns=columns)

    @property
    def summary(self) -> str:
        return self._summary

    def _tables(self) -> list[pd.DataFrame]:
        doubts = [
            ", ".join(
                item.code.replace("_", " ") for item in each.advice if item.severity != "note"
            )
            for each in self.intervals.values()
        ]
        table = self.table.drop(columns=["half_width"]).round({"df": 1})
        return [table.assign(doubts=doubts) if any(doubts) else table]


def compare_methods(
    data: Any,
    *,
    level: float = 0.95,
    warm_up: int | str | None = "auto",
    quantile: float | None = None,
    above: float | None = None,
    times: Any = None,
) -> Intervals:
    """Every method's interval for one series, side by side. Options are `confidence_interval`'s.

    Report the one that you chose beforehand, not the narrowest. The advice is that of "auto".

    >>> import numpy as np
    >>> compare_methods(np.random.default_rng(1).normal(size=1000)).table.index[:2].tolist()
    ['auto', 'batch_means']
    """
    level, measure = proportion("level", level), read_measure(quantile, above)
    kept = keep(data, warm_up, times)
    intervals = {name: series_interval(kept, Choice(name, level), measure) for name in METHODS}
    widths = pd.Series([each.half_width for each in intervals.values()]).dropna()
    summary = (
        f"{intervals['auto'].summary} The methods' half-widths run from "
        f"{_text.number(widths.min(), 2)} to {_text.number(widths.max(), 2)}."
    )
    return Intervals(
        intervals=intervals, advice=intervals["auto"].advice, _kind="method", _summary=summary
    )


def joint_intervals(
    data: Any, *, method: str = "auto", level: float = 0.95, warm_up: int | str | None = "auto"
) -> Intervals:
    """Intervals for several responses that all hold at once with probability `level` or more.

    `data` is a DataFrame with a column for each response, or a dict from each response's name to
    its data. By Bonferroni's inequality, each interval may miss with its share of 1 - `level`.

    >>> runs = {"wait": [4.1, 3.8, 4.4, 4.0], "cost": [210, 190, 205, 200]}
    >>> joint_intervals(runs, method="replications").table["estimate"].round(3).tolist()
    [4.075, 201.25]
    """
    if not isinstance(data, Mapping | pd.DataFrame) or len(data.keys()) == 0:
        raise InputError(
            "data must be a DataFrame with a column for each response, or a dict from each "
            "response's name to its data."
        )
    names = [str(name) for name in data]
    if len(set(names)) < len(names):
        raise InputError("Two responses have the same name. Rename one.")
    each = 1 - (1 - proportion("level", level)) / len(names)
    intervals = {}
    for name, (_, values) in zip(names, data.items(), strict=True):
        try:
            found = confidence_interval(values, method=method, level=each, warm_up=warm_up)
        except InputError as error:
            raise InputError(f"For the response {_text.quoted(name)}: {error}") from None
        intervals[name] = replace(found, _name=name)
    advice = [
        Advice(item.code, item.severity, f"For {name}: {item.message}")
        for name, interval in intervals.items()
        for item in interval.advice
    ]
    summary = (
        f"With {_text.percent(level)} confidence, the means of {_text.listing(names, quote=False)} "
        "all lie in these intervals at once."
    )
    return Intervals(intervals=intervals, advice=tuple(advice), _kind="response", _summary=summary)
