"""XLSX, XLS and ODS workbooks as grids of cells."""

import contextlib
import datetime
import io
import re
import subprocess
import sys
import tempfile
import time
import unicodedata
import zipfile
from typing import IO
from xml.parsers import expat

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from simwidgets.errors import InputError
from simwidgets.files._cells import Cell, Text
from simwidgets.files._grid import Grid, without_empty_rows
from simwidgets.files._source import (
    MAX_CELLS,
    MAX_UNPACKED_BYTES,
    ZIP,
    check_size,
    damaged,
    unpacking,
)

_XLS = b"\xd0\xcf\x11\xe0"
_ADDRESS = re.compile(r"([A-Za-z]+)(\d+)")
_TRIAL_MEMORY = 200_000_000
_TRIAL = """
import sys
sys.path[:] = sys.argv[1:]
import io, python_calamine
python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
"""
_EXTENT = "cells, counting the empty ones before the last"


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP, _XLS))


def read_workbook(content: bytes, *, hidden: bool) -> dict[str, Grid]:
    """Each worksheet by its name, the hidden ones only if asked."""
    if content.startswith(ZIP):
        with unpacking():
            _check_archive(zipfile.ZipFile(io.BytesIO(content)))
    else:
        _try_apart(content)
    grids = {}
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        cells = 0
        for about in workbook.sheets_metadata:
            shown = hidden or about.visible == SheetVisibleEnum.Visible
            if shown and about.typ == SheetTypeEnum.WorkSheet:
                sheet = workbook.get_sheet_by_name(about.name)
                cells += sheet.height * sheet.width
                check_size(cells, MAX_CELLS, _EXTENT)
                rows = [tuple(map(_cell, row)) for row in sheet.to_python()]
                first = sheet.start[0] + 1 if sheet.start else 1
                grids[about.name] = without_empty_rows(rows, first=first)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine's Rust is not an Exception.
        raise damaged(error) from None
    return grids


def _cell(value: object) -> Cell:
    if isinstance(value, float | int):
        return value
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        sign = "-" if value.days < 0 else ""
        return f"{sign}{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:02g}"
    text = unicodedata.normalize("NFC", str(value)).strip()
    # A spreadsheet keeps the zeros of 007 only where someone meant it as text.
    return Text(text) if len(text) > 1 and text[0] == "0" and text.isdigit() else text


def _try_apart(content: bytes) -> None:
    """A damaged XLS file can make calamine take all memory, so a child process opens it first."""
    import psutil

    allowed = _TRIAL_MEMORY + 30 * len(content)
    with tempfile.TemporaryFile() as file:
        file.write(content)
        file.seek(0)
        arguments = [sys.executable, "-c", _TRIAL, *map(str, sys.path)]
        with psutil.Popen(arguments, stdin=file, stderr=subprocess.DEVNULL) as trial:
            try:
                while trial.poll() is None:
                    with contextlib.suppress(psutil.Error):
                        # On Windows, a virtual environment's Python is a launcher of the real one.
                        for process in [trial, *(trial.children() if psutil.WINDOWS else ())]:
                            if process.memory_info().rss > allowed:
                                process.kill()
                    time.sleep(0.01)
            finally:
                with contextlib.suppress(psutil.Error):
                    trial.kill()
    if trial.returncode:
        raise damaged("it can't be opened as XLS")


def _check_archive(archive: zipfile.ZipFile) -> None:
    """Calamine allots a sheet's whole rectangle, and ends the process if it can't: look first."""
    members = archive.infolist()
    check_size(sum(each.file_size for each in members), MAX_UNPACKED_BYTES, "bytes, unpacked")
    names = {each.filename.lower().replace("\\", "/") for each in members}
    if not names & {"xl/workbook.xml", "content.xml"}:
        raise InputError(
            "It is an archive, but not an XLSX or ODS workbook. "
            "Take the table out of it, or save it as XLSX or CSV."
        )
    for member in members:
        if re.search(r"sheets[/\\][^/\\]*\.xml$|^content\.xml$", member.filename.lower()):
            with archive.open(member) as file:
                _Extent().check(file)


class _Extent:
    """Follows a sheet's XML, XLSX or ODS, to the farthest row and column that hold something."""

    def __init__(self) -> None:
        self.row = self.column = self.height = self.width = 0

    def check(self, file: IO[bytes]) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._element
        try:
            parser.ParseFile(file)
        except (expat.ExpatError, LookupError) as error:
            raise damaged(error) from None

    def _element(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "c":
            self.column += 1
            if address := _ADDRESS.fullmatch(attributes.get("r", "")):
                self.row, self.column = int(address[2]), 0
                for letter in address[1].upper():
                    self.column = 26 * self.column + ord(letter) - ord("A") + 1
        elif tag in ("v", "is"):
            self._filled()
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
        elif tag == "table-row":
            self.row += int(attributes.get("table:number-rows-repeated", 1))
            self.column = 0
        elif tag in ("table-cell", "covered-table-cell"):
            self.column += int(attributes.get("table:number-columns-repeated", 1))
            if any(name.startswith("office:") for name in attributes):
                self._filled()
        elif tag == "table":
            self.row = self.height = self.width = 0

    def _filled(self) -> None:
        if self.row > self.height or self.column > self.width:
            self.height, self.width = max(self.height, self.row), max(self.width, self.column)
            check_size(self.height * self.width, MAX_CELLS, _EXTENT)
