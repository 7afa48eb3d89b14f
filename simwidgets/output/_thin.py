"""A long series cut down to what a chart can show, with its peaks kept."""

from dataclasses import dataclass

import numpy as np

from simwidgets._result import FloatArray

_SLICES = 500


@dataclass(frozen=True)
class Trace:
    """Some values of a series and their places, counted from 1, or their times."""

    places: FloatArray
    values: FloatArray
    axis: str = "Observation"
    cut: float = 0  # The end of the warm-up, on the same axis.


def thin(series: FloatArray, *, axis: str = "Observation", cut: float = 0) -> Trace:
    """Both ends, and the lowest and highest value of each slice, in time order."""
    if len(series) <= 2 * _SLICES:
        places = np.arange(len(series))
    else:
        size = -(-len(series) // _SLICES)
        starts = range(0, len(series), size)
        whole = len(series) // size * size
        slices = series[:whole].reshape(-1, size)
        picked = [starts[: len(slices)] + pick(slices, axis=1) for pick in (np.argmin, np.argmax)]
        last = series[starts[-1] :]
        ends = [0, starts[-1] + last.argmin(), starts[-1] + last.argmax(), len(series) - 1]
        places = np.unique(np.concatenate([*picked, ends]))
    return Trace((places + 1).astype(np.float64), series[places], axis, cut)
