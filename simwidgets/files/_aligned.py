"""Text whose columns are set apart by spaces, as programs print it."""

import re
from collections import Counter
from collections.abc import Callable

import numpy as np

from simwidgets.files._cells import is_label, is_value
from simwidgets.files._grid import Row
from simwidgets.files._source import MAX_BYTES, MAX_CELLS, check_size

_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|([^ \t]+)')
_SAMPLE = 200


def split_aligned(lines: list[str]) -> list[Row]:
    """Split at wide gaps, at any gap or at fixed places: the first that gives even rows."""
    check_size(sum(len(line.split()) for line in lines), MAX_CELLS, "cells")
    # NumPy and gnuplot put the header in a comment.
    lines = [" " + line[1:] if line.startswith("# ") else line for line in lines]
    start, end = _find_table(lines)
    table = [line for line in lines[start:end] if line.strip()]
    even = next((way for way in (_at_wide_gaps, _at_any_gap) if _is_even(table, way)), None)
    split = even or _at_fixed_places(table)
    return [
        split(line) if start <= place < end else (line.strip(),) for place, line in enumerate(lines)
    ]


def _at_wide_gaps(line: str) -> Row:
    return tuple(re.split(r"[ \t]{2,}|\t", line.strip()))


def _at_any_gap(line: str) -> Row:
    if '"' not in line and line.isascii():
        return tuple(line.split())
    return tuple(quoted.replace('""', '"') or bare for quoted, bare in _WORD.findall(line))


def _find_table(lines: list[str]) -> tuple[int, int]:
    """From the line above the first full row of values, to the last line with a value."""
    values = [sum(map(is_value, _at_any_gap(line)[:50])) for line in lines[:_SAMPLE]]
    if not any(values):
        return 0, len(lines)
    usual = max(Counter(filter(None, values)).items(), key=lambda item: item[::-1])[0]
    start = values.index(usual)
    while start and values[start - 1]:
        start -= 1
    above = [place for place in range(start) if lines[place].strip()]
    if above and not values[above[-1]] and len(_at_any_gap(lines[above[-1]])) > 1:
        start = above[-1]
        # Units, or the name that pandas gives an index, may stand under the header.
        if start and len(_at_wide_gaps(lines[start - 1])) > 1:
            start -= 1
    end = len(lines)  # The last is always empty.
    while _is_remark(lines[end - 1], usual, apart=not lines[end - 2].strip()):
        end -= 1
        if end <= start:
            return 0, len(lines)
    return start, end


def _is_remark(line: str, usual: int, *, apart: bool) -> bool:
    values = sum(map(is_value, _at_any_gap(line)[:50]))
    prose = values == 0 or (values < usual and (apart or ": " in line))
    return prose and "  " not in line.strip()


def _is_even(table: list[str], split: Callable[[str], Row]) -> bool:
    if not table:
        return True
    header, *rows = map(split, table)
    widths = set(map(len, rows or [header]))
    if len(widths) != 1 or (width := widths.pop()) < 2:
        return False
    if split is _at_wide_gaps:
        joined = (str(cell).split() for row in rows[:_SAMPLE] for cell in row if is_label(cell))
        if any(len(words) > 1 and all(map(is_value, words)) for words in joined):
            return False
    # R and pandas print no name over the row labels.
    labeled = len(header) == width - 1 and len({row[0] for row in rows}) == len(rows)
    return len(header) == width or labeled


def _at_fixed_places(table: list[str]) -> Callable[[str], Row]:
    width = max(map(len, table))
    check_size(width * len(table), MAX_BYTES)
    inked = np.array(table, dtype=f"U{width}").view(np.uint32).reshape(len(table), width) > ord(" ")
    edges = np.flatnonzero(np.diff(inked.any(axis=0), prepend=False, append=False))
    spans: list[list[int]] = []
    for left, right in edges.reshape(-1, 2).tolist():
        named, filled = inked[0, left:right].any(), inked[1:, left:right].any()
        # One space inside a name or a level is not a gap between columns.
        if spans and left - spans[-1][1] == 1:
            before = inked[:, spans[-1][0] : spans[-1][1]]
            if not (named and filled and before[1:].any() and (before[0].any() or len(spans) == 1)):
                spans[-1][1] = right
                continue
        spans.append([left, right])

    def split(line: str) -> Row:
        return tuple(line[left:right].strip() for left, right in spans)

    cells = (str(cell).split() for line in table[1:_SAMPLE] for cell in split(line))
    ragged = any(len(words) > 1 and all(map(is_value, words)) for words in cells)
    return _at_any_gap if ragged or len(spans) < 2 else split
