"""Writing Python source in which users' text stays text."""

import json
import math
from collections.abc import Mapping
from pathlib import PurePath

import numpy as np

from simwidgets.factors import Factor

_WIDTH = 80


class Code(str):
    """Source that we wrote, which `literal` leaves as it is."""


def literal(value: object) -> Code:
    """Source that makes a plain value, a `Factor`, or containers of them."""
    if isinstance(value, Code):
        return value
    if isinstance(value, np.generic | np.ndarray):
        return literal(value.tolist())
    if isinstance(value, str | PurePath):
        text = str(value)
        return Code(json.dumps(text, ensure_ascii=False) if text.isprintable() else repr(text))
    if isinstance(value, float) and not math.isfinite(value):
        return Code(f'float("{value}")')
    if value is None or isinstance(value, bool | int | float):
        return Code(repr(value))
    if isinstance(value, Factor):
        options = value._arguments()
        ends = [options.pop(end) for end in ("low", "high") if end in options]
        return call("sw.Factor", options.pop("name"), *ends, **options)
    if isinstance(value, Mapping):
        return _enclose("{", [f"{literal(key)}: {literal(value[key])}" for key in value], "}")
    if isinstance(value, tuple) and len(value) == 1:
        return Code(f"({literal(value[0])},)")
    if isinstance(value, list | tuple):
        opening, closing = "[]" if isinstance(value, list) else "()"
        return _enclose(opening, [literal(item) for item in value], closing)
    raise TypeError(f"A {type(value).__name__} has no literal form.")


def call(function: str, /, *arguments: object, **keywords: object) -> Code:
    """Source of a call. Keywords that are None are left out."""
    items: list[str] = [literal(argument) for argument in arguments]
    items += [f"{name}={literal(value)}" for name, value in keywords.items() if value is not None]
    return _enclose(f"{function}(", items, ")")


def _enclose(opening: str, items: list[str], closing: str) -> Code:
    line = f"{opening}{', '.join(items)}{closing}"
    if len(line) <= _WIDTH and "\n" not in line:
        return Code(line)
    lines = "".join("    " + item.replace("\n", "\n    ") + ",\n" for item in items)
    return Code(f"{opening}\n{lines}{closing}")
