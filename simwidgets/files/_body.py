"""The rows under a header as named columns, without units, totals and notes."""

import math
import re
import statistics
from collections.abc import Callable, Sequence
from decimal import Decimal
from itertools import pairwise, zip_longest

from simwidgets._text import listing
from simwidgets.advice import Advice, Severity
from simwidgets.errors import InputError
from simwidgets.files._cells import Cell, as_text, is_label, is_value, readings
from simwidgets.files._grid import Columns, Grid, Row
from simwidgets.files._header import is_units, value_columns
from simwidgets.files._source import MAX_CELLS, check_size

_TOTAL = re.compile(
    r"(grand |sub)?total(s|e|en|t)?|sum(me|ma|a)?|somm[ae]|gesamt\w*|totaal|razem|итого|合计|合計"
)
_STATISTICS: dict[str, Callable[[Sequence[float]], float]] = {
    "mean|average|avg|mittelwert|moyenne|media|promedio|overall": statistics.fmean,
    "median": statistics.median,
    "min(imum)?": min,
    "max(imum)?": max,
    "count|n": len,
    r"sd|std?\.? ?(dev\w*)?|standard deviation": statistics.stdev,
    "variance": statistics.variance,
}
_STATISTIC = re.compile("|".join(_STATISTICS))
_SAMPLE = 50


def named_columns(grid: Grid, names: list[str] | None, start: int, *, tidy: bool = True) -> Columns:
    """With `tidy`, rows that are not data are left out, and advice says which."""
    body = Grid(grid.rows[start:], grid.lines[start:], grid.separator, grid.advice)
    if tidy and body.rows:
        if names:
            _drop_units(body)
            _drop_inserts(body, grid.rows[start - 1])
        if body.rows:
            _drop_footer(body)
        _mention_gaps(body, grid)
        _mention_totals(body)
    if names:
        names = _fit_names(body, names)
    check_size(len(body.rows) * max(map(len, body.rows), default=0), MAX_CELLS, "cells")
    columns = [
        (name or "", cells or ("",) * len(body.rows))
        for name, cells in zip_longest(names or (), zip_longest(*body.rows, fillvalue=""))
        if name or (cells and cells.count("") < len(cells))
    ]
    if names and len(columns) > 1 and not columns[0][0] and _is_index(columns[0][1]):
        del columns[0]
    unique = _unique([name for name, _ in columns])
    cells = {name: column for name, (_, column) in zip(unique, columns, strict=True)}
    return Columns(cells, body.lines, body.separator, body.advice)


def _drop(body: Grid, places: Sequence[int], what: str, severity: Severity = "note") -> None:
    if places:
        lines = listing([body.lines[place] for place in places], quote=False)
        message = f"{'Rows' if len(places) > 1 else 'Row'} {lines}: left out, as {what}."
        body.advice.append(Advice("skipped_rows", severity, message))
        gone = set(places)
        body.rows = [row for place, row in enumerate(body.rows) if place not in gone]
        body.lines = [line for place, line in enumerate(body.lines) if place not in gone]


def _mention_gaps(body: Grid, whole: Grid) -> None:
    """In a single column, an empty row may be a missing value."""
    if body.rows and len(body.rows[0]) == 1 and body.lines[-1] - body.lines[0] >= len(body.rows):
        lines = [line for line in whole.lines if body.lines[0] <= line <= body.lines[-1]]
        if gaps := [line + 1 for line, following in pairwise(lines) if following > line + 1]:
            message = (
                f"Rows with no value were skipped, the first of them row {gaps[0]}. If values are "
                "missing there, write NA in their place."
            )
            double_spaced = len(gaps) == len(lines) - 1 > 1
            body.advice.append(
                Advice("empty_rows", "note" if double_spaced else "warning", message)
            )


def _heads(row: Row, values: set[int]) -> bool:
    """Whether it has text, and nothing else, where values belong."""
    return not any(map(is_value, row)) and any(is_label(row[p]) for p in values if p < len(row))


def _drop_units(body: Grid) -> None:
    row = body.rows[0]
    dashes = len(row) > 1 and set(row) <= {"-", ""}
    if dashes or (_heads(row, value_columns(body.rows[1:_SAMPLE])) and is_units(row)):
        _drop(body, [0], "the columns' units")


def _drop_inserts(body: Grid, header: Row) -> None:
    """Comments, the header again where files were joined, and another table underneath."""
    again = [place for place, row in enumerate(body.rows) if row == header]
    values = value_columns(body.rows[:_SAMPLE])
    if values:
        _drop(body, again, "the header over again")
    if body.separator:
        comments = [p for p, row in enumerate(body.rows) if str(row[0]).startswith("# ")]
        _drop(body, [p for p in comments if len(body.rows[p]) < len(header)], "comments")
    if body.rows and body.lines[-1] - body.lines[0] >= len(body.rows):
        for place in filter(body.follows_gap, range(len(body.rows) - 1)):
            if _heads(body.rows[place], value_columns(body.rows[max(0, place - 5) : place])):
                rest = range(place, len(body.rows))
                if any(is_value(cell) for row in body.rows[place : place + 5] for cell in row):
                    _drop(body, rest, "another table; header= with its row reads it", "warning")
                    return


def _drop_footer(body: Grid) -> None:
    rows = body.rows
    values = value_columns(rows[:_SAMPLE])
    end = len(rows)
    while end > max(1, len(rows) - 20) and (
        _is_note(body, end - 1, values) or _label(rows[end - 1])
    ):
        end -= 1
    values = value_columns(rows[: min(end, _SAMPLE)])
    # A level may be called "max" or "all": the footer starts where a row really is one.
    for place in range(end, len(rows)):
        if _is_note(body, place, values) or _is_summary(body, place, values):
            lone = len(rows[place]) == 1 and len(rows[0]) == 1
            _drop(body, range(place, len(rows)), "totals or notes", "warning" if lone else "note")
            return
    if _is_bare_total(rows):
        labeled = len(rows[-2]) == 1 and bool(_label(rows[-2]))  # In a lone column, above it.
        _drop(
            body, range(len(rows) - 1 - labeled, len(rows)), "the sum of the rows above", "warning"
        )


def _mention_totals(body: Grid) -> None:
    """Subtotals, and totals that don't add up, can't be told from a level of that name."""
    firsts = [row[0] for row in body.rows]
    for cell in dict.fromkeys(
        cell for cell in firsts if isinstance(cell, str) and cell[-1:].isalpha()
    ):
        if _TOTAL.fullmatch(str(cell).split()[-1].lower()):
            message = (
                f"Row {body.lines[firsts.index(cell)]} is called {cell!r}, but is not the sum of "
                "all the rest, so it was kept. Delete such rows if they are not data."
            )
            body.advice.append(Advice("possible_total", "warning", message))
            return


def _label(row: Row) -> str:
    """The row's first cell, if that names a total or a statistic."""
    first = as_text(next(cell for cell in row if cell != "")).lower().rstrip(":. ")
    return first if _TOTAL.fullmatch(first) or _STATISTIC.fullmatch(first) else ""


def _is_note(body: Grid, place: int, values: set[int]) -> bool:
    row = body.rows[place]
    if not values or len(row) - row.count("") > 1 or not any(map(is_label, row)):
        return False
    in_text_column = not _heads(row, values)
    return not in_text_column or body.follows_gap(place) or len(str(row[0]).split()) > 3


def _is_summary(body: Grid, place: int, values: set[int]) -> bool:
    row, above = body.rows[place], body.rows[:place]
    at = next(column for column, cell in enumerate(row) if cell != "")
    if at in values:
        return True
    if any(each[at : at + 1] == row[at : at + 1] for each in above):
        return False
    total = _TOTAL.fullmatch(_label(row)) is not None
    if body.follows_gap(place) or (total and row.count("") > above[-1].count("")):
        return True
    named = [way for words, way in _STATISTICS.items() if re.fullmatch(words, _label(row))]
    ways = named or [math.fsum, statistics.fmean]
    found = [
        _summarizes(row[column], above, column, ways)
        for column in values
        if column < len(row) and readings(row[column])
    ]
    return any(found) if total else bool(found) and all(found) and len(above) > 2


def _summarizes(
    cell: Cell, above: list[Row], column: int, ways: Sequence[Callable[[Sequence[float]], float]]
) -> bool:
    cells = [readings(row[column]) for row in above if column < len(row)]
    for mark, shown in readings(cell).items():
        numbers = [float(each[mark]) for each in cells if mark in each]
        if len(numbers) > 1 and all(abs(each) < 1e100 for each in [*numbers, float(shown)]):
            rounding = float(Decimal(1).scaleb(min(int(shown.as_tuple().exponent), 0))) / 2
            if any(math.isclose(way(numbers), shown, abs_tol=rounding) for way in ways):
                return True
    return False


def _is_bare_total(rows: list[Row]) -> bool:
    """A last row with no label, each of whose numbers is its column's sum."""
    *above, last = rows
    columns = [column for column, cell in enumerate(last) if cell != ""]
    if len(above) < 3 or not all(readings(last[column]) for column in columns):
        return False
    for column in columns:
        # A sum dwarfs its terms, which spares most tables the adding.
        total = max(map(abs, readings(last[column]).values()))
        first = [readings(row[column]) for row in above[:1000] if column < len(row)]
        sizes = [size for each in first if each and (size := min(map(abs, each.values())))]
        if len(sizes) < 3 or total <= max(sizes):
            return False
    # Small counts add up by chance.
    telling = len(above) >= 10 or len(columns) > 1 or last.count("") > above[-1].count("")
    telling = telling or len(as_text(last[columns[0]])) > 3
    return telling and all(_summarizes(last[column], above, column, [sum]) for column in columns)


def _fit_names(body: Grid, names: list[str]) -> list[str]:
    """The names, moved over if the rows begin with labels; an error if rows don't fit them."""
    if body.separator is None:
        return names
    rows = body.rows
    longer = [p for p, row in enumerate(rows) if len(row) > len(names) and any(row[len(names) :])]
    if longer and all(len(row) == len(names) + 1 for row in rows):
        first = [row[0] for row in rows]
        if _is_index(first) or (body.separator == " " and len(set(first)) == len(first)):
            return ["", *names]
    if longer:
        raise InputError(
            f"Row {body.lines[longer[0]]} has {len(rows[longer[0]])} cells, but the header has "
            f"{len(names)}. Put quotes around cells that hold {body.separator!r}, or give "
            "separator= or header=."
        )
    named = max((place + 1 for place, name in enumerate(names) if name), default=0)
    if short := [line for line, row in zip(body.lines, rows, strict=True) if len(row) < named]:
        message = (
            f"Cells are missing in row {listing(short, quote=False)}, and the last columns were "
            "left empty there. Check that the file was not cut short."
        )
        body.advice.append(Advice("short_rows", "warning", message))
    return names


def _is_index(cells: Sequence[Cell]) -> bool:
    """Whether they number the rows, as pandas and R do, in any order."""
    texts = {as_text(cell).removesuffix(".0") for cell in cells}
    return any(
        texts == {str(number) for number in range(first, first + len(cells))} for first in (0, 1)
    )


def _unique(names: list[str]) -> list[str]:
    if names == [""]:
        return ["value"]
    given, unique = set(names), dict[str, None]()
    copies: dict[str, int] = {}
    for place, name in enumerate(names, 1):
        chosen = stem = name or f"column {place}"
        while chosen in unique or (chosen != name and chosen in given):
            copies[stem] = copies.get(stem, 1) + 1
            chosen = f"{stem} ({copies[stem]})"
        unique[chosen] = None
    return list(unique)
