"""What `select_best` returns."""

from dataclasses import field

import pandas as pd

from simwidgets import _text
from simwidgets._result import Result, frozen
from simwidgets.factors import Level
from simwidgets.output import Interval


@frozen
class Selection(Result):
    """The best of some alternatives, and how the others fell behind.

    `contenders` are those still in the race, `best` first: only `best`, unless the method is
    "subset" or the race was cut short. `probability` is the promise that was kept, or None.
    `interval` is for the mean of `best`, from fresh runs; None if there were none.

    `ranking` has a row for each alternative, indexed by its place among those given. Its `mean`
    comes from the race, which flatters the winner. `behind` is how much worse it did than `best`
    over the replications that both ran.

    >>> import simwidgets as sw
    >>> def model(size, rng):
    ...     return size + rng.normal()
    >>> found = sw.select_best(model, [{"size": 3}, {"size": 1}], indifference=1, progress=False)
    >>> found.ranking["verdict"].to_dict()
    {1: 'best', 0: 'dropped'}
    """

    best: dict[str, Level]
    contenders: tuple[dict[str, Level], ...]
    runs: int
    probability: float | None
    interval: Interval | None
    ranking: pd.DataFrame
    method: str
    indifference: float
    goal: str
    response: str
    # How far each `alternative` was `behind` the leader, at each look after so many `runs` of it.
    _history: pd.DataFrame = field(compare=False)

    @property
    def summary(self) -> str:
        """Which is best, and what is promised of it."""
        labels = self.ranking["settings"].tolist()
        runs, left = _text.count(self.runs, "run"), len(self.contenders)
        aim = f"{'lowest' if self.goal == 'minimize' else 'highest'} mean {self.response}"
        if self.probability is None:
            verdict = (
                f"After {runs}, {left:,} of {len(labels):,} alternatives "
                f"{'is' if left == 1 else 'are'} still in the race for the {aim}, and nothing is "
                f"promised. The leader is {labels[0]}."
            )
        elif self.method == "subset":
            verdict = (
                f"After {runs}, {left:,} of {len(labels):,} alternatives "
                f"{'is' if left == 1 else 'are'} kept. With probability "
                f"{_text.percent(self.probability)} or more, the one with the {aim} is kept. "
                f"The leader is {labels[0]}."
            )
        else:
            verdict = (
                f"The best of {len(labels):,} alternatives is {labels[0]}, found in {runs}. If the "
                f"{aim} leads by {_text.number(self.indifference)} or more, this choice is right "
                f"with probability {_text.percent(self.probability)} or more."
            )
        if (mean := self.interval) is None:
            return verdict
        value = _text.interval(mean.estimate, mean.low, mean.high, mean.level)
        return f"{verdict} In fresh runs its mean {self.response} is {value}."

    def _tables(self) -> list[pd.DataFrame]:
        return [self.ranking]
