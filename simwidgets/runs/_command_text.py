"""Placeholders in a command's arguments and its template.

Input files and scripts are full of braces, so only a bare name in them is a placeholder.
"""

import codecs
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simwidgets.errors import InputError
from simwidgets.factors import plain
from simwidgets.files import MAX_BYTES

_NAME = r"[^\W\d][\w.?-]*"
_FORMAT = r"[<>]?\+?\d{0,2}(?:\.\d\d?)?[dfeEgs]"
_PLACEHOLDER = re.compile(
    rf"\{{(?P<doubled>\{{{_NAME}(?::{_FORMAT})?\}})\}}"
    rf"|(?<!\$)\{{(?P<name>{_NAME})(?::(?P<format>{_FORMAT}))?\}}"
)


def placeholders(text: str) -> list[str]:
    """
    >>> placeholders('{"load": {load:.2f}, "home": "${HOME}", "as it is": "{{rule}}"}')
    ['load']
    """
    return [found["name"] for found in _PLACEHOLDER.finditer(text) if found["name"]]


def fill(text: str, values: Mapping[str, Any]) -> str:
    """In one pass, so that braces in a value are never taken for placeholders."""
    return _PLACEHOLDER.sub(
        lambda found: found["doubled"] or _written(found, plain(values[found["name"]])), text
    )


def _written(found: re.Match[str], value: Any) -> str:
    if isinstance(value, bool):
        value = str(value).lower()
    elif isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)  # 2 and 2.0 are one setting, and more programs can read the first.
    try:
        return format(value, found["format"]) if found["format"] else str(value)
    except (TypeError, ValueError):
        raise InputError(
            f"{value!r} can't be written as {found[0]}. Change the format, or the factor."
        ) from None


@dataclass(frozen=True)
class Template:
    """An input file, whose copies keep its encoding and its line ends."""

    name: str
    text: str
    encoding: str

    @classmethod
    def read(cls, path: Path) -> "Template":
        marks = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
        try:
            if path.stat().st_size > MAX_BYTES:
                raise ValueError(f"it is over {MAX_BYTES:,} bytes")
            content = path.read_bytes()
            encoding = marks.get(content[:2], "utf-8")
            text = content.decode(encoding, "surrogateescape")
        except (OSError, ValueError) as error:
            raise InputError(
                f"Can't read the template {str(path)!r}: {getattr(error, 'strerror', error)}. "
                "template= must be the path of a text file."
            ) from None
        named = path.suffix.lower() in (".template", ".tmpl", ".tpl")
        return cls(path.stem if named else path.name, text, encoding)

    def write(self, path: Path, values: Mapping[str, Any]) -> None:
        path.write_bytes(fill(self.text, values).encode(self.encoding, "surrogateescape"))
