"""Arranging widgets, and closing the ones that are taken away."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import ipywidgets as ipw


def styled(widget: Any, *classes: str) -> Any:
    widget._dom_classes = (*widget._dom_classes, *filter(None, classes))
    return widget


def mark(widget: Any, name: str, on: bool) -> None:
    (widget.add_class if on else widget.remove_class)(name)


def visible(widget: Any, on: bool) -> None:
    mark(widget, "sw-hidden", not on)


def column(*children: Any, kind: str = "") -> Any:
    return ipw.VBox(children, _dom_classes=["sw-column", *kind.split()])


def row(*children: Any, kind: str = "") -> Any:
    """Side by side, wrapping when there is no room."""
    return ipw.HBox(children, _dom_classes=["sw-row", *kind.split()])


def grid(children: Iterable[Any], columns: str, *, kind: str = "") -> Any:
    """A CSS grid; `columns` is its template, such as "2fr 1fr 1fr"."""
    layout = ipw.Layout(grid_template_columns=columns)
    return ipw.GridBox(list(children), layout=layout, _dom_classes=["sw-grid", *kind.split()])


def discard(widget: Any) -> None:
    """Close a widget and all that it holds, which the kernel would otherwise keep for good."""
    for child in (*getattr(widget, "children", ()), *getattr(widget, "_offstage", ())):
        discard(child)
    widget.close()
    for part in ("layout", "style"):
        if isinstance(getattr(widget, part, None), ipw.Widget):
            getattr(widget, part).close()


def replace(box: Any, children: Iterable[Any]) -> None:
    """Give a box new children, and close those that it no longer has."""
    old, box.children = box.children, tuple(children)
    for child in old:
        if child not in box.children:
            discard(child)


class Fold(ipw.VBox):
    """Content folded away behind a button. ipywidgets' Accordion can't be reached by keyboard."""

    def __init__(self, title: str, *children: Any, opened: bool = False) -> None:
        self.handle = ipw.Button(description=title, _dom_classes=["sw-fold-handle"])
        self.body = column(*children, kind="sw-fold-body")
        super().__init__([self.handle, self.body], _dom_classes=["sw-fold"])
        self.handle.on_click(lambda _: self.unfold(not self.opened))
        self.unfold(opened)

    def unfold(self, opened: bool = True) -> None:
        self.opened = opened
        mark(self.handle, "sw-open", opened)
        visible(self.body, opened)


class Tabs(ipw.VBox):
    """One page at a time. `on_change` lets the owner draw only the page named by `selected`."""

    def __init__(
        self, pages: Mapping[str, Any], on_change: Callable[[], object] | None = None
    ) -> None:
        self.pages = dict(pages)
        self.buttons = {
            name: ipw.Button(description=name, _dom_classes=["sw-tab"]) for name in pages
        }
        bar = row(*self.buttons.values(), kind="sw-tab-bar")
        super().__init__([bar, *self.pages.values()], _dom_classes=["sw-column"])
        for name, tab in self.buttons.items():
            tab.on_click(partial(lambda name, _: self.select(name), name))
        self._on_change: Callable[[], object] | None = None
        self.select(next(iter(pages)))
        self._on_change = on_change

    def select(self, name: str) -> None:
        self.selected = name
        for other, page in self.pages.items():
            mark(self.buttons[other], "sw-selected", other == name)
            visible(page, other == name)
        if self._on_change:
            self._on_change()

    def offer(self, names: Iterable[str]) -> None:
        """Show only these tabs."""
        offered = list(names)
        for name, tab in self.buttons.items():
            visible(tab, name in offered)
        if offered and self.selected not in offered:
            self.select(offered[0])
