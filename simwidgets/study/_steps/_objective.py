"""Step 5: explore, or optimize."""

from collections.abc import Mapping
from typing import Any

from simwidgets import _text
from simwidgets._checks import finite, is_number, one_of
from simwidgets.errors import InputError
from simwidgets.study._context import Context, Outcome, Proposal

GOALS = ("explore", "minimize", "maximize")


def checked_goal(context: Context, goal: Any) -> str | float:
    if goal != "explore" and context.setup.by_sheets:
        raise InputError(
            "Optimizing takes many rounds of runs, too many for run sheets. Explore with a "
            "quadratic metamodel, and read the best settings off its profile."
        )
    return finite("goal", goal) if is_number(goal) else one_of("goal", goal, GOALS)


def propose(
    context: Context, goal: str | float | None = None, limits: Mapping[str, Any] | None = None
) -> Proposal:
    goal = checked_goal(context, "explore" if goal is None else goal)
    context.factors  # noqa: B018 (a study with no factors can go no further)
    if goal == "explore":
        if limits:
            raise InputError("limits apply to optimizing. Leave them out, or choose another goal.")
        reason = "Knowing what matters comes first, and shows where to look for the best."
        return Proposal({"goal": goal, "limits": None}, reason)
    decision = {"goal": goal, "limits": _checked_limits(context, limits) if limits else None}
    return Proposal(decision, "You asked for the best settings.")


def _checked_limits(context: Context, limits: Any) -> dict[str, list[float | None]]:
    pairs = isinstance(limits, Mapping) and all(
        isinstance(ends, list | tuple) and len(ends) == 2 for ends in limits.values()
    )
    if not pairs:
        raise InputError(f"limits must be like {{'wait': (None, 10)}}, not {limits!r:.60}.")
    responses = context.steps[1]._facts["responses"]
    return {
        one_of("response", name, responses): [
            None if end is None else finite(f"The limit on {name!r}", end) for end in ends
        ]
        for name, ends in limits.items()
    }


def question(context: Context, goal: str | float, limits: Mapping[str, Any] | None) -> str:
    response, names = context.response, [factor.name for factor in context.setup.factors]
    which = _text.listing(names, quote=False) if len(names) <= 4 else f"the {len(names)} factors"
    if goal == "explore":
        return f"How {'does' if len(names) == 1 else 'do'} {which} affect {response}?"
    bounds = [
        f"{name} at {word} {_text.number(end)}"
        for name, ends in (limits or {}).items()
        for word, end in zip(("least", "most"), ends, strict=True)
        if end is not None
    ]
    aim = (
        f"{goal} {response}"
        if isinstance(goal, str)
        else f"bring {response} to {_text.number(goal)}"
    )
    proviso = f", with {_text.listing(bounds, quote=False)}" if bounds else ""
    return f"Which settings of {which} {aim}{proviso}?"


def perform(context: Context, goal: str | float, limits: Mapping[str, Any] | None) -> Outcome:
    asked = question(context, goal, limits)
    return Outcome(f"The study asks: {asked}", facts={"question": asked})


def unless_exploring(context: Context) -> str | None:
    return None if context.goal == "explore" else "The objective is to optimize, which is step 9."
