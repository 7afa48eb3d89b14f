"""Charts of a selection: alternatives dropping out as the runs come in, and their ranking."""

from typing import Any

import altair as alt
import pandas as pd

from simwidgets import _text
from simwidgets._checks import whole
from simwidgets.charts._base import ACCENT, CATEGORIES, HEIGHT, INK, MAIN, MUTED, WIDTH, base, draws
from simwidgets.charts._parts import rule_at
from simwidgets.procedures.selection import Selection

_COLORS = {"best": ACCENT, "in the race": MAIN, "dropped": MUTED, "failed": MUTED}
_SHAPES = {
    "best": "diamond",
    "in the race": "circle",
    "dropped": "M-1,-.6L-.6,-1L0,-.4L.6,-1L1,-.6L.4,0L1,.6L.6,1L0,.4L-.6,1L-1,.6L-.4,0Z",
    "failed": "triangle-down",
}
_RANKING_WIDTH = WIDTH - 120  # Labels take room on both sides.
_LINES = 100  # The most alternatives that the race shows.
_TOOLTIP = [
    alt.Tooltip("label:N", title="settings"),
    alt.Tooltip("behind:Q", format=".3~g"),
    "runs:Q",
    "verdict:N",
]


@draws(Selection, "race")
def race(result: Selection) -> Any:
    """How far each alternative was behind the leader, until it was dropped."""
    if result._history["runs"].nunique() < 2:
        return ranking(result)
    table = _labeled(result).head(_LINES)
    table = table[table.index.isin(result._history["alternative"])].copy()
    named = table["label"].tolist()
    if len(named) > len(CATEGORIES) - 1:
        named = named[: len(CATEGORIES) - 2]
    table["line"] = table["label"].where(table["label"].isin(named), "the others")
    history = result._history.join(
        table[["label", "line", "verdict"]], on="alternative", how="inner"
    )
    palette = [ACCENT, *(each for each in CATEGORIES if each not in (ACCENT, MUTED))][: len(named)]
    others = ["the others"] * (len(table) > len(named))
    encoding: dict[str, Any] = {
        "x": alt.X(
            "runs:Q",
            title="Runs of each alternative",
            scale=alt.Scale(zero=False, nice=False, padding=12),
            axis=alt.Axis(tickMinStep=1, format=",d"),
        ),
        "y": alt.Y(
            "behind:Q",
            title=f"Behind the leader in {result.response}",
            scale=alt.Scale(reverse=True, padding=10, nice=False),
        ),
        "color": alt.Color(
            "line:N",
            scale=alt.Scale(domain=[*named, *others], range=[*palette, MUTED]),
            legend=alt.Legend(title=None, orient="bottom", columns=2, labelLimit=180),
        ),
    }
    lines = base(history).mark_line(strokeWidth=1.5).encode(detail="label:N", **encoding)
    ends = (
        base(history.drop_duplicates("alternative", keep="last"))
        .mark_point(filled=True, size=90, opacity=1)
        .encode(shape=_shape(table, symbolFillColor=MUTED), tooltip=_TOOLTIP, **encoding)
    )
    return alt.layer(lines, ends, rule_at("y", [result.indifference])).properties(
        width=WIDTH, height=HEIGHT, title=_title("The race", result, len(table))
    )


@draws(Selection, "ranking")
def ranking(result: Selection, *, most: int = 25) -> Any:
    """How far each of the `most` best alternatives ended behind the best."""
    table = _labeled(result).head(whole("most", most)).copy()
    runs = [_text.count(each, "run") for each in table["runs"]]
    table["note"] = table["verdict"].where(table["verdict"] == "failed", runs)
    verdicts = [each for each in _COLORS if each in set(table["verdict"])]
    rows = base(table).encode(
        y=alt.Y(
            "label:N",
            title=None,
            scale=alt.Scale(domain=table["label"].tolist()),
            axis=alt.Axis(labelLimit=260),
        )
    )
    points = rows.mark_point(filled=True, size=90, opacity=1).encode(
        x=alt.X(
            "behind:Q",
            title=f"Behind the leader in {result.response}",
            scale=alt.Scale(padding=12, nice=False),
        ),
        shape=_shape(table),
        color=alt.Color(
            "verdict:N",
            scale=alt.Scale(domain=verdicts, range=[_COLORS[each] for each in verdicts]),
            legend=alt.Legend(title=None, orient="bottom"),
        ),
        tooltip=_TOOLTIP,
    )
    notes = rows.mark_text(align="left", color=INK, x=_RANKING_WIDTH + 6).encode(text="note:N")
    return alt.layer(points, notes, rule_at("x", [result.indifference])).properties(
        width=_RANKING_WIDTH, height=alt.Step(20), title=_title("The ranking", result, len(table))
    )


def _labeled(result: Selection) -> pd.DataFrame:
    """The ranking with labels that are sure to differ, though settings are rounded and cut."""
    table = result.ranking.rename(columns={"settings": "label"})
    if not table["label"].is_unique:
        table["label"] = [f"{place}: {label}" for place, label in table["label"].items()]
    return table


def _shape(table: pd.DataFrame, **legend: Any) -> alt.Shape:
    verdicts = [each for each in _SHAPES if each in set(table["verdict"])]
    return alt.Shape(
        "verdict:N",
        scale=alt.Scale(domain=verdicts, range=[_SHAPES[each] for each in verdicts]),
        legend=alt.Legend(title=None, orient="bottom", **legend),
    )


def _title(text: str, result: Selection, shown: int) -> alt.Title:
    note = f"Dashed: the indifference, {_text.number(result.indifference)}."
    if shown < len(result.ranking):
        note += f" The best {shown} of {len(result.ranking):,} are shown."
    return alt.Title(text, subtitle=note)
