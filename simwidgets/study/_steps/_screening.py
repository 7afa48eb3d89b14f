"""Step 4: among many factors, find the few that matter and hold the rest still."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

from simwidgets import _text
from simwidgets._checks import one_of, positive
from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.procedures.screening import screen, screening_cost
from simwidgets.study._context import Context, Outcome, Proposal, Remedy, middle, round_up
from simwidgets.study._step import Step

_FEW = 7
_KEPT_ANYWAY = 3


def passed(context: Context) -> str | None:
    if context.setup.by_sheets:
        return "Screening takes many rounds of run sheets, so the main experiment does its work."
    if len(context.setup.factors) <= _FEW:
        factors = _text.count(len(context.setup.factors), "factor")
        return f"With {factors}, screening would save little: it pays from {_FEW + 1} up."
    return None


def _usual_threshold(context: Context) -> tuple[float, str]:
    pilot = context.steps[1]._facts
    tenth, noise = abs(pilot["mean"]) / 10, pilot["deviation"] / 2
    source = "a tenth of the pilot's mean" if tenth >= noise else "half the noise of one run"
    return float(f"{max(tenth, noise):.1g}") or 1.0, f"about {source}"


def propose(
    context: Context,
    threshold: float | None = None,
    signs: Mapping[str, int] | None = None,
    method: str | None = None,
    budget: int | None = None,
    keep: Sequence[str] | None = None,
) -> Proposal:
    names = [factor.name for factor in context.factors]
    if keep is not None:
        kept = [
            one_of("factor", name, names) for name in ([keep] if isinstance(keep, str) else keep)
        ]
        if not kept:
            raise InputError("Keep at least one factor, or nothing is left to study.")
        return Proposal({"keep": kept}, "You chose the factors to keep, so no runs were needed.")
    usual, source = _usual_threshold(context)
    threshold = usual if threshold is None else positive("threshold", threshold)
    plan: dict[str, Any] = {"signs": signs, "method": method or "auto"}
    if budget is None:
        # Noise can multiply the runs, so a cap is the only count that can be promised.
        budget = max(500, round_up(10 * screening_cost(context.factors, **plan).likely))
    cost = screening_cost(context.factors, budget=budget, **plan)
    reason = (
        f"A factor is kept if it changes {context.response} by {_text.number(threshold)} or more "
        f"({source if threshold == usual else 'your threshold'}). {cost.reason} "
        f"With little noise it ends after about {_text.count(cost.likely, 'run')}."
    )
    decision = {
        "threshold": threshold,
        "signs": {name: int(sign) for name, sign in signs.items()} if signs else None,
        "method": None if method == "auto" else method,
        "budget": int(budget),
    }
    return Proposal(decision, reason, int(budget), "up to")


def perform(
    context: Context,
    threshold: float = 0,
    signs: Mapping[str, int] | None = None,
    method: str | None = None,
    budget: int | None = None,
    keep: Sequence[str] | None = None,
) -> Outcome:
    factors = context.factors
    if keep is not None:
        held = middle(each for each in factors if each.name not in keep)
        sentence = f"The study goes on with {_text.listing(keep, quote=False)}."
        return Outcome(sentence + _holding(held), facts={"held": held})
    found = screen(
        context.model,
        factors,
        threshold=threshold,
        signs=signs,
        method=method or "auto",
        budget=budget,
        response=context.response,
        **context.options(),
    )
    # A factor in doubt is kept, so that costs the study runs, and no trust.
    advice = [
        dataclasses.replace(each, severity="note") if each.code == "undecided" else each
        for each in found.advice
    ]
    kept = list(found.important)
    if not kept:
        kept = list(found.effects.index[:_KEPT_ANYWAY])
        message = (
            f"No factor reached the threshold, so the study goes on with the largest: "
            f"{_text.listing(kept)}. Lower the threshold to look for smaller effects."
        )
        advice.append(Advice("nothing_important", "warning", message))
    held = {name: value for name, value in found.held.items() if name not in kept}
    return Outcome(found.summary, found, {"held": held}, advice, found.runs)


def _holding(held: Mapping[str, object]) -> str:
    return f" Held still: {_text.settings(held)}." if held else ""


def remedies(context: Context, step: Step) -> list[Remedy]:
    codes = {each.code for each in step.advice}
    if "undecided" in codes:
        budget = 2 * step.decision["budget"]
        more = ((4, {**step.decision, "budget": budget}),)
        return [Remedy("Double the budget", "More runs settle the doubtful ones.", more, budget)]
    if "nothing_important" not in codes:
        return []
    calls = ((4, {**step.decision, "threshold": step.decision["threshold"] / 2}),)
    return [Remedy("Halve the threshold", "Smaller effects will count.", calls, 2 * step._runs)]
