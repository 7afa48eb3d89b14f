"""Choosing the data to analyze: what was passed or uploaded, and which of its columns."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import ipywidgets as ipw
import pandas as pd

from simwidgets._checks import unknown
from simwidgets._code import Code, call, literal
from simwidgets.errors import InputError
from simwidgets.files import AmbiguousFile, load_table
from simwidgets.output import MIN_LENGTH
from simwidgets.widgets._kit import Dropdown, Upload, Verdict, row, visible

_EVERY_COLUMN, _NO_TIMES = -1, -1


class Chosen(NamedTuple):
    """Some data, and the expression that gives it."""

    data: Any
    code: Code


class DataSource(ipw.VBox):
    """An upload button, and for a table the choice of a column. `on_change` follows either."""

    def __init__(self, on_change: Callable[[], object]) -> None:
        self._on_change = on_change
        self._whole = Chosen(None, Code())
        self._numeric: list[int] = []
        self._file: tuple[str, bytes] = ("", b"")
        self._answers: dict[str, Any] = {}
        self._question = ""
        self.upload = Upload("Upload a file", self._receive)
        self.column = Dropdown("Column", [], on_change=on_change)
        self.times = Dropdown("Weigh by the event times in", [], on_change=on_change)
        self.answer = Dropdown("How to read the file", [], on_change=self._answered)
        self._remarks = Verdict()
        fields = row(self.upload, self.column, self.times, self.answer, kind="sw-bottom")
        super().__init__([fields, self._remarks], _dom_classes=["sw-column"])
        for field in (self.column, self.times, self.answer):
            visible(field, False)

    def use(
        self, whole: Chosen, column: Hashable = None, times: Hashable = None, skip: Any = ()
    ) -> None:
        """Take new data, without calling `on_change`. Columns in `skip` are not suggested."""
        self._whole, self._numeric, frame = whole, [], whole.data
        # A table wider than it is long, and wide enough for a series, is replications by time.
        if isinstance(frame, pd.DataFrame) and (
            column is not None or frame.shape[1] < max(len(frame), MIN_LENGTH)
        ):
            kinds = enumerate(frame.dtypes)
            self._numeric = [place for place, kind in kinds if kind.kind in "biuf"]
        elif column is not None or times is not None:
            raise InputError("column= and times= name columns, so data must be a DataFrame.")
        names = {place: frame.columns[place] for place in self._numeric}
        places = {name: place for place, name in names.items()}
        for name in (column, times):
            if name is not None and name not in places:
                raise unknown("numeric column", name, places)
        # A clock or a counter only rises, and is not what anyone came to analyze.
        likely = [
            place
            for place, name in names.items()
            if name not in skip and not frame.iloc[:, place].is_monotonic_increasing
        ]
        labels = {str(name): place for place, name in names.items()}
        every = {"Every column, each a replication": _EVERY_COLUMN} if len(names) > 1 else {}
        self.column.offer(labels | every, places.get(column, next(iter(likely), None)))
        clocks = {label: place for label, place in labels.items() if place not in likely}
        clocks |= {} if times is None else {str(times): places[times]}
        self.times.offer({"No column: weigh evenly": _NO_TIMES} | clocks, places.get(times))
        visible(self.column, len(names) > 1)
        visible(self.times, len(names) > 1 and bool(clocks))

    def chosen(self) -> Chosen:
        if not self._numeric:
            return self._whole
        if self.column.value != _EVERY_COLUMN:
            return self._column(self.column.value)
        frame, code = self._whole
        if len(self._numeric) == frame.shape[1]:
            return Chosen(frame.T, Code(f"{code}.T"))
        return Chosen(frame.iloc[:, self._numeric].T, Code(f"{code}.iloc[:, {self._numeric}].T"))

    def chosen_times(self) -> Chosen | None:
        timed = self._numeric and self.times.value != _NO_TIMES
        return self._column(self.times.value) if timed else None

    def _column(self, place: int) -> Chosen:
        frame, code = self._whole
        name = frame.columns[place]
        by_name = isinstance(name, str) and frame.columns.is_unique
        picking = f"[{literal(name)}]" if by_name else f".iloc[:, {place}]"
        return Chosen(frame.iloc[:, place], Code(f"{code}{picking}"))

    def _receive(self, name: str, content: bytes) -> None:
        self._file, self._answers = (name, content), {}
        self._read()

    def _answered(self) -> None:
        if self.answer.value is not None:
            self._answers[self._question] = self.answer.value
            with self.upload.problem.catching():
                self._read()

    def _read(self) -> None:
        name, content = self._file
        visible(self.answer, bool(self._answers))
        try:
            table = load_table(content, name, **self._answers)
        except AmbiguousFile as doubt:
            self._question = doubt.option
            self.answer.label.show(f"Which {doubt.option}?")
            self.answer.offer({"Choose one": None} | {repr(each): each for each in doubt.choices})
            visible(self.answer, True)
            raise
        code = call("sw.read_table", name, **self._answers)
        self.use(Chosen(table.frame, code), skip=table.bookkeeping)
        self._remarks.show("", table.advice)
        self._on_change()
