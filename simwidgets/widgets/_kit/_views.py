"""Showing text, verdicts, errors, charts and tables."""

import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import ipywidgets as ipw
import pandas as pd

from simwidgets import _html
from simwidgets._result import Result
from simwidgets.advice import Advice
from simwidgets.charts import live_bundle
from simwidgets.errors import InputError
from simwidgets.widgets._kit._layout import row, visible


class Text(ipw.HTML):
    """Plain text, hidden while empty. `kind` is "title", "question", "hint", "label" or ""."""

    def __init__(self, text: str = "", kind: str = "") -> None:
        super().__init__(_dom_classes=["sw-text", f"sw-{kind or 'plain'}"])
        self.show(text)

    def show(self, text: str) -> None:
        self.text = text
        self.show_html(_html.escape(text))

    def show_html(self, markup: str) -> None:
        """Show markup in which users' text has been through `_html.escape`."""
        with self.hold_sync():
            self.value = markup
            visible(self, bool(markup))


class Verdict(Text):
    """A result's sentence, and its advice below it."""

    def __init__(self) -> None:
        super().__init__(kind="verdict")

    def show(self, text: Result | str | None, advice: Iterable[Advice] = ()) -> None:
        if isinstance(text, Result):
            advice = (*text.advice, *advice)
            text = text.summary
        self.text = text or ""
        sentence = f'<p class="sw-sentence" role="status">{_html.escape(text)}</p>' if text else ""
        self.show_html(sentence + _html.advice(advice))


class Problem(Text):
    """An error in words, placed beside what caused it."""

    def __init__(self) -> None:
        super().__init__(kind="problem")

    def show(self, text: BaseException | str, details: str = "") -> None:
        if isinstance(text, BaseException):
            text, details = _explain(text)
        self.text = text
        folded = f"<details><summary>Details</summary><pre>{_html.escape(details)}</pre></details>"
        message = f'<p role="alert">{_html.escape(text)}</p>{folded if details else ""}'
        self.show_html(message if text else "")

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Show what the block raises, which a callback would otherwise lose in the log."""
        try:
            yield
        except Exception as error:
            self.show(error)
        else:
            self.show("")


def _explain(error: BaseException) -> tuple[str, str]:
    if isinstance(error, InputError):
        message, start, rest = str(error).partition("Traceback (most recent call last)")
        return message.strip(), start + rest or str(getattr(error, "traceback", "") or "")
    details = "".join(traceback.format_exception(error))
    return f"That did not work: {type(error).__name__}: {error}", details


class ChartView(ipw.Output):
    """A chart from `plot`, or nothing."""

    def __init__(self, chart: Any = None) -> None:
        super().__init__(_dom_classes=["sw-chart"])
        self.show(chart)

    def show(self, chart: Any) -> None:
        # Assigning works from any thread, where `with output:` shows nothing.
        bundles = [] if chart is None else [live_bundle(chart)]
        self.outputs = tuple(
            {"output_type": "display_data", "data": data, "metadata": {}} for data in bundles
        )
        visible(self, chart is not None)


class TableView(ipw.VBox):
    """A table, a page at a time."""

    def __init__(self, frame: pd.DataFrame | None = None, *, rows: int = 12) -> None:
        self._rows, self._page = rows, 0
        self._table, self._place = Text(kind="scroll"), Text(kind="hint")
        self._earlier = ipw.Button(description="Previous rows", _dom_classes=["sw-button"])
        self._later = ipw.Button(description="Next rows", _dom_classes=["sw-button"])
        self._earlier.on_click(lambda _: self._turn(self._page - 1))
        self._later.on_click(lambda _: self._turn(self._page + 1))
        self._pager = row(self._earlier, self._later, self._place, kind="sw-middle")
        super().__init__([self._table, self._pager], _dom_classes=["sw-column"])
        self.show(frame)

    def show(self, frame: pd.DataFrame | None) -> None:
        self.frame = pd.DataFrame() if frame is None else frame
        visible(self, not self.frame.empty)
        self._turn(0)

    def _turn(self, page: int) -> None:
        total = len(self.frame)
        self._page = max(0, min(page, (total - 1) // self._rows))
        start = self._page * self._rows
        end = min(start + self._rows, total)
        table = _html.table(self.frame.iloc[start:end], rows=self._rows, columns=60)
        self._table.show_html(f'<div tabindex="0" role="group" aria-label="Table">{table}</div>')
        self._place.show(f"Rows {start + 1:,} to {end:,} of {total:,}")
        self._earlier.disabled, self._later.disabled = start == 0, end == total
        visible(self._pager, total > self._rows)
