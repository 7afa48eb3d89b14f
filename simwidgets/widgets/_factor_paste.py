"""Reading factors from a block of cells copied out of a spreadsheet."""

import csv
import io
import re

from simwidgets._checks import one_of
from simwidgets.errors import InputError
from simwidgets.factors import MAX_FACTORS
from simwidgets.widgets._factor_drafts import SCALES, Draft, read_level, read_number, write_levels

MAX_PASTED = 1_000_000  # Characters.

_HEADINGS = {
    "name": "name factor parameter variable",
    "kind": "kind type",
    "low": "low min minimum lower from",
    "high": "high max maximum upper to",
    "levels": "levels values",
    "scale": "scale",
    "unit": "unit units",
}
_KINDS = {
    "Number": "number continuous float real range numeric",
    "Integer": "integer int whole",
    "Levels": "levels categorical qualitative category text",
}
_CELL_OF = {word: cell for cell, words in _HEADINGS.items() for word in words.split()}
_KIND_OF = {word: kind for kind, words in _KINDS.items() for word in words.split()}
# Three digits after a comma may be thousands, so those are left for the user to settle.
_DECIMAL_COMMA = re.compile(r"[-+]?(0,\d+|\d+,(\d{1,2}|\d{4,}))", re.ASCII)
_COMMA_NUMBER = re.compile(r"[-+]?\d[\d.,]*", re.ASCII)


def read_block(text: str) -> list[Draft]:
    """A row for each factor: under headings, or else a name, then low and high or the levels.

    A draft's kind is empty where the block gives a range but doesn't say whether of integers.
    """
    if len(text) > MAX_PASTED:
        raise InputError(f"That is over {MAX_PASTED:,} characters. Paste only the factors' cells.")
    separator = next((each for each in "\t;" if each in text), ",")
    try:
        lines = list(csv.reader(io.StringIO(text, newline=""), delimiter=separator))
    except csv.Error as error:
        raise InputError(f"That can't be read as cells ({error}). Copy them again.") from None
    rows = [[cell.strip() for cell in line] for line in lines if "".join(line).strip()]
    headings = [_CELL_OF.get(cell.lower()) for cell in rows[0]] if rows else []
    headed = "name" in headings and bool({"low", "high", "levels"} & set(headings))
    rows = rows[headed:]
    if not rows:
        raise InputError("Paste a row for each factor: its name, then its low and high or levels.")
    if len(rows) > MAX_FACTORS:
        raise InputError(f"That is {len(rows):,} factors, and the limit is {MAX_FACTORS:,}.")
    return [_headed(headings, row) if headed else _bare(row) for row in rows]


def _end(text: str) -> str:
    return text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else text


def _is_end(text: str) -> bool:
    return read_number(text) is not None or bool(_COMMA_NUMBER.fullmatch(text))


def _headed(headings: list[str | None], row: list[str]) -> Draft:
    cells = {heading: cell for heading, cell in zip(headings, row, strict=False) if heading}
    kind = cells.pop("kind", "").lower()
    draft = Draft(**cells)  # type: ignore[arg-type]
    draft.kind = _KIND_OF[one_of("kind", kind, _KIND_OF)] if kind else "Levels" * bool(draft.levels)
    draft.scale = one_of("scale", draft.scale.lower() or "linear", SCALES)
    draft.low, draft.high = _end(draft.low), _end(draft.high)
    return draft


def _bare(row: list[str]) -> Draft:
    name, rest = row[0], [cell for cell in row[1:] if cell]
    if len(rest) == 1:
        return Draft(name, "Levels", levels=rest[0])
    if not rest or (all(map(_is_end, rest[:2])) and not any(map(_is_end, rest[2:]))):
        low, high = map(_end, rest[:2] or ["", ""])
        draft = Draft(name, "", low, high)
        for word in rest[2:]:
            if word.lower() in SCALES:
                draft.scale = word.lower()
            elif word.lower() in _KIND_OF and _KIND_OF[word.lower()] != "Levels":
                draft.kind = _KIND_OF[word.lower()]
            else:
                draft.unit = f"{draft.unit} {word}".strip()
        return draft
    spelled = ({"TRUE": "True", "FALSE": "False"}.get(cell, _end(cell)) for cell in rest)
    return Draft(name, "Levels", levels=write_levels(map(read_level, spelled)))
