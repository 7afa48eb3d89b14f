"""Pieces that several charts share: a factor's axis, labels of points, rows of intervals."""

from collections.abc import Sequence
from typing import Any

import altair as alt
import pandas as pd

from simwidgets import _text
from simwidgets.charts._base import INK, MAIN, MUTED, WIDTH, axis_title, base
from simwidgets.factors import Factor, level_count, to_points

MOST_ROWS = 25
MOST_MARKS = 2_000
NUMBER = ",.4~r"


def tooltips(*numbers: str, label: str = "label") -> list[alt.Tooltip]:
    named = [alt.Tooltip(f"{label}:N", title="what")]
    return named + [alt.Tooltip(f"{name}:Q", format=NUMBER) for name in numbers]


def point_labels(points: pd.DataFrame) -> list[str]:
    """Each point's settings, or its number where those would be too long or not tell it apart."""
    if not points.shape[1]:
        return ["all runs"] * len(points)
    labels = [
        ", ".join(f"{name} = {_text.setting(value)}" for name, value in point.items())
        for point in to_points(points.iloc[:, :6])
    ]
    if points.shape[1] > 6 or len(set(labels)) < len(labels) or max(map(len, labels)) > 48:
        return [f"{point}: {label}" for point, label in zip(points.index, labels, strict=True)]
    return labels


def factor_axis(factor: Factor, channel: Any, field: str) -> Any:
    if factor.qualitative:
        axis = alt.Axis(labelAngle=0)
        return channel(f"{field}:N", title=axis_title(factor), sort=None, axis=axis)
    kind: Any = "log" if factor.scale == "log" else "linear"
    scale = alt.Scale(type=kind, zero=False, nice=False)
    axis = alt.Axis(tickCount=6, tickMinStep=1 if factor.integer else alt.Undefined)
    if factor.integer and level_count(factor) <= 10:
        axis = alt.Axis(values=list(range(factor.low, factor.high + 1)), format=",d")
    return channel(f"{field}:Q", title=axis_title(factor), scale=scale, axis=axis)


def rule_at(channel: str, values: Sequence[float]) -> Any:
    line = base(pd.DataFrame({"at": values})).mark_rule(color=INK, strokeDash=[4, 3], opacity=0.6)
    return line.encode(**{channel: "at:Q"})


def intervals(
    table: pd.DataFrame,
    title: str,
    axis: str,
    note: str,
    *,
    reference: float | None = 0.0,
    log: bool = False,
) -> Any:
    """One row for each `label`: its `estimate`, `low` and `high`, filled in where `marked`."""
    if len(table) > MOST_ROWS:
        note += f" The first {MOST_ROWS} of {len(table):,} are shown."
    table = table.head(MOST_ROWS).reset_index(drop=True)
    if not table["label"].is_unique:
        table["label"] = [f"{label} ({place + 1})" for place, label in table["label"].items()]
    if "marked" not in table:
        table["marked"] = reference is None or ~(
            table["low"].le(reference) & table["high"].ge(reference)
        )
        table["marked"] &= table["low"].notna()
    table["color"] = table["marked"].map({True: MAIN, False: MUTED})
    table["fill"] = table["marked"].map({True: MAIN, False: "transparent"})
    rows = base(table[["label", "estimate", "low", "high", "color", "fill"]]).encode(
        y=alt.Y("label:N", title=None, sort=None, axis=alt.Axis(labelLimit=280, grid=True))
    )
    scale = alt.Scale(type="log" if log else "linear", zero=False, padding=10, nice=False)
    bars = rows.mark_rule(strokeWidth=2).encode(
        x=alt.X("low:Q", title=axis, scale=scale, axis=alt.Axis(tickCount=6)),
        x2="high:Q",
        color=alt.Color("color:N", scale=None),
    )
    dots = rows.mark_point(size=60, opacity=1).encode(
        x="estimate:Q",
        stroke=alt.Stroke("color:N", scale=None),
        fill=alt.Fill("fill:N", scale=None),
        tooltip=tooltips("estimate", "low", "high"),
    )
    layers = [bars, dots, *([] if reference is None else [rule_at("x", [reference])])]
    return alt.layer(*layers).properties(
        width=WIDTH - 60, height=alt.Step(22), title=alt.Title(title, subtitle=note)
    )


def interval_note(level: float, *, joint: bool = False, hollow: str = "could be zero") -> str:
    kind = f"{'joint ' if joint else ''}{_text.percent(level)} intervals"
    return f"Bars: {kind}." + (f" Hollow: {hollow}." if hollow else "")
