"""Sequential bifurcation (Bettonvil and Kleijnen 1997), replicating a group while in doubt."""

import math

import numpy as np

from simwidgets.procedures.screening._blocks import (
    Block,
    Group,
    Layout,
    crossed_block,
    design_block,
)
from simwidgets.procedures.screening._trial import Trial

FIRST_REPLICATIONS = 5  # Of the group of all, which gives the first measure of the noise.
REPLICATIONS = 3


def bifurcate(trial: Trial, beside: list[Block]) -> None:
    """Halve each group that may hold an important factor. Unsigned ones get a design instead."""
    layout = trial.layout
    if layout.unsigned:
        beside = [*beside, design_block(layout, [(factor,) for factor in layout.unsigned])]
    kept = trial.next_stage([*beside, _group_block(layout, layout.signed, FIRST_REPLICATIONS)])
    while kept:
        halves = [half for group in kept for half in _halves(group)]
        kept = trial.next_stage([_group_block(layout, half, REPLICATIONS) for half in halves])


def bifurcation_runs(layout: Layout, important: int) -> int:
    """The runs for the signed factors, if that many matter and the noise is small."""
    count = len(layout.signed)
    splits = sum(min(2**depth, important) for depth in range(math.ceil(math.log2(count))))
    new_points = min(splits, count - 1) * (1 + layout.mirrored)
    ends = 4 if layout.mirrored and layout.unsigned else 2
    return layout.backgrounds * (ends * FIRST_REPLICATIONS + new_points * REPLICATIONS)


def _halves(group: Group) -> tuple[Group, Group]:
    # Splitting off a power of two takes the fewest runs.
    cut = 1 << (len(group) - 1).bit_length() - 1
    return group[:cut], group[cut:]


def _group_block(layout: Layout, group: Group, replications: int) -> Block:
    """Two points, with the signed factors raised up to the group and then through it."""
    ends = np.array([[group[0]], [group[-1] + 1]])
    raised = (np.arange(len(layout.signs)) < ends) & (layout.signs != 0)
    # The second column tells the points from their mirrors.
    columns = np.array([[-1.0, 1.0], [1.0, 1.0]])[:, : 1 + layout.mirrored]
    block = crossed_block(layout, [group], raised, columns, replications)
    block.pooled = True
    return block
