"""The runs of each alternative, with failed ones made up for, within a budget."""

from collections.abc import Mapping, Sequence

import numpy as np

from simwidgets._result import FloatArray, IntArray
from simwidgets.factors import Level
from simwidgets.runs import Runner

TRIES = 5  # After so many failures, an alternative most of whose runs fail is given up.


class Samples:
    """`values[i][r]` is alternative i's response in replication r."""

    def __init__(
        self,
        runner: Runner,
        points: Sequence[Mapping[str, Level]],
        *,
        response: str | None,
        phase: str,
        random_numbers: str,
        budget: int,
    ) -> None:
        self.runner, self.points, self.response = runner, points, response
        self.phase, self.random_numbers, self.budget = phase, random_numbers, budget
        self.values: list[FloatArray] = [np.empty(0) for _ in points]
        self.spent = np.zeros(len(points), dtype=np.int64)
        self.failed = np.zeros(len(points), dtype=np.int64)
        self.broken = np.zeros(len(points), dtype=bool)
        self._spares = 0

    @property
    def counts(self) -> IntArray:
        return np.array([len(each) for each in self.values], dtype=np.int64)

    @property
    def left(self) -> int:
        return self.budget - int(self.spent.sum())

    def extend(self, wanted: IntArray) -> bool:
        """Bring each up to so many values. False if failures used up the budget first."""
        counts = self.counts
        ranges = {
            place: range(counts[place], wanted[place])
            for place in np.flatnonzero(wanted > counts).tolist()
        }
        made = self._run(ranges, self.random_numbers)
        # A spare takes the other kind of random numbers, so it shares them with no other run.
        spare_numbers = "independent" if self.random_numbers == "common" else "common"
        for place, values in made.items():
            while (gaps := np.flatnonzero(np.isnan(values))[: self.left]).size:
                if self.failed[place] >= max(TRIES, self.spent[place] // 2 + 1):
                    self.broken[place] = True
                    break
                spares = range(self._spares, self._spares + len(gaps))
                self._spares = spares.stop
                values[gaps] = self._run({place: spares}, spare_numbers)[place]
        for place, values in made.items():
            self.values[place] = np.append(self.values[place], values[~np.isnan(values)])
        return bool(((self.counts >= wanted) | self.broken).all())

    def _run(self, ranges: Mapping[int, range], random_numbers: str) -> dict[int, FloatArray]:
        table = self.runner.values(
            [self.points[place] for place in ranges],
            list(ranges.values()),
            response=self.response,
            phase=self.phase,
            random_numbers=random_numbers,
        )
        made, first = {}, min(each.start for each in ranges.values())
        for (place, each), row in zip(ranges.items(), table, strict=True):
            made[place] = row[each.start - first : each.stop - first].copy()
            self.spent[place] += len(each)
            self.failed[place] += np.isnan(made[place]).sum()
        return made
