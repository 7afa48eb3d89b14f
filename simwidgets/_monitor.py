"""How a screen watches and stops work without changing the call that does it.

A widget runs the very call that it shows inside `watching(monitor)`. Whatever makes runs on that
thread finds the monitor with `current_monitor()`, counts on it and obeys its `stop`.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from simwidgets.errors import Stopped


@dataclass
class Monitor:
    """Plain fields, cheap to write, which the watcher reads a few times a second."""

    stop: threading.Event = field(default_factory=threading.Event)
    done: int = 0  # Finished, failed or reused.
    reused: int = 0
    total: int | None = None  # The best guess so far.
    failures: list[str] = field(default_factory=list)  # One line each.
    message: str = ""  # The stage that a procedure has reached.
    partial: object = None  # A result so far, which `plot` can draw.

    def check(self) -> None:
        if self.stop.is_set():
            raise Stopped(partial=self.partial)


_CURRENT: ContextVar[Monitor | None] = ContextVar("monitor", default=None)


def current_monitor() -> Monitor | None:
    return _CURRENT.get()


@contextmanager
def watching(monitor: Monitor) -> Iterator[Monitor]:
    token = _CURRENT.set(monitor)
    try:
        yield monitor
    finally:
        _CURRENT.reset(token)
