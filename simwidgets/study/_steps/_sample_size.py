"""Step 3: the replications, and the run length, that the precision wanted asks for."""

import math
from typing import Any

import numpy as np
import pandas as pd

from simwidgets import _text
from simwidgets._checks import positive, whole
from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.output import forecast
from simwidgets.study._context import Context, Outcome, Proposal, Remedy, round_up
from simwidgets.study._step import Step
from simwidgets.study._steps import _pilot

_RELATIVE = 0.1
# With fewer replications, intervals on skewed output such as waits cover too little. With more,
# a steady-state model wastes more on warm-up than longer runs would.
_ENOUGH = 20
_MOST_STRETCH = 20


def _warm_up(context: Context) -> int:
    return int(context.steps[2].decision["warm_up"]) if context.steady_state else 0


def pilot_means(context: Context) -> pd.Series:
    deleted = _warm_up(context)
    means = [values[deleted:].mean() for values in _pilot.observations(context)]
    return pd.Series(means, name=context.response)


def _usual_target(means: pd.Series) -> dict[str, float | None]:
    spread = float(means.std())
    if abs(means.mean()) > spread / 2:
        return {"relative": _RELATIVE, "absolute": None}
    # A share of a mean near zero can't be reached.
    return {"relative": None, "absolute": float(f"{spread / 2:.1g}") or 1.0}


def _suggest(context: Context, needed: int, usual: bool) -> tuple[int, int | None]:
    """Replications and run length. Only a precision that the user set can make them large."""
    least, most = (3, 5) if context.setup.by_sheets else (_ENOUGH, 50)
    length = context.steps[1]._facts["run_length"]
    if length and context.steady_state:
        deleted = _warm_up(context)
        stretch = max(1.0, needed / _ENOUGH)
        kept = (length - deleted) * (min(stretch, _MOST_STRETCH) if usual else stretch)
        length = max(length, round_up(max(deleted + kept, 4 * deleted)))
        return _ENOUGH, length
    return max(least, min(needed, most) if usual else needed), length


def propose(
    context: Context,
    relative: float | None = None,
    absolute: float | None = None,
    replications: int | None = None,
    run_length: int | None = None,
) -> Proposal:
    if relative is not None and absolute is not None:
        raise InputError("Give relative or absolute, not both.")
    means = pilot_means(context)
    target = usual = _usual_target(means)
    if relative is not None or absolute is not None:
        target = {"relative": relative, "absolute": absolute}
    target = {name: None if size is None else positive(name, size) for name, size in target.items()}
    needed = _needed(_forecast(means, target), len(means))
    suggested = _suggest(context, needed, target == usual)
    if run_length is not None and suggested[1] is None:
        raise InputError(f"{context.setup.description.name} sets its own length. Omit run_length.")
    replications = suggested[0] if replications is None else replications
    replications = whole("replications", replications, least=2, most=1_000_000)
    if (length := suggested[1] if run_length is None else run_length) is not None:
        length = whole("run_length", length, least=_warm_up(context) + 2)
    reason = (
        f"A half-width of {_wanted(target)} at one point needs about "
        f"{_text.count(needed, 'run')} like the pilot's."
    )
    if needed <= len(means):
        reason = f"The pilot's {len(means)} runs already give a half-width under {_wanted(target)}."
    if (replications, length) != suggested:
        reason += f" You chose this size in place of the suggested {_size(*suggested)}."
    elif length != context.steps[1]._facts["run_length"]:
        reason += " Fewer, longer runs do as well, and waste less on the warm-up."
    elif replications > needed:
        reason += f" With fewer than {replications}, intervals on skewed output miss too often."
    elif replications < needed:
        reason += f" Effects draw on all the points together, so {replications} is a fair start."
    return Proposal(target | {"replications": replications, "run_length": length}, reason)


def _forecast(means: pd.Series, target: dict[str, Any]) -> Any:
    return forecast(means, method="replications", **target)


def _needed(found: Any, piloted: int) -> int:
    """A forecast never asks for under 10 replications, though a smaller pilot may have done."""
    met = found.interval.half_width <= found.target
    return int(min(found.needed, piloted) if met else found.needed)


def _wanted(target: dict[str, Any]) -> str:
    relative = target["relative"]
    return f"±{_text.percent(relative) if relative else _text.number(target['absolute'])}"


def _size(replications: int, length: int | None) -> str:
    each = f" of {_text.count(length, 'observation')}" if length else ""
    return _text.count(replications, "replication") + each


def perform(
    context: Context, replications: int, run_length: int | None, **target: float | None
) -> Outcome:
    means, deleted = pilot_means(context), _warm_up(context)
    found = _forecast(means, target)
    piloted = context.steps[1]._facts["run_length"]
    stretch = (run_length - deleted) / (piloted - deleted) if run_length and piloted else 1
    enough = math.ceil(_needed(found, len(means)) / stretch)
    advice = []
    if replications < 0.9 * enough:
        message = (
            f"One point's mean will be about {_text.number(np.sqrt(enough / replications), 2)} "
            f"times less precise than the {_wanted(target)} wanted, which takes about "
            f"{enough:,} replications. The intervals will be wider, but still right."
        )
        advice.append(Advice("short_of_precision", "note", message))
    facts = {"run_length": run_length, "warm_up": deleted, "enough": enough}
    return Outcome(f"Each point gets {_size(replications, run_length)}.", found, facts, advice)


def remedies(context: Context, step: Step) -> list[Remedy]:
    if not step.advice:
        return []
    enough = min(step._facts["enough"], 1_000_000)
    calls = ((3, {**step.decision, "replications": enough}),)
    return [Remedy(f"Use {enough:,} replications", "That reaches the precision wanted.", calls)]
