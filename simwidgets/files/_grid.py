"""What the stages of reading hand to one another."""

import codecs
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from simwidgets._checks import whole
from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.files._cells import Cell

Row: TypeAlias = tuple[Cell, ...]


class AmbiguousFile(InputError):
    """The file can be read in several ways. Giving `option` one of `choices` settles it."""

    def __init__(self, message: str, option: str = "", choices: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.option = option
        self.choices = tuple(choices)


@dataclass(frozen=True, kw_only=True)
class Options:
    """What the user said about a file. None leaves it to be found out."""

    sheet: str | int | None = None
    header: int | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.sheet is not None and not isinstance(self.sheet, str):
            whole("sheet, unless it is a name,", self.sheet)
        if self.header is not None and self.header is not False:
            whole("header, the row of the column names counting from 1 (or False),", self.header)
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}.")
        separator = self.separator
        if separator is not None and (
            not isinstance(separator, str) or len(separator) != 1 or separator in '"\r\n\0'
        ):
            raise InputError(
                f"separator must be one character, such as ',', ';', '\\t' or ' ', "
                f"not {separator!r}."
            )
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, TypeError, ValueError):
                raise InputError(
                    f"No encoding called {self.encoding!r}. Try 'utf-8', 'utf-16' or 'cp1252'."
                ) from None


@dataclass
class Grid:
    """The rows that are not empty, each with its number in the file, from 1."""

    rows: list[Row]
    lines: Sequence[int]
    separator: str | None = None
    advice: list[Advice] = field(default_factory=list)

    def follows_gap(self, index: int) -> bool:
        return index > 0 and self.lines[index] > self.lines[index - 1] + 1


@dataclass
class Columns:
    """A table whose cells are still as the file has them."""

    cells: dict[str, Sequence[Cell]]
    lines: Sequence[int]
    separator: str | None
    advice: list[Advice]


def without_empty_rows(rows: list[Row], separator: str | None = None, first: int = 1) -> Grid:
    lines = [line for line, row in enumerate(rows, first) if row.count("") < len(row)]
    return Grid([rows[line - first] for line in lines], lines, separator)
