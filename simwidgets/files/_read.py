"""The way of a file from its bytes to a DataFrame."""

import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pandas as pd

from simwidgets._checks import unknown, whole
from simwidgets._text import listing, quoted
from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.files import _header
from simwidgets.files._body import named_columns
from simwidgets.files._cells import readings
from simwidgets.files._columns import typed_frame
from simwidgets.files._encoding import decode
from simwidgets.files._exports import export_tables, layout
from simwidgets.files._grid import AmbiguousFile, Columns, Grid, Options
from simwidgets.files._source import Source, name_of, read_source
from simwidgets.files._split import split_text, unwrapped
from simwidgets.files._workbook import is_workbook, read_workbook

SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".dat", ".log", ".out", ".prn"),
    *(".xlsx", ".xlsm", ".xls", ".ods", ".gz", ".zip"),
)


@dataclass(frozen=True, eq=False)
class Table:
    """A file's table, with what was skipped or guessed, and what a known export's columns mean."""

    frame: pd.DataFrame
    advice: tuple[Advice, ...]
    bookkeeping: tuple[str, ...]
    replication: str | None


def read_table(
    path: Source,
    *,
    sheet: str | int | None = None,
    header: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    text: str | Collection[str] = (),
) -> pd.DataFrame:
    """Read a table however it was saved: CSV, TSV, aligned text, XLSX, XLS or ODS.

    Titles, units, totals and empty rows are left out, and the exports of NetLogo, JaamSim, Mesa
    and OMNeT++ are known. `path` may also be a file's bytes, or an open file.

    The options are needed only where a file is ambiguous, and then an error or a warning names
    the one to give. `sheet` is a name or a number, and `header` the row of the column names, or
    False if there is none; both count from 1. `text` names columns that are to stay text.

    >>> read_table(b"Harbor study\\n\\nrule;wait\\nNone;1,5\\nSPT;2,25\\nTotal;3,75\\n")
       rule  wait
    0  None  1.50
    1   SPT  2.25
    """
    table = load_table(
        path,
        sheet=sheet,
        header=header,
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        text=text,
    )
    for advice in table.advice:
        if advice.severity != "note":
            warnings.warn(advice.message, stacklevel=2)
    return table.frame


def load_table(
    source: Source, name: str | None = None, *, text: str | Collection[str] = (), **options: Any
) -> Table:
    """`read_table` with its doubts as data. `name` is what errors call an upload."""
    given = Options(**options)
    if not isinstance(text, Collection):
        raise InputError(f"text must be a list of column names, not {text!r}.")
    columns = load_columns(source, name, given)
    with _naming(name or name_of(source)):
        if not columns.lines:
            raise InputError(
                f"It has no rows under its header ({listing(columns.cells):.200}). Save it again "
                "with its data, or give header=False if that row is data."
            )
        frame = typed_frame(columns, given.decimal, [text] if isinstance(text, str) else text)
    bookkeeping, replication, order = layout(list(frame.columns))
    if order and all(frame[column].dtype.kind in "if" for column in order):
        frame = frame.sort_values(list(order), kind="stable", ignore_index=True)
    return Table(frame, tuple(columns.advice), bookkeeping, replication)


def load_columns(
    source: Source, name: str | None, options: Options, expected: Collection[str] = ()
) -> Columns:
    """The file's columns, with their cells as typed.

    If column names are `expected`, they decide the sheet and the header, and every row is kept.
    """
    with _naming(name or name_of(source)):
        grids = _grids(read_source(source), options)
        sheet = options.sheet
        if expected and sheet is None:
            grid = max(grids.values(), key=lambda each: _header.row_naming(each, expected)[1])
        elif len(grids) == 1 and sheet not in grids:
            (grid,) = grids.values()
        else:
            grid, sheet = _choose(grids, sheet), None
        tables = export_tables(grid) if options.header is None and not expected else None
        if tables:
            grid = _choose(tables, sheet)
            return named_columns(grid, _header.column_names(grid, 0), 1)
        if sheet is not None:
            grid = _choose(grids, sheet)
        return _under_header(grid, options.header, expected)


@contextmanager
def _naming(name: str | None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.args = (f"Can't read {repr(name) if name else 'the file'}. {error}",)
        raise


def _grids(content: bytes, options: Options) -> dict[str, Grid]:
    if is_workbook(content):
        grids = read_workbook(content, hidden=options.sheet is not None)
    else:
        text, advice = decode(content, options.encoding)
        grids = {"text": split_text(text, options)}
        grids["text"].advice += advice
    if not any(grid.rows for grid in grids.values()):
        raise InputError("It is empty. Save or export it again.")
    return {name: unwrapped(grid, options) for name, grid in grids.items()}


def _choose(grids: dict[str, Grid], sheet: str | int | None) -> Grid:
    """The sheet asked for, or the only one with a table of numbers in it."""
    if sheet is not None:
        if not isinstance(sheet, str):
            sheet = list(grids)[whole("sheet", sheet, most=len(grids)) - 1]
        if sheet not in grids:
            raise unknown("sheet", sheet, grids)
        if not grids[sheet].rows:
            raise InputError(f"Sheet {quoted(sheet)} is empty. Choose another with sheet=.")
        return grids[sheet]
    sizes = {
        name: sum(bool(readings(cell)) for row in grid.rows[:100] for cell in row[:20])
        for name, grid in grids.items()
        if grid.rows
    }
    best = max(sizes, key=lambda name: (sizes[name], len(grids[name].rows)))
    rivals = [name for name, size in sizes.items() if size and 4 * size >= min(sizes[best], 80)]
    if len(rivals) > 1:
        raise AmbiguousFile(
            f"It holds several tables: {listing(sizes)}. Say which, as in sheet={best!r}.",
            "sheet",
            list(sizes),
        )
    if others := [name for name in sizes if name != best]:
        message = (
            f"Of its tables, {quoted(best)} was read. For {listing(others, 'or')}, give sheet=."
        )
        doubtful = any(sizes[name] > 3 for name in others)
        grids[best].advice.append(
            Advice("other_sheets", "warning" if doubtful else "note", message)
        )
    return grids[best]


def _under_header(grid: Grid, line: int | None, expected: Collection[str]) -> Columns:
    header: int | None
    if line is False:
        header, start = None, 0
    elif line is not None or expected:
        found = _header.stated_header(grid, line) if line else _header.row_naming(grid, expected)[0]
        header, start = found, found + 1
    else:
        header, start = _header.find_header(grid)
        grid.advice += _header.preamble_advice(grid, start if header is None else header)
        if header is None:
            grid.advice += _header.headless_advice(grid, start)
    names = None if header is None else _header.column_names(grid, header)
    return named_columns(grid, names, start, tidy=not expected)
