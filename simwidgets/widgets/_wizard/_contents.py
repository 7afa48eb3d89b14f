"""The list of steps at the wizard's side."""

from collections.abc import Callable
from functools import partial

import ipywidgets as ipw

from simwidgets.study import STAGES, Course
from simwidgets.widgets._kit import button
from simwidgets.widgets._kit._layout import mark

FACTORS = 0  # The screen before step 1.
_MARKS = {"done": "✓", "passed": "−", "stale": "↻", "waiting": "○"}
_MEANINGS = {
    "done": "Done",
    "passed": "Passed over",
    "stale": "Stale: take it again",
    "waiting": "Not taken yet",
}


class Contents(ipw.VBox):
    def __init__(self, on_choice: Callable[[int], object]) -> None:
        self.buttons = [
            button("", partial(on_choice, number), kind="sw-step") for number in (FACTORS, *STAGES)
        ]
        super().__init__(self.buttons, _dom_classes=["sw-contents"])

    def show(self, course: Course, shown: int, *, busy: bool) -> None:
        has_factors = bool(course.setup.factors)
        reach = (course.next_number or len(STAGES)) if has_factors else FACTORS
        entries = [("Factors", "done" if has_factors else "waiting")]
        entries += [
            (f"{step.number} {step.title}", step.status if has_factors else "waiting")
            for step in course.steps
        ]
        for number, (link, (title, status)) in enumerate(zip(self.buttons, entries, strict=True)):
            with link.hold_sync():
                link.description = f"{_MARKS[status]} {title}"
                link.tooltip = _MEANINGS[status]
                link.disabled = busy or number > reach
                mark(link, "sw-selected", number == shown)
