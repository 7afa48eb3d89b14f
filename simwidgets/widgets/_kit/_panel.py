"""What every widget has: a title, a `.value`, and the `.code` that makes it."""

from collections.abc import Iterable
from typing import Any, Self

import ipywidgets as ipw
import traitlets

from simwidgets._code import Code
from simwidgets._html import escape
from simwidgets.widgets._kit._frontend import Access, InsertCode, static
from simwidgets.widgets._kit._glossary import Glossary
from simwidgets.widgets._kit._layout import column, discard, replace, row, visible
from simwidgets.widgets._kit._notebook import import_line, name_of
from simwidgets.widgets._kit._views import Text

_STYLE = f"<style>{static('style.css')}</style>"


class CodeView(ipw.HBox):
    """Python, folded, beside the button that puts it in a cell."""

    def __init__(self) -> None:
        self._listing, self._insert = Text(kind="code"), InsertCode()
        super().__init__([self._listing, self._insert], _dom_classes=["sw-code-view"])
        self.show("")

    def show(self, code: str, *, insert: str = "", title: str = "Python for this") -> None:
        self.code = code
        self._insert.code = insert or code
        self._listing.show_html(
            f"<details><summary>{escape(title)}</summary><pre>{escape(code)}</pre></details>"
        )
        visible(self, bool(code))


class Panel(ipw.VBox):
    """The base of the widgets. `value` is the core object, and `code` the Python that makes it."""

    value = traitlets.Any(None, allow_none=True)
    code = traitlets.Unicode()

    def __init__(self, title: str, *, words: Iterable[str] = ()) -> None:
        super().__init__(_dom_classes=["sw-root"])
        self._embedded = False
        self._preamble = import_line()
        self._placeholders: list[str] = []
        self._title, self._body = Text(title, "title"), column()
        self._glossary, self._code_view = Glossary(words), CodeView()
        self._footer = column(self._glossary, self._code_view, kind="sw-footer")
        unseen = row(ipw.HTML(_STYLE), Access(), kind="sw-hidden")
        self.children = [unseen, self._title, self._body, self._footer]

    def _show(self, *children: Any) -> None:
        replace(self._body, children)

    def _name_of(self, thing: object, placeholder: str) -> Code:
        """What the notebook calls this object, or a placeholder that `.code` will point out."""
        if (name := name_of(thing)) is None and placeholder not in self._placeholders:
            self._placeholders.append(placeholder)
        return name or Code(placeholder)

    def _publish(self, value: object, code: str) -> None:
        """Set `value` and `code` together. The code's last line is an expression for the value."""
        marks = "".join(
            f"# Replace {name} with your own: it has no name in this notebook.\n"
            for name in self._placeholders
            if name in code
        )
        with self.hold_trait_notifications():  # An observer of either sees both.
            self.code = f"{self._preamble}{marks}{code}" if code else ""
            self._code_view.show(self.code)
            self.value = value

    def _embed(self) -> Self:
        """Drop the frame, title and code, to stand inside another widget.

        A subclass extends this to hide what its host does for it, such as a primary button.
        """
        self._embedded = True
        self._dom_classes = ("sw-embedded",)
        replace(self, [self._body])
        return self

    def close(self) -> None:
        for child in self.children if self.comm else ():
            discard(child)
        super().close()
