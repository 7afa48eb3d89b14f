"""One step of a study: what was decided, why, and what came of it."""

from collections.abc import Callable, Mapping
from dataclasses import field
from typing import Any

import pandas as pd

from simwidgets._code import Code, call, literal
from simwidgets._result import Result, frozen
from simwidgets.errors import InputError
from simwidgets.study._plan import STAGES


@frozen
class Step(Result):
    """What each of a `Study`'s step methods returns, and `Study.steps` lists.

    `status` is "done", "passed" (it doesn't apply, and `summary` says why), "stale" (an earlier
    decision has changed since) or "waiting". `decision` holds the arguments that were used,
    defaults included. `result` is the object behind the verdict, which `plot` draws.

    >>> import simwidgets as sw
    >>> step = sw.Study(sw.examples.clinic, response="wait").run_pilot()
    >>> step.title, step.status, step.decision["replications"]
    ('Pilot', 'done', 10)
    """

    number: int
    status: str
    reason: str = ""
    decision: Mapping[str, Any] = field(default_factory=dict)
    _sentence: str = ""
    # What later steps need to know, as plain values.
    _facts: Mapping[str, Any] = field(default_factory=dict)
    # A digest of the model and of all earlier decisions. If they change, the step is stale.
    _basis: str = field(default="", compare=False)
    _runs: int = 0
    _failed: int = 0
    _seconds_per_run: float | None = field(default=None, compare=False)
    _result: Callable[[], Any] = field(default=lambda: None, compare=False)

    @property
    def title(self) -> str:
        return STAGES[self.number].title

    @property
    def summary(self) -> str:
        return self._sentence or "Not taken yet."

    @property
    def result(self) -> Any:
        """After reopening, this is worked out again from the saved runs. None if there is none."""
        return self._result()

    @property
    def code(self) -> str:
        """The call that takes this step, on a `Study` called `study`."""
        return step_code(self.number, self.decision, self._facts.get("own_factors", False))

    def _to_draw(self) -> Any:
        if self.result is None:
            raise InputError(f"Step {self.number} ({self.title}) has no chart. {self.summary}")
        return self.result

    def _tables(self) -> list[pd.DataFrame]:
        if self.number == 7 and self.status == "done":
            return [self.decision["design"].natural.rename_axis("point")]
        tabled = self.number in (4, 8, 9, 10) and self.result is not None
        return list(self.result._tables()) if tabled else []

    def _paragraphs(self) -> list[str]:
        stale = "Stale, since an earlier decision changed. " if self.status == "stale" else ""
        return [stale + self.summary, *([f"Why: {self.reason}"] if self.reason else [])]


def step_code(number: int, decision: Mapping[str, Any], own_factors: bool = False) -> Code:
    """`own_factors` says that a design is over other factors than the study's."""
    arguments = dict(decision)
    if (design := decision.get("design")) is not None:
        factors = literal(list(design.factors)) if own_factors else "study.active_factors"
        arguments["design"] = Code(design._code(factors))
    return call(f"study.{STAGES[number].method}", **arguments)
