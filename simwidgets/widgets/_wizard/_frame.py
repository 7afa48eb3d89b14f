"""The wizard itself: it starts a study, and hands it to a `Tour` of the steps."""

import os
from pathlib import Path
from typing import Any

from simwidgets._code import Code, call
from simwidgets.errors import InputError
from simwidgets.factors import FactorsLike
from simwidgets.runs import Model
from simwidgets.study import Study, opening_code, steps_code
from simwidgets.widgets._kit import Panel, Problem, Text, button, row, visible
from simwidgets.widgets._wizard import _start
from simwidgets.widgets._wizard._memory import Memory, this_notebook
from simwidgets.widgets._wizard._tour import Tour


class StudyWizard(Panel):
    """Ten guided steps, from a simulation to a report.

    `model` is a function, a `command`, a `Study`, or the path of a saved one. With `factors` and no
    model, the wizard hands out run sheets. With nothing, it offers all of these. It saves as it
    goes to `path`, by default "<the model's name>.simstudy", and comes back to where it was.

    `value` is the `Study`, and `code` the Python that takes the same steps.

    >>> import simwidgets as sw
    >>> wizard = StudyWizard(Study(sw.examples.clinic))
    >>> wizard.value.summary
    'A study of clinic, with 0 steps done. Next: 1, Pilot.'
    """

    def __init__(
        self,
        model: Model | Study | str | os.PathLike[str] | None = None,
        factors: FactorsLike | None = None,
        *,
        path: str | os.PathLike[str] | None = None,
    ) -> None:
        study = _subject(model, factors, path)
        super().__init__("")
        visible(self._title, False)
        self._tour: Tour | None = None
        self._chooses = study is None
        typed_command = ""
        if study is None:
            study, typed_command = _last_here()
        if study is None:
            self._ask(typed_command)
        else:
            self._open(study, factors_given=factors is not None or isinstance(model, Study))

    def _ask(self, typed_command: str = "") -> None:
        if self._tour is not None:
            self._tour.memory.note(notebook=None)
        self._tour = None
        self._problem = Problem()
        self._start = _start.StartScreen(self._source_chosen, typed_command)
        self._go = button("Start", self._begin, primary=True)
        question = Text("What do you want to study?", "question")
        self._show(question, self._start.view, self._problem, row(self._go, kind="sw-actions"))
        self._glossary.explain(["factor", "response", "run sheet", "seed"])
        self._publish(None, "")

    def _source_chosen(self) -> None:
        self._problem.show("")
        visible(self._go, self._start.starts_a_study)

    def _begin(self) -> None:
        if self._tour is None:
            study = None
            with self._problem.catching():
                study = self._start.study()
            if study is not None:
                self._open(study, factors_given=False)

    def _open(self, study: Study, *, factors_given: bool) -> None:
        course = study._course
        self._study = study
        if course.model is not None:
            source = getattr(course.model, "_source", None)
            named = self._name_of(course.model, "your_model")
            self._model_code = str(source) if source and named == "your_model" else named
        elif course.store.path is None:
            self._model_code = self._name_of(study, "your_study")
        self._tour = Tour(
            study,
            on_update=self._updated,
            on_leave=self._ask if self._chooses else None,
            factors_given=factors_given,
        )
        if self._chooses:
            self._tour.memory.note(notebook=this_notebook())
        self._show(self._tour)
        self._tour.start()

    def _updated(self, step_code: str, words: list[str]) -> None:
        study, before = self._study, self.code
        self._publish(study, self._script())
        self._code_view.show(step_code or self.code, insert=self.code, title="Python for this step")
        self._glossary.explain(words)
        if before and self.code != before:  # The study is the same object, changed in place.
            change = {"name": "value", "old": study, "new": study, "owner": self, "type": "change"}
            self.notify_change(change)

    def _script(self) -> str:
        course = self._study._course
        path = None if course.store.path is None else _shortest(course.store.path)
        if course.model is not None:
            opening = opening_code(course, self._model_code, path)
        elif path is None:
            return str(self._model_code)
        elif course.setup.by_sheets:
            opening = opening_code(course, Code("None"), path)
        else:
            opening = f"study = {call('sw.Study.open', path)}"
        return "\n".join([opening, *steps_code(course), "study"])

    def _wait(self) -> None:
        """Until the work in the background is over."""
        if self._tour is not None:
            self._tour.job.wait()


def _shortest(path: Path) -> str:
    return (path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path).as_posix()


def _subject(model: Any, factors: FactorsLike | None, path: Any) -> Study | None:
    if isinstance(model, str | os.PathLike):
        model = _start.reopened(model)
    if isinstance(model, Study):
        if path is not None:
            raise InputError("A study already has its place. Leave path out, or give it to Study.")
        if factors is not None:
            model.set_factors(factors)
        return model
    if model is not None:
        return _start.study_of(model, factors, path)
    if factors is None and path is not None and Path(path).exists():
        return _start.reopened(path)
    if factors is None and path is None:
        return None
    return Study(None, factors, path="simulation.simstudy" if path is None else path)


def _last_here() -> tuple[Study | None, str]:
    """The study that this notebook's wizard last had open, or else the command that it had."""
    for path in _start.saved_studies():
        try:
            memory = Memory(Study.open(path)._course.store)
            if memory.get("notebook", str) == this_notebook():
                # A command from a file is shown, and never made ready to run unasked.
                typed = memory.get("command", str)
                return (None, typed) if typed else (_start.reopened(path), "")
        except InputError:
            continue
    return None, ""
