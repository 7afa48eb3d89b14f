"""What a program printed or wrote, as the responses that a model returns."""

import json
import math
import re
from collections.abc import Collection, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from simwidgets._checks import unknown
from simwidgets.errors import InputError
from simwidgets.files import decode, is_workbook, load_table, read_source, readings
from simwidgets.runs._command_process import CommandFailed

_NOT_RESPONSES = ("point", "replication", "seed", "")
_NUMBER = r"[-+]?(?:\d[\d.,]*(?<!,)(?:[eEdD][-+]?\d+)?|\.\d+|nan|inf(?:inity)?)"
_PAIR = rf"([^\W\d][^=:,;\t]{{0,80}}?) *[=:]\s*({_NUMBER})"
_PAIRS = re.compile(rf"{_PAIR}(?:[,;]?\s+|;|,(?=\D)|$)", re.IGNORECASE)
_PAIR_WITH_UNIT = re.compile(rf"{_PAIR} ?[^\d\s=:]{{1,12}}", re.IGNORECASE)
_MAX_JSON_DEPTH = 10


def read_responses(
    source: bytes | Path, wanted: Sequence[str] | None, decimal: str | None, echoed: Collection[str]
) -> Any:
    """A number, a series or a dict of these. Settings that the program `echoed` are dropped."""
    content = b""
    try:
        content = read_source(source)
        found = _parse(content, decimal, wanted)
        if not isinstance(found, dict):
            if wanted is None:
                return found
            found = {wanted[0] if len(wanted) == 1 else "response": found}
        if absent := [name for name in wanted or () if name not in found]:
            raise unknown("response", absent[0], found)
        names = wanted or [name for name in found if name not in (*echoed, *_NOT_RESPONSES)]
        if not names:
            raise InputError("It holds no number, other than the settings.")
    except InputError as error:
        ending = content[-300:].decode("utf-8", "replace").strip()
        raise CommandFailed(
            f"No responses could be read from the program's output. {error} Have it give a number, "
            f"JSON, lines such as 'wait = 3.2', or a table. The output ends with {ending!r}."
        ) from None
    return {name: found[name] for name in names}


def _parse(content: bytes, decimal: str | None, wanted: Sequence[str] | None) -> Any:
    if is_workbook(content):
        return _from_table(content, decimal, wanted)
    text = re.sub(r"\x1b\[[\d;]*[A-Za-z]", "", decode(content)[0])
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if not lines:
        raise InputError("It is empty.")
    if (found := _from_json(text)) is not None:
        return found
    if (found := _from_bare_numbers(lines)) is not None and decimal != ",":
        return found
    pairs = [_pairs(line) for line in lines]
    shares = [
        (0, 1) if found else _numbers_in(line) for line, found in zip(lines, pairs, strict=True)
    ]
    rows = [place for place, (numbers, _) in enumerate(shares) if numbers]
    named = [pair for line in pairs for pair in line]
    # A line of a log is mostly words, and a row of a table mostly numbers.
    tabular = [
        p for p in rows if 2 * shares[p][0] > shares[p][1] and (shares[p][1] > 1 or not named)
    ]
    if named and (not tabular or set(wanted or [""]) <= {name.strip() for name, _ in named}):
        return _from_pairs(named, decimal)
    if not rows:
        raise InputError("It holds no number.")
    (first, *others) = rows
    if not others and readings(lines[first]) and not (first and "," in lines[first - 1]):
        return _number(lines[first], decimal)
    kept = (line for line in text.splitlines() if not _pairs(line.strip()))
    return _from_table("\n".join(kept).encode(), decimal, wanted)


def _number(text: str, decimal: str | None) -> float:
    if text.lower().lstrip("+-") == "nan":
        return math.nan
    numbers = readings(text)
    if decimal is None and "," in text and len(numbers) == 2:
        raise InputError(f"{text!r} could have decimals or thousands: give decimal=',' or '.'.")
    if not numbers or (decimal and decimal not in numbers):
        raise InputError(f"{text!r} is not a number.")
    return float(numbers[decimal or next(iter(numbers))])


def _numbers_in(line: str) -> tuple[int, int]:
    """How many of the line's first words or cells are numbers, and how many there are."""
    cells = re.split(r"[\s,;|]+", line[:200].strip("|"))
    return sum(bool(readings(cell.strip('"'))) for cell in cells), len(cells)


def _from_bare_numbers(lines: list[str]) -> Any:
    """A number or a column of them, with nothing but a log before and after."""
    values, places = [], []
    for place, line in enumerate(lines):
        try:
            values.append(float(line))
            places.append(place)
        except ValueError:
            if "," in line and readings(line):
                return None
    if not values or (any(map(_pairs, lines[places[-1] + 1 :])) and len(values) == 1):
        return None
    if places[-1] - places[0] >= len(places):
        stray = next(lines[p + 1] for p, q in pairwise(places) if q > p + 1)
        raise InputError(f"The line {stray[:60]!r} stands among its numbers.")
    found = values[0] if len(values) == 1 else values
    return {lines[0]: found} if places[0] == 1 and lines[0].isidentifier() else found


def _pairs(line: str) -> list[tuple[str, str]]:
    if len(line) > 2000 or not ("=" in line or ":" in line):
        return []
    if (with_unit := _PAIR_WITH_UNIT.fullmatch(line)) and not _PAIRS.fullmatch(line):
        return [(with_unit[1], with_unit[2])]
    return _PAIRS.findall(line) if not _PAIRS.sub("", line) else []


def _from_pairs(pairs: list[tuple[str, str]], decimal: str | None) -> dict[str, Any]:
    series: dict[str, list[float]] = {}
    for name, text in pairs:
        series.setdefault(name.strip(), []).append(_number(text.rstrip("."), decimal))
    return {name: values if len(values) > 1 else values[0] for name, values in series.items()}


def _from_json(text: str) -> Any:
    """The JSON among the lines of a log. Several objects are the rows of a table."""
    found, decoder, end = [], json.JSONDecoder(parse_int=float), 0
    for start in re.finditer(r"^[ \t]*(?=\{\s*\"|\[\s*[-\d{N])", text, re.MULTILINE):
        if start.end() >= end:
            try:
                value, after = decoder.raw_decode(text, start.end())
            except (ValueError, RecursionError) as error:
                if text[start.end()] == "{":
                    raise InputError(f"Its JSON is broken or cut short ({error}).") from None
                continue
            if not text[after : after + 80].partition("\n")[0].strip():
                found.append(value)
                end = after
    if not found:
        return None
    numbers = _json_numbers(found[0] if len(found) == 1 else found, 0)
    if numbers is None:
        raise InputError("Its JSON holds no number, list of numbers or object of these.")
    return numbers


def _json_numbers(value: Any, depth: int) -> Any:
    """The numbers in JSON, with nested names joined by dots; None if it has none."""
    if value is None or isinstance(value, float | bool):
        return math.nan if value is None else float(value)
    if isinstance(value, str) or depth > _MAX_JSON_DEPTH:
        return None
    flat: dict[str, Any] = {}
    if isinstance(value, dict):
        for name, inner in value.items():
            found = _json_numbers(inner, depth + 1)
            if isinstance(found, dict):
                flat |= {f"{name}.{key}": each for key, each in found.items()}
            elif found is not None:
                flat[name] = found
        return flat or None
    items = [_json_numbers(each, depth + 1) for each in value]
    if items and all(isinstance(each, float) for each in items):
        return items
    for row in (each for each in items if isinstance(each, dict)):
        for name, each in row.items():
            flat.setdefault(name, []).extend(each if isinstance(each, list) else [each])
    return {name: each if len(each) > 1 else each[0] for name, each in flat.items()} or None


def _from_table(content: bytes, decimal: str | None, wanted: Sequence[str] | None) -> Any:
    table = load_table(content, decimal=decimal)
    for advice in table.advice:
        if advice.code == "short_rows" or (advice.code == "text_among_numbers" and not wanted):
            raise InputError(advice.message)
    frame = table.frame
    numeric = frame.select_dtypes(["number", "bool"]).astype(float)
    if frame.shape[1] == 2 and list(numeric) in (["value"], ["Value"], ["column 2"]):
        names = frame.drop(columns=list(numeric)).iloc[:, 0]
        if names.is_unique:  # A row for each response.
            return dict(zip(map(str, names), numeric.iloc[:, 0].tolist(), strict=True))
    found = {
        str(name): values.tolist() if len(values) > 1 else float(values.iloc[0])
        for name, values in numeric.items()
        if name in (wanted or ()) or (name not in table.bookkeeping and values.notna().any())
    }
    if len(frame) == 1 and len(found) > 1 and all(name.startswith("column ") for name in found):
        if wanted is None or len(wanted) not in (1, len(found)):
            raise InputError(
                f"Its {len(found)} numbers could be several responses or one series. Give "
                "responses=, with a name for each or one for all."
            )
        values = list(found.values())
        return values if len(wanted) == 1 else dict(zip(wanted, values, strict=True))
    return found["value"] if list(frame) == list(found) == ["value"] else found
