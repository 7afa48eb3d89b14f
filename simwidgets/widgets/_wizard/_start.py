"""Choosing what to study, for a wizard that was given nothing."""

import inspect
import os
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Any

from simwidgets.errors import InputError
from simwidgets.examples import EXAMPLES
from simwidgets.runs import Model, command
from simwidgets.study import Study, file_name
from simwidgets.widgets._kit import Choice, Dropdown, Text, TextField, column, row, visible
from simwidgets.widgets._kit._notebook import namespace
from simwidgets.widgets._metamodel_explorer import MetamodelExplorer
from simwidgets.widgets._wizard._memory import Memory

_RESULTS = "Results that I already have, in a spreadsheet"
_RANDOM = {"rng", "seed", "streams"}


def notebook_models() -> dict[str, Model]:
    """The notebook's own functions and commands, the likeliest models first."""
    found = {
        name: value
        for name, value in namespace().items()
        if not name.startswith("_") and _is_own(value)
    }
    # A model is usually defined after its helpers, and names its source of randomness.
    latest_first = list(found.items())[::-1]
    return dict(sorted(latest_first, key=lambda pair: not _names_randomness(pair[1])))


def _is_own(value: Any) -> bool:
    if inspect.isfunction(value):
        return value.__module__ == "__main__" or _names_randomness(value)
    return type(value).__module__.startswith("simwidgets.runs") and callable(value)


def _names_randomness(model: Model) -> bool:
    try:
        return bool(_RANDOM & inspect.signature(model).parameters.keys())
    except (TypeError, ValueError):
        return False


def study_of(model: Model, factors: Any = None, path: Any = None) -> Study:
    """The model's saved study if there is one, and else a new one."""
    name = getattr(getattr(model, "func", model), "__name__", type(model).__name__)
    path = file_name("model" if name == "<lambda>" else name) if path is None else path
    return Study(model, factors, path=path)


def reopened(path: str | os.PathLike[str]) -> Study:
    """A saved study, with its model if the notebook or the examples have one of that name."""
    study = Study.open(path)
    setup = study._course.setup
    known = {name: each.model for name, each in EXAMPLES.items()}
    own = {getattr(each, "__name__", name): each for name, each in notebook_models().items()}
    for model in (own.get(setup.description.name), known.get(setup.description.name)):
        if model is not None and not setup.by_sheets:
            try:
                with_model = Study.open(path, model)
            except InputError:
                continue
            # An example that merely shares the name is not the study's model.
            if model in own.values() or with_model == study:
                return with_model
    return study


def saved_studies() -> list[Path]:
    """Those in the notebook's folder, latest first."""
    files = [path for path in Path().glob("*.simstudy") if path.is_file()]
    return sorted(files, key=lambda path: -path.stat().st_mtime)


class StartScreen:
    def __init__(self, on_change: Callable[[], object], typed_command: str = "") -> None:
        self._models, saved = notebook_models(), [path.name for path in saved_studies()]
        self._function = Dropdown("Function", list(self._models))
        self._saved = Dropdown("File", saved)
        examples = {f"{name}: {each.description}": name for name, each in EXAMPLES.items()}
        self._example = Choice("Example", examples)
        self._command = TextField(
            "Command",
            typed_command,
            lines=2,
            placeholder="./sim --servers {servers} --seed {seed}",
            hint="Put each factor's name in braces, and {seed} where its seed goes. The program "
            "must print a number, JSON, or lines such as wait = 3.2.",
        )
        self._name = TextField("Name of the study", "simulation")
        self._response = TextField("What each run measures", "response")
        for field in (self._command, self._name, self._response):
            field.control.continuous_update = True
        sheets = "You get spreadsheets of the runs to make, fill them in, and bring them back."
        self._pages = {
            "A function in this notebook": self._function,
            "An example": self._example,
            "A command that starts a program": self._command,
            "A simulator that I run myself (Arena, Simul8, AnyLogic…)": column(
                row(self._name, self._response), Text(sheets, "hint")
            ),
            _RESULTS: column(),
            "A saved study": self._saved,
        }
        names = list(self._pages)
        offered = names[not self._models : None if saved else -1]
        chosen = names[2] if typed_command else None
        self.source = Choice("Start from", offered, chosen, on_change=self._turn, show_label=False)
        self._on_change = on_change
        hint = (
            "" if self._models else "To study a function, define it above and run this cell again."
        )
        self.view = column(self.source, *self._pages.values(), Text(hint, "hint"))
        self._arrange()

    def _arrange(self) -> None:
        for name, page in self._pages.items():
            visible(page, name == self.source.value)

    @property
    def starts_a_study(self) -> bool:
        return bool(self.source.value != _RESULTS)

    def _turn(self) -> None:
        if not self.starts_a_study and not (page := self._pages[_RESULTS]).children:
            hint = "Runs that are made already need only step 8, which is sw.MetamodelExplorer()."
            page.children = [Text(hint, "hint"), MetamodelExplorer()]
        self._arrange()
        self._on_change()

    def study(self) -> Study:
        page = self._pages[self.source.value]
        if page is self._function:
            return study_of(self._models[page.value])
        if page is self._example:
            return study_of(EXAMPLES[page.value].model)
        if page is self._saved:
            return reopened(page.value)
        if page is self._command:
            study = study_of(command(_split(page.value)))
            Memory(study._course.store).note(command=page.value)
            return study
        name, response = self._name.value.strip(), self._response.value.strip()
        if not name or not response:
            raise InputError("Give the study a name, and name what each run measures.")
        return Study(None, response=response, path=file_name(name))


def _split(line: str) -> list[str]:
    words = shlex.shlex(line, posix=True)
    words.whitespace_split, words.commenters = True, ""
    if os.name == "nt":  # There a backslash is part of a path.
        words.escape = ""
    try:
        return list(words)
    except ValueError:
        raise InputError("The command has a quotation mark that is never closed.") from None
