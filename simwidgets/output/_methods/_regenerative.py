"""The regenerative method (Crane and Iglehart 1975): cycles between renewals are independent."""

import math
from typing import Any

import numpy as np
import numpy.typing as npt

from simwidgets._checks import finite, is_number
from simwidgets._result import FloatArray
from simwidgets._text import count, number
from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.output._data import read_rows
from simwidgets.output._estimate import Estimate, Request, student, symmetric
from simwidgets.output._methods._batch_means import von_neumann

Flags = npt.NDArray[np.bool_]
_ENOUGH_CYCLES = 30
_CORRELATED = Advice(
    "correlated_cycles",
    "warning",
    "The cycles depend on each other, so the system does not start afresh at that state and the "
    "interval may be too narrow. Give a true renewal state, or use method='auto'.",
)


def regenerative(request: Request) -> Estimate:
    assert request.renewals is not None
    starts = np.flatnonzero(request.renewals)
    cycles = max(len(starts) - 1, 0)
    message = (
        f"There {'is' if cycles == 1 else 'are'} only {count(cycles, 'complete cycle')}, and "
        f"{_ENOUGH_CYCLES} are needed. Run longer, or give a near renewal state that comes more "
        "often, as renewal=(low, high)."
    )
    advice = [Advice("few_cycles", "unreliable", message)] if cycles < _ENOUGH_CYCLES else []
    totals, lengths = _cycles(request, starts)
    if np.count_nonzero(lengths) < 2:
        return Estimate(
            0.0, math.nan, math.nan, 0.0, (Advice("few_cycles", "unreliable", message),)
        )
    ratio = float(totals.sum() / lengths.sum())
    residuals = totals - ratio * lengths
    if von_neumann(residuals) < 0.01:
        advice.append(_CORRELATED)
    if request.variant == "classical":
        variance = float(residuals.var(ddof=1) / lengths.mean() ** 2 / cycles)
        return symmetric(ratio, variance, math.inf, request.level, tuple(advice))
    # Jackknife pseudo-values, in a form that subtracts no two nearly equal ratios.
    pseudo = ratio + (cycles - 1) * residuals / (lengths.sum() - lengths)
    return student(pseudo, request.level)._replace(advice=tuple(advice))


def _cycles(request: Request, starts: npt.NDArray[np.intp]) -> tuple[FloatArray, FloatArray]:
    """The total and the length of each complete cycle."""
    series, durations = request.series, request.durations
    if durations is None:
        return np.add.reduceat(series, starts)[:-1], np.diff(starts).astype(np.float64)
    return np.add.reduceat(series * durations, starts)[:-1], np.add.reduceat(durations, starts)[:-1]


def renewals(series: FloatArray, renewal: Any) -> tuple[Flags, tuple[Advice, ...]]:
    """Where cycles start: at a value, on entering a range, where flagged, or as found."""
    if renewal is None:
        return _find(series)
    if is_number(renewal):
        return series == finite("renewal", renewal), ()
    if isinstance(renewal, tuple) and len(renewal) == 2:
        low, high = (finite("Each end of renewal", end) for end in renewal)
        if low > high:
            raise InputError(f"renewal has its low ({low:g}) above its high ({high:g}). Swap them.")
        return _entries((low <= series) & (series <= high)), ()
    flags = np.concatenate(read_rows(renewal, "renewal"))
    if len(flags) != len(series) or not np.isin(flags, (0, 1)).all():
        raise InputError(
            "renewal must be a value, a (low, high) tuple, or True or False for each of the "
            f"{len(series):,} observations."
        )
    return flags == 1, ()


def _entries(inside: Flags) -> Flags:
    """Gunther and Wolff's (1980) almost regenerative points: the steps into a set of states."""
    return np.append(False, inside[1:] & ~inside[:-1])


def _find(series: FloatArray) -> tuple[Flags, tuple[Advice, ...]]:
    late = series[len(series) // 2 :]
    late = late[:: max(1, len(late) // 20_000) | 1]
    states, visits = np.unique(late, return_counts=True)
    # An empty system is the likeliest renewal state, even where another is visited more often.
    place = 0 if visits[0] >= max(_ENOUGH_CYCLES, visits.max() / 10) else int(visits.argmax())
    if visits[place] >= max(5, len(late) / 200):
        flags, where = series == states[place], f"equals {number(float(states[place]))}"
    else:
        middle = float(np.median(late))
        flags, where = _entries(series <= middle), f"falls to {number(middle)} or below"
    message = (
        f"A cycle is taken to start each time the series {where}. That is right if the system "
        "then forgets its past, or nearly; if not, say where it does with renewal=."
    )
    return flags, (Advice("renewal_found", "note", message),)
