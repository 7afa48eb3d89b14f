"""What `optimize` returns, and what it shows while it works."""

from dataclasses import field, replace

import pandas as pd

from simwidgets import _text
from simwidgets._result import Result, frozen
from simwidgets.factors import Factor, Level, column
from simwidgets.metamodels import Metamodel
from simwidgets.output import Interval
from simwidgets.procedures.optimization._aim import Limit
from simwidgets.procedures.optimization._landscape import Tried
from simwidgets.procedures.selection import Selection


@frozen
class Search(Result):
    """An optimization that has not ended: its `best` guess, and the `path` of guesses so far."""

    best: dict[str, Level]
    runs: int
    response: str
    goal: str | float
    start: dict[str, Level]
    path: pd.DataFrame
    _free: tuple[Factor, ...]  # The factors searched over.
    _choices: tuple[str, ...]  # The factors chosen among.
    _tried: Tried | None = field(compare=False)  # In the alternative of `best`.

    @property
    def summary(self) -> str:
        """The best guess so far."""
        return (
            f"After {_text.count(self.runs, 'run')}, the best guess is "
            f"{_text.settings(self._changeable())}. It has not been confirmed."
        )

    def _changeable(self) -> dict[str, Level]:
        names = {*self._choices, *(each.name for each in self._free)}
        return {name: value for name, value in self.best.items() if name in names}


@frozen
class Optimum(Search):
    """The best settings found, and how they did in fresh runs.

    `interval` is for the response's mean at `best`, `start_interval` for that at `start`, and
    `limited` has one for each limited response at `best`. `improvement` is the gain over the
    start, positive if better; None for a target, or if `best` is the start. `path` holds each
    stage's best guess, with a rough estimate of the response, by the runs spent until then.

    `metamodel` is a quadratic around `best`, if the budget allowed one. `shape` is "minimum",
    "maximum", "saddle", "ridge", or None if it is unclear; on a ridge, `equally_good` lists other
    settings that can't be told from `best`. `selection` is the race among qualitative alternatives.

    >>> import simwidgets as sw
    >>> def model(size, rng):
    ...     return (size - 3) ** 2 + rng.normal(0, 0.1)
    >>> found = sw.optimize(model, {"size": (0, 10)}, budget=200, progress=False)
    >>> round(found.best["size"], 1), found.shape, found.improvement.low > 0
    (3.0, 'minimum', True)
    """

    interval: Interval
    start_interval: Interval | None
    improvement: Interval | None
    limited: dict[str, Interval]
    shape: str | None
    metamodel: Metamodel | None
    equally_good: pd.DataFrame
    selection: Selection | None
    _limits: tuple[Limit, ...]

    @property
    def summary(self) -> str:
        """The best settings, the response there, and the gain over the start."""
        aim = {"minimize": "lowest", "maximize": "highest"}.get(str(self.goal))
        sought = f"the {aim} {self.response}"
        if not isinstance(self.goal, str):
            sought = f"a mean {self.response} of {_text.number(self.goal)}"
        if self._limits:
            bounds = (f"{each.response} {each}" for each in self._limits)
            sought += f" with {_text.listing(bounds, quote=False)}"
        means = {self.response: self.interval, **self.limited}
        found = _text.listing((f"{name} is {_said(means[name])}" for name in means), quote=False)
        return (
            f"The best settings found in {_text.count(self.runs, 'run')} for {sought} are "
            f"{_text.settings(self._changeable())}. In fresh runs there, the mean {found}."
            f"{self._against_start()}"
        )

    def _against_start(self) -> str:
        gain = self.improvement
        if self.best == self.start:
            return " That is the start: nothing better was found."
        if self.start_interval is None:
            return ""
        if gain is None:
            return f" At the start, {self.response} is {_said(self.start_interval)}."
        if gain.low > 0:
            return f" That is better than the start by {_said(gain)}."
        if gain.high < 0:
            loss = _said(replace(gain, estimate=-gain.estimate, low=-gain.high, high=-gain.low))
            return f" In {self.response}, that is worse than the start by {loss}."
        return f" Its gain over the start, {_said(gain)}, can't be told from none."

    def _tables(self) -> list[pd.DataFrame]:
        ends = {"start": self.start.values(), "best": self.best.values()}
        settings = pd.DataFrame({name: column(values) for name, values in ends.items()})
        settings.index = pd.Index(self.best, name="factor")
        return [settings, *([self.equally_good] if len(self.equally_good) else [])]


def _said(interval: Interval) -> str:
    if interval.half_width <= 1e-9 * abs(interval.estimate):
        return _text.number(interval.estimate)
    return _text.interval(interval.estimate, interval.low, interval.high, interval.level)
