"""Step 8: fit the metamodel, and test it."""

from typing import Any

import pandas as pd

from simwidgets import designs
from simwidgets.errors import InputError
from simwidgets.metamodels import Metamodel, fit
from simwidgets.study._context import Context, Outcome, Proposal, Remedy
from simwidgets.study._step import Step
from simwidgets.study._steps._objective import unless_exploring
from simwidgets.terms import TermsLike

passed = unless_exploring

_DEFAULTS = {"method": "auto", "transform": None, "level": 0.95, "joint": False}


def _fit(context: Context, decision: dict[str, Any]) -> Metamodel:
    if (results := context.steps[7].result) is None:
        raise InputError("The experiment's runs are not in the study file. Run step 7 again.")
    options = {name: value for name, value in decision.items() if value is not None}
    return fit(results, context.response, **options)


def propose(context: Context, terms: TermsLike | None = None, **options: Any) -> Proposal:
    terms = context.steps[6].decision["terms"] if terms is None else terms
    decision = {"terms": terms if isinstance(terms, str) else list(terms)} | {
        name: None if options.get(name) == usual else options.get(name)
        for name, usual in _DEFAULTS.items()
    }
    return Proposal(decision, _fit(context, decision).reason)


def perform(context: Context, **decision: Any) -> Outcome:
    metamodel = _fit(context, decision)
    return Outcome(metamodel.summary, metamodel, advice=metamodel.advice)


def remedies(context: Context, step: Step) -> list[Remedy]:
    return [] if step.result is None else for_metamodel(context, step.result, dict(step.decision))


def for_metamodel(context: Context, metamodel: Metamodel, options: dict[str, Any]) -> list[Remedy]:
    """A metamodel's own remedies as steps of the study. `options` are those it was fitted with."""
    found = []
    for remedy in metamodel.remedies:
        refit = options | dict(remedy.options)
        experiment = dict(context.steps[7].decision)
        modeling = {**context.steps[6].decision, "terms": refit["terms"]}
        if remedy.factors:
            modeling["factors"], experiment["design"] = list(remedy.factors), None
        elif len(remedy.points):
            experiment["design"] = _with_points(experiment["design"], remedy.kind, remedy.points)
        experiment["replications"] += remedy.replications
        calls = [(6, modeling), (7, experiment)] if remedy.runs else []
        found.append(Remedy(remedy.label, remedy.reason, (*calls, (8, refit)), remedy.runs))
    return found


def _with_points(design: designs.Design, kind: str, points: pd.DataFrame) -> designs.Design:
    both = pd.concat([design.natural, points[design.natural.columns]], ignore_index=True)
    plain = designs.from_frame(both, design.factors)
    # A design with a name reads better in the report than its rows do.
    if kind == "fold_over" and (folded := design.fold_over()) == plain:
        return folded
    return plain
