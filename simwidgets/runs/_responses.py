"""From what a model returns or yields to named numbers and series."""

import math
from array import array
from collections.abc import Iterator, Mapping, ValuesView
from typing import Any

import numpy as np
import pandas as pd

from simwidgets._monitor import current_monitor
from simwidgets._result import FloatArray
from simwidgets._text import count, quoted
from simwidgets.runs._description import simpy_process

MAX_RUN_LENGTH = 100_000_000
MAX_UNASKED = 1_000_000  # Observations taken from a generator when no run_length is given.
_NAMED: Any = (dict, Mapping, pd.DataFrame)
_EXPECTED = "Return a number, a series of numbers, or a dict of these."
_TUPLE = (
    "The model returned a tuple, which could be several responses or one series. Name them, as in"
    '\n\n    return {"wait": wait, "cost": cost}\n\nor return list(...) for a series.'
)


class BrokenContract(Exception):
    """The model gave something that no model may give."""


class Unusable(Exception):
    """This run gave no usable number, though others may."""


def read_output(output: Any) -> dict[str, float | FloatArray]:
    labeled = isinstance(output, pd.Series) and pd.api.types.is_string_dtype(output.index)
    if labeled or isinstance(output, _NAMED):
        items = list(output.items())
    elif isinstance(output, tuple):
        raise BrokenContract(_TUPLE)
    else:
        return {"response": _read_value(output, "")}
    if not items:
        raise BrokenContract(f"The model returned no response. {_EXPECTED}")
    for name, _ in items:
        if not isinstance(name, str) or name in ("point", "replication", ""):
            raise BrokenContract(f"A response can't be called {name!r}. Give it another name.")
    return {str(name): _read_value(value, name) for name, value in items}


def _read_value(value: Any, name: str) -> float | FloatArray:
    if isinstance(value, float):
        return float(value)
    where = f" for {quoted(name)}" if name else ""
    if value is None:
        hint = "" if name else " Is its return statement missing?"
        raise BrokenContract(f"The model returned None{where}.{hint} {_EXPECTED}")
    if isinstance(value, str | bytes):
        raise BrokenContract(f"The model returned text{where}: {value!r:.60}. {_EXPECTED}")
    if type(value).__module__.startswith("simpy."):
        raise BrokenContract(simpy_process("process"))
    if value is pd.NA or value is np.ma.masked:
        return math.nan
    if isinstance(value, np.ma.MaskedArray) and value.ndim == 1:
        value = value.compressed()
    try:
        values = np.asarray(list(value) if isinstance(value, ValuesView) else value)
        if values.dtype.kind not in "fiubO" or (
            values.dtype.kind == "O" and any(isinstance(each, str) for each in values.flat)
        ):
            raise TypeError
        values = values.astype(float)
    except (TypeError, ValueError):
        kind = type(value).__name__
        raise BrokenContract(
            f"The model returned a {kind}{where} that is not numbers: {value!r:.60}. {_EXPECTED}"
        ) from None
    if values.ndim > 1:
        raise BrokenContract(
            f"The model returned an array of shape {values.shape}{where}, and a series has one "
            "dimension. Return a dict with one series for each response."
        )
    return values if values.ndim else float(values)


class Observations:
    """What a generator has yielded so far, and the means to go on."""

    def __init__(self, source: Iterator[Any]) -> None:
        self._source = source
        self._series: dict[str, array[float]] = {}
        self.ended = False

    def _length(self) -> int:
        return min(map(len, self._series.values()), default=0)

    def extend(self, length: int | None) -> dict[str, FloatArray]:
        """Go on until each response has `length` observations, or to the end. Gives all so far."""
        goal = MAX_UNASKED + 1 if length is None else length
        monitor, idle = current_monitor(), 0
        while not self.ended and (made := self._length()) < goal:
            if monitor is not None:
                monitor.check()
            steps = self._take(goal - made)
            idle = idle + steps if self._length() == made else 0
            if idle > MAX_UNASKED:
                raise Unusable(f"A response got no observation in {MAX_UNASKED:,} yields.")
        if length is None and not self.ended:
            raise BrokenContract(
                f"The model was still yielding after {MAX_UNASKED:,} observations. "
                "Say how many to take, as in run_length=10_000."
            )
        if not self._series:
            raise Unusable("The model yielded nothing.")
        return {name: np.array(values) for name, values in self._series.items()}

    def _take(self, wanted: int) -> int:
        """Take one block or dict, or a stretch of single numbers; return how many yields."""
        steps, singles, most = 0, self._series.get("response"), min(wanted, 1000)
        quick = singles is not None and len(self._series) == 1
        for item in self._source:
            steps += 1
            if quick and singles is not None and isinstance(item, float | int):
                singles.append(item)
                if steps < most:
                    continue
                return steps
            for name, value in read_output(item).items():
                series = self._series.setdefault(name, array("d"))
                if isinstance(value, float):
                    series.append(value)
                else:
                    series.frombytes(value.tobytes())
            return steps
        self.ended = True
        return steps


def reduce_output(
    output: Any, run_length: int | None, warm_up: int | None, subruns: int | None
) -> dict[str, Any]:
    """One number for each response, or under `subruns` a list of that many for each series."""
    if isinstance(output, float) and subruns is None and math.isfinite(output):
        return {"response": float(output)}
    read: Mapping[str, float | FloatArray]
    if isinstance(output, Iterator):
        read = {n: s[:run_length] for n, s in Observations(output).extend(run_length).items()}
    else:
        read = read_output(output)
    reduced: dict[str, Any] = {}
    for name, value in read.items():
        if not isinstance(value, float):
            reduced[name] = _means(name, value, warm_up or 0, subruns)
        elif subruns is None:
            if not math.isfinite(value):
                require_finite(name, value)
            reduced[name] = value
    if not reduced:
        raise BrokenContract(
            "Subruns are cut from a series, and the model returned only single numbers. "
            "Return the observations, or use replications."
        )
    return reduced


def _means(name: str, series: FloatArray, warm_up: int, subruns: int | None) -> Any:
    require_finite(name, series, warm_up)
    size = (len(series) - warm_up) // (subruns or 1)
    if size < 1:
        uses = [f"a warm-up of {warm_up:,}"] if warm_up else []
        uses += [f"{subruns} subruns"] if subruns else []
        raise Unusable(
            f"The series {quoted(name)} has {count(len(series), 'observation')}: too few for "
            f"{' and '.join(uses) or 'a mean'}. Make the run longer."
        )
    # The leftover goes from the front, where the start-up bias is.
    means = series[-size * (subruns or 1) :].reshape(-1, size).mean(axis=1)
    require_finite(name, means)
    return means.tolist() if subruns else float(means[0])


def require_finite(name: str, values: float | FloatArray, start: int = 0) -> None:
    flat = np.atleast_1d(values)
    if not (finite := np.isfinite(flat[start:])).all():
        place = start + int(finite.argmin())
        what = "NaN" if math.isnan(flat[place]) else "infinity"
        where = "" if name == "response" else f" for {quoted(name)}"
        when = f" at observation {place:,}" if len(flat) > 1 else ""
        raise Unusable(f"The model returned {what}{where}{when}.")
