"""The few controls that need script of our own in the browser."""

from collections.abc import Callable
from importlib.resources import files
from typing import Any

import anywidget
import ipywidgets as ipw
import traitlets

from simwidgets.files import MAX_BYTES
from simwidgets.widgets._kit._views import Problem


def static(name: str) -> str:
    return (files(__package__) / "static" / name).read_text(encoding="utf-8")


class Access(anywidget.AnyWidget):
    """Unseen: gives the controls around it names and states, and keeps the keyboard theirs."""

    _esm = static("access.js")


class InsertCode(anywidget.AnyWidget):
    """Asks the JupyterLab plugin for a new cell, and offers the code to copy if none answers."""

    _esm = static("insert.js")
    code = traitlets.Unicode().tag(sync=True)


class Slider(anywidget.AnyWidget):
    """A native range input, which has a name for screen readers as ipywidgets' slider has not.

    It shows its own value, unless `readout` is set. `on_change` follows a drag as it goes.
    """

    _esm = static("slider.js")
    label = traitlets.Unicode().tag(sync=True)
    readout = traitlets.Unicode().tag(sync=True)
    value = traitlets.CFloat().tag(sync=True)
    low = traitlets.CFloat().tag(sync=True)
    high = traitlets.CFloat().tag(sync=True)
    step = traitlets.CFloat().tag(sync=True)

    def __init__(
        self,
        label: str,
        value: float,
        low: float,
        high: float,
        *,
        step: float | None = None,
        on_change: Callable[[], object] | None = None,
    ) -> None:
        step = step or (high - low) / 100
        super().__init__(label=label, value=value, low=low, high=high, step=step)
        if on_change:
            self.observe(lambda _: on_change(), "value")


class _DownloadButton(anywidget.AnyWidget):
    _esm = static("download.js")
    label = traitlets.Unicode().tag(sync=True)


class Download(ipw.VBox):
    """A button that saves a file in the browser. `make` gives its name and bytes when pressed."""

    def __init__(self, label: str, make: Callable[[], tuple[str, bytes]]) -> None:
        self.make, self.problem = make, Problem()
        self._button = _DownloadButton(label=label)
        self._button.on_msg(self._send_file)
        super().__init__([self._button, self.problem], _dom_classes=["sw-column"])

    def _send_file(self, _: object, request: dict[str, Any], __: object) -> None:
        with self.problem.catching():
            name, content = self.make()
            self._button.send({"name": name, "asker": request.get("asker")}, [content])


class _UploadButton(anywidget.AnyWidget):
    _esm = static("upload.js")
    label = traitlets.Unicode().tag(sync=True)
    most = traitlets.Int(MAX_BYTES).tag(sync=True)


class Upload(ipw.VBox):
    """A button that takes a file. `on_file` gets its name and bytes; what it raises is shown."""

    def __init__(self, label: str, on_file: Callable[[str, bytes], object]) -> None:
        self._on_file, self.problem = on_file, Problem()
        self._content = bytearray()
        self._button = _UploadButton(label=label)
        self._button.on_msg(self._take_part)
        super().__init__([self._button, self.problem], _dom_classes=["sw-column"])

    def _take_part(self, _: object, part: dict[str, Any], buffers: list[memoryview]) -> None:
        if part["size"] > MAX_BYTES:
            self.problem.show(
                f"{part['name']} has {part['size']:,} bytes, and the limit is {MAX_BYTES:,}. "
                "Save only the columns that you need."
            )
            return
        self._content[part["start"] :] = b"".join(buffers)
        if len(self._content) == part["size"]:
            content, self._content = bytes(self._content), bytearray()
            self.receive(part["name"], content)

    def receive(self, name: str, content: bytes) -> None:
        with self.problem.catching():
            self._on_file(name, content)
