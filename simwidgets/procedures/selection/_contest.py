"""A whole selection on an open runner: the race, its progress, and the winner's fresh runs."""

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np

from simwidgets._checks import choose_response
from simwidgets._monitor import current_monitor
from simwidgets.advice import Advice
from simwidgets.errors import InputError, Stopped
from simwidgets.factors import Level
from simwidgets.output import Interval, replication_interval
from simwidgets.procedures.selection._plan import RULES, Plan
from simwidgets.procedures.selection._race import Race
from simwidgets.procedures.selection._samples import Samples
from simwidgets.procedures.selection._selection import Selection
from simwidgets.runs import Runner

DIRECTIONS = {"minimize": -1, "maximize": 1}


class Contest:
    """`points` maps each alternative's place, as the user gave them, to its settings."""

    def __init__(
        self,
        runner: Runner,
        points: Mapping[int, Mapping[str, Level]],
        plan: Plan,
        response: str | None,
        indifference: float,
        goal: str,
        phase: str,
    ) -> None:
        self.runner, self.plan, self.goal = runner, plan, goal
        self.places = np.array(list(points))
        self.samples = Samples(
            runner,
            list(points.values()),
            response=response,
            phase=phase,
            random_numbers=RULES[plan.method].random_numbers,
            budget=plan.budget - plan.confirmation,
        )
        self.race = Race(self.samples, plan, indifference, DIRECTIONS[goal])
        self.calls_before = runner.calls

    def hold(self) -> Selection:
        self._expect(self.plan.pilot)
        try:
            for _ in self.race.looks():
                self._report()
            if not self.race.racing.any():
                raise InputError("No run of any alternative finished. Mend the model first.")
            found = self._so_far(list(self.race.doubts()))
            return self._confirmed(found) if self.plan.confirmation else found
        except Stopped as stop:
            message = "It was stopped early. Call it again with the same store= to carry on."
            begun = self.samples.counts.any()
            stop.partial = (
                self._so_far([Advice("stopped", "unreliable", message)]) if begun else None
            )
            raise

    def _expect(self, each: int) -> None:
        runs = self.samples.spent.sum() + each * self.race.racing.sum() + self.plan.confirmation
        self.runner.expect(self.calls_before + min(int(runs), self.plan.budget))

    def _report(self) -> None:
        # A race seldom says how long it will last, so guess at half as long again.
        self._expect(0 if self.race.finished else int(self.samples.counts.max()) // 2)
        if monitor := current_monitor():
            monitor.partial = self._so_far()
            monitor.message = (
                f"{self.race.racing.sum():,} of {len(self.places):,} still in the race"
            )

    def _so_far(self, advice: Sequence[Advice] = ()) -> Selection:
        race, samples = self.race, self.samples
        ranking, history = race.ranking(), race.history()
        contenders = [dict(samples.points[place]) for place in ranking.index[: race.racing.sum()]]
        ranking.index = ranking.index.map(lambda place: self.places[place])
        history["alternative"] = self.places[history["alternative"].to_numpy(int)]
        return Selection(
            best=dict(contenders[0]),
            contenders=tuple(contenders),
            runs=int(samples.spent.sum()),
            probability=self.plan.probability if race.finished else None,
            interval=None,
            ranking=ranking,
            method=self.plan.method,
            indifference=race.indifference,
            goal=self.goal,
            response=choose_response(samples.response, self.runner.responses),
            advice=tuple(advice),
            _history=history,
        )

    def _confirmed(self, found: Selection) -> Selection:
        if monitor := current_monitor():
            monitor.message = "Fresh runs of the best"
        runs = self.plan.confirmation
        values = self.runner.values(
            [found.best], runs, response=found.response, phase=f"{self.samples.phase} confirmation"
        )[0]
        finished = values[~np.isnan(values)]
        interval: Interval | None = None
        if len(finished):
            interval = replication_interval(finished, 0.95)
            interval = dataclasses.replace(interval, _name=found.response)
        doubts = [each for each in interval.advice if each.severity != "note"] if interval else []
        advice = (*found.advice, *doubts)
        return dataclasses.replace(found, runs=found.runs + runs, interval=interval, advice=advice)
