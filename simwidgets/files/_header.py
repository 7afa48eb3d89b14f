"""Finding the row of column names, under whatever stands above it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import zip_longest

from simwidgets.advice import Advice
from simwidgets.errors import InputError
from simwidgets.files._cells import Cell, as_text, is_label, is_missing, is_value, unmarked
from simwidgets.files._grid import Grid, Row

_SEARCHED = 200
_LOOK_AHEAD = 30
_SPOILED_VALUE = re.compile(r".*\d[.,]\d.*|\d.*|.*(fail|error|timeout|missing|crash).*", re.I)
_UNIT = re.compile(
    r"[\[(].*[\])]|[-%$€£#1]|.{1,8}/.{1,8}|°.|units?|count|pcs|[mµ]?s|[kcm]?[mgl]|h|hrs?|d|"
    r"(sec|second|min|minute|hour|day|week|year)s?|usd|eur|gbp",
    re.IGNORECASE,
)


def spelling(name: Cell) -> str:
    """A name as it is compared: whatever its case, its spacing and the form of its accents."""
    return " ".join(unicodedata.normalize("NFC", as_text(name)).casefold().split())


def row_naming(grid: Grid, expected: Collection[str]) -> tuple[int, int]:
    """The row that has most of these names, and how many it has."""
    wanted = set(map(spelling, expected))
    hits = [len(wanted & {spelling(unmarked(c)) for c in row}) for row in grid.rows[:_SEARCHED]]
    return (hits.index(max(hits)), max(hits)) if hits else (0, 0)


def stated_header(grid: Grid, line: int) -> int:
    if line not in grid.lines:
        raise InputError(f"Row {line} is empty, so it can't be the header. Rows count from 1.")
    return grid.lines.index(line)


def find_header(grid: Grid) -> tuple[int | None, int]:
    """The place of the header, or None if there is none, and where the rows of data may start."""
    best: int | None = None
    data: list[int] = []
    for place, row in enumerate(grid.rows[:_SEARCHED]):
        if any(map(is_value, row)):
            if _has_numbers_for_names(grid, place, best, data):
                best, data = place, []
            else:
                data.append(place)
        elif (best is None and not data and _width(row)) or _displaces(grid, place, best, data):
            best, data = place, []
        if len(data) > _LOOK_AHEAD:
            break
    if best is not None and not _is_title(grid, best):
        return best, best + 1
    start = 0 if best is None else best + 1
    widest = max(map(_filled, grid.rows[start : start + _LOOK_AHEAD]), default=0)
    while _filled(grid.rows[start]) < widest and is_label(grid.rows[start][0]):
        if not (grid.follows_gap(start + 1) or _filled(grid.rows[start]) == 1):
            break
        start += 1
    return None, start


def _filled(row: Row) -> int:
    return len(row) - row.count("")


def _width(row: Row) -> int:
    return len({cell for cell in row if not is_missing(cell) or cell in ("NA", "None")})


def value_columns(rows: Sequence[Row]) -> set[int]:
    """The columns in which most of the filled cells are values."""
    return {
        place
        for place, cells in enumerate(zip_longest(*rows, fillvalue=""))
        if sum(map(is_value, cells)) > sum(map(is_label, cells))
    }


def _below(grid: Grid, place: int) -> list[Row]:
    return grid.rows[place + 1 : place + 1 + _LOOK_AHEAD]


def _labels(row: Row) -> set[int]:
    return {place for place, cell in enumerate(row) if is_label(cell)}


def _is_title(grid: Grid, place: int) -> bool:
    """One cell of text over several columns, or a comment in prose."""
    row, below = grid.rows[place], _below(grid, place)
    if _filled(row) > 1 or not below:
        return False
    return min(map(_filled, below)) > 1 and row[0] != ""


def _has_numbers_for_names(grid: Grid, place: int, best: int | None, data: list[int]) -> bool:
    """Such as 'time, 0.5, 0.9', or the ', 0, 1, 2' of a DataFrame with no names."""
    row, below = grid.rows[place], _below(grid, place)
    if not below or any(_filled(grid.rows[each]) >= _filled(row) for each in data):
        return False
    if best is not None and _filled(grid.rows[best]) > max(1, _filled(row) // 2):
        return False
    if _filled(row) + 1 < _filled(below[0]) or (best is not None and len(row) < 2):
        return False
    texts = [as_text(cell) for cell in row]
    counted = [str(number) for number in range(len(row))]
    if texts == ["", *counted[:-1]]:
        return as_text(below[0][0]) == "0"
    if texts == counted and len(row) > 1:
        return all("." in as_text(cell) for cell in below[0])
    if _filled(row) < _filled(below[0]) and row[0] != "":
        return False
    return any(map(is_value, below[0])) and bool(_labels(row) & value_columns(below))


def _displaces(grid: Grid, place: int, best: int | None, data: list[int]) -> bool:
    """Whether this row of text is the header, and all that is above it a preamble."""
    row, below = grid.rows[place], _below(grid, place)
    earlier = () if best is None else grid.rows[best]
    if row == earlier or not _width(row):
        return False
    if _width(row) > max(map(_filled, [earlier, *(grid.rows[each] for each in data)])):
        return True
    values = value_columns(below)
    over_values = _labels(row) & values
    if not over_values or (not data and best is not None and is_units(row)):
        return False
    covers = all(_filled(each) <= _filled(row) + (row[0] == "") for each in below)
    if not data:
        if _width(row) > _width(earlier) or (grid.follows_gap(place) and covers):
            return True
        spoiled = any(_SPOILED_VALUE.fullmatch(as_text(row[column])) for column in over_values)
        return covers and _width(earlier) <= 2 and not spoiled
    # Rows with values stand above. They are details of the export if each has its name.
    details = all(_labels(grid.rows[each]) for each in data)
    if 0 in values and all(is_label(grid.rows[each][0]) for each in data):
        return covers
    keys = [grid.rows[each][0] for each in data]
    colons = all(as_text(key).endswith(":") for key in keys)
    return details and covers and (colons or (grid.follows_gap(place) and len(below) > len(data)))


def is_units(row: Row) -> bool:
    cells = [as_text(cell) for cell in row if cell != ""]
    return 2 * sum(_UNIT.fullmatch(cell) is not None for cell in cells) > len(cells)


def column_names(grid: Grid, header: int) -> list[str]:
    """The header's names, with the group's name from the row above where they repeat."""
    row = list(grid.rows[header])
    if isinstance(row[0], str) and row[0].startswith("# ") and grid.separator != " ":
        row[0] = row[0][2:] if grid.lines[header] == 1 or header else row[0]
    names = [as_text(unmarked(cell)) for cell in row]
    repeated = {name for name, times in Counter(names).items() if name and times > 1}
    if repeated and header and not grid.follows_gap(header) and _filled(grid.rows[header - 1]) > 1:
        group = ""
        for place, above in enumerate([*grid.rows[header - 1], *[""] * len(names)][: len(names)]):
            group = as_text(above) or group
            if names[place] in repeated or (above != "" and not names[place]):
                names[place] = f"{group} {names[place]}".strip()
    return names


def headless_advice(grid: Grid, start: int) -> list[Advice]:
    """A first row such as 'rule, 2023, 2024' could be names."""
    row = grid.rows[start]
    message = (
        f"No column names were found. If row {grid.lines[start]} holds them, give "
        f"header={grid.lines[start]}; if it is data, header=False."
    )
    doubtful = len(row) > 2 and _labels(row) and len(grid.rows) > start + 1
    return [Advice("no_header", "warning", message)] if doubtful else []


def preamble_advice(grid: Grid, start: int) -> list[Advice]:
    if not start:
        return []
    message = (
        f"The table was taken to start in row {grid.lines[start]}, and what is above was skipped. "
        "If that is wrong, give header=, the row of the column names."
    )
    as_wide = _filled(grid.rows[start - 1]) >= _filled(grid.rows[start])
    doubtful = as_wide and not (grid.follows_gap(start) or str(grid.rows[start - 1][0])[:1] == "#")
    return [Advice("skipped_rows", "warning" if doubtful else "note", message)]
