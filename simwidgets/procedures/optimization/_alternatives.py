"""Choosing among the qualitative alternatives, each at its best settings, on fresh runs."""

import math
from collections.abc import Sequence

import numpy as np

from simwidgets._result import FloatArray
from simwidgets.factors import Level
from simwidgets.procedures.optimization._aim import Aim
from simwidgets.procedures.optimization._budget import PILOT
from simwidgets.procedures.optimization._trials import errors, means
from simwidgets.procedures.optimization._work import Work
from simwidgets.procedures.selection import Selection, select_with
from simwidgets.procedures.selection._kim_nelson import kim_nelson_constant

_PHASE = "search selection"


def choose(
    work: Work,
    points: Sequence[dict[str, Level]],
    budget: int,
    indifference: float | None,
    probability: float,
) -> tuple[dict[str, Level], Selection | None]:
    """The best point, and the selection that found it unless the limits or a target did."""
    aim = work.aim
    work.announce("Comparing the alternatives")
    if aim.needs_levels:
        # Nearness to a target is no mean, so the selection's promise would not hold for it.
        each = budget // len(points) // (1 if aim.target is not None else 2)
        values = work.values(points, each, "search limits")
        budget -= each * len(points)
        kept = _within_limits(aim, values, optimized=bool(work.problem.free))
        if len(kept) == 1 or aim.target is not None:
            return points[min(kept, key=lambda place: aim.loss(means(values))[place])], None
        points = [points[place] for place in kept]
    each = budget // len(points)
    pilot = min(each, PILOT)
    first = work.values(points, pilot, _PHASE)[..., 0]
    selection = select_with(
        work.runner,
        points,
        response=work.response,
        indifference=indifference or _resolvable(first, each, probability),
        goal=str(aim.goal),
        probability=probability,
        budget=budget,
        pilot=pilot,
        phase=_PHASE,
    )
    return selection.best, selection


def _within_limits(aim: Aim, values: FloatArray, *, optimized: bool) -> list[int]:
    """The places of the points that keep to the limits, or else of the one that comes nearest."""
    # A search leaves each point just inside a limit, where noise alone must not rule it out.
    allowance = 2 * errors(values)[:, 1:] if optimized else 0.0
    averages = means(values)
    within = (aim.slack(averages) + allowance >= 0).all(axis=1) & np.isfinite(averages[:, 0])
    return [*map(int, np.flatnonzero(within))] or aim.ranked(averages)[:1]


def _resolvable(first: FloatArray, runs: int, probability: float) -> float:
    """The least indifference with which Kim and Nelson's race ends within `runs` of each.

    The race's chance of error is bounded given the first stage's variances, so the indifference
    may depend on them.
    """
    pilot = first.shape[1]
    spread = max(np.nan_to_num(errors((first - row)[..., None])).max() for row in first)
    squared = kim_nelson_constant(len(first), pilot, 1 - probability)
    # With no noise in the differences, any gap at all can be told.
    least = 1e-9 * (np.nan_to_num(np.abs(first)).max() or 1)
    needed = max(1.1 * spread * math.sqrt(pilot * squared / runs), least)
    unit = 10.0 ** (math.floor(math.log10(needed)) - 1)
    return float(f"{math.ceil(needed / unit) * unit:.2g}")
