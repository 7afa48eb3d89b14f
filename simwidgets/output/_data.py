"""Reading users' data as one series or as replications, and refusing what is neither."""

import math
from collections.abc import Iterator, Mapping, Set, Sized
from typing import Any

import numpy as np
import pandas as pd

from simwidgets._checks import is_number, one_of, whole
from simwidgets._result import FloatArray
from simwidgets._text import count, listing
from simwidgets.errors import InputError

MAX_VALUES = 100_000_000
MIN_LENGTH = 10
_LARGEST = 1e150  # Its square is still a float.


def name_of(data: object) -> str | None:
    if isinstance(data, pd.DataFrame) and data.shape[1] == 1:
        data = data.iloc[:, 0]
    nested = isinstance(data, list | tuple) and len(data) > 0 and _is_series(data[0])
    parts: Any = data if nested else [data]
    names = {part.name if isinstance(part, pd.Series) else None for part in parts}
    name = names.pop() if len(names) == 1 else None
    return name if isinstance(name, str) else None


def read_rows(data: Any, what: str = "data") -> list[FloatArray]:
    """One array for a series or a single column; several for a table or a list of series."""
    if isinstance(data, Iterator):
        raise InputError(
            f"{what} is an iterator, which may never end. Collect its values in a list first."
        )
    if not _is_series(data):
        cure = "Read a file with sw.read_table" if isinstance(data, str) else "Pass a list or array"
        raise InputError(f"{what} must be a series of numbers, not {data!r:.60}. {cure}.")
    nested = isinstance(data, list | tuple) and all(map(_is_series, data))
    size = sum(map(len, data)) if nested else math.prod(getattr(data, "shape", [len(data)]))
    if size > MAX_VALUES:
        raise InputError(
            f"{what} has {size:,} values, and the limit is {MAX_VALUES:,}. "
            "Average consecutive values in batches first: the mean stays the same."
        )
    if size == 0:
        raise InputError(f"{what} is empty. Pass the values that the simulation made.")
    if nested:
        rows = [_numbers(row, what, f" of replication {i + 1}") for i, row in enumerate(data)]
        if any(row.ndim != 1 or len(row) == 0 for row in rows):
            raise InputError(f"Each replication in {what} must be a flat series with some values.")
    else:
        array = _numbers(data, what, "")
        if array.ndim > 2:
            raise InputError(
                f"{what} has {array.ndim} dimensions. Pass one series, or replications by time."
            )
        rows = [array.ravel()] if array.ndim == 1 or array.shape[1] == 1 else list(array)
    return [np.concatenate(rows)] if len(rows) > 1 and max(map(len, rows)) == 1 else rows


def _is_series(data: object) -> bool:
    sized = isinstance(data, Sized) and getattr(data, "ndim", 1) != 0
    return sized and not isinstance(data, str | bytes | Mapping | Set)


def _numbers(data: Any, what: str, within: str) -> FloatArray:
    try:
        raw = np.asarray(data)
    except ValueError:
        raise InputError(
            f"{what} mixes numbers and series. Pass one series, or one for each replication."
        ) from None
    if raw.dtype.kind in "biuf":
        array = raw.astype(np.float64, copy=False)
    else:
        raw = raw if raw.dtype.kind in "mM" else np.asarray(data, dtype=object)
        array = np.empty(raw.shape)
        for place, value in enumerate(raw.flat):
            missing = value is None or value is pd.NA
            if raw.dtype.kind in "mM" or not (
                missing or is_number(value) or isinstance(value, bool | np.bool_)
            ):
                raise InputError(
                    f"{what} has {value!r:.40} at {_where(raw, place)}{within}, which is not a "
                    "number. Choose a numeric column, or convert it: pd.to_numeric for text, "
                    ".dt.total_seconds() for durations."
                )
            try:
                array.flat[place] = np.nan if missing else float(value)
            except OverflowError:
                array.flat[place] = np.inf
    if np.ma.is_masked(data):
        array = np.where(np.ma.getmaskarray(data), np.nan, array)
    if array.size and not -_LARGEST <= array.min() <= array.max() <= _LARGEST:
        bad = ~(np.abs(array) <= _LARGEST)
        value, where = array.flat[bad.argmax()], _where(array, int(bad.argmax())) + within
        if np.isfinite(value):
            raise InputError(
                f"{what} has {value:g} at {where}, and the limit is {_LARGEST:g}. Rescale it."
            )
        kind = "NaN (a missing value)" if np.isnan(value) else "an infinite value"
        raise InputError(
            f"{what} has {kind} at {where}, and {count(int(bad.sum()), 'such value')} in all. "
            "Mend the model, or drop them from a series x with x[np.isfinite(x)]."
        )
    return array


def _where(array: Any, place: int) -> str:
    if array.ndim == 2 and array.shape[1] > 1:
        row, column = divmod(place, array.shape[1])
        return f"index {column} of row {row}"
    return f"index {place}"


def read_runs(data: Any) -> list[FloatArray]:
    """One series, or one for each replication, long enough to have a course in time."""
    rows = read_rows(data)
    shortest = min(map(len, rows))
    if shortest >= MIN_LENGTH:
        return rows
    if len(rows) > 1:
        raise _not_one_series(data, rows)
    raise InputError(
        f"data has {count(shortest, 'value')}, and a series needs at least {MIN_LENGTH}. Run "
        "longer; or, for one value per replication, use confidence_interval with "
        "method='replications'."
    )


def read_series(data: Any) -> FloatArray:
    rows = read_runs(data)
    if len(rows) > 1:
        raise _not_one_series(data, rows)
    return rows[0]


def _not_one_series(data: Any, rows: list[FloatArray]) -> InputError:
    if isinstance(data, pd.DataFrame) and isinstance(data.columns[0], str):
        return InputError(
            f"data has several columns: {listing(data.columns)}. Pick one, as in "
            f"data[{data.columns[-1]!r}], or use joint_intervals for all of them."
        )
    shortest = min(map(len, rows))
    cure = (
        "For replications by time, pass method='replications'."
        if shortest >= MIN_LENGTH
        else f"A series needs at least {MIN_LENGTH}: if time runs down the rows, pass data.T."
    )
    return InputError(
        f"data has {count(len(rows), 'row')} of {count(shortest, 'value')}, each read as a series "
        f"of its own. {cure}"
    )


def read_times(times: Any, length: int) -> FloatArray | None:
    """When each value begins, and last when the run ends."""
    if times is None:
        return None
    rows = read_rows(times, "times")
    edges = rows[0]
    if len(rows) > 1 or len(edges) not in (length, length + 1):
        raise InputError(
            f"times has {sum(map(len, rows)):,} values and data has {length:,}. Give the time at "
            "which each value begins, and if you like one more for the end of the run."
        )
    if (backward := np.diff(edges) < 0).any():
        raise InputError(
            f"times goes backward at index {backward.argmax() + 1}. Sort the events by time."
        )
    if edges[0] == edges[-1]:
        raise InputError("times are all the same, so no value lasts. Give each event's own time.")
    return edges if len(edges) > length else np.append(edges, edges[-1])


def read_cut(warm_up: object, length: int, least: int, name: str = "warm_up") -> int | None:
    """How many observations to delete; None if that is to be found."""
    if isinstance(warm_up, str):
        one_of(f"{name} rule", warm_up, ["auto"])
        return None
    deleted = 0 if warm_up is None else whole(name, warm_up, least=0)
    if deleted and length - deleted < least:
        raise InputError(
            f"{name}={deleted:,} would leave fewer than {least} of the {length:,} observations. "
            "Delete fewer, or run longer."
        )
    return deleted


def by_time(rows: list[FloatArray]) -> FloatArray:
    """Replications by time, as far as the shortest goes."""
    length = min(map(len, rows))
    return np.stack([row[:length] for row in rows])
