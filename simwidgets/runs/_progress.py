"""Counting runs: on the monitor if a screen is watching, else on a bar once work gets long."""

import sys
import time
from typing import Any

from simwidgets._monitor import current_monitor

_QUIET_SECONDS = 2.0


class Progress:
    """The runs of one `Runner`, which may be one of several that a monitor watches."""

    def __init__(self, show: bool) -> None:
        self.monitor = current_monitor()
        self._show = show and self.monitor is None and sys.stderr is not None
        self._done_by_others = self.monitor.done if self.monitor else 0
        # Work that is part of larger work must not shrink that work's total.
        self._outer_total = (self.monitor.total or 0) if self.monitor else 0
        self._started = time.monotonic()
        self._bar: Any = None
        self._expected: int | None = None
        self._asked = self._done = self._failed = 0

    def _total(self) -> int:
        return max(self._asked, self._expected or 0)

    def expect(self, total: int | None) -> None:
        """A guess at all the runs to come, shown until more than that are asked for."""
        self._expected = total
        self.ask(0)

    def ask(self, runs: int, reused: int = 0) -> None:
        """More runs are wanted, of which some are already in the store."""
        self._asked += runs
        self._done += reused
        if self.monitor is not None:
            self.monitor.total = max(self._done_by_others + self._total(), self._outer_total)
            self.monitor.done += reused
            self.monitor.reused += reused
        elif self._bar is not None:
            self._bar.total = self._total()
            self._bar.update(reused)

    def check(self) -> None:
        """Raise `Stopped` if Stop was pressed."""
        if self.monitor is not None:
            self.monitor.check()

    def step(self) -> None:
        """A run has ended, whether or not it failed."""
        self._done += 1
        if self.monitor is not None:
            self.monitor.done += 1
        elif self._bar is not None:
            self._bar.update()
        elif self._show and time.monotonic() - self._started > _QUIET_SECONDS:
            self._open_bar()

    def fail(self, line: str) -> None:
        """Show a failure at once. With no monitor, only the first is printed."""
        self._failed += 1
        if self.monitor is not None:
            self.monitor.failures.append(line)
        elif self._show:
            if self._failed == 1:
                start = "" if self._bar is None else "\n"
                print(f"{start}A run failed, and the rest go on. {line}", file=sys.stderr)
            if self._bar is not None:
                self._bar.set_postfix_str(f"{self._failed:,} failed", refresh=False)

    def _open_bar(self) -> None:
        # The plain bar: tqdm.auto would import IPython and ipywidgets.
        from tqdm import tqdm

        self._bar = tqdm(
            total=self._total(), initial=self._done, unit="run", leave=False, mininterval=0.25
        )

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None
