"""Where runs are made."""

from collections import deque
from collections.abc import Callable
from typing import Any

from simwidgets.runs import _globals
from simwidgets.runs._job import Job, Outcome
from simwidgets.runs._points import Point, Task

Workers = Any


class Crew:
    def __init__(self, workers: Any) -> None:
        self.workers = workers

    def work(
        self,
        job: Job,
        queue: deque[Task],
        finish: Callable[[Point, int, Outcome, float], None],
        check: Callable[[], None],
    ) -> None:
        with _globals.borrowed(job.on_globals):
            while queue:
                check()
                point, replication = queue.popleft()
                finish(point, replication, *job.run(point.settings, point.numbers, replication))

    def close(self) -> None:
        pass
