"""The public call, which joins a screening plan to a model."""

from collections.abc import Mapping, Sequence
from functools import partial
from operator import getitem
from typing import Any, NamedTuple

from simwidgets._checks import choose_response, positive
from simwidgets._monitor import current_monitor
from simwidgets._result import FloatArray
from simwidgets.advice import Advice
from simwidgets.errors import Stopped
from simwidgets.factors import Factor, FactorsLike, as_factors
from simwidgets.procedures.screening._blocks import Points
from simwidgets.procedures.screening._doubts import doubts
from simwidgets.procedures.screening._inputs import read_groups, read_layout
from simwidgets.procedures.screening._plan import REASONS, carry_out, make_plan
from simwidgets.procedures.screening._screening import (
    Screening,
    held_value,
    last_findings,
    read_screening,
)
from simwidgets.procedures.screening._trial import Trial
from simwidgets.runs import Model, Runner, StoreLike, Workers


def screen(
    model: Model,
    factors: FactorsLike,
    *,
    threshold: float,
    signs: Mapping[str, int] | None = None,
    method: str = "auto",
    budget: int | None = None,
    groups: Sequence[Sequence[str]] | None = None,
    resolution: int | None = None,
    response: str | None = None,
    seed: int = 0,
    fixed: Mapping[str, Any] | None = None,
    run_length: int | None = None,
    warm_up: int | None = None,
    workers: Workers = 1,
    store: StoreLike = None,
    timeout: float | None = None,
    progress: bool = True,
) -> Screening:
    """Find the factors that, from low to high, change the response by `threshold` or more.

    `signs` gives +1 or -1 for each factor whose direction is known. Only those are ever grouped.
    `method` is "bifurcation" (Bettonvil and Kleijnen 1997), "group_screening" (Kleijnen 1981),
    "plackett_burman", "fractional_factorial", "supersaturated" or "random"; "auto" chooses by the
    number of factors, the signs and `budget`, the most runs to spend. `groups` are the first
    stage's, as lists of names. At `resolution` 4, the default if the budget allows, each point has
    a mirror, which clears its effects of two-factor interactions; at 3 it has none.

    Replications are added only while a verdict is in doubt. An effect within a quarter of the
    threshold of it may go either way.

    >>> import simwidgets as sw
    >>> def model(rng, **x):
    ...     return 2 * x["x7"] + 3 * x["x150"] + rng.normal()
    >>> signs = {f"x{number}": +1 for number in range(1, 201)}
    >>> found = sw.screen(model, 200, threshold=1, signs=signs, progress=False)
    >>> found.important, found.runs
    (('x7', 'x150'), 100)
    """
    known = as_factors(factors)
    names = [factor.name for factor in known]
    threshold = positive("threshold", threshold)
    layout = read_layout(known, signs)
    plan, _ = make_plan(layout, method, budget, read_groups(known, layout, groups), resolution)
    held = [held_value(factor) for factor in known]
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
        runner.check(names)
        most = plan.default_budget() if budget is None else int(budget)
        trial = Trial(partial(_simulate, runner, known, response), plan.layout, threshold, most)

        def so_far(*advice: Advice) -> Screening:
            name = choose_response(response, runner.responses) if runner.responses else "response"
            return read_screening(trial, known, held, advice, method=plan.method, response=name)

        def report() -> None:
            # Past the forecast, replications grow by about a third at a time.
            runner.expect(min(most, max(plan.likely, trial.runs * 4 // 3)))
            if monitor := current_monitor():
                monitor.partial = found = so_far()
                monitor.message = f"Stage {trial.stage}: {len(found.undecided):,} still in doubt"

        trial.on_progress = report
        runner.expect(min(most, plan.likely))
        try:
            carry_out(plan, trial, seed)
        except Stopped as stop:
            message = "It was stopped early. Call it again with the same store= to carry on."
            stop.partial = so_far(Advice("stopped", "unreliable", message))
            raise
        runner.expect(trial.runs)
        last = last_findings(trial.findings(), len(names))
        return so_far(*doubts(trial, names, last), *runner.advice())


def _simulate(
    runner: Runner,
    factors: Sequence[Factor],
    response: str | None,
    points: Points,
    wanted: Sequence[range],
    random_numbers: str,
) -> list[FloatArray]:
    names = [factor.name for factor in factors]
    levels: list[Any] = [
        each.levels if each.qualitative else (each.low, each.high) for each in factors
    ]
    settings = [
        dict(zip(names, map(getitem, levels, point), strict=True)) for point in points.tolist()
    ]
    made = runner.values(
        settings, wanted, response=response, phase="screening", random_numbers=random_numbers
    )
    first = min(each.start for each in wanted)
    return [
        row[each.start - first : each.stop - first] for row, each in zip(made, wanted, strict=True)
    ]


class ScreeningCost(NamedTuple):
    least: int
    likely: int
    method: str
    reason: str


def screening_cost(
    factors: FactorsLike,
    *,
    signs: Mapping[str, int] | None = None,
    method: str = "auto",
    budget: int | None = None,
    groups: Sequence[Sequence[str]] | None = None,
    resolution: int | None = None,
) -> ScreeningCost:
    """The least budget that `screen` accepts, and its runs if five factors matter and noise is low.

    >>> screening_cost(40)[:3]
    (12, 160, 'plackett_burman')
    """
    known = as_factors(factors)
    layout = read_layout(known, signs)
    plan, least = make_plan(layout, method, budget, read_groups(known, layout, groups), resolution)
    likely = plan.likely if budget is None else min(plan.likely, int(budget))
    return ScreeningCost(least, likely, plan.method, REASONS[plan.method])
