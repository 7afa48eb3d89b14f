"""The screens of steps 6 to 8: the terms, the design and the regression."""

from typing import Any

from simwidgets._text import count
from simwidgets.errors import InputError
from simwidgets.study import MODULES, Proposal, Step
from simwidgets.widgets._design_wizard import DesignWizard
from simwidgets.widgets._factor_editor import FactorEditor
from simwidgets.widgets._kit import (
    Choice,
    Dropdown,
    Fold,
    Problem,
    TableView,
    Text,
    TextField,
    row,
    visible,
)
from simwidgets.widgets._metamodel_explorer import MetamodelExplorer
from simwidgets.widgets._wizard._screen import ResultTabs, Screen

_LISTED = "listed"
_FAMILIES = {
    "linear": "Straight lines",
    "interactions": "With interactions",
    "quadratic": "With interactions and curves",
}
_SHARINGS = {
    "Common (suggested)": "common",
    "Independent": "independent",
    "Antithetic pairs": "antithetic",
    "Schruben-Margolin blocks": "schruben-margolin",
}


class TermsScreen(Screen):
    def build(self) -> list[Any]:
        self._editor = FactorEditor(self.earlier.get("factors") or self.context.factors)._embed()
        self._editor.observe(self._region_changed, "value")
        self._family = self.watched(Choice("Terms", [], show_label=False))
        terms = self.earlier.get("terms")
        hint = "One to a line: a, a:b for an interaction, a^2 for a curve."
        listed = "\n".join(terms) if isinstance(terms, list) else ""
        self._listed = self.watched(TextField("The terms", listed, lines=4, hint=hint))
        self._offer(_LISTED if listed else terms)
        self.detail.children = [Fold("Use other ranges for the experiment", self._editor)]
        return [self._family, self._listed]

    def _offer(self, chosen: str | None) -> None:
        suggested = self.course.propose(6, factors=self._editor.value).decision["terms"]
        labels = {
            f"{_FAMILIES[family]} · at least {count(size, 'point')}"
            + " · Suggested" * (family == suggested): family
            for family, size in MODULES[6].families(self._editor.value).items()
        }
        if chosen not in (None, _LISTED, *labels.values()):
            labels[_FAMILIES[str(chosen)]] = chosen
        self._family.offer(labels | {"Those that I list": _LISTED}, chosen or suggested)

    def _region_changed(self, _: object) -> None:
        if self._editor.value:
            with self._family.problem.catching():
                self._offer(self._family.value)
        self.changed()

    def given(self) -> dict[str, Any]:
        terms = self._family.value
        visible(self._listed, terms == _LISTED)
        if not self._editor.value:
            raise InputError("Put the ranges right, under 'Use other ranges for the experiment'.")
        if terms == _LISTED:
            terms = [line for line in self._listed.value.splitlines() if line.strip()]
            if not terms:
                self.edited = self._listed
                raise InputError("List at least one term, such as a factor's name.")
        return {"terms": terms, "factors": self._editor.value}

    def show_step(self, step: Step | None) -> None:
        """The verdict says it all."""


class DesignScreen(Screen):
    def build(self) -> list[Any]:
        terms = self.context.steps[6].decision["terms"]
        self._designs = DesignWizard(
            self.context.factors, purpose=MODULES[7].purpose(terms), terms=terms
        )._embed()
        if self.earlier:
            self._designs._select(self.earlier["design"])
        self._designs.observe(lambda _: self.changed(), "value")
        sharings = dict(list(_SHARINGS.items())[: 4 if "streams" in self._takes() else 2])
        sharing = Dropdown("Random numbers", sharings, self.earlier.get("random_numbers"))
        self._sharing = self.watched(sharing)
        size = row(self.number_field("replications", "Replications"), self._sharing)
        options = self._designs._body.children[-1].body
        options.children = (size, *options.children)
        return [self._designs]

    def arrange(self, verdict: Any, reason: Any, remedies: Any) -> list[Any]:
        reason.add_class("sw-silent")  # Each candidate has its own.
        return [verdict, remedies, self.controls, reason]

    def _takes(self) -> tuple[str, ...]:
        return self.context.setup.description.takes

    def given(self) -> dict[str, Any]:
        if self._designs.value is None:
            raise InputError("No design fits that many points. Raise the limit under Options.")
        chosen = {"design": self._designs.value, "random_numbers": self._sharing.value}
        return super().given() | chosen

    def show_proposal(self, proposal: Proposal) -> None:
        super().show_proposal(proposal)
        each = proposal.decision["replications"]
        self._designs._cost = lambda points: self.cost(points * each) or count(points * each, "run")

    def details(self, result: Any) -> list[Any]:
        tabs = ResultTabs(result, {"Runs": None}, result.frame)
        folds = [Fold("The runs", tabs)]
        if len(result.failures):
            first, failed = Problem(), result.failures.iloc[0]
            first.show(f"The first: {failed['error']}", failed["traceback"] or "")
            table = TableView(result.failures.drop(columns="traceback"), rows=5)
            folds.append(Fold("The failed runs", table, first))
        return folds


class RegressionScreen(Screen):
    def build(self) -> list[Any]:
        options = self.earlier or self.course.propose(8).decision
        self._explorer = MetamodelExplorer(
            self.context.steps[7].result,
            response=self.context.response,
            **{name: value for name, value in options.items() if value is not None},
        )._embed()
        self._explorer.observe(lambda _: self.changed(), "value")
        self._aside = Text(kind="hint")
        return [self._explorer, self._aside]

    def arrange(self, verdict: Any, reason: Any, remedies: Any) -> list[Any]:
        verdict.add_class("sw-silent")  # The explorer has its own, and the remedies go below it.
        main, place = self._explorer._main, self._explorer._remedies
        at = main.children.index(place)
        main.children = (*main.children[:at], remedies, *main.children[at:])
        return [self.controls, verdict, reason]

    def given(self) -> dict[str, Any]:
        options = self._explorer._fit_options()
        response, studied = options.pop("response"), self.context.response
        aside = f"You are looking at {response}. The report is about {studied}, chosen in step 1."
        self._aside.show("" if response == studied else aside)
        return options
