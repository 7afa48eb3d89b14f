"""Running the alternatives until a rule has dropped all but one."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import stats

from simwidgets import _text
from simwidgets._result import FloatArray
from simwidgets.advice import Advice
from simwidgets.procedures.selection._plan import RULES, Plan
from simwidgets.procedures.selection._rule import Tally, next_look
from simwidgets.procedures.selection._samples import Samples


class Race:
    """`direction` is +1 if more is better, and -1 if less is."""

    def __init__(self, samples: Samples, plan: Plan, indifference: float, direction: int) -> None:
        self.samples, self.plan = samples, plan
        self.indifference, self.direction = indifference, direction
        self.racing = np.ones(len(samples.points), dtype=bool)
        self.finished = False
        self.labels = [_text.settings(point) or "the defaults" for point in _differing(samples)]
        self._looks: list[tuple[int, int, float]] = []

    def looks(self) -> Iterator[None]:
        """Run the race, pausing after each look at the means."""
        samples, pilot = self.samples, self.plan.pilot
        complete = samples.extend(np.full(len(self.racing), pilot))
        self.racing &= ~samples.broken
        entrants = np.flatnonzero(self.racing)
        if not complete or len(entrants) < 2:
            if not samples.counts[entrants].any():
                # For there to be an answer, however doubtful.
                self.racing = samples.counts > 0
            self._record(self.tally())
            return
        first = self.direction * np.array([samples.values[place] for place in entrants])
        probability = max(self.plan.probability, 1 / len(entrants) + 1e-9)
        rule = RULES[self.plan.method](first, self.indifference, probability)
        quota = np.zeros(len(self.racing))
        quota[entrants] = rule.quota
        while complete and self.racing.any():
            self._record(tally := self.tally())
            self.racing[entrants] = rule.survivors(Tally._make(each[entrants] for each in tally))
            short = self.racing & (tally.runs < quota)
            self.finished = self.racing.sum() == 1 or not short.any()
            yield
            if self.finished or samples.left < short.sum():
                return
            runs = int(tally.runs[short].max())
            wanted = np.minimum(quota, min(next_look(runs), runs + samples.left // short.sum()))
            complete = samples.extend(np.where(short, wanted, 0).astype(np.int64))
            # The last one stays, for there to be an answer.
            if (self.racing & ~samples.broken).any():
                self.racing &= ~samples.broken
            else:
                return

    def tally(self) -> Tally:
        values = self.samples.values
        means = [self.direction * each.mean() if len(each) else -np.inf for each in values]
        squares = [each.var() * len(each) if len(each) else 0.0 for each in values]
        return Tally(self.samples.counts, np.array(means), np.array(squares), self.racing.copy())

    def history(self) -> pd.DataFrame:
        return pd.DataFrame(self._looks, columns=["alternative", "runs", "behind"])

    def ranking(self) -> pd.DataFrame:
        """Those still racing by their means, then the dropped by how far behind they were."""
        samples, tally = self.samples, self.tally()
        best = int(tally.leader().argmax())
        verdicts = np.select([self.racing, samples.broken], ["in the race", "failed"], "dropped")
        verdicts = verdicts.astype(object)
        if self.finished and self.racing.sum() == 1:
            verdicts[best] = "best"
        means = np.where(tally.runs > 0, self.direction * tally.means, np.nan)
        behind = np.array([self._behind(place, best) for place in range(len(means))])
        table = pd.DataFrame(
            {
                "settings": self.labels,
                "mean": means + 0.0,
                "behind": behind,
                "runs": samples.spent.copy(),
                "verdict": verdicts.tolist(),
            }
        ).rename_axis("alternative")
        order = np.lexsort([behind, np.arange(len(means)) != best, samples.broken, ~self.racing])
        return table.iloc[order]

    def _behind(self, place: int, best: int) -> float:
        own, leaders = self.samples.values[place], self.samples.values[best]
        if self.samples.random_numbers == "common":
            own, leaders = own[: len(leaders)], leaders[: len(own)]
        if not (len(own) and len(leaders)):
            return np.nan
        return float(self.direction * (leaders.mean() - own.mean())) + 0.0

    def _record(self, tally: Tally) -> None:
        places = np.flatnonzero(tally.racing & (tally.runs > 0))
        if len(places):
            self._looks += zip(places, tally.runs[places], tally.behind()[places], strict=True)

    def doubts(self) -> Iterator[Advice]:
        samples = self.samples
        if samples.broken.any():
            failing = _text.listing(np.array(self.labels)[samples.broken])
            message = (
                f"Most runs failed for {failing}, so the race went on without "
                f"{'it' if samples.broken.sum() == 1 else 'them'}. Mend the model, and run again."
            )
            yield Advice(
                "failed_alternative", "warning" if self.finished else "unreliable", message
            )
        if not self.finished and (self.racing & ~samples.broken).sum() > 1:
            message = (
                f"The budget ended with {self.racing.sum():,} alternatives still in the race, so "
                "the leader may not be the best. Raise the budget or the indifference."
            )
            yield Advice("budget_ended", "unreliable", message)
        best = int(self.tally().leader().argmax())
        ours = samples.values[best]
        if tied := [
            label
            for place, label in enumerate(self.labels)
            if place != best and np.array_equal(samples.values[place], ours)
        ]:
            message = (
                f"{_text.listing(tied)} gave the same response as the best in every run. Either "
                "will do; if they should differ, check that the model uses those settings."
            )
            yield Advice("tie", "note", message)
        if RULES[self.plan.method].needs_equal_variances and _variances_differ(samples.values):
            message = (
                "This method assumes that all alternatives are equally noisy, and they are not, "
                "so its promise may not hold. Use method='auto'."
            )
            yield Advice("unequal_variances", "warning", message)


def _differing(samples: Samples) -> list[dict[str, object]]:
    """The points without the settings that all share, which only lengthen their labels."""
    first = samples.points[0]
    shared = {name for name in first if all(p.get(name, ()) == first[name] for p in samples.points)}
    return [{name: p[name] for name in p if name not in shared} for p in samples.points]


def _variances_differ(values: list[FloatArray]) -> bool:
    """Brown and Forsythe's test, which skewed responses don't fool."""
    usable = [each for each in values if len(each) > 2]
    if len(usable) < 2 or not any(np.ptp(each) for each in usable):
        return False
    with np.errstate(divide="ignore", invalid="ignore"):
        return bool(stats.levene(*usable).pvalue < 0.01)
