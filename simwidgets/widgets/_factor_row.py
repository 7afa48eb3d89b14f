"""One row of the factor editor, which shows whichever draft the page gives it."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as ipw

from simwidgets.widgets._factor_drafts import KINDS, NO_DEFAULT, SCALES, CellError, Draft
from simwidgets.widgets._kit import (
    Checkbox,
    Dropdown,
    Field,
    Problem,
    Text,
    TextField,
    button,
    grid,
    visible,
)
from simwidgets.widgets._kit._layout import mark

_LABELS = {"vary": "Vary", "held": "Value held", "levels": "Levels"}

STYLE = """<style>
.sw-root .sw-factor { row-gap: 2px; }
.sw-root .sw-factor > .sw-problem { grid-column: 1 / -1; }
.sw-root .sw-factor > .sw-note { grid-column: 3 / -1; }
.sw-root .sw-factor button.jupyter-button.sw-remove { padding: 0; font-size: 0; line-height: 0; }
.sw-root .sw-remove::before { content: "×" / ""; font-size: 18px; line-height: 24px; }
.sw-root .sw-factor > .sw-two { grid-column: span 2; }
.sw-root .sw-factor > .sw-five { grid-column: span 5; }
.sw-root .sw-factor :is(input[type="text"], select) { padding-left: 4px; min-width: 0; }
.sw-root .sw-factor > .sw-parameter { padding-top: 4px; }
.sw-root .sw-faulty :is(input, select) { border: 2px solid var(--sw-bad) !important; }
.sw-root .sw-guessed input { border-style: dashed !important; font-style: italic; }
</style>"""


def _columns(ticks: bool, removable: bool) -> str:
    middle = "minmax(0, 2fr) 78px minmax(0, 1fr) minmax(0, 1fr) 74px minmax(0, 1fr)"
    return f"{'32px ' * ticks}{middle}{' 30px' * removable}"


def heading(*, ticks: bool, removable: bool) -> Any:
    names = ["Vary"] * ticks + ["Name", "Kind", "Low, high or levels", "Scale", "Unit"]
    labels = [Text(name, "label") for name in names]
    labels[ticks + 2].add_class("sw-two")
    return grid(labels, _columns(ticks, removable), kind="sw-factor")


class FactorRow(ipw.GridBox):
    def __init__(
        self,
        on_change: Callable[[], object],
        on_remove: Callable[[Draft], object],
        *,
        ticks: bool,
        removable: bool,
    ) -> None:
        self.draft, self._on_change = Draft(), on_change
        self.cells: dict[str, Field] = {}

        def cell(name: str, kind: Any, *arguments: Any, **options: Any) -> Any:
            changed = partial(self._edited, name)
            self.cells[name] = kind("", *arguments, on_change=changed, show_label=False, **options)
            return self.cells[name]

        self._name = Text(kind="parameter")
        self.remove = button("", lambda: on_remove(self.draft), kind="sw-remove")
        self.problem, self._hint = Problem(), Text(kind="hint").add_class("sw-note")
        children = [cell("vary", Checkbox)] if ticks else []
        children += [self._name, cell("name", TextField), cell("kind", Dropdown, KINDS)]
        children += [cell(end, TextField, placeholder=end) for end in ("low", "high")]
        children += [cell("levels", TextField, placeholder="a, b, c").add_class("sw-two")]
        children += [cell("scale", Dropdown, SCALES), cell("unit", TextField)]
        if ticks:
            children += [cell("held", TextField).add_class("sw-five")]
        super().__init__(
            [*children, self.remove, self._hint, self.problem],
            layout=ipw.Layout(grid_template_columns=_columns(ticks, removable)),
            _dom_classes=["sw-grid", "sw-factor"],
        )

    def _edited(self, cell: str) -> None:
        draft, value = self.draft, self.cells[cell].value
        setattr(draft, cell, value.strip() if cell == "name" else value)
        if cell in ("low", "high", "levels"):
            draft.hint = ""
        self._on_change()

    def show(self, draft: Draft, number: int, error: CellError | None) -> None:
        self.draft = draft
        ranged = draft.vary and draft.kind != "Levels"
        shown = dict.fromkeys(("kind", "scale", "unit"), draft.vary) | {
            "name": not draft.parameter,
            "low": ranged,
            "high": ranged,
            "levels": draft.vary and not ranged,
            "held": not draft.vary,
        }
        who = draft.name or f"factor {number}"
        for name, cell in self.cells.items():
            label = _LABELS.get(name, name.capitalize())
            text = f"Vary {who}" if name == "vary" else f"{label} of {who}"
            cell.label.show(f"Name of factor {number}" if name == "name" else text)
            cell.set_quietly(getattr(draft, name))
            visible(cell, shown.get(name, True))
            mark(cell, "sw-faulty", error is not None and error.cell == name)
            mark(cell, "sw-guessed", name in ("low", "high") and bool(draft.hint))
        if "held" in self.cells:
            required = draft.default is NO_DEFAULT
            self.cells["held"].control.placeholder = "a value" if required else "its default"
        self._name.show(draft.name * draft.parameter)
        self.remove.description = self.remove.tooltip = f"Remove {who}"
        visible(self.remove, not draft.parameter)
        hint = draft.hint if draft.vary or draft.kind == "Levels" else ""
        self._hint.show("" if error else hint if draft.vary else f"Held at this value. {hint}")
        self.problem.show(error or "")
