"""Workers that the user brings: any `concurrent.futures.Executor`, or a Dask client."""

import dataclasses
import functools
import os
import threading
import time
import uuid
from collections import Counter, deque
from collections.abc import Callable
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from typing import Any, NamedTuple

from simwidgets.errors import InputError
from simwidgets.runs import _globals
from simwidgets.runs._batches import BATCH_SECONDS, Batcher, Finish, Order, make_runs, orders
from simwidgets.runs._job import Failure, Job, Outcome
from simwidgets.runs._points import Point, Task
from simwidgets.runs._processes import Processes
from simwidgets.runs._sending import pack, unpack

_unpacked = functools.lru_cache(maxsize=2)(unpack)
_of_thread = threading.local()  # Each thread of a Dask worker keeps a child process of its own.


class Batch:
    """An object, since Dask looks inside lists and tuples for tasks of its own."""

    def __init__(self, job: Job | bytes, tasks: list[Task]) -> None:
        self.job, self.orders = job, orders(tasks)
        self.ticket = uuid.uuid4().hex  # Or Dask would answer a second try with the first result.


class Report(NamedTuple):
    made: list[tuple[Outcome, float]]
    facts: set[str]


def make_batch(batch: Batch) -> Report:
    shared = _unpacked(batch.job) if isinstance(batch.job, bytes) else batch.job
    if shared.on_globals and _globals.used_by_dask():
        return _make_in_child(shared, batch.orders)
    job = dataclasses.replace(shared)
    return Report(list(make_runs(job, batch.orders)), job.facts)


def _make_in_child(job: Job, batch: list[Order]) -> Report:
    if not hasattr(_of_thread, "child"):
        _of_thread.child = Processes(1)
    made: list[tuple[Outcome, float]] = []
    queue = deque((Point(settings, numbers, "", 0, 0), each) for settings, numbers, each in batch)
    end = time.monotonic() + BATCH_SECONDS

    def leave_the_rest_if_slow() -> None:
        if made and time.monotonic() > end:
            queue.clear()

    def finish(point: Point, replication: int, outcome: Outcome, seconds: float) -> None:
        made.append((outcome, seconds))

    _of_thread.child.work(job, queue, finish, leave_the_rest_if_slow)
    return Report(made, set(job.facts))


def is_dask_client(workers: object) -> bool:
    return hasattr(workers, "get_executor") and hasattr(workers, "nthreads")


class Executors:
    def __init__(self, workers: Any) -> None:
        self._client = workers if is_dask_client(workers) else getattr(workers, "_client", None)
        self._executor: Executor = (
            workers if isinstance(workers, Executor) else workers.get_executor()
        )
        self._batcher = Batcher()
        self._packed: tuple[Job, Job | bytes] | None = None
        self._losses: Counter[Task] = Counter()
        self._substitute: Processes | None = None
        self._slots, self._counted = 1, -float("inf")

    def close(self) -> None:
        if self._substitute is not None:
            self._substitute.close()

    def _count_slots(self) -> int:
        if not is_dask_client(self._client):
            self._slots = getattr(self._executor, "_max_workers", None) or os.cpu_count() or 1
        elif time.monotonic() - self._counted > 5:  # A cluster may grow.
            assert self._client is not None
            self._slots = max(1, sum(self._client.nthreads().values()))
            self._counted = time.monotonic()
        return self._slots

    def work(self, job: Job, queue: deque[Task], finish: Finish, check: Callable[[], None]) -> None:
        if self._packed is None or self._packed[0] is not job:
            self._packed = job, job if isinstance(self._executor, ThreadPoolExecutor) else pack(job)
        flying: dict[Future[Report], list[Task]] = {}
        try:
            while flying or (queue and self._substitute is None):
                check()
                self._submit(self._packed[1], queue, flying)
                for future in wait(flying, timeout=0.05, return_when=FIRST_COMPLETED).done:
                    self._collect(future, flying.pop(future), job, queue, finish)
        except KeyboardInterrupt:
            for future, tasks in flying.items():
                if future.done() and not future.cancelled() and future.exception() is None:
                    self._collect(future, tasks, job, queue, finish)
            raise
        finally:
            for future in flying:
                future.cancel()
        if self._substitute is not None:
            self._substitute.work(job, queue, finish, check)

    def _submit(
        self, sent: Job | bytes, queue: deque[Task], flying: dict[Future[Report], list[Task]]
    ) -> None:
        try:
            while queue and self._substitute is None and len(flying) < 2 * self._count_slots():
                # A run that may have killed a worker goes alone, with no other in flight.
                firsts = (queue[0], *(tasks[0] for tasks in flying.values()))
                suspect = any(task in self._losses for task in firsts)
                if suspect and flying:
                    return
                tasks = [queue.popleft()] if suspect else self._batcher.take(queue, self._slots)
                batch = Batch(sent, tasks)
                try:
                    flying[self._executor.submit(make_batch, batch)] = tasks
                except BrokenExecutor:
                    self._replace(tasks, queue)
        except Exception as error:
            raise _unusable(error) from None

    def _replace(self, tasks: list[Task], queue: deque[Task]) -> None:
        """A pool that has lost a process is broken for good, so our own processes take over."""
        queue.extendleft(reversed(tasks))
        self._substitute = self._substitute or Processes(min(self._slots, os.cpu_count() or 1))

    def _collect(
        self,
        future: Future[Report],
        tasks: list[Task],
        job: Job,
        queue: deque[Task],
        finish: Finish,
    ) -> None:
        try:
            report = future.result()
        except BrokenExecutor:
            return self._replace(tasks, queue)
        except InputError as error:
            raise InputError(str(error)) from None
        except (Exception, CancelledError) as error:
            if type(error).__name__ != "KilledWorker":
                raise _unusable(error) from error
            # Dask blames every batch that a dying worker had, so each run gets a second chance.
            self._losses.update(tasks)
            if len(tasks) == 1 and self._losses[tasks[0]] > 1:
                cause = "The run killed its worker. It crashed or ran out of memory."
                return finish(*tasks[0], Failure(cause), 0.0)
            return queue.extendleft(reversed(tasks))
        job.facts |= report.facts
        queue.extendleft(reversed(tasks[len(report.made) :]))
        for task, (outcome, seconds) in zip(tasks, report.made, strict=False):
            self._batcher.note(seconds)
            finish(*task, outcome, seconds)
        return None


def _unusable(error: BaseException) -> InputError:
    return InputError(
        f"The workers can't take runs ({type(error).__name__}: {error}). Check that they are "
        "running and have simwidgets installed, and call again."
    )
