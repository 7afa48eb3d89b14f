"""An optimization under way: the link from its searches to the runner and to the screen."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from simwidgets._checks import choose_response
from simwidgets._monitor import current_monitor
from simwidgets._result import FloatArray
from simwidgets._text import settings
from simwidgets.factors import Level, column
from simwidgets.procedures.optimization._aim import Aim
from simwidgets.procedures.optimization._inputs import Problem
from simwidgets.procedures.optimization._optimum import Search
from simwidgets.procedures.optimization._space import Space
from simwidgets.procedures.optimization._trials import Trials
from simwidgets.runs import Runner


class Work:
    def __init__(
        self,
        runner: Runner,
        problem: Problem,
        aim: Aim,
        start: dict[str, Level],
        response: str | None,
        seed: int,
    ) -> None:
        self.runner, self.problem, self.aim, self.start = runner, problem, aim, start
        self.searches: list[Trials] = []
        self._asked, self._seed = response, seed
        self._limited = [limit.response for limit in aim.limits]
        self._guesses: list[tuple[int, dict[str, Level], float]] = []

    @property
    def response(self) -> str:
        """The one asked for, or the only one without a limit. Known once a run has finished."""
        known = self.runner.responses
        others = [name for name in known if name not in self._limited]
        return choose_response(self._asked, others if self._asked is None and others else known)

    def values(
        self, points: Sequence[dict[str, Level]], replications: Any, phase: str
    ) -> FloatArray:
        """Points by replications by the aim's responses."""
        if not self.runner.responses and self._asked is None and self._limited:
            self.runner.values(points, replications, response=self._limited, phase=phase)
        first: Any = self.response if self.runner.responses else self._asked
        return self.runner.values(
            points, replications, response=[first, *self._limited], phase=phase
        )

    def search(self, alternative: dict[str, Level], budget: int) -> FloatArray:
        """The best point within one alternative, coded."""
        space = Space(self.problem.free, self.start | alternative)
        rng = np.random.default_rng([self._seed, len(self.searches)])

        def note(point: dict[str, Level], estimate: float, stage: str) -> None:
            self._guesses.append((self.runner.calls, point, float(estimate)))
            self.announce(f"{stage}, with {settings(alternative)}" if alternative else stage)
            if monitor := current_monitor():
                monitor.partial = self.so_far()

        self.searches.append(Trials(space, self.aim, self._simulate, budget, rng, note))
        return self.problem.method.search(self.searches[-1])

    def announce(self, stage: str) -> None:
        if monitor := current_monitor():
            monitor.message = stage

    def so_far(self) -> Search | None:
        if not self._guesses:
            return None
        best = self._guesses[-1][1]
        return Search(**self.record(best))

    def record(self, best: dict[str, Level]) -> dict[str, Any]:
        """The fields of a `Search` whose best point is this."""
        runs, points, estimates = zip(*self._guesses, strict=True) if self._guesses else [()] * 3
        path = self.table(points)
        path[self.response] = np.array(estimates, dtype=float)
        trials = self.search_of(best)
        return {
            "best": dict(best),
            "runs": self.runner.calls,
            "response": self.response,
            "goal": self.aim.goal,
            "start": dict(self.start),
            "path": path.set_axis(pd.Index(runs, name="runs", dtype=int)),
            "_free": self.problem.free,
            "_choices": tuple(self.problem.alternatives[0]),
            "_tried": None if trials is None else trials.tried(),
        }

    def search_of(self, point: dict[str, Level]) -> Trials | None:
        """The search within this point's alternative."""
        for trials, alternative in zip(self.searches, self.problem.alternatives, strict=False):
            if alternative.items() <= point.items():
                return trials
        return None

    def table(self, points: Sequence[dict[str, Level]]) -> pd.DataFrame:
        return pd.DataFrame({name: column(each[name] for each in points) for name in self.start})

    def _simulate(
        self, points: Sequence[dict[str, Level]], replications: Sequence[int]
    ) -> FloatArray:
        # The runner takes each point once in a call, with one range of replications.
        stretches: dict[tuple[Level, ...], list[list[int]]] = defaultdict(list)
        for run, point in enumerate(points):
            own = stretches[tuple(point.values())]
            if own and replications[own[-1][-1]] + 1 == replications[run]:
                own[-1].append(run)
            else:
                own.append([run])
        values = np.empty((len(points), 1 + len(self._limited)))
        for turn in range(max(map(len, stretches.values()))):
            batch = [own[turn] for own in stretches.values() if turn < len(own)]
            ranges = [range(replications[runs[0]], replications[runs[-1]] + 1) for runs in batch]
            found = self.values([points[runs[0]] for runs in batch], ranges, "search")
            first = min(each.start for each in ranges)
            for row, runs, asked in zip(found, batch, ranges, strict=True):
                values[runs] = row[asked.start - first : asked.stop - first]
        return values
