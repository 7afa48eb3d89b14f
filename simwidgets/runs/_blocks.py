"""The two blocks of Schruben and Margolin (1978), as nearly orthogonal to the terms as can be."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from simwidgets._result import FloatArray
from simwidgets.errors import InputError
from simwidgets.factors import Factor, encode
from simwidgets.runs._numbers import bit_generator, settings_text

MAX_BLOCKED_POINTS = 2048
# The weights of equal blocks and of clear main effects. Second-order terms weigh 1.
_EFFECTS_FIRST = 500.0, 1000.0
_BALANCE_FIRST = 1e6, 1000.0


def assign_blocks(points: Sequence[Mapping[str, Any]], factors: Sequence[Factor]) -> list[int]:
    """+1 or -1 for each point, whatever order the points are in."""
    if len(points) > MAX_BLOCKED_POINTS:
        raise InputError(
            f"Schruben-Margolin blocks take at most {MAX_BLOCKED_POINTS:,} points, not "
            f"{len(points):,}. Use common random numbers."
        )
    order = sorted(range(len(points)), key=lambda place: settings_text(points[place]))
    columns = _main_columns([points[place] for place in order], factors)
    best = _search(columns, _EFFECTS_FIRST)
    if abs(best.sum()) > len(points) / 3:  # No fair split clears the main effects.
        best = _search(columns, _BALANCE_FIRST)
    blocks = np.empty(len(points), dtype=int)
    blocks[order] = best * best[0]
    return [int(block) for block in blocks]


def _search(columns: FloatArray, weights: tuple[float, float]) -> FloatArray:
    # b'Kb is the weighted sum of squared products of the blocks b with every term.
    linear, count = columns @ columns.T, len(columns)
    kernel = weights[0] + weights[1] * linear + linear**2
    bits = bit_generator(bytes(32))
    tries = max(1, min(100, 200_000 // count**2))
    starts = [np.where(np.argsort(bits.random_raw(count)) % 2, 1.0, -1.0) for _ in range(tries)]
    if products := _interactions(columns):
        starts.insert(0, min(products, key=lambda blocks: _cost(kernel, blocks)))
    return min((_improved(kernel, start) for start in starts), key=lambda b: _cost(kernel, b))


def _cost(kernel: FloatArray, blocks: FloatArray) -> float:
    # Rounded, so that the last digits of a machine's arithmetic don't break ties.
    return round(float(blocks @ kernel @ blocks), 3)


def _main_columns(points: Sequence[Mapping[str, Any]], factors: Sequence[Factor]) -> FloatArray:
    columns = [np.zeros(len(points))]
    for factor in sorted(factors, key=lambda each: each.name):
        values = [point[factor.name] for point in points]
        if factor.qualitative:
            levels = sorted(set(values), key=str)
            columns += [
                np.array([1.0 if value == level else -1.0 for value in values])
                for level in (levels[1:] if len(levels) == 2 else levels)
            ]
        else:
            columns.append(encode(factor, values))
    return np.column_stack(columns)


def _interactions(columns: FloatArray) -> list[FloatArray]:
    """The textbook choices: the signs of interactions."""
    signs = np.where(columns[:, 1:13] < 0, -1.0, 1.0)
    count = signs.shape[1]
    sizes = [size for size in range(count, 1, -1) if size <= 4 or size == count]
    return [
        signs[:, chosen].prod(axis=1) for n in sizes for chosen in combinations(range(count), n)
    ]


def _improved(kernel: FloatArray, start: FloatArray) -> FloatArray:
    """Move one point, or swap two, for as long as that helps."""
    blocks = start.copy()
    for _ in range(100):
        moves = kernel.diagonal() - blocks * (kernel @ blocks)
        changes = moves[:, None] + moves + 2 * kernel * np.outer(blocks, blocks)
        np.fill_diagonal(changes, moves)
        first, second = divmod(int(changes.round(4).argmin()), len(blocks))
        if changes[first, second] > -1e-4:
            break
        blocks[list({first, second})] *= -1
    return blocks
