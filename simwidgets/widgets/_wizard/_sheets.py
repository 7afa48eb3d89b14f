"""Handing out a step's run sheet and taking it back, for a study with no model."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as ipw

from simwidgets._text import count
from simwidgets.errors import InputError
from simwidgets.files import AmbiguousFile, table_bytes
from simwidgets.runs import sheet_table
from simwidgets.study import STAGES, Course, Proposal, sheets
from simwidgets.widgets._kit import Download, Text, Upload, Verdict, button, replace, row, visible
from simwidgets.widgets._wizard._memory import Memory

_MEANINGS = {",": "The comma is the decimal mark", ".": "The point is the decimal mark"}


class SheetView(ipw.VBox):
    """`on_complete` is called when the step has all its runs."""

    def __init__(self, course: Course, memory: Memory, on_complete: Callable[[], object]) -> None:
        self._course, self._memory, self._on_complete = course, memory, on_complete
        self._guide, self.verdict, self._answers = Text(), Verdict(), row()
        self.upload = Upload("Upload the filled sheet", lambda name, data: self._read(data, name))
        downloads = [
            Download(f"Download as {label}", partial(self._file, suffix))
            for label, suffix in (("Excel", ".xlsx"), ("CSV", ".csv"))
        ]
        self._transfers = row(*downloads, self.upload)
        children = [self._guide, self._transfers, self.verdict, self._answers]
        super().__init__(children, _dom_classes=["sw-column"])

    def show(self, number: int, proposal: Proposal | None, out: bool) -> None:
        """`out` says that the sheet for this very proposal has been made."""
        self._number, self._proposal = number, proposal
        visible(self, proposal is not None)
        self.saved = self._memory.get("sheet", str) if out else None
        visible(self._transfers, bool(self.saved))
        response = sheets.response_column(self._course)
        self._guide.show(
            f"The runs to make are in {self.saved}, beside this notebook. Run your simulator once "
            f"for each row, with that row's settings and seed, and type the result under "
            f"{response}. Then save it, or upload a copy. You can do this in parts, over days."
            if self.saved
            else ""
        )

    @property
    def label(self) -> str:
        if self.saved or self._proposal is None:
            return "Read the filled sheet"
        return f"Make a sheet of {count(self._proposal.runs, 'run')}"

    def press(self) -> None:
        if self.saved:
            return self._read(self.saved, None)
        assert self._proposal is not None
        self._course.begin(self._number, self._proposal)
        if not sheets.needed(self._course):
            self._on_complete()
            return None
        study = Path(self._course.store.path or self._course.file_name).stem
        stem = f"{study}-{STAGES[self._number].title.lower()}"
        for attempt in range(1, 1000):
            name = f"{stem}{f'-{attempt}' if attempt > 1 else ''}.xlsx"
            try:
                sheets.write(self._course, name)
                break
            except InputError:
                if not Path(name).exists():
                    raise
        self._memory.note(sheet=name)
        return None

    def _file(self, suffix: str) -> tuple[str, bytes]:
        name = Path(self.saved or "runs").with_suffix(suffix).name
        table = sheet_table(sheets.needed(self._course), sheets.response_column(self._course))
        return name, table_bytes(table, name)

    def _read(self, source: Any, name: str | None, **options: Any) -> None:
        replace(self._answers, [])
        try:
            advice = sheets.read(self._course, source, name, **options)
        except AmbiguousFile as doubt:
            self.verdict.show(str(doubt))
            answers = (
                button(
                    _MEANINGS.get(choice, f"Use {choice}"),
                    partial(self._answer, source, name, options | {doubt.option: choice}),
                )
                for choice in doubt.choices
            )
            replace(self._answers, answers)
            return
        self.verdict.show("", advice)
        if not sheets.needed(self._course):
            self._on_complete()

    def _answer(self, source: Any, name: str | None, options: dict[str, Any]) -> None:
        with self.upload.problem.catching():
            self._read(source, name, **options)
