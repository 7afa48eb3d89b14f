"""Whether a sheet's cells still show the settings that were written into them."""

import math
from collections.abc import Sequence
from decimal import Decimal

from simwidgets._checks import is_number
from simwidgets.factors import Level
from simwidgets.files import Cell, as_text, readings, spelling, truth, unmarked

_EXACT = 1e-9  # Spreadsheets keep 15 digits, and save about 10 of them to CSV.


class SettingColumn:
    """One factor's cells, which a spreadsheet may have rounded, retyped or translated.

    Rounding is told from editing by the whole column: 1 stands for 0.7 only where no cell shows
    a decimal.
    """

    def __init__(self, cells: Sequence[Cell], levels: Sequence[Level]) -> None:
        numbers = [float(level) for level in levels if is_number(level)]  # type: ignore[arg-type]
        self._texts = {level.strip() for level in levels if isinstance(level, str)}
        self._span = max(numbers, default=0) - min(numbers, default=0)
        read = [readings(cell) for cell in set(cells)]
        marks = [mark for mark in ".," if all(mark in each for each in read if each)] or ".,"
        self._precision = {
            mark: _precision([each[mark] for each in read if mark in each]) for mark in marks
        }
        self.rounding = 0.0  # The largest that was accepted, as a share of the factor's range.

    def shows(self, cell: Cell, level: Level) -> bool:
        if cell == "":
            return True
        if isinstance(level, bool):
            return truth(cell) is level or as_text(cell) == str(int(level))
        if isinstance(level, int | float):
            return self._shows_number(cell, level)
        text, wanted = as_text(unmarked(cell)).strip(), str(level).strip()
        if wanted in (text, as_text(cell)):
            return True
        if text in self._texts:
            return False
        return (
            spelling(text) == spelling(wanted)
            or (truth(text) is not None and truth(text) is truth(wanted))
            or bool(set(readings(text).values()) & set(readings(wanted).values()))
        )

    def _shows_number(self, cell: Cell, level: float) -> bool:
        shown = readings(cell)
        if any(math.isclose(each, level, rel_tol=_EXACT) for each in shown.values()):
            return True
        for mark, (exponent, digits) in self._precision.items():
            if mark in shown and level:
                # Rounded to the column's decimal places, or to its significant digits.
                last = max(exponent, math.floor(math.log10(abs(level))) - digits + 1)
                if digits < 3 and "e" not in as_text(cell).lower():
                    last = exponent
                error = abs(float(shown[mark]) - level)
                if error <= 0.500001 * 10.0**last:
                    self.rounding = max(self.rounding, error / (self._span or abs(level)))
                    return True
        return False


def _precision(numbers: list[Decimal]) -> tuple[int, int]:
    """The power of ten of the finest digit that any shows, and the most digits that any has."""
    parts = [number.as_tuple() for number in numbers if number.is_finite()]
    exponent = min((int(each.exponent) for each in parts), default=0)
    return min(exponent, 0), max((len(each.digits) for each in parts), default=1)
