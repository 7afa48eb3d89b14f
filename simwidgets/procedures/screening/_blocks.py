"""A block is a set of points that is replicated as a whole, to test some groups of factors.

A point is a row of level numbers: 0 is a factor's low or first level, 1 its high or second.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from simwidgets import designs
from simwidgets._result import FloatArray, IntArray
from simwidgets.procedures.screening._effects import (
    Contrasts,
    Effects,
    Mask,
    contrasts,
    least_squares_weights,
)

Points = npt.NDArray[np.int16]
Group = tuple[int, ...]  # Places of factors.


class Layout(NamedTuple):
    """The factors, as far as the arithmetic knows them, and how points are made of them."""

    signs: IntArray  # +1 or -1, or 0 if unknown.
    levels: IntArray  # 2, except for a qualitative factor with more.
    mirrored: bool = True
    backgrounds: int = 1  # How many levels of the many-level factors each point is run at.

    def where(self, chosen: Mask) -> Group:
        return tuple(np.flatnonzero(chosen).tolist())

    @property
    def signed(self) -> Group:
        return self.where(self.signs != 0)

    @property
    def unsigned(self) -> Group:
        return self.where((self.signs == 0) & (self.levels == 2))

    @property
    def two_level(self) -> Group:
        return self.where(self.levels == 2)

    @property
    def many_level(self) -> Group:
        return self.where(self.levels > 2)

    def points(self, raised: Mask, background: int = 0) -> Points:
        """Points with each raised factor at the end that its sign says raises the response."""
        spread = np.round(background * (self.levels - 1) / max(self.backgrounds - 1, 1))
        others = np.where(self.levels > self.backgrounds, spread, background % self.levels)
        return np.where(self.levels > 2, others, raised ^ (self.signs < 0)).astype(np.int16)


@dataclass(eq=False)
class Block:
    """The first of its orthogonal `columns` are its groups'; the rest only take up other effects.

    With no columns, it compares the levels of one factor, each at a point and its mirror.
    """

    groups: Sequence[Group]
    points: Points
    columns: FloatArray | None
    first_replications: int
    pooled: bool = False  # Whether it shares its variance with other blocks that say so.
    stage: int = 0
    replications: int = 0
    values: FloatArray = field(default_factory=lambda: np.empty((0, 0)))
    found: Contrasts = field(init=False)
    effects: Effects = field(init=False)
    keep: Mask = field(init=False)
    sure: Mask = field(init=False)

    def __post_init__(self) -> None:
        self.grouped = np.array([len(group) > 1 for group in self.groups])
        self.keep = np.ones(len(self.groups), dtype=bool)
        self.sure = np.zeros(len(self.groups), dtype=bool)

    def in_doubt(self) -> list[Group]:
        return [group for group, sure in zip(self.groups, self.sure, strict=True) if not sure]

    @property
    def alive(self) -> Mask:
        """The points that have a finished run."""
        return np.asarray(~np.isnan(self.values).all(axis=1))

    @property
    def comparisons(self) -> float:
        levels = len(self.points) // 2 if self.columns is None else 2
        return levels * (levels - 1) / 2

    def margins(self) -> FloatArray:
        """Half-widths of 95% intervals.

        A kept effect's rests on its own replications: real effects tend to rise and fall together
        with the random numbers, so a pool of them knows less than its size suggests.
        """
        found, borrowed = self.found, self.effects.margins(0.025)
        errors = np.sqrt(found.variances * found.shrinkage)
        own = Effects(found.estimates, errors, found.df, self.comparisons).margins(0.025)
        return np.where(self.keep & (found.df > 0), own, borrowed)

    def estimate(self) -> Contrasts:
        """The effect of each column, or the gap between the highest level and the lowest."""
        alive = self.alive
        if not alive.any():
            return Contrasts(*np.full((4, len(self.groups)), np.nan))
        if self.columns is None:
            weights = _widest_gap(self.values, alive)[:, alive]
        elif alive.all():
            weights = 2 * self.columns.T / len(self.columns)
        else:
            weights = least_squares_weights(self.columns[alive])
        return contrasts(weights[: len(self.groups)], self.values[alive])


def _widest_gap(values: FloatArray, alive: Mask) -> FloatArray:
    # A level that never finishes makes a gap that can't be measured.
    usable = alive.reshape(-1, 2).all(axis=0)
    if not usable.any():
        return np.full((1, len(values)), np.nan)
    sides = values.reshape(len(values) // 2, 2, -1)[:, usable]
    order = np.nanmean(sides, axis=2).mean(axis=1).argsort()
    weights = np.zeros((len(sides), 2))
    weights[order[0]], weights[order[-1]] = -(usable / usable.sum()), usable / usable.sum()
    return weights.reshape(1, -1)


def level_block(layout: Layout, factor: int) -> Block:
    """Every level of a qualitative factor, with the others half high and half low, both ways."""
    half = np.arange(len(layout.signs)) % 2 == 0
    points = np.tile(layout.points(np.array([half, ~half])), (layout.levels[factor], 1))
    points[:, factor] = np.arange(len(points)) // 2
    return Block([(factor,)], points, None, first_replications=3)


def crossed_block(
    layout: Layout, groups: Sequence[Group], raised: Mask, columns: FloatArray, replications: int
) -> Block:
    """The points, then their mirrors, and all that again at each background."""
    if layout.mirrored:
        raised, columns = np.vstack([raised, ~raised]), np.vstack([columns, -columns])
    count = layout.backgrounds
    points = np.vstack([layout.points(raised, each) for each in range(count)])
    backgrounds = np.repeat(np.eye(count)[:, 1:], len(columns), axis=0)
    return Block(
        groups, points, np.hstack([np.tile(columns, (count, 1)), backgrounds]), replications
    )


def spread_over(layout: Layout, groups: Sequence[Group], columns: FloatArray) -> Mask:
    """Each factor follows its group's column, and those in no group follow the last."""
    owners = np.full(len(layout.signs), -1)
    for place, group in enumerate(groups):
        owners[list(group)] = place
    return np.asarray(columns > 0)[:, owners]


def design_block(layout: Layout, groups: Sequence[Group], *, regular: bool = False) -> Block:
    """An orthogonal two-level design with a column for each group."""
    # The other factors move too, as one, so that effects are averaged over their levels.
    others = sum(map(len, groups)) < len(layout.two_level)
    columns = orthogonal_columns(len(groups) + others, layout.mirrored, regular)
    raised = spread_over(layout, groups, columns)
    block = crossed_block(layout, groups, raised, columns, 2)
    block.first_replications = int(np.clip(32 // len(block.points), 2, 4))
    return block


@lru_cache(maxsize=32)
def orthogonal_columns(count: int, mirrored: bool, regular: bool) -> FloatArray:
    """A Plackett-Burman design or a regular fraction, of resolution IV once it is mirrored."""
    # Mirroring frees the intercept's column for one more factor.
    needed = count - mirrored
    if needed < 2:
        matrix = np.array([[-1.0], [1.0]])[:, :needed][: needed + 1]
    elif regular:
        matrix = designs.fractional_factorial(needed, resolution=3).coded.to_numpy(float)
    else:
        matrix = designs.plackett_burman(needed).coded.to_numpy(float)
    return np.column_stack([matrix, np.ones(len(matrix))])[:, :count]
