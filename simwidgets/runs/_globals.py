"""Lending the global `random` and `numpy.random` to a run, and giving them back."""

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from simwidgets._monitor import current_monitor
from simwidgets.runs._numbers import Numbers

# A process has one of each, so threads take turns with them.
_TURN = threading.RLock()
_loans = {"begun": 0, "ended": 0}


def seed_globals(numbers: Numbers, replication: int) -> None:
    # Neither gets the model's own seed, or generators that it makes from that would copy them.
    random.seed(int.from_bytes(numbers.entropy(replication, b"random"), "little"))
    np.random.seed(numbers.seed(replication) + 2**31)


def get_state() -> tuple[Any, Any]:
    return random.getstate(), np.random.get_state(legacy=False)


def set_state(state: tuple[Any, Any]) -> None:
    random.setstate(state[0])
    np.random.set_state(state[1])


class Tripwire:
    """Tells whether anything has drawn from the global generators since it was made."""

    def __init__(self) -> None:
        self._ended = _loans["ended"]
        self._state = get_state()

    def tripped(self) -> bool:
        now = get_state()
        if _loans["begun"] != self._ended:
            return False  # Another model had them meanwhile.
        old, new = self._state[1]["state"], now[1]["state"]
        return now[0] != self._state[0] or any(np.any(old[key] != new.get(key)) for key in old)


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
