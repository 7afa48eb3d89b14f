"""What running to a precision found."""

from dataclasses import field

import pandas as pd

from simwidgets._result import FloatArray, Result, frozen
from simwidgets._text import number
from simwidgets.output import Forecast, Goal, Interval


@frozen
class Precision(Result):
    """The last `interval`, and whether it `reached` the precision asked for and can be trusted.

    `observations` counts all that were generated: replications for a terminating model, and for a
    steady-state one the observations of every run. `run_length` is the length of the last of those
    runs, or None for replications. `history` has columns effort, estimate, low, high and reliable.
    `forecast` says from these data what the precision takes, if anything can reach it.

    >>> import simwidgets as sw
    >>> found = sw.run_to_precision(lambda rng: rng.normal(10), absolute=0.01, method="fixed")
    >>> found.observations, found.reached, found.forecast.needed > 10_000
    (20, False, True)
    """

    interval: Interval
    observations: int
    reached: bool
    run_length: int | None
    history: pd.DataFrame
    forecast: Forecast | None = None
    _goal: Goal = field(compare=False)
    # A fixed sample serves as a pilot for other goals: its values, and the seconds of one run.
    _pilot: tuple[FloatArray, float | None] | None = field(default=None, compare=False)

    @property
    def summary(self) -> str:
        if self.reached:
            return f"{self.interval.summary} That meets the goal of {self._goal}."
        if self.interval.half_width <= self._goal.half_width(self.interval.estimate):
            return self.interval.summary
        return (
            f"{self.interval.summary} That is ±{number(self.interval.half_width, 2)}, short of "
            f"the goal of {self._goal}."
        )
