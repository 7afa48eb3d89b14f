"""Counting the words of a two-level design without listing its defining relation."""

import itertools
import math
from collections.abc import Iterator, Mapping

import numpy as np

from simwidgets._result import FloatArray

_NUMERALS = ((10, "X"), (9, "IX"), (5, "V"), (4, "IV"), (1, "I"))


class WordCounts(dict[int, float]):
    """From length to count. A length with no word is absent, and reads as zero."""

    def __missing__(self, length: int) -> int:
        return 0


def roman(resolution: float) -> str:
    if resolution >= 40:
        return "full" if math.isinf(resolution) else str(int(resolution))
    text, rest = "", int(resolution)
    for value, letters in _NUMERALS:
        times, rest = divmod(rest, value)
        text += letters * times
    return text


def krawtchouk(factors: int, distance: int) -> Iterator[int]:
    """The sums of all products of 0, 1, 2, ... of the signs, when `distance` are negative."""
    before, now = 0, 1
    for length in range(factors + 1):
        yield now
        after = (factors - 2 * distance) * now - (factors - length + 1) * before
        before, now = now, after // (length + 1)


def word_counts(factors: int, distances: Mapping[int, int]) -> Iterator[float]:
    """A1, A2, ... by the MacWilliams identities, from how often each distance between runs occurs.

    For a design that is not regular these are the generalized counts of Xu and Wu (2001).
    """
    pairs = sum(distances.values())
    rows = zip(*(krawtchouk(factors, distance) for distance in distances), strict=True)
    for row in itertools.islice(rows, 1, None):
        total = sum(value * times for value, times in zip(row, distances.values(), strict=True))
        if total % pairs == 0:
            yield total // pairs
        else:
            yield total / pairs if total.bit_length() < 1000 else math.inf


def distances(signs: FloatArray) -> dict[int, int]:
    """How often two runs differ in 0, 1, 2, ... factors."""
    runs, factors = signs.shape
    # In a regular fraction every run sees the same distances, so the first speaks for all.
    origins = 1 if _is_regular(signs) else runs
    counts = np.zeros(factors + 1, dtype=np.int64)
    step = max(1, 2_000_000 // runs)
    for first in range(0, origins, step):
        apart = (factors - signs[first : min(first + step, origins)] @ signs.T) / 2
        counts += np.bincount(apart.astype(np.int64).ravel(), minlength=factors + 1)
    return {distance: int(times) for distance, times in enumerate(counts) if times}


def _is_regular(signs: FloatArray) -> bool:
    """Whether the runs, each as often as the others, fill a linear space over GF(2)."""
    rows, repeats = np.unique(np.packbits(signs != signs[0], axis=1), axis=0, return_counts=True)
    if repeats.min() != repeats.max():
        return False
    basis: list[int] = []
    for row in rows:
        vector = int.from_bytes(row.tobytes())
        for each in basis:
            vector = min(vector, vector ^ each)
        if vector:
            basis.append(vector)
            if 2 ** len(basis) > len(rows):
                return False
    return True


def shortest(counts: Iterator[float]) -> float:
    """The length of the shortest word: the resolution."""
    return next((length for length, count in enumerate(counts, 1) if count), math.inf)
