"""Step 10: the answer, measured on fresh runs that had no part in choosing it."""

import dataclasses
import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simwidgets import _text
from simwidgets._checks import whole
from simwidgets._result import Result, frozen
from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.factors import Factor, level_count
from simwidgets.output import replication_interval
from simwidgets.study._context import Context, Outcome, Proposal, Remedy, middle, spent
from simwidgets.study._step import Step

_MEASURED = 5
_NAMED = 3
_LEAST_REPLICATIONS = 30
_MOST_AVERAGED = 8
_ENDS = ["estimate", "low", "high"]

Point = dict[str, Any]


@frozen
class Conclusion(Result):
    """The result of step 10. `estimates` has the headline figures, each with its 95% interval."""

    question: str
    estimates: pd.DataFrame
    _sentence: str
    _measure: str
    _changes: bool

    @property
    def summary(self) -> str:
        return self._sentence

    def _tables(self) -> list[pd.DataFrame]:
        return [self.estimates[_ENDS].rename_axis(self._measure)]


class _Change(NamedTuple):
    factor: Factor
    start: Any
    end: Any

    @property
    def label(self) -> str:
        return f"{self.factor.name}: {_text.setting(self.start)} → {_text.setting(self.end)}"


def _largest_changes(context: Context) -> tuple[list[_Change], pd.DataFrame]:
    if (metamodel := context.steps[8].result) is None:
        raise InputError("The experiment's runs are not in the study file. Run step 7 again.")
    factors = {factor.name: factor for factor in metamodel.factors}
    table = metamodel._effects().head(_MEASURED)
    return [_Change(factors[row.factor], row.start, row.end) for row in table.itertuples()], table


def propose(context: Context, replications: int | None = None) -> Proposal:
    if context.goal != "explore":
        if replications:
            raise InputError("Step 9 has already confirmed its answer. Leave replications out.")
        return Proposal({}, "Step 9 measured its choice on fresh runs, so none are needed here.")
    if replications is None:
        combinations = int(math.prod(map(level_count, _averaged(context))))
        usual = max(_LEAST_REPLICATIONS, context.steps[7].decision["replications"] // combinations)
        replications = 0 if context.setup.by_sheets else usual
    changes, _ = _largest_changes(context)
    if not whole("replications", replications, least=0) or not changes:
        return Proposal({"replications": 0}, "The answer is the metamodel's, with no further runs.")
    reason = (
        "The largest effects are measured again directly, on fresh runs, so the answer holds "
        "even where the metamodel is only roughly right."
    )
    replications = whole("replications", replications, least=2)
    runs = len(_points(context, changes)[0]) * replications
    return Proposal({"replications": replications}, reason, runs)


def _varied(context: Context) -> tuple[Factor, ...]:
    return tuple(context.steps[7].decision["design"].factors)


def _averaged(context: Context) -> list[Factor]:
    """Like the metamodel's effects, ours average over the qualitative levels, if those are few."""
    qualitative = [factor for factor in _varied(context) if factor.qualitative]
    return qualitative if math.prod(map(level_count, qualitative)) <= _MOST_AVERAGED else []


def _points(context: Context, changes: Sequence[_Change]) -> tuple[list[Point], list[list[int]]]:
    """The distinct points, and for each change the places of its starts and ends, in turn."""
    center, points, places = middle(_varied(context)), list[Point](), []
    for change in changes:
        others = {f.name: f.levels or () for f in _averaged(context) if f != change.factor}
        ends = [
            center | dict(zip(others, levels, strict=True)) | {change.factor.name: end}
            for levels in itertools.product(*others.values())
            for end in (change.start, change.end)
        ]
        points += [point for point in ends if point not in points]
        places.append([points.index(point) for point in ends])
    return points, places


def perform(context: Context, replications: int = 0) -> Outcome:
    if context.goal != "explore":
        return _best(context)
    changes, predicted = _largest_changes(context)
    if not replications:
        estimates = _table(changes, predicted[_ENDS].to_numpy())
        return _outcome(context, context.steps[8].summary, estimates, _doubts(context, (2, 7, 8)))
    points, places = _points(context, changes)
    with context.runner(_varied(context)) as runner:
        values = runner.values(
            points, replications, response=context.response, phase="confirmation"
        )
    differences = [(values[each[1::2]] - values[each[::2]]).mean(axis=0) for each in places]
    intervals = [replication_interval(row[~np.isnan(row)], 0.95) for row in differences]
    estimates = _table(changes, [[each.estimate, each.low, each.high] for each in intervals])
    advice = [*_doubts(context, (2, 7)), *runner.advice()]
    for change, interval in zip(changes, intervals, strict=True):
        advice += [
            dataclasses.replace(each, message=f"For {change.factor.name}: {each.message}")
            for each in interval.advice
            if each.severity != "note"
        ]
    advice += _disagreement(changes, predicted, estimates)
    order = np.argsort(-estimates["estimate"].abs().to_numpy(), kind="stable")
    estimates, changes = estimates.iloc[order], [changes[place] for place in order]
    outcome = _outcome(context, _sentence(context, changes, estimates), estimates, advice)
    return outcome._replace(**spent(runner))


def _disagreement(
    changes: Sequence[_Change], predicted: pd.DataFrame, measured: pd.DataFrame
) -> list[Advice]:
    ends = [table[["low", "high"]].to_numpy().T for table in (predicted, measured)]
    apart = (ends[0][0] > ends[1][1]) | (ends[0][1] < ends[1][0])
    names = dict.fromkeys(each.factor.name for each in itertools.compress(changes, apart))
    message = (
        f"For {_text.listing(names, quote=False)}, this differs from step 8, whose metamodel "
        "smooths over the whole region. Go by these figures near the middle of the ranges; at "
        "other settings the effect may be larger or smaller."
    )
    return [Advice("metamodel_differs", "note", message)] if names else []


def _table(changes: Sequence[_Change], rows: Any) -> pd.DataFrame:
    table = pd.DataFrame(rows, index=[each.label for each in changes], columns=_ENDS, dtype=float)
    for place, name in enumerate(("factor", "start", "end")):
        table[name] = pd.Series(
            [(each.factor.name, each.start, each.end)[place] for each in changes],
            index=table.index,
            dtype=object,
        )
    return table


def _sentence(context: Context, changes: Sequence[_Change], estimates: pd.DataFrame) -> str:
    sentences: list[str] = []
    for change, row in zip(changes[:_NAMED], estimates.itertuples(), strict=False):
        factor, level = change.factor, None if sentences else 0.95
        move = (
            f"{'Switching' if factor.qualitative else 'Raising'} {factor.name} from "
            f"{_text.setting(change.start)} to {_text.setting(change.end)} {factor.unit or ''}"
        ).rstrip()
        if row.low > 0:
            effect = f"raises {context.response} by "
            effect += _text.interval(row.estimate, row.low, row.high, level)
        elif row.high < 0:
            effect = f"lowers {context.response} by "
            effect += _text.interval(-row.estimate, -row.high, -row.low, level)
        else:
            effect = f"makes no clear difference to {context.response}: "
            effect += _text.interval(row.estimate, row.low, row.high, level)
        sentences.append(f"{move} {effect}.")
    if len(varied := _varied(context)) > 1:
        averaged = _averaged(context)
        center = middle(each for each in varied if each not in averaged)
        rest = _text.settings(center) if len(center) <= 4 else "the middle of the ranges"
        names = _text.listing((each.name for each in averaged), quote=False)
        clauses = [rest and f"around {rest}", names and f"averaging over the levels of {names}"]
        sentences.append(f"One factor is changed at a time, {', '.join(filter(None, clauses))}.")
    return " ".join(sentences)


def _best(context: Context) -> Outcome:
    found = context.steps[9]
    estimates = pd.DataFrame.from_dict(found._facts["intervals"], orient="index", columns=_ENDS)
    held = found._facts["held"]
    sentence = found.summary + (f" Held still: {_text.settings(held, most=5)}." if held else "")
    return _outcome(context, sentence, estimates, _doubts(context, (2, 9)))


def _doubts(context: Context, numbers: Sequence[int]) -> list[Advice]:
    """The earlier steps' advice that bears on the headline figures."""
    steps = [context.steps[number] for number in numbers if number in context.steps]
    return [each for step in steps for each in step.advice if each.severity != "note"]


def _outcome(
    context: Context, sentence: str, estimates: pd.DataFrame, advice: Sequence[Advice]
) -> Outcome:
    changes = context.goal == "explore"
    conclusion = Conclusion(
        question=context.steps[5]._facts["question"],
        estimates=estimates,
        advice=tuple(dict.fromkeys(advice)),
        _sentence=sentence,
        _measure=f"{'Change in' if changes else 'Mean'} {context.response}",
        _changes=changes,
    )
    return Outcome(sentence, conclusion, advice=conclusion.advice)


def remedies(context: Context, step: Step) -> list[Remedy]:
    replications = step.decision.get("replications")
    own = [each for each in step.advice if each not in _doubts(context, (2, 7))]
    if not replications or all(each.severity == "note" for each in own):
        return []
    calls = ((10, {"replications": 3 * replications}),)
    label = f"Add {2 * replications:,} replications"
    return [Remedy(label, "More runs steady a skewed response.", calls, 2 * step._runs)]
