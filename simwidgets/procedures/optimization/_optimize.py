"""The public call: search each alternative, choose one, explore around it, and confirm it."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from simwidgets._checks import positive, proportion
from simwidgets._result import FloatArray
from simwidgets.errors import InputError, Stopped
from simwidgets.factors import FactorsLike, Level
from simwidgets.output import Interval, replication_interval
from simwidgets.procedures.optimization._alternatives import choose
from simwidgets.procedures.optimization._budget import Shares, budgets, share
from simwidgets.procedures.optimization._doubts import doubts
from simwidgets.procedures.optimization._inputs import read_aim, read_problem, read_start
from simwidgets.procedures.optimization._optimum import Optimum
from simwidgets.procedures.optimization._shape import Shape, explore
from simwidgets.procedures.optimization._work import Work
from simwidgets.procedures.selection import Selection
from simwidgets.runs import Model, Runner, StoreLike, Workers


def optimize(
    model: Model,
    factors: FactorsLike,
    *,
    goal: str | float = "minimize",
    budget: int,
    start: Mapping[str, Any] | None = None,
    method: str = "auto",
    limits: Mapping[str, Sequence[float | None]] | None = None,
    uncontrolled: Sequence[str] | None = None,
    indifference: float | None = None,
    level: float = 0.95,
    response: str | None = None,
    seed: int = 0,
    fixed: Mapping[str, Any] | None = None,
    run_length: int | None = None,
    warm_up: int | None = None,
    workers: Workers = 1,
    store: StoreLike = None,
    timeout: float | None = None,
    progress: bool = True,
) -> Optimum:
    """Find the settings with the best mean response, in at most `budget` runs.

    `goal` is "minimize", "maximize" or a number to aim at. `limits` holds other responses' means
    within (low, high), as in {"wait": (None, 10)}. Settings missing from `start` are the model's
    defaults, or else the middles of the ranges; `uncontrolled` factors stay there.

    `method` is "trust_region" (which "auto" means), "response_surface" (Box and Wilson 1951;
    Khorshid 1984), "direct_search" or "random_search". With qualitative factors, each alternative
    is optimized, and the best is then selected on fresh runs (Kim and Nelson 2001), to within
    `indifference` or else as finely as the budget allows.

    The last runs are fresh ones at the best settings and at the start, so the search's luck does
    not bias the intervals.

    >>> import simwidgets as sw
    >>> def shop(clerks, rng):
    ...     return {"cost": 20 * clerks, "wait": rng.gamma(25, 2 / clerks)}
    >>> clerks = sw.Factor("clerks", 1, 12, integer=True)
    >>> sw.optimize(shop, clerks, limits={"wait": (None, 9)}, budget=300, progress=False).best
    {'clerks': 6}
    """
    problem, aim = read_problem(factors, method, uncontrolled), read_aim(goal, limits)
    shares, level = share(problem, aim, budget), proportion("level", level)
    if indifference is not None:
        indifference = positive("indifference", indifference)
        if len(problem.alternatives) == 1 or aim.target is not None:
            raise InputError(
                "indifference is for choosing the lowest or highest among the levels of "
                "qualitative factors, which is not asked for here. Leave it out."
            )
    runner = Runner(
        model,
        seed=seed,
        fixed=fixed,
        run_length=run_length,
        warm_up=warm_up,
        workers=workers,
        store=store,
        progress=progress,
        timeout=timeout,
    )
    work = None
    try:
        with runner:
            runner.check(each.name for each in problem.factors)
            begin = read_start(problem.factors, start, runner.description)
            work = Work(runner, problem, aim, begin, response, int(seed))
            runner.expect(int(budget))
            found = _carry_out(work, shares, indifference, level)
            suggested = budgets(factors, method=method, uncontrolled=uncontrolled).suggested
            advice = (*doubts(found, suggested, int(budget)), *runner.advice())
            return dataclasses.replace(found, advice=tuple(dict.fromkeys(advice)))
    except Stopped as stop:
        if work is not None and not isinstance(stop.partial, Selection):
            stop.partial = work.so_far()
        raise


def _carry_out(work: Work, shares: Shares, indifference: float | None, level: float) -> Optimum:
    problem = work.problem
    points = [work.start | alternative for alternative in problem.alternatives]
    coded = []
    for place, alternative in enumerate(problem.alternatives if problem.free else ()):
        coded.append(work.search(alternative, shares.search))
        points[place] = work.searches[place].space.settings(coded[place])[0]
    best, selection, shape = points[0], None, Shape()
    if len(points) > 1:
        # A race can't promise less than a guess would give.
        best, selection = choose(work, points, shares.selection, indifference, max(level, 0.6))
    if shares.exploration:
        work.announce("Exploring around the best settings")
        place = points.index(best)
        shape = explore(
            work.searches[place], coded[place], shares.exploration, work.response, level
        )
    return Optimum(
        **_confirm(work, best, shares, level),
        **work.record(best),
        shape=shape.kind,
        metamodel=shape.metamodel,
        equally_good=work.table(shape.equally_good),
        selection=selection,
        _limits=work.aim.limits,
    )


def _confirm(work: Work, best: dict[str, Level], shares: Shares, level: float) -> dict[str, Any]:
    """The intervals of an `Optimum`, from fresh runs that pair the best with the start."""
    aim = work.aim
    work.announce("Confirming on fresh runs")
    work.runner.expect(work.runner.calls + shares.confirmation + shares.comparison)
    stayed = best == work.start
    points = [best] if stayed else [best, work.start]
    values = work.values(
        points, [shares.confirmation, shares.comparison][: len(points)], "confirmation"
    )

    def interval(sample: FloatArray, name: str) -> Interval:
        found = replication_interval(sample[np.isfinite(sample)], level)
        return dataclasses.replace(found, _name=name)

    at_start = values[-1, :, 0]
    gains = aim.sign * (at_start - values[0, :, 0])
    compared = not stayed and aim.target is None and np.isfinite(gains).sum() > 1
    return {
        "interval": interval(values[0, :, 0], work.response),
        "start_interval": interval(at_start, work.response)
        if np.isfinite(at_start).any()
        else None,
        "improvement": interval(gains, f"the gain in {work.response}") if compared else None,
        "limited": {
            limit.response: interval(values[0, :, place + 1], limit.response)
            for place, limit in enumerate(aim.limits)
        },
    }
