"""Reading and writing tables as users save them.

A file goes from bytes (`_source`) to a grid of cells (`_workbook`, or `_encoding` and `_split`),
then to named columns (`_exports`, `_header`, `_body`), and last to typed ones (`_columns`).
"""

from simwidgets.files._cells import Cell, as_text, is_missing, readings, truth, unmarked
from simwidgets.files._columns import decimal_marks, without_unit
from simwidgets.files._encoding import decode
from simwidgets.files._grid import AmbiguousFile, Columns, Options
from simwidgets.files._header import spelling
from simwidgets.files._read import SUFFIXES, Table, load_columns, load_table, read_table
from simwidgets.files._source import MAX_BYTES, Source, as_path, read_source
from simwidgets.files._workbook import is_workbook
from simwidgets.files._write import table_bytes, write_table

__all__ = [
    "MAX_BYTES",
    "SUFFIXES",
    "AmbiguousFile",
    "Cell",
    "Columns",
    "Options",
    "Source",
    "Table",
    "as_path",
    "as_text",
    "decimal_marks",
    "decode",
    "is_missing",
    "is_workbook",
    "load_columns",
    "load_table",
    "read_source",
    "read_table",
    "readings",
    "spelling",
    "table_bytes",
    "truth",
    "unmarked",
    "without_unit",
    "write_table",
]
