"""What the screens of the ten steps have in common."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from simwidgets import _text
from simwidgets._result import same
from simwidgets.charts import plot
from simwidgets.errors import InputError
from simwidgets.study import Course, Proposal, Step
from simwidgets.widgets._kit import ChartView, Field, NumberField, TableView, Tabs, column, replace


class Screen:
    """`controls` gather the step's arguments, and `detail` backs up its verdict.

    A subclass fills in `build`, and `given` if its arguments are more than number fields.
    """

    def __init__(self, course: Course, number: int, on_change: Callable[[], object]) -> None:
        self.course, self.number, self._on_change = course, number, on_change
        self.context = course.context(number)
        self.earlier = course.resumed(number)
        self.edited: Field | None = None  # Where an error in the arguments most likely lies.
        self._numbers: dict[str, NumberField] = {}
        self._shown: Any = None
        self.controls, self.detail = column(), column()
        self.controls.children = self.build()
        self._fill_numbers()

    def build(self) -> list[Any]:
        return []

    def arrange(self, verdict: Any, reason: Any, remedies: Any) -> list[Any]:
        """The order of the screen's parts, among which are these of the frame's."""
        return [self.controls, verdict, remedies, reason]

    def changed(self, field: Field | None = None) -> None:
        if self.edited is not None:
            self.edited.problem.show("")
        self.edited = field
        self._on_change()

    def watched(self, field: Any) -> Any:
        field._on_change = partial(self.changed, field)
        return field

    def number_field(self, name: str, label: str, hint: str = "") -> NumberField:
        """A field for one argument. Left empty, it shows the suggestion and takes it."""
        self._numbers[name] = self.watched(NumberField(label, hint=hint))
        return self._numbers[name]

    def _fill_numbers(self) -> None:
        """Bring back the earlier values that were the user's own, and not suggestions."""
        kept = dict(self.earlier)
        for name, field in self._numbers.items():
            if kept.get(name) is None:
                continue
            try:
                suggested = self.course.propose(self.number, **kept | {name: None}).decision
            except InputError:
                suggested = {}
            if same(suggested, self.earlier):
                kept[name] = None
            else:
                field.set_number(kept[name])

    def given(self) -> dict[str, Any]:
        """The arguments of the step's call. Those without a control stay as they were."""
        numbers = {}
        for name, field in self._numbers.items():
            try:
                numbers[name] = field.number()
            except InputError:
                self.edited = field
                raise
        return self.earlier | numbers

    def show_proposal(self, proposal: Proposal) -> None:
        for name, field in self._numbers.items():
            value = proposal.decision.get(name)
            field.control.placeholder = "no limit" if value is None else _text.number(value)

    def show_step(self, step: Step | None) -> None:
        """Show what came of the step, or with None that nothing has yet."""
        result = None if step is None else step.result
        if result is not self._shown:
            self._shown = result
            replace(self.detail, [] if result is None else self.details(result))

    def details(self, result: Any) -> list[Any]:
        return []

    def cost(self, runs: int) -> str:
        seconds = self.context.seconds(runs)
        time = "" if seconds is None else _text.duration(seconds)
        return time if time.startswith("under") or not time else f"about {time}"


class ResultTabs(Tabs):
    """A result's charts by their kinds, and its table. Each is drawn when it is first opened."""

    def __init__(self, result: Any, kinds: Mapping[str, str | None], table: Any = None) -> None:
        self._result, self._kinds = result, dict(kinds)
        pages: dict[str, Any] = {name: ChartView() for name in kinds}
        if table is not None:
            pages["Table"] = TableView(table, rows=10)
        super().__init__(pages, self._draw)
        self._draw()

    def _draw(self) -> None:
        if self.selected in self._kinds:
            self.pages[self.selected].show(plot(self._result, self._kinds.pop(self.selected)))
