"""Checking a selection's options, choosing its rule, and foreseeing its cost."""

import math
from typing import NamedTuple

from simwidgets import _text
from simwidgets._checks import one_of, positive, proportion, whole
from simwidgets.errors import InputError
from simwidgets.procedures.selection._kim_nelson import KimNelson, kim_nelson_constant
from simwidgets.procedures.selection._likelihood import BechhoferBlumenthal, Sasser
from simwidgets.procedures.selection._paulson import Paulson
from simwidgets.procedures.selection._rinott import Rinott, rinott_constant
from simwidgets.procedures.selection._rule import Rule
from simwidgets.procedures.selection._subset import Subset

RULES: dict[str, type[Rule]] = {
    "kim_nelson": KimNelson,
    "paulson": Paulson,
    "bechhofer_blumenthal": BechhoferBlumenthal,
    "sasser": Sasser,
    "rinott": Rinott,
    "subset": Subset,
}
SELECTION_METHODS = ("auto", *RULES, "khorshid")
MAX_ALTERNATIVES = 1_000
MAX_RUNS = 1_000_000  # The budget, when none is given.


class Plan(NamedTuple):
    """Options that have been checked. `method` is a key of RULES."""

    method: str
    probability: float
    budget: int
    pilot: int
    confirmation: int


class SelectionCost(NamedTuple):
    least: int
    likely: int
    method: str


def make_plan(
    count: int, method: str, probability: float, budget: int | None, pilot: int, confirmation: int
) -> Plan:
    if count < 2:
        raise InputError(
            f"There is {'a single' if count else 'no'} alternative, so there is nothing to choose "
            "between. Give at least two that differ, as in [{'rule': 'FIFO'}, {'rule': 'SPT'}]."
        )
    whole("The number of alternatives", count, most=MAX_ALTERNATIVES)
    method = one_of("method", method, SELECTION_METHODS)
    if method == "auto":
        method = "kim_nelson"
    elif method == "khorshid":
        method = "paulson" if count > 5 else "bechhofer_blumenthal"
    if proportion("probability", probability) <= 1 / count:
        raise InputError(
            f"A probability of {probability!r} is no better than guessing among {count:,} "
            "alternatives. Ask for more, such as 0.95."
        )
    pilot = whole("pilot", pilot, least=RULES[method].least_pilot, most=MAX_RUNS)
    confirmation = whole("confirmation", confirmation, least=0, most=MAX_RUNS)
    if confirmation == 1:
        raise InputError("One confirmation run gives no interval. Ask for at least 2, or for 0.")
    least = count * pilot
    budget = (
        max(MAX_RUNS, least + confirmation) if budget is None else whole("budget", budget, least=0)
    )
    if budget < least:
        raise InputError(
            f"A budget of {_text.count(budget, 'run')} is too small to start: {count:,} "
            f"alternatives need {pilot:,} pilot runs each. The least that would do is {least:,}."
        )
    spare = budget - least
    return Plan(method, float(probability), budget, pilot, min(confirmation, spare * (spare > 1)))


def selection_cost(
    count: int,
    *,
    indifference: float | None = None,
    deviation: float | None = None,
    probability: float = 0.95,
    method: str = "auto",
    budget: int | None = None,
    pilot: int = 10,
    confirmation: int = 30,
) -> SelectionCost:
    """The fewest runs that `select_best` can start with, and those it takes in a close race.

    `deviation` is one run's standard deviation; if unknown, twice the indifference is assumed.

    >>> selection_cost(10)
    SelectionCost(least=100, likely=370, method='kim_nelson')
    """
    plan = make_plan(count, method, probability, budget, pilot, confirmation)
    noise = 2.0
    if indifference is not None:
        positive("indifference", indifference)
        if deviation is not None:
            noise = min(deviation / indifference, 1e9)
    if plan.method == "subset":
        each = 0.0
    elif plan.method == "rinott":
        each = (rinott_constant(count, plan.pilot, 1 - plan.probability) * noise) ** 2
    else:
        # The sequential rules cost much the same: about half of Kim and Nelson's most.
        each = 0.54 * kim_nelson_constant(count, plan.pilot, 1 - plan.probability) * noise**2
    likely = count * max(plan.pilot, math.ceil(each)) + plan.confirmation
    return SelectionCost(count * plan.pilot, min(likely, plan.budget), plan.method)
