"""Runs as they are sent to workers: a fraction of a second's worth at a time."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

from simwidgets.runs import _globals
from simwidgets.runs._job import Job, Outcome
from simwidgets.runs._numbers import Numbers
from simwidgets.runs._points import Point, Task

Order: TypeAlias = tuple[dict[str, Any], Numbers, int]
Finish: TypeAlias = Callable[[Point, int, Outcome, float], None]
BATCH_SECONDS = 0.15
MAX_BATCH = 2000


class Batcher:
    """Sizes batches by how long recent runs took."""

    def __init__(self) -> None:
        self._seconds = BATCH_SECONDS
        self._seen = 0

    def note(self, seconds: float) -> None:
        self._seen += 1
        self._seconds += (seconds - self._seconds) / min(self._seen, 50)

    def take(self, queue: deque[Task], workers: int) -> list[Task]:
        # Batches shrink toward the end, so that workers finish together.
        share = -(-len(queue) // (2 * workers))
        size = min(int(BATCH_SECONDS / max(self._seconds, 1e-6)), share, MAX_BATCH)
        return [queue.popleft() for _ in range(max(size, 1))]


def orders(tasks: Sequence[Task]) -> list[Order]:
    return [(point.settings, point.numbers, replication) for point, replication in tasks]


def make_runs(job: Job, batch: Sequence[Order]) -> Iterator[tuple[Outcome, float]]:
    """If the runs turn out slow, the rest are left for other workers to share."""
    with _globals.borrowed(job.on_globals):
        end = time.monotonic() + 1.5 * BATCH_SECONDS
        for order in batch:
            yield job.run(*order)
            if time.monotonic() > end:
                return
