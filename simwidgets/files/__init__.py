"""Reading and writing tables as users save them.

A file goes from bytes (`_source`) to a grid of cells (`_workbook`, or `_encoding` and `_split`),
then to named columns (`_exports`, `_header`, `_body`), and last to typed ones (`_columns`).
"""

from simwidgets.files._cells import Cell, is_missing, readings, truth
from simwidgets.files._columns import decimal_marks
from simwidgets.files._encoding import decode
from simwidgets.files._grid import AmbiguousFile, Columns, Options
from simwidgets.files._read import SUFFIXES, Table, load_columns, load_table, read_table
from simwidgets.files._source import MAX_BYTES, as_path
from simwidgets.files._write import table_bytes, write_table

__all__ = [
    "MAX_BYTES",
    "SUFFIXES",
    "AmbiguousFile",
    "Cell",
    "Columns",
    "Options",
    "Table",
    "as_path",
    "decimal_marks",
    "decode",
    "is_missing",
    "load_columns",
    "load_table",
    "read_table",
    "readings",
    "table_bytes",
    "truth",
    "write_table",
]
