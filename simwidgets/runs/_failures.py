"""Failed runs: their table, their advice, and the error when nothing else succeeds."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from simwidgets import _text
from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.factors import column
from simwidgets.results import FAILURE_COLUMNS


class FailedRun(NamedTuple):
    point: int
    replication: int
    settings: dict[str, Any]
    seed: int
    error: str
    trace: str
    code: str  # The call that replays it.

    @property
    def place(self) -> str:
        at = f" at {_text.settings(self.settings)}" if self.settings else ""
        return f"Replication {self.replication}{at} (seed {self.seed})"

    @property
    def line(self) -> str:
        return f"{self.place}: {self.error.partition(chr(10))[0][:300]}"

    @property
    def traceback(self) -> str:
        return f"{(self.trace or self.error).rstrip()}\n\nTo replay this run alone:\n{self.code}\n"


class ModelFailed(InputError):
    """The model's first runs all failed. The attributes describe the first of them.

    They are `settings`, `replication`, `seed`, `error`, `traceback`, and `code`, which replays it.

    >>> import simwidgets as sw
    >>> try:
    ...     sw.run(lambda servers: 1 / servers, [{"servers": 0}], progress=False)
    ... except ModelFailed as failure:
    ...     failure.settings, failure.error
    ({'servers': 0}, 'ZeroDivisionError: division by zero')
    """

    settings: dict[str, Any]
    replication: int
    seed: int
    error: str
    traceback: str
    code: str


def model_failed(name: str, failed: Sequence[FailedRun], hints: Sequence[str] = ()) -> ModelFailed:
    first = failed[0]
    which = f"The first {len(failed)} runs of {name} all" if failed[1:] else f"The run of {name}"
    said = first.error if first.error.endswith((".", "?")) else f"{first.error}."
    error = ModelFailed(" ".join([f"{which} failed. {first.place}: {said}", *hints]))
    for attribute in ("settings", "replication", "seed", "error", "traceback", "code"):
        setattr(error, attribute, getattr(first, attribute))
    error.add_note(f"\n{first.traceback}")
    return error


def failure_table(failed: Sequence[FailedRun], names: Sequence[str]) -> pd.DataFrame:
    table: dict[str, Any] = {
        "point": pd.Series([run.point for run in failed], dtype="int64"),
        "replication": pd.Series([run.replication for run in failed], dtype="int64"),
    }
    for name in names:
        label = f"{name} (factor)" if name in FAILURE_COLUMNS else name
        table[label] = column([run.settings.get(name) for run in failed])
    table["seed"] = pd.Series([run.seed for run in failed], dtype="int64")
    table["error"] = column([run.error for run in failed])
    table["traceback"] = column([run.traceback for run in failed])
    return pd.DataFrame(table)


def failure_advice(failed: Sequence[FailedRun], runs: int) -> list[Advice]:
    if not failed:
        return []
    errors = Counter(run.error for run in failed)
    example = next(run for run in failed if run.error == errors.most_common(1)[0][0])
    message = (
        f"{len(failed):,} of {_text.count(runs, 'run')} failed, and analyses leave them out. If "
        "runs fail because of their outcome, that biases the rest: mend the cause and run again. "
        f"{example.line}"
    )
    return [Advice("failed_runs", "unreliable" if len(failed) > 0.1 * runs else "warning", message)]
