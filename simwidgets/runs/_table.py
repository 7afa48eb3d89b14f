"""Runs gathered into arrays and into the table of `Results`."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from simwidgets._result import FloatArray
from simwidgets.errors import InputError
from simwidgets.factors import Factor, column
from simwidgets.results import Results
from simwidgets.runs import _advice
from simwidgets.runs._description import is_plain
from simwidgets.runs._failures import failure_advice, failure_table
from simwidgets.runs._job import Failure, Job
from simwidgets.runs._ledger import Ledger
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


def gather(
    ledger: Ledger,
    job: Job,
    points: Sequence[Point],
    ranges: Sequence[range],
    factors: tuple[Factor, ...],
    blocks: Sequence[int] | None,
) -> Results:
    """Those of these runs that have finished or failed."""
    names, numbers = list(points[0].settings), points[0].numbers
    frame, responses = _run_table(points, ranges, names, job.subruns)
    failed = [
        ledger.failed_run(point, place, replication, outcome, job.run_length)
        for place, point in enumerate(points if ledger.failed else ())
        for replication in ranges[place]
        if isinstance(outcome := point.outcomes.get(replication), Failure)
    ]
    return Results(
        frame=frame,
        factors=factors,
        responses=responses,
        random_numbers=numbers.sharing,
        failures=failure_table(failed, names),
        advice=(
            *failure_advice(failed, len(frame) // (job.subruns or 1) + len(failed)),
            *_advice.about_the_model(ledger.description, points, ledger.facts),
            *_advice.missing_responses({name: int(frame[name].isna().sum()) for name in responses}),
            *_advice.integer_parameters(ledger.description, factors, points),
        ),
        _blocks=None if blocks is None else tuple(blocks),
        _subruns=job.subruns is not None,
        _provenance={
            "model": ledger.description.name,
            "seed": ledger.seed,
            "phase": points[0].phase,
            "fixed": {
                n: v if is_plain(v) else f"<{type(v).__name__}>" for n, v in job.fixed.items()
            },
            "run_length": job.run_length,
            "warm_up": job.warm_up,
            "subruns": job.subruns,
            "common": list(numbers.common) or None,
        },
        _seconds_per_run=ledger.seconds_per_run,
    )


def _run_table(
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
