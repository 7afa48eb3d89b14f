"""Our own workers: loky processes that report each run as it finishes.

A pool can't say which run killed a worker, or end one that is late without ending the others.
With a pipe to each process, the run in question is simply the first one not yet reported.
"""

import contextlib
import dataclasses
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any

import psutil
from joblib.externals.loky.backend import get_context

from simwidgets.errors import InputError
from simwidgets.runs._batches import Batcher, Finish, make_runs, orders
from simwidgets.runs._job import Failure, Job, timed_out
from simwidgets.runs._origin import users_modules
from simwidgets.runs._points import Task
from simwidgets.runs._sending import pack, unpack

_IDLE_SECONDS = 300
_STARTING = threading.Lock()
_SPARE: list["_Worker"] = []  # Starting one takes a second or two, so they are kept a while.


class _Worker:
    def __init__(self) -> None:
        context = get_context("loky")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end, os.getpid()), daemon=True)
        with _STARTING:
            # Daemons, such as Dask's workers, may not have children lest those outlive them.
            # Ours end with their parent.
            current = multiprocessing.current_process()
            daemon, current.daemon = current.daemon, False
            try:
                self.process.start()
            finally:
                current.daemon = daemon
        far_end.close()
        self.job: Job | None = None
        self.tasks: deque[Task] = deque()
        self.busy = self.proven = False
        self.since = 0.0

    def send(self, *message: Any) -> None:
        self.busy, self.since = True, time.monotonic()
        with contextlib.suppress(OSError):  # Its death is noticed on reading.
            self.pipe.send(message)

    def end(self) -> None:
        if self.process.is_alive():
            _end_children(self.process.pid)
            with contextlib.suppress(psutil.Error):
                psutil.Process(self.process.pid).kill()
        self.process.join(5)
        self.pipe.close()


class Processes:
    def __init__(self, count: int) -> None:
        self._count = count
        self._workers: list[_Worker] = []
        self._batcher = Batcher()
        self._packed: tuple[Job, bytes] | None = None
        self._suspects: set[Task] = set()

    def close(self) -> None:
        for worker in self._workers:
            worker.job = None
        _SPARE.extend(self._workers)
        self._workers = []

    def work(self, job: Job, queue: deque[Task], finish: Finish, check: Callable[[], None]) -> None:
        if self._packed is None or self._packed[0] is not job:
            self._packed = job, pack(dataclasses.replace(job, timeout=None))
        try:
            while queue or any(worker.tasks for worker in self._workers):
                check()
                self._hand_out(job, self._packed[1], queue)
                busy = [worker for worker in self._workers if worker.busy]
                wait([worker.pipe for worker in busy], timeout=0.05 if busy else 0)
                for worker in busy:
                    self._collect(worker, job, queue, finish)
        except KeyboardInterrupt:
            for worker in [worker for worker in self._workers if worker.tasks]:
                with contextlib.suppress(Exception):  # The interrupt may have split a message.
                    self._read(worker, job, queue, finish)
                self._drop(worker)
            raise
        finally:
            for worker in [worker for worker in self._workers if worker.tasks]:
                self._drop(worker)

    def _drop(self, worker: _Worker) -> None:
        self._workers.remove(worker)
        worker.end()

    def _hand_out(self, job: Job, payload: bytes, queue: deque[Task]) -> None:
        wanted = len(queue) + sum(bool(worker.tasks) for worker in self._workers)
        while len(self._workers) < min(self._count, wanted):
            self._workers.append(_spare() or _Worker())
        for worker in self._workers:
            if worker.busy or not queue:
                continue
            if worker.job is job:
                tasks = self._batcher.take(queue, self._count)
                worker.tasks = deque(tasks)
                worker.send("run", orders(tasks))
            else:
                worker.job = job
                worker.send("load", payload, Path.cwd(), sys.path, dict(os.environ))

    def _read(self, worker: _Worker, job: Job, queue: deque[Task], finish: Finish) -> None:
        while worker.busy and worker.pipe.poll():
            kind, *content = worker.pipe.recv()
            worker.since = time.monotonic()
            if kind == "made":
                outcome, seconds = content
                if job.timeout is not None and seconds > job.timeout:
                    outcome = Failure(timed_out(job.timeout))
                self._batcher.note(seconds)
                finish(*worker.tasks.popleft(), outcome, seconds)
            elif kind == "facts":
                job.facts |= content[0]
            else:
                queue.extendleft(reversed(worker.tasks))
                worker.tasks.clear()
                worker.busy, worker.proven = False, True
                # An error in loading an earlier caller's job is not this caller's.
                if kind == "error" and worker.job is job:
                    worker.job = None
                    raise content[0]

    def _collect(self, worker: _Worker, job: Job, queue: deque[Task], finish: Finish) -> None:
        alive = worker.process.is_alive()
        try:
            self._read(worker, job, queue, finish)
        except (EOFError, ConnectionError):
            alive = False
            worker.process.join(1)
        seconds = time.monotonic() - worker.since
        late = job.timeout is not None and bool(worker.tasks) and seconds > job.timeout
        if alive and not late:
            return
        self._drop(worker)
        if not worker.proven:
            raise InputError(
                f"A worker {_fate(worker.process.exitcode)} while loading the model. See what it "
                "printed, or use workers=1."
            )
        if not worker.tasks:
            return
        task = worker.tasks.popleft()
        queue.extendleft(reversed(worker.tasks))
        if alive and job.timeout is not None:
            finish(*task, Failure(timed_out(job.timeout)), seconds)
        elif task in self._suspects:
            fate = _fate(worker.process.exitcode)
            error = f"The run killed its worker, which {fate}. It crashed or ran out of memory."
            finish(*task, Failure(error), seconds)
        else:  # Something else may have killed it.
            self._suspects.add(task)
            queue.appendleft(task)


def _spare() -> _Worker | None:
    with contextlib.suppress(IndexError):
        while not (worker := _SPARE.pop()).process.is_alive():
            worker.end()
        return worker
    return None


def _fate(code: int | None) -> str:
    if code is not None and -code in list(signal.Signals):
        return f"was ended by {signal.Signals(-code).name}"
    return f"exited with code {code}"


def _end_children(pid: int) -> None:
    with contextlib.suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                child.kill()


def _end_with(parent: int) -> None:
    with contextlib.suppress(psutil.Error):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(1)
    _end_children(os.getpid())
    os._exit(1)


def _edits() -> dict[str, int]:
    """When each of the user's modules that this process imported was last changed."""
    files = [Path(file) for module in users_modules() if (file := vars(module).get("__file__"))]
    return {str(file): file.stat().st_mtime_ns if file.exists() else 0 for file in files}


def _serve(pipe: Any, parent: int) -> None:
    """The life of a worker."""
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for the parent to act on.
    multiprocessing.current_process().daemon = False  # A model may start processes of its own.
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    started, home = time.time_ns(), None
    with contextlib.suppress(EOFError, ConnectionError):
        while pipe.poll(_IDLE_SECONDS):
            kind, content, *surroundings = pipe.recv()
            try:
                if kind == "load":
                    # Modules imported for an earlier job may have been edited, or be others now.
                    edits = _edits()
                    moved = home is not None and home != surroundings[:2]
                    if home is not None and edits and (moved or max(edits.values()) > started):
                        return
                    home = surroundings[:2]
                    _move_to(*surroundings)
                    job = unpack(content)
                else:
                    for outcome, seconds in make_runs(job, content):
                        if job.facts:
                            pipe.send(("facts", job.facts))
                            job.facts = set()
                        pipe.send(("made", outcome, seconds))
            except (InputError, KeyboardInterrupt) as error:
                pipe.send(("error", error))
            else:
                pipe.send(("idle",))


def _move_to(folder: Path, path: list[str], environment: dict[str, str]) -> None:
    os.chdir(folder)
    sys.path[:] = path
    os.environ.clear()
    os.environ.update(environment)
