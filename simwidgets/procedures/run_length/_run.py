"""The loop that alternates running and estimating until the interval is narrow enough."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from simwidgets._checks import finite, one_of, proportion, whole
from simwidgets._monitor import current_monitor
from simwidgets._text import number
from simwidgets.advice import Advice
from simwidgets.errors import InputError, Stopped
from simwidgets.output import MAX_VALUES, MIN_LENGTH, NEAR_ZERO, Goal, Interval, read_goal
from simwidgets.procedures.run_length._precision import Precision
from simwidgets.procedures.run_length._rules import RULES, Stage
from simwidgets.procedures.run_length._samples import LongRun, Replications, Sample, Terminates
from simwidgets.runs import Model, Runner, StoreLike, Workers

_HISTORY = ["effort", "estimate", "low", "high", "reliable"]
_FEWEST_TO_STOP = 10


class SeveralResponses(InputError):
    """The model has several `responses`, and none was chosen."""

    responses: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Plan:
    goal: Goal
    method: str
    pilot: int | None
    limit: int | None
    damping: float


def run_to_precision(
    model: Model,
    settings: Mapping[str, Any] | None = None,
    *,
    relative: float | None = None,
    absolute: float | None = None,
    response: str | None = None,
    level: float = 0.95,
    limit: int | None = None,
    seed: int = 0,
    method: str = "sequential",
    pilot: int | None = None,
    damping: float = 0.5,
    terminating: bool | None = None,
    run_length: int | None = None,
    warm_up: int | str | None = "auto",
    fixed: Mapping[str, Any] | None = None,
    workers: Workers = 1,
    store: StoreLike = None,
    timeout: float | None = None,
    progress: bool = True,
) -> Precision:
    """Run a model at one point until the interval for its mean is narrow enough, and sound.

    Parameters
    ----------
    relative, absolute
        The half-width to reach, as a share of the mean or in the response's units. Given both,
        either is enough; given neither, it is 5% of the mean.
    limit
        The most to generate: by default 100,000 replications, or 20,000,000 observations.
    method
        "sequential"; "damped" (Khorshid 1984, section 5.3), which goes `damping` of the way to the
        estimated need at each stage; "two_stage" (Stein 1945); or "fixed", the pilot alone.
    pilot
        The first stage: by default 20 replications, or 5,000 observations.
    terminating
        True adds replications, and False lengthens one run. By default a generator, or a model
        that names `run_length`, is lengthened, unless `run_length` is given here.
    warm_up
        How many observations to delete. "auto" is MSER-5 for one run, and none for replications.

    The other options are those of `run`.

    >>> found = run_to_precision(lambda mean, rng: rng.normal(mean), {"mean": 10}, relative=0.02)
    >>> found.reached, found.interval.half_width <= 0.02 * found.interval.estimate
    (True, True)
    """
    plan = _read_plan(read_goal(relative, absolute), method, pilot, limit, damping)
    level = proportion("level", level)
    if not isinstance(settings, Mapping | None):
        raise InputError(f"settings must be a dict such as {{'servers': 2}}, not {settings!r:.60}.")
    if isinstance(warm_up, str):
        one_of("warm_up rule", warm_up, ["auto"])
    elif warm_up is not None:
        warm_up = whole("warm_up", warm_up, least=0)

    def attempt(kind: type[Sample]) -> Precision:
        with Runner(
            model,
            seed=seed,
            fixed=fixed,
            run_length=run_length,
            warm_up=warm_up if kind is Replications and isinstance(warm_up, int) else None,
            workers=workers,
            store=store,
            progress=progress,
            timeout=timeout,
        ) as runner:
            try:
                return _pursue(kind(runner, settings or {}, response, level, warm_up), plan)
            except InputError as error:
                if (
                    response is not None
                    or len(runner.responses) < 2
                    or type(error) is not InputError
                ):
                    raise
                several = SeveralResponses(str(error))
                several.responses = runner.responses
                raise several from None

    if _lengthens(model, terminating, run_length):
        try:
            return attempt(LongRun)
        except Terminates:
            if terminating is not None:
                raise InputError(
                    "The model's run ended before the pilot did, or gave no series, so it can't be "
                    "lengthened. Have it return run_length observations, or leave out terminating=."
                ) from None
    return attempt(Replications)


def _read_plan(goal: Goal, method: str, pilot: Any, limit: Any, damping: Any) -> _Plan:
    if not 0 < finite("damping", damping) <= 1:
        raise InputError(f"damping must be above 0 and at most 1, not {damping!r}.")
    pilot = None if pilot is None else whole("pilot", pilot, least=2, most=MAX_VALUES)
    limit = None if limit is None else whole("limit", limit, least=2, most=MAX_VALUES)
    if pilot is not None and limit is not None and pilot > limit:
        raise InputError(f"pilot ({pilot:,}) is above limit ({limit:,}). Lower it, or raise limit.")
    return _Plan(goal, one_of("method", method, RULES), pilot, limit, float(damping))


def _lengthens(model: Model, terminating: object, run_length: int | None) -> bool:
    if not isinstance(terminating, bool | None):
        raise InputError(f"terminating must be True, False or None, not {terminating!r}.")
    with Runner(model, progress=False) as runner:
        description = runner.description
    able = description.generator or "run_length" in description.takes
    if terminating is False and not able:
        raise InputError(
            f"{description.name} can't be told how long to run. Give it a parameter called "
            "run_length, have it yield its observations, or leave out terminating=."
        )
    if terminating is False and run_length is not None:
        raise InputError(
            "run_length= fixes the length that terminating=False would choose. Leave one out; "
            "pilot= sets the first length."
        )
    return able and not terminating and run_length is None


def _pursue(sample: Sample, plan: _Plan) -> Precision:
    effort: int | None
    effort, limit = _first_effort(sample, plan)
    history: list[tuple[float, ...]] = []
    monitor, found, first = current_monitor(), None, None
    while effort is not None:
        try:
            sample.grow(effort)
        except Stopped as stop:
            stop.partial = found
            raise
        interval = sample.interval()
        if first is None:
            first = interval, len(sample.values)
        elif plan.method == "two_stage" and isinstance(sample, Replications):
            interval = _stein(interval, len(sample.values), *first)
        history.append(
            (sample.effort, interval.estimate, interval.low, interval.high, interval.reliable)
        )
        found = Precision(
            interval=interval,
            observations=sample.spent,
            reached=_reached(sample, interval, plan.goal),
            run_length=sample.effort if isinstance(sample, LongRun) else None,
            history=pd.DataFrame(history, columns=_HISTORY),
            advice=interval.advice,
            _goal=plan.goal,
        )
        if monitor is not None:
            monitor.partial = found
            monitor.message = (
                f"±{number(interval.half_width, 2)} after {sample.effort:,} {sample.unit}"
            )
        effort = (
            None if found.reached else _next_effort(sample, plan, interval, len(history), limit)
        )
    assert found is not None
    return _conclude(found, sample, plan, limit)


def _first_effort(sample: Sample, plan: _Plan) -> tuple[int, int]:
    """The size of the pilot, and the limit."""
    deleted = sample.warm_up if isinstance(sample, LongRun) else 0
    deleted = deleted if isinstance(deleted, int) else 0
    usual = plan.limit if plan.method == "fixed" and plan.limit else sample.pilot + deleted
    limit = plan.limit or max(sample.limit, plan.pilot or 0)
    effort = min(plan.pilot or usual, limit)
    if effort < sample.least + deleted:
        after = f" after its warm-up of {deleted:,}" if deleted else ""
        raise InputError(
            f"A run needs at least {MIN_LENGTH} observations{after}, and pilot or limit allows "
            f"{effort:,}. Raise it, or pass terminating=True to count replications."
        )
    return effort, limit


def _reached(sample: Sample, interval: Interval, goal: Goal) -> bool:
    target = goal.half_width(interval.estimate)
    enough = len(sample.values) >= _FEWEST_TO_STOP and sample.convincing(interval)
    return enough and target > 0 and interval.half_width <= target * (1 + 1e-9)


def _stein(interval: Interval, size: int, pilot: Interval, pilot_size: int) -> Interval:
    """All the runs give the mean, and the pilot alone its variance: that keeps the level exact."""
    if not pilot.half_width > 0:
        return interval
    shrink = math.sqrt(pilot_size / size)
    low = interval.estimate - shrink * (pilot.estimate - pilot.low)
    high = interval.estimate + shrink * (pilot.high - pilot.estimate)
    return replace(interval, low=low, high=high, df=pilot.df)


def _next_effort(
    sample: Sample, plan: _Plan, interval: Interval, stages: int, limit: int
) -> int | None:
    if sample.ended or (plan.limit is None and _hopeless(sample, plan.goal, interval)):
        return None
    needed = min(_needed(sample, plan, interval), limit)
    wanted = RULES[plan.method](Stage(stages, sample.effort, needed, sample.restarts, plan.damping))
    if wanted is None:
        return None
    room = limit - sample.spent if sample.restarts else limit
    # A restart that would leave no room for a longer one may as well take all that is left.
    effort = room if sample.restarts and 2 * wanted > room else min(wanted, room)
    return effort if effort > sample.effort else None


def _needed(sample: Sample, plan: _Plan, interval: Interval) -> float:
    target = plan.goal.half_width(interval.estimate)
    # While the mean may be zero, a relative goal gives no scale to aim at.
    unscaled = plan.goal.absolute is None and interval.low <= 0 <= interval.high
    doubtful = unscaled or not sample.convincing(interval)
    if target == 0 or not interval.half_width > 0 or (doubtful and plan.method != "two_stage"):
        return 2.0 * sample.effort
    if isinstance(sample, LongRun) and (ahead := sample.forecast(interval, plan.goal)) is not None:
        return ahead.needed
    return max(sample.effort * min(interval.half_width / target, 1e9) ** 2, _FEWEST_TO_STOP)


def _hopeless(sample: Sample, goal: Goal, interval: Interval) -> bool:
    """Whether the mean is so near zero that the default limit would be spent in vain."""
    if not interval.low <= 0 <= interval.high or sample.effort < sample.limit / 200:
        return False
    best = goal.half_width(max(-interval.low, interval.high))
    at_limit = interval.half_width * math.sqrt(sample.effort / sample.limit)
    return interval.half_width == 0 or (goal.absolute is None and at_limit > best)


def _conclude(found: Precision, sample: Sample, plan: _Plan, limit: int) -> Precision:
    ahead = sample.forecast(found.interval, plan.goal)
    advice = [*found.advice, *sample.runner.advice()]
    interval = found.interval
    if not found.reached:
        need = ""
        if plan.goal.absolute is None and interval.low <= 0 <= interval.high:
            advice.append(NEAR_ZERO)
        elif ahead is not None and ahead.reliable and ahead.needed > sample.effort:
            need = f" About {ahead.needed:,} {sample.unit} are needed."
        advice.append(_shortfall(sample, plan, interval, limit, need))
    pilot = (
        (sample.values, sample.seconds())
        if plan.method == "fixed" and len(sample.values) > 1
        else None
    )
    return replace(found, forecast=ahead, advice=tuple(advice), _pilot=pilot)


def _shortfall(sample: Sample, plan: _Plan, interval: Interval, limit: int, need: str) -> Advice:
    if sample.ended:
        message = (
            f"The model ended after {sample.effort:,} observations, before the precision was "
            f"reached.{need} Let it run on, or pass terminating=True to replicate it."
        )
        return Advice("model_ended", "warning", message)
    if plan.method in ("fixed", "two_stage") and (sample.spent < limit or plan.method == "fixed"):
        message = (
            f"The {plan.method.replace('_', '-')} sample did not reach the precision.{need} "
            "method='sequential' goes on until it does."
        )
        return Advice("not_reached", "note" if plan.method == "fixed" else "warning", message)
    if plan.limit is None and _hopeless(sample, plan.goal, interval):
        message = (
            f"Stopped after {sample.spent:,} {sample.unit}, since more seem unlikely to help. "
            "Give limit= to go on regardless."
        )
        return Advice("not_reached", "warning", message)
    message = (
        f"The limit of {limit:,} {sample.unit} came before the precision was reached.{need} "
        "Raise limit=, or ask for less."
    )
    return Advice("limit_reached", "warning", message)
