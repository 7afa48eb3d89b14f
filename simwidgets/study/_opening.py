"""Starting a study, or finding it in its file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from simwidgets._checks import positive, whole
from simwidgets.errors import InputError
from simwidgets.factors import Factor, FactorsLike, as_factors
from simwidgets.runs import Description, Model, Store, Workers, describe
from simwidgets.study import _record
from simwidgets.study._context import SHEETS, Setup
from simwidgets.study._course import Course
from simwidgets.study._record import Record

PathLike = str | os.PathLike[str]


def existing_store(path: PathLike) -> Store:
    """A store would create a missing file, which hides a mistyped name."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Give the path of a study file, not {path!r:.60}.")
    if not os.path.isfile(file := Path(path).expanduser()) or not file.stat().st_size:  # noqa: PTH113
        raise InputError(f"There is no study in {str(path)!r}. Check the name and the folder.")
    return Store(path)


def checked_fixed(fixed: Any) -> dict[str, Any]:
    if not isinstance(fixed, Mapping):
        raise InputError(f"fixed must be a dict such as {{'hours': 8}}, not {fixed!r:.60}.")
    saved: dict[str, Any] = _record.as_saved(dict(fixed))
    for name, value in fixed.items():
        if name not in saved or saved[name] != value:
            raise InputError(
                f"The fixed value of {name!r} would change on being saved. Use numbers, text, "
                "lists and dicts with text keys; bind anything else with functools.partial."
            )
    return saved


def check_names(description: Description, factors: tuple[Factor, ...], fixed: Any) -> None:
    if factors:
        description.check([factor.name for factor in factors], fixed)
    else:  # Required parameters may yet become factors.
        unset = [each.name for each in description.parameters if each.name not in fixed]
        description.check(unset, fixed)


def start(
    model: Model | None,
    factors: FactorsLike | None,
    *,
    response: str | None,
    path: PathLike | None,
    seed: int | None,
    fixed: Mapping[str, Any] | None,
    timeout: float | None,
    workers: Workers,
) -> Course:
    """What is not given comes from the file if there is one, and else from the model."""
    if not isinstance(response, str | None):
        raise InputError(f"response must be the name of one response, not {response!r:.60}.")
    seed = None if seed is None else whole("seed", seed, least=0)
    known = path is not None and os.path.exists(Path(path).expanduser())  # noqa: PTH110
    record = _record.load(store := Store(path)) if known else None
    saved = record.setup if record else None
    if model is None:
        name = saved.description.name if saved and saved.by_sheets else Path(path or "study").stem
        description = Description(name, takes=("seed",), fingerprint=SHEETS, any_keyword=True)
    else:
        description = describe(model)
    if saved and not _fits(description, saved):
        saved = None
    if factors is None:
        factors = (saved and saved.factors) or _own_factors(model, fixed or {})
    if fixed is None and saved:
        varied = {factor.name for factor in as_factors(factors)} if factors else set()
        fixed = {name: value for name, value in saved.fixed.items() if name not in varied}
    setup = Setup(
        description,
        () if factors == () else as_factors(factors),
        response or (saved.response if saved else None),
        (saved.seed if saved else 0) if seed is None else seed,
        checked_fixed({} if fixed is None else fixed),
        (saved.timeout if saved else None) if timeout is None else positive("timeout", timeout),
    )
    check_names(description, setup.factors, setup.fixed)
    if record:
        record.setup = setup
    course = Course(model, record or Record(setup), store if known else Store(path), workers)
    # A file that has decisions is not touched until a step is taken.
    course.release() if record else course.save()
    return course


def _own_factors(model: Model | None, fixed: Any) -> tuple[Factor, ...]:
    own = getattr(model, "factors", None)
    usable = isinstance(own, list | tuple | Mapping) and own
    return tuple(each for each in as_factors(own) if each.name not in fixed) if usable else ()  # type: ignore[arg-type]


def _fits(description: Description, saved: Setup) -> bool:
    try:
        check_names(description, saved.factors, saved.fixed)
    except InputError:
        return False
    return True


def reopen(path: PathLike, model: Model | None, workers: Workers) -> Course:
    store = existing_store(path)
    if (record := _record.load(store)) is None:
        raise InputError(
            f"{str(path)!r} holds runs but no study. Start one on it: Study(model, path=...)."
        )
    course = Course(model, record, store, workers)
    if model is not None:
        check_names(describe(model), record.setup.factors, record.setup.fixed)
        course.notice_edits()
    course.release()
    return course
