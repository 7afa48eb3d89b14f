"""Checks of the options that say how runs are made."""

from collections.abc import Mapping
from typing import Any

from simwidgets._checks import one_of, whole
from simwidgets.errors import InputError
from simwidgets.factors import plain
from simwidgets.results import RANDOM_NUMBERS
from simwidgets.runs._description import Description
from simwidgets.runs._responses import MAX_RUN_LENGTH


def checked_fixed(fixed: Any) -> dict[str, Any]:
    if fixed is None:
        return {}
    if not isinstance(fixed, Mapping) or not all(isinstance(name, str) for name in fixed):
        raise InputError(f"fixed must be a dict such as {{'servers': 2}}, not {fixed!r:.60}.")
    return {name: plain(value) for name, value in fixed.items()}


def checked_lengths(
    description: Description, run_length: Any, warm_up: Any
) -> tuple[int | None, int | None]:
    if run_length is not None:
        run_length = whole("run_length", run_length, most=MAX_RUN_LENGTH)
        if "run_length" not in description.takes and not description.generator:
            raise InputError(
                f"{description.name} can't be told how long to run. Give it a parameter called "
                "run_length, have it yield its observations, or leave run_length= out."
            )
    warm_up = None if warm_up is None else whole("warm_up", warm_up, least=0) or None
    if run_length is not None and warm_up is not None and warm_up >= run_length:
        raise InputError(
            f"A warm_up of {warm_up:,} leaves nothing of a run_length of {run_length:,}, which "
            "includes it. Make the run longer."
        )
    return run_length, warm_up


def checked_sharing(
    description: Description, random_numbers: Any, common: Any
) -> tuple[str, tuple[str, ...]]:
    """The kind of random numbers, and the streams that are common if they are "mixed"."""
    sharing = one_of("kind of random numbers", random_numbers, RANDOM_NUMBERS)
    names = [common] if isinstance(common, str) else common
    if names is not None:
        if not isinstance(names, list | tuple | set) or not all(isinstance(n, str) for n in names):
            raise InputError(f"common must list streams, as in ['arrivals'], not {common!r:.60}.")
        if sharing in ("antithetic", "schruben-margolin"):
            raise InputError(f"{sharing} random numbers share every stream. Leave common= out.")
        sharing = "mixed"
    if sharing == "mixed" and not names:
        raise InputError("Name the streams that the points share, as in common=['arrivals'].")
    if sharing not in ("common", "independent") and "streams" not in description.takes:
        raise InputError(
            f"For {sharing} random numbers, {description.name} must take streams and draw from "
            "them, as in streams['arrivals'].exponential(2). Change it, or use 'common'."
        )
    return sharing, tuple(sorted(set(names or ())))
