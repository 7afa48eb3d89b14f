"""Checks of arguments, so that one mistake gets one wording everywhere."""

import difflib
import math
import numbers
from collections.abc import Iterable, Sequence
from typing import Any

from simwidgets._text import listing, quoted
from simwidgets.errors import InputError


def unknown(kind: str, name: object, known: Iterable[object]) -> InputError:
    """The error for a name that isn't among the known ones, with the nearest of them."""
    names = [str(each) for each in known]
    lowered = {each.lower(): each for each in names}
    close = difflib.get_close_matches(str(name).lower()[:200], lowered, n=1)
    if close and lowered[close[0]] != str(name):
        cure = f"Did you mean {quoted(lowered[close[0]])}?"
    else:
        cure = f"Choose from {listing(names, 'or')}." if names else "There are none."
    shown = quoted(name) if isinstance(name, str) else repr(name)
    return InputError(f"No {kind} called {shown}. {cure}")


def one_of(kind: str, name: object, known: Iterable[str]) -> str:
    names = list(known)
    if not isinstance(name, str) or name not in names:
        raise unknown(kind, name, names)
    return name


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def finite(name: str, value: Any) -> float:
    try:
        if is_number(value) and math.isfinite(value):
            return float(value)
    except OverflowError:
        pass
    raise InputError(f"{name} must be a finite number, not {value!r}.")


def positive(name: str, value: Any) -> float:
    if finite(name, value) <= 0:
        raise InputError(f"{name} must be above zero, not {value!r}.")
    return float(value)


def whole(name: str, value: Any, *, least: int = 1, most: int | None = None) -> int:
    if not is_number(value) or not (isinstance(value, int) or float(value).is_integer()):
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    if value < least:
        raise InputError(f"{name} must be at least {least:,}, not {int(value):,}.")
    if most is not None and value > most:
        raise InputError(f"{name} can be at most {most:,}, not {int(value):,}.")
    return int(value)


def proportion(name: str, value: Any) -> float:
    """A level or a probability, strictly between 0 and 1."""
    number = finite(name, value)
    if not 0 < number < 1:
        hint = f" For {number:g}%, write {number / 100:g}." if 1 < number < 100 else ""
        raise InputError(f"{name} must be between 0 and 1, not {value!r}.{hint}")
    return number


def choose_response(response: object, responses: Sequence[str]) -> str:
    """The response asked for, or the only one there is."""
    if response is not None:
        return one_of("response", response, responses)
    if len(responses) != 1:
        raise InputError(
            f"There are several responses: {listing(responses)}. "
            f"Say which, as in response={responses[0]!r}."
            if responses
            else "There is no response: no run has finished."
        )
    return responses[0]
