"""The two ways to get more data: more replications, or a longer run."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from simwidgets._checks import choose_response
from simwidgets._result import FloatArray
from simwidgets.errors import InputError
from simwidgets.output import (
    MIN_LENGTH,
    Forecast,
    Goal,
    Interval,
    confidence_interval,
    project,
    replication_interval,
)
from simwidgets.runs import Runner

_PHASE = "precision"
# Identical values may hide an event that is rare but large.
_ENOUGH_IDENTICAL = 200


class Terminates(Exception):
    """The model's first run shows that it can't be lengthened."""


@dataclass
class Sample:
    """The data so far. `effort` is how many replications, or how long a run, gave it."""

    runner: Runner
    settings: Mapping[str, Any]
    response: str | None
    level: float
    warm_up: int | str | None
    values: FloatArray = field(default_factory=lambda: np.empty(0))
    effort: int = 0
    spent: int = 0
    ended: bool = False  # The model has no more to give.

    unit: ClassVar[str]
    pilot: ClassVar[int]
    least: ClassVar[int]
    limit: ClassVar[int]

    @property
    def restarts(self) -> bool:
        return False

    def grow(self, effort: int) -> None:
        raise NotImplementedError

    def interval(self) -> Interval:
        raise NotImplementedError

    def convincing(self, interval: Interval) -> bool:
        return interval.reliable

    def seconds(self) -> float | None:
        """What one run like the last takes."""
        return self.runner.seconds_per_run or None

    def forecast(self, interval: Interval, goal: Goal) -> Forecast | None:
        if len(self.values) < 2:
            return None
        try:
            return project(self.values, interval, goal, self.seconds())
        except InputError:  # No effort reaches the goal.
            return None

    @property
    def name(self) -> str | None:
        name = choose_response(self.response, self.runner.responses)
        return None if name == "response" else name


class Replications(Sample):
    unit = "replications"
    pilot = 20
    least = 2
    limit = 100_000

    def grow(self, effort: int) -> None:
        self.runner.expect(effort)
        wanted = range(self.effort, effort)
        (new,) = self.runner.values([self.settings], wanted, response=self.response, phase=_PHASE)
        self.values = np.append(self.values, new[~np.isnan(new)])
        self.effort = self.spent = effort

    def interval(self) -> Interval:
        found = replication_interval(self.values, self.level)
        deleted = self.warm_up if isinstance(self.warm_up, int) else 0
        return replace(found, deleted=deleted, _name=self.name)

    def convincing(self, interval: Interval) -> bool:
        varies = interval.half_width > 0
        return interval.reliable and (varies or len(self.values) >= _ENOUGH_IDENTICAL)


class LongRun(Sample):
    unit = "observations"
    pilot = 5_000
    least = MIN_LENGTH
    limit = 20_000_000
    _asked = 0

    @property
    def restarts(self) -> bool:
        return "run_length" in self.runner.description.takes

    def grow(self, effort: int) -> None:
        # A model may count its run_length in other units, such as minutes.
        asked = max(math.floor(effort * self._asked / self.effort), 1) if self.effort else effort
        series = self.runner.series(
            self.settings, length=asked, response=self.response, phase=_PHASE
        )
        short = len(series) < asked and not self.restarts
        if not self.effort and (short or len(series) < MIN_LENGTH):
            raise Terminates
        self.spent = len(series) + (self.spent if self.restarts else 0)
        self.ended = short or len(series) <= self.effort
        if len(series) > self.effort:
            self.values, self.effort, self._asked = series, len(series), asked

    def interval(self) -> Interval:
        found = confidence_interval(self.values, level=self.level, warm_up=self.warm_up)
        return replace(found, _name=self.name)

    def seconds(self) -> float | None:
        each = self.runner.seconds_per_run
        return each * self.runner.calls * self.effort / self.spent if each else None
