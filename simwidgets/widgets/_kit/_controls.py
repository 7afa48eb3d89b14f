"""Buttons and labeled fields, each with a place for its own error."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import ipywidgets as ipw

from simwidgets._checks import finite
from simwidgets.errors import InputError
from simwidgets.widgets._kit._layout import mark
from simwidgets.widgets._kit._views import Problem, Text

Callback = Callable[[], object]
Options = Mapping[str, Any] | Iterable[Any]


def button(label: str, on_click: Callback, *, primary: bool = False, kind: str = "") -> Any:
    classes = ["sw-button", *(["sw-primary"] if primary else []), *kind.split()]
    widget = ipw.Button(description=label, _dom_classes=classes)
    widget.on_click(lambda _: on_click())
    return widget


class Field(ipw.VBox):
    """A control with its label above, and its hint and `problem` below.

    In a grid, `show_label=False` keeps the label for screen readers only.
    """

    def __init__(
        self,
        label: str,
        control: Any,
        *,
        on_change: Callback | None = None,
        hint: str = "",
        show_label: bool = True,
    ) -> None:
        self.control, self.label, self.problem = control, Text(label, "label"), Problem()
        mark(self.label, "sw-unseen", not show_label)
        hints = [Text(hint, "hint")] if hint else []
        super().__init__([self.label, control, *hints, self.problem], _dom_classes=["sw-field"])
        self._on_change, self._quiet = on_change, False
        control.observe(self._changed, "value")

    def _changed(self, _: object) -> None:
        if self._on_change and not self._quiet:
            self._on_change()

    @property
    def value(self) -> Any:
        return self.control.value

    @value.setter
    def value(self, value: Any) -> None:
        self.control.value = value

    def set_quietly(self, value: Any) -> None:
        """Set the value without calling `on_change`."""
        self._quiet = True
        try:
            self.value = value
        finally:
            self._quiet = False


class TextField(Field):
    """Text, reported on Enter or on leaving the field. `lines` above 1 makes a text area."""

    def __init__(
        self, label: str, value: str = "", *, placeholder: str = "", lines: int = 1, **options: Any
    ) -> None:
        settings = {"value": value, "placeholder": placeholder, "continuous_update": False}
        control = ipw.Textarea(rows=lines, **settings) if lines > 1 else ipw.Text(**settings)
        super().__init__(label, control, **options)


class NumberField(TextField):
    """A number as typed, which may be left empty."""

    def __init__(self, label: str, value: float | None = None, **options: Any) -> None:
        super().__init__(label, "" if value is None else f"{value:.12g}", **options)
        self.add_class("sw-number")

    def number(self) -> Any:
        """An int or a float, or None while the field is empty."""
        text = self.value.strip()
        if not text:
            return None
        try:
            value = finite(self.label.text, float(text))
        except ValueError:
            raise InputError(
                f"{self.label.text} must be a number such as 1500 or 0.25, not {text!r}."
            ) from None
        return int(value) if value.is_integer() and abs(value) < 1e15 else value

    def set_number(self, value: float | None) -> None:
        self.set_quietly("" if value is None else f"{value:.12g}")


class _Selection(Field):
    """`options` maps labels to values, or lists values. The first is chosen unless told."""

    _control_class: Any

    def __init__(self, label: str, options: Options, value: Any = None, **settings: Any) -> None:
        super().__init__(label, self._control_class(), **settings)
        self.offer(options, value)

    def offer(self, options: Options, value: Any = None) -> None:
        """Change the options, without calling `on_change`."""
        pairs = list(
            options.items() if isinstance(options, Mapping) else ((str(o), o) for o in options)
        )
        values = [each for _, each in pairs]
        self._quiet = True
        try:
            self.control.options = pairs
            self.control.index = values.index(value) if value in values else 0 if pairs else None
        finally:
            self._quiet = False


class Dropdown(_Selection):
    _control_class = ipw.Dropdown


class Choice(_Selection):
    """Radio buttons."""

    _control_class = ipw.RadioButtons


class Checkbox(Field):
    def __init__(self, label: str, value: bool = False, **options: Any) -> None:
        super().__init__(label, ipw.Checkbox(value=value, indent=False), **options)
        self.add_class("sw-check")
