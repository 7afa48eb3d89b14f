"""Lending the global `random` and `numpy.random` to a run, and giving them back."""

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from simwidgets.runs._numbers import Numbers

# A process has one of each, so threads take turns with them, whole runs at a time.
TURN = threading.RLock()


def seed_globals(numbers: Numbers, replication: int) -> None:
    # Neither gets the model's own seed, or generators that it makes from that would copy them.
    random.seed(int.from_bytes(numbers.entropy(replication, b"random"), "little"))
    np.random.seed(numbers.seed(replication) + 2**31)


def get_state() -> tuple[Any, Any]:
    return random.getstate(), np.random.get_state(legacy=False)


def set_state(state: tuple[Any, Any]) -> None:
    random.setstate(state[0])
    np.random.set_state(state[1])


def moved_since(state: tuple[Any, Any]) -> bool:
    now = get_state()
    old, new = state[1]["state"], now[1]["state"]
    return now[0] != state[0] or not all(np.array_equal(old[key], new.get(key)) for key in old)


@contextmanager
def borrowed(needed: bool = True) -> Iterator[None]:
    """Sole use of the global generators, which are as they were afterward."""
    if not needed:
        yield
        return
    with TURN:
        state = get_state()
        try:
            yield
        finally:
            set_state(state)
