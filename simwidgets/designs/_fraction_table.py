"""The best regular fraction that we know for so many factors and runs."""

import functools
import json
import math
from pathlib import Path

import numpy as np

from simwidgets.designs._fraction_search import Columns, resolution_of, search, standard_form

TABLE_FILE = Path(__file__).with_name("_generators.json")
PROVEN_BITS = 7  # Up to 128 runs, the table has the published minimum aberration.
MAX_BITS = 12


@functools.cache
def _table() -> dict[str, Columns]:
    return dict(json.loads(TABLE_FILE.read_text(encoding="utf-8")))


def base_columns(bits: int) -> Columns:
    return [1 << bit for bit in range(bits)]


def tabled(size: int, bits: int) -> Columns | None:
    generated = _table().get(f"{2**bits} {size}")
    return None if generated is None else base_columns(bits) + generated


@functools.lru_cache(maxsize=512)
def best_columns(size: int, bits: int) -> tuple[int, ...]:
    """The columns of `size` factors in 2**bits runs, with the base factors first."""
    half = 2 ** (bits - 1)
    if size <= bits:
        return tuple(base_columns(size))
    if size == bits + 1:
        return (*base_columns(bits), 2**bits - 1)
    if size > half:
        # The best is the largest fraction of resolution IV, with the best for the remaining
        # factors in half the runs (Butler 2003).
        columns = [*range(half, 2 * half), *best_columns(size - half, bits - 1)]
    else:
        steps = min(200, 20_000_000 // (size << bits))
        columns = tabled(size, bits) or search(
            size, bits, steps=steps, rng=np.random.default_rng(0)
        )
    return tuple(sorted(standard_form(columns), key=lambda each: (each.bit_count() > 1, each)))


def best_resolution(size: int, bits: int) -> float:
    """The resolution of `best_columns`, with no search where it is plain."""
    if size <= bits + 1:
        return math.inf if size <= bits else size
    if size > 2 ** (bits - 1):
        return 3
    columns = tabled(size, bits)
    # The table reaches at least as far as resolution V does.
    return 4 if columns is None else resolution_of(columns, bits)
