"""Factors as they are typed: text in cells, which may not make a `Factor` yet."""

import json
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from simwidgets.errors import InputError
from simwidgets.factors import Factor, Level

KINDS = ("Number", "Integer", "Levels")
SCALES = ("linear", "log", "inverse")
NO_DEFAULT: Any = object()

_WORDS: dict[str, Level] = {"True": True, "False": False, "None": None}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_ITEM = re.compile(r'\s*("(?:[^"\\]|\\.)*"|[^,]*?)\s*(?:,|\Z)', re.DOTALL)


class CellError(InputError):
    """An error, and the cell that caused it."""

    def __init__(self, cell: str, message: object) -> None:
        super().__init__(str(message))
        self.cell = cell


@dataclass
class Draft:
    name: str = ""
    kind: str = "Number"
    low: str = ""
    high: str = ""
    levels: str = ""
    scale: str = "linear"
    unit: str = ""
    whole_levels: bool = False  # Keeps integer=True on a factor that came with levels.
    # The rest is for the parameters of a model.
    parameter: bool = False
    vary: bool = True
    held: str = ""
    default: Any = field(default=NO_DEFAULT, compare=False)
    hint: str = ""

    def take(self, factor: Factor) -> "Draft":
        self.name, self.scale, self.unit = factor.name, factor.scale, factor.unit or ""
        self.vary, self.hint = True, ""
        if factor.levels is None:
            self.kind = "Integer" if factor.integer else "Number"
            self.low, self.high = (
                repr(end).removesuffix(".0") for end in (factor.low, factor.high)
            )
        else:
            self.kind, self.levels = "Levels", write_levels(factor.levels)
            self.whole_levels = factor.integer
        return self

    def factor(self) -> Factor:
        """The factor, built up one cell at a time so that an error falls on its own cell."""
        if not self.name.strip():
            raise CellError("name", "Give this factor a name, or remove it.")
        cell = "name"
        try:
            Factor(self.name, 0, 1)
            options: dict[str, Any]
            if self.kind == "Levels":
                cell, levels = "levels", read_levels(self.levels)
                if len(levels) < 2:
                    raise InputError(f"List two or more levels of {self.name!r}, with commas.")
                whole = self.whole_levels and all(isinstance(each, int) for each in levels)
                options = {"levels": levels, "integer": whole}
            else:
                options = {"integer": self.kind == "Integer"}
                for cell in ("low", "high"):
                    options[cell] = self._end(cell)
            factor = Factor(self.name, **options, unit=self.unit.strip())
            if self.scale == "linear":
                return factor
            cell = "scale"
            if factor.qualitative:
                raise InputError(f"The levels of {self.name!r} are not numbers: use linear.")
            return Factor(self.name, **options, scale=self.scale, unit=factor.unit)
        except InputError as error:
            raise CellError(cell, error) from None

    def _end(self, cell: str) -> float:
        text = getattr(self, cell).strip()
        if not text:
            raise InputError(f"Type the {cell} of {self.name!r}.")
        if (value := read_number(text)) is None:
            raise InputError(
                f"The {cell} of {self.name!r} must be a number such as 1500 or 0.25, "
                f"not {text!r:.40}."
            )
        if self.kind == "Integer" and value != int(value):
            raise InputError(f"{text} is not a whole number. Round it, or make the kind Number.")
        return value

    def fixed(self) -> dict[str, Level]:
        """What `fixed=` must say of a parameter that is not varied."""
        if not self.held.strip():
            if self.default is NO_DEFAULT:
                raise CellError("held", f"{self.name!r} has no default. Type a value, or vary it.")
            return {}
        value = read_level(self.held.strip())
        same = type(value) is type(self.default) and value == self.default
        return {} if same else {self.name: value}


def read_number(text: str) -> float | None:
    text = text.strip().replace("−", "-")
    if len(text) > 400 or not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
        return None
    return int(text) if text.lstrip("+-").isdigit() else float(text)


def read_level(text: str) -> Level:
    if len(text) > 1 and text[0] == text[-1] == '"':
        try:
            return str(json.loads(text))
        except ValueError:
            return text[1:-1]
    number = read_number(text)
    return _WORDS.get(text, text) if number is None else number


def read_levels(text: str) -> list[Level]:
    """Levels between commas. Double quotes keep a comma, or a number, as text."""
    return [read_level(item) for item in _ITEM.findall(text) if item]


def write_levels(levels: Iterable[Level]) -> str:
    def written(level: Level) -> str:
        if not isinstance(level, str):
            return repr(level)
        plain = level.isprintable() and '"' not in level and read_levels(level) == [level]
        return level if plain else json.dumps(level, ensure_ascii=not level.isprintable())

    return ", ".join(map(written, levels))
