"""Checking a table of points that a user gives."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

from simwidgets._checks import unknown
from simwidgets._text import listing, quoted
from simwidgets.designs._limits import check_size
from simwidgets.errors import InputError
from simwidgets.factors import Factor, column, decode, encode, plain

Column = npt.NDArray[Any]


def as_table(frame: Any) -> pd.DataFrame:
    if isinstance(frame, list | tuple) and frame and all(isinstance(row, Mapping) for row in frame):
        if any(row.keys() != frame[0].keys() for row in frame):
            raise InputError("The points name different factors. Give each the same ones.")
        frame = {name: [row[name] for row in frame] for name in frame[0]}
    if isinstance(frame, Mapping) and all(
        isinstance(values, list | tuple | range | np.ndarray | pd.Series)
        and all(map(pd.api.types.is_scalar, values))
        for values in frame.values()
    ):
        if len(set(map(len, frame.values()))) > 1:
            raise InputError("The columns differ in length. Give each a value for every point.")
        frame = pd.DataFrame({name: column(map(plain, each)) for name, each in frame.items()})
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"Points must be a DataFrame, a dict of columns or a list of dicts, not {frame!r:.80}."
        )
    if frame.empty:
        raise InputError("The table has no points. Give it at least one row and one column.")
    if not frame.columns.is_unique:
        repeated = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"Two columns are called {quoted(repeated)}. Rename or remove one.")
    check_size(*frame.shape)
    for name in frame.columns[frame.dtypes == np.dtype(object)]:
        if not all(map(pd.api.types.is_scalar, frame[name])):
            raise InputError(
                f"Column {quoted(name)} has a cell that is not one value. "
                "Give each point one setting of it."
            )
    return frame


def checked_column(factor: Factor, table: pd.DataFrame) -> Column:
    if factor.name not in table.columns:
        raise unknown("column", factor.name, table.columns)
    values = [None if each is pd.NA else each for each in table[factor.name].tolist()]
    coded = encode(factor, values)
    if factor.qualitative:
        return decode(factor, coded)
    numbers = np.array(values, dtype=float)
    if factor.levels is None and not factor.integer:
        return numbers
    nearest = decode(factor, coded)
    wrong = ~np.isclose(nearest.astype(float), numbers, rtol=1e-12, atol=0)
    if wrong.any():
        allowed = "whole numbers" if factor.levels is None else listing(factor.levels, quote=False)
        raise InputError(
            f"Factor {quoted(factor.name)} takes only {allowed}, not {numbers[wrong][0]:g}. "
            "Change that value, or the factor."
        )
    return nearest
