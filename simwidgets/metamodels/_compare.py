"""`compare`: which points differ, with intervals that all hold together."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

from simwidgets._checks import is_number, one_of, proportion
from simwidgets._result import FloatArray, IntArray, Result, frozen
from simwidgets._text import count, interval, listing, percent, setting, settings
from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.factors import Level, to_coded, to_points
from simwidgets.metamodels import _skew
from simwidgets.metamodels._estimates import Linear, bonferroni, t_quantile
from simwidgets.metamodels._predictions import read_points
from simwidgets.metamodels._sample import Sample, read_runs, read_sample
from simwidgets.metamodels._surface import GOALS
from simwidgets.results import Results

MAX_POINTS = 1_000
_METHODS = ("pairs", "control", "best")


@frozen
class Comparison(Result):
    """Differences between points, whose intervals all hold together at `level`.

    `points` holds the settings and `means` each point's own interval; both are indexed by point.
    `differences` has `point`, `against`, `estimate`, `low`, `high` and `clear`: the first's mean
    less the second's. `best` is the point that did best, and `subset` holds the settings of all
    that may truly be best.

    >>> import pandas as pd
    >>> frame = pd.DataFrame({"rule": ["a"] * 3 + ["b"] * 3, "y": [9.0, 8, 7, 2, 3, 4]})
    >>> compare(Results.from_frame(frame, ["rule"])).best
    {'rule': 'b'}
    """

    response: str
    method: str
    goal: str
    level: float
    points: pd.DataFrame
    means: pd.DataFrame
    differences: pd.DataFrame
    best: dict[str, Level]
    subset: pd.DataFrame

    @property
    def summary(self) -> str:
        """Which point is best, and how sure that is."""
        way = "lowest" if self.goal == "minimize" else "highest"
        leader = (GOALS[self.goal] * self.means["estimate"]).idxmax()
        estimate, low, high = self.means.loc[leader, ["estimate", "low", "high"]]
        first = (
            f"{self.response} is {way} at {settings(self.best)}: "
            f"{interval(estimate, low, high, self.level)}."
        )
        if np.isnan(low):
            return first
        rivals = [self._names()[point] for point in self.subset.index if point != leader]
        second = f"With {percent(self.level)} confidence, no other point is better."
        if rivals:
            named = listing(rivals, "or", most=4, quote=False)
            second = f"The truly {way} could also be {named}; more replications would tell."
        clear = f"{int(self.differences['clear'].sum()):,} of {len(self.differences):,}"
        return f"{first} {second} Clear differences: {clear}."

    def _names(self) -> dict[int, str]:
        """A short name for each point, from the factors that vary."""
        varying = self.points.loc[:, self.points.nunique(dropna=False) > 1]
        rows = zip(varying.index, to_points(varying), strict=True)
        if varying.shape[1] > 4:
            return {point: f"point {point}" for point in varying.index}
        if varying.shape[1] == 1:
            return {point: settings(row) for point, row in rows}
        return {
            point: f"({', '.join(f'{name} = {setting(row[name])}' for name in row)})"
            for point, row in rows
        }

    def _tables(self) -> list[pd.DataFrame]:
        return [pd.concat([self.points, self.means], axis=1), self.differences]


@dataclass(frozen=True)
class _Points:
    """The distinct points' means, and the standard error and df of each difference."""

    table: pd.DataFrame
    means: Linear
    errors: FloatArray
    df: FloatArray

    def reach(self, level: float) -> FloatArray:
        return t_quantile(self.df, level) * self.errors


def compare(
    results: Results,
    response: str | None = None,
    *,
    method: str = "pairs",
    control: Mapping[str, Any] | int | None = None,
    goal: str = "minimize",
    level: float = 0.95,
) -> Comparison:
    """Compare the points' means, in pairs of runs where they share random numbers.

    `method` is "pairs" for every two points, "control" for each against `control` (its settings
    or its number; giving one chooses this method), or "best" for each against the best of the
    others (Hsu 1984). Bonferroni's inequality makes the intervals hold together, whatever the
    variances and correlations. The subset is Gupta's (1965), as in Nelson and others (2001).

    >>> import pandas as pd
    >>> frame = pd.DataFrame({"rule": ["a"] * 3 + ["b"] * 3, "y": [9.0, 8, 7, 2, 3, 4]})
    >>> compare(Results.from_frame(frame, ["rule"])).differences["estimate"].tolist()
    [-5.0]
    """
    method, level = one_of("method", method, _METHODS), proportion("level", level)
    sign = GOALS[one_of("goal", goal, GOALS)]
    if control is not None and method == "best":
        raise InputError("method='best' has no control. Leave out one or the other.")
    method = method if control is None else "control"
    sample = read_sample(results, read_runs(results, response))
    points = _distinct_points(results, sample)
    means, labels = points.means.estimate, points.table.index
    gaps = means[:, None] - means
    gaps[np.abs(gaps) <= sample.rounding] = 0
    # One-sided, since only a point that looks worse than it is can be lost.
    margins = points.reach(max(1 - 2 * (1 - level) / (len(means) - 1), 0))
    kept = np.asarray(~(sign * gaps + margins < 0).any(axis=1))
    if method == "best":
        first, second, low, high = _against_best(sign * gaps, margins, kept)
        low, high = (low, high) if sign > 0 else (-high + 0.0, -low + 0.0)
        clear = ~kept | (kept.sum() == 1)
    else:
        first, second = np.tril_indices(len(means), -1)
        if method == "control":
            place = _place_of(control, results, points.table)
            first = np.delete(np.arange(len(means)), place)
            second = np.full(len(first), place)
        reach = points.reach(bonferroni(level, len(first)))[first, second]
        low, high = gaps[first, second] - reach, gaps[first, second] + reach
        clear = (low > 0) | (high < 0)
    columns = {"point": labels[first], "against": labels[second], "estimate": gaps[first, second]}
    return Comparison(
        response=sample.response,
        method=method,
        goal=goal,
        level=level,
        points=points.table,
        means=points.means.table(level, labels).drop(columns="p_value"),
        differences=pd.DataFrame(columns | {"low": low, "high": high, "clear": clear}),
        best=to_points(points.table)[int(np.argmax(sign * means))],
        subset=points.table[kept],
        advice=(*results.advice, *sample.advice, *_advice(sample, points)),
    )


def _distinct_points(results: Results, sample: Sample) -> _Points:
    _, first, group = np.unique(
        to_coded(results.factors, sample.points), axis=0, return_index=True, return_inverse=True
    )
    if not 2 <= len(first) <= MAX_POINTS:
        raise InputError(
            f"compare takes from 2 to {MAX_POINTS:,} distinct points, and these runs have "
            f"{len(first):,}. For one, use confidence_interval; for many, fit a metamodel."
        )
    members = np.argsort(first)[:, None] == group.ravel()
    average = members / members.sum(axis=1, keepdims=True)
    variances = average**2 @ sample.variances
    df = np.where(members, sample.df, np.inf).min(axis=1)
    df = np.minimum(df, sample.pilot_df or np.inf)
    if sample.noise == "unknown" or not sample.df.sum():
        variances, df = variances * np.nan, df * np.nan
    elif sample.noise == "pooled":
        within = sample.variances @ (sample.counts * sample.df) / sample.df.sum()
        variances, df = within / (members @ sample.counts), np.full(len(df), sample.df.sum())
    pairs_df = np.minimum(df[:, None], df)
    if sample.root is not None:
        root = average @ sample.root
        variances = (root**2).sum(axis=1)
        errors = np.array([np.linalg.norm(root - row, axis=1) for row in root])
    else:
        errors = np.sqrt(variances[:, None] + variances)
        if sample.noise == "separate" and not sample.pilot_df:
            pairs_df = _welch(variances, df, len(first))
    errors[errors <= sample.rounding] = 0
    means = Linear(average @ sample.means, np.sqrt(variances), df)
    return _Points(sample.points.iloc[np.sort(first)], means, errors, pairs_df)


def _welch(variances: FloatArray, df: FloatArray, points: int) -> FloatArray:
    parts, safe = variances**2 / df, np.minimum(df[:, None], df)
    with np.errstate(divide="ignore", invalid="ignore"):
        welch = (variances[:, None] + variances) ** 2 / (parts[:, None] + parts)
    # Very many comparisons reach far into the tails, where Welch's rule needs more runs.
    fewest = 3 if points <= 32 else 9
    return np.where(np.isnan(welch) | (safe < fewest), safe, welch)


def _against_best(
    gaps: FloatArray, margins: FloatArray, kept: npt.NDArray[np.bool_]
) -> tuple[IntArray, IntArray, FloatArray, FloatArray]:
    """Hsu's constrained intervals for each point's lead over the best other; larger is better."""
    others = ~np.eye(len(gaps), dtype=bool)
    high = np.maximum(np.where(others, gaps + margins, np.inf).min(axis=1), 0)
    low = np.minimum(np.where(others & kept, gaps - margins, np.inf).min(axis=1), 0)
    return np.arange(len(gaps)), np.where(others, gaps, np.inf).argmin(axis=1), low, high


def _place_of(control: Any, results: Results, points: pd.DataFrame) -> int:
    if control is None:
        return 0
    if is_number(control):
        matches = np.asarray(points.index == control)
    else:
        wanted = to_coded(results.factors, read_points(control, results.factors))[0]
        matches = (np.abs(to_coded(results.factors, points) - wanted) < 1e-9).all(axis=1)
    if not matches.any():
        raise InputError(
            f"The control {control!r:.80} is not among the {count(len(points), 'point')}. Give "
            f"the settings of one, such as {to_points(points)[0]!r}."
        )
    return int(matches.argmax())


def _advice(sample: Sample, points: _Points) -> list[Advice]:
    if np.isnan(points.errors).any():
        message = "One run at each point gives no intervals. Make 4 or more replications."
        return [Advice("no_intervals", "unreliable", message)]
    if sample.noise == "pooled":
        message = (
            "With so few runs at each point, all are taken to be equally noisy. "
            "Make 4 or more replications."
        )
        return [Advice("pooled_variance", "warning", message)]
    advice = _skew.skew_advice(sample, _skew.strain(sample, None))
    if (points.errors[np.tril_indices(len(points.errors), -1)] == 0).any():
        message = (
            "Some points differ by the same amount in every replication, so that interval has no "
            "width. If the response counts something rare, add replications."
        )
        advice.append(Advice("exact_effects", "note", message))
    return advice
