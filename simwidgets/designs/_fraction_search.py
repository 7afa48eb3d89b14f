"""Searching for the regular fraction with the least aberration.

A fraction in 2**bits runs is a set of columns, each a number whose binary digits say which base
factors it multiplies. All arithmetic is on whole numbers, so every machine finds the same one.
"""

import functools
import itertools
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.linalg import hadamard

from simwidgets._result import FloatArray, IntArray
from simwidgets.designs._words import krawtchouk, shortest, word_counts

Columns = list[int]
Pattern = tuple[float, ...]


@functools.cache
def _walsh(bits: int) -> FloatArray:
    return np.asarray(hadamard(2**bits), dtype=float)


def signs(columns: Sequence[int] | IntArray, bits: int) -> FloatArray:
    """Columns by runs, with every base factor high in the first run."""
    shared = np.asarray(columns, dtype=np.int64)[:, None] & np.arange(2**bits)
    return np.asarray(1.0 - 2 * (np.bitwise_count(shared) & 1))


def transform(rows: FloatArray, bits: int) -> FloatArray:
    """Each row's inner product with every possible column."""
    if bits <= 7:
        return rows @ _walsh(bits)
    low = bits // 2
    halfway = rows.reshape(-1, 2**low) @ _walsh(low)
    return (_walsh(bits - low) @ halfway.reshape(len(rows), -1, 2**low)).reshape(rows.shape)


def _counts(columns: Sequence[int], bits: int) -> Iterator[float]:
    lows = (signs(columns, bits) < 0).sum(axis=0)
    return word_counts(len(columns), Counter(lows.tolist()))


def pattern(columns: Sequence[int], bits: int) -> Pattern:
    """The counts of words by length. Less is better, from the left."""
    return tuple(itertools.islice(_counts(columns, bits), 16))


def resolution_of(columns: Sequence[int], bits: int) -> float:
    return shortest(_counts(columns, bits))


def standard_form(columns: Sequence[int]) -> Columns:
    """The same fraction, with each column that is independent of those before as a base factor."""
    renamed = {0: 0}
    for column in columns:
        if column not in renamed:
            base = len(renamed)
            renamed |= {old ^ column: new | base for old, new in renamed.items()}
    return [renamed[column] for column in columns]


def odd_columns(bits: int) -> Columns:
    """The largest fraction of resolution IV."""
    return [column for column in range(2**bits) if column.bit_count() % 2]


def _penalty(size: int, bits: int, ratio: int, first: int) -> FloatArray:
    """By a run's count of lows: its share in a weighted sum of the shortest words' counts."""
    table = [list(itertools.islice(krawtchouk(size, lows), first + 4)) for lows in range(size + 1)]
    for lengths in (4, 3, 2, 1):
        stop = first + lengths
        values = [
            sum(value * ratio ** (stop - 1 - at) for at, value in enumerate(row[:stop]) if at > 2)
            for row in table
        ]
        if max(map(abs, values)) << bits < 2**52:
            break
    return np.array(values, dtype=float)


def resize(columns: Sequence[int], size: int, bits: int, pool: Sequence[int]) -> Columns:
    """Add the column from `pool` that harms least, or drop the one that harms most, until done."""
    kept = list(columns)
    while len(kept) != size:
        low = signs(kept, bits) < 0
        lows = low.sum(axis=0)
        if len(kept) > size:
            kept.pop(int(_penalty(len(kept) - 1, bits, 100, 3)[lows - low].sum(axis=1).argmin()))
        else:
            penalty = _penalty(len(kept) + 1, bits, 100, 3)
            scores = transform((penalty[lows] - penalty[lows + 1])[None], bits)[0]
            free = np.setdiff1d(pool, kept)
            kept.append(int(free[scores[free].argmin()]))
    return kept


def improve(
    start: Sequence[int], bits: int, pool: Sequence[int], steps: int, rng: np.random.Generator
) -> tuple[Pattern, Columns]:
    """Tabu search: swap one column for another from `pool`, and don't soon undo it."""
    columns = np.array(start)
    best = pattern(start, bits), list(start)
    first = min(int(resolution_of(start, bits)), 7)
    penalty = _penalty(len(start), bits, int(rng.choice([8, 30, 100, 400])), first)
    even, odd = penalty[:-1] + penalty[1:], penalty[:-1] - penalty[1:]
    low = (signs(columns, bits) < 0).astype(np.intp)
    enters = np.full(2**bits, steps)  # The step from which each column may come in.
    enters[np.setdiff1d(pool, columns)] = 0
    leaves = np.zeros(len(columns), dtype=int)
    record = np.inf
    for step in range(steps):
        without = low.sum(axis=0) - low
        scores = transform(odd[without], bits)
        scores += np.where(leaves > step, np.inf, even[without].sum(axis=1))[:, None]
        scores += np.where(enters > step, np.inf, 0)
        least = scores.min()
        if least == np.inf:
            continue
        ties = np.flatnonzero(scores == least)
        place, column = divmod(int(ties[rng.integers(len(ties))]), 2**bits)
        enters[columns[place]], enters[column] = step + rng.integers(2, 12), steps
        leaves[place] = step + rng.integers(1, 3 + len(columns) // 5)
        columns[place], low[place] = column, signs([column], bits)[0] < 0
        if least < record:
            record = least
            best = min(best, (pattern(columns.tolist(), bits), columns.tolist()))
    return best


def doubled(bits: int) -> list[Columns]:
    """Doublings of the 5-factor and 9-factor fractions, which hold many of the best ones.

    See Chen and Cheng (2006), and Xu and Cheng (2008).
    """
    found = []
    for own, columns in ((4, [1, 2, 4, 8, 15]), (5, [1, 2, 4, 8, 16, 7, 11, 19, 29])):
        if own <= bits:
            found.append(
                [each | top << own for top in range(2 ** (bits - own)) for each in columns]
            )
    return found


def search(size: int, bits: int, *, steps: int, rng: np.random.Generator) -> Columns:
    """A good fraction with at most half as many factors as runs, so at resolution IV or more."""
    pools = [pool for pool in doubled(bits) if len(pool) >= size > 2**bits / 8]
    pools.append(odd_columns(bits))
    everything = list(range(1, 2**bits))
    found = []
    for pool in [*pools, everything] if size < 2**bits / 4 else pools:
        if size > 200:  # Too many to place one by one; any of these have resolution IV.
            start = standard_subset(pool, size)
        elif 2 * size > len(pool):
            start = resize(pool, size, bits, pool)
        else:
            start = resize(standard_subset(pool, bits), size, bits, pool)
        found.append(improve(start, bits, pool, steps, rng))
    return min(found)[1]


def standard_subset(pool: Sequence[int], size: int) -> Columns:
    """So many columns of the pool, beginning with a set that is independent."""
    forms = standard_form(pool)
    base = [column for column, form in zip(pool, forms, strict=True) if form.bit_count() == 1]
    others = np.random.default_rng(0).permutation(np.setdiff1d(pool, base))
    return [*base, *others.tolist()][:size]
