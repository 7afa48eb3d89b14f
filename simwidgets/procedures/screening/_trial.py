"""Running blocks within a budget, and replicating each only while its verdicts are in doubt."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from simwidgets._result import FloatArray
from simwidgets.advice import Advice
from simwidgets.procedures.screening._blocks import Block, Group, Layout, Points, design_block
from simwidgets.procedures.screening._effects import judge, lenth, pool, with_errors

# Makes the given replications of each point, under "common" or "independent" random numbers.
Simulate = Callable[[Points, Sequence[range], str], Sequence[FloatArray]]

TRIES = 4  # A point whose runs have all failed so far is given up after this many.


class Finding(NamedTuple):
    """A verdict on a group. Its effect is that of raising it, as `Layout.points` does."""

    stage: int
    group: Group
    verdict: str  # "important", "split", "undecided" or "dropped"
    estimate: float = math.nan
    margin: float = math.nan  # Half of a 95% interval.


class Trial:
    """The state of one screening. It knows a model only through `simulate`."""

    def __init__(self, simulate: Simulate, layout: Layout, threshold: float, budget: int) -> None:
        self.simulate, self.layout = simulate, layout
        self.threshold, self.budget = threshold, budget
        self.runs = 0
        self.stage = 0
        self.blocks: list[Block] = []
        self.notes: list[Finding] = []  # Findings that come from no block.
        self.advice: list[Advice] = []
        self.on_progress: Callable[[], None] = lambda: None
        self._values: dict[tuple[bytes, str], FloatArray] = {}

    def run(self, points: Points, replications: int, numbers: str = "common") -> FloatArray | None:
        """Points by replications, reusing earlier runs. None if the budget won't stretch to it."""
        keys = [(point.tobytes(), numbers) for point in points]
        had = {key: len(self._values.get(key, ())) for key in keys}
        short = {key: place for place, key in enumerate(keys) if had[key] < replications}
        wanted = [range(had[key], replications) for key in short]
        if self.runs + (cost := sum(map(len, wanted))) > self.budget:
            return None
        if short:
            made = self.simulate(points[list(short.values())], wanted, numbers)
            for key, values in zip(short, made, strict=True):
                self._values[key] = np.append(self._values.get(key, ()), values)
            self.runs += cost
        return np.array([self._values[key][:replications] for key in keys])

    def next_stage(self, blocks: Sequence[Block]) -> list[Group]:
        """Test these blocks, and return the groups that must be split.

        Single factors left in doubt wait for `finish`, so that they can't starve later stages.
        """
        self.stage += 1
        self._run_together({block: block.first_replications for block in blocks})
        begun = [block for block in blocks if self._begin(block)]
        self.blocks += begun
        self._settle(begun, lambda block: bool((block.grouped & ~block.sure).any()))
        for block in begun:
            block.sure |= block.grouped
        if not any(block.alive.any() for block in begun):
            return []
        return [
            group
            for block in begun
            for group, keep in zip(block.groups, block.keep, strict=True)
            if keep and len(group) > 1
        ]

    def finish(self) -> None:
        """Settle the single factors, moving the last few of a design to a smaller one."""
        blocks = [block for block in self.blocks if block.replications > 1]
        while blocks := [block for block in blocks if block.in_doubt()]:
            self._settle(blocks, lambda block: bool(block.in_doubt()) and not self._narrowed(block))
            if blocks := [small for block in blocks if (small := self._narrowed(block))]:
                self.next_stage(blocks)
                blocks = [block for block in blocks if block.replications]

    def _narrowed(self, block: Block) -> Block | None:
        """A design for the factors in doubt, if it is far smaller and can be afforded.

        An effect that varies between replications needs many of those, and few points.
        """
        if len(block.groups) < 2 or not block.in_doubt() or not block.alive.all():
            return None
        small = design_block(self.layout, block.in_doubt())
        worthwhile = 2 * len(small.points) < len(block.points) <= self.budget - self.runs
        return small if worthwhile else None

    def findings(self) -> list[Finding]:
        found = list(self.notes)
        for block in self.blocks:
            margins = block.margins()
            for place, group in enumerate(block.groups):
                if block.keep[place] and len(group) > 1:
                    verdict = "split"
                elif block.sure[place]:
                    verdict = "important" if block.keep[place] else "dropped"
                else:
                    verdict = "undecided"
                estimate = float(block.effects.estimates[place])
                found.append(Finding(block.stage, group, verdict, estimate, float(margins[place])))
        return sorted(found, key=lambda finding: finding.stage)

    def _begin(self, block: Block) -> bool:
        block.stage = self.stage
        if block.first_replications > 1:
            begun = self._replicate(block, block.first_replications)
            if begun and self._some_vary_widely(block):
                # Then others may too, and agree in two replications only by chance.
                self._replicate(block, 3)
            return begun
        # Without replications, noise shows only if it differs from run to run.
        return self._extend(block, 1, "independent")

    def _some_vary_widely(self, block: Block) -> bool:
        large = (block.found.variances > (self.threshold / 2) ** 2).any()
        return bool(large and pool(block.found.variances, block.found.df).uneven)

    def _extend(self, block: Block, replications: int, numbers: str = "common") -> bool:
        if (values := self.run(block.points, replications, numbers)) is not None:
            block.values, block.replications = values, replications
            block.found = block.estimate()
        return values is not None

    def _replicate(self, block: Block, wanted: int) -> bool:
        """Go up to that many replications, or as near as the budget allows."""
        return any(
            self._extend(block, each) for each in range(wanted, max(block.replications, 1), -1)
        )

    def _settle(self, blocks: Sequence[Block], in_doubt: Callable[[Block], bool]) -> None:
        while blocks:
            self._review(blocks)
            self.on_progress()
            wanted = {
                block: block.replications + max(1, block.replications // 3)
                for block in blocks
                if in_doubt(block) and not _hopeless(block)
            }
            self._run_together(wanted)
            blocks = [block for block in wanted if self._replicate(block, wanted[block])]

    def _run_together(self, wanted: Mapping[Block, int]) -> None:
        """Make several blocks' runs in one batch where they fit, to keep the workers busy."""
        for count in sorted(set(wanted.values()) - {1}):
            self.run(np.vstack([block.points for block in wanted if wanted[block] == count]), count)

    def _review(self, blocks: Sequence[Block]) -> None:
        shared = None
        if family := [block.found for block in self.blocks if block.pooled]:
            shared = pool(*np.hstack([(each.variances, each.df) for each in family]))
            # Each new point of a bifurcation serves two groups.
            shared = shared._replace(df=shared.df / 2)
        for block in blocks:
            found = block.found
            if block.replications == 1:
                block.effects = lenth(found.estimates)
            else:
                common = shared if shared and block.pooled else pool(found.variances, found.df)
                block.effects = with_errors(found, common)._replace(comparisons=block.comparisons)
            count = len(self.layout.signs)
            keep, sure = judge(block.effects, self.threshold, block.grouped, count)
            # A group's verdict stands, since later stages are built on it.
            block.keep = np.where(block.grouped & block.sure, block.keep, keep)
            block.sure = block.sure | sure


def _hopeless(block: Block) -> bool:
    """Whether all that is in doubt hangs on points that always fail."""
    return block.replications >= TRIES and bool(np.isnan(block.found.estimates[~block.sure]).all())
