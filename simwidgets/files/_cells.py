"""What one cell holds: a number, a truth value, a date, text or nothing."""

import re
import unicodedata
from decimal import Decimal, DecimalException
from typing import TypeAlias

Cell: TypeAlias = str | float | bool

_MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "-nan", "<na>", "none", "null", "-", "--", "–", "—", "?", "."}
)
_SPREADSHEET_ERROR = re.compile(r"#(N/[AD]|NV|[^\W\d][\w/¡¿]*[!?])|Err:\d+")
# As spreadsheets write them in English, German, French, Spanish, Italian, Portuguese and so on.
_TRUE = "true wahr vrai verdadero vero verdadeiro waar sant sand tosi prawda pravda истина"
_FALSE = "false falsch faux falso onwaar falskt falsk epätosi fałsz nepravda ложь"
_TRUTH = dict.fromkeys(_TRUE.split(), True) | dict.fromkeys(_FALSE.split(), False)

_DIGITS = {
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}(?P<group>[{other} '’])(?:\d{{3}}(?P=group))*\d{{3}}"
        rf"|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}})"  # Lakhs: 12,34,567.
        rf"(?:[{mark}]\d*)?(?:[eE][-+]?\d{{1,4}}|[dD][-+]\d\d)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_SIGNED = re.compile(r"([-+]?)(?:[$€£¥₹] ?)?(-?)([\d.,].*?)(?: ?([$€£¥₹%]))?(-?)")
_LONGEST_NUMBER = 400
DATE = re.compile(
    r"(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?[- ][A-Za-z]{3}[- ]\d{4})"
    r"([ T]\d\d?:\d\d[\d:.]*)?"
)
_CLOCK = re.compile(r"\d+:\d\d[\d:.]*")
_DATE_TO_A_SPREADSHEET = re.compile(r"\d+[-/:.][\d/:.-]+")


class Text(str):
    """Text that was marked as such, and is never read as anything else."""


def is_missing(cell: Cell) -> bool:
    """Whether it stands for no value, if it is among numbers."""
    if type(cell) is not str:
        return cell != cell
    return cell.lower() in _MISSING or _SPREADSHEET_ERROR.fullmatch(cell) is not None


def truth(cell: Cell) -> bool | None:
    if isinstance(cell, bool):
        return cell
    return _TRUTH.get(cell.lower()) if type(cell) is str else None


def readings(cell: Cell) -> dict[str, Decimal]:
    """The number that a cell is under each decimal mark that fits it, with the digits shown.

    >>> readings("1,234")
    {'.': Decimal('1234'), ',': Decimal('1.234')}
    """
    if isinstance(cell, bool | Text) or cell != cell:
        return {}
    if not isinstance(cell, str):
        return dict.fromkeys(".,", Decimal(repr(cell).removesuffix(".0")))
    if len(cell) > _LONGEST_NUMBER:
        return {}
    if not cell.isascii():
        cell = "".join(map(_plain_character, cell))
    if cell.lower().lstrip("+-") in ("inf", "infinity", "∞"):
        return dict.fromkeys(".,", Decimal("-inf" if cell[0] == "-" else "inf"))
    if cell[:1] == "(" and cell[-1:] == ")":
        cell = "-" + cell[1:-1]
    if not (parts := _SIGNED.fullmatch(cell)):
        return {}
    before, inside, digits, unit, after = parts.groups()
    if len(sign := before + inside + after) > 1:
        return {}
    found = {}
    for mark, pattern in _DIGITS.items():
        if pattern.fullmatch(digits):
            bare = re.sub(rf"[^\d{mark}eEdD+-]", "", digits).replace(mark, ".")
            try:
                value = Decimal(sign + bare.lower().replace("d", "e"))
            except DecimalException:
                continue
            found[mark] = value.scaleb(-2) if unit == "%" else value
    return found


def _plain_character(character: str) -> str:
    if character in "−–":
        return "-"
    # Only wide forms and odd spaces: in full, NFKC would turn 10² into 102.
    if character.isspace() or unicodedata.east_asian_width(character) == "F":
        return unicodedata.normalize("NFKC", character)
    return character


def is_value(cell: Cell) -> bool:
    """Whether it is a number, a truth value, a date or a time, and so unlikely to be a name."""
    if type(cell) is not str:
        return not isinstance(cell, Text)
    return bool(
        readings(cell) or truth(cell) is not None or DATE.fullmatch(cell) or _CLOCK.fullmatch(cell)
    )


def is_label(cell: Cell) -> bool:
    return not is_value(cell) and not is_missing(cell)


def as_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return str(cell)
    return repr(cell).removesuffix(".0")


def needs_mark(text: str) -> bool:
    """Whether a spreadsheet, or our reader, would take text in a CSV file for something else."""
    bare = text.lstrip("'")
    return bool(bare) and (
        bare[0] in "=+-@#"
        or bare[0].isspace()
        or is_value(bare)
        or _DATE_TO_A_SPREADSHEET.fullmatch(bare) is not None
    )


def unmarked(cell: Cell) -> Cell:
    """The cell without the apostrophe, or the ="...", that keeps text from being evaluated."""
    if type(cell) is str:
        if cell[:1] == "'" and needs_mark(cell) and (cell[-1] != "'" or cell[1] in "=+-@#'"):
            return Text(cell[1:])
        if cell[:2] == '="' and cell[-1] == '"' and cell.count('"') == 2:
            return Text(cell[2:-1])
    return cell
