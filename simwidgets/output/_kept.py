"""What is kept of one series after its warm-up, ready for any method."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from simwidgets._result import FloatArray
from simwidgets.errors import InputError
from simwidgets.output._data import MIN_LENGTH, name_of, read_cut, read_series, read_times
from simwidgets.output._dependence import Dependence, dependence, standardize
from simwidgets.output._mser import mser
from simwidgets.output._thin import Trace, thin


@dataclass(frozen=True)
class Kept:
    whole: FloatArray
    deleted: int
    times: FloatArray | None = None  # When each value begins, and last when the run ends.
    automatic: bool = False  # Whether the cut was found in the data.
    name: str | None = None

    @property
    def values(self) -> FloatArray:
        return self.whole[self.deleted :]

    @property
    def durations(self) -> FloatArray | None:
        return None if self.times is None else np.diff(self.times[self.deleted :])

    @cached_property
    def extremes(self) -> tuple[float, float]:
        return float(self.values.min()), float(self.values.max())

    @property
    def constant(self) -> bool:
        return self.extremes[0] == self.extremes[1]

    @cached_property
    def _standardized(self) -> tuple[FloatArray, float, float]:
        scaled, center, scale = standardize(self.values, self.extremes[1] - self.extremes[0])
        if self.times is None:
            return scaled, center, scale
        slices = time_slices(scaled, self.times[self.deleted :])
        return slices - slices.mean(), center + scale * float(slices.mean()), scale

    @property
    def series(self) -> FloatArray:
        """Evenly spaced in time, less `center`, over `scale`."""
        return self._standardized[0]

    @property
    def center(self) -> float:
        return self._standardized[1]

    @property
    def scale(self) -> float:
        return self._standardized[2]

    @cached_property
    def dependence(self) -> Dependence:
        return dependence(self.series)

    @cached_property
    def trace(self) -> Trace:
        if self.times is None:
            return thin(self.whole, cut=self.deleted)
        thinned = thin(self.whole)
        moments = self.times[thinned.places.astype(int) - 1]
        return Trace(moments, thinned.values, "Time", float(self.times[self.deleted]))


def keep(data: Any, warm_up: object, times: Any = None, *, argument: str = "warm_up") -> Kept:
    """Check users' data, and delete its warm-up."""
    whole = read_series(data)
    edges = read_times(times, len(whole))
    deleted = read_cut(warm_up, len(whole), MIN_LENGTH, argument)
    automatic = deleted is None
    if deleted is None and edges is not None:
        share = mser(time_slices(standardize(whole)[0], edges)) / len(whole)
        moment = edges[0] + share * (edges[-1] - edges[0])
        under_way = int(np.searchsorted(edges, moment, side="right")) - 1
        deleted = min(under_way, len(whole) - MIN_LENGTH) if share else 0
    elif deleted is None:
        deleted = mser(whole)
    if edges is not None and edges[deleted] == edges[-1]:
        raise InputError(f"No time passes after the first {deleted:,} values. Delete fewer.")
    return Kept(whole, deleted, edges, automatic, name_of(data))


def time_slices(values: FloatArray, edges: FloatArray) -> FloatArray:
    """The averages of a step function over as many equal slices of time as it has values."""
    clock = (edges - edges[0]) / (edges[-1] - edges[0]) * len(values)
    area = np.append(0.0, np.cumsum(values * np.diff(clock)))
    slices: FloatArray = np.diff(np.interp(np.arange(len(values) + 1), clock, area))
    return slices
