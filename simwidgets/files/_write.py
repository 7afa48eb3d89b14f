"""Writing a table so that a spreadsheet shows text as text, and `read_table` gets it back."""

import csv
import datetime
import io
import math
import os
import uuid
from pathlib import PurePath
from typing import Any

import pandas as pd

from simwidgets._text import quoted
from simwidgets.errors import InputError
from simwidgets.factors import plain
from simwidgets.files._cells import needs_mark, unmarked
from simwidgets.files._source import as_path

_XLSX_ROWS, _XLSX_COLUMNS, _XLSX_CHARACTERS = 1_048_576, 16_384, 32_767


def write_table(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a .csv, .tsv or .xlsx file: all of it or, if that fails, nothing."""
    target = as_path(path)
    content = table_bytes(frame, target.name)
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        try:
            draft.write_bytes(content)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Can't write {str(path)!r}: {error.strerror}. Check that its folder exists and has "
            "room, and close the file if another program has it open."
        ) from None


def table_bytes(frame: pd.DataFrame, name: str) -> bytes:
    """The content of a file of this name, whose ending chooses the format.

    >>> table_bytes(pd.DataFrame({"rule": ["=1+1"], "load": [-0.5]}), "runs.csv")
    b"rule,load\\r\\n'=1+1,-0.5\\r\\n"
    """
    suffix = PurePath(name).suffix.lower()
    if suffix not in (".csv", ".tsv", ".xlsx"):
        raise InputError(f"Can't write {quoted(name)}. End its name with .csv, .tsv or .xlsx.")
    if suffix == ".xlsx" and (len(frame) >= _XLSX_ROWS or frame.shape[1] > _XLSX_COLUMNS):
        raise InputError(
            f"An XLSX sheet holds {_XLSX_ROWS - 1:,} rows under its header, and "
            f"{_XLSX_COLUMNS:,} columns. Write a .csv file instead."
        )
    columns = [
        [str(label), *map(_cell, frame.iloc[:, place].tolist())]
        for place, label in enumerate(frame.columns)
    ]
    try:
        return _xlsx(columns) if suffix == ".xlsx" else _text(columns, ",\t"[suffix == ".tsv"])
    except UnicodeError as error:
        raise InputError(f"Can't write {quoted(name)}: {error}. Remove that character.") from None


def _cell(value: Any) -> str | float | bool:
    value = plain(value)
    if value is None or value is pd.NA or value is pd.NaT or value != value:
        return ""
    return value if isinstance(value, str | int | float) else str(value)


def _text(columns: list[list[Any]], separator: str) -> bytes:
    marked = [
        ["'" + cell if isinstance(cell, str) and needs_mark(cell) else cell for cell in column]
        for column in columns
    ]
    buffer = io.StringIO()
    # Quotes keep a lone column's spaces and semicolons from being taken for separators.
    quoting: Any = csv.QUOTE_NONNUMERIC if len(columns) == 1 else csv.QUOTE_MINIMAL
    csv.writer(buffer, delimiter=separator, quoting=quoting).writerows(zip(*marked, strict=True))
    text = buffer.getvalue()
    # Excel needs the mark to see UTF-8, but some simulators trip on it: only when it matters.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _xlsx(columns: list[list[Any]]) -> bytes:
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as workbook:
        # A fixed date, so that the same table gives the same bytes.
        workbook.set_properties({"created": datetime.datetime(2000, 1, 1)})
        sheet = workbook.add_worksheet()
        sheet.freeze_panes(1, 0)
        heading = workbook.add_format({"bold": True, "num_format": "@"})
        text = workbook.add_format({"num_format": "@"})
        for place, column in enumerate(columns):
            widest = max(len(str(cell)) for cell in column[:100])
            sheet.set_column(place, place, min(max(widest + 2, 10), 40))
            for row, cell in enumerate(column):
                if isinstance(cell, bool):
                    sheet.write_boolean(row, place, cell)
                elif (isinstance(cell, float) and math.isfinite(cell)) or (
                    isinstance(cell, int) and abs(cell) < 10**15
                ):
                    sheet.write_number(row, place, cell)
                elif cell != "":
                    _write_text(sheet, row, place, str(cell), text if row else heading)
    return buffer.getvalue()


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if len(text) >= _XLSX_CHARACTERS:
        raise InputError(
            f"An XLSX cell holds under {_XLSX_CHARACTERS:,} characters. Write a .csv file instead."
        )
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup; in pieces, it is escaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, column, text if unmarked(text) == text else "'" + text, style)
