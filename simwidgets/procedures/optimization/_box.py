"""A small part of the ranges, in which a classical design is run and a metamodel fitted."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from simwidgets._result import FloatArray
from simwidgets.designs import central_composite
from simwidgets.errors import InputError
from simwidgets.factors import Factor, decode, level_count, to_natural
from simwidgets.metamodels import Metamodel, fit
from simwidgets.procedures.optimization._region import Region
from simwidgets.procedures.optimization._space import Space
from simwidgets.results import Results


@cache
def composite(size: int) -> FloatArray:
    return central_composite(size)._matrix


@dataclass(frozen=True)
class Box:
    space: Space
    levels: FloatArray  # Low, middle and high, by factors, coded.

    @classmethod
    def around(cls, space: Space, point: FloatArray, half_widths: FloatArray) -> "Box":
        """Moved inside the ranges, and widened to three values of each factor that has as many."""
        middle = space.snap(np.clip(point, half_widths - 1, 1 - half_widths))
        levels = space.snap(np.array([middle - half_widths, middle, middle + half_widths]))
        for place in space.discrete:
            value = middle[place]
            if abs(value) == 1 and level_count(space.free[place]) > 2:
                value = space.around(place, value)[int(value < 0)]
            below, above = space.around(place, value)
            levels[:, place] = min(levels[0, place], below), value, max(levels[2, place], above)
        return cls(space, levels)

    @property
    def region(self) -> Region:
        """Its coordinates are the metamodel's coded units."""
        low, _, high = self.levels
        return Region((low + high) / 2, np.diag((high - low) / 2))

    def points(self, design: FloatArray) -> FloatArray:
        """A design on -1, 0 and 1, placed in the box."""
        return np.take_along_axis(self.levels, np.rint(design).astype(int) + 1, axis=0)

    def metamodel(
        self,
        points: FloatArray,
        values: FloatArray,
        terms: str,
        *,
        response: str = "response",
        random_numbers: str = "common",
        level: float = 0.95,
    ) -> Metamodel | None:
        """Fitted to points by replications. None if too many of the runs failed."""
        kept = np.sort(np.unique(points, axis=0, return_index=True)[1])
        replications = values.shape[1]
        frame = to_natural(self.space.free, np.repeat(points[kept], replications, axis=0))
        runs = {"replication": np.tile(np.arange(replications), len(kept))}
        frame = pd.concat([frame, pd.DataFrame({**runs, response: values[kept].ravel()})], axis=1)
        try:
            results = Results.from_frame(
                frame,
                self._factors(),
                response,
                replication="replication",
                random_numbers=random_numbers,
            )
            return fit(results, response, terms, level=level)
        except InputError:
            return None

    def _factors(self) -> list[Factor]:
        factors = []
        for factor, levels in zip(self.space.free, self.levels.T, strict=True):
            low, _, high = decode(factor, levels).tolist()
            narrowed = Factor(
                factor.name, low, high, integer=factor.integer, scale=factor.scale, unit=factor.unit
            )
            factors.append(factor if level_count(factor) == 2 else narrowed)
        return factors
