"""The factors that a search may move, in coded units."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simwidgets._result import FloatArray
from simwidgets.factors import Factor, Level, decode, encode, level_count, plain


@dataclass(frozen=True)
class Space:
    """`base` sets every factor; a point of the search replaces the settings of the `free` ones."""

    free: tuple[Factor, ...]
    base: Mapping[str, Level]

    @property
    def size(self) -> int:
        return len(self.free)

    @cached_property
    def start(self) -> FloatArray:
        return np.array([encode(each, [self.base[each.name]])[0] for each in self.free])

    @cached_property
    def discrete(self) -> list[int]:
        """The places of the factors that are kept to integers or to levels."""
        return [place for place, each in enumerate(self.free) if level_count(each) < np.inf]

    def snap(self, points: FloatArray) -> FloatArray:
        """The nearest points that can be run."""
        snapped = np.clip(points, -1, 1)
        for place in self.discrete:
            factor = self.free[place]
            snapped[..., place] = encode(factor, decode(factor, snapped[..., place]))
        return snapped

    def around(self, place: int, value: float) -> tuple[float, float]:
        """The next values of a discrete factor below and above this one; at an end, the end."""
        factor = self.free[place]
        if factor.levels is None:
            nearest = int(decode(factor, value))
            steps = np.clip([nearest - 1, nearest, nearest + 1], factor.low, factor.high)
            values = encode(factor, steps)
        else:
            values = encode(factor, factor.levels)
        below, above = values[values < value - 1e-9], values[values > value + 1e-9]
        return float(below.max(initial=-1)), float(above.min(initial=1))

    def steps(self, point: FloatArray) -> FloatArray:
        """The least move of each factor that reaches a neighbor on either side."""
        steps = np.zeros(self.size)
        for place in self.discrete:
            below, above = self.around(place, point[place])
            steps[place] = max(point[place] - below, above - point[place])
        return steps

    def settings(self, points: FloatArray) -> list[dict[str, Level]]:
        points = np.atleast_2d(points)
        settings = [dict(self.base) for _ in points]
        for place, factor in enumerate(self.free):
            natural = decode(factor, points[:, place]).tolist()
            for row, coded, value in zip(settings, points[:, place], natural, strict=True):
                # The start stays as it was typed, to the last digit.
                if coded != self.start[place]:
                    row[factor.name] = plain(value)
        return settings
