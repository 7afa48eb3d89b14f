"""The runner: the one way in which `run`, the procedures and the study get runs made."""

import dataclasses
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from simwidgets._checks import choose_response, positive, whole
from simwidgets._result import FloatArray
from simwidgets._text import count
from simwidgets.advice import Advice
from simwidgets.errors import InputError, Stopped
from simwidgets.factors import Factor
from simwidgets.results import Results
from simwidgets.runs import _advice
from simwidgets.runs._absent import Request, RunsNeeded
from simwidgets.runs._blocks import assign_blocks
from simwidgets.runs._database import StoreError
from simwidgets.runs._description import Model, describe, read_signature
from simwidgets.runs._failures import failure_advice, failure_table, model_failed
from simwidgets.runs._job import Job
from simwidgets.runs._ledger import Ledger
from simwidgets.runs._making import make_missing
from simwidgets.runs._options import checked_fixed, checked_lengths, checked_sharing
from simwidgets.runs._points import Point, Replications, Task, checked_settings, replication_ranges
from simwidgets.runs._progress import Progress
from simwidgets.runs._responses import MAX_RUN_LENGTH
from simwidgets.runs._series import LongRun
from simwidgets.runs._store import Store, StoreLike
from simwidgets.runs._table import gather, implied_factors, shared_names, value_array
from simwidgets.runs._workers import Workers, hire


class Runner:
    """Makes each run that it is asked for once, and remembers it.

    >>> with Runner(lambda x, rng: x + rng.normal()) as runner:
    ...     runner.values([{"x": 0}, {"x": 5}], 3, phase="search").shape, runner.calls
    ((2, 3), 6)
    """

    def __init__(
        self,
        model: Model,
        *,
        seed: int = 0,
        fixed: Mapping[str, Any] | None = None,
        run_length: int | None = None,
        warm_up: int | None = None,
        workers: Workers = 1,
        store: StoreLike = None,
        progress: bool = True,
        timeout: float | None = None,
    ) -> None:
        self.description = read_signature(model) if store is None else describe(model)
        seed, fixed = whole("seed", seed, least=0), checked_fixed(fixed)
        run_length, warm_up = checked_lengths(self.description, run_length, warm_up)
        timeout = None if timeout is None else positive("timeout", timeout)
        if timeout is not None and hasattr(model, "_with_timeout"):
            model, timeout = model._with_timeout(timeout), None
        self._job = Job(model, self.description.takes, fixed, run_length, warm_up, None, timeout)
        self._crew = hire(workers, self._job)
        self._progress = Progress(progress)
        self._owns_store = not isinstance(store, Store)
        self._store = store if store is None or isinstance(store, Store) else Store(store)
        if self._store is not None:
            self._store.flush()
        self._ledger = Ledger(model, self.description, seed, fixed, self._store, self._progress)
        self._job.generators = self._ledger.generators
        self._checked: set[tuple[str, ...]] = set()
        self._long_runs: dict[tuple[Point, int], LongRun] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        try:
            self.close()
        except StoreError:
            if not isinstance(error, StoreError):
                raise
        if type(error) is KeyboardInterrupt:
            raise self._stopped() from None

    def close(self) -> None:
        self._progress.close()
        self._crew.close()
        self._ledger.close()
        if self._store is not None:
            (self._store.close if self._owns_store else self._store.flush)()

    @property
    def responses(self) -> tuple[str, ...]:
        """Known after the first finished run."""
        return tuple(self._ledger.responses)

    @property
    def calls(self) -> int:
        """Distinct runs asked for so far, whether made now or found in the store."""
        return self._ledger.calls

    @property
    def seconds_per_run(self) -> float | None:
        return self._ledger.seconds_per_run

    @property
    def failures(self) -> pd.DataFrame:
        failed = sorted(self._ledger.failed, key=lambda run: (*run[:2], run.code))
        return failure_table(failed, list({name: 0 for run in failed for name in run.settings}))

    def advice(self) -> tuple[Advice, ...]:
        failed = sorted(self._ledger.failed, key=lambda run: (*run[:2], run.code))
        points = list(self._ledger.points.values())
        return (
            *failure_advice(failed, self.calls),
            *_advice.about_the_model(self.description, points, self._ledger.facts),
        )

    def check(self, names: Iterable[str]) -> None:
        """Raise InputError unless the model can be called with these factors."""
        if (given := tuple(names)) not in self._checked:
            self.description.check(dict.fromkeys(given), self._job.fixed)
            self._checked.add(given)

    def expect(self, total: int | None) -> None:
        """The best guess of all runs, for the progress display."""
        self._progress.expect(total)

    def values(
        self,
        points: Sequence[Mapping[str, Any]],
        replications: Replications,
        *,
        response: str | Sequence[str] | None = None,
        phase: str,
        random_numbers: str = "common",
    ) -> FloatArray:
        """Points by replications, NaN where a run failed or was not asked for.

        Column 0 is the lowest replication asked of any point. A list of responses adds an axis.
        """
        settings = self._settings(points)
        ranges = replication_ranges(replications, len(settings))
        located, _ = self._locate(settings, None, phase, random_numbers, None, None)
        several = isinstance(response, list | tuple)
        names: Any = response if several else [response]
        self._complete(self._job, located, ranges, names)
        arrays = [value_array(located, ranges, self._ledger.chosen(name)) for name in names]
        return np.stack(arrays, axis=-1) if several else arrays[0]

    def run(
        self,
        points: Sequence[Mapping[str, Any]],
        replications: Replications,
        *,
        factors: Sequence[Factor] | None = None,
        phase: str = "experiment",
        random_numbers: str = "common",
        common: Sequence[str] | None = None,
        subruns: int | None = None,
        response: str | None = None,
        stored_only: bool = False,
    ) -> Results:
        """A `response` is only checked. `stored_only` makes no run, so some may be missing."""
        settings = self._settings(points)
        names = shared_names(settings)
        factors = implied_factors(settings, names) if factors is None else factors
        job = self._job
        if subruns is not None:
            job = dataclasses.replace(job, subruns=whole("subruns", subruns, least=2, most=100_000))
            replications = 1
        ranges = replication_ranges(replications, len(settings))
        located, blocks = self._locate(
            settings, factors, phase, random_numbers, common, job.subruns
        )
        if random_numbers == "antithetic" and any(r.start % 2 or len(r) % 2 for r in ranges):
            raise InputError(
                "Antithetic runs come in pairs, so they need an even number of replications, "
                "and can't be subruns."
            )

        def results() -> Results:
            return gather(self._ledger, job, located, ranges, tuple(factors), blocks)

        if stored_only:
            self._ledger.missing(located, ranges, job.run_length, retry=False)
            return results()
        try:
            hints = _advice.integer_parameters(self.description, factors, located)
            self._complete(job, located, ranges, [response] if response else [], hints)
            if self._store is not None:
                self._store.flush()
        except (Stopped, StoreError) as error:
            if error.partial is None and self.responses:
                error.partial = results()
            raise
        return results()

    def series(
        self,
        settings: Mapping[str, Any],
        *,
        replication: int = 0,
        length: int | None = None,
        response: str | None = None,
        phase: str = "pilot",
    ) -> FloatArray:
        """The whole series of one run, warm-up included; of size 1 for a number."""
        every = self.all_series(settings, replication=replication, length=length, phase=phase)
        return every[choose_response(response, list(every))]

    def all_series(
        self,
        settings: Mapping[str, Any],
        *,
        replication: int = 0,
        length: int | None = None,
        phase: str = "pilot",
    ) -> dict[str, FloatArray]:
        """As `series`, for every response."""
        replication = whole("replication", replication, least=0, most=2**30)
        if length is None:
            length = self._job.run_length
        else:
            length = whole("run_length", length, most=MAX_RUN_LENGTH)
        self._require_length(length)
        # A model that is told its length may make other observations for another length.
        shape = (length if "run_length" in self.description.takes else None, None, "series")
        checked = self._settings([settings])
        (point,) = self._ledger.locate(checked, phase=phase, sharing="common", shape=shape)
        if (point, replication) not in self._long_runs:
            self._long_runs[point, replication] = LongRun(self._ledger, point, replication)
        try:
            self._progress.check()
            series = self._long_runs[point, replication].reach(self._job, length)
        except KeyboardInterrupt:
            raise self._stopped() from None
        end = length if series.yielded else None
        return {name: values[:end].copy() for name, values in series.arrays.items()}

    def _settings(self, points: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
        settings = [checked_settings(point) for point in points]
        for each in settings:
            self.check(each)
        return settings

    def _require_length(self, length: int | None) -> None:
        if length is None and self.description.needs_run_length:
            raise InputError(
                f"{self.description.name} needs run_length, which nothing sets. "
                "Say how many observations to make, as in run_length=10_000."
            )

    def _locate(
        self,
        settings: list[dict[str, Any]],
        factors: Sequence[Factor] | None,
        phase: str,
        random_numbers: str,
        common: Sequence[str] | None,
        subruns: int | None,
    ) -> tuple[list[Point], list[int] | None]:
        self._require_length(self._job.run_length)
        sharing, shared = checked_sharing(self.description, random_numbers, common)
        blocks = None
        if sharing == "schruben-margolin":
            factors = factors or implied_factors(settings, shared_names(settings))
            blocks = assign_blocks(settings, factors)
        shape = (self._job.run_length, self._job.warm_up, subruns)
        points = self._ledger.locate(
            settings, phase=phase, sharing=sharing, shape=shape, common=shared, blocks=blocks
        )
        return points, blocks

    def _complete(
        self,
        job: Job,
        points: Sequence[Point],
        ranges: Sequence[range],
        wanted: Sequence[str | None],
        hints: Sequence[Advice] = (),
    ) -> None:
        """Make the runs that are missing."""
        ledger = self._ledger
        try:
            self._progress.check()
            queue = deque(ledger.missing(points, ranges, job.run_length, retry=not ledger.absent))
            for name in wanted:
                self._ledger.chosen(name)
            if queue and ledger.absent:
                raise RunsNeeded(self.description.name, self._requests(job, points, queue))
            if queue:
                ledger.prepare_to_run(len(queue))
                make_missing(self._crew, job, ledger, queue, wanted)
        except KeyboardInterrupt:
            raise self._stopped() from None
        if ledger.failed and not ledger.responses:
            failed = sorted(ledger.failed, key=lambda run: (run.replication, run.point))
            raise model_failed(self.description.name, failed, [each.message for each in hints])

    def _requests(self, job: Job, points: Sequence[Point], tasks: Iterable[Task]) -> list[Request]:
        places = {point: place for place, point in enumerate(points)}
        rest = job.run_length, job.warm_up, job.subruns, False, self.description.fingerprint
        return [
            Request(p.settings, places[p], r, p.phase, p.numbers.seed(r), *rest, p.key)
            for p, r in sorted(tasks, key=lambda task: (places[task[0]], task[1]))
        ]

    def _stopped(self) -> Stopped:
        monitor = self._progress.monitor
        kept = " The same call goes on from there." if self._store is not None else ""
        message = f"Stopped after {count(self.calls, 'run')}.{kept}"
        return Stopped(message, monitor.partial if monitor else None)
