"""Factors, and the map between their natural values and coded ones on [-1, 1]."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt
import pandas as pd

from simwidgets._checks import finite, is_number, one_of, unknown, whole
from simwidgets._text import quoted
from simwidgets.errors import InputError

Level: TypeAlias = str | bool | int | float | None

RESERVED = ("seed", "rng", "streams", "run_length", "point", "replication", "response", "Intercept")
MAX_FACTORS = 10_000
MAX_LEVELS = 10_000

# Each scale's increasing transformation, and its inverse.
_SCALES: dict[str, tuple[Any, Any]] = {
    "linear": (np.positive, np.positive),
    "log": (np.log, np.exp),
    "inverse": (lambda x: -1 / x, lambda x: -1 / x),
}


@dataclass(frozen=True, init=False, repr=False)
class Factor:
    """An input of the model that an experiment varies: over a range, or among levels.

    Numeric levels are quantitative, and kept to those values. Other levels are qualitative, and
    such a factor has no `low` or `high`. On a "log" or "inverse" `scale`, points are spaced and
    effects are fitted on that scale.

    >>> Factor("doctors", 2, 6, integer=True)
    Factor('doctors', 2, 6, integer=True)
    >>> Factor("rule", levels=["FIFO", "SPT"]).qualitative
    True
    """

    name: str
    low: Any
    high: Any
    levels: tuple[Level, ...] | None
    integer: bool
    scale: str
    unit: str | None

    def __init__(
        self,
        name: str,
        low: float | None = None,
        high: float | None = None,
        *,
        levels: Iterable[Level] | None = None,
        integer: bool = False,
        scale: str = "linear",
        unit: str | None = None,
    ) -> None:
        _check_name(name)
        one_of("scale", scale, _SCALES)
        if unit is not None and not isinstance(unit, str):
            raise InputError(f"The unit of factor {quoted(name)} must be text, not {unit!r}.")
        kept: Any = None
        if levels is None:
            low, high = _checked_range(name, low, high, integer)
        elif low is not None or high is not None:
            raise InputError(
                f"Factor {quoted(name)} has both a range and levels. Give one or the other."
            )
        else:
            kept = _checked_levels(name, levels)
            if all(map(is_number, kept)):
                if integer:
                    kept = [_integer(name, level) for level in kept]
                kept = tuple(sorted(kept))
                low, high = kept[0], kept[-1]
            elif integer or scale != "linear":
                raise InputError(
                    f"Factor {quoted(name)} has levels that are not numbers, so integer= and "
                    "scale= don't apply. Leave them out."
                )
        if scale != "linear" and low is not None and low <= 0:
            raise InputError(
                f"Factor {quoted(name)} is on the {scale} scale, so its low must be above zero, "
                f"not {low!r}. Raise it, or use the linear scale."
            )
        values = (str(name), low, high, kept, bool(integer), scale, unit or None)
        for field, value in zip(self.__dataclass_fields__, values, strict=True):
            object.__setattr__(self, field, value)

    @property
    def qualitative(self) -> bool:
        """Whether its levels are names, with nothing in between them."""
        return self.low is None

    def _arguments(self) -> dict[str, Any]:
        """The keywords, fit for JSON, that make this factor again."""
        arguments: dict[str, Any] = {"name": self.name}
        if self.levels is None:
            arguments |= {"low": self.low, "high": self.high}
        else:
            arguments["levels"] = list(self.levels)
        for option, default in (("integer", False), ("scale", "linear"), ("unit", None)):
            if getattr(self, option) != default:
                arguments[option] = getattr(self, option)
        return arguments

    def __repr__(self) -> str:
        items = (
            repr(value) if key in ("name", "low", "high") else f"{key}={value!r}"
            for key, value in self._arguments().items()
        )
        return f"Factor({', '.join(items)})"


FactorsLike: TypeAlias = int | Factor | Sequence[Factor] | Mapping[str, Any]


def plain(value: Any) -> Any:
    """A NumPy scalar as the Python value that it holds."""
    return value.item() if isinstance(value, np.generic) else value


def _is_empty(value: Any) -> bool:
    return value is pd.NA or bool(value != value)


def _check_name(name: object) -> None:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"A factor's name must be text that is not empty, not {name!r}.")
    if name in RESERVED:
        raise InputError(f"The name {quoted(name)} is reserved. Call the factor something else.")


def _integer(name: str, value: float) -> int:
    if value != int(value):
        raise InputError(
            f"Factor {quoted(name)} is an integer, but {value!r} is not. "
            "Round it, or drop integer=True."
        )
    return int(value)


def _checked_range(name: str, low: Any, high: Any, integer: bool) -> tuple[float, float]:
    if low is None or high is None:
        raise InputError(
            f"Factor {quoted(name)} needs a low and a high, as in Factor({name!r}, 1, 5), "
            f"or levels, as in Factor({name!r}, levels=['a', 'b'])."
        )
    ends = (
        finite(f"The low of factor {quoted(name)}", low),
        finite(f"The high of factor {quoted(name)}", high),
    )
    if ends[0] > ends[1]:
        raise InputError(
            f"Factor {quoted(name)} has its low ({low}) above its high ({high}). Swap them."
        )
    if ends[0] == ends[1]:
        raise InputError(
            f"Factor {quoted(name)} has its low equal to its high ({low}). "
            "Widen the range, or hold it still with fixed=."
        )
    if not math.isfinite(ends[1] - ends[0]):
        raise InputError(
            f"The range of factor {quoted(name)} is too wide to compute with. Narrow it."
        )
    return (_integer(name, ends[0]), _integer(name, ends[1])) if integer else ends


def _checked_levels(name: str, levels: Any) -> tuple[Level, ...]:
    if isinstance(levels, str | bytes | set | frozenset) or not isinstance(levels, Iterable):
        raise InputError(f"The levels of factor {quoted(name)} must be a list, not {levels!r}.")
    kept: list[Level] = []
    for level in map(plain, levels):
        if is_number(level):
            finite(f"A level of factor {quoted(name)}", level)
        if not (level is None or isinstance(level, str | int | float)):
            raise InputError(
                f"Factor {quoted(name)} has a level that can't be saved: {level!r}. Use text, "
                "numbers, True, False or None, and look the object up by that name inside the "
                "model."
            )
        kept.append(level)
        if len(kept) > MAX_LEVELS:
            raise InputError(
                f"Factor {quoted(name)} has over {MAX_LEVELS:,} levels. Give it a range."
            )
    for spellings in (kept, map(str, kept)):
        for repeated, times in Counter(spellings).items():
            if times > 1:
                raise InputError(
                    f"Factor {quoted(name)} has the level {repeated!r} twice. Remove one."
                )
    if len(kept) < 2:
        raise InputError(
            f"Factor {quoted(name)} needs at least two levels. "
            "To hold it still, use fixed= instead."
        )
    return tuple(kept)


def as_factors(factors: FactorsLike) -> tuple[Factor, ...]:
    """Factors from any of the ways in which users may give them."""
    given: Any = factors
    if is_number(given):
        size = whole("The number of factors", given, most=MAX_FACTORS)
        return tuple(Factor(f"x{index + 1}", -1, 1) for index in range(size))
    if isinstance(given, Factor):
        return (given,)
    if isinstance(given, Mapping):
        given = [_from_entry(name, entry) for name, entry in given.items()]
    if not isinstance(given, list | tuple) or not all(isinstance(each, Factor) for each in given):
        raise InputError(
            "Factors must be a dict such as {'load': (0.5, 0.9), 'rule': ['FIFO', 'SPT']}, "
            f"a list of Factor, or a count, not {given!r:.80}."
        )
    whole("The number of factors", len(given), most=MAX_FACTORS)
    for name, times in Counter(factor.name for factor in given).items():
        if times > 1:
            raise InputError(f"Two factors are called {quoted(name)}. Rename or remove one.")
    return tuple(given)


def _from_entry(name: str, entry: Any) -> Factor:
    if isinstance(entry, Factor):
        if entry.name != name:
            raise InputError(
                f"The key {quoted(name)} holds factor {quoted(entry.name)}. Make the names agree."
            )
        return entry
    if isinstance(entry, np.ndarray | pd.Series):
        entry = entry.tolist()
    if not isinstance(entry, tuple | list | range):
        raise InputError(
            f"Factor {quoted(name)} needs a (low, high) tuple or a list of levels, not {entry!r}. "
            "To hold it still, use fixed= instead."
        )
    two_numbers = len(entry) == 2 and all(map(is_number, entry))
    if isinstance(entry, tuple):
        if not two_numbers:
            raise InputError(
                f"The tuple for factor {quoted(name)} must be two numbers, (low, high). "
                f"For levels, write a list: {list(entry)!r}."
            )
        return Factor(name, *entry)
    if two_numbers and isinstance(entry, list):
        raise InputError(
            f"{entry!r} for factor {quoted(name)} could be a range or two levels. Write "
            f"{tuple(entry)!r} for the range, or Factor({name!r}, levels={entry!r}) for the levels."
        )
    return Factor(name, levels=entry)


def level_count(factor: Factor) -> float:
    """How many values the factor can take: infinity on a continuous range."""
    if factor.levels is not None:
        return len(factor.levels)
    return factor.high - factor.low + 1 if factor.integer else math.inf


def encode(factor: Factor, values: Any) -> npt.NDArray[np.float64]:
    """Natural values as coded ones. Qualitative levels are spread evenly over [-1, 1]."""
    if factor.qualitative:
        assert factor.levels is not None
        places = {level: place for place, level in enumerate(factor.levels)}
        try:
            # pandas turns a level of None into NaN.
            found = [places[None if _is_empty(value) else value] for value in values]
        except KeyError as error:
            raise unknown(f"level of {quoted(factor.name)}", error.args[0], places) from None
        return np.asarray(np.linspace(-1, 1, len(places))[np.array(found, dtype=int)])
    try:
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"Factor {quoted(factor.name)} takes only numbers: {error}.") from None
    if not np.isfinite(numbers).all():
        raise InputError(
            f"A value of factor {quoted(factor.name)} is missing or infinite. Fill it in."
        )
    if factor.scale != "linear" and (numbers <= 0).any():
        raise InputError(
            f"Factor {quoted(factor.name)} is on the {factor.scale} scale: keep it above 0."
        )
    forward = _SCALES[factor.scale][0]
    low, high = forward(float(factor.low)), forward(float(factor.high))
    coded = 2 * (forward(numbers) - low) / (high - low) - 1
    # Rounding must not move the center or the ends, or orthogonal designs stop being so.
    nearest = np.round(coded) + 0.0
    return np.asarray(np.where(np.abs(coded - nearest) < 1e-10, nearest, coded))


def decode(factor: Factor, coded: Any) -> npt.NDArray[Any]:
    """Coded values as the nearest natural ones that the factor can take."""
    coded = np.asarray(coded, dtype=float)
    if factor.levels is not None:
        places = encode(factor, factor.levels)
        nearest = np.searchsorted((places[1:] + places[:-1]) / 2, coded)
        uniform = not factor.qualitative and len({type(level) for level in factor.levels}) == 1
        return np.asarray(np.array(factor.levels, dtype=None if uniform else object)[nearest])
    forward, backward = _SCALES[factor.scale]
    low, high = forward(float(factor.low)), forward(float(factor.high))
    values = backward(low + (coded + 1) / 2 * (high - low))
    if factor.integer:
        return np.asarray(np.floor(values + 0.5 + 1e-9), dtype=np.int64)
    # Shed the last digits' noise, so that the middle of 0.5 and 0.9 reads 0.7.
    smallest = min(factor.high - factor.low, factor.low if factor.scale != "linear" else math.inf)
    digits = 12 - math.floor(math.log10(smallest))
    if 0 <= digits <= 22:
        values = np.round(values, digits) + 0.0
    values = np.where(np.abs(coded) <= 1, np.clip(values, factor.low, factor.high), values)
    return np.asarray(np.select([coded == -1, coded == 1], [factor.low, factor.high], values))


def column(values: Any) -> pd.Series:
    """Levels as a column, with None, True and 2 left as they are among other kinds of value."""
    values = values if isinstance(values, np.ndarray) else np.array(list(values), dtype=object)
    if values.dtype != object:
        return pd.Series(values)
    uniform = len(set(map(type, values))) == 1
    return pd.Series(values.tolist(), dtype=None if uniform else object)


def to_coded(factors: Sequence[Factor], natural: pd.DataFrame) -> npt.NDArray[np.float64]:
    """A table of natural settings as a matrix, points by factors."""
    for factor in factors:
        if factor.name not in natural.columns:
            raise unknown("column", factor.name, natural.columns)
    return np.column_stack([encode(factor, natural[factor.name]) for factor in factors])


def to_natural(factors: Sequence[Factor], coded: npt.NDArray[Any]) -> pd.DataFrame:
    """A coded matrix, points by factors, as a table of settings that can be run."""
    return pd.DataFrame(
        {each.name: column(decode(each, coded[:, place])) for place, each in enumerate(factors)}
    )


def to_points(natural: pd.DataFrame) -> list[dict[str, Level]]:
    """A table of settings as one dict of plain Python values for each row."""
    columns = [map(plain, natural[name].tolist()) for name in natural.columns]
    return [dict(zip(natural.columns, row, strict=True)) for row in zip(*columns, strict=True)]


def read_factor(name: str, values: pd.Series) -> Factor:
    """The factor that a column of settings implies: its range, or its levels."""
    try:
        distinct = list(dict.fromkeys(map(plain, values.drop_duplicates().tolist())))
    except TypeError:
        raise InputError(
            f"Column {quoted(name)} holds lists or the like. Put a number or text in each cell."
        ) from None
    if len(distinct) < 2:
        raise InputError(
            f"Column {quoted(name)} never varies, so it can't be a factor. "
            "Leave it out of the factors."
        )
    if any(map(_is_empty, distinct)):
        raise InputError(
            f"Column {quoted(name)} has empty cells. Fill them in, or drop those rows."
        )
    if all(map(is_number, distinct)):
        return Factor(name, min(distinct), max(distinct))
    return Factor(name, levels=sorted(distinct, key=str))
