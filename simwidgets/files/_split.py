"""Text as a grid of cells: finding the separator, and splitting at it."""

import csv
import dataclasses
import math
import re
import unicodedata
from collections import Counter

from simwidgets.errors import InputError
from simwidgets.files._aligned import split_aligned
from simwidgets.files._cells import Cell, is_label, is_missing, is_value, readings
from simwidgets.files._grid import AmbiguousFile, Grid, Options, Row, without_empty_rows
from simwidgets.files._source import MAX_BYTES, MAX_CELLS, check_size

_SEPARATORS = "\t;|,"
_SAMPLE = 200
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_TERMINAL_CODE = re.compile(r"\x1b\[[\d;]*[A-Za-z]|[\0\x1a]")
# A code fence, or the rule under a header in Markdown and in programs' printed tables.
_DECORATION = re.compile(r"^ *(?:```\w*|(?=.*(?:---|===))[-=+|: ]+) *\n", re.MULTILINE)
_NOT_A_TABLE = re.compile(
    r'\s*(%PDF|<\?xml|<!doctype|<html|<table|\{\s*"|\[\s*[\[{]|\{\\rtf)', re.I
)


def split_text(text: str, options: Options) -> Grid:
    if _NOT_A_TABLE.match(text):
        raise InputError("It is JSON, HTML, XML or a document. Save the table as CSV or XLSX.")
    # Excel ends a row with CR LF, and PowerShell or a careless writer with CR CR LF.
    text = re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text
    if any(code in text for code in "\x1b\0\x1a"):
        text = _TERMINAL_CODE.sub("", text)
    text = unicodedata.normalize("NFC", text) + "\n"
    if "```" in text or "---" in text or "===" in text:
        text = _DECORATION.sub("\n", text)
    separator = options.separator
    if stated := _SEPARATOR_LINE.match(text):
        separator, text = separator or stated[1].replace('"', ","), text[stated.end() - 1 :]
    rows = text.count("\n") - text.endswith("\n\n")
    check_size(rows, MAX_CELLS, "cells")
    lines = text.split("\n")
    separator = separator or _find_separator(_sample(lines), options.decimal)
    if separator == " ":
        lines = [line.replace("\xa0", " ") for line in lines] if "\xa0" in text else lines
        return without_empty_rows(split_aligned(lines), separator)
    if separator is None:
        return without_empty_rows(list(zip(_lone_column(lines))))
    check_size(text.count(separator) + rows, MAX_CELLS, "cells")
    return without_empty_rows(_split(lines, separator, whole=True), separator)


def unwrapped(grid: Grid, options: Options) -> Grid:
    """A spreadsheet that expects another separator keeps each whole line in one cell."""
    top = [str(row[0]) for row in grid.rows[:_SAMPLE] if len(row) == 1]
    if options.separator or len(top) < 2 or len(top) < len(grid.rows[:_SAMPLE]):
        return grid
    for separator in (each for each in _SEPARATORS if each in top[0]):
        header, *rows = _split(top, separator)
        named = all(map(is_label, header[1:])) and f"{separator} " not in top[0]
        even = len(header) > 1 and all(len(row) == len(header) for row in rows)
        if named and even and rows and any(map(is_value, rows[0])):
            lines = [str(row[0]) for row in grid.rows]
            check_size(len(lines) * len(header), MAX_CELLS, "cells")
            rows = _split([*lines, ""], separator, whole=True)
            whole = without_empty_rows(rows, separator, first=grid.lines[0])
            return dataclasses.replace(whole, advice=grid.advice)
    return grid


def _lone_column(lines: list[str]) -> list[Cell]:
    cells: list[Cell] = [_unquoted(line.strip()) for line in lines]
    # Among values, an empty pair of quotes is a missing one. Above them, it is an empty row.
    first = next(
        (place for place, cell in enumerate(cells[:_SAMPLE]) if is_value(cell)), len(cells)
    )
    for place in range(max(first - 1, 0), len(cells)):
        if lines[place] == '""':
            cells[place] = math.nan
    return cells


def _unquoted(line: str) -> str:
    quoted = line[:1] == '"' and line[-1] == '"'
    return line[1:-1].replace('""', '"').strip() if quoted else line


def _split(lines: list[str], separator: str, *, whole: bool = False) -> list[Row]:
    # OMNeT++ puts a whole series in one cell. The limit is the process's, so it is put back.
    limit = csv.field_size_limit(MAX_BYTES)
    try:
        ended = (line + "\n" for line in lines)
        reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
        rows: list[Row] = [tuple(map(str.strip, row)) for row in reader]
    except csv.Error as error:
        raise InputError(f"It is not a table ({error}). Save it as CSV or XLSX.") from None
    finally:
        csv.field_size_limit(limit)
    # The last line is empty, so it is a row of its own unless a quote swallowed it.
    if whole and rows[-1]:
        raise InputError(f'Row {len(rows)} opens a quote (") that is never closed. Close it.')
    return rows


def _sample(lines: list[str]) -> list[str]:
    ends = lines if len(lines) <= 2 * _SAMPLE else lines[:_SAMPLE] + lines[-_SAMPLE:]
    filled = [line[:20_000] for line in ends if line.strip()]
    return [line for line in filled if not line.startswith("# ")] or filled


def _find_separator(lines: list[str], decimal: str | None) -> str | None:
    """The separator, a space for aligned text, or None for a single column."""
    if not lines or _is_one_column(lines, decimal):
        return None
    scores = {each: _score(_split(lines, each)) for each in _SEPARATORS}
    best = max(scores, key=lambda each: scores[each])
    spaced = _score([tuple(line.split()) for line in lines])
    # Spaces after commas make values of neither; decimal commas make values of both.
    if spaced > scores[best] + (0.25, 0.0)[best == ","] and any(
        is_value(word) for line in lines for word in line.split()
    ):
        return " "
    if scores[best] > 0.3:
        return best
    return " " if all("  " in line.strip() for line in lines) else None


def _score(rows: list[Row]) -> float:
    """High when rows are equally long and their cells are whole: up to 1 for each."""
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0
    width, alike = max(widths.items(), key=lambda item: (item[1], item[0]))
    # Titles and notes are no evidence against a separator, but lone numbers are.
    lone = sum(len(row) == 1 and any(map(is_value, str(row[0]).split()[-2:])) for row in rows)
    unsplit = sum(len(row) == 1 for row in rows)
    even = (alike + widths.total()) / 2 / (widths.total() + (lone + unsplit) / 2)
    cells = [str(cell) for row in rows[-20:] if len(row) > 1 for cell in row[:50]]
    broken = sum(not is_value(cell) and _looks_unsplit(cell) for cell in cells)
    return even * (1 - broken / max(len(cells), 1)) + min(width, 50) / 1e4


def _looks_unsplit(cell: str) -> bool:
    return re.search(r"[\t;|]|\d,|, ?\d|\d +[-\d]|  |^\"|\"$", cell[:200]) is not None


def _is_one_column(lines: list[str], decimal: str | None) -> bool:
    """Whether each line is one number, though it may hold a comma or a space."""
    cells = [_unquoted(line.strip()) for line in lines]
    first = next((place for place, cell in enumerate(cells) if readings(cell)), None)
    if first is None:
        return False
    above, below = lines[:first], [cell for cell in cells[first:] if not is_missing(cell)]
    numbers = [cell for cell in below if readings(cell)]
    if any(re.search(r"[\t;|]|\d[, ]|, ?\d|,$", cell) for cell in set(below) - set(numbers)):
        return False
    if any(re.search(r"[\t;|]", line) for line in [*above[-1:], *lines[first:]]):
        return False
    if lines[first].lstrip().startswith('"'):
        return True
    if not above and any(len({cell.count(mark) for cell in numbers}) > 1 for mark in ", "):
        return True
    for mark in ", ":
        counts = {cell.count(mark) for cell in numbers}
        if counts == {0}:
            continue
        if above:
            names = _split(above[-1:], mark)[0]
            # A short row among longer ones is not proof of one column: the header decides.
            if len(names) > 1 and (len(counts) == 1 or re.search(r",\S", above[-1])):
                return False
        else:
            return mark == "," and _commas_are_in_numbers(numbers, decimal)
    # With a header of several names, lone numbers are rows that were cut short.
    return not (above and re.search(r"\S,\S", above[-1]) and len(above) == 1)


def _commas_are_in_numbers(numbers: list[str], decimal: str | None) -> bool:
    if decimal == "," or any(re.search(r",0\d", cell) for cell in numbers):
        return True
    if decimal == "." or not set.intersection(*(set(readings(cell)) for cell in numbers)):
        return False
    raise AmbiguousFile(
        f"Is {numbers[0]!r} one number or two? Give separator=',' for two columns, decimal=',' "
        "for one with decimal commas, or separator=';', decimal='.' for one with thousands.",
        "separator",
        (",", ";"),
    )
