"""A first draft of the factors, from a model's signature."""

import ast
import inspect
import math
import typing
from collections.abc import Callable
from typing import Any

from simwidgets._checks import is_number
from simwidgets.errors import InputError
from simwidgets.factors import RESERVED, Level, plain
from simwidgets.widgets._factor_drafts import NO_DEFAULT, Draft, write_levels

_NAMED = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


def read_model(model: Callable[..., Any]) -> tuple[list[Draft], bool]:
    """A draft for each parameter, and whether the model also takes any other name."""
    try:
        parameters = inspect.signature(model).parameters.values()
    except (TypeError, ValueError):
        raise InputError(
            f"The parameters of {model!r:.60} can't be read. Wrap it in a function that names them."
        ) from None
    drafts = [
        _draft(each) for each in parameters if each.kind in _NAMED and each.name not in RESERVED
    ]
    return drafts, any(each.kind is each.VAR_KEYWORD for each in parameters)


def _draft(parameter: inspect.Parameter) -> Draft:
    default = NO_DEFAULT if parameter.default is parameter.empty else plain(parameter.default)
    draft = Draft(parameter.name, parameter=True, default=default)
    annotation = parameter.annotation
    declared = annotation if isinstance(annotation, str) else getattr(annotation, "__name__", "")
    number = is_number(default) and abs(default) < 1e300 and isinstance(default, int | float)
    if number or default is None or isinstance(default, str | bool):
        draft.held = write_levels([default])
    if isinstance(default, bool) or declared == "bool":
        draft.kind, draft.levels = "Levels", "False, True"
    elif len(choices := _literal_choices(annotation)) > 1:
        draft.kind, draft.levels = "Levels", write_levels(choices)
    elif number:
        whole = isinstance(default, int) and declared != "float"
        draft.kind = "Integer" if whole else "Number"
        draft.low, draft.high = _whole_range(default) if whole else _range(default)
        draft.hint = f"A guess from its default, {draft.held}: check this range."
    elif default is NO_DEFAULT:
        draft.kind = {"int": "Integer", "str": "Levels"}.get(declared, "Number")
    else:
        draft.vary = False
        if isinstance(default, str):
            draft.kind, draft.levels = "Levels", f"{draft.held}, "
            draft.hint = "To vary it, tick it and list its other levels."
    return draft


def _whole_range(default: int) -> tuple[str, str]:
    reach = max(1, abs(default) // 4)
    # A count of one or none is seldom meant to go lower.
    return str(default if default in (0, 1) else default - reach), str(default + reach)


def _range(default: float) -> tuple[str, str]:
    if default == 0:
        return "0", "1"
    reach = abs(default) / 5
    if 0 < default < 1:  # It may be a probability or a load, which must stay below 1.
        reach = min(reach, (1 - default) / 2)
    digits = 1 - math.floor(math.log10(reach or abs(default)))
    low, high = (f"{round(default + side, digits):.15g}" for side in (-reach, reach))
    return low, high


def _literal_choices(annotation: Any) -> list[Level]:
    choices: Any = ()
    if typing.get_origin(annotation) is typing.Literal:
        choices = typing.get_args(annotation)
    elif isinstance(annotation, str) and annotation.partition("[")[0].endswith("Literal"):
        # Annotations may be left as text, which is parsed here and never run.
        try:
            choices = ast.literal_eval("[" + annotation.partition("[")[2])
        except (ValueError, SyntaxError):
            choices = ()
    savable = all(each is None or isinstance(each, str | int | float) for each in choices)
    return list(choices) if savable else []
