"""What every result object shares: advice, equality by content, and a readable display."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any, ClassVar, TypeVar, dataclass_transform

import numpy as np
import numpy.typing as npt
import pandas as pd

from simwidgets import _html
from simwidgets.advice import Advice

FloatArray = npt.NDArray[np.float64]
IntArray = npt.NDArray[np.int64]
T = TypeVar("T")


@dataclass_transform(
    frozen_default=True,
    kw_only_default=True,
    eq_default=False,
    field_specifiers=(dataclasses.field,),
)
def frozen(cls: type[T]) -> type[T]:
    """Make a subclass of `Result` a frozen dataclass that keeps its display and equality."""
    return dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)(cls)


@frozen
class Result:
    """A subclass gives `summary`, and `_tables` if it has any.

    Fields marked `compare=False`, such as timings, take no part in equality.
    """

    advice: tuple[Advice, ...] = ()

    _rows_shown: ClassVar[int] = 30

    @property
    def reliable(self) -> bool:
        """False when any advice says not to trust this result."""
        return all(item.severity != "unreliable" for item in self.advice)

    @property
    def summary(self) -> str:
        """The verdict in a sentence or two."""
        raise NotImplementedError

    def _tables(self) -> list[pd.DataFrame]:
        return []

    def _paragraphs(self) -> list[str]:
        return [self.summary]

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and same(self, other)

    def __repr__(self) -> str:
        parts = self._paragraphs()
        for table in self._tables():
            shown = table.iloc[: self._rows_shown, :30]
            parts.append(_html.readable(shown).to_string(index=_html.shows_index(table)))
            if shown.shape != table.shape:
                parts.append(_html.left_out(table, shown))
        return "\n".join([*parts, *map(str, self.advice)])

    def _repr_html_(self) -> str:
        tables = "".join(_html.table(each, rows=self._rows_shown) for each in self._tables())
        text = "".join(f"<p>{_html.escape(each)}</p>" for each in self._paragraphs())
        return f"<div>{text}{_html.advice(self.advice)}{tables}</div>"


def same(left: Any, right: Any) -> bool:
    """Equality through tables, arrays and dataclasses, in which NaN equals NaN."""
    if isinstance(left, pd.DataFrame | pd.Series):
        return type(left) is type(right) and bool(left.equals(right))
    if isinstance(left, np.ndarray) or isinstance(right, np.ndarray):
        return np.array_equal(left, right, equal_nan=np.asarray(left).dtype.kind == "f")
    if dataclasses.is_dataclass(left) and type(left) is type(right):
        names = [field.name for field in dataclasses.fields(left) if field.compare]
        return all(same(getattr(left, name), getattr(right, name)) for name in names)
    if isinstance(left, Mapping) and isinstance(right, Mapping):
        return left.keys() == right.keys() and all(same(left[key], right[key]) for key in left)
    if isinstance(left, list | tuple) and isinstance(right, list | tuple):
        return len(left) == len(right) and all(map(same, left, right))
    if isinstance(left, float) and isinstance(right, float) and math.isnan(left):
        return math.isnan(right)
    return not isinstance(right, pd.DataFrame | pd.Series) and bool(left == right)
