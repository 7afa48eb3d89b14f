"""Multi-stage group screening (Patel 1962; Kleijnen 1981, section 3)."""

from collections.abc import Sequence

import numpy as np

from simwidgets.procedures.screening._blocks import Block, Group, Layout, design_block
from simwidgets.procedures.screening._trial import Trial

FIRST_GROUPS = 12
MAX_PARTS = 95  # In one design of a later stage.
PARTS = 3  # Near e, for which the columns of all stages add up to the least.


def screen_groups(trial: Trial, beside: list[Block], given: Sequence[Group]) -> None:
    """Treat each group as one factor of a design; split those that matter, and go again."""
    kept = trial.next_stage(
        [*beside, design_block(trial.layout, first_groups(trial.layout, given))]
    )
    while kept:
        parts = [part for group in kept for part in _split(group, PARTS)]
        batches = [parts[start : start + MAX_PARTS] for start in range(0, len(parts), MAX_PARTS)]
        kept = trial.next_stage([design_block(trial.layout, batch) for batch in batches])


def first_groups(layout: Layout, given: Sequence[Group]) -> list[Group]:
    """Those given, the other signed factors in even groups, and each unsigned one alone."""
    taken = {factor for group in given for factor in group}
    signed = tuple(factor for factor in layout.signed if factor not in taken)
    alone = [(factor,) for factor in layout.unsigned if factor not in taken]
    return [*given, *_split(signed, FIRST_GROUPS), *alone]


def later_runs(layout: Layout, groups: Sequence[Group], important: int) -> int:
    """The runs after the first stage, if that many factors matter and the noise is small."""
    size, runs = max(map(len, groups)), 0
    while size > 1:
        columns = important * min(size, PARTS) + 1
        runs += 2 * (columns // 4 + 1) * 4 * (1 + layout.mirrored) * layout.backgrounds
        size = -(-size // PARTS)
    return runs


def _split(group: Group, parts: int) -> list[Group]:
    return [tuple(part.tolist()) for part in np.array_split(group, parts) if len(part)]
