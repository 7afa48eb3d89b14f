"""The screens of steps 1 to 3: the pilot, the start-up and the sample size."""

from typing import Any

import pandas as pd

from simwidgets._text import duration, number
from simwidgets.study import MODULES, Step
from simwidgets.widgets._kit import Choice, Dropdown, Fold, Text, TextField, row, visible
from simwidgets.widgets._output_analyzer import OutputAnalyzer
from simwidgets.widgets._run_length_planner import RunLengthPlanner
from simwidgets.widgets._wizard._screen import Screen


def _analyzer(context: Any, view: str, cut: int | None = None) -> OutputAnalyzer:
    series = MODULES[1].observations(context)
    in_time = context.steps[1]._facts["in_time"]
    analyzer = OutputAnalyzer(method="auto" if in_time else "replications", cut=cut)._embed(view)
    # The step has its own sentence, and for the cut its own advice too.
    analyzer._verdict.add_class("sw-advice-only" if view == "pilot" else "sw-silent")
    if in_time:
        analyzer._load([pd.Series(each, name=context.response) for each in series])
    else:
        analyzer._load(pd.Series([each.mean() for each in series], name=context.response))
    return analyzer


def _pace(seconds: float) -> str:
    return f"{number(1000 * seconds, 2)} ms" if seconds < 1 else duration(seconds)


class PilotScreen(Screen):
    def build(self) -> list[Any]:
        self._response = self.watched(Dropdown("Response to study", []))
        self._offer_responses(self.course.steps[0])
        fields = [self.number_field("replications", "Runs")]
        model = self.context.setup.description
        if model.generator or "run_length" in model.takes:
            fields.append(self.number_field("run_length", "Observations in a run"))
        # An edited model may have renamed its responses, and only a run shows the new names.
        self._typed = self.watched(TextField("Response to study"))
        setup = self.context.setup
        self._typed.set_quietly(setup.response or "")
        visible(self._typed, self._asks_response)
        return [self._response, self._typed, Fold("Options", row(*fields))]

    @property
    def _asks_response(self) -> bool:
        setup = self.context.setup
        return bool(setup.response) and not setup.by_sheets and self.course.next_number == 1

    def given(self) -> dict[str, Any]:
        typed = {"response": self._typed.value or None} if self._asks_response else {}
        return super().given() | typed

    def _offer_responses(self, step: Step) -> None:
        names = step._facts["responses"] if step.status == "done" else []
        self._response.offer(names, step._facts.get("response"))
        visible(self._response, len(names) > 1)

    def changed(self, field: Any = None) -> None:
        # The pilot's runs hold every response, so another is chosen at no cost.
        if field is self._response and self.course.steps[0].status == "done":
            with field.problem.catching():
                self.course.take(1, **{**self.course.steps[0].decision, "response": field.value})
                self.earlier = self.course.resumed(1)
        super().changed(field)

    def show_step(self, step: Step | None) -> None:
        self._offer_responses(self.course.steps[0])
        super().show_step(step)

    def details(self, result: Any) -> list[Any]:
        context = self.course.context(2)
        seconds = context.steps[1]._seconds_per_run
        pace = "" if seconds is None else f"A run takes about {_pace(seconds)}."
        return [_analyzer(context, "pilot"), Text(pace, "hint")]


class StartUpScreen(Screen):
    def build(self) -> list[Any]:
        suggested = self.course.propose(2).decision
        decision = self.earlier or suggested
        kinds = {
            "Steady state: it runs on, and only its long run matters": False,
            "Terminating: it starts and ends, as a day does, and the start counts": True,
        }
        labels = {
            text + " · Suggested" * (kind == suggested["terminating"]): kind
            for text, kind in kinds.items()
        }
        choice = Choice("Kind of system", labels, decision["terminating"], show_label=False)
        self._kind = self.watched(choice)
        cut = self.course.propose(2, terminating=False, warm_up=decision["warm_up"]).decision
        self._analyzer = _analyzer(self.context, "cut", cut["warm_up"])
        self._analyzer.observe(lambda _: self.changed(), "cut")
        self.detail.children = [self._analyzer]
        return [self._kind]

    def given(self) -> dict[str, Any]:
        visible(self._analyzer, not self._kind.value)
        if self._kind.value:
            return {"terminating": True}
        cut = self._analyzer.cut
        found = self._analyzer.value.deleted if cut is None and self._analyzer.value else cut
        return {"terminating": False, "warm_up": found}

    def show_step(self, step: Step | None) -> None:
        """The analyzer follows the cut by itself."""


class SampleSizeScreen(Screen):
    def build(self) -> list[Any]:
        decision = self.earlier or self.course.propose(3).decision
        self._planner = RunLengthPlanner(
            MODULES[3].pilot_means(self.context),
            relative=decision["relative"],
            absolute=decision["absolute"],
            method="replications",
        )._embed()
        self._planner._verdict.add_class("sw-silent")
        self._planner.observe(lambda _: self.changed(), "value")
        fields = [self.number_field("replications", "Replications")]
        if self.context.steps[1]._facts["run_length"]:
            fields.append(self.number_field("run_length", "Observations in a run"))
        self.detail.children = [self._planner, Fold("Set the size yourself", row(*fields))]
        return []

    def given(self) -> dict[str, Any]:
        goal = {"relative": self._planner.relative, "absolute": self._planner.absolute}
        return super().given() | goal

    def show_step(self, step: Step | None) -> None:
        """The planner follows the precision by itself."""
