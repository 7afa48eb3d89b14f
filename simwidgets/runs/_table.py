"""Runs gathered into arrays and into the table of `Results`."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from simwidgets._result import FloatArray
from simwidgets.errors import InputError
from simwidgets.factors import Factor, column
from simwidgets.runs._points import Point


def value_array(points: Sequence[Point], ranges: Sequence[range], name: str) -> FloatArray:
    """Points by replications. Column 0 is the lowest replication asked of any point."""
    first = min((each.start for each in ranges if each), default=0)
    last = max((each.stop for each in ranges if each), default=0)
    values = np.full((len(points), last - first), np.nan)
    for row, (point, wanted) in enumerate(zip(points, ranges, strict=True)):
        if wanted:
            values[row, wanted.start - first : wanted.stop - first] = [
                outcome.get(name, math.nan) if isinstance(outcome, dict) else math.nan
                for outcome in map(point.outcomes.get, wanted)
            ]
    return values


def run_table(
    points: Sequence[Point], ranges: Sequence[range], names: Sequence[str], subruns: int | None
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """One row for each finished run or subrun, and the names of the responses."""
    sizes: list[int] = []
    replications: list[int] = []
    outcomes: list[Any] = []
    for point, wanted in zip(points, ranges, strict=True):
        finished = [each for each in wanted if isinstance(point.outcomes.get(each), dict)]
        outcomes += map(point.outcomes.get, finished)
        replications += range(subruns) if subruns and finished else finished
        sizes.append(len(finished) * (subruns or 1))
    responses = tuple(dict.fromkeys(name for outcome in outcomes for name in outcome))
    rows = np.repeat(np.arange(len(points), dtype=np.int64), sizes)
    table = {"point": rows, "replication": np.array(replications, dtype=np.int64)}
    for name in names:
        levels = column([point.settings[name] for point in points])
        if levels.dtype == object and {type(level) for level in levels} == {int, float}:
            levels = levels.astype(float)
        table[name] = levels.take(rows).reset_index(drop=True)
    absent = [math.nan] * subruns if subruns else math.nan
    for name in responses:
        table[name] = np.array([outcome.get(name, absent) for outcome in outcomes], float).ravel()
    return pd.DataFrame(table), responses


def shared_names(points: Sequence[Mapping[str, Any]]) -> list[str]:
    """The names that every point sets."""
    if not points:
        raise InputError("The design has no points. Give at least one, such as [{'servers': 2}].")
    for place, point in enumerate(points):
        if point.keys() != points[0].keys():
            odd = min(map(str, point.keys() ^ points[0].keys()))
            raise InputError(
                f"Only one of points 0 and {place} sets {odd!r}. Give every point the same factors."
            )
    return list(points[0])


def implied_factors(points: Sequence[Mapping[str, Any]], names: Sequence[str]) -> list[Factor]:
    """A factor for each name that varies: its range, or its levels in their order of appearance."""
    factors = []
    for name in names:
        levels = list(dict.fromkeys(point[name] for point in points))
        if len(levels) > 1 and all(type(level) in (int, float) for level in levels):
            factors.append(Factor(name, min(levels), max(levels)))
        elif len(levels) > 1:
            factors.append(Factor(name, levels=levels))
    return factors
