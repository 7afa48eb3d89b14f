"""The public call, which joins a race to a model and confirms its winner."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

from simwidgets._checks import one_of, positive
from simwidgets.factors import Level
from simwidgets.procedures.selection._contest import DIRECTIONS, Contest
from simwidgets.procedures.selection._plan import make_plan
from simwidgets.procedures.selection._selection import Selection
from simwidgets.runs import Model, Runner, StoreLike, Workers, design_points


def select_best(
    model: Model,
    alternatives: Any,
    *,
    indifference: float,
    goal: str = "minimize",
    probability: float = 0.95,
    method: str = "auto",
    budget: int | None = None,
    pilot: int = 10,
    confirmation: int = 30,
    response: str | None = None,
    seed: int = 0,
    fixed: Mapping[str, Any] | None = None,
    run_length: int | None = None,
    warm_up: int | None = None,
    workers: Workers = 1,
    store: StoreLike = None,
    timeout: float | None = None,
    progress: bool = True,
) -> Selection:
    """Find the alternative with the best mean, running each only as long as it might be that.

    If the best leads by `indifference` or more, it is chosen with at least that `probability`.
    `alternatives` is a design, a DataFrame or a list of dicts.

    "auto" is "kim_nelson" (Kim and Nelson 2001), which allows unequal variances and uses common
    random numbers. The other methods get independent runs: "paulson", "bechhofer_blumenthal",
    "sasser", "rinott", "subset", and "khorshid", which is Khorshid's (1984) choice of Paulson's for
    over five alternatives and Bechhofer and Blumenthal's otherwise.

    Each alternative starts with `pilot` runs. The winner then gets `confirmation` fresh ones, for
    an interval that its luck in the race can't bias. `budget` caps all the runs together.

    >>> import simwidgets as sw
    >>> def model(rule, rng):
    ...     return rng.exponential({"FIFO": 9, "SPT": 6, "EDD": 8}[rule])
    >>> rules = [{"rule": "FIFO"}, {"rule": "SPT"}, {"rule": "EDD"}]
    >>> sw.select_best(model, rules, indifference=1, progress=False).best
    {'rule': 'SPT'}
    """
    indifference = positive("indifference", indifference)
    one_of("goal", goal, DIRECTIONS)
    given = design_points(alternatives)[0]
    # The same settings twice, as a design's center points are, make one alternative.
    places: dict[frozenset[tuple[str, Level]], int] = {}
    for place, point in enumerate(given):
        places.setdefault(frozenset(point.items()), place)
    points = {place: given[place] for place in places.values()}
    plan = make_plan(len(points), method, probability, budget, pilot, confirmation)
    with Runner(
        model,
        seed=seed,
        fixed=fixed,
        run_length=run_length,
        warm_up=warm_up,
        workers=workers,
        store=store,
        progress=progress,
        timeout=timeout,
    ) as runner:
        found = Contest(runner, points, plan, response, indifference, goal, "selection").hold()
        return dataclasses.replace(found, advice=(*found.advice, *runner.advice()))


def select_with(
    runner: Runner,
    points: Sequence[Mapping[str, Level]],
    *,
    response: str | None,
    indifference: float,
    goal: str,
    probability: float = 0.95,
    budget: int | None = None,
    pilot: int = 10,
    confirmation: int = 0,
    phase: str = "experiment",
) -> Selection:
    """`select_best` among distinct points, as one step of a procedure that has its own runner."""
    plan = make_plan(len(points), "auto", probability, budget, pilot, confirmation)
    return Contest(
        runner, dict(enumerate(points)), plan, response, indifference, goal, phase
    ).hold()
