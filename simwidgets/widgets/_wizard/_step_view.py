"""One step on screen: its controls, its verdict, and what the primary button will do."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from typing import Any

from simwidgets._result import same
from simwidgets._text import count
from simwidgets.charts import plot
from simwidgets.study import STAGES, Course, Proposal, Remedy, Step, step_code
from simwidgets.widgets._kit import ChartView, Problem, Text, Verdict, button, column, replace, row
from simwidgets.widgets._wizard import _choosing, _exploring, _sampling
from simwidgets.widgets._wizard._screen import Screen

_SCREENS: dict[int, type[Screen]] = {
    1: _sampling.PilotScreen,
    2: _sampling.StartUpScreen,
    3: _sampling.SampleSizeScreen,
    4: _choosing.ScreeningScreen,
    5: _choosing.ObjectiveScreen,
    6: _exploring.TermsScreen,
    7: _exploring.DesignScreen,
    8: _exploring.RegressionScreen,
    9: _choosing.OptimizationScreen,
    10: _choosing.ConclusionScreen,
}
_STALE = "Something earlier changed, so take this step again. Runs that still apply are reused."


class StepView:
    """After `refresh`, `proposal` is what the controls ask for (None if they are in error), and
    `current` says whether the study has already done just that.
    """

    def __init__(
        self,
        course: Course,
        number: int,
        on_change: Callable[[], object],
        on_remedy: Callable[[Remedy], object],
    ) -> None:
        self._course, self.number, self._on_remedy = course, number, on_remedy
        self.proposal: Proposal | None = None
        self.current = False
        self.screen = _SCREENS[number](course, number, on_change)
        self._notice, self._why, self._price = Text(kind="notice"), Text(), Text(kind="hint")
        self.problem, self.verdict, self.remedies = Problem(), Verdict(), column()
        self._live = ChartView()
        self._offered: list[Remedy] = []
        self.view = column(
            Text(STAGES[number].decides, "hint"),
            self._notice,
            *self.screen.arrange(self.verdict, self._why, self.remedies),
            self.problem,
            self._live,
            self.screen.detail,
            self._price,
        )

    def refresh(self) -> None:
        step, shown = self._course.steps[self.number - 1], None
        self.proposal, self.current = None, False
        self._notice.show(_STALE if step.status == "stale" else "")
        self.problem.show("")
        try:
            self.proposal = proposal = self._course.propose(self.number, **self.screen.given())
            self.current = step.status == "done" and same(proposal.decision, step.decision)
            if self.current:
                shown = step
            elif not proposal.runs:
                shown = self._course.preview(self.number, proposal)
            self.screen.show_proposal(proposal)
        except Exception as error:
            self.proposal = None
            (self.screen.edited or self).problem.show(error)
        with self.problem.catching() if self.proposal else nullcontext():
            self._show(shown)

    def _show(self, step: Step | None) -> None:
        proposal = self.proposal
        self.verdict.show(step)
        self._why.show(f"Why: {proposal.reason}" if proposal else "")
        self._price.show(self._pricing(proposal) if proposal and not self.current else "")
        if step is not None:
            self._live.show(None)
        self.screen.show_step(step)
        remedies = [] if step is None else self._course.remedies(step)
        if not same(remedies, self._offered):
            self._offered = remedies
            replace(self.remedies, map(self._remedy_row, remedies))

    def _pricing(self, proposal: Proposal) -> str:
        if not proposal.runs or self._course.setup.by_sheets:
            return ""
        runs, time = proposal.amount, self.screen.cost(proposal.runs)
        if not time:
            return f"This takes {runs}. The first will show how long they take."
        return f"This takes {runs}, in {time}. You can stop at any time, and go on later."

    def _remedy_row(self, remedy: Remedy) -> Any:
        price = ", ".join(filter(None, [count(remedy.runs, "run"), self.screen.cost(remedy.runs)]))
        words = Text(f"{remedy.reason} ({price})" if remedy.runs else remedy.reason, "hint")
        act = button(remedy.label, partial(self._on_remedy, remedy))
        return row(act, words, kind="sw-middle sw-remedy")

    def show_partial(self, result: Any) -> None:
        self._live.show(plot(result))

    @property
    def code(self) -> str:
        if self.current:
            return self._course.steps[self.number - 1].code
        return step_code(self.number, self.proposal.decision) if self.proposal else ""
