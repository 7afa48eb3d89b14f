"""Long work off the kernel's main thread, with progress, time left and Stop."""

import threading
import time
from collections.abc import Callable
from typing import Any

import ipywidgets as ipw

from simwidgets import _html
from simwidgets._monitor import Monitor, watching
from simwidgets._text import count, duration
from simwidgets.errors import Stopped
from simwidgets.widgets._kit._controls import button
from simwidgets.widgets._kit._layout import row, visible
from simwidgets.widgets._kit._views import Problem, Text

_TICK_SECONDS = 0.25
_REDRAW_SECONDS = 1.0
_FAILURES_SHOWN = 3


class JobView(ipw.VBox):
    """Runs one piece of work at a time. Callbacks come from a thread of its own.

    `on_busy` is told when work starts and ends, so that the owner can disable its buttons.
    """

    def __init__(self, on_busy: Callable[[bool], object] = lambda _: None) -> None:
        self.busy = False
        self.stopped = False  # Whether the last work was ended by Stop.
        self.problem = Problem()
        self._on_busy = on_busy
        self._starting = threading.Lock()
        self._monitor = Monitor()
        self._watcher: threading.Thread | None = None
        self._bar, self._status, self._failures = Text(kind="bar"), Text(kind="hint"), Text()
        self.stop_button = button("Stop", self.stop, kind="sw-stop")
        self._running = row(self._bar, self.stop_button, kind="sw-middle")
        children = [self._running, self._status, self._failures, self.problem]
        super().__init__(children, _dom_classes=["sw-column", "sw-job"])
        visible(self._running, False)

    def start(
        self,
        work: Callable[[], Any],
        on_done: Callable[[Any], object],
        *,
        on_partial: Callable[[Any], object] | None = None,
        on_error: Callable[[Exception], object] | None = None,
    ) -> None:
        """Begin, unless work is under way. `on_partial` gets each new result so far."""
        with self._starting:
            if self.busy:
                return
            self.busy = True
        self.clear()
        self._monitor = Monitor()
        self.stop_button.disabled = False
        self._on_busy(True)
        arguments = (work, on_done, on_partial, on_error or self.problem.show)
        self._watcher = threading.Thread(target=self._watch, args=arguments, daemon=True)
        self._watcher.start()

    def clear(self) -> None:
        self.stopped = False
        for view in (self._status, self._failures, self.problem):
            view.show("")

    def stop(self) -> None:
        self._monitor.stop.set()
        self.stop_button.disabled = True

    def wait(self, timeout: float | None = None) -> None:
        if self._watcher and self._watcher is not threading.current_thread():
            self._watcher.join(timeout)

    def close(self) -> None:
        if hasattr(self, "_monitor"):
            self._monitor.stop.set()
        super().close()

    def _watch(
        self,
        work: Callable[[], Any],
        on_done: Callable[[Any], object],
        on_partial: Callable[[Any], object] | None,
        on_error: Callable[[Exception], object],
    ) -> None:
        outcome: list[Any] = []

        def attempt() -> None:
            try:
                with watching(self._monitor):
                    outcome.append(work())
            except BaseException as error:
                outcome.append(error)

        worker = threading.Thread(target=attempt, daemon=True)
        worker.start()
        try:
            self._follow(worker, on_partial)
            self._finish(outcome[0], on_done, on_partial, on_error)
        except Exception as error:
            self.problem.show(error)
        finally:
            worker.join()
            visible(self._running, False)
            self.busy = False
            self._on_busy(False)

    def _follow(self, worker: threading.Thread, on_partial: Callable[[Any], object] | None) -> None:
        started = time.monotonic()
        drawn, redraw_at = None, started
        worker.join(_TICK_SECONDS)
        while worker.is_alive():
            self._show_progress(time.monotonic() - started)
            partial = self._monitor.partial
            if on_partial and partial is not drawn and time.monotonic() >= redraw_at:
                with self.problem.catching():  # A chart that fails must not lose the work.
                    on_partial(partial)
                drawn, redraw_at = partial, time.monotonic() + _REDRAW_SECONDS
            worker.join(_TICK_SECONDS)

    def _finish(
        self,
        outcome: Any,
        on_done: Callable[[Any], object],
        on_partial: Callable[[Any], object] | None,
        on_error: Callable[[Exception], object],
    ) -> None:
        self._status.show("")
        self._failures.show("")
        if isinstance(outcome, Stopped):
            self.stopped = True
            done = count(self._monitor.done, "run")
            self._status.show(f"Stopped after {done}. Nothing is lost: Continue does the rest.")
            if on_partial and self._monitor.partial is not None:
                on_partial(self._monitor.partial)
        elif isinstance(outcome, Exception):
            on_error(outcome)
        elif isinstance(outcome, BaseException):
            self.problem.show(outcome)
        else:
            on_done(outcome)

    def _show_progress(self, elapsed: float) -> None:
        monitor = self._monitor
        done, total = monitor.done, monitor.total
        words, extent = [monitor.message.rstrip(".")], ""
        if total and done <= total:
            extent = f'value="{done}" max="{total}"'
            words.append(f"{done:,} of {count(total, 'run')}")
            if (made := done - monitor.reused) > 0 and done < total:
                words.append(f"{duration(elapsed / made * (total - done))} left")
        elif done:
            words.append(count(done, "run"))
        if monitor.stop.is_set():
            words = ["Stopping when the run in progress ends"]
        self._bar.show_html(f'<progress aria-label="Progress" {extent}></progress>')
        self._status.show(" · ".join(filter(None, words)) or "Working…")
        visible(self._running, True)
        if failures := monitor.failures:
            lines = "<br>".join(map(_html.escape, failures[-_FAILURES_SHOWN:]))
            heading = f"<b>{count(len(failures), 'run')} failed.</b> The rest go on."
            self._failures.show_html(f'<p class="sw-advice sw-warning">{heading}<br>{lines}</p>')
