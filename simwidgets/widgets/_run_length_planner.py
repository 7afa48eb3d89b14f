"""Precision against effort on screen, and for a model the runs that reach it."""

from collections.abc import Mapping
from typing import Any, Self

import traitlets

from simwidgets._checks import positive
from simwidgets._code import Code, call, literal
from simwidgets._text import duration
from simwidgets.charts import plot
from simwidgets.errors import InputError
from simwidgets.output import Forecast, forecast, read_goal
from simwidgets.widgets._kit import (
    ChartView,
    Dropdown,
    NumberField,
    Panel,
    Problem,
    Text,
    Verdict,
    row,
    visible,
)
from simwidgets.widgets._run_length_runs import ModelRuns, check_options

_WORDS = ["half-width", "interval", "pilot", "replication", "run length", "terminating"]
_KINDS = {"Percent of the mean": "relative", "In the response's units": "absolute"}


class RunLengthPlanner(Panel):
    """See what a precision will cost, and for a model, run until it is reached.

    Given a model and perhaps its `settings`, it offers a pilot and then the full run; `value` is
    the last `Precision`. Given pilot data, `value` is the `Forecast`. The goal is in `relative` or
    `absolute`, and setting one clears the other. Other options go to `run_to_precision` for a
    model, or to `forecast` for data.

    >>> pilot = [4.1, 3.8, 4.4, 4.0, 4.2]
    >>> planner = RunLengthPlanner(pilot, method="replications")
    >>> planner.absolute = 0.1
    >>> planner.value.needed, planner.relative
    (22, None)
    """

    relative = traitlets.CFloat(None, allow_none=True)
    absolute = traitlets.CFloat(None, allow_none=True)

    def __init__(
        self,
        subject: Any,
        settings: Mapping[str, Any] | None = None,
        *,
        relative: float | None = None,
        absolute: float | None = None,
        **options: Any,
    ) -> None:
        super().__init__("How much to run", words=_WORDS)
        goal = read_goal(relative, absolute)
        self.relative, self.absolute = goal.relative, goal.absolute
        self._subject, self._options, self._syncing = subject, options, False
        self._kind = Dropdown("Measured as", _KINDS, on_change=self._kind_chosen)
        self._amount = NumberField("Precision (±)", on_change=self._amount_typed)
        self._problem, self._verdict, self._chart = Problem(), Verdict(), ChartView()
        self._time = Text(kind="hint")
        self._forecast: Forecast | None = None
        self._runs: ModelRuns | None = None
        views = [
            row(self._amount, self._kind),
            self._problem,
            self._verdict,
            self._time,
            self._chart,
        ]
        name = self._name_of(subject, "your_model" if callable(subject) else "your_data")
        if callable(subject):
            self._runs = ModelRuns(self, subject, name, settings, options)
            views = [self._runs.settings_view, *views, self._runs]
        else:
            check_options(forecast, options | ({} if settings is None else {"settings": settings}))
        self._source = name
        self._show(*views)
        self.observe(self._goal_changed, ["relative", "absolute"])
        self._show_goal()
        self._refresh()

    def _embed(self) -> Self:
        if self._runs is not None:
            visible(self._runs, False)
        return super()._embed()

    @property
    def _goal(self) -> dict[str, Any]:
        goal = {"relative": self.relative, "absolute": self.absolute}
        return {name: value for name, value in goal.items() if value is not None}

    def _goal_changed(self, change: Any) -> None:
        if self._syncing:
            return
        self._syncing = True
        if change.new is not None:
            setattr(self, "absolute" if change.name == "relative" else "relative", None)
        elif not self._goal:
            self.relative = read_goal(None, None).relative
        self._syncing = False
        self._show_goal()
        self._refresh()

    def _show_goal(self) -> None:
        self._kind.set_quietly("absolute" if self.relative is None else "relative")
        self._amount.set_number(self.absolute if self.relative is None else 100 * self.relative)
        self._amount.problem.show("")

    def _amount_typed(self) -> None:
        with self._amount.problem.catching():
            amount = positive("The precision", self._amount.number() or 0)
            if self._kind.value == "absolute":
                self.absolute = amount
            elif amount < 100:
                self.relative = float(f"{amount / 100:.12g}")
            else:
                raise InputError(f"A precision of {amount:g}% says nothing. Ask for under 100%.")

    def _kind_chosen(self) -> None:
        """Keep the same goal, in the other terms, where the pilot allows."""
        ahead = self._forecast
        mean = abs(ahead.interval.estimate) if ahead else 0.0
        if ahead and self._kind.value == "absolute" and ahead.target > 0:
            self.absolute = float(f"{ahead.target:.2g}")
        elif ahead and self._kind.value == "relative" and 0 < ahead.target < 0.9 * mean:
            self.relative = float(f"{ahead.target / mean:.2g}")
        else:
            self._amount_typed()

    def _refresh(self) -> None:
        self._forecast = None
        with self._problem.catching():
            if self._runs is None:
                self._forecast = forecast(self._subject, **self._goal, **self._options)
            else:
                self._forecast = self._runs.forecast()
        if self._runs is None:
            code = self._call("sw.forecast", self._source, **self._goal, **self._options)
            self._publish(self._forecast, code if self._forecast else "")
        waiting = self._runs is not None and not self._problem.text
        hint = "A short pilot will show how many runs this takes, and how long." if waiting else ""
        self._display(self._forecast or hint)
        if self._runs is not None:
            self._runs.relabel(self._forecast)

    def _display(self, result: Any) -> None:
        self._verdict.show(result)
        self._chart.show(None if isinstance(result, str) else plot(result))
        seconds = result.seconds if isinstance(result, Forecast) else None
        self._time.show("" if seconds is None else f"That will take {duration(seconds)}.")

    def _call(self, function: str, *arguments: Any, **options: Any) -> Code:
        """A call in which each option that has no literal form goes by its name in the notebook."""
        written = {name: self._written(value, name) for name, value in options.items()}
        if options.get("warm_up", 0) is None:  # Left out, it would mean "auto".
            written["warm_up"] = 0
        return call(function, *arguments, **written)

    def _written(self, value: Any, name: str) -> Any:
        if isinstance(value, Mapping):
            return {key: self._written(each, str(key)) for key, each in value.items()}
        try:
            return None if value is None else literal(value)
        except TypeError:
            return self._name_of(value, f"your_{name}" if name.isidentifier() else "your_value")
