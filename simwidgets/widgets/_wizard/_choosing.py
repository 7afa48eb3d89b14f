"""The screens of steps 4, 5, 9 and 10: screening, the objective, the search and the answer."""

from typing import Any

from simwidgets import _text
from simwidgets.charts import plot
from simwidgets.errors import InputError
from simwidgets.procedures.optimization import METHODS
from simwidgets.procedures.screening import SCREENING_METHODS
from simwidgets.procedures.selection import SELECTION_METHODS
from simwidgets.study import MODULES, Proposal
from simwidgets.widgets._kit import (
    ChartView,
    Checkbox,
    Choice,
    Dropdown,
    Fold,
    NumberField,
    Text,
    column,
    row,
    visible,
)
from simwidgets.widgets._wizard._screen import ResultTabs, Screen

_TARGET = "target"
_MOST_ROWS = 40  # Past this many factors, a control for each is slower than a line of code.
_DIRECTIONS = {"Not known": None, "Raises it": 1, "Lowers it": -1}


def _method_field(names: Any, chosen: str | None) -> Dropdown:
    labels = {name.replace("_", " ").capitalize(): name for name in names if name != "auto"}
    return Dropdown("Method", {"Automatic (suggested)": None} | labels, chosen)


class ScreeningScreen(Screen):
    def build(self) -> list[Any]:
        factors, response = self.context.factors, self.context.response
        self._kept = self.earlier.get("keep")
        keeping = "Keep the factors that I named" if self._kept else "Keep them all, with no runs"
        ways = {f"Screen the {len(factors):,} factors · Suggested": False, keeping: True}
        self._skip = self.watched(Choice("Screening", ways, bool(self._kept), show_label=False))
        self._method = self.watched(_method_field(SCREENING_METHODS, self.earlier.get("method")))
        known = self.earlier.get("signs") or {}
        self._signs = {
            each.name: self.watched(Dropdown(each.name, _DIRECTIONS, known.get(each.name)))
            for each in (factors if len(factors) <= _MOST_ROWS else ())
            if not each.qualitative
        }
        threshold = self.number_field("threshold", f"Smallest change in {response} that matters")
        folds = [Fold("Options", row(self._method, self.number_field("budget", "Most runs")))]
        if self._signs:
            hint = f"Knowing which way each factor moves {response} saves runs. Don't guess."
            signs = row(*self._signs.values(), kind="sw-narrow")
            folds.append(Fold("Known directions", Text(hint, "hint"), signs))
        self._settings = column(threshold, *folds)
        return [self._skip, self._settings]

    def given(self) -> dict[str, Any]:
        visible(self._settings, not self._skip.value)
        if self._skip.value:
            return {"keep": self._kept or [factor.name for factor in self.context.factors]}
        given = super().given() | {"keep": None, "method": self._method.value}
        if self._signs:
            given["signs"] = {name: each.value for name, each in self._signs.items() if each.value}
        return given

    def details(self, result: Any) -> list[Any]:
        return [ResultTabs(result, {"Effects": "effects", "Stages": "stages"}, result.effects)]


class ObjectiveScreen(Screen):
    def build(self) -> list[Any]:
        # A goal is the user's own, so it outlasts changes to the earlier steps.
        last = self.course.record.steps.get(5)
        earlier = dict(last.decision) if last else {}
        goal, response = earlier.get("goal", "explore"), self.context.response
        aimed = not isinstance(goal, str)
        exploring = f"Explore how the factors move {response}{self._price('explore')}"
        goals = {f"{exploring} · Suggested": "explore"}
        if not self.context.setup.by_sheets:
            price = self._price("minimize")
            goals |= {
                f"Find the lowest {response}{price}": "minimize",
                f"Find the highest {response}{price}": "maximize",
                f"Bring {response} to a target": _TARGET,
            }
        choice = Choice("Objective", goals, _TARGET if aimed else goal, show_label=False)
        self._goal = self.watched(choice)
        self._target = self.watched(NumberField("Target", goal if aimed else None))
        limits = earlier.get("limits") or {}
        self._limits = {
            name: [
                self.watched(NumberField(f"{name} at {word}", end))
                for word, end in zip(("least", "most"), limits.get(name, (None, None)), strict=True)
            ]
            for name in self.context.steps[1]._facts["responses"][:_MOST_ROWS]
            if name != response
        }
        rows = (row(*pair) for pair in self._limits.values())
        self._fold = Fold("Keep other responses within limits", *rows, opened=bool(limits))
        return [self._goal, self._target, self._fold]

    def _price(self, goal: str) -> str:
        try:
            runs = self.course.runs_ahead(goal)
        except InputError:  # The step itself will say what is wrong.
            return ""
        return " · ".join(filter(None, [f" · about {_text.count(runs, 'run')}", self.cost(runs)]))

    def given(self) -> dict[str, Any]:
        goal = self._goal.value
        visible(self._target, goal == _TARGET)
        visible(self._fold, goal != "explore" and bool(self._limits))
        if goal == "explore":
            return {"goal": goal}
        if goal == _TARGET and (goal := self._target.number()) is None:
            self.edited = self._target
            raise InputError(f"Type the value that {self.context.response} should have.")
        ends = {name: [each.number() for each in pair] for name, pair in self._limits.items()}
        return {"goal": goal, "limits": {n: e for n, e in ends.items() if e != [None, None]}}


class OptimizationScreen(Screen):
    def build(self) -> list[Any]:
        selecting, factors = MODULES[9].selecting(self.context), self.context.factors
        names = SELECTION_METHODS if selecting else METHODS
        self._method = self.watched(_method_field(names, self.earlier.get("method")))
        budget, options = self.number_field("budget", "Most runs"), [self._method]
        first = budget
        if any(factor.qualitative for factor in factors):
            label = f"Smallest difference in {self.context.response} that matters"
            indifference = self.number_field("indifference", label)
            first = indifference if selecting else budget
            options.append(budget if selecting else indifference)
        fixed = self.earlier.get("uncontrolled") or ()
        self._controlled = {
            each.name: self.watched(Checkbox(each.name, each.name not in fixed))
            for each in (() if selecting or not 1 < len(factors) <= _MOST_ROWS else factors)
        }
        ticks = [Text("Factors that are yours to set", "label"), row(*self._controlled.values())]
        return [first, *(ticks if self._controlled else []), Fold("Options", row(*options))]

    def given(self) -> dict[str, Any]:
        given = super().given() | {"method": self._method.value}
        if self._controlled:
            given["uncontrolled"] = [n for n, tick in self._controlled.items() if not tick.value]
        return given

    def show_proposal(self, proposal: Proposal) -> None:
        super().show_proposal(proposal)
        if "indifference" in self._numbers and proposal.decision["indifference"] is None:
            self._numbers["indifference"].control.placeholder = "automatic"

    def details(self, result: Any) -> list[Any]:
        if hasattr(result, "ranking"):
            return [ResultTabs(result, {"Race": "race", "Ranking": "ranking"}, result.ranking)]
        kinds = {"Path": "path", "Progress": "progress"}
        if result.metamodel is not None:
            kinds |= {"Shape": "canonical", "Ridge": "ridge"}
        if result.selection is not None:
            kinds["Race"] = "selection"
        return [ResultTabs(result, kinds, result.path)]


class ConclusionScreen(Screen):
    def build(self) -> list[Any]:
        if self.context.goal != "explore":
            return []
        hint = "With 0, the answer is the metamodel's."
        return [Fold("Options", self.number_field("replications", "Fresh replications", hint))]

    def details(self, result: Any) -> list[Any]:
        return [] if result.estimates.empty else [ChartView(plot(result))]
