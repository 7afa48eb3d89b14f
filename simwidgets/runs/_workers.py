"""Choosing where runs are made: on this thread, in processes of our own, or on an executor."""

import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any, Protocol, TypeAlias

from simwidgets._checks import is_number, whole
from simwidgets.errors import InputError
from simwidgets.runs import _globals
from simwidgets.runs._batches import Finish
from simwidgets.runs._job import Job
from simwidgets.runs._points import Task

MAX_WORKERS = 60 if os.name == "nt" else 512  # Windows waits on at most 63 handles.


class DaskClient(Protocol):
    def get_executor(self) -> Any: ...


Workers: TypeAlias = int | Executor | DaskClient


class Crew(Protocol):
    def work(self, job: Job, queue: deque[Task], finish: Finish, check: Callable[[], None]) -> None:
        """Empty the queue, calling `finish` for each run and `check` often, on this thread."""

    def close(self) -> None: ...


class _ThisThread:
    def work(self, job: Job, queue: deque[Task], finish: Finish, check: Callable[[], None]) -> None:
        with _globals.borrowed(job.on_globals):
            while queue:
                check()
                point, replication = queue.popleft()
                finish(point, replication, *job.run(point.settings, point.numbers, replication))

    def close(self) -> None:
        pass


def hire(workers: Any, job: Job) -> Crew:
    """No process is started until there is a run for it."""
    # Only a process can be ended whatever it is doing, or have the global generators to itself.
    needs_process = job.timeout is not None or (job.on_globals and _globals.used_by_dask())
    if is_number(workers) and workers == 1 and not needs_process:
        return _ThisThread()

    from joblib import cpu_count

    from simwidgets.runs._executors import Executors, is_dask_client
    from simwidgets.runs._processes import Processes

    if is_number(workers):
        count = min(cpu_count(), MAX_WORKERS) if workers == -1 else workers
        return Processes(whole("workers", count, most=MAX_WORKERS))
    if isinstance(workers, Executor) or is_dask_client(workers):
        return Executors(workers)
    raise InputError(
        f"workers must be a count, a concurrent.futures.Executor or a Dask client, not {workers!r}."
    )
