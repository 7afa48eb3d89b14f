"""Step 9: search for the best settings, or race the alternatives if all factors are qualitative."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from simwidgets import _text, designs
from simwidgets._checks import positive, whole
from simwidgets.errors import InputError
from simwidgets.factors import level_count
from simwidgets.procedures.optimization import budgets, optimize
from simwidgets.procedures.selection import select_best, selection_cost
from simwidgets.study._context import Context, Outcome, Proposal, Remedy
from simwidgets.study._step import Step


def passed(context: Context) -> str | None:
    return "The objective is to explore, not to optimize." if context.goal == "explore" else None


def selecting(context: Context) -> bool:
    """Whether this is a plain choice among alternatives."""
    plain_goal = isinstance(context.goal, str) and not context.steps[5].decision["limits"]
    return plain_goal and all(factor.qualitative for factor in context.factors)


def _usual_indifference(context: Context) -> float:
    pilot = context.steps[1]._facts
    return float(f"{max(abs(pilot['mean']) / 50, pilot['deviation'] / 4):.1g}") or 1.0


def propose(
    context: Context,
    budget: int | None = None,
    method: str | None = None,
    indifference: float | None = None,
    start: Mapping[str, Any] | None = None,
    uncontrolled: Sequence[str] | None = None,
) -> Proposal:
    decision: dict[str, Any] = {
        "budget": None if budget is None else whole("budget", budget),
        "method": None if method == "auto" else method,
        "indifference": None if indifference is None else positive("indifference", indifference),
    }
    if selecting(context):
        if start or uncontrolled:
            raise InputError("Every alternative is run, so leave start and uncontrolled out.")
        return _propose_selection(context, decision)
    sizes = budgets(context.factors, method=method or "auto", uncontrolled=uncontrolled)
    decision["budget"] = budget = whole("budget", budget or sizes.suggested, least=sizes.least)
    mixed = any(factor.qualitative for factor in context.factors)
    how = (
        "The numeric factors are tuned within each alternative, and the alternatives then race."
        if mixed
        else "The search fits the response around its best point so far, and moves on from there."
        if decision["method"] is None
        else f"You chose the method {method!r}."
    )
    size = "usually enough for" if budget == sizes.suggested else "your budget for"
    reason = f"{how} {budget:,} runs are {size} {_text.count(len(context.factors), 'factor')}."
    decision |= {
        "start": dict(start or {}) or None,
        "uncontrolled": list(uncontrolled or ()) or None,
    }
    return Proposal(decision, reason, budget, "up to")


def _propose_selection(context: Context, decision: dict[str, Any]) -> Proposal:
    usual = _usual_indifference(context)
    decision["indifference"] = indifference = decision["indifference"] or usual
    alternatives = int(math.prod(map(level_count, context.factors)))
    cost = selection_cost(
        alternatives,
        indifference=indifference,
        deviation=context.steps[1]._facts["deviation"] or None,
        method=decision["method"] or "auto",
        budget=decision["budget"],
    )
    source = "small beside the pilot's mean and noise" if indifference == usual else "your choice"
    reason = (
        f"The {alternatives:,} alternatives race, and each drops out once it is clearly behind. "
        f"Differences under {_text.number(indifference)} count as ties ({source})."
    )
    return Proposal(decision, reason, cost.likely, "about")


def perform(context: Context, method: str | None, **decision: Any) -> Outcome:
    factors = context.factors
    options = context.options(factors) | decision
    options |= {"goal": context.goal, "method": method or "auto", "response": context.response}
    found: Any
    if selecting(context):
        found = select_best(context.model, designs.full_factorial(factors), **options)
        measured = {"Best": found.interval}
    else:
        limits = context.steps[5].decision["limits"]
        found = optimize(context.model, factors, limits=limits, **options)
        measured = {"Start": found.start_interval, "Best": found.interval}
    intervals = {
        label: [float(each.estimate), float(each.low), float(each.high)]
        for label, each in measured.items()
        if each is not None
    }
    facts = {"best": dict(found.best), "held": context.held(factors), "intervals": intervals}
    return Outcome(found.summary, found, facts, found.advice, found.runs)


def remedies(context: Context, step: Step) -> list[Remedy]:
    budget = step.decision["budget"]
    if budget is None or all(each.severity == "note" for each in step.advice):
        return []
    calls = ((9, {**step.decision, "budget": 2 * budget}),)
    return [Remedy("Double the budget", "More runs see more clearly.", calls, 2 * budget)]
