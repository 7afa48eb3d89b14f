"""Tables and advice as HTML, in which users' text stays text."""

import html
from collections.abc import Iterable

import numpy as np
import pandas as pd

from simwidgets import _text
from simwidgets.advice import Advice

_INTERVAL_COLUMNS = ("estimate", "std_error", "low", "high", "half_width")


def escape(text: object) -> str:
    # MathJax looks for its delimiters within one text node, so a span keeps them literal.
    safe = html.escape(str(text))
    return safe.replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def readable(frame: pd.DataFrame) -> pd.DataFrame:
    """The table as text, each interval with the digits that it supports."""
    text = frame.astype(object).map(_cell)
    if not frame.columns.is_unique:
        return text
    numeric = {name for name in frame if pd.api.types.is_float_dtype(frame[name])}
    if {"estimate", "low", "high"} <= numeric:
        half_widths = (frame["high"] - frame["low"]) / 2
        for name in numeric.intersection(_INTERVAL_COLUMNS):
            text[name] = list(map(_text.supported, frame[name], half_widths))
    if "p_value" in numeric:
        text["p_value"] = ["<0.001" if p < 0.001 else _text.number(p, 2) for p in frame["p_value"]]
    return text


def _cell(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return str(bool(value))
    if isinstance(value, float | np.floating):
        return _text.number(float(value))
    if isinstance(value, tuple | list):
        return ", ".join(map(_cell, value))
    return "–" if value is pd.NA else str(value)


def shows_index(frame: pd.DataFrame) -> bool:
    return frame.index.name is not None or not pd.api.types.is_integer_dtype(frame.index)


def table(frame: pd.DataFrame, *, rows: int = 30, columns: int = 30) -> str:
    """The first rows and columns of a table, saying how many are left out."""
    shown = frame.iloc[:rows, :columns]
    sides = ["right" if pd.api.types.is_numeric_dtype(kind) else "left" for kind in shown.dtypes]

    def line(label: object, cells: Iterable[object], tag: str) -> str:
        first = f'<th style="text-align:left">{escape(label)}</th>' if shows_index(frame) else ""
        rest = (
            f'<{tag} style="text-align:{side}">{escape(cell)}</{tag}>'
            for side, cell in zip(sides, cells, strict=True)
        )
        return f"<tr>{first}{''.join(rest)}</tr>"

    head = line(frame.index.name or "name", shown.columns, "th")
    body = "".join(line(_cell(row[0]), row[1:], "td") for row in readable(shown).itertuples())
    more = f"<p>{left_out(frame, shown)}</p>" if shown.shape != frame.shape else ""
    return f'<table class="sw-table"><thead>{head}</thead><tbody>{body}</tbody></table>{more}'


def left_out(frame: pd.DataFrame, shown: pd.DataFrame) -> str:
    sizes = zip(shown.shape, frame.shape, ("rows", "columns"), strict=True)
    parts = [f"{some:,} of {total:,} {what}" for some, total, what in sizes if some < total]
    return f"The first {' and '.join(parts)}."


def advice(items: Iterable[Advice]) -> str:
    return "".join(
        f'<p class="sw-advice sw-{item.severity}"><b>{item.severity.capitalize()}:</b> '
        f"{escape(item.message)}</p>"
        for item in items
    )
