"""Moving through a study's steps: the list at the side, the screen, and the buttons."""

import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets as ipw

from simwidgets._monitor import current_monitor
from simwidgets._result import same
from simwidgets._text import count
from simwidgets.study import STAGES, Remedy, Study
from simwidgets.widgets._kit import JobView, Text, button, column, replace, row, visible
from simwidgets.widgets._kit._glossary import words_in
from simwidgets.widgets._kit._layout import mark
from simwidgets.widgets._wizard._contents import FACTORS, Contents
from simwidgets.widgets._wizard._factors import FactorsScreen
from simwidgets.widgets._wizard._memory import Memory
from simwidgets.widgets._wizard._report import ReportView
from simwidgets.widgets._wizard._sheets import SheetView
from simwidgets.widgets._wizard._step_view import StepView

_LAST = len(STAGES)
_OPEN: "weakref.WeakValueDictionary[Path, Tour]" = weakref.WeakValueDictionary()


class Tour(ipw.VBox):
    """`on_update` gets the code of the step on screen, and the terms of art that it uses."""

    def __init__(
        self,
        study: Study,
        *,
        on_update: Callable[[str, list[str]], object],
        on_leave: Callable[[], object] | None,
        factors_given: bool,
    ) -> None:
        self._study, self._course, self._on_update = study, study._course, on_update
        self._take_over()
        self.memory = Memory(self._course.store)
        self._factors_given = factors_given
        self.number = FACTORS
        self.step: StepView | None = None
        self.factors: FactorsScreen | None = None
        self._act: Callable[[], object] = self.go_on
        self._retired = False
        self.header, self.question = Text(kind="hint"), Text(kind="question")
        self._passed, self._content = Text(kind="hint"), column()
        self.contents = Contents(self.go_to)
        self.job = JobView(self._busy)
        self.sheets = SheetView(self._course, self.memory, self._take)
        self.report = ReportView(study, self.memory)
        self.back = button("Back", self._go_back)
        self.primary = button("", self._press, primary=True)
        leave = [button("Study something else", on_leave, kind="sw-small")] if on_leave else []
        self._leave = row(*leave)
        main = column(
            self._passed,
            self.question,
            self._content,
            self.sheets,
            self.report,
            self.job,
            row(self.back, self.primary, kind="sw-actions"),
            kind="sw-main",
        )
        top = row(self.header, self._leave, kind="sw-middle sw-header")
        super().__init__(
            [top, row(self.contents, main, kind="sw-wizard")], _dom_classes=["sw-column"]
        )

    def _take_over(self) -> None:
        """Running the cell again leaves the old wizard alive, and perhaps still making runs."""
        if (path := self._study.path) is None:
            return
        if (old := _OPEN.get(path)) is not None and old.comm is not None:
            old._retired = True
            old.job.stop()
            replace(old, [Text("This study is now open in another cell.", "hint")])
        _OPEN[path] = self

    def start(self) -> None:
        course = self._course
        reach = course.next_number or _LAST
        saved = self.memory.get("screen", int)
        if not course.setup.factors:
            self.go_to(FACTORS)
        elif saved is not None and (saved > FACTORS or not self._factors_given):
            self.go_to(max(FACTORS, min(saved, reach)))
        else:
            self.go_to(reach if self._factors_given or course.record.steps else FACTORS)

    def go_to(self, number: int, passed: str = "") -> None:
        if self.job.busy:
            return
        self.job.clear()
        self.sheets.verdict.show("")
        self._passed.show(passed)
        self._build(number)
        self.memory.note(screen=self.number)
        self.refresh()

    def _build(self, number: int) -> None:
        self.number, self.step, self.factors = number, None, None
        views: list[Any] = []
        with self.job.problem.catching():
            if number == FACTORS:
                self.factors = FactorsScreen(self._study, self.refresh)
                views = [self.factors.view]
            elif (step := self._course.steps[number - 1]).status == "passed":
                views = [Text(f"This step is passed over. {step.summary}")]
            else:
                self.step = StepView(self._course, number, self.refresh, self._remedy)
                views = [self.step.view]
        replace(self._content, views)

    def go_on(self) -> None:
        later = self._course.steps[self.number :]
        step = next((each for each in later if each.status != "passed"), later[-1])
        reasons = dict.fromkeys(each.summary for each in later[: step.number - self.number - 1])
        skipped = ", ".join(each.title for each in later[: step.number - self.number - 1])
        self.go_to(step.number, skipped and f"Passed over: {skipped}. {' '.join(reasons)}")

    def _go_back(self) -> None:
        earlier = self._course.steps[: self.number - 1]
        self.go_to(
            max((each.number for each in earlier if each.status != "passed"), default=FACTORS)
        )

    def refresh(self) -> None:
        if self.job.busy or self._retired:
            return
        course = self._course
        if self.number > (course.next_number or _LAST):  # The model was edited meanwhile.
            self._build(course.next_number or _LAST)
        if self.step is not None:
            self.step.refresh()
        label, act = self._next_action()
        self._act = act or self.go_on
        self.primary.description, self.primary.disabled = label, act is None
        self.back.disabled = False
        visible(self.back, self.number != FACTORS)
        self.contents.show(course, self.number, busy=False)
        self.report.show(self.number == _LAST and bool(self.step and self.step.current))
        self._show_header()
        self._on_update(self._code(), self._words())

    def _show_header(self) -> None:
        course, stage = self._course, STAGES.get(self.number)
        model = course.setup.description
        place = f"saved in {course.store.path.name}" if course.store.path else "not saved to a file"
        runs = count(course.store.run_count(model.fingerprint), "run")
        course.release()
        absent = course.model is None and not course.setup.by_sheets
        lacking = " · opened without its model, so it can make no new runs" if absent else ""
        self.header.show(f"{model.name} · {place} · {runs}{lacking}")
        asking = "Which factors should vary, and over what ranges?"
        self.question.show(f"{stage.number} · {stage.question}" if stage else asking)

    def _code(self) -> str:
        code = self.step.code if self.step else ""
        if self.number == _LAST and code:
            code += f"\n{self.report.code()}"
        return code

    def _words(self) -> list[str]:
        if self.number == FACTORS:
            return ["factor", "level", "seed"]
        said = " ".join(each.message for each in self._course.steps[self.number - 1].advice)
        return [*STAGES[self.number].words, *words_in(said)]

    def _next_action(self) -> tuple[str, Callable[[], object] | None]:
        """The primary button's label, and what it does; None while it can do nothing."""
        step, course = self.step, self._course
        self.sheets.show(self.number, None, False)
        if self.factors is not None:
            return "Use these factors", self._accept_factors if self.factors.ready else None
        if step is None:
            passed = self.number > FACTORS and course.steps[self.number - 1].status == "passed"
            return "Next", self.go_on if passed else None
        if step.proposal is None:
            return self.primary.description or "Next", None
        if step.current and self.number < _LAST:
            return "Next", self.go_on
        if self.number == _LAST and (step.current or not step.proposal.runs):
            written = step.current and self.report.written
            return ("Report written", None) if written else ("Write the report", self._write_report)
        if not step.proposal.runs:
            return "Accept and go on", self._accept
        begun = course.interrupted(self.number) and same(
            course.resumed(self.number), step.proposal.decision
        )
        if course.setup.by_sheets:
            self.sheets.show(self.number, step.proposal, begun)
            return self.sheets.label, self.sheets.press
        return (
            "Continue" if begun else f"Make {step.proposal.amount}",
            self._take,
        )

    def _press(self) -> None:
        if not self.job.busy and not self.primary.disabled:
            number = self.number
            try:
                self.job.problem.show("")
                self._act()
            except Exception as error:
                self.job.problem.show(error)
            if self.number == number:
                self.refresh()

    def _accept_factors(self) -> None:
        assert self.factors is not None
        self.factors.accept()
        self.go_on()

    def _decision(self) -> dict[str, Any]:
        assert self.step is not None and self.step.proposal is not None
        return self.step.proposal.decision

    def _accept(self) -> None:
        self._study._take(self.number, self._decision())
        self.go_on()

    def _take(self) -> None:
        self._run([(self.number, self._decision())])

    def _remedy(self, remedy: Remedy) -> None:
        self._run(list(remedy.calls))

    def _run(self, calls: list[tuple[int, dict[str, Any]]]) -> None:
        def work() -> None:
            for number, decision in calls:
                self._reached = number
                if (monitor := current_monitor()) and len(calls) > 1:
                    monitor.message = STAGES[number].title
                self._study._take(number, decision)

        def show_partial(result: Any) -> None:
            if self.step is not None and self.number in (4, 9):
                self.step.show_partial(result)

        self.job.start(work, lambda _: None, on_partial=show_partial, on_error=self._failed)

    _reached: int | None = None

    def _failed(self, error: Exception) -> None:
        # With run sheets, a step that lacks runs has only reached the point of asking for them.
        if hasattr(error, "requests") and self._course.setup.by_sheets:
            self.memory.note(sheet=None)
        else:
            self.job.problem.show(error)

    def _write_report(self) -> None:
        if not (self.step and self.step.current):
            self._study._take(_LAST, self._decision())
        self.job.start(self.report.write, lambda _: None)

    def _busy(self, busy: bool) -> None:
        mark(self._content, "sw-busy", busy)
        visible(self._leave, not busy)
        if busy:
            self.primary.disabled = self.back.disabled = True
            self.contents.show(self._course, self.number, busy=True)
        elif not self._retired:
            reached, self._reached = self._reached, None
            if reached is not None and not (self.job.stopped and reached == self.number):
                problem = self.job.problem.value
                self._build(min(reached, self._course.next_number or _LAST))
                self.memory.note(screen=self.number)
                self.job.problem.show_html(problem or self.job.problem.value)
            self.refresh()
