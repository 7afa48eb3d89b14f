"""A study with no model: handing out the runs that it needs, and taking them back."""

from pathlib import Path
from typing import Any

from simwidgets._text import count
from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.runs import Request, RunsNeeded, read_sheet, save_sheet
from simwidgets.study._course import Course
from simwidgets.study._opening import PathLike

_STEP_OF_PHASE = {"pilot": 1, "screening": 4, "experiment": 7, "confirmation": 10}


def _require_sheets(course: Course) -> None:
    if not course.setup.by_sheets:
        raise InputError(
            "This study has a model, which makes its own runs. "
            "For run sheets, start one with Study(None, factors, response=...)."
        )


def response_column(course: Course) -> str:
    return course.setup.response or "response"


def needed(course: Course) -> list[Request]:
    """The runs that the interrupted step, or else the next one, still lacks."""
    _require_sheets(course)
    begun = (number for number in range(1, 11) if course.interrupted(number))
    if (number := next(begun, course.next_number)) is None:
        return []
    proposal = course.propose(number, **course.resumed(number))
    if not proposal.runs:
        return []
    course.begin(number, proposal)
    try:
        course.preview(number, proposal)
    except RunsNeeded as missing:
        # A request is kept with its step's other runs, so that a sheet can come back in parts.
        known = {(each.key, each.replication) for each in course.record.requests}
        course.record.requests += [
            r for r in missing.requests if (r.key, r.replication) not in known
        ]
        course.save()
        return list(missing.requests)
    return []


def write(course: Course, path: PathLike) -> Path:
    if not (requests := needed(course)):
        raise InputError("The next step needs no runs. Take it, or call study.complete().")
    save_sheet(requests, response_column(course), path)
    return Path(path)


def read(
    course: Course, source: Any, name: str | None = None, **options: Any
) -> tuple[Advice, ...]:
    """Rows that were taken in before, from this sheet or an earlier one, are no trouble."""
    outstanding = needed(course)
    if not (requests := course.record.requests):
        raise InputError("No run sheet has been handed out. Call study.write_run_sheet first.")
    filled = read_sheet(source, requests, response_column(course), name=name, **options)
    corrected = course.store.record(requests, filled.outputs)
    advice = [each for each in filled.advice if each.code != "missing_runs"]
    if corrected:
        course.outdate(min(_STEP_OF_PHASE[each.phase] for each in corrected))
        message = (
            f"The sheet corrects {count(len(corrected), 'run')} taken in earlier. "
            "The steps that used the old numbers are stale: take them again."
        )
        advice.append(Advice("corrected_runs", "note", message))
    course.release()
    if left := len(needed(course)) if outstanding else 0:
        message = (
            f"{left:,} of the {len(outstanding):,} runs asked for are still missing. Fill them in "
            "and bring the sheet in again; write 'failed' for a run that can't be made."
        )
        advice.insert(0, Advice("missing_runs", "warning", message))
    return tuple(advice)
