"""Starting states and deletions, compared by bias and variance (Khorshid 1984, section 5.1)."""

from collections.abc import Mapping
from dataclasses import field
from typing import Any

import numpy as np
import pandas as pd

from simwidgets._result import FloatArray, Result, frozen
from simwidgets._text import count, listing, percent, quoted
from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.output._data import by_time, read_runs
from simwidgets.output._dependence import standardize
from simwidgets.output._doubts import NOT_SETTLING
from simwidgets.output._estimate import student
from simwidgets.output._welch import replications_settle

_CUTS = 21


@frozen
class Starts(Result):
    """The `best` starting state, and how much to delete with it.

    `table` has, for each start at its best cut, the bias and variance of one run's mean, and their
    sum `mse` (variance plus squared bias). `curve` has the same for every cut that was tried.

    >>> import numpy as np
    >>> noise = np.random.default_rng(1).normal(size=(20, 200))
    >>> compare_starts({"full": noise + 9 * 0.97 ** np.arange(200), "usual": noise}).table.shape
    (2, 4)
    """

    best: Any
    deleted: int
    table: pd.DataFrame
    curve: pd.DataFrame
    _name: str | None = field(default=None, compare=False)

    @property
    def summary(self) -> str:
        cut = f"the first {count(self.deleted, 'observation')}" if self.deleted else "nothing"
        return (
            f"Start from {quoted(self.best)} and delete {cut}: that gives one run the least error."
        )

    def _tables(self) -> list[pd.DataFrame]:
        return [self.table]


def compare_starts(data: Mapping[Any, Any]) -> Starts:
    """Compare starting states, given a dict from each one's name to its replications by time.

    Bias is measured from the mean of the second halves of all runs, so the runs must be long
    enough to forget their start by half way. The method is Khorshid's (1984, section 5.1).

    >>> import numpy as np
    >>> noise = np.random.default_rng(1).normal(size=(20, 200))
    >>> compare_starts({"full": noise + 9 * 0.97 ** np.arange(200), "usual": noise}).best
    'usual'
    """
    if not isinstance(data, Mapping) or not data:
        raise InputError(
            "data must be a dict from each starting state's name to its replications by time."
        )
    tables = {name: _read_start(name, runs) for name, runs in data.items()}
    length = min(table.shape[1] for table in tables.values())
    tables = {name: table[:, :length] for name, table in tables.items()}
    late = [table[:, length // 2 :] for table in tables.values()]
    steady = float(np.concatenate([part.mean(axis=1) for part in late]).mean())
    curves = [trade_off(table, steady) for table in tables.values()]
    names = pd.Index(list(tables), name="start", tupleize_cols=False)
    least = pd.concat([each.nsmallest(1, "mse") for each in curves]).set_axis(names)
    best = int(np.argmin(least["mse"]))
    deleted = int(least["deleted"].iloc[best])
    advice = _doubts(dict(zip(tables, late, strict=True)))
    biased = least["bias"].iloc[best] ** 2 > 0.1 * least["variance"].iloc[best]
    curve = pd.concat(curves, ignore_index=True)
    curve.insert(0, "start", names.repeat([len(each) for each in curves]))
    return Starts(
        best=list(tables)[best],
        deleted=deleted,
        table=least,
        curve=curve,
        advice=(*advice, run_policy(deleted, length, biased=bool(biased or advice))),
    )


def _read_start(name: object, runs: Any) -> FloatArray:
    try:
        rows = read_runs(runs)
    except InputError as error:
        raise InputError(f"For the start {quoted(name)}: {error}") from None
    if len(rows) < 2:
        raise InputError(
            f"The start {quoted(name)} has one run. Give at least 2 replications by time."
        )
    return by_time(rows)


def _doubts(late: dict[Any, FloatArray]) -> list[Advice]:
    if not any(replications_settle(standardize(part)[0]) for part in late.values()):
        return [NOT_SETTLING]
    ends = {name: student(part.mean(axis=1), 0.95) for name, part in late.items()}
    top = max(ends, key=lambda name: ends[name].low)
    bottom = min(ends, key=lambda name: ends[name].high)
    if ends[top].low <= ends[bottom].high:
        return []
    message = (
        f"Runs from {listing([top, bottom])} still differ in their second halves, so the steady "
        "state is not known and neither is the bias. Run longer."
    )
    return [Advice("starts_differ", "unreliable", message)]


def trade_off(table: FloatArray, steady: float) -> pd.DataFrame:
    """Bias, variance and mean squared error of one run's mean, for cuts up to half way."""
    length = table.shape[1]
    cuts = np.unique((np.linspace(0, 1, _CUTS) ** 2 * (length // 2)).astype(int))
    pieces = np.add.reduceat(table - steady, cuts, axis=1)
    errors = np.cumsum(pieces[:, ::-1], axis=1)[:, ::-1] / (length - cuts)
    bias, variance = errors.mean(axis=0), errors.var(axis=0, ddof=1)
    return pd.DataFrame(
        {"deleted": cuts, "bias": bias, "variance": variance, "mse": variance + bias**2}
    )


def run_policy(deleted: int, length: int, *, biased: bool) -> Advice:
    """Each run pays for its own warm-up, and more runs don't shrink the bias."""
    if biased or deleted > length / 10:
        message = (
            "The start-up fades slowly, and each run pays for it again. Make a few long runs "
            "rather than many short ones."
        )
        return Advice("few_long_runs", "note", message)
    message = (
        f"The start-up costs little ({percent(deleted / length)} of a run), so many runs of this "
        "length will do. They are simple to analyze, and can run side by side."
    )
    return Advice("many_short_runs", "note", message)
