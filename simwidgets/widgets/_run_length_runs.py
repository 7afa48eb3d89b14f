"""The planner's side for a model: its settings, the pilot, and the run to precision."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import ipywidgets as ipw

from simwidgets._checks import is_number, unknown, whole
from simwidgets._code import Code
from simwidgets.errors import InputError
from simwidgets.output import NEAR_ZERO, Forecast, project, read_goal
from simwidgets.procedures.run_length import RULES, Precision, SeveralResponses, run_to_precision
from simwidgets.runs import Model, Parameter, Store, describe
from simwidgets.widgets._kit import (
    Dropdown,
    Field,
    Fold,
    JobView,
    NumberField,
    TextField,
    button,
    column,
    row,
    visible,
)

if TYPE_CHECKING:
    from simwidgets.widgets._run_length_planner import RunLengthPlanner

_GROWTH = {"As the model allows": None, "More replications": True, "A longer run": False}
_OPEN_FIELDS = 6  # More settings than this start folded.


def check_options(function: Callable[..., Any], options: Mapping[str, Any]) -> None:
    known = list(inspect.signature(function).parameters)[1:]
    for name in options:
        if name not in known:
            raise unknown(f"option of {function.__name__}", name, known)


class ModelRuns(ipw.VBox):
    """Options, the Run button and its progress. `settings_view` goes above the planner's chart."""

    def __init__(
        self,
        planner: "RunLengthPlanner",
        model: Model,
        name: Code,
        settings: Mapping[str, Any] | None,
        options: Mapping[str, Any],
    ) -> None:
        check_options(run_to_precision, options)
        if not isinstance(settings, Mapping | None):
            raise InputError(f"settings must be a dict, not {settings!r:.60}.")
        self._planner, self._model, self._name = planner, model, name
        self._given, self._options = dict(settings or {}), dict(options)
        # The pilot's runs are the first of the full run, and Stop loses none.
        self._store = options.get("store") or Store(None)
        self._pilot: Precision | None = None
        self._make_fields(describe(model).parameters)
        self.job = JobView(self._on_busy)
        self.button = button("Run a pilot", self._start, primary=True)
        self._fold = Fold("Options", row(self._method, self._growth, self._limit))
        super().__init__([self._fold, row(self.button), self.job], _dom_classes=["sw-column"])

    def _make_fields(self, parameters: tuple[Parameter, ...]) -> None:
        options, held = self._options, self._options.get("fixed") or {}
        self._parameters = {each.name: each for each in parameters if each.name not in held}
        made = {name: self._field(each) for name, each in self._parameters.items()}
        self.fields = {name: field for name, field in made.items() if field is not None}
        named = [options["response"]] if options.get("response") is not None else []
        self._response = Dropdown("Response", named, on_change=self._forget_pilot)
        visible(self._response, False)
        missing = any(field.value == "" for field in self.fields.values())
        opened = missing or len(self.fields) <= _OPEN_FIELDS
        fold = Fold("Settings", row(*self.fields.values()), opened=opened)
        visible(fold, bool(self.fields))
        self.settings_view = column(fold, self._response)
        rules = {name.replace("_", "-").capitalize(): name for name in RULES}
        self._method = Dropdown("Rule", rules, options.get("method", "sequential"))
        if self._method.value != options.get("method", "sequential"):
            raise unknown("method", options["method"], RULES)
        self._growth = Dropdown(
            "Get more data by", _GROWTH, options.get("terminating"), on_change=self._forget_pilot
        )
        self._limit = NumberField("Limit", options.get("limit"), placeholder="generous")

    def _field(self, parameter: Parameter) -> Field | None:
        """A control for a setting, unless its value is one that can't be typed."""
        name, changed = parameter.name, self._forget_pilot
        value = self._given.get(name, parameter.default)
        choices = (True, False) if isinstance(value, bool) else parameter.choices
        if choices and (value in choices or value is None):
            return Dropdown(name, choices, value, on_change=changed)
        if is_number(value):
            return NumberField(name, value, on_change=changed)
        if isinstance(value, str) or (parameter.required and name not in self._given):
            return TextField(name, value or "", on_change=changed)
        return None

    def _settings(self) -> dict[str, Any] | None:
        """Those that differ from the model's defaults, or None if one is wrong."""
        settings = dict(self._given)
        for name, field in self.fields.items():
            parameter = self._parameters[name]
            with field.problem.catching():
                value = _read(field, self._given.get(name, parameter.default))
                if name in settings or parameter.required or value != parameter.default:
                    settings[name] = value
        return None if any(field.problem.text for field in self.fields.values()) else settings

    def _forget_pilot(self) -> None:
        self._pilot = None
        self._settings()
        self.job.clear()
        self._planner._publish(None, "")
        self._planner._refresh()

    def forecast(self) -> Forecast | None:
        if self._pilot is None or self._pilot._pilot is None:
            return None
        values, seconds = self._pilot._pilot
        goal = read_goal(self._planner.relative, self._planner.absolute)
        found = project(values, self._pilot.interval, goal, seconds)
        interval = self._pilot.interval
        of_runs = [
            item
            for item in self._pilot.advice
            if item not in (*interval.advice, *found.advice, NEAR_ZERO) and item.severity != "note"
        ]
        return replace(found, advice=(*found.advice, *of_runs))

    def relabel(self, ahead: Forecast | None) -> None:
        if self.job.stopped:
            self.button.description = "Continue"
        elif self._pilot is None:
            self.button.description = "Run a pilot"
        else:
            effort = f" about {ahead.needed:,} {ahead.unit}" if ahead else ""
            self.button.description = f"Run{effort}"

    def _on_busy(self, busy: bool) -> None:
        planner = self._planner
        others = (self._response, self._growth, planner._amount, planner._kind)
        for field in (*self.fields.values(), *others):
            field.control.disabled = busy
        self.button.disabled = busy
        if not busy:
            self.relabel(planner._forecast)

    def _chosen_options(self) -> dict[str, Any]:
        options = self._planner._goal | self._options
        limit = self._limit.number()
        options |= {
            "response": self._response.value,
            "terminating": self._growth.value,
            "limit": None if limit is None else whole("The limit", limit, least=2),
            "method": None if self._method.value == "sequential" else self._method.value,
        }
        if self._pilot is None:  # A fixed sample would spend the whole limit.
            options |= {"method": "fixed", "limit": None}
        return {
            name: value for name, value in options.items() if value is not None or name == "warm_up"
        }

    def _start(self) -> None:
        options: dict[str, Any] = {}
        with self._limit.problem.catching():
            options = self._chosen_options()
        if self._limit.problem.text:
            self._fold.unfold()
        if (settings := self._settings()) is None or not options:
            return

        def run() -> Precision:
            chosen: dict[str, Any] = options | {"store": self._store, "progress": False}
            return run_to_precision(self._model, settings, **chosen)

        def work() -> Precision:
            try:
                return run()
            except SeveralResponses as several:
                self._response.offer(several.responses)
                visible(self._response, True)
                options["response"] = self._response.value
                return run()

        def done(found: Precision) -> None:
            planner, was_pilot = self._planner, self._pilot is None
            written = [planner._written(settings, "settings")] if settings else []
            code = planner._call("sw.run_to_precision", self._name, *written, **options)
            self._pilot = self._pilot or found
            planner._publish(found, code)
            if was_pilot:
                planner._refresh()
            else:
                planner._display(found)

        self.job.start(work, done, on_partial=self._planner._display)


def _read(field: Field, usual: object) -> Any:
    """A field's value, of the type that the model is used to."""
    if isinstance(field, Dropdown) or isinstance(usual, str):
        return field.value
    if not field.value.strip():
        raise InputError(f"The model needs a value for {field.label.text}.")
    if isinstance(field, NumberField):
        if is_number(usual) and field.value == f"{usual:.12g}":
            return usual  # Left as it was, with all its digits.
        return float(field.number()) if isinstance(usual, float) else field.number()
    for kind in (int, float):
        try:
            return kind(field.value)
        except ValueError:
            continue
    return field.value
