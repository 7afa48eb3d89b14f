"""Lending the global `random` and `numpy.random` to a run, and giving them back."""

import random
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from simwidgets._monitor import current_monitor
from simwidgets.runs._numbers import Numbers

# A process has one of each, so threads take turns with them.
_TURN = threading.RLock()
GENERATORS = (random.Random, np.random.RandomState, np.random.Generator)
_loans = {"begun": 0, "ended": 0}


def global_generators() -> tuple[Any, Any]:
    return vars(random)["_inst"], vars(np.random.mtrand)["_rand"]


def used_by_dask() -> bool:
    """Whether Dask is at work in this process. Its thread draws from `random` for its messages."""
    if (dask := sys.modules.get("distributed")) is None:
        return False
    kinds = (getattr(dask, name, None) for name in ("Client", "Scheduler", "Worker"))
    parts = [part for kind in kinds for part in list(getattr(kind, "_instances", ()))]
    return any(getattr(part.status, "name", part.status) == "running" for part in parts)


def seed_globals(numbers: Numbers, replication: int) -> None:
    # Neither gets the model's own seed, or generators that it makes from that would copy them.
    random.seed(int.from_bytes(numbers.entropy(replication, b"random"), "little"))
    np.random.seed(numbers.seed(replication) + 2**31)


def get_state() -> tuple[Any, Any]:
    return random.getstate(), np.random.get_state(legacy=False)


def set_state(state: tuple[Any, Any]) -> None:
    random.setstate(state[0])
    np.random.set_state(state[1])


def _position(generator: Any) -> Any:
    if isinstance(generator, random.Random):
        return random.Random.getstate(generator)
    legacy = isinstance(generator, np.random.RandomState)
    state = generator.get_state(legacy=False) if legacy else generator.bit_generator.state
    return [np.asarray(part).tolist() for part in state["state"].values()]


class Tripwire:
    """Tells whether a run drew from generators that were not seeded for it."""

    def __init__(self, watch_globals: bool, kept: Sequence[Any]) -> None:
        self._ended = _loans["ended"]
        undisturbed = global_generators()[1:] if used_by_dask() else global_generators()
        watched = [("globals", each) for each in undisturbed if watch_globals]
        watched += [("kept generator", each) for each in kept]
        self._watched = [(fact, each, _position(each)) for fact, each in watched]

    def tripped(self) -> set[str]:
        facts = {fact for fact, each, before in self._watched if _position(each) != before}
        lent = _loans["begun"] != self._ended  # Another model had the global ones meanwhile.
        return facts - {"globals"} if lent else facts


@contextmanager
def borrowed(needed: bool) -> Iterator[None]:
    """Sole use of the global generators, which are as they were afterward."""
    if not needed:
        yield
        return
    monitor = current_monitor()
    while not _TURN.acquire(timeout=0.1):
        if monitor is not None:
            monitor.check()
    _loans["begun"] += 1
    state = get_state()
    try:
        yield
    finally:
        set_state(state)
        _loans["ended"] += 1
        _TURN.release()
