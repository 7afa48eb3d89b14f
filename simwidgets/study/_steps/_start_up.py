"""Step 2: whether the start is part of the question, and if not, how much of it to delete."""

import dataclasses

from simwidgets import output
from simwidgets._checks import whole
from simwidgets._text import count
from simwidgets.errors import InputError
from simwidgets.study._context import Context, Outcome, Proposal, Remedy, round_up
from simwidgets.study._step import Step
from simwidgets.study._steps import _pilot

_LONG_SERIES = 1_000


def passed(context: Context) -> str | None:
    if context.steps[1]._facts["in_time"]:
        return None
    what = "only a few values" if context.steps[1]._facts["series"] else "one number"
    return f"Each run gives {what} for {context.response}, so there is no start to delete."


def _suggest_kind(context: Context) -> tuple[bool, str]:
    pilot = context.steps[1]._facts
    if pilot["run_length"]:
        return False, "The model runs as long as it is told, so its long run is what counts."
    if pilot["settles"] and pilot["shortest"] >= _LONG_SERIES:
        return False, "The runs are long and they settle, as a steady-state system's do."
    why = "are short" if pilot["settles"] else "don't settle"
    return True, f"The runs end by themselves and {why}, as a day or a project does."


def suggested_warm_up(context: Context) -> tuple[int, int]:
    """Where the pilot's start fades, and the safer cut that is suggested."""
    length = context.steps[1]._facts["shortest"]
    found = output.warm_up(_pilot.observations(context)).deleted
    return found, min(round_up(max(2 * found, length / 10)), length // 2)


def propose(
    context: Context, terminating: bool | None = None, warm_up: int | None = None
) -> Proposal:
    if why := passed(context):
        raise InputError(f"{why} Leave this step out, or have the model return its whole series.")
    suggested, reason = _suggest_kind(context)
    if terminating is None:
        terminating = suggested and not warm_up
    if terminating != suggested:
        reason = f"You chose to study {'whole runs' if terminating else 'the long run'}."
    if terminating:
        if warm_up:
            raise InputError("A terminating model keeps its start. Leave warm_up out.")
        return Proposal({"terminating": True, "warm_up": None}, reason)
    found, safe = suggested_warm_up(context)
    most = context.steps[1]._facts["shortest"] - 2
    warm_up = safe if warm_up is None else whole("warm_up", warm_up, least=0, most=most)
    fades = f"fades after about {count(found, 'observation')}" if found else "fades at once"
    reason += f" In the pilot the start {fades}"
    if warm_up == safe:
        reason += "; more is deleted, since other settings may settle more slowly."
    else:
        reason += f"; you chose {warm_up:,} in place of the suggested {safe:,}."
    return Proposal({"terminating": False, "warm_up": warm_up}, reason)


def perform(context: Context, terminating: bool, warm_up: int | None) -> Outcome:
    if terminating:
        return Outcome("The model is terminating: each run counts whole, from its start.")
    judged = output.warm_up(_pilot.observations(context), deleted=warm_up)
    return Outcome(
        f"The model is studied in its steady state: the first {count(warm_up or 0, 'observation')} "
        "of each run are deleted.",
        dataclasses.replace(judged, _name=context.response),
        advice=[each for each in judged.advice if each.severity != "note"],
    )


def remedies(context: Context, step: Step) -> list[Remedy]:
    return _pilot.longer(context) if step.advice else []
