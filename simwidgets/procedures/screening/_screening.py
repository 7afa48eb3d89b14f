"""What `screen` returns, and how it is read off the findings."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from simwidgets import _text
from simwidgets._result import Result, frozen
from simwidgets.advice import Advice
from simwidgets.factors import Factor, Level, decode, plain
from simwidgets.procedures.screening._doubts import is_open
from simwidgets.procedures.screening._trial import Finding, Trial


@frozen
class Screening(Result):
    """Which factors matter, and where to hold the others.

    `important` includes `undecided`, those that the runs could not rule out. `held` gives each
    dropped factor the middle of its range or its first level, fit for `fixed=`.

    `effects` has a row for each factor, the largest first: the change in the response from its low
    to its high, with a 95% interval. For a qualitative factor with over two levels it is the gap
    between the highest level and the lowest. It is NaN for a factor tested only within a group.
    `stages` has a row for each group or factor tested, with effects in the direction of the signs.

    >>> import simwidgets as sw
    >>> def model(a, b, rng):
    ...     return 3 * a + rng.normal()
    >>> sw.screen(model, {"a": (0, 1), "b": (0, 8)}, threshold=1, progress=False).held
    {'b': 4.0}
    """

    important: tuple[str, ...]
    undecided: tuple[str, ...]
    held: dict[str, Level]
    runs: int
    effects: pd.DataFrame
    stages: pd.DataFrame
    method: str
    threshold: float
    response: str
    _names: tuple[str, ...]  # In the order given.

    @property
    def summary(self) -> str:
        """Which factors matter."""
        sure = self.effects.index[self.effects["verdict"] == "important"].tolist()
        among = _text.count(len(self.effects), "factor")
        response = "the response" if self.response == "response" else self.response
        change = f"{response} by {_text.number(self.threshold)} or more"
        if sure:
            verb = "changes" if len(sure) == 1 else "change"
            parts = [f"Of {among}, {len(sure):,} {verb} {change}: {_text.listing(sure)}."]
        else:
            parts = [f"Of {among}, none was found to change {change}."]
        if self.undecided:
            verb = "is" if len(self.undecided) == 1 else "are"
            parts.append(f"{_text.count(len(self.undecided), 'factor')} {verb} still in doubt.")
        if self.held and self.important:
            others = f"{len(self.held):,}" if len(self.held) > 1 else "one"
            parts.append(f"The other {others} can be held still.")
        return " ".join([*parts, f"This took {_text.count(self.runs, 'run')}."])

    def _tables(self) -> list[pd.DataFrame]:
        return [self.effects[self.effects["estimate"].notna()]] if self.important else []


def last_findings(findings: Sequence[Finding], count: int) -> list[Finding]:
    """For each factor, the latest finding on it or on a group that holds it."""
    last = [Finding(0, (), "undecided")] * count
    for finding in findings:
        for factor in finding.group:
            last[factor] = finding
    return last


def held_value(factor: Factor) -> Level:
    """The middle of the range on the factor's scale, or the first of qualitative levels."""
    value: Level = plain(decode(factor, [-1 if factor.qualitative else 0])[0])
    return value


def read_screening(
    trial: Trial,
    factors: Sequence[Factor],
    held: Sequence[Level],
    advice: Iterable[Advice] = (),
    **fields: Any,
) -> Screening:
    names = [factor.name for factor in factors]
    findings = trial.findings()
    last = last_findings(findings, len(names))
    alone = np.array([len(each.group) == 1 for each in last])
    direction = np.where(alone, np.where(trial.layout.signs < 0, -1, 1), np.nan)
    effects = _intervals(last, direction, trial.threshold).set_axis(pd.Index(names, name="factor"))
    effects["verdict"] = ["undecided" if is_open(each) else each.verdict for each in last]
    effects["stage"] = [each.stage for each in last]
    stages = _intervals(findings, 1, trial.threshold)
    stages.insert(0, "stage", [each.stage for each in findings])
    stages.insert(1, "factors", [tuple(names[place] for place in each.group) for each in findings])
    stages["verdict"] = [each.verdict for each in findings]
    dropped = effects["verdict"].to_numpy() == "dropped"
    return Screening(
        important=tuple(effects.index[~dropped]),
        undecided=tuple(effects.index[effects["verdict"] == "undecided"]),
        held={names[place]: held[place] for place in np.flatnonzero(dropped).tolist()},
        runs=trial.runs,
        effects=effects.iloc[np.lexsort([-effects["estimate"].abs().fillna(-1), dropped])],
        stages=stages,
        _names=tuple(names),
        threshold=trial.threshold,
        advice=tuple(advice),
        **fields,
    )


def _intervals(findings: Sequence[Finding], direction: Any, threshold: float) -> pd.DataFrame:
    estimates = np.array([each.estimate for each in findings]) * direction
    margins = np.array([each.margin for each in findings])
    # Where noise cancels, what is left of it is rounding.
    estimates, margins = (np.where(abs(x) < 1e-9 * threshold, 0, x) for x in (estimates, margins))
    return pd.DataFrame(
        {"estimate": estimates, "low": estimates - margins, "high": estimates + margins}
    )
