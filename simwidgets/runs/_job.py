"""Making one run: the part of the work that happens wherever the worker is."""

import ctypes
import math
import threading
import time
import traceback
from collections.abc import Callable, Mapping, Sequence
from contextvars import copy_context
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from simwidgets._text import number
from simwidgets.runs import _globals
from simwidgets.runs._description import Model
from simwidgets.runs._numbers import Numbers, bit_generator
from simwidgets.runs._responses import BrokenContract, Unusable, reduce_output
from simwidgets.runs._streams import Streams

T = TypeVar("T")
_HERE = Path(__file__).parent


class Failure(NamedTuple):
    error: str
    traceback: str = ""
    broke_contract: bool = False


Outcome: TypeAlias = dict[str, Any] | Failure


@dataclass
class Job:
    """All that the runs of one call have in common."""

    model: Model
    takes: tuple[str, ...]
    fixed: Mapping[str, Any]
    run_length: int | None = None
    warm_up: int | None = None
    subruns: int | None = None
    timeout: float | None = None
    generators: Sequence[Any] = ()  # Those that the model keeps from one run to the next.

    def __post_init__(self) -> None:
        self.own_numbers = "rng" in self.takes or "streams" in self.takes
        # Another program can't see this process's generators.
        self.on_globals = not self.own_numbers and not getattr(self.model, "_external", False)
        self._unwatched = math.inf  # Seconds of runs since the globals were last looked at.
        self.facts: set[str] = set()  # What runs have shown of the model, for advice.
        self._streams: Streams | None = None

    def call(self, settings: Mapping[str, Any], numbers: Numbers, replication: int) -> Any:
        """What the model returns. The caller guards the global generators."""
        arguments = {**self.fixed, **settings}
        takes = self.takes
        if "rng" in takes:
            bits = bit_generator(numbers.entropy(replication, b"rng"))
            arguments["rng"] = np.random.Generator(bits)
        elif "seed" in takes:
            arguments["seed"] = numbers.seed(replication)
        if "streams" in takes:
            arguments["streams"] = self._streams = Streams(numbers, replication)
        if self.run_length is not None and "run_length" in takes:
            arguments["run_length"] = self.run_length
        if self.on_globals:
            _globals.seed_globals(numbers, replication)
        return self.model(**arguments)

    def tripwire(self) -> _globals.Tripwire:
        # A model that is given a seed may well seed the generator that it keeps.
        return _globals.Tripwire(self.own_numbers, () if "seed" in self.takes else self.generators)

    def _reduced(
        self, settings: Mapping[str, Any], numbers: Numbers, replication: int
    ) -> dict[str, Any]:
        output = self.call(settings, numbers, replication)
        return reduce_output(output, self.run_length, self.warm_up, self.subruns)

    def run(
        self, settings: Mapping[str, Any], numbers: Numbers, replication: int
    ) -> tuple[Outcome, float]:
        """One run's outcome and seconds. The caller holds the globals if the model is on them."""
        # Looking costs more than a quick run does, so it is done only now and then.
        look = self._unwatched >= 0.005
        wire = self.tripwire() if look else None
        start = time.perf_counter()
        outcome: Outcome
        try:
            if self.timeout is None:
                outcome = self._reduced(settings, numbers, replication)
            else:
                outcome = within(
                    self.timeout, lambda: self._reduced(settings, numbers, replication)
                )
        except (Exception, SystemExit) as error:
            outcome = failure_from(error)
        seconds = time.perf_counter() - start
        self._unwatched = seconds if look else self._unwatched + seconds
        if wire is not None:
            self.facts |= wire.tripped()
        if numbers.common and self._streams is not None:
            self.facts.update(f"stream {name}" for name in self._streams if isinstance(name, str))
        return outcome, seconds


def failure_from(error: BaseException) -> Failure:
    if isinstance(error, BrokenContract | Unusable):
        return Failure(str(error), "", isinstance(error, BrokenContract))
    frames = error.__traceback__
    while frames is not None and Path(frames.tb_frame.f_code.co_filename).parent == _HERE:
        frames = frames.tb_next
    report = traceback.TracebackException(type(error), error, frames)
    line = f"{type(error).__name__}: {report}".removesuffix(": ")
    return Failure(_storable(line[:2000]), _storable("".join(report.format())[-20_000:]))


def _storable(text: str) -> str:
    return text.encode("utf-8", "backslashreplace").decode()


def timed_out(timeout: float) -> str:
    return f"The run passed its timeout of {number(timeout)} s."


def within(timeout: float, work: Callable[[], T]) -> T:
    """Do work where no process can be killed: on a thread, which is ended if it is late.

    The thread ends at its next Python instruction, so a call into compiled code runs on until it
    returns, but nothing waits for it.
    """
    results: list[T] = []
    errors: list[BaseException] = []
    finished = threading.Event()

    def attempt() -> None:
        try:
            results.append(work())
        except BaseException as error:
            errors.append(error)
        finished.set()

    thread = threading.Thread(target=copy_context().run, args=(attempt,), daemon=True)
    thread.start()
    try:
        if not finished.wait(min(timeout, threading.TIMEOUT_MAX)):
            raise Unusable(timed_out(timeout))
    finally:
        if not finished.is_set():
            identity = ctypes.c_ulong(thread.ident or 0)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(identity, ctypes.py_object(SystemExit))
    if errors:
        raise errors[0]
    return results[0]
