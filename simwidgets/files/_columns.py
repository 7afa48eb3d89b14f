"""Columns of cells as columns of numbers, truth values or text."""

import datetime
import re
from collections.abc import Collection, Iterable, Sequence
from decimal import Decimal

import numpy as np
import pandas as pd

from simwidgets._checks import unknown
from simwidgets._result import FloatArray
from simwidgets._text import quoted
from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.files._cells import DATE, Cell, as_text, is_missing, readings, truth, unmarked
from simwidgets.files._grid import AmbiguousFile, Columns

_NOT_PLAIN = {mark: re.compile(rf"[^\d{mark}eE+\n-]", re.ASCII) for mark in ".,"}
_DATE_FORMATS = ("%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%m-%d-%Y")
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905


def typed_frame(columns: Columns, decimal: str | None, text: Collection[str]) -> pd.DataFrame:
    for name in text:
        if name not in columns.cells:
            raise unknown("column", name, columns.cells)
    for name, cells in columns.cells.items():
        if name not in text:
            columns.cells[name] = without_unit(name, cells)
    numeric = [n for n, cells in columns.cells.items() if n not in text and _is_numeric(cells)]
    marks = decimal_marks(columns, numeric, decimal)
    frame = {}
    for name, cells in columns.cells.items():
        if name in marks:
            frame[name] = _numbers(columns, name, marks[name])
        else:
            frame[name] = _texts(cells) if name in text else _others(columns, name)
    return pd.DataFrame(frame)


def without_unit(name: str, cells: Sequence[Cell]) -> Sequence[Cell]:
    """'12 min' as '12', where every cell has that unit and the column's name ends with it."""
    words = re.findall(r"[^\W\d_]+", name)
    if len(words) < 2 or not any(as_text(cell).endswith(words[-1]) for cell in cells[:10]):
        return cells
    bare = [as_text(cell).removesuffix(words[-1]).rstrip() for cell in cells]
    return bare if all(is_missing(cell) or readings(cell) for cell in bare) else cells


def _plain(cells: Sequence[Cell], mark: str) -> FloatArray | None:
    """The quick way, for a column of nothing but bare numbers and empty cells."""
    kinds = set(map(type, cells))
    if kinds <= {float, int}:
        return np.array(cells, dtype=float)
    joined = "\n".join(map(str, cells))
    if kinds != {str} or _NOT_PLAIN[mark].search(joined) or joined.count("\n") >= len(cells):
        return None
    try:
        return np.array([float(cell or "nan") for cell in joined.replace(mark, ".").split("\n")])
    except ValueError:
        return None


def _is_numeric(cells: Sequence[Cell]) -> bool:
    """Whether most of what it holds is numbers. An empty column counts, one of 'NA' does not."""
    sample = [cell for cell in cells if cell != ""]
    sample = sample[:: len(sample) // 1000 + 1]
    numbers = [cell for cell in sample if readings(cell)]
    if not numbers:
        return all(as_text(cell).lower() == "nan" for cell in sample)
    if all(re.fullmatch(r"\(\d+(,\d+)?\)|\d+-", as_text(cell)) for cell in numbers):
        return False  # Labels such as (1) and (2,5), not an accountant's losses.
    # Beside other text, 'None' and 'NA' are text too.
    return 2 * len(numbers) > len(sample) or all(readings(c) or is_missing(c) for c in sample)


def decimal_marks(
    columns: Columns, names: Iterable[str], decimal: str | None, witnesses: Iterable[str] = ()
) -> dict[str, str]:
    """The decimal mark of each of these columns: by its own cells, or else by the others'."""
    if decimal:
        return dict.fromkeys(names, decimal)
    evidence = {name: _evidence(columns.cells[name]) for name in names}
    everything = [*evidence.values(), *(_evidence(columns.cells[name]) for name in witnesses)]
    shown = {mark for found in everything for mark in found if mark != "?"}
    marks = {}
    for name, found in evidence.items():
        own = [mark for mark in found if mark != "?"]
        if len(own) == 2:
            raise AmbiguousFile(
                f"Column {quoted(name)} has both {_where(columns, name, found['.'])} and "
                f"{_where(columns, name, found[','])}. Write its numbers in one way, or give "
                f"text=[{name!r}] if they are labels.",
                "decimal",
                ".,",
            )
        if own or len(shown) == 1:
            marks[name] = (own or list(shown))[0]
        else:
            marks[name] = _unproven_mark(columns, name, found["?"]) if found else "."
    return marks


def _evidence(cells: Sequence[Cell]) -> dict[str, Cell]:
    """A cell that fits only '.', one that fits only ',', and one ('?') that fits both unequally."""
    found: dict[str, Cell] = {}
    marked = [cell for cell in cells if type(cell) is str and ("." in cell or "," in cell)]
    joined = "\n".join(marked)
    only = next((mark for mark in ".," if not _NOT_PLAIN[mark].search(joined)), None)
    for cell in marked:
        numbers = readings(cell)
        if len(numbers) == 1:
            found.setdefault(next(iter(numbers)), cell)
            if only in numbers and len(cells) > 1000:
                break
        elif numbers:
            found.setdefault("?", cell)
    return found


def _unproven_mark(columns: Columns, name: str, cell: Cell) -> str:
    one, thousand = sorted(readings(cell).items(), key=lambda item: abs(item[1]))
    question = (
        f"In column {quoted(name)}, is {_where(columns, name, cell)} {one[1]} or {thousand[1]}? "
        f"Give decimal={one[0]!r} for the first, or decimal={thousand[0]!r} for the second."
    )
    if one[0] == "," or columns.separator == ";":
        raise AmbiguousFile(question, "decimal", ".,")
    # Programs print three decimals all the time, but then they do so in every row.
    uneven = any(
        type(each) is str and each.isdigit() and each != "0" for each in columns.cells[name]
    )
    if uneven and columns.separator != ",":
        columns.advice.append(
            Advice("guessed_decimal", "warning", f"{question} The first was taken.")
        )
    return "."


def _where(columns: Columns, name: str, cell: Cell) -> str:
    return f"{as_text(cell)[:60]!r} (row {columns.lines[columns.cells[name].index(cell)]})"


def _numbers(columns: Columns, name: str, mark: str) -> pd.Series:
    cells = columns.cells[name]
    values = _plain(cells, mark)
    if values is None:
        found = [_number(columns, name, cell, mark) for cell in cells]
        if texts := [c for c, each in zip(cells, found, strict=True) if isinstance(each, str)]:
            message = (
                f"Column {quoted(name)} is mostly numbers, but {_where(columns, name, texts[0])} "
                f"is text, and was kept so. Correct it, or give text=[{name!r}] if all are labels."
            )
            columns.advice.append(Advice("text_among_numbers", "warning", message))
            whole = [int(v) if isinstance(v, float) and v.is_integer() else v for v in found]
            return pd.Series(whole, dtype=object)
        values = np.array(found, dtype=float)
    if not (len(values) and (np.abs(values) < 2.0**63).all() and (values % 1 == 0).all()):
        return pd.Series(values)
    if np.abs(values).max() >= 2**53:  # Long seeds have more digits than a float.
        exact = (readings(cell).get(mark, Decimal(0)) for cell in cells)
        return pd.Series([int(each) for each in exact], dtype=np.int64)
    return pd.Series(values.astype(np.int64))


def _number(columns: Columns, name: str, cell: Cell, mark: str) -> float | str:
    if type(cell) is float:
        return cell
    if is_missing(cell):
        return np.nan
    numbers = readings(cell)
    if numbers and mark not in numbers:
        raise InputError(
            f"In column {quoted(name)}, {_where(columns, name, cell)} is no number with "
            f"decimal={mark!r}. Correct it, change decimal=, or give text=[{name!r}]."
        )
    return float(numbers[mark]) if numbers else as_text(unmarked(cell))


def _texts(cells: Sequence[Cell]) -> pd.Series:
    texts: dict[Cell, str] = {c: as_text(unmarked(c)) for c in set(cells) if isinstance(c, str)}
    return pd.Series([np.nan if c == "" or c != c else texts.get(c) or as_text(c) for c in cells])


def _others(columns: Columns, name: str) -> pd.Series:
    cells = columns.cells[name]
    distinct = set(cells) - {""}
    if all(truth(cell) is not None for cell in distinct):
        return pd.Series([np.nan if cell == "" else truth(cell) for cell in cells])
    if all(type(cell) is str and DATE.fullmatch(cell) for cell in distinct):
        ways = [way for form in _DATE_FORMATS if (way := _iso_dates(distinct, form))]
        if ways and all(way == ways[0] for way in ways):
            return pd.Series([ways[0].get(cell, np.nan) for cell in cells])
        message = (
            f"The dates in column {quoted(name)} could be day or month first, and stay as typed."
        )
        if ways:
            columns.advice.append(Advice("unclear_dates", "note", message))
    return _texts(cells)


def _iso_dates(cells: Iterable[Cell], form: str) -> dict[Cell, str] | None:
    """Each date as year-month-day, which is how a workbook's dates are given too."""
    dates = {}
    for cell in cells:
        parts = DATE.fullmatch(str(cell))
        assert parts is not None
        day, clock = parts[1].lower(), parts[2] or ""
        if named := re.fullmatch(r"(\d+).([a-z]+).(\d+)", day):
            month = _MONTHS.index(named[2]) + 1 if named[2] in _MONTHS else 0
            day = f"{named[3]}-{month}-{named[1]}"
        try:
            date = datetime.datetime.strptime(day, form).date()
        except ValueError:
            return None
        dates[cell] = f"{date} {clock[1:]}".strip()
    return dates
