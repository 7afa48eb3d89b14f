"""Whole series of single runs, with a generator continued where it stopped."""

import dataclasses
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from simwidgets.errors import InputError
from simwidgets.runs import _globals
from simwidgets.runs._absent import Request, RunsNeeded
from simwidgets.runs._failures import model_failed
from simwidgets.runs._job import Failure, Job, failure_from, within
from simwidgets.runs._ledger import Ledger
from simwidgets.runs._points import Point
from simwidgets.runs._responses import Observations, read_output, require_finite
from simwidgets.runs._store import Entry, Series


class LongRun:
    """One replication at one point, kept whole."""

    def __init__(self, ledger: Ledger, point: Point, replication: int) -> None:
        self._ledger, self._point, self._replication = ledger, point, replication
        self._place = ledger.description.fingerprint, point.key, replication
        self._series: Series | None = None
        self._failure: Failure | None = None
        self._live: Observations | None = None
        self._state: Any = None  # Of the global generators, while the run is paused.
        self._seconds: float | None = None
        self._counted = False
        if ledger.store is not None and (held := (point.stored or {}).get(replication)):
            outcome, self._seconds = held
            if isinstance(outcome, dict):
                self._series = ledger.store.read_series(Entry(*self._place, outcome, None))
            elif ledger.absent:
                self._failure = outcome

    def _covers(self, length: int | None) -> bool:
        series = self._series
        return series is not None and (series.ended or (length or np.inf) <= series.size())

    def reach(self, job: Job, length: int | None) -> Series:
        """The run so far, made or continued until it has `length` observations."""
        ledger = self._ledger
        reused = self._covers(length) or self._failure is not None
        if not reused:
            if ledger.absent:
                raise RunsNeeded(ledger.description.name, [self._request(length)])
            ledger.prepare_to_run(0 if self._counted else 1)
            self._advance(dataclasses.replace(job, run_length=length), length)
        if not self._counted:
            self._count(reused)
        if self._series is None or not self._covers(length):
            assert self._failure is not None
            raise self._error(self._failure, length)
        ledger.learn(self._point, self._series.arrays)
        return self._series

    def _count(self, reused: bool) -> None:
        ledger = self._ledger
        self._counted = True
        ledger.calls += 1
        if reused:
            ledger.progress.ask(1, 1)
            ledger.seconds += self._seconds or 0.0
        else:
            ledger.progress.step()
        ledger.timed += self._seconds is not None

    def _request(self, length: int | None) -> Request:
        point, replication = self._point, self._replication
        seed = point.numbers.seed(replication)
        head = point.settings, 0, replication, point.phase, seed
        return Request(*head, length, None, None, True, *self._place[:2])

    def _error(self, failure: Failure, length: int | None) -> InputError:
        if failure.broke_contract:
            return InputError(failure.error)
        failed = self._ledger.failed_run(self._point, 0, self._replication, failure, length)
        if failed not in self._ledger.failed:
            self._ledger.failed.append(failed)
        return model_failed(self._ledger.description.name, [failed])

    def _advance(self, job: Job, length: int | None) -> None:
        ledger, start = self._ledger, time.perf_counter()
        earlier = (self._seconds or 0.0) if self._live else 0.0
        with _globals.borrowed(job.on_globals):
            if self._live is not None and job.on_globals:
                _globals.set_state(self._state)
            wire = job.tripwire()
            try:
                if job.timeout is None:
                    self._series = self._make(job, length)
                else:
                    self._series = within(job.timeout, lambda: self._make(job, length))
            except (Exception, SystemExit) as error:
                self._failure = failure_from(error)
            except BaseException:
                self._live = None  # An interrupt inside a generator ends it for good.
                raise
            if job.on_globals:
                self._state = _globals.get_state()
            ledger.add_facts(wire.tripped())
        seconds = time.perf_counter() - start
        ledger.seconds += seconds
        self._seconds = earlier + seconds
        if ledger.store is None:
            return
        if self._failure is not None:
            ledger.store.add(*self._place, self._failure, self._seconds)
        elif self._series is not None:
            ledger.store.add_series(*self._place, self._series, self._seconds)

    def _make(self, job: Job, length: int | None) -> Series:
        if self._live is None:
            output = job.call(self._point.settings, self._point.numbers, self._replication)
            if isinstance(output, Iterator):
                self._live = Observations(output)
            else:
                series = Series({n: np.atleast_1d(v) for n, v in read_output(output).items()})
        if self._live is not None:
            series = Series(self._live.extend(length), True, self._live.ended)
        for name, values in series.arrays.items():
            require_finite(name, values)
        return series
